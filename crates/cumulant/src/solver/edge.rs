//! The edges of the parameter space: how far a step may go, and whether a point is on one.

use super::System;
use crate::Error;
use crate::algebra::InverseRoot;
use crate::passes::{Pass, RowTest};
use crate::rules::steps::ON_EDGE;

pub(super) fn is_inside(system: &System<'_>, a: usize, at: &[f64]) -> Result<bool, Error> {
    Ok(!system.any_row(at, a, RowTest::Invalid)?)
}

/// Whether some row's location is on an edge, to five digits of its linear predictor's terms.
pub(super) fn touches(system: &System<'_>, at: &[f64]) -> Result<bool, Error> {
    system.any_row(at, 0, RowTest::Touches(1e-5 * system.reach(0, at)))
}

/// The open interval of lengths for which `from + length × change` keeps predictor `a` valid.
pub(super) fn valid_lengths(
    system: &System<'_>,
    a: usize,
    from: &[f64],
    change: &[f64],
) -> Result<Option<(f64, f64)>, Error> {
    let answer = system.pass(Some(from), Pass::ValidLengths(a, change.to_vec()))?;
    Ok(Some((answer.peaks[0], -answer.peaks[1])).filter(|(least, most)| least < most))
}

/// How much of `change` can be taken from the valid point `from` before an edge is reached.
pub(super) fn room(system: &System<'_>, from: &[f64], change: &[f64]) -> Result<f64, Error> {
    let mut room = f64::INFINITY;
    for (a, _) in system.likelihood.edged() {
        room = room.min(valid_lengths(system, a, from, change)?.map_or(0.0, |(_, most)| most));
    }
    Ok(room)
}

/// Whether some row holds predictor `a` on an edge.
pub(super) fn holds(
    system: &System<'_>,
    a: usize,
    at: &[f64],
    information: &InverseRoot,
) -> Result<bool, Error> {
    let multiple = ON_EDGE.powi(2) * system.unit;
    if !system.is_constant(a) {
        let variances = information.variances(system.axes.rank());
        return system.any_row(at, a, RowTest::Near(multiple, variances));
    }
    let eta = at[system.axes.columns(a).start];
    let own = system.axes.working(a).start - system.axes.eliminated();
    let variance = information.root.row(own).squared_norm_l2();
    Ok(
        (system.likelihood.scales[a].edges())
            .any(|edge| (eta - edge).powi(2) < multiple * variance),
    )
}
