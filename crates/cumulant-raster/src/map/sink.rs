//! Where a map's rows go: to a file, to planes in memory, or to both.

use std::sync::Mutex;

use crate::geotiff::{Grid, Writer};
use crate::{Error, lock};

pub(crate) struct Sink<'a> {
    pub file: Option<Writer>,
    planes: Vec<Mutex<&'a mut [f32]>>,
    width: usize,
}

impl<'a> Sink<'a> {
    /// Any `planes` must be one for each of the `bands`, and as large as `grid`.
    pub(crate) fn new(
        grid: &Grid,
        bands: usize,
        planes: Option<&'a mut [&mut [f32]]>,
    ) -> Result<Self, Error> {
        let (width, height) = (grid.width(), grid.height());
        let fits = |plane: &&mut [f32]| Some(plane.len()) == width.checked_mul(height);
        if (planes.as_ref()).is_some_and(|all| all.len() != bands || !all.iter().all(fits)) {
            return Err(Error::invalid_request(format!(
                "the map takes {bands} planes of {width} × {height} pixels"
            )));
        }
        let planes = planes.into_iter().flatten();
        Ok(Self {
            file: None,
            planes: planes.map(|plane| Mutex::new(&mut **plane)).collect(),
            width,
        })
    }

    /// Takes the same rows of every band, from row `top` down.
    pub(crate) fn write_rows(&self, top: usize, bands: &[Vec<f32>]) -> Result<(), Error> {
        for (plane, rows) in self.planes.iter().zip(bands) {
            lock(plane)[top * self.width..][..rows.len()].copy_from_slice(rows);
        }
        (self.file.as_ref()).map_or(Ok(()), |file| file.write_rows(top, bands))
    }
}
