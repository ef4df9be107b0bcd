//! Writes float32 GeoTIFFs, one band after another, in strips.
//!
//! The directory goes last, when the file's length is known and with it the need for BigTIFF.

use std::collections::HashMap;
use std::fmt;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::directory::MAX_VALUES;
use super::grid::Grid;
use super::header::{self, Field, HEADER_BYTES};
use super::layout::{check_size, overlap};
use super::staged::StagedFile;
use super::strip::{Deflater, PartialStrip};
use super::{metadata, sidecar, tag};
use crate::{Error, lock};

/// The size that a strip has at most, unless one row is longer.
const STRIP_BYTES: usize = 1 << 16;

/// How a [`Writer`] stores pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Compression {
    /// As they are, which is fastest.
    #[default]
    None,
    /// Deflate with the floating-point predictor, which loses nothing.
    Deflate,
}

/// A float32 GeoTIFF being written, with NaN as nodata.
///
/// Threads may share a writer and hand it rows in any order. Nothing appears at the path, and a
/// file already there is untouched, until [`finish`](Self::finish) succeeds.
///
/// ```
/// use cumulant_raster::geotiff::{Compression, Grid, Writer};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("out.tif");
/// let writer = Writer::create(path, &Grid::new(100, 20), &["mean", "status"], Compression::None)?;
/// std::thread::scope(|scope| {
///     let lower = scope.spawn(|| writer.write_rows(10, &[[0.5; 1000], [0.0; 1000]]));
///     writer.write_rows(0, &[[0.25; 1000], [0.0; 1000]])?;
///     lower.join().expect("the thread does not panic")
/// })?;
/// writer.finish()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Writer {
    path: PathBuf,
    grid: Grid,
    bands: usize,
    metadata: String,
    compression: Compression,
    strip_rows: usize,
    output: Mutex<Output>,
    /// Whether each row has been handed over.
    claimed: Mutex<Vec<bool>>,
    /// The rows whose writes have succeeded.
    written: AtomicUsize,
    /// The compressed strips, by index, that wait for the rest of their rows.
    partial: Mutex<HashMap<usize, PartialStrip>>,
}

/// The file and where its strips are.
struct Output {
    file: StagedFile,
    end: u64,
    offsets: Vec<u64>,
    byte_counts: Vec<u64>,
}

impl Output {
    /// Gives a strip the next `length` bytes of the file, and returns their offset.
    fn place(&mut self, strip: usize, length: u64) -> u64 {
        (self.offsets[strip], self.byte_counts[strip]) = (self.end, length);
        self.end += length;
        self.offsets[strip]
    }
}

impl Writer {
    /// Starts a file on `grid` with one band for each of `descriptions`.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`] if the image is empty or past the limits of size. [`Error::Write`] if the
    /// folder cannot be written, the path is read-only or not a regular file, or a world file or
    /// an RPC beside it would override `grid`.
    /// [`Error::DiskFull`] if it is already known that the image will not fit.
    pub fn create(
        path: impl AsRef<Path>,
        grid: &Grid,
        descriptions: &[impl AsRef<str>],
        compression: Compression,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        let (width, height, bands) = (grid.width(), grid.height(), descriptions.len());
        check_size(width as u64, height as u64, bands as u64)
            .map_err(|detail| wrong_shape(path, detail))?;
        if let Some(file) = sidecar::misplacing_file(path, grid) {
            let file = file.display();
            let cause = format!(
                "{file} would put it in the wrong place; remove that file, or choose another name"
            );
            return Err(Error::writing(path, std::io::Error::other(cause)));
        }
        let row_bytes = width * size_of::<f32>();
        let strip_rows = (STRIP_BYTES / row_bytes)
            .max(height.div_ceil(MAX_VALUES as usize / bands))
            .clamp(1, height);
        let strips = height.div_ceil(strip_rows) * bands;

        let failed = |cause| Error::writing(path, cause);
        let writer = Self {
            path: path.into(),
            grid: grid.clone(),
            bands,
            metadata: metadata::describe(descriptions),
            compression,
            strip_rows,
            output: Mutex::new(Output {
                file: StagedFile::create(path).map_err(failed)?,
                end: HEADER_BYTES,
                offsets: vec![0; strips],
                byte_counts: vec![0; strips],
            }),
            claimed: Mutex::new(vec![false; height]),
            written: AtomicUsize::new(0),
            partial: Mutex::default(),
        };
        if compression == Compression::None {
            let mut output = lock(&writer.output);
            for band in 0..bands {
                for (strip, rows) in writer.strips(band, &(0..height)) {
                    output.place(strip, rows.len() as u64 * row_bytes as u64);
                }
            }
            output.file.reserve(output.end).map_err(failed)?;
        }
        Ok(writer)
    }

