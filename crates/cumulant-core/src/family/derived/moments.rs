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
            Ok((layout, integral)) => {
                let total = layout.mass(&integral) + (1.0 - density.share());
                Ok((total, mass_tolerance(integral.error)))
            }
            Err(DensityError::NotNormalised { mass, .. }) => Ok((mass, mass_tolerance(0.0))),
            Err(error) => Err(error),
        },
    )
}

pub(crate) fn mean<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
) -> Result<f64, DensityError> {
    Ok(with_density(family, theta, "mean", |density| moments(density, 1))?[0])
}

pub(crate) fn variance<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
) -> Result<f64, DensityError> {
    Ok(with_density(family, theta, "variance", |density| moments(density, 2))?[1])
}

/// The mean, and the variance if `order` is two.
fn moments(density: &Density<'_>, order: usize) -> Result<[f64; 2], DensityError> {
    let (layout, integral) = Layout::integrate(density, &Powers { order })?;
    let about_peak = |power: usize| {
        let total = integral.totals.get(power);
        total.map_or(f64::NAN, |total| total.sum / integral.totals[0].sum)
    };
    let (offset, share) = (about_peak(1), layout.share(&integral));
    let parts = || {
        density
            .probabilities()
            .chain([(layout.peak.top + offset, share)])
    };
    let total: f64 = parts().map(|(_, probability)| probability).sum();
    // About the likeliest part, so that a large mean does not swamp a small spread.
    let centre = parts()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0.0, |part| part.0);
    let mean = centre
        + parts()
            .map(|(y, probability)| probability * (y - centre))
            .sum::<f64>()
            / total;
    let between: f64 = parts()
        .map(|(y, probability)| probability * (y - mean).powi(2))
        .sum();
    Ok([mean, between + share * (about_peak(2) - offset * offset)])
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
