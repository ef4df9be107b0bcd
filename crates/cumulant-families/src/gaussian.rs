//! The Gaussian family.

use cumulant_core::rand::{Rng, RngExt};
use cumulant_core::special::{LN_SQRT_2PI, normal_cdf, normal_quantile};
use cumulant_core::{
    CrossMoments, Cumulants, DensityError, Derivatives, Family, Parameter, Real, Support,
};
use rand_distr::StandardNormal;

use crate::shared::check;
use crate::shared::dispersion::Precision;
use crate::shared::tail::Tail;

/// The Gaussian family, by its mean μ and variance φ.
///
/// The default link is the identity, which gives least squares.
///
/// # Density
///
/// f(y) = exp(−(y − μ)²/(2φ))/√(2πφ).
///
/// # Example
///
/// ```
/// use cumulant_core::Family;
/// use cumulant_families::Gaussian;
///
/// // The second parameter is the variance, not the standard deviation.
/// let upper = Gaussian.quantile(0.975, [10.0, 4.0])?;
/// assert!((upper - 13.919_927_969).abs() < 1e-9);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// Both tails keep their relative accuracy down to 3e-308.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Gaussian;

impl Family<2> for Gaussian {
    fn support(&self) -> Support {
        Support::real()
    }

    fn parameters(&self) -> [Parameter; 2] {
        [
            Parameter::real().with_name("mean"),
            Parameter::positive().with_name("variance"),
        ]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [mean, variance]: [T; 2]) -> T {
        let residual = mean - y;
        (residual * residual / variance + variance.ln()) * -0.5 - LN_SQRT_2PI
    }

    fn is_exponential_dispersion(&self) -> bool {
        true
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, [mean, variance]: [f64; 2]) -> Derivatives<2> {
        let excess = mean - y;
        Precision::chi_squared(1.0 / variance).derivatives([0.5 * excess * excess, excess, 1.0])
    }

    #[inline(always)]
    fn cumulants(&self, [_, variance]: [f64; 2]) -> Result<Cumulants<2>, DensityError> {
        Ok(Precision::chi_squared(1.0 / variance).cumulants(1.0, 0.0))
    }

    #[inline]
    fn cross_moments(
        &self,
        [mean, variance]: [f64; 2],
        other: [f64; 2],
    ) -> Result<CrossMoments<2>, DensityError> {
        Ok(Precision::chi_squared(1.0 / variance)
            .cross_moments([1.0 / other[1], 1.0], mean - other[0]))
    }

    #[inline]
    fn mean(&self, [mean, _]: [f64; 2]) -> Result<f64, DensityError> {
        check::finite("mean", mean)
    }

    #[inline]
    fn variance(&self, [_, variance]: [f64; 2]) -> Result<f64, DensityError> {
        check::non_negative("variance", variance)
    }

    fn cdf(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        tail(Tail::Lower, y, theta)
    }

    fn sf(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        tail(Tail::Upper, y, theta)
    }

    fn log_cdf<T: Real>(&self, y: f64, [mean, variance]: [T; 2]) -> Result<T, DensityError> {
        checked([mean.value(), variance.value()])?;
        Ok(((-mean + check::threshold(y)?) / variance.sqrt()).ln_normal_cdf())
    }

    fn log_sf<T: Real>(&self, y: f64, [mean, variance]: [T; 2]) -> Result<T, DensityError> {
        self.log_cdf(-y, [-mean, variance])
    }

    fn quantile(&self, probability: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        let [mean, variance] = checked(theta)?;
        Ok(mean
            + variance.sqrt() * normal_quantile(check::probability("probability", probability)?))
    }

    fn sample<R: Rng + ?Sized>(&self, theta: [f64; 2], rng: &mut R) -> Result<f64, DensityError> {
        let [mean, variance] = checked(theta)?;
        Ok(mean + variance.sqrt() * rng.sample::<f64, _>(StandardNormal))
    }

    #[inline]
    fn deviance(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        let y = check::response(self.support(), y)?;
        let [mean, variance] = checked(theta)?;
        Ok((y - mean).powi(2) / variance)
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        y
    }
}

fn tail(side: Tail, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
    let [mean, variance] = checked(theta)?;
    let z = (check::threshold(y)? - mean) / variance.sqrt();
    Ok(normal_cdf(side.of((z, -z))))
}

#[inline]
fn checked([mean, variance]: [f64; 2]) -> Result<[f64; 2], DensityError> {
    Ok([
        check::finite("mean", mean)?,
        check::positive("variance", variance)?,
    ])
}
