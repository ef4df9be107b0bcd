//! The integration tests of `cumulant-families`.

mod against_r;
mod binomial;
mod extremes;
mod properties;
mod rayleigh;
mod table;
mod verified;
mod wrapped;
