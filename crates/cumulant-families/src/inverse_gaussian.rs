//! The inverse Gaussian family.

use cumulant_core::rand::{Rng, RngExt};
use cumulant_core::special::{LN_SQRT_2PI, exp, ln, mills_ratio, normal_cdf};
use cumulant_core::{
    CrossMoments, Cumulants, DensityError, Derivatives, Family, Parameter, Real, Support,
};
use rand_distr::StandardNormal;

use crate::shared::dispersion::Precision;
use crate::shared::stable::average;
use crate::shared::tail::{Tail, continuous_quantile};
use crate::shared::{check, draw};

/// The inverse Gaussian family, by its mean μ and dispersion φ.
///
/// The default link is the log. R's is 1/μ².
///
/// # Density
///
/// f(y) = exp(−(y − μ)²/(2φμ²y))/√(2πφy³) for y > 0. The variance is φμ³.
///
/// # Example
///
/// ```
/// use cumulant_core::Family;
/// use cumulant_families::InverseGaussian;
///
/// assert_eq!(InverseGaussian.variance([2.0, 0.5])?, 4.0);
/// assert!((InverseGaussian.cdf(1.0, [1.0, 1.0])? - 0.668_102_001).abs() < 1e-9);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// The CDF is written in Mills's ratio, which avoids the overflow of exp(2/(φμ)). The sampler takes
/// the larger root of Michael, Schucany and Haas's quadratic, which does not cancel when φμ is large.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct InverseGaussian;

impl Family<2> for InverseGaussian {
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
        let excess = (-mean + y) / mean;
        (excess * (excess / y) / dispersion + dispersion.ln()) * -0.5 - (1.5 * ln(y) + LN_SQRT_2PI)
    }

    fn is_exponential_dispersion(&self) -> bool {
        true
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, [mean, dispersion]: [f64; 2]) -> Derivatives<2> {
        let inverse = 1.0 / mean;
        let excess = (y - mean) * inverse;
        Precision::chi_squared(1.0 / dispersion).derivatives([
            0.5 * excess * (excess / y),
            -excess * inverse.powi(2),
            (1.0 + 3.0 * excess) * inverse.powi(3),
        ])
    }

    #[inline(always)]
    fn cumulants(&self, [mean, dispersion]: [f64; 2]) -> Result<Cumulants<2>, DensityError> {
        let inverse = 1.0 / mean;
        Ok(Precision::chi_squared(1.0 / dispersion).cumulants(inverse.powi(3), 3.0 * inverse))
    }

    #[inline]
    fn cross_moments(
        &self,
        [mean, dispersion]: [f64; 2],
        other: [f64; 2],
    ) -> Result<CrossMoments<2>, DensityError> {
        let inverse = 1.0 / other[0];
        let gap = 0.5 * (mean - other[0]) * inverse / mean * (inverse + 1.0 / mean);
        Ok(Precision::chi_squared(1.0 / dispersion)
            .cross_moments([1.0 / other[1], inverse.powi(3)], gap))
    }

    #[inline]
    fn mean(&self, [mean, _]: [f64; 2]) -> Result<f64, DensityError> {
        check::positive("mean", mean)
    }

    #[inline]
    fn variance(&self, [mean, dispersion]: [f64; 2]) -> Result<f64, DensityError> {
        Ok(check::positive("mean", mean)?.powi(3) * check::non_negative("dispersion", dispersion)?)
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
        let w = 0.5 * dispersion * mean * rng.sample::<f64, _>(StandardNormal).powi(2);
        let root = 1.0 + w + w.sqrt() * (w + 2.0).sqrt();
        let larger = rng.random::<f64>() * (1.0 + root) < 1.0;
        Ok(draw::positive(if larger {
            mean * root
        } else {
            mean / root
        }))
    }

    #[inline]
    fn deviance(&self, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
        let y = check::response(self.support(), y)?;
        let [mean, dispersion] = checked(theta)?;
        Ok(((y - mean) / mean).powi(2) / (y * dispersion))
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        y
    }
}

fn tail(side: Tail, y: f64, theta: [f64; 2]) -> Result<f64, DensityError> {
    let [mean, dispersion] = checked(theta)?;
    if check::threshold(y)? <= 0.0 {
        return Ok(side.of((0.0, 1.0)));
    }
    if y / mean == f64::INFINITY {
        return Ok(side.of((1.0, 0.0)));
    }
    let unit = 1.0 / (dispersion.sqrt() * y.sqrt());
    let (z, width) = ((y - mean) / mean * unit, 2.0 * unit);
    let density = normal_density(z);
    if density == 0.0 {
        return Ok(normal_cdf(side.of((z, -z))));
    }
    let reflected = density * mills_ratio((y / mean + 1.0) * unit);
    Ok(match side {
        Tail::Lower => (normal_cdf(z) + reflected).min(1.0),
        Tail::Upper if width > 0.02 * z.max(1.0) => normal_cdf(-z) - reflected,
        // Two close values of Mills's ratio differ by the integral of its slope.
        Tail::Upper => density * width * average(|t| mills_descent(z + t * width)),
    })
}

fn normal_density(z: f64) -> f64 {
    exp(-0.5 * z * z - LN_SQRT_2PI)
}

/// The slope of Mills's ratio, negated.
fn mills_descent(z: f64) -> f64 {
    1.0 - z * if z < 0.0 {
        normal_cdf(-z) / normal_density(z)
    } else {
        mills_ratio(z)
    }
}

#[inline]
fn checked([mean, dispersion]: [f64; 2]) -> Result<[f64; 2], DensityError> {
    Ok([
        check::positive("mean", mean)?,
        check::positive("dispersion", dispersion)?,
    ])
}
