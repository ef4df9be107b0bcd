//! A family at fixed parameters, with its type erased.

use super::axis::Axis;
use crate::dispatch::vectorised;
use crate::{DensityError, Family, Interval, Support, special};

/// How many responses are evaluated at a time, at most.
pub(super) const BATCH: usize = 32;

/// One number for each response of a batch.
pub(super) type Lanes = [f64; BATCH];

pub(super) struct Density<'a> {
    pub(super) support: Support,
    pub(super) theta: &'a [f64],
    /// What is being derived, for error messages.
    pub(super) quantity: &'static str,
    log_density: &'a dyn Fn(&[f64], &mut [f64]),
}

/// Checks `theta` and runs `work` on the family's density there.
pub(super) fn with_density<const P: usize, F: Family<P> + ?Sized, T>(
    family: &F,
    theta: [f64; P],
    quantity: &'static str,
    work: impl FnOnce(&Density<'_>) -> Result<T, DensityError>,
) -> Result<T, DensityError> {
    check_parameters(family, theta)?;
    let log_density = |y: &[f64], out: &mut [f64]| {
        vectorised(
            #[inline(always)]
            || log_densities(family, theta, y, out),
        );
    };
    work(&Density {
        support: family.support(),
        theta: &theta,
        quantity,
        log_density: &log_density,
    })
}

#[inline(always)]
fn log_densities<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
    y: &[f64],
    out: &mut [f64],
) {
    for (out, &y) in out.iter_mut().zip(y) {
        *out = family.log_density(y, theta);
    }
}

pub(super) fn check_parameters<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
) -> Result<(), DensityError> {
    for (index, (parameter, value)) in family.parameters().iter().zip(theta).enumerate() {
        if !parameter.range().contains(value) {
            let role = if index == 0 { "location" } else { "dispersion" };
            return Err(DensityError::out_of_range(
                parameter.name().unwrap_or(role),
                value,
            ));
        }
    }
    Ok(())
}

impl Density<'_> {
    /// The support's lower and upper ends.
    pub(super) fn ends(&self) -> [f64; 2] {
        [self.support.lower(), self.support.upper()]
    }

    /// The axis on which a continuous support has no ends. Whole numbers stay as they are.
    pub(super) fn natural_axis(&self) -> Axis {
        if self.support.is_discrete() {
            Axis::LINEAR
        } else {
            Axis::natural(Interval::new(self.support.lower(), self.support.upper()))
        }
    }

    /// Writes the log-density at each of `y`, plus the logarithm of how much more `axis` stretches
    /// the support there than at its origin.
    pub(super) fn log_weights(&self, axis: Axis, y: &[f64], out: &mut [f64]) {
        (self.log_density)(y, out);
        if !axis.is_linear() {
            let scale = axis.slope(axis.origin()).recip();
            vectorised(
                #[inline(always)]
                || {
                    for (out, &y) in out.iter_mut().zip(y) {
                        *out += special::ln(axis.slope(y) * scale);
                    }
                },
            );
        }
    }

    pub(super) fn log_weight(&self, axis: Axis, y: f64) -> f64 {
        let mut out = [0.0];
        self.log_weights(axis, &[y], &mut out);
        out[0]
    }

    /// The nearest value to `y` that is strictly inside a continuous support.
    pub(super) fn inside(&self, y: f64) -> f64 {
        y.max(self.support.lower().next_up())
            .min(self.support.upper().next_down())
    }

    pub(super) fn inaccurate(&self) -> DensityError {
        DensityError::inaccurate(self.quantity, self.theta)
    }

    pub(super) fn divergent(&self) -> DensityError {
        DensityError::divergent(self.quantity, self.theta)
    }
}
