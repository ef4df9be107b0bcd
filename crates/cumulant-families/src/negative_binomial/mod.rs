//! The negative binomial family.

mod expectations;

use cumulant_core::rand::Rng;
use cumulant_core::special::{beta_tails, ln_1p, stirling_remainder};
use cumulant_core::{Cumulants, DensityError, Derivatives, Family, Parameter, Real, Support};

use crate::Poisson;
use crate::shared::dispersion::symmetric;
use crate::shared::stable::{divergence, ln_gap, polynomial, saturated_poisson, stirling};
use crate::shared::tail::{Tail, count_quantile};
use crate::shared::{check, draw};

/// The negative binomial family of overdispersed counts, by its mean μ and dispersion φ.
///
/// The `theta` of R's `MASS::glm.nb` and the `size` of `dnbinom` are k = 1/φ. The default link is the
/// log.
///
/// # Density
///
/// P(y) = Γ(y + k)/(Γ(k) y!) (φμ)ʸ/(1 + φμ)ʸ⁺ᵏ for y = 0, 1, 2, … The variance is μ + φμ².
///
/// # Example
///
/// ```
/// use cumulant_core::Family;
/// use cumulant_families::{NegativeBinomial, Poisson};
///
/// // As the dispersion vanishes, the family becomes Poisson.
/// let nearly = NegativeBinomial.log_density(3.0, [2.0, 1e-14]);
/// assert!((nearly - Poisson.log_density(3.0, [2.0])).abs() < 1e-13);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// The derivatives and cumulants keep their accuracy for dispersions down to 1e-14 and means from
/// 1e-100 to 1e9. The dispersion's cumulants are sums over the counts. Where a sum would be long, an
/// integral replaces all but its first thirty terms, so the cost barely grows with the mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NegativeBinomial;

impl Family<2> for NegativeBinomial {
    fn support(&self) -> Support {
        Support::counts()
    }

    fn parameters(&self) -> [Parameter; 2] {
        [
            Parameter::positive().with_name("mean"),
            Parameter::positive().with_name("dispersion"),
        ]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [mean, dispersion]: [T; 2]) -> T {
        let size = dispersion.recip();
        stirling(size + y)
            - stirling(size)
            - (dispersion * y).ln_1p() * 0.5
            - half_deviance(y, mean, dispersion)
            + saturated_poisson(y)
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, [mean, dispersion]: [f64; 2]) -> Derivatives<2> {
        let (size, over_mean) = (1.0 / dispersion, 1.0 / mean);
        let shrink = 1.0 / (1.0 + dispersion * mean);
        let residual = (y - mean) * shrink;
        let value = stirling(size + y)
            - stirling(size)
            - 0.5 * ln_1p(dispersion * y)
            - half_deviance(y, mean, dispersion);
        let curvature =
            (dispersion - y * over_mean * (over_mean + 2.0 * dispersion)) * shrink * shrink;
        let (score, hessian) = dispersion_derivatives(y, mean, dispersion);
        let mixed = -residual * shrink;
        Derivatives::new(
            value,
            [residual * over_mean, score],
            [[curvature, mixed], [mixed, hessian]],
        )
    }

    #[inline(always)]
    fn cumulants(&self, theta: [f64; 2]) -> Result<Cumulants<2>, DensityError> {
        let sums = expectations::at(checked(theta)?)
            .ok_or_else(|| DensityError::inaccurate("information", &theta))?;
        let [mean, dispersion] = theta;
        let shrink = 1.0 / (1.0 + dispersion * mean);
        let information = shrink / mean;
        let (skew, mixed) = (
            information * (information * (1.0 + 2.0 * dispersion * mean)),
            shrink * shrink,
        );
        Ok(Cumulants::from_moments(
            [[information, 0.0], [0.0, sums.information]],
            symmetric([skew, mixed, sums.information_slope, sums.score_cubed]),
            [
                [[-skew, 0.0], [-mixed, 0.0]],
                [[-mixed, 0.0], [-sums.information_slope, sums.hessian_score]],
            ],
        )
        .costly())
    }

    #[inline]
    fn mean(&self, [mean, _]: [f64; 2]) -> Result<f64, DensityError> {
        check::non_negative("mean", mean)
    }

    #[inline]
    fn variance(&self, theta: [f64; 2]) -> Result<f64, DensityError> {
        let [mean, dispersion] = checked(theta)?;
        Ok(mean * (1.0 + dispersion * mean))
    }

    fn cdf(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        tail(Tail::Lower, y, theta)
    }

    fn sf(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        tail(Tail::Upper, y, theta)
    }

    fn quantile(&self, probability: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        count_quantile(self, probability, theta)
    }

    fn sample<R: Rng + ?Sized>(&self, theta: [f64; 2], rng: &mut R) -> Result<f64, DensityError> {
        let [mean, dispersion] = checked(theta)?;
        let mixing = if dispersion < NEGLIGIBLE_DISPERSION {
            1.0
        } else {
            draw::unit_gamma(1.0 / dispersion, rng)?
        };
        draw::count(mean * mixing, rng)
    }

