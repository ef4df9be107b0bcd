//! The gamma family.

use cumulant_core::links::Log;
use cumulant_core::rand::Rng;
use cumulant_core::special::{LN_SQRT_2PI, ln};
use cumulant_core::{
    AnyLink, CrossMoments, Cumulants, DensityError, Derivatives, Family, FastPath, Parameter, Real,
    Support,
};

use crate::shared::dispersion::Precision;
use crate::shared::stable::{gamma_normaliser, ratio_gap};
use crate::shared::tail::{Tail, continuous_quantile};
use crate::shared::{check, draw, log_scale};

/// The gamma family, by its mean μ and dispersion φ, the reciprocal of its shape k.
///
/// The default link is the log. R's is the inverse.
///
/// # Density
///
/// f(y) = (ky/μ)ᵏ exp(−ky/μ)/(y Γ(k)) for y > 0. The variance is φμ².
///
/// # Example
///
/// ```
/// use cumulant_core::Family;
/// use cumulant_families::Gamma;
///
/// // A dispersion of one is the exponential distribution.
/// assert!((Gamma.sf(6.0, [2.0, 1.0])? - (-3.0_f64).exp()).abs() < 1e-15);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// The density and its derivatives are written in Stirling's remainder and in r − 1 − ln r, with
/// r = y/μ. They keep their accuracy for shapes up to 1e16, as a nearly perfect fit needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Gamma;

impl Family<2> for Gamma {
    fn support(&self) -> Support {
        Support::positive()
    }

    fn parameters(&self) -> [Parameter; 2] {
        [
            Parameter::positive().with_name("mean"),
            Parameter::positive().with_name("dispersion"),
        ]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [mean, dispersion]: [T; 2]) -> T {
        let shape = dispersion.recip();
        gamma_normaliser(shape) - shape * ratio_gap(y, mean) - (ln(y) + LN_SQRT_2PI)
    }

    fn is_exponential_dispersion(&self) -> bool {
        true
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, [mean, dispersion]: [f64; 2]) -> Derivatives<2> {
        let inverse = 1.0 / mean;
        let excess = (y - mean) * inverse;
        Precision::gamma(1.0 / dispersion).derivatives([
            ratio_gap(y, mean),
            -excess * inverse,
            (1.0 + 2.0 * excess) * inverse * inverse,
        ])
    }

    #[inline(always)]
    fn cumulants(&self, [mean, dispersion]: [f64; 2]) -> Result<Cumulants<2>, DensityError> {
        let inverse = 1.0 / mean;
        Ok(Precision::gamma(1.0 / dispersion).cumulants(inverse * inverse, 2.0 * inverse))
    }

    #[inline]
    fn cross_moments(
        &self,
        [mean, dispersion]: [f64; 2],
        other: [f64; 2],
    ) -> Result<CrossMoments<2>, DensityError> {
        let inverse = 1.0 / other[0];
        let gap = (mean - other[0]) * inverse / mean;
        Ok(Precision::gamma(1.0 / dispersion)
            .cross_moments([1.0 / other[1], inverse * inverse], gap))
    }

    #[inline]
    fn mean(&self, [mean, _]: [f64; 2]) -> Result<f64, DensityError> {
        check::positive("mean", mean)
    }

    #[inline]
    fn variance(&self, [mean, dispersion]: [f64; 2]) -> Result<f64, DensityError> {
        Ok(check::positive("mean", mean)?.powi(2) * check::non_negative("dispersion", dispersion)?)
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
        let [mean, dispersion] = checked(theta)?;
        Ok(draw::positive(
            mean * draw::unit_gamma(1.0 / dispersion, rng)?,
        ))
    }

    #[inline]
    fn deviance(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        let y = check::response(self.support(), y)?;
        let [mean, dispersion] = checked(theta)?;
        Ok(2.0 * ratio_gap(y, mean) / dispersion)
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        y
    }

    fn fast_path(&self, link: &AnyLink, dispersion: Option<f64>) -> Option<FastPath> {
        let dispersion = dispersion.filter(|_| link.is::<Log>())?;
        Some(log_scale::fast_path(1.0 / dispersion, 1.0, 0.0))
    }
}

fn tail(side: Tail, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
    let [mean, dispersion] = checked(theta)?;
    Ok(side.of_gamma(
        1.0 / dispersion,
        check::threshold(y)?.max(0.0) / mean / dispersion,
    ))
}

#[inline]
fn checked([mean, dispersion]: [f64; 2]) -> Result<[f64; 2], DensityError> {
    Ok([
        check::positive("mean", mean)?,
        check::positive("dispersion", dispersion)?,
    ])
}
