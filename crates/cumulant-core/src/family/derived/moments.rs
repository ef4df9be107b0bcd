//! The mass, mean and variance.

use super::density::{Density, Lanes, with_density};
use super::layout::{Layout, mass_tolerance};
use super::rule::{Integrand, Mass};
use crate::{DensityError, Family};

/// The integral of the density, and how far from one it may be.
pub(crate) fn mass<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
) -> Result<(f64, f64), DensityError> {
    with_density(
        family,
        theta,
        "total probability",
        |density| match Layout::integrate(density, &Mass) {
            Ok((layout, integral)) => Ok((layout.mass(&integral), mass_tolerance(integral.error))),
            Err(DensityError::NotNormalised { mass, .. }) => Ok((mass, mass_tolerance(0.0))),
            Err(error) => Err(error),
        },
    )
}

pub(crate) fn mean<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
) -> Result<f64, DensityError> {
    let (peak, [offset, _]) =
        with_density(family, theta, "mean", |density| about_peak(density, 1))?;
    Ok(peak + offset)
}

pub(crate) fn variance<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
) -> Result<f64, DensityError> {
    let moments = with_density(family, theta, "variance", |density| about_peak(density, 2));
    let (_, [offset, square]) = moments?;
    Ok(square - offset * offset)
}

/// The highest peak, and the first `order` moments about it.
fn about_peak(density: &Density<'_>, order: usize) -> Result<(f64, [f64; 2]), DensityError> {
    let (layout, integral) = Layout::integrate(density, &Powers { order })?;
    let mass = integral.totals[0].sum;
    let moment = |power: usize| {
        integral
            .totals
            .get(power)
            .map_or(f64::NAN, |total| total.sum / mass)
    };
    Ok((layout.peak.top, [moment(1), moment(2)]))
}

struct Powers {
    order: usize,
}

impl Integrand for Powers {
    fn columns(&self) -> usize {
        1 + self.order
    }

    fn weigh(&self, offsets: &Lanes, _: &[Lanes], columns: &mut [Lanes]) {
        for power in 1..columns.len() {
            columns[power] = std::array::from_fn(|j| columns[power - 1][j] * offsets[j]);
        }
    }
}