    #[inline]
    fn deviance(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        let y = check::response(self.support(), y)?;
        let [mean, dispersion] = checked(theta)?;
        if dispersion < NEGLIGIBLE_DISPERSION {
            return Poisson.deviance(y, [mean]);
        }
        Ok(2.0 * half_deviance(y, mean, dispersion))
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        y + 0.5
    }
}

fn tail(side: Tail, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
    let [mean, dispersion] = checked(theta)?;
    let (next, odds) = (check::threshold(y)?.floor() + 1.0, dispersion * mean);
    if next <= 0.0 || next == f64::INFINITY || dispersion < NEGLIGIBLE_DISPERSION {
        return if side == Tail::Lower {
            Poisson.cdf(y, [mean])
        } else {
            Poisson.sf(y, [mean])
        };
    }
    let tail = side.of(beta_tails(
        1.0 / dispersion,
        next,
        1.0 / (1.0 + odds),
        odds / (1.0 + odds),
    ));
    if tail.is_nan() {
        Err(DensityError::inaccurate("CDF", &theta))
    } else {
        Ok(tail)
    }
}

/// Below this, and at zero where a fit may end, the distribution is Poisson's to every digit.
const NEGLIGIBLE_DISPERSION: f64 = 1e-100;

/// y ln(y/μ) − (y + k) ln R with R = (1 + φy)/(1 + φμ), as two terms that are never negative.
#[inline(always)]
fn half_deviance<T: Real>(y: f64, mean: T, dispersion: T) -> T {
    let shrink = (dispersion * mean + 1.0).recip();
    let ratio = (dispersion * y + 1.0) * shrink;
    let residual = (y - mean.value()) * shrink.value();
    divergence(y, mean * ratio, residual)
        + ln_gap(ratio, dispersion.value() * residual) * dispersion.recip()
}

/// ∂ℓ/∂φ and ∂²ℓ/∂φ², for any real y ≥ 0.
#[inline(always)]
fn dispersion_derivatives(y: f64, mean: f64, dispersion: f64) -> (f64, f64) {
    let (size, shrink) = (1.0 / dispersion, 1.0 / (1.0 + dispersion * mean));
    // At a count of one and a tiny mean the terms below cancel, so step up from zero instead.
    let step = if y == 1.0 { mean * shrink } else { 0.0 };
    let y = if y == 1.0 { 0.0 } else { y };
    let q = 1.0 / (1.0 + dispersion * y);

    // The half deviance, through its series where R is near one.
    let t = (y - mean) * shrink;
    let excess = dispersion * t;
    let cubic = ln_cubic_remainder(excess);
    let gap = size * size * ln_gap((1.0 + dispersion * y) * shrink, excess);
    let near = (
        t * t * (0.5 - excess * cubic),
        t * t * (2.0 * t * cubic - y * q),
    );
    let far = (gap, size * (t * t * q - 2.0 * gap));
    let (first, second) = if excess.abs() < 0.25 { near } else { far };

    // Stirling's remainders, whose arguments have the reciprocals φq and φ.
    let (above, at) = (reciprocal_slopes(size + y), reciprocal_slopes(size));
    let stirling_first = above.0 * q * q - at.0;
    let stirling_second = (above.1 * q - 2.0 * y * above.0) * q.powi(3) - at.1;
    (
        first - 0.5 * y * q + stirling_first - step,
        second + 0.5 * (y * q).powi(2) + stirling_second + step * step,
    )
}

/// (ln(1 + x) − x + x²/2)/x³ for |x| < ¼, from the series of 2 atanh(x/(2 + x)).
#[inline(always)]
fn ln_cubic_remainder(x: f64) -> f64 {
    const ATANH: [f64; 9] = [
        1.0 / 3.0,
        1.0 / 5.0,
        1.0 / 7.0,
        1.0 / 9.0,
        1.0 / 11.0,
        1.0 / 13.0,
        1.0 / 15.0,
        1.0 / 17.0,
        1.0 / 19.0,
    ];
    let inverse = 1.0 / (2.0 + x);
    inverse * (0.5 + 2.0 * inverse * inverse * polynomial(ATANH, (x * inverse).powi(2)))
}

/// The first two derivatives of Stirling's remainder S(z) in 1/z.
#[inline(always)]
fn reciprocal_slopes(z: f64) -> (f64, f64) {
    let [_, first, second, _] = stirling_remainder(z);
    let w = 1.0 / z;
    let series = w * polynomial([-1.0 / 60.0, 1.0 / 63.0, -1.0 / 40.0], w * w);
    (
        -z * (z * first),
        if z > 100.0 {
            series
        } else {
            z.powi(3) * (2.0 * first + z * second)
        },
    )
}

#[inline]
fn checked([mean, dispersion]: [f64; 2]) -> Result<[f64; 2], DensityError> {
    Ok([
        check::non_negative("mean", mean)?,
        check::non_negative("dispersion", dispersion)?,
    ])
}
