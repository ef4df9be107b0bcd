//! The beta family.

use cumulant_core::rand::{Rng, RngExt};
use cumulant_core::special::{LN_SQRT_2PI, beta_tails, digamma, ln, ln_1p};
use cumulant_core::{
    CrossMoments, Cumulants, DensityError, Derivatives, Family, Parameter, Real, Support,
};

use crate::shared::dispersion::{Precision, symmetric};
use crate::shared::stable::{average, gamma_normaliser, ln_gap};
use crate::shared::tail::{Tail, continuous_quantile};
use crate::shared::{check, draw};

/// The beta family of continuous proportions, by its mean μ and precision φ, as in R's betareg.
///
/// The default link is the logit. Responses of exactly 0 or 1 are outside the support.
///
/// # Density
///
/// f(y) = yᵃ⁻¹(1 − y)ᵇ⁻¹/B(a, b) for 0 < y < 1, where a = μφ and b = (1 − μ)φ. The variance is
/// μ(1 − μ)/(1 + φ).
///
/// # Example
///
/// ```
/// use cumulant_core::Family;
/// use cumulant_families::Beta;
///
/// // A mean of a half and a precision of two is the uniform distribution.
/// assert!((Beta.cdf(0.3, [0.5, 2.0])? - 0.3).abs() < 1e-14);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// The density and its derivatives are written in Stirling's remainder and in r − 1 − ln r, and keep
/// their accuracy for precisions up to 1e16. The best mean for one response lies between y and ½.
/// The deviance is measured from there, not from y, so it is never negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Beta;

impl Family<2> for Beta {
    fn support(&self) -> Support {
        Support::between(0.0, 1.0)
    }

    fn parameters(&self) -> [Parameter; 2] {
        [
            Parameter::probability().with_name("mean"),
            Parameter::positive().with_name("precision"),
        ]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [mean, precision]: [T; 2]) -> T {
        let normaliser = gamma_normaliser(mean * precision)
            + gamma_normaliser((-mean + 1.0) * precision)
            - gamma_normaliser(precision);
        normaliser - precision * divergence(y, mean) - (ln(y * (1.0 - y)) + LN_SQRT_2PI)
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, [mean, precision]: [f64; 2]) -> Derivatives<2> {
        let shapes = Shapes::new([mean, precision]);
        let Shapes {
            a,
            b,
            sum,
            over_mean,
            over_rest,
            over_sum,
        } = shapes;
        let divergence = divergence(y, mean);
        let location =
            precision * logit_difference(y, mean) + (a.mean * over_mean - b.mean * over_rest);
        let [[i_mean, i_mixed], [_, i_precision]] = shapes.information();
        let mixed = location * over_sum - i_mixed;
        Derivatives::new(
            a.normaliser + b.normaliser - sum.normaliser - precision * divergence,
            [
                location,
                (a.mean + b.mean - sum.mean) * over_sum - divergence,
            ],
            [[-i_mean, mixed], [mixed, -i_precision]],
        )
    }

    #[inline(always)]
    fn cumulants(&self, theta: [f64; 2]) -> Result<Cumulants<2>, DensityError> {
        let shapes = Shapes::new(theta);
        let Shapes {
            a,
            b,
            sum,
            over_mean: u,
            over_rest: v,
            over_sum: w,
        } = shapes;
        let information = shapes.information();
        let (skew_a, skew_b) = ((a.k + a.third) * u * u, (b.k + b.third) * v * v);
        let mixed = [information[0][0] * w, information[0][1] * w];
        Ok(Cumulants::from_moments(
            information,
            symmetric([
                skew_b * v - skew_a * u,
                -(skew_a + skew_b) * w,
                (b.third * v - a.third * u) * w * w,
                (sum.third - a.third - b.third) * w.powi(3),
            ]),
            [[[0.0; 2], mixed], [mixed, [0.0; 2]]],
        ))
    }

    #[inline]
    fn cross_moments(
        &self,
        [mean, precision]: [f64; 2],
        other: [f64; 2],
    ) -> Result<CrossMoments<2>, DensityError> {
        // The log-density is linear in a and b, so its scores are combinations of those here.
        let rows = Shapes::new([mean, precision]).information();
        let (growth, shift) = (other[1] / precision, other[0] - mean);
        Ok(CrossMoments::new(
            rows.map(|[first, second]| [first * growth, first * shift / precision + second]),
            rows.map(|[first, second]| second * (precision - other[1]) - first * growth * shift),
        ))
    }

    #[inline]
    fn mean(&self, [mean, _]: [f64; 2]) -> Result<f64, DensityError> {
        check::fraction("mean", mean)
    }

    #[inline]
    fn variance(&self, theta: [f64; 2]) -> Result<f64, DensityError> {
        let [mean, precision] = checked(theta)?;
        Ok(mean * (1.0 - mean) / (1.0 + precision))
    }

    fn cdf(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        tail(Tail::Lower, y, theta)
    }

    fn sf(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        tail(Tail::Upper, y, theta)
    }

