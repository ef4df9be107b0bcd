//! The library, tested through its public API.

mod against_r;
mod allocation;
mod bad_input;
mod batches;
mod boundaries;
mod convergence;
mod counts;
mod estimability;
mod fallback;
mod inference;
mod large_fits;
mod paper;
mod parameters;
mod parts;
mod plug_ins;
mod prediction;
mod profiles;
mod properties;
mod rank;
mod separation;
mod studies;
mod support;
mod watching;
mod weights;
mod windows;
mod wrappers;
