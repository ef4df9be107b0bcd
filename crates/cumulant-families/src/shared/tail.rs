//! Tail probabilities, and their inverses where there is no closed form.

use cumulant_core::special::{gamma_p, gamma_q, normal_quantile};
use cumulant_core::{DensityError, Family, Real};

use super::check;

/// The CDF or its complement.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tail {
    Lower,
    Upper,
}

impl Tail {
    pub(crate) fn of(self, (lower, upper): (f64, f64)) -> f64 {
        if self == Self::Lower { lower } else { upper }
    }

    /// This tail of the gamma distribution with unit scale.
    pub(crate) fn of_gamma(self, shape: f64, x: f64) -> f64 {
        if self == Self::Lower {
            gamma_p(shape, x)
        } else {
            gamma_q(shape, x)
        }
    }
}

/// The logarithm of one tail's probability, from that of the other's.
pub(crate) fn ln_complement<T: Real>(ln_tail: T) -> T {
    match ln_tail < -1.0 {
        true => (-ln_tail.exp()).ln_1p(),
        false => (-ln_tail.exp_m1()).ln(),
    }
}

/// The quantile of a continuous family whose support starts at zero.
///
/// Newton's method works on the logarithms of the response and of the smaller tail, in which power
/// tails are straight lines. A bracket guards it.
pub(crate) fn continuous_quantile(
    family: &impl Family<2>,
    probability: f64,
    theta: [f64; 2],
) -> Result<f64, DensityError> {
    const NEWTON_STEPS: u32 = 40;
    let p = check::probability("probability", probability)?;
    let (mean, variance) = (theta[0], family.variance(theta)?);
    let (mut low, mut high) = (0.0, family.support().upper());
    if p == 0.0 || p == 1.0 {
        return Ok(if p == 0.0 { low } else { high });
    }

    // The first guess is log-normal, with the same mean and variance.
    let spread = (variance / mean / mean).ln_1p();
    let mut y = mean * (spread.sqrt() * normal_quantile(p) - 0.5 * spread).exp();
    let mut steps = 0;
    // Positive numbers are ordered as their bits, so 64 halvings close any bracket.
    while high.to_bits() - low.to_bits() > 1 {
        steps += 1;
        if steps > NEWTON_STEPS || !(low < y && y < high) {
            y = f64::from_bits(low.to_bits().midpoint(high.to_bits()));
        }
        let tail = if p < 0.5 {
            family.cdf(y, theta)?
        } else {
            family.sf(y, theta)?
        };
        let shortfall = if p < 0.5 {
            (p / tail).ln()
        } else {
            (tail / (1.0 - p)).ln()
        };
        *(if shortfall > 0.0 { &mut low } else { &mut high }) = y;
        let step = shortfall * (tail.ln() - y.ln() - family.log_density(y, theta)).exp();
        y += y * step.exp_m1();
        if shortfall.abs() < 1e-10 || (shortfall.abs() < 0.1 && step.abs() < f64::EPSILON) {
            return Ok(y.clamp(low, high));
        }
    }
    Ok(high)
}

/// The quantile of a family of counts: strides that double from a normal guess, then bisection.
pub(crate) fn count_quantile<const P: usize>(
    family: &impl Family<P>,
    probability: f64,
    theta: [f64; P],
) -> Result<f64, DensityError> {
    let p = check::probability("probability", probability)?;
    let (mean, variance) = (theta[0], family.variance(theta)?);
    if p == 0.0 || mean == 0.0 {
        return Ok(0.0);
    }
    if p == 1.0 {
        return Ok(f64::INFINITY);
    }

    let guess = (mean + variance.sqrt() * normal_quantile(p))
        .round()
        .clamp(0.0, f64::MAX);
    let (mut low, mut high, mut stride) = (guess - 1.0, guess, 1.0);
    while family.cdf(high, theta)? < p {
        (low, high, stride) = (high, high + stride, 2.0 * stride);
    }
    while family.cdf(low, theta)? >= p {
        (low, high, stride) = (low - stride, low, 2.0 * stride);
    }
    loop {
        let middle = low.midpoint(high).floor();
        if middle <= low || middle >= high {
            return Ok(high);
        }
        *(if family.cdf(middle, theta)? < p {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
}