    fn quantile(&self, probability: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        continuous_quantile(self, probability, checked(theta)?)
    }

    fn sample<R: Rng + ?Sized>(&self, theta: [f64; 2], rng: &mut R) -> Result<f64, DensityError> {
        let [mean, precision] = checked(theta)?;
        let (a, b) = (mean * precision, (1.0 - mean) * precision);
        // rand_distr's acceptance test cancels at huge shapes, and gamma draws underflow at tiny ones.
        let y = if a.max(b) > 1e3 {
            let part = a * draw::unit_gamma(a, rng)?;
            part / (part + b * draw::unit_gamma(b, rng)?)
        } else {
            let beta = rand_distr::Beta::new(a, b);
            rng.sample(beta.map_err(|_| DensityError::out_of_range("precision", precision))?)
        };
        Ok(y.clamp(f64::MIN_POSITIVE, 1.0_f64.next_down()))
    }

    #[inline]
    fn deviance(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        let y = check::response(self.support(), y)?;
        let [mean, precision] = checked(theta)?;
        let best = if y <= 0.5 {
            best_mean(y, precision)
        } else {
            1.0 - best_mean(1.0 - y, precision)
        };
        let shift = mean - best;
        if shift.abs() > 0.005 * best.min(1.0 - best) {
            let at = |mean| self.derivatives(y, [mean, precision]).value;
            return Ok(2.0 * (at(best) - at(mean)));
        }
        // Close to the best mean the difference cancels, and Taylor's remainder does not.
        let curvature = |t: f64| Shapes::new([best + t * shift, precision]).information()[0][0];
        Ok(2.0 * shift * shift * average(|t| (1.0 - t) * curvature(t)))
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        y
    }
}

fn tail(side: Tail, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
    let [mean, precision] = checked(theta)?;
    let y = check::threshold(y)?.clamp(0.0, 1.0);
    Ok(side.of(beta_tails(
        mean * precision,
        (1.0 - mean) * precision,
        y,
        1.0 - y,
    )))
}

/// The gamma shapes a, b and φ of which a beta variable is made, with 1/μ, 1/(1 − μ) and 1/φ.
#[derive(Clone, Copy)]
struct Shapes {
    a: Precision,
    b: Precision,
    sum: Precision,
    over_mean: f64,
    over_rest: f64,
    over_sum: f64,
}

impl Shapes {
    #[inline(always)]
    fn new([mean, precision]: [f64; 2]) -> Self {
        Self {
            a: Precision::gamma(mean * precision),
            b: Precision::gamma((1.0 - mean) * precision),
            sum: Precision::gamma(precision),
            over_mean: 1.0 / mean,
            over_rest: 1.0 / (1.0 - mean),
            over_sum: 1.0 / precision,
        }
    }

    #[inline(always)]
    fn information(self) -> [[f64; 2]; 2] {
        let Self {
            a,
            b,
            sum,
            over_mean: u,
            over_rest: v,
            over_sum: w,
        } = self;
        let mixed = (a.variance * u - b.variance * v) * w;
        [
            [
                (a.k + a.variance) * u * u + (b.k + b.variance) * v * v,
                mixed,
            ],
            [mixed, (a.variance + b.variance - sum.variance) * w * w],
        ]
    }
}

/// μ ln(μ/y) + (1 − μ) ln((1 − μ)/(1 − y)), as a sum of two terms that are never negative.
#[inline(always)]
fn divergence<T: Real>(y: f64, mean: T) -> T {
    let (rest, residual) = (-mean + 1.0, y - mean.value());
    let (over_mean, over_rest) = (mean.recip(), rest.recip());
    mean * ln_gap(over_mean * y, residual * over_mean.value())
        + rest * ln_gap(over_rest * (1.0 - y), -residual * over_rest.value())
}

/// logit y − logit μ.
#[inline(always)]
fn logit_difference(y: f64, mean: f64) -> f64 {
    let smaller_odds = if y < mean {
        y * (1.0 - mean)
    } else {
        mean * (1.0 - y)
    };
    ln_1p((y - mean).abs() / smaller_odds).copysign(y - mean)
}

/// The mean that makes y ≤ ½ likeliest.
///
/// The score falls and is convex up to ½, so Newton's method climbs to its root from below. The
/// start follows from ψ⁻¹(z) > 1/ln(1 + e⁻ᶻ).
fn best_mean(y: f64, precision: f64) -> f64 {
    let z = ln(y / (1.0 - y)) + digamma(0.5 * precision);
    let mut mean = (1.0 / ((-z).softplus() * precision)).clamp(y, 0.5);
    for _ in 0..50 {
        let at = Beta.derivatives(y, [mean, precision]);
        let step = -at.score[0] / at.hessian[0][0];
        mean += step;
        if step.abs() < 1e-9 * mean {
            break;
        }
    }
    mean
}

#[inline]
fn checked([mean, precision]: [f64; 2]) -> Result<[f64; 2], DensityError> {
    Ok([
        check::fraction("mean", mean)?,
        check::positive("precision", precision)?,
    ])
}
