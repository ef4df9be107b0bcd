//! The Rayleigh family.

mod distribution;

use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2, FRAC_PI_4};

use cumulant_core::links::Log;
use cumulant_core::rand::{Rng, RngExt};
use cumulant_core::special::{exp, ln, ln_gap};
use cumulant_core::{
    AnyLink, CrossMoments, Cumulants, DensityError, Derivatives, Family, FastPath, Parameter, Real,
    Support,
};

pub use self::distribution::RayleighDistribution;
use crate::shared::stable::EULER;
use crate::shared::tail::{Tail, ln_complement};
use crate::shared::{check, log_scale};

/// The Rayleigh family, by its mean μ: the amplitude of a single-look radar image, or a wind speed.
///
/// The default link is the log. [`RayleighDistribution`] is one member of the family.
///
/// # Density
///
/// f(y) = πy/(2μ²) exp(−πy²/(4μ²)) for y > 0. The variance is (4/π − 1)μ².
///
/// # Example
///
/// ```
/// use cumulant_core::Family;
/// use cumulant_families::Rayleigh;
///
/// assert_eq!(Rayleigh.cumulants([2.0])?.information(), [[1.0]]);
/// let median = Rayleigh.quantile(0.5, [2.0])?;
/// assert!((median - 1.878_874_557).abs() < 1e-9);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// The best mean for one response is y√π/2, not y, and the deviance is measured from there. Under
/// the log link a row costs one exponential, and the cumulants are constant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rayleigh;

impl Family for Rayleigh {
    fn support(&self) -> Support {
        Support::positive()
    }

    fn parameters(&self) -> [Parameter; 1] {
        [Parameter::positive().with_name("mean")]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
        let inverse = mean.recip();
        let ratio = inverse * y;
        (inverse * FRAC_PI_2).ln() + ratio.ln() - ratio * ratio * FRAC_PI_4
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, [mean]: [f64; 1]) -> Derivatives {
        let inverse = 1.0 / mean;
        let r = FRAC_PI_4 * (y * inverse).powi(2);
        Derivatives::scalar(
            -2.0 * ln(mean) - r,
            2.0 * (r - 1.0) * inverse,
            (2.0 - 6.0 * r) * inverse * inverse,
        )
    }

    #[inline(always)]
    fn cumulants(&self, [mean]: [f64; 1]) -> Result<Cumulants, DensityError> {
        let inverse = 1.0 / mean;
        let (square, cube) = (inverse.powi(2), inverse.powi(3));
        Ok(Cumulants::scalar(-4.0 * square, 20.0 * cube, 8.0 * cube))
    }

    #[inline]
    fn cross_moments(
        &self,
        [mean]: [f64; 1],
        [other]: [f64; 1],
    ) -> Result<CrossMoments, DensityError> {
        let (ratio, inverse) = (mean / other, 1.0 / other);
        Ok(CrossMoments::scalar(
            4.0 * ratio * inverse * inverse,
            2.0 * (mean - other) * inverse * (inverse + 1.0 / mean),
        ))
    }

    #[inline]
    fn mean(&self, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        check::positive("mean", mean)
    }

    #[inline]
    fn variance(&self, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        Ok(RELATIVE_VARIANCE * check::positive("mean", mean)?.powi(2))
    }

    fn cdf(&self, y: f64, theta: [f64; 1]) -> Result<f64, DensityError> {
        tail(Tail::Lower, y, theta)
    }

    fn sf(&self, y: f64, theta: [f64; 1]) -> Result<f64, DensityError> {
        tail(Tail::Upper, y, theta)
    }

    fn log_cdf<T: Real>(&self, y: f64, theta: [T; 1]) -> Result<T, DensityError> {
        self.log_sf(y, theta).map(ln_complement)
    }

    fn log_sf<T: Real>(&self, y: f64, [mean]: [T; 1]) -> Result<T, DensityError> {
        check::positive("mean", mean.value())?;
        let ratio = mean.recip() * check::threshold(y)?.max(0.0);
        Ok(ratio * ratio * -FRAC_PI_4)
    }

    fn quantile(&self, probability: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        let p = check::probability("probability", probability)?;
        Ok(at_hazard(-(-p).ln_1p(), check::positive("mean", mean)?))
    }

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, [mean]: [f64; 1], rng: &mut R) -> Result<f64, DensityError> {
        Ok(rng.sample(RayleighDistribution::new(mean)?))
    }

    #[inline]
    fn deviance(&self, y: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        let y = check::response(self.support(), y)?;
        let root = y / (check::positive("mean", mean)? * FRAC_2_SQRT_PI);
        Ok(2.0 * (root - 1.0).powi(2) + 4.0 * ln_gap(root, root - 1.0))
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        // The logarithm of this is unbiased for ln μ.
        y * (exp(0.5 * EULER) / FRAC_2_SQRT_PI)
    }

    fn fast_path(&self, link: &AnyLink, _: Option<f64>) -> Option<FastPath> {
        link.is::<Log>()
            .then(|| log_scale::fast_path(1.0, 2.0, -ln(FRAC_2_SQRT_PI)))
    }
}

fn tail(side: Tail, y: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
    let r = hazard(check::threshold(y)?, check::positive("mean", mean)?);
    Ok(side.of((-(-r).exp_m1(), (-r).exp())))
}

/// The variance over the squared mean.
const RELATIVE_VARIANCE: f64 = 1.0 / FRAC_PI_4 - 1.0;

/// The cumulative hazard πy²/(4μ²), which is a standard exponential variable.
fn hazard(y: f64, mean: f64) -> f64 {
    if y < 0.0 {
        0.0
    } else {
        FRAC_PI_4 * (y / mean).powi(2)
    }
}

/// The inverse of [`hazard`].
#[inline]
fn at_hazard(hazard: f64, mean: f64) -> f64 {
    mean * (FRAC_2_SQRT_PI * hazard.sqrt())
}
