//! A higher maximum of the likelihood of counts whose dispersion has covariates.
//!
//! Counts keep a finite likelihood as their dispersion vanishes, so a small group of them can have
//! one maximum with a dispersion and another without. The search takes it from one group at a time.

use super::attempt::attempt;
use super::stopping::tried;
use super::{Goal, Solved, Stop, System, irls};
use crate::Error;
use crate::algebra::{Flat, dot, moved};
use crate::passes::{Pass, Ranked};
use crate::rules::may_be_underdispersed;

/// A position on the dispersion's axis where it hardly matters, but still has a slope.
const NEARLY_NONE: f64 = -8.0;
/// How many groups are tried. They are those whose dispersion is least certain.
const GROUPS_TRIED: usize = 4;
/// A dispersion this many standard errors above that position is not in doubt.
const BEYOND_DOUBT: f64 = 30.0;

/// `solved`, or a higher maximum if there is one to find.
pub(super) fn highest(system: &mut System<'_>, mut solved: Solved) -> Result<Solved, Error> {
    if !may_be_underdispersed(system.likelihood, system.shape.varies[1]) || system.is_large() {
        return Ok(solved);
    }
    let (own, zero) = (system.axes.columns(1), vec![0.0; solved.coefficients.len()]);
    let groups = Pass::LeastCertain(
        GROUPS_TRIED,
        Flat::of(solved.spread.shared.view().get(.., own.clone())),
    );
    for Ranked { x, notes, .. } in system.pass(Some(&zero), groups)?.ranked {
        let gradient = [&zero[..own.start], &x, &zero[own.end..]].concat();
        let Some(mut start) = without_dispersion(system, &solved, &gradient, notes[0]) else {
            continue;
        };
        let to_beat = system.plain_sums(&solved.coefficients)?.value + 1e-6 * system.unit;
        let axes = system.axes.clone();
        match tried(climb(system, &mut start, gradient))? {
            Some(other) if system.plain_sums(&other.coefficients)?.value > to_beat => {
                solved = other
            }
            _ => system.axes = axes,
        }
    }
    Ok(solved)
}

/// The other coefficients settle first, or their first step would carry the group back with it.
fn climb(system: &mut System<'_>, at: &mut Vec<f64>, group: Vec<f64>) -> Result<Solved, Stop> {
    system.holding(&[group], |it| {
        irls::maximise(it, at, Goal::ROUGH, &mut None)
    })?;
    attempt(system, None, at, None)
}

/// The nearest coefficients that give a group nearly no dispersion, unless it has none already or
/// clearly has some. Its η is `gradient` times the coefficients, plus `offset`.
fn without_dispersion(
    system: &System<'_>,
    solved: &Solved,
    gradient: &[f64],
    offset: f64,
) -> Option<Vec<f64>> {
    let scale = &system.likelihood.scales[1];
    let eta = dot(&solved.coefficients, gradient) + offset;
    let terms = gradient
        .iter()
        .copied()
        .enumerate()
        .filter(|it| it.1 != 0.0);
    let along = solved.spread.covariances(&Vec::from_iter(terms));
    let variance = dot(&along, gradient);
    let length = (scale.eta_along_axis(NEARLY_NONE) - eta) / variance;
    let has_some = scale.link.inverse(eta).value > scale.along_axis(NEARLY_NONE);
    (has_some && length.abs() * variance.sqrt() < BEYOND_DOUBT)
        .then(|| moved(&solved.coefficients, length, &along))
}
