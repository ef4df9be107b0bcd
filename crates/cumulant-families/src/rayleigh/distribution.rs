//! One Rayleigh distribution, with the traits of rand_distr and statrs.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, PI};

use cumulant_core::rand::{Rng, RngExt};
use cumulant_core::{DensityError, Family};
use rand_distr::Exp1;
use statrs::distribution::{Continuous, ContinuousCDF, InverseCdfError};
use statrs::statistics::{Max, Median, Min, Mode};

use super::{RELATIVE_VARIANCE, Rayleigh, at_hazard, hazard};
use crate::shared::stable::EULER;
use crate::shared::{check, draw};

/// The member of the [`Rayleigh`] family with a given mean μ.
///
/// # Density
///
/// f(y) = πy/(2μ²) exp(−πy²/(4μ²)) for y > 0. The usual scale σ is μ√(2/π).
///
/// # Example
///
/// ```
/// use cumulant_core::rand::{RngExt, SeedableRng, rngs::StdRng};
/// use cumulant_families::RayleighDistribution;
/// use cumulant_families::statrs::distribution::ContinuousCDF;
///
/// let wind = RayleighDistribution::new(6.0)?;
/// assert!((wind.sf(12.0) - 0.0432).abs() < 1e-4);
///
/// let speed: f64 = StdRng::seed_from_u64(7).sample(wind);
/// assert!(speed > 0.0);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// A draw is the scaled root of an exponential variable, and is always positive. `inverse_cdf`
/// gives NaN for a probability outside [0, 1].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RayleighDistribution {
    mean: f64,
}

impl RayleighDistribution {
    /// The distribution with this mean.
    ///
    /// # Errors
    ///
    /// Unless `mean` is positive and finite.
    #[inline]
    pub fn new(mean: f64) -> Result<Self, DensityError> {
        Ok(Self {
            mean: check::positive("mean", mean)?,
        })
    }

    /// The distribution of the length of a pair of independent normal variables, each with mean
    /// zero and standard deviation `scale`.
    ///
    /// # Errors
    ///
    /// Unless `scale` is positive and finite.
    pub fn from_scale(scale: f64) -> Result<Self, DensityError> {
        Self::new(check::positive("scale", scale)? * FRAC_PI_2.sqrt())
    }

    /// The scale σ, which is also the mode.
    pub fn scale(&self) -> f64 {
        self.mean * FRAC_2_PI.sqrt()
    }
}

impl rand_distr::Distribution<f64> for RayleighDistribution {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        draw::positive(at_hazard(rng.sample(Exp1), self.mean))
    }
}

impl Continuous<f64, f64> for RayleighDistribution {
    fn pdf(&self, y: f64) -> f64 {
        self.ln_pdf(y).exp()
    }

    fn ln_pdf(&self, y: f64) -> f64 {
        if y <= 0.0 || y / self.mean == f64::INFINITY {
            f64::NEG_INFINITY
        } else {
            Rayleigh.log_density(y, [self.mean])
        }
    }
}

impl ContinuousCDF<f64, f64> for RayleighDistribution {
    fn cdf(&self, y: f64) -> f64 {
        -(-hazard(y, self.mean)).exp_m1()
    }

    fn sf(&self, y: f64) -> f64 {
        (-hazard(y, self.mean)).exp()
    }

    fn inverse_cdf(&self, probability: f64) -> f64 {
        self.try_inverse_cdf(probability).unwrap_or(f64::NAN)
    }

    fn try_inverse_cdf(&self, probability: f64) -> Result<f64, InverseCdfError> {
        Rayleigh
            .quantile(probability, [self.mean])
            .map_err(|_| InverseCdfError::ArgumentOutOfRange)
    }
}

impl Min<f64> for RayleighDistribution {
    fn min(&self) -> f64 {
        0.0
    }
}

impl Max<f64> for RayleighDistribution {
    fn max(&self) -> f64 {
        f64::INFINITY
    }
}

impl statrs::statistics::Distribution<f64> for RayleighDistribution {
    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn variance(&self) -> Option<f64> {
        Some(RELATIVE_VARIANCE * self.mean * self.mean)
    }

    fn entropy(&self) -> Option<f64> {
        Some(1.0 + self.scale().ln() + 0.5 * (EULER - LN_2))
    }

    fn skewness(&self) -> Option<f64> {
        Some(2.0 * PI.sqrt() * (PI - 3.0) / (4.0 - PI).powf(1.5))
    }
}

impl Median<f64> for RayleighDistribution {
    fn median(&self) -> f64 {
        at_hazard(LN_2, self.mean)
    }
}

impl Mode<Option<f64>> for RayleighDistribution {
    fn mode(&self) -> Option<f64> {
        Some(self.scale())
    }
}
