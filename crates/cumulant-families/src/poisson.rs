//! The Poisson family.

use cumulant_core::links::Log;
use cumulant_core::rand::Rng;
use cumulant_core::special::{exp, gamma_p, gamma_q, ln};
use cumulant_core::{
    AnyLink, CrossMoments, Cumulants, DensityError, Derivatives, ExponentialForm, Family, FastPath,
    Fused, Parameter, Real, Support,
};

use crate::shared::stable::{divergence, saturated_poisson};
use crate::shared::tail::{Tail, count_quantile};
use crate::shared::{check, draw};

/// The Poisson family of counts, by its mean μ.
///
/// The default link is the log.
///
/// # Density
///
/// P(y) = μʸ exp(−μ)/y! for y = 0, 1, 2, … The variance is μ.
///
/// # Example
///
/// ```
/// use cumulant_core::Family;
/// use cumulant_families::Poisson;
///
/// assert!((Poisson.cdf(0.0, [2.0])? - (-2.0_f64).exp()).abs() < 1e-15);
/// assert_eq!(Poisson.quantile(0.95, [2.0])?, 5.0);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// The log-density is written in the deviance and Stirling's remainder, so large counts lose no
/// digits. A mean of zero, where a fit may end, is the distribution that always gives zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Poisson;

impl Family for Poisson {
    fn support(&self) -> Support {
        Support::counts()
    }

    fn parameters(&self) -> [Parameter; 1] {
        [Parameter::positive().with_name("mean")]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
        -divergence(y, mean, y - mean.value()) + saturated_poisson(y)
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, [mean]: [f64; 1]) -> Derivatives {
        let inverse = 1.0 / mean;
        let (score, hessian) = if y == 0.0 {
            (-1.0, 0.0)
        } else {
            ((y - mean) * inverse, -y * inverse * inverse)
        };
        Derivatives::scalar(-divergence(y, mean, y - mean), score, hessian)
    }

    #[inline(always)]
    fn cumulants(&self, [mean]: [f64; 1]) -> Result<Cumulants, DensityError> {
        let inverse = 1.0 / mean;
        let skew = inverse * inverse;
        Ok(Cumulants::from_moments(
            [[inverse]],
            [[[skew]]],
            [[[-skew]]],
        ))
    }

    #[inline]
    fn cross_moments(
        &self,
        [mean]: [f64; 1],
        [other]: [f64; 1],
    ) -> Result<CrossMoments, DensityError> {
        Ok(CrossMoments::scalar(1.0 / other, ln(mean / other)))
    }

    #[inline]
    fn mean(&self, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        check::non_negative("mean", mean)
    }

    #[inline]
    fn variance(&self, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        check::non_negative("mean", mean)
    }

    fn cdf(&self, y: f64, theta: [f64; 1]) -> Result<f64, DensityError> {
        tail(Tail::Lower, y, theta)
    }

    fn sf(&self, y: f64, theta: [f64; 1]) -> Result<f64, DensityError> {
        tail(Tail::Upper, y, theta)
    }

    fn quantile(&self, probability: f64, theta: [f64; 1]) -> Result<f64, DensityError> {
        count_quantile(self, probability, theta)
    }

    fn sample<R: Rng + ?Sized>(&self, [mean]: [f64; 1], rng: &mut R) -> Result<f64, DensityError> {
        draw::count(check::non_negative("mean", mean)?, rng)
    }

    #[inline]
    fn deviance(&self, y: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        let y = check::response(self.support(), y)?;
        Ok(2.0 * divergence(y, check::non_negative("mean", mean)?, y - mean))
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        y + 0.5
    }

    fn fast_path(&self, link: &AnyLink, _: Option<f64>) -> Option<FastPath> {
        link.is::<Log>().then(|| FastPath::new(LogLinear))
    }
}

fn tail(side: Tail, y: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
    let mean = check::non_negative("mean", mean)?;
    let next = check::threshold(y)?.floor() + 1.0;
    Ok(match side {
        _ if next <= 0.0 => side.of((0.0, 1.0)),
        _ if next == f64::INFINITY => side.of((1.0, 0.0)),
        Tail::Lower => gamma_q(next, mean),
        Tail::Upper => gamma_p(next, mean),
    })
}

struct LogLinear;

impl Fused for LogLinear {
    #[inline(always)]
    fn derivatives(&self, y: f64, eta: f64) -> Derivatives {
        let mean = exp(eta);
        Derivatives::scalar(y * eta - mean, y - mean, -mean)
    }

    #[inline(always)]
    fn cumulants(&self, eta: f64) -> Cumulants {
        let mean = exp(eta);
        Cumulants::from_moments([[mean]], [[[mean]]], [[[0.0]]])
    }

    #[inline(always)]
    fn cross_moments(&self, eta: f64, other: f64) -> Option<CrossMoments> {
        let mean = exp(eta);
        Some(CrossMoments::scalar(mean, mean * (eta - other)))
    }

    #[inline(always)]
    fn exponential_form(&self, y: f64) -> Option<ExponentialForm> {
        Some(ExponentialForm {
            slope: y,
            height: 1.0,
            rate: 1.0,
        })
    }
}
