//! What every layer uses: errors, warnings, progress, threads and random streams.

pub(crate) mod error;
pub(crate) mod parallel;
pub(crate) mod progress;
pub(crate) mod random;
pub(crate) mod warning;
