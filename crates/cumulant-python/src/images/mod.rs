//! Maps and detection, of bands that Python hands over a strip at a time.

mod image;
mod map;
mod targets;

pub use image::{Image, region};
pub use map::Mapper;
pub use targets::detect;
