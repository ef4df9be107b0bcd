//! The built-in links.
//!
//! # Example
//!
//! ```
//! use cumulant_core::{Link, links::Logit};
//!
//! // The probability rounds to one, and its complement is still exact.
//! let inverse = Logit.inverse(50.0);
//! assert_eq!(inverse.value, 1.0);
//! assert!((inverse.complement.ln() + 50.0).abs() < 1e-14);
//! ```

mod power;
mod probability;

pub use power::{Identity, Inverse, InverseSquared, Log, Sqrt};
pub use probability::{Cauchit, Cloglog, Logit, Probit};
