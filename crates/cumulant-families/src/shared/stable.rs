//! Pieces of log-densities that do not cancel at large shapes, large counts or a close fit.

use cumulant_core::Real;
use cumulant_core::special::{self, LN_SQRT_2PI, ln, stirling_remainder};

/// Euler's constant γ.
pub(crate) const EULER: f64 = 0.577_215_664_901_532_9;

/// r − 1 − ln r.
#[inline(always)]
pub(crate) fn ln_gap<T: Real>(r: T, r_minus_one: f64) -> T {
    let inverse = 1.0 / r.value();
    let gap = special::ln_gap(r.value(), r_minus_one);
    let near = r.chain(gap, r_minus_one * inverse, inverse * inverse);
    // The derivatives of a tiny ratio overflow unless they are taken through its logarithm.
    let tiny = (r - r.ln()).chain(gap, 1.0, 0.0);
    if r < 1e-100 { tiny } else { near }
}

/// The gap of y/μ.
#[inline(always)]
pub(crate) fn ratio_gap<T: Real>(y: f64, mean: T) -> T {
    let inverse = mean.recip();
    ln_gap(inverse * y, (y - mean.value()) * inverse.value())
}

/// y ln(y/μ) − (y − μ) for y ≥ 0, given the `residual` y − μ: half of Poisson's deviance.
#[inline(always)]
pub(crate) fn divergence<T: Real>(y: f64, mean: T, residual: f64) -> T {
    let inverse = 1.0 / y;
    let general = ln_gap(mean * inverse, -residual * inverse) * y;
    if y == 0.0 { mean } else { general }
}

/// The Poisson log-probability of y at a mean of y.
#[inline(always)]
pub(crate) fn saturated_poisson(y: f64) -> f64 {
    let general = -(0.5 * ln(y) + LN_SQRT_2PI + stirling(y));
    if y == 0.0 { 0.0 } else { general }
}

/// Stirling's remainder.
#[inline(always)]
pub(crate) fn stirling<T: Real>(x: T) -> T {
    let [value, first, second, _] = stirling_remainder(x.value());
    x.chain(value, first, second)
}

/// k ln k − k − ln Γ(k) + ln √(2π): what normalises exp(−k(r − 1 − ln r))/(r√(2π)).
#[inline(always)]
pub(crate) fn gamma_normaliser<T: Real>(shape: T) -> T {
    shape.ln() * 0.5 - stirling(shape)
}

/// The polynomial with `coefficients`, constant first.
#[inline(always)]
pub(crate) fn polynomial<const N: usize>(coefficients: [f64; N], x: f64) -> f64 {
    let mut sum = coefficients[N - 1];
    for power in (0..N - 1).rev() {
        sum = sum * x + coefficients[power];
    }
    sum
}

/// The mean of `f` over (0, 1) by three-point Gauss quadrature, for an `f` that barely varies.
pub(crate) fn average(f: impl Fn(f64) -> f64) -> f64 {
    let offset = 0.15_f64.sqrt();
    (5.0 * (f(0.5 - offset) + f(0.5 + offset)) + 8.0 * f(0.5)) / 18.0
}
