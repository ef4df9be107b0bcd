//! Runs the binary as a user would.

mod compare;
mod errors;
mod fit;
mod images;
mod predict;
mod shell;
mod study;
mod support;
mod tables;
