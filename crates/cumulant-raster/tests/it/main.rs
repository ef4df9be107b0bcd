//! The crate's integration tests. `tests/fixtures/make.py` writes their images with GDAL.

mod bad_files;
mod grids;
mod handmade;
mod images;
mod looks;
mod maps;
mod previews;
mod reading;
mod scenes;
mod stopping;
mod streaming;
mod support;
mod values;
mod writing;
