//! Random draws that several samplers build on.

use cumulant_core::DensityError;
use cumulant_core::rand::{Rng, RngExt};

/// Moves a draw that underflowed or overflowed to the nearest positive, finite number.
#[inline]
pub(crate) fn positive(y: f64) -> f64 {
    y.clamp(f64::MIN_POSITIVE, f64::MAX)
}

/// A gamma variable of mean one.
pub(crate) fn unit_gamma<R: Rng + ?Sized>(shape: f64, rng: &mut R) -> Result<f64, DensityError> {
    let gamma = rand_distr::Gamma::new(shape, 1.0 / shape);
    Ok(rng.sample(gamma.map_err(|_| DensityError::out_of_range("shape", shape))?))
}

/// A Poisson count, whose mean may be zero.
pub(crate) fn count<R: Rng + ?Sized>(mean: f64, rng: &mut R) -> Result<f64, DensityError> {
    // Below this, rand_distr's exp(−mean) rounds to one, as does the probability of zero.
    if (0.0..f64::EPSILON).contains(&mean) {
        return Ok(0.0);
    }
    let poisson = rand_distr::Poisson::new(mean);
    Ok(rng
        .sample(poisson.map_err(|_| DensityError::out_of_range("mean to draw a count at", mean))?))
}
