//! Step control and stopping.
//!
//! A step is measured by its *decrement*: the score times the step, which is the step's squared
//! length in standard errors. Bounds on it are multiplied by the problem's *unit*, the mean weight
//! if that is under one, since small weights shrink the whole log-likelihood.

use std::ops::Mul;

use crate::likelihood::Scale;

/// Below this decrement a step is safe, and its gain in log-likelihood may be lost in rounding.
pub(crate) const LEVEL: f64 = 1e-4;
/// Above this decrement a step says little of how an adjustment moves at its end.
pub(crate) const LOCAL: f64 = 4.0;
/// The share of a step that is tried next if it lowers the adjusted log-likelihood.
pub(crate) const RETREAT: f64 = 0.3;
/// An estimate within this many standard errors of an edge is on it.
pub(crate) const ON_EDGE: f64 = 1e-3;
/// A column is aliased if earlier ones leave less than this share of its norm. It is R's `glm`'s.
pub(crate) const ALIASED: f64 = 1e-11;

/// Whether the likelihood can level off as predictor `a` runs to infinity. The decrement then
/// vanishes while the steps do not, so an iteration must also see the predictor stand still.
#[inline(always)]
pub(crate) fn may_run_off(a: usize, scale: &Scale) -> bool {
    a > 0 || scale.levels_off
}

/// The decrement that rounding in the location's η can cause by itself, given the observed
/// information and the square of η's size.
#[inline(always)]
pub(crate) fn rounding_noise<T: Mul<Output = T> + Mul<f64, Output = T>>(
    stiffness: T,
    square: T,
) -> T {
    stiffness * square * f64::EPSILON.powi(2)
}
