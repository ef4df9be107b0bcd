//! The distribution function, relatively accurate in both tails.

use super::axis::Side;
use super::density::{Density, with_density};
use super::layout::Layout;
use super::quadrature::{self, Integral, Plan};
use super::rule::{Mass, Panel, Rule};
use crate::{DensityError, Family};

/// A tail with less mass than this is integrated again, to an accuracy of its own.
const SMALL_TAIL: f64 = 0.02;
/// The mass beyond a weight this far below the peak's, as a logarithm, rounds to zero.
const UNDERFLOW: f64 = -800.0;

pub(crate) fn cdf<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    y: f64,
    theta: [f64; P],
) -> Result<f64, DensityError> {
    Ok(with_density(family, theta, "CDF", |density| tails(density, y))?[0])
}

pub(crate) fn sf<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    y: f64,
    theta: [f64; P],
) -> Result<f64, DensityError> {
    Ok(with_density(family, theta, "survival function", |density| {
        tails(density, y)
    })?[1])
}

/// The probabilities of a response at or below `y`, and above it.
fn tails(density: &Density<'_>, y: f64) -> Result<[f64; 2], DensityError> {
    if y.is_nan() {
        return Err(DensityError::out_of_range("response", y));
    }
    let mut tails = body_tails(density, y)?;
    for (mass, probability) in density.probabilities() {
        tails[usize::from(mass > y)] += probability;
    }
    let total = tails[0] + tails[1];
    Ok(match density.masses.is_empty() {
        true => tails,
        false => tails.map(|tail| tail / total),
    })
}

/// The body's part of them.
fn body_tails(density: &Density<'_>, y: f64) -> Result<[f64; 2], DensityError> {
    let ([lower, upper], discrete) = (density.ends(), density.support.is_discrete());
    let is_above = y >= upper;
    if is_above || y < lower || (y == lower && !(discrete && y.is_finite())) {
        let share = match density.share() {
            // Rounding in the point masses would swamp so little.
            ..SMALL_TAIL => {
                let (layout, whole) = Layout::integrate(density, &Mass)?;
                layout.mass(&whole)
            }
            share => share,
        };
        return Ok(if is_above { [share, 0.0] } else { [0.0, share] });
    }
    let (layout, whole) = Layout::integrate(density, &Mass)?;
    let cut = if discrete {
        y.floor() + 1.0
    } else {
        layout.axis.position(y)
    };

    let mut masses = Side::BOTH.map(|side| beyond(&whole, side, cut).map(Panel::mass).sum::<f64>());
    let total = whole.totals[0].sum;
    if let Some(panel) = whole
        .panels
        .iter()
        .find(|p| p.edges[0] < cut && cut < p.edges[1])
    {
        let part = Rule::new(&layout, &Mass, layout.height).panel([panel.edges[0], cut]);
        let part = part.ok_or_else(|| density.inaccurate())?.mass();
        masses = [masses[0] + part, masses[1] + (panel.mass() - part)];
    }
    let side = if masses[0] < masses[1] {
        Side::Lower
    } else {
        Side::Upper
    };
    let mut smaller = side.of(masses) / total;
    if smaller < SMALL_TAIL {
        smaller = small_tail(&layout, &whole, side, cut)?;
    }
    let tails = side.of([[smaller, 1.0 - smaller], [1.0 - smaller, smaller]]);
    Ok(tails.map(|tail| tail * layout.share(&whole)))
}

/// The panels that are wholly on one side of `cut`.
fn beyond(whole: &Integral, side: Side, cut: f64) -> impl Iterator<Item = &Panel> {
    whole
        .panels
        .iter()
        .filter(move |panel| panel.edges.iter().all(|&edge| !side.is_past(cut, edge)))
}

fn small_tail(
    layout: &Layout<'_>,
    whole: &Integral,
    side: Side,
    cut: f64,
) -> Result<f64, DensityError> {
    let reach = layout.reach(side);
    let cut = if side.is_past(cut, reach) { reach } else { cut };
    let density = layout.density;
    let nearest = if density.support.is_discrete() {
        cut - side.of([1.0, 0.0])
    } else {
        density.inside(layout.axis.value(cut))
    };
    // Weights are taken relative to the tail's own, so that they do not underflow.
    let known: f64 = beyond(whole, side, cut).map(Panel::mass).sum();
    let at_cut = density.log_weight(layout.axis, nearest) - layout.height;
    let level = if known > 0.0 {
        at_cut.max(known.ln())
    } else {
        at_cut
    };
    if level < UNDERFLOW {
        return Ok(0.0);
    }

    let further = whole.panels.iter().map(|panel| side.of(panel.edges));
    // The last panel is left to the tail, which needs one of its own to judge what lies beyond.
    let is_between = |&edge: &f64| side.is_past(edge, cut) && edge != reach;
    let mut edges: Vec<f64> = further.filter(is_between).collect();
    edges.insert(side.of([edges.len(), 0]), cut);
    let steps = Side::BOTH.map(|which| (which == side).then(|| side.of(layout.steps())));
    let mut rule = Rule::new(layout, &Mass, layout.height + level);
    let tail = quadrature::integrate(&mut rule, Plan { edges, steps })?;
    Ok(((tail.totals[0].sum / whole.totals[0].sum).ln() + level).exp())
}
