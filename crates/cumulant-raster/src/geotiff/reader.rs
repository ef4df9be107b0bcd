//! Reads bands of a GeoTIFF as `f64`.

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::band::Band;
use super::calibration::Calibration;
use super::directory::Directory;
use super::grid::Grid;
use super::layout::Layout;
use super::mask::Mask;
use super::metadata::Metadata;
use super::raster::{Access, Raster};
use super::sidecar;
use super::source::Source;
use crate::Error;

/// An open GeoTIFF: its first full-resolution image.
///
/// Values come as `f64`, row after row, with GDAL's scale and offset applied and complex samples
/// as their modulus. A pixel is NaN if it is nodata, or if a mask or an alpha band hides it. Bands,
/// rows and columns count from 0.
///
/// ```no_run
/// use cumulant_raster::geotiff::Reader;
///
/// let mut reader = Reader::open("scene.tif")?;
/// let (width, height) = (reader.grid().width(), reader.grid().height());
/// let (mut vv, mut vh) = (Vec::new(), Vec::new());
/// for top in (0..height).step_by(64) {
///     let rows = top..height.min(top + 64);
///     vv.resize(rows.len() * width, 0.0);
///     vh.resize(rows.len() * width, 0.0);
///     reader.read_rows(rows, &[0, 1], &mut [&mut vv, &mut vh])?;
/// }
/// # Ok::<(), cumulant_raster::Error>(())
/// ```
pub struct Reader {
    grid: Grid,
    bands: Vec<Band>,
    raster: Raster,
    mask: Mask,
}

/// A band being read, and the buffer that it fills.
struct Target<'a> {
    calibration: Calibration,
    out: &'a mut [f64],
}

