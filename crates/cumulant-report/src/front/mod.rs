//! What the command line and the Python package share besides reports. It may change in any release.

mod files;
mod layout;

pub use files::{is_family_file, place, read_family, read_model, write_file};
pub use layout::Layout;
