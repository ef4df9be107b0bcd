//! The [`Family`] and [`Link`] traits of Cumulant, and all that follows from a log-density.
//!
//! A crate that defines a family or a link needs only this one. To fit models, use `cumulant`,
//! which re-exports it.
//!
//! | To | Use |
//! |---|---|
//! | define a distribution of the response | [`Family`], with [`Support`], [`Parameter`] and [`Real`] |
//! | make it faster | [`Derivatives`], [`Cumulants`], [`CrossMoments`], [`Fused`] and [`special`] |
//! | give it zeros, or censor it | [`wrappers`] |
//! | choose or define a link | [`links`], [`Link`] |
//! | test either | [`verify`] |
//!
//! # Example
//!
//! The log-normal distribution, by the mean and standard deviation of its logarithm:
//!
//! ```
//! use cumulant_core::special::LN_SQRT_2PI;
//! use cumulant_core::{Family, Parameter, Real, Support, verify};
//!
//! struct LogNormal;
//!
//! impl Family<2> for LogNormal {
//!     fn support(&self) -> Support {
//!         Support::positive()
//!     }
//!
//!     fn parameters(&self) -> [Parameter; 2] {
//!         [Parameter::real(), Parameter::positive()]
//!     }
//!
//!     fn log_density<T: Real>(&self, y: f64, [centre, spread]: [T; 2]) -> T {
//!         let z = (centre - y.ln()) / spread;
//!         -z * z * 0.5 - spread.ln() - y.ln() - LN_SQRT_2PI
//!     }
//! }
//!
//! verify::family(&LogNormal).assert_ok();
//!
//! let theta = [0.0, 2.0];
//! assert!((LogNormal.mean(theta)? - 2.0_f64.exp()).abs() < 1e-9);
//! assert!((LogNormal.cdf(1.0, theta)? - 0.5).abs() < 1e-10);
//! assert!((LogNormal.cumulants(theta)?.information()[0][0] - 0.25).abs() < 1e-10);
//! # Ok::<(), cumulant_core::DensityError>(())
//! ```
//!
//! # Accuracy
//!
//! Derivatives come from dual numbers, and are exact but for rounding. Expectations and
//! probabilities come from adaptive quadrature or sums. They are good to about 1e-10, or to the
//! rounding error of the log-density itself where that is larger. One that does not exist, or
//! whose estimated error passes 1e-5, is a [`DensityError`].

#![warn(unreachable_pub)]

mod cross_moments;
mod cumulants;
mod derivatives;
mod dispatch;
mod error;
mod family;
mod fast_path;
mod interval;
mod kernel;
mod lineage;
mod link;
pub mod links;
mod name;
mod parameter;
mod real;
pub mod special;
mod support;
pub mod verify;
pub mod wrappers;

pub use cross_moments::CrossMoments;
pub use cumulants::Cumulants;
pub use derivatives::Derivatives;
pub use error::DensityError;
pub use family::Family;
pub use fast_path::{ExponentialForm, FastPath, Fused};
pub use interval::Interval;
#[doc(hidden)]
pub use lineage::Lineage;
pub use link::{AnyLink, InverseLink, Link};
pub use num_traits;
pub use parameter::Parameter;
pub use rand;
pub use real::Real;
pub use support::Support;

#[doc(hidden)]
pub mod block;
