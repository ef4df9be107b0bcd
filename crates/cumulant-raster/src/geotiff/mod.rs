//! GeoTIFF files, read and written some rows at a time.
//!
//! A [`Reader`] gives any band as `f64`, with missing pixels as NaN. A [`Writer`] takes `f32`
//! rows from any number of threads, and puts the file in place only when it is complete.
//!
//! ```
//! use cumulant_raster::geotiff::{Compression, Grid, Reader, Writer};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("scene.tif");
//! let writer = Writer::create(&path, &Grid::new(3, 2), &["HH"], Compression::Deflate)?;
//! writer.write_rows(1, &[[4.0, 5.0, 6.0]])?;
//! writer.write_rows(0, &[[1.0, 2.0, 3.0]])?;
//! writer.finish()?;
//!
//! let mut reader = Reader::open(&path)?;
//! assert_eq!(reader.band(0)?.description(), Some("HH"));
//! let mut pixels = [0.0; 4];
//! reader.read_region(0..2, 1..3, &[0], &mut [&mut pixels])?;
//! assert_eq!(pixels, [2.0, 3.0, 5.0, 6.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The TIFF crates refuse complex samples and decode a block whole, however large it is, so the
// container is handled here and only the codecs come from crates.

mod alignment;
mod band;
mod blocks;
mod calibration;
mod codec;
mod crs;
mod directory;
mod grid;
mod header;
mod layout;
mod mask;
mod metadata;
mod placement;
mod predictor;
mod raster;
mod reader;
mod rpc;
mod sample;
mod sidecar;
mod source;
mod staged;
mod strip;
mod tag;
mod writer;
mod xml;

pub use band::Band;
pub use grid::{ControlPoint, Grid};
pub(crate) use placement::Placement;
pub(crate) use raster::Access;
pub use reader::Reader;
pub(crate) use sidecar::own_files;
pub(crate) use staged::StagedFile;
pub use writer::{Compression, Writer};
