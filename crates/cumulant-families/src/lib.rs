//! The built-in families of Cumulant.
//!
//! Each is written on the public API of `cumulant-core`, as a family of your own would be. The
//! first parameter is always the mean μ, where there is one.
//!
//! | Family | Response | Other parameters | Variance |
//! |---|---|---|---|
//! | [`Rayleigh`] | positive | | (4/π − 1)μ² |
//! | [`Gaussian`] | real | variance φ | φ |
//! | [`Binomial`] | proportion | | μ(1 − μ) for one trial |
//! | [`Poisson`] | count | | μ |
//! | [`Gamma`] | positive | dispersion φ | φμ² |
//! | [`InverseGaussian`] | positive | dispersion φ | φμ³ |
//! | [`NegativeBinomial`] | count | dispersion φ | μ + φμ² |
//! | [`Beta`] | between 0 and 1 | precision φ | μ(1 − μ)/(1 + φ) |
//! | [`Nakagami`] | positive | shape m | μ²(mΓ(m)²/Γ(m + ½)² − 1) |
//! | [`Weibull`] | positive | shape k | μ²(Γ(1 + 2/k)/Γ(1 + 1/k)² − 1) |
//! | [`StudentT`] | real | scale σ, degrees of freedom ν | σ²ν/(ν − 2) |
//! | [`Tweedie`] | positive, or zero | dispersion φ, power p | φμᵖ |
//!
//! `log_density`, `derivatives`, `cumulants` and `start` run in a fit's inner loops, and expect
//! arguments in range. The other methods check theirs.
//!
//! # Example
//!
//! ```
//! use cumulant_core::Family;
//! use cumulant_families::{Nakagami, Rayleigh};
//!
//! // An amplitude of one look is Rayleigh.
//! let single_look = Nakagami.quantile(0.95, [0.2, 1.0])?;
//! assert!((single_look - Rayleigh.quantile(0.95, [0.2])?).abs() < 1e-14);
//! # Ok::<(), cumulant_core::DensityError>(())
//! ```

#![warn(unreachable_pub)]

mod beta;
mod binomial;
mod gamma;
mod gaussian;
mod inverse_gaussian;
mod nakagami;
mod negative_binomial;
mod poisson;
mod rayleigh;
mod shared;
mod student_t;
mod tweedie;
mod weibull;

pub use beta::Beta;
pub use binomial::Binomial;
pub use gamma::Gamma;
pub use gaussian::Gaussian;
pub use inverse_gaussian::InverseGaussian;
pub use nakagami::Nakagami;
pub use negative_binomial::NegativeBinomial;
pub use poisson::Poisson;
pub use rayleigh::{Rayleigh, RayleighDistribution};
pub use student_t::StudentT;
pub use tweedie::Tweedie;
pub use weibull::Weibull;
pub use {rand_distr, statrs};
