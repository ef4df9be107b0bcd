//! GeoTIFF images and sliding-window regression for Cumulant.
//!
//! [`geotiff`] streams images from and to files, and [`Values`] turns what a SAR product holds
//! into amplitudes.

mod error;
pub mod geotiff;
mod values;

pub use error::Error;
pub use values::Values;