    /// Adds an item about the whole image, which `gdalinfo` lists under Metadata.
    pub fn note(&mut self, name: &str, value: &str) {
        self.metadata += &metadata::item(name, value);
    }

    /// Writes whole rows from `first_row` down; `bands` holds the same rows of every band.
    ///
    /// Any compression is done on the calling thread, so threads compress side by side.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`] if the slices are not the same whole rows of every band, or a row is
    /// outside the image or was given before. [`Error::DiskFull`] or [`Error::Write`] if the write
    /// fails, after which the file cannot be finished.
    pub fn write_rows(&self, first_row: usize, bands: &[impl AsRef<[f32]>]) -> Result<(), Error> {
        let bands: Vec<&[f32]> = bands.iter().map(AsRef::as_ref).collect();
        let rows = self
            .claim(first_row, &bands)
            .map_err(|detail| wrong_shape(&self.path, detail))?;
        if rows.is_empty() {
            return Ok(());
        }
        match self.compression {
            Compression::None => self.write_plain(&rows, &bands),
            Compression::Deflate => self.write_deflated(&rows, &bands),
        }
        .map_err(|cause| Error::writing(&self.path, cause))?;
        self.written.fetch_add(rows.len(), Ordering::Relaxed);
        Ok(())
    }

    /// Completes the file and puts it at its path.
    ///
    /// The `.aux.xml`, `.ovr` and `.msk` files of an earlier image at that path are removed. A
    /// coordinate system that GeoTIFF's keys cannot hold goes into a new `.aux.xml` file.
    ///
    /// # Errors
    ///
    /// [`Error::Incomplete`] unless every row was written; [`Error::DiskFull`] or
    /// [`Error::Write`]. The path is then as it was.
    pub fn finish(self) -> Result<(), Error> {
        let (written, height) = (self.written.load(Ordering::Relaxed), self.grid.height());
        if written < height {
            return Err(Error::Incomplete {
                path: self.path,
                written,
                height,
            });
        }
        let failed = |cause| Error::writing(&self.path, cause);
        self.write_directory().map_err(failed)?;
        let auxiliary = self.grid.crs().unkeyed();
        let auxiliary = auxiliary.map(|crs| sidecar::stage_crs(&self.path, crs));
        let auxiliary = auxiliary.transpose().map_err(failed)?;
        let output = self.output.into_inner();
        let file = output.unwrap_or_else(PoisonError::into_inner).file;
        file.commit().map_err(failed)?;
        sidecar::remove_stale(&self.path);
        auxiliary.map_or(Ok(()), StagedFile::commit).map_err(failed)
    }

    /// Checks the rows that `bands` holds, and marks them as taken.
    fn claim(&self, first_row: usize, bands: &[&[f32]]) -> Result<Range<usize>, String> {
        let (width, height) = (self.grid.width(), self.grid.height());
        if bands.len() != self.bands {
            return Err(format!(
                "{} band(s) in place of {}",
                bands.len(),
                self.bands
            ));
        }
        let count = bands[0].len() / width;
        if let Some(odd) = bands.iter().find(|band| band.len() != count * width) {
            return Err(format!(
                "{} values are not {count} row(s) of {width}",
                odd.len()
            ));
        }
        let rows = first_row..first_row.saturating_add(count);
        match lock(&self.claimed).get_mut(rows.clone()) {
            None => Err(format!("rows {rows:?} are not among its {height}")),
            Some(flags) if flags.contains(&true) => {
                Err(format!("some of rows {rows:?} were written before"))
            }
            Some(flags) => {
                flags.fill(true);
                Ok(rows)
            }
        }
    }

    /// The index and the rows of each strip of `band` that `rows` touches.
    fn strips(
        &self,
        band: usize,
        rows: &Range<usize>,
    ) -> impl Iterator<Item = (usize, Range<usize>)> + use<> {
        let (step, height) = (self.strip_rows, self.grid.height());
        let first = band * height.div_ceil(step);
        (rows.start / step..rows.end.div_ceil(step))
            .map(move |strip| (first + strip, strip * step..height.min((strip + 1) * step)))
    }

