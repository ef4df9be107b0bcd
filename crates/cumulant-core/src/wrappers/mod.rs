//! Zeros and censoring, for any family.
//!
//! A wrapper is itself a [`Family`](crate::Family), so every estimator and all inference work on
//! it, and wrappers combine.
//!
//! # Example
//!
//! ```
//! use cumulant_core::wrappers::{Censored, Zeros};
//! use cumulant_core::{Family, Parameter, Real, Support};
//!
//! struct Exponential;
//!
//! impl Family for Exponential {
//!     fn support(&self) -> Support {
//!         Support::positive()
//!     }
//!
//!     fn parameters(&self) -> [Parameter; 1] {
//!         [Parameter::positive()]
//!     }
//!
//!     fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
//!         -mean.ln() - mean.recip() * y
//!     }
//! }
//!
//! // A gauge that overflows at 6, on days of which a quarter are dry.
//! let rain = Zeros::hurdle(Censored::above(Exponential, 6.0)?)?;
//! let theta = [2.0, 0.25];
//! assert!((rain.cdf(0.0, theta)? - 0.25).abs() < 1e-12);
//! assert!((rain.log_density(6.0, theta).exp() - 0.75 * (-3.0_f64).exp()).abs() < 1e-10);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod censored;
mod zeros;

pub use censored::Censored;
pub use zeros::Zeros;

pub use crate::error::WrapError;
pub use crate::lineage::Wrapper;
