//! Random problems, and the estimating equations written out from their definitions.

mod equations;
mod problems;

use std::sync::LazyLock;

use cumulant::{AnyEstimator, CoxSnell, Firth, Jeffreys, MaximumLikelihood, Median, Mixed, Registry};
pub use problems::{FAMILIES, Problem};

pub static REGISTRY: LazyLock<Registry> = LazyLock::new(Registry::builtin);

/// The estimators that draw nothing.
pub fn analytic_estimators() -> [AnyEstimator; 6] {
    [MaximumLikelihood.into(), CoxSnell.into(), Firth.into(), Median.into(), Mixed.into(), Jeffreys.into()]
}