    fn write_plain(&self, rows: &Range<usize>, bands: &[&[f32]]) -> io::Result<()> {
        let row_bytes = (self.grid.width() * size_of::<f32>()) as u64;
        for (band, values) in (0..).zip(bands) {
            let rows_before = band * self.grid.height() as u64 + rows.start as u64;
            let offset = HEADER_BYTES + rows_before * row_bytes;
            let bytes = bytemuck::cast_slice(values);
            lock(&self.output).file.write_at(offset, bytes)?;
        }
        Ok(())
    }

    fn write_deflated(&self, rows: &Range<usize>, bands: &[&[f32]]) -> io::Result<()> {
        let width = self.grid.width();
        let mut deflater = Deflater::new(width);
        for (band, values) in bands.iter().enumerate() {
            for (strip, strip_rows) in self.strips(band, rows) {
                let given = overlap(&strip_rows, rows);
                let values = &values[(given.start - rows.start) * width..][..given.len() * width];
                let bytes = if given == strip_rows {
                    deflater.encode(values)?
                } else {
                    let mut waiting = lock(&self.partial);
                    let mut partial = waiting
                        .remove(&strip)
                        .unwrap_or_else(|| PartialStrip::new(strip_rows.len() * width));
                    partial.fill((given.start - strip_rows.start) * width, values);
                    let Some(values) = partial.complete() else {
                        waiting.insert(strip, partial);
                        continue;
                    };
                    drop(waiting);
                    deflater.encode(values)?
                };
                let mut output = lock(&self.output);
                let offset = output.place(strip, bytes.len() as u64);
                output.file.write_at(offset, bytes)?;
            }
        }
        Ok(())
    }

    fn write_directory(&self) -> io::Result<()> {
        const MIN_IS_BLACK: u16 = 1;
        const SEPARATE_PLANES: u16 = 2;
        const FLOATING_POINT: u16 = 3;
        const DEFLATE: u16 = 8;

        let mut output = lock(&self.output);
        let metadata = metadata::tag_text(&self.metadata);
        let short = |value| Field::Shorts(vec![value]);
        let per_band = |value| Field::Shorts(vec![value; self.bands]);
        let mut fields = vec![
            (tag::IMAGE_WIDTH, Field::Long(self.grid.width() as u32)),
            (tag::IMAGE_LENGTH, Field::Long(self.grid.height() as u32)),
            (tag::SAMPLES_PER_PIXEL, short(self.bands as u16)),
            (tag::EXTRA_SAMPLES, Field::Shorts(vec![0; self.bands - 1])),
            (tag::BITS_PER_SAMPLE, per_band(32)),
            (tag::SAMPLE_FORMAT, per_band(FLOATING_POINT)),
            (tag::PHOTOMETRIC, short(MIN_IS_BLACK)),
            (tag::PLANAR_CONFIGURATION, short(SEPARATE_PLANES)),
            (tag::ROWS_PER_STRIP, Field::Long(self.strip_rows as u32)),
            (tag::STRIP_OFFSETS, Field::Words(&output.offsets)),
            (tag::STRIP_BYTE_COUNTS, Field::Words(&output.byte_counts)),
            (tag::GDAL_METADATA, Field::Text(metadata.as_bytes())),
            (tag::GDAL_NODATA, Field::Text(b"nan")),
        ];
        match self.compression {
            Compression::None => fields.push((tag::COMPRESSION, short(1))),
            Compression::Deflate => fields.extend([
                (tag::COMPRESSION, short(DEFLATE)),
                (tag::PREDICTOR, short(FLOATING_POINT)),
            ]),
        }
        fields.extend(self.grid.fields());

        let at = output.end.next_multiple_of(2);
        let (header, directory) = header::encode(fields, at);
        output.file.write_at(at, &directory)?;
        output.file.write_at(0, &header)
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("path", &self.path)
            .field("compression", &self.compression)
            .field("written", &self.written)
            .finish_non_exhaustive()
    }
}

fn wrong_shape(path: &Path, detail: String) -> Error {
    let path = path.into();
    Error::Shape { path, detail }
}

#[cfg(test)]
mod tests;
