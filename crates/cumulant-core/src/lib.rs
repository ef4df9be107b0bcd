//! The [`Family`] and [`Link`] traits of Cumulant, and all that follows from a log-density.
//!
//! A crate that defines a family or a link needs only this one. To fit models, use `cumulant`,
//! which re-exports it.

mod cumulants;
mod derivatives;
mod derived;
mod dual;
mod error;
mod family;
mod fast_path;
mod interval;
mod link;
pub mod links;
mod parameter;
mod real;
pub mod special;
mod support;
pub mod verify;

pub use cumulants::Cumulants;
pub use derivatives::Derivatives;
pub use error::DensityError;
pub use family::Family;
pub use fast_path::{FastPath, Fused};
pub use interval::Interval;
pub use link::{AnyLink, InverseLink, Link};
pub use num_traits;
pub use parameter::Parameter;
pub use rand;
pub use real::Real;
pub use support::Support;

#[doc(hidden)]
pub mod block;
