mod against_r;
mod designs;
mod functions;
mod fuzz;
mod large_factors;
mod parts;
mod powers;
mod refusals;
#[cfg(feature = "json")]
mod saving;
mod support;
