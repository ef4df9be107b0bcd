//! Reads bands of a GeoTIFF as `f64`.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;
use std::path::Path;

use super::band::{Band, Calibration};
use super::blocks::{Blocks, Request};
use super::directory::Directory;
use super::grid::Grid;
use super::layout::{Block, Layout, overlap};
use super::sample::Run;
use super::sidecar;
use super::source::Source;
use crate::Error;

/// The most rows, and the most bytes in a plane, that are kept from one read for the next.
const KEPT_ROWS: usize = 256;
const KEPT_BYTES: usize = 1 << 26;
/// A block this small takes less room decoded than its decoder does.
const SMALL_BLOCK_BYTES: u64 = 1 << 17;
/// The largest row of blocks that a region decodes whole, and so checks against its checksums.
const REGION_BYTES: u64 = 1 << 25;

/// An open GeoTIFF: its first full-resolution image.
///
/// Values come as `f64`, row after row, with GDAL's scale and offset applied, nodata as NaN and
/// complex samples as their modulus. Bands, rows and columns count from 0.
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
    layout: Layout,
    blocks: Blocks,
}

/// A band being read, and the buffer that it fills.
struct Target<'a> {
    band: usize,
    calibration: Calibration,
    out: &'a mut [f64],
}

impl Target<'_> {
    /// Fills a block's share of one `row` of the buffer. A sparse block has no `samples`.
    fn store(
        &mut self,
        layout: &Layout,
        block: &Block,
        row: usize,
        columns: &Range<usize>,
        samples: Option<&[u8]>,
    ) {
        let shared = overlap(&block.columns, columns);
        let start = row * columns.len() + shared.start - columns.start;
        let out = &mut self.out[start..][..shared.len()];
        let Some(row) = samples else {
            return out.fill(self.calibration.sparse);
        };
        let stride = layout.interleaved;
        let first = (shared.start - block.columns.start) * stride + self.band % stride;
        let run = Run { row, first, stride };
        layout.sample.convert(run, &self.calibration, out);
    }
}

impl Reader {
    /// Opens a file and checks its header. No pixel is read.
    ///
    /// # Errors
    ///
    /// [`Error::Read`], [`Error::NotTiff`], [`Error::Truncated`], [`Error::AbsurdSize`],
    /// [`Error::Damaged`], [`Error::UnsupportedCompression`] or [`Error::UnsupportedSamples`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let source = Source::open(path.as_ref())?;
        let directory = Directory::first_image(&source)?;
        let layout = Layout::read(&directory)?;
        let mut grid = Grid::read(&directory, layout.width, layout.height)?;
        let mut bands = Band::read_all(&directory, layout.sample, layout.bands)?;
        sidecar::apply(&source.path, &mut grid, &mut bands)?;
        Ok(Self {
            grid,
            bands,
            layout,
            blocks: Blocks::new(source),
        })
    }

    /// The path that was opened.
    pub fn path(&self) -> &Path {
        &self.blocks.source.path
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
        let columns = 0..self.layout.width;
        let targets = self.targets(&rows, &columns, bands, out)?;
        self.read(&rows, &columns, targets, SMALL_BLOCK_BYTES)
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
        let targets = self.targets(&rows, &columns, bands, out)?;
        let across = columns.len().div_ceil(self.layout.block_width) + 1;
        let share = REGION_BYTES / across as u64;
        self.read(&rows, &columns, targets, share.max(SMALL_BLOCK_BYTES))
    }

    /// Checks that a region lies inside the image, before buffers are made for it.
    ///
    /// # Errors
    ///
    /// [`Error::RegionOutOfRange`] if it does not.
    pub fn check_region(&self, rows: &Range<usize>, columns: &Range<usize>) -> Result<(), Error> {
        let Layout { width, height, .. } = self.layout;
        let inside = |range: &Range<usize>, size| range.start <= range.end && range.end <= size;
        if inside(rows, height) && inside(columns, width) {
            return Ok(());
        }
        Err(Error::RegionOutOfRange {
            path: self.path().into(),
            rows: rows.clone(),
            columns: columns.clone(),
            height,
            width,
        })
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
            targets.push(Target {
                band,
                calibration,
                out,
            });
        }
        Ok(targets)
    }

    /// Fills the targets. Blocks of up to `whole_bytes` are decoded in one go.
    fn read(
        &mut self,
        rows: &Range<usize>,
        columns: &Range<usize>,
        mut targets: Vec<Target<'_>>,
        whole_bytes: u64,
    ) -> Result<(), Error> {
        if rows.is_empty() || columns.is_empty() {
            return Ok(());
        }
        let (layout, blocks) = (&self.layout, &mut self.blocks);
        let stride = layout.interleaved;
        let whole = layout.block_height as u64 * layout.row_bytes as u64 <= whole_bytes;
        let kept_rows = (KEPT_BYTES / (layout.row_bytes * layout.across())).clamp(1, KEPT_ROWS);
        let planes: BTreeSet<_> = targets.iter().map(|target| target.band / stride).collect();

        for top in rows.clone().step_by(kept_rows) {
            let piece = top..top + kept_rows.min(rows.end - top);
            let kept = piece.end.saturating_sub(kept_rows).max(rows.start)..piece.end;
            blocks.retain(|index| {
                let block = layout.block(index);
                // Another plane may be read next, over the same rows.
                let useful = if planes.contains(&block.plane) {
                    &kept
                } else {
                    rows
                };
                !overlap(&block.rows, useful).is_empty()
                    && !overlap(&block.columns, columns).is_empty()
            });

            for &plane in &planes {
                for block in layout.blocks_in(plane, &piece, columns) {
                    let request = Request {
                        rows: overlap(&block.rows, &piece),
                        keep_from: kept.start,
                        whole,
                    };
                    let mut store = |row, samples: Option<&[u8]>| {
                        let in_plane = |target: &&mut Target<'_>| target.band / stride == plane;
                        for target in targets.iter_mut().filter(in_plane) {
                            target.store(layout, &block, row - rows.start, columns, samples);
                        }
                    };
                    if block.bytes.is_empty() {
                        request.rows.for_each(|row| store(row, None));
                    } else {
                        let visit = |row, samples: &[u8]| store(row, Some(samples));
                        blocks.for_each_row(layout, &block, &request, visit)?;
                    }
                }
            }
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
