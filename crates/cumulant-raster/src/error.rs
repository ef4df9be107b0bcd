//! What can go wrong with an image.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::Values;

/// Why an image could not be read, mapped or written.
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

    /// The function behind a [`MemoryBand`](crate::MemoryBand) failed.
    #[error("cannot read the band `{band}`: {cause}")]
    #[non_exhaustive]
    Unreadable {
        /// The band's name.
        band: String,
        /// What the function said.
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
        /// The scheme, such as `WebP compression`.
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
        "rows {rows:?} and columns {columns:?} (from 0, without the end) are not inside {}{path}, \
         which has {height} rows and {width} columns",
        if *.is_overlap { "the bands' overlap in " } else { "" }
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
        /// Whether the image is only the part of the file that a scene's other files cover too.
        is_overlap: bool,
    },

    /// The pixels of two files do not line up, or they have none in common.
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

    /// A name is not that of any [`Values`].
    #[error("unknown kind of values `{name}`; choose amplitude, intensity, db or raw")]
    #[non_exhaustive]
    UnknownValues {
        /// The name given.
        name: String,
    },

    /// A name is not that of any [`Output`](crate::Output).
    #[error(
        "unknown output `{name}`; choose among estimate, std_error, p_value, mean, residual, \
         rmse, dispersion and status"
    )]
    #[non_exhaustive]
    UnknownOutput {
        /// The name given.
        name: String,
    },

    /// Text does not describe a [`NamedBand`](crate::NamedBand).
    #[error("`{text}` is not a band; write NAME=FILE, or NAME=FILE:BAND with bands from 1")]
    #[non_exhaustive]
    InvalidBand {
        /// The text given.
        text: String,
    },

    /// Text does not describe a [`Region`](crate::Region).
    #[error(
        "`{text}` is not a region; write ROW,COLUMN,HEIGHT,WIDTH, with the corner counted from 0 \
         and a size of at least 1"
    )]
    #[non_exhaustive]
    InvalidRegion {
        /// The text given.
        text: String,
    },

    /// A formula names a band that the scene does not have.
    #[error("the formula uses `{name}`, but the bands are named {}", .known.join(", "))]
    #[non_exhaustive]
    UnknownBand {
        /// The name in the formula.
        name: String,
        /// The scene's bands.
        known: Vec<String>,
    },

    /// So many of the response's pixels are negative that it does not hold what it was said to.
    #[error(
        "much of the response `{band}` is negative, which no {values} is; it may be in decibels, \
         have an undeclared nodata value, or be the I or Q in `sqrt(i^2 + q^2)`"
    )]
    #[non_exhaustive]
    NegativeResponse {
        /// The band's name.
        band: String,
        /// What it was said to hold.
        values: Values,
    },

    /// An output would replace an input, or the other output.
    #[error("cannot write {path}: it is also {other}; choose another name")]
    #[non_exhaustive]
    SameFile {
        /// The output.
        path: PathBuf,
        /// What else it is, such as `an input`.
        other: &'static str,
    },

    /// A request is past a stated limit.
    #[error("{found} {what} are more than the limit of {limit}; {remedy}")]
    #[non_exhaustive]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// How many there are.
        found: usize,
        /// How many there may be.
        limit: usize,
        /// What to do.
        remedy: &'static str,
    },

    /// A setting is out of range, or a combination of settings has no meaning.
    #[error("{reason}")]
    #[non_exhaustive]
    InvalidRequest {
        /// What is wrong, and what to do.
        reason: String,
    },

    /// The caller stopped a map.
    #[error("the map was cancelled, and nothing was written")]
    Cancelled,

    /// The model or its window is not valid.
    #[error(transparent)]
    Model(cumulant::Error),

    /// The formula cannot be used on images.
    #[error(transparent)]
    Formula(#[from] cumulant_data::Error),
}

impl From<cumulant::Error> for Error {
    fn from(error: cumulant::Error) -> Self {
        match error {
            cumulant::Error::Cancelled => Self::Cancelled,
            other => Self::Model(other),
        }
    }
}

impl Error {
    pub(crate) fn writing(path: &Path, cause: io::Error) -> Self {
        let path = path.into();
        match cause.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Self::DiskFull { path },
            _ => Self::Write { path, cause },
        }
    }

    pub(crate) fn invalid_request(reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self::InvalidRequest { reason }
    }

    pub(crate) fn check_limit(
        what: &'static str,
        found: usize,
        limit: usize,
        remedy: &'static str,
    ) -> Result<(), Self> {
        if found <= limit {
            return Ok(());
        }
        Err(Self::TooLarge {
            what,
            found,
            limit,
            remedy,
        })
    }
}
