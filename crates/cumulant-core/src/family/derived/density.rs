//! A family at fixed parameters, with its type erased.

use std::slice;

use super::axis::{Axis, Side};
use super::tally;
use crate::dispatch::vectorised;
use crate::{DensityError, Family, Interval, Support, special};

/// How many responses are evaluated at a time, at most.
pub(super) const BATCH: usize = 32;

/// One number for each response of a batch.
pub(super) type Lanes = [f64; BATCH];

#[derive(Clone, Copy)]
pub(super) struct Density<'a> {
    /// The body.
    pub(super) support: Support,
    /// Where a continuous body is cut short, with a density that is smooth there; else infinite.
    pub(super) cuts: [f64; 2],
    /// Each point mass, with the logarithm of its probability.
    pub(super) masses: &'a [(f64, f64)],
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
    tally::count();
    let log_density = |y: &[f64], out: &mut [f64]| match family.kernel() {
        Some(kernel) => kernel.log_densities(y, &theta.each_ref().map(slice::from_ref), out),
        None => vectorised(
            #[inline(always)]
            || log_densities(family, theta, y, out),
        ),
    };
    let (whole, support) = (family.support(), family.support().body());
    // One of the whole numbers in the body is summed with them.
    let apart = whole
        .point_masses()
        .filter(|&y| !(support.is_discrete() && support.contains(y)));
    let weigh = |y: f64| {
        let mut out = [0.0];
        log_density(&[y], &mut out);
        (y, out[0])
    };
    let masses = match whole.has_point_masses() {
        true => apart.map(weigh).collect(),
        false => Vec::new(),
    };
    if masses
        .iter()
        .any(|(_, ln_probability)| ln_probability.is_nan())
    {
        return Err(DensityError::inaccurate(quantity, &theta));
    }
    let mut cuts = [f64::NEG_INFINITY, f64::INFINITY];
    for (cut, limit) in cuts
        .iter_mut()
        .zip([whole.censored_below(), whole.censored_above()])
    {
        let is_within =
            |&y: &f64| !support.is_discrete() && support.lower() < y && y < support.upper();
        *cut = limit.filter(is_within).unwrap_or(*cut);
    }
    work(&Density {
        support,
        cuts,
        masses: &masses,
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
            let role = match index {
                0 => "location",
                1 => "dispersion",
                _ => "parameter",
            };
            return Err(DensityError::out_of_range(
                parameter.name().unwrap_or(role),
                value,
            ));
        }
    }
    Ok(())
}

impl Density<'_> {
    /// The body's lower and upper ends.
    pub(super) fn ends(&self) -> [f64; 2] {
        [
            self.support.lower().max(self.cuts[0]),
            self.support.upper().min(self.cuts[1]),
        ]
    }

    /// Whether panels stop at the body's end, rather than follow a tail towards it.
    pub(super) fn stops(&self, side: Side) -> bool {
        match self.support.is_discrete() {
            true => side.of(self.ends()).is_finite(),
            false => side.of(self.cuts).is_finite(),
        }
    }

    /// The part of the body at or below `y`, or above it. `None` if there is none.
    pub(super) fn part(&self, side: Side, y: f64) -> Option<Self> {
        let ([lower, upper], mut part) = (self.ends(), *self);
        if self.support.is_discrete() {
            let [from, to] = side.of([
                [lower, upper.min(y.floor())],
                [lower.max(y.floor() + 1.0), upper],
            ]);
            part.support = Support::integers(from, to);
            return (from <= to && from < f64::INFINITY && to > f64::NEG_INFINITY).then_some(part);
        }
        if lower < y && y < upper {
            part.cuts[side.opposite() as usize] = y;
        }
        side.is_past(side.of([lower, upper]), y).then_some(part)
    }

    /// Each point mass, with its probability.
    pub(super) fn probabilities(&self) -> impl Iterator<Item = (f64, f64)> {
        self.masses
            .iter()
            .map(|&(y, ln_probability)| (y, ln_probability.exp()))
    }

    /// The probability that the point masses leave to the body.
    pub(super) fn share(&self) -> f64 {
        let largest = self.masses.iter().max_by(|a, b| a.1.total_cmp(&b.1));
        largest.map_or(1.0, |&(at, ln_probability)| {
            let others = self.probabilities().filter(|&(y, _)| y != at);
            -ln_probability.exp_m1() - others.map(|(_, probability)| probability).sum::<f64>()
        })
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

    /// The nearest value to `y` that is strictly inside a continuous body.
    pub(super) fn inside(&self, y: f64) -> f64 {
        let mut moved = [y];
        self.move_inside(&mut moved);
        moved[0]
    }

    #[inline]
    pub(super) fn move_inside(&self, responses: &mut [f64]) {
        let [lower, upper] = self.ends();
        let (least, most) = (lower.next_up(), upper.next_down());
        responses
            .iter_mut()
            .for_each(|y| *y = y.max(least).min(most));
        for &(mass, _) in self.masses.iter().filter(|it| lower < it.0 && it.0 < upper) {
            responses
                .iter_mut()
                .filter(|y| **y == mass)
                .for_each(|y| *y = mass.next_up());
        }
    }

    pub(super) fn inaccurate(&self) -> DensityError {
        DensityError::inaccurate(self.quantity, self.theta)
    }

    pub(super) fn divergent(&self) -> DensityError {
        DensityError::divergent(self.quantity, self.theta)
    }
}
