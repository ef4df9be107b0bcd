//! Special functions for writing families and links.
//!
//! All but the incomplete gamma and beta functions are straight-line arithmetic, with no branch,
//! table, call or fused multiply-add. A loop over them vectorises, and gives the same bits on every
//! processor. An argument outside a function's domain gives NaN.
//!
//! # Example
//!
//! ```
//! use cumulant_core::special::{gamma_q, normal_quantile};
//!
//! // The square of a normal variable is chi-squared with one degree of freedom.
//! let z = normal_quantile(0.975);
//! assert!((gamma_q(0.5, z * z / 2.0) - 0.05).abs() < 1e-15);
//! ```

mod coefficients;
pub(crate) mod elementary;
mod gamma;
mod incomplete;
pub(crate) mod normal;
mod polynomial;

pub use elementary::{exp, exp_m1, ln, ln_1p, ln_gap};
pub use gamma::{digamma, ln_gamma, stirling_remainder, tetragamma, trigamma};
pub use incomplete::{beta_inc, beta_tails, gamma_p, gamma_q};
pub use normal::{erfc, ln_normal_cdf, mills_ratio, normal_cdf, normal_quantile};

pub(crate) use elementary::{pow, softplus};
pub(crate) use normal::{ln_normal_cdf_slopes, normal_density, normal_tails};

/// ln √(2π).
pub const LN_SQRT_2PI: f64 = 0.918_938_533_204_672_8;
