//! Runs the binary as a user would.

mod compare;
mod errors;
mod factors;
mod files;
mod fit;
mod images;
mod intervals;
mod parameters;
mod predict;
mod radar;
mod released;
mod shell;
mod study;
mod support;
mod tables;
