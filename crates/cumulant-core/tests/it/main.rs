//! The integration tests of `cumulant-core`.

mod links;
mod real;
mod special;
