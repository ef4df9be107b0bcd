//! What the engines need to evaluate links and families on blocks of rows.
//!
//! This module serves `cumulant` and `cumulant-declared`, which pin this crate's exact version. It
//! is not public API.

pub use crate::dispatch::{has_fma, vectorised};
pub use crate::family::derived::{Axis, Grid, invert_draws, is_derived};
use crate::family::dual::{differentiate, variables};
pub use crate::fast_path::{FusedBlock, Observer};
pub use crate::kernel::{Kernel, MAX_TERMS, score_term, second_term};
pub use crate::link::LinkBlock;
pub use crate::special::elementary::{exp2_lanes, pow};
pub use crate::special::normal::ln_normal_cdf_slopes;
use crate::{Cumulants, DensityError, Derivatives, Family};

/// Whether `cumulants` took a long sum or a quadrature.
pub fn is_costly<const P: usize>(cumulants: &Cumulants<P>) -> bool {
    cumulants.is_costly()
}

/// [`Family::log_density`] with its derivatives.
pub fn log_density<const P: usize>(
    family: &impl Family<P>,
    y: f64,
    theta: [f64; P],
) -> Derivatives<P> {
    differentiate(family, y, theta)
}

/// [`Family::log_cdf`] with its derivatives.
pub fn log_cdf<const P: usize>(
    family: &(impl Family<P> + ?Sized),
    y: f64,
    theta: [f64; P],
) -> Result<Derivatives<P>, DensityError> {
    Ok(family.log_cdf(y, variables(theta))?.derivatives())
}

/// [`Family::log_sf`] with its derivatives.
pub fn log_sf<const P: usize>(
    family: &(impl Family<P> + ?Sized),
    y: f64,
    theta: [f64; P],
) -> Result<Derivatives<P>, DensityError> {
    Ok(family.log_sf(y, variables(theta))?.derivatives())
}

/// The default of [`Family::start`].
pub fn start<const P: usize>(family: &impl Family<P>, y: f64) -> f64 {
    crate::family::derived::start(family, y)
}

/// The first parameter whose score is a combination of those before it.
pub fn first_unidentified<const P: usize>(cumulants: &Cumulants<P>) -> Option<usize> {
    cumulants.first_unidentified()
}