impl Reader {
    /// Opens a file, with the files beside it that GDAL would use, and checks its header. No pixel is read.
    ///
    /// # Errors
    ///
    /// [`Error::Read`], [`Error::NotTiff`], [`Error::Truncated`], [`Error::AbsurdSize`],
    /// [`Error::Damaged`], [`Error::UnsupportedCompression`] or [`Error::UnsupportedSamples`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let source = Arc::new(Source::open(path.as_ref())?);
        let directory = Directory::first_image(&source)?;
        let layout = Layout::read(&directory)?;
        let mut grid = Grid::read(&directory, layout.width, layout.height)?;
        // Each source overrides the one before it.
        let mut bands = Band::read_all(&directory, layout.sample, layout.bands)?;
        let mut metadata = Metadata::read(&directory, &mut bands)?;
        if let (Some((scale, offset)), [band]) = (grid.take_vertical_scaling(), &mut bands[..]) {
            band.set_scaling(scale, offset);
        }
        sidecar::apply(&source.path, &mut grid, &mut bands, &mut metadata)?;
        let mask = Mask::find(&source, directory, &layout, &bands, &metadata)?;
        Ok(Self {
            grid,
            bands,
            raster: Raster::new(source, layout),
            mask,
        })
    }

    /// The path that was opened.
    pub fn path(&self) -> &Path {
        self.raster.path()
    }

    /// The image's size and place on the ground.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// All the bands; there is at least one.
    pub fn bands(&self) -> &[Band] {
        &self.bands
    }

    /// The band at `index`, from 0.
    ///
    /// # Errors
    ///
    /// [`Error::BandOutOfRange`] if there is none.
    pub fn band(&self, index: usize) -> Result<&Band, Error> {
        self.bands.get(index).ok_or_else(|| Error::BandOutOfRange {
            path: self.path().into(),
            index,
            count: self.bands.len(),
        })
    }

    /// Checks that each pixel of `other` shows the same ground as this file's.
    ///
    /// # Errors
    ///
    /// [`Error::GridMismatch`] if they differ in size or coordinate system, if their geotransforms
    /// are over a hundredth of a pixel apart, or if, having none, they differ in control points
    /// or RPC.
    pub fn check_same_grid(&self, other: &Self) -> Result<(), Error> {
        match self.grid.difference(&other.grid) {
            None => Ok(()),
            Some(difference) => Err(Error::GridMismatch {
                first: self.path().into(),
                second: other.path().into(),
                difference,
            }),
        }
    }

    /// Reads whole rows of each of `bands` into the matching buffer of `out`.
    ///
    /// Going down the image decodes each block once. A read may go back over the rows of the one
    /// before it, for a window's margin or for another band, as far as its last 256 rows or
    /// 64 MiB. Going back further starts the blocks again.
    ///
    /// # Errors
    ///
    /// As for [`read_region`](Self::read_region). A block's checksum is verified when its last
    /// row is read.
    pub fn read_rows(
        &mut self,
        rows: Range<usize>,
        bands: &[usize],
        out: &mut [impl AsMut<[f64]>],
    ) -> Result<(), Error> {
        self.read(
            &rows,
            &(0..self.grid.width()),
            bands,
            out,
            Access::Streaming,
        )
    }

    /// Reads a rectangle of each of `bands` into the matching buffer of `out`.
    ///
    /// # Errors
    ///
    /// [`Error::BandOutOfRange`] or [`Error::RegionOutOfRange`]; [`Error::Shape`] unless each band
    /// has a buffer of exactly the region's size; [`Error::Damaged`] or [`Error::Read`] if a block
    /// cannot be decoded.
    pub fn read_region(
        &mut self,
        rows: Range<usize>,
        columns: Range<usize>,
        bands: &[usize],
        out: &mut [impl AsMut<[f64]>],
    ) -> Result<(), Error> {
        self.read(&rows, &columns, bands, out, Access::Verified)
    }

    /// Checks that a region lies inside the image, before buffers are made for it.
    ///
    /// # Errors
    ///
    /// [`Error::RegionOutOfRange`] if it does not.
    pub fn check_region(&self, rows: &Range<usize>, columns: &Range<usize>) -> Result<(), Error> {
        self.grid.check_region(rows, columns, self.path(), false)
    }

    pub(crate) fn read(
        &mut self,
        rows: &Range<usize>,
        columns: &Range<usize>,
        bands: &[usize],
        out: &mut [impl AsMut<[f64]>],
        access: Access,
    ) -> Result<(), Error> {
        let targets = self.targets(rows, columns, bands, out)?;
        self.fill(rows, columns, bands, targets, access)
    }

    fn targets<'a>(
        &self,
        rows: &Range<usize>,
        columns: &Range<usize>,
        bands: &[usize],
        out: &'a mut [impl AsMut<[f64]>],
    ) -> Result<Vec<Target<'a>>, Error> {
        self.check_region(rows, columns)?;
        let wrong = |detail| Error::Shape {
            path: self.path().into(),
            detail,
        };
        if bands.len() != out.len() {
            let (buffers, bands) = (out.len(), bands.len());
            return Err(wrong(format!("{buffers} buffer(s) for {bands} band(s)")));
        }
        let pixels = rows.len().saturating_mul(columns.len());
        let mut targets = Vec::with_capacity(bands.len());
        for (&band, out) in bands.iter().zip(out) {
            let (calibration, out) = (self.band(band)?.calibration(), out.as_mut());
            if out.len() != pixels {
                let length = out.len();
                return Err(wrong(format!("a buffer of {length} for {pixels} pixels")));
            }
            targets.push(Target { calibration, out });
        }
        Ok(targets)
    }

    fn fill(
        &mut self,
        rows: &Range<usize>,
        columns: &Range<usize>,
        bands: &[usize],
        mut targets: Vec<Target<'_>>,
        access: Access,
    ) -> Result<(), Error> {
        let mut sieve = self.mask.sieve(bands, rows.len() * columns.len());
        let (mut wanted, witnesses) = (bands.to_vec(), sieve.bands());
        match &mut self.mask.raster {
            Some(raster) => {
                raster.for_each_run(rows, columns, &witnesses, access, |slot, at, run| {
                    sieve.note(slot, at, run);
                })?
            }
            // One pass serves both, so that no block is decoded twice.
            None => wanted.extend(witnesses),
        }
        self.raster.for_each_run(
            rows,
            columns,
            &wanted,
            access,
            |slot, at, run| match targets.get_mut(slot) {
                Some(target) => target.calibration.convert(run, &mut target.out[at]),
                None => sieve.note(slot - bands.len(), at, run),
            },
        )?;
        for (slot, target) in targets.into_iter().enumerate() {
            sieve.hide(slot, target.out);
        }
        Ok(())
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("path", &self.path())
            .field("grid", &self.grid)
            .field("bands", &self.bands)
            .finish_non_exhaustive()
    }
}
