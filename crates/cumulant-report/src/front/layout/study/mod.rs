//! Studies, as text.

mod coverage;
mod paper;
mod single;
