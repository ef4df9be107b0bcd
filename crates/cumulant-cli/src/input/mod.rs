//! From the command line's sources to a design.

mod dataset;
mod image;
mod origin;
mod table;

pub use dataset::Dataset;
pub use image::{looks_warning, open_scene};
pub use origin::Origin;
pub use table::{Purpose, read_table};
