//! What can go wrong with an image.

use std::io;
use std::ops::Range;
use std::path::PathBuf;

/// Why an image could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system could not open or read a file.
    #[error("cannot read {path}: {cause}")]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },

    /// The file does not begin as a TIFF does.
    #[error("{path} is not a TIFF file; convert it with `gdal_translate -of GTiff IN OUT.tif`")]
    #[non_exhaustive]
    NotTiff {
        /// The file.
        path: PathBuf,
    },

    /// The header points past the end of the file.
    #[error(
        "{path} is truncated: it has {length} bytes and its header needs at least {needed}; \
         copy or download it again"
    )]
    #[non_exhaustive]
    Truncated {
        /// The file.
        path: PathBuf,
        /// The bytes it has.
        length: u64,
        /// The bytes it should have, at least.
        needed: u64,
    },

    /// The header claims a size past the limits, or more pixels than the file can hold.
    #[error(
        "{path} claims an absurd size: {claim}; if `gdalinfo -checksum` reads it, cut out a part \
         with `gdal_translate -srcwin`"
    )]
    #[non_exhaustive]
    AbsurdSize {
        /// The file.
        path: PathBuf,
        /// The claim, and what it exceeds.
        claim: String,
    },

    /// The header contradicts itself, or a block of pixels does not decode.
    #[error("{path} is damaged: {detail}; copy, download or export it again")]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        detail: String,
    },

    /// The pixels are compressed by a scheme that is not read.
    #[error(
        "{path} uses {scheme}, which is not supported; rewrite it with \
         `gdal_translate -co COMPRESS=DEFLATE IN.tif OUT.tif`"
    )]
    #[non_exhaustive]
    UnsupportedCompression {
        /// The file.
        path: PathBuf,
        /// The scheme, such as `JPEG compression`.
        scheme: String,
    },

    /// The samples are of a type that is not read.
    #[error(
        "{path} holds {samples}, which are not supported; rewrite it with \
         `gdal_translate -ot Float32 IN.tif OUT.tif`"
    )]
    #[non_exhaustive]
    UnsupportedSamples {
        /// The file.
        path: PathBuf,
        /// The type, such as `24-bit floating-point samples`.
        samples: String,
    },

    /// The file has no such band. The message counts bands from 1, as GDAL does.
    #[error("{path} has no band {}: its bands are 1 to {count}", .index.saturating_add(1))]
    #[non_exhaustive]
    BandOutOfRange {
        /// The file.
        path: PathBuf,
        /// The band asked for, from 0.
        index: usize,
        /// The number of bands in the file.
        count: usize,
    },

    /// A region reaches outside the image.
    #[error(
        "rows {rows:?} and columns {columns:?} (from 0, without the end) are not inside {path}, \
         which has {height} rows and {width} columns"
    )]
    #[non_exhaustive]
    RegionOutOfRange {
        /// The file.
        path: PathBuf,
        /// The rows asked for.
        rows: Range<usize>,
        /// The columns asked for.
        columns: Range<usize>,
        /// The image's rows.
        height: usize,
        /// The image's columns.
        width: usize,
    },

    /// Two files do not cover the same ground pixel for pixel.
    #[error(
        "{first} and {second} are on different grids: {difference}; put them on one grid first, \
         for example with gdalwarp"
    )]
    #[non_exhaustive]
    GridMismatch {
        /// One file.
        first: PathBuf,
        /// The other.
        second: PathBuf,
        /// What differs, with the first file's value first.
        difference: String,
    },

    /// The caller's buffers or rows do not fit the image.
    #[error("wrong shape for {path}: {detail}")]
    #[non_exhaustive]
    Shape {
        /// The file.
        path: PathBuf,
        /// What was given, and what was expected.
        detail: String,
    },

    /// The disk, or the user's quota on it, has no room for the output.
    #[error(
        "cannot write {path}: the disk is full; free some space, write to another disk or \
         compress the output"
    )]
    #[non_exhaustive]
    DiskFull {
        /// The output.
        path: PathBuf,
    },

    /// The operating system could not create or write the output.
    #[error("cannot write {path}: {cause}")]
    #[non_exhaustive]
    Write {
        /// The output.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },

    /// An output was finished before all its rows were written.
    #[error("{path} was not saved: only {written} of its {height} rows were written")]
    #[non_exhaustive]
    Incomplete {
        /// The output.
        path: PathBuf,
        /// The rows written.
        written: usize,
        /// The rows it should have.
        height: usize,
    },

    /// A name is not that of any [`Values`](crate::Values).
    #[error("unknown kind of values `{name}`; choose amplitude, intensity, db or raw")]
    #[non_exhaustive]
    UnknownValues {
        /// The name given.
        name: String,
    },
}
