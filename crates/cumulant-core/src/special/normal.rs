//! The normal distribution, all from one polynomial for Mills's ratio.

use std::f64::consts::{FRAC_2_SQRT_PI, SQRT_2};

use super::LN_SQRT_2PI;
use super::coefficients::{CENTRAL_QUANTILE, MILLS, TAIL_QUANTILE};
use super::elementary::{exp, ln, ln_1p};
use super::polynomial::estrin;

const FRAC_1_SQRT_2PI: f64 = 0.398_942_280_401_432_7;

/// Mills's ratio Φ(−x)/φ(x) for x ≥ 0, to a few ulps: the normal tail without its underflow.
#[inline(always)]
pub fn mills_ratio(x: f64) -> f64 {
    let inverse = 1.0 / (x + 5.0);
    let t = if x < f64::INFINITY {
        (x - 5.0) * inverse
    } else {
        1.0
    };
    if x >= 0.0 {
        inverse * estrin(&MILLS, t)
    } else {
        f64::NAN
    }
}

/// exp(−`rate` x²) for a rate of ½ or 1, without the error that rounding x² would bring.
#[inline(always)]
fn bell(x: f64, rate: f64) -> f64 {
    let x = x.clamp(-40.0, 40.0);
    let high = f64::from_bits(x.to_bits() & (u64::MAX << 27));
    let square = x * x;
    let lost = (high * high - square) + (x - high) * (x + high);
    let rounded = exp(-rate * square);
    rounded - rounded * (rate * lost)
}

/// φ(x).
#[inline(always)]
pub(crate) fn normal_density(x: f64) -> f64 {
    FRAC_1_SQRT_2PI * bell(x, 0.5)
}

/// Φ(x) and Φ(−x).
#[inline(always)]
pub(crate) fn normal_tails(x: f64) -> (f64, f64) {
    let small = if x == 0.0 {
        0.5
    } else {
        normal_density(x) * mills_ratio(x.abs())
    };
    let large = 1.0 - small;
    (
        if x < 0.0 { small } else { large },
        if x < 0.0 { large } else { small },
    )
}

/// The standard normal CDF Φ(x), to a few ulps down to 3e-308.
#[inline(always)]
pub fn normal_cdf(x: f64) -> f64 {
    normal_tails(x).0
}

/// ln Φ(x), to a few ulps in both tails.
#[inline(always)]
pub fn ln_normal_cdf(x: f64) -> f64 {
    let ratio = mills_ratio(x.abs());
    let below = ln(ratio) - (0.5 * x * x + LN_SQRT_2PI);
    let above = ln_1p(-normal_density(x) * ratio);
    if x < 0.0 { below } else { above }
}

/// The first two derivatives of ln Φ(x).
#[inline(always)]
pub fn ln_normal_cdf_slopes(x: f64) -> (f64, f64) {
    let (ratio, density) = (mills_ratio(x.abs()), normal_density(x));
    let first = if x < 0.0 {
        1.0 / ratio
    } else {
        density / (1.0 - density * ratio)
    };
    // Far to the left the sum cancels, and its asymptotic series takes over.
    let series = estrin(&[1.0, -2.0, 10.0, -74.0, 706.0, -8162.0], 1.0 / (x * x)) / -x;
    (first, -first * if x < -35.0 { series } else { first + x })
}

/// The complementary error function, to a few ulps down to 3e-308.
#[inline(always)]
pub fn erfc(x: f64) -> f64 {
    let tail = FRAC_2_SQRT_PI / SQRT_2 * mills_ratio(SQRT_2 * x.abs()) * bell(x, 1.0);
    let tail = if x == 0.0 { 1.0 } else { tail };
    if x < 0.0 { 2.0 - tail } else { tail }
}

/// The standard normal quantile Φ⁻¹(p), to a few ulps. It is infinite at 0 and 1.
#[inline(always)]
pub fn normal_quantile(p: f64) -> f64 {
    let q = p - 0.5;
    let central = q * estrin(&CENTRAL_QUANTILE, q * q);

    let tail = if q < 0.0 { p } else { 1.0 - p };
    let ln_tail = ln(tail);
    let t = (-2.0 * ln_tail).sqrt();
    let guess = t - estrin(&TAIL_QUANTILE, 1.0 / t);
    let size = refine_quantile(refine_quantile(guess, ln_tail), ln_tail);
    let size = if tail == 0.0 { f64::INFINITY } else { size };
    if q.abs() <= 0.125 {
        central
    } else {
        size.copysign(q)
    }
}

/// Halley's step towards ln Φ(−x) = `ln_tail`.
#[inline(always)]
fn refine_quantile(x: f64, ln_tail: f64) -> f64 {
    let ratio = mills_ratio(x);
    let excess = (ln(ratio * FRAC_1_SQRT_2PI) - ln_tail) - 0.5 * x * x;
    x + excess * ratio / (1.0 + 0.5 * excess * (1.0 - x * ratio))
}
