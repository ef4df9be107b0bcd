//! The crate's integration tests. The scripts in `tests/fixtures` write their images with GDAL.

mod bad_files;
mod correlation;
mod detection;
mod grids;
mod handmade;
mod images;
mod looks;
mod maps;
mod memory;
mod overlaps;
mod previews;
mod reading;
mod readings;
mod regions;
mod scenes;
mod sidecars;
mod signs;
mod stopping;
mod streaming;
mod support;
mod systems;
mod values;
mod writing;
