//! A band whose pixels the caller supplies.

use std::{fmt, io};

use crate::geotiff::Grid;
use crate::{Error, Region, Values};

/// Fills a buffer with a region of an image that is so many pixels wide.
type Supply = dyn FnMut(&Region, usize, &mut [f64]) -> io::Result<()> + Send + Sync;

/// One band of a [scene in memory](crate::Scene::in_memory). A missing pixel is NaN.
pub struct MemoryBand {
    pub(super) name: String,
    pub(super) values: Values,
    supply: Box<Supply>,
    /// How many pixels there are, if that is known.
    length: Option<usize>,
}

impl MemoryBand {
    /// Amplitudes row by row, in a `Vec`, an `Arc` or the like. They are never copied whole.
    pub fn new<T: Copy + Into<f64>>(
        name: impl Into<String>,
        pixels: impl AsRef<[T]> + Send + Sync + 'static,
    ) -> Self {
        let length = Some(pixels.as_ref().len());
        let supply = move |region: &Region, width: usize, out: &mut [f64]| {
            let rows = region.cut(&pixels.as_ref()[region.rows().start * width..], width);
            for (out, row) in out.chunks_exact_mut(region.columns().len()).zip(rows) {
                out.iter_mut()
                    .zip(row)
                    .for_each(|(out, &it)| *out = it.into());
            }
            Ok(())
        };
        Self {
            name: name.into(),
            values: Values::default(),
            supply: Box::new(supply),
            length,
        }
    }

    /// Amplitudes in any other layout or store: `read` fills its buffer with a region, row by row.
    ///
    /// It is called from any thread, for strips that go down the scene and overlap by their margins.
    pub fn from_fn(
        name: impl Into<String>,
        mut read: impl FnMut(&Region, &mut [f64]) -> io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            values: Values::default(),
            supply: Box::new(move |region, _, out| read(region, out)),
            length: None,
        }
    }

    /// Says what the band holds.
    #[must_use]
    pub fn values(self, values: Values) -> Self {
        Self { values, ..self }
    }

    pub(super) fn check(&self, grid: &Grid) -> Result<(), Error> {
        let (width, height) = (grid.width(), grid.height());
        match self.length {
            Some(length) if Some(length) != width.checked_mul(height) => {
                Err(Error::invalid_request(format!(
                    "the band `{}` has {length} pixels, but the grid has {width} × {height}",
                    self.name
                )))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn read(
        &mut self,
        region: &Region,
        width: usize,
        out: &mut [f64],
    ) -> Result<(), Error> {
        if out.is_empty() {
            return Ok(());
        }
        (self.supply)(region, width, out).map_err(|cause| Error::Unreadable {
            band: self.name.clone(),
            cause,
        })
    }
}

impl fmt::Debug for MemoryBand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MemoryBand")
            .field("name", &self.name)
            .field("values", &self.values)
            .finish_non_exhaustive()
    }
}
