//! The integration tests of `cumulant-core`.

mod densities;
mod distribution;
mod expectations;
mod links;
mod real;
mod saturated;
mod special;
mod unfamiliar;
mod verify;
