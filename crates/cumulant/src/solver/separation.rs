//! Whether the maximum likelihood estimate of a family with discrete responses is infinite.
//!
//! A response at an end of the support, or at a point mass, can have a likelihood that rises all
//! the way as a linear predictor runs to infinity. The estimate is infinite if some direction moves only such rows,
//! each its own way.
//!
//! The search gives each such row a gain of ln(1 + t) for going a distance t its own way, and every
//! row a quadratic loss for any other movement. Newton's method on that sum costs what a fit does,
//! and each of its steps may prove the answer:
//!
//! - If a step takes less than all the pull off every row, the pulls that remain balance. Then no
//!   direction helps some rows and harms none.
//! - If there is such a direction, each step doubles the distance along it while the other rows
//!   come to rest. The step itself is soon that direction, and moves every row that can escape.

use std::sync::Arc;

use super::system::{SINGULAR, WELL_CONDITIONED};
use super::{System, rank, ways};
use crate::Error;
use crate::algebra::{InverseRoot, dot, moved};

use crate::passes::{Pass, Way, Ways};

const MAX_STEPS: usize = 100;
const MAX_HALVINGS: usize = 40;
/// A row is at rest if it moves by less than this share of the largest movement.
const AT_REST: f64 = 1e-11;
/// A row or a coefficient escapes if it moves by more than this share.
const ESCAPES: f64 = 1e-7;

/// Fails if the data are separated. Only the first call costs anything.
pub(super) fn rule_out(system: &mut System<'_>) -> Result<(), Error> {
    if system.is_separation_ruled_out {
        return Ok(());
    }
    system.check_covariates()?;
    let axes = system.axes.clone();
    // A constant that runs off is on the boundary, and leaves the location its estimate.
    let (predictors, varies) = (system.axes.predictors(), system.shape.varies);
    let outcome =
        (predictors.filter(|&a| varies[a])).try_for_each(|a| search(system, ways::of(system, a)));
    (system.axes, system.is_separation_ruled_out) = (axes, outcome.is_ok());
    outcome
}

/// The rows that separation of the location would give a probability of one, in order.
pub(crate) fn escaping_rows(system: &mut System<'_>) -> Result<Vec<usize>, Error> {
    system.check_covariates()?;
    match search(system, ways::to_certainty(system.likelihood)) {
        Err(Error::Separation { rows, .. }) => Ok(rows),
        other => other.map(|()| Vec::new()),
    }
}

fn search(system: &mut System<'_>, ways: Ways) -> Result<(), Error> {
    let runs_off = |way: Way| matches!(way, Way::Up | Way::Down);
    if !runs_off(ways.rest) && !ways.special.iter().any(|it| runs_off(it.1)) {
        return Ok(());
    }
    let (a, mut at) = (ways.predictor, vec![0.0; system.axes.coefficient_count()]);
    for _ in 0..MAX_STEPS {
        let Some((step, [gain, decrement])) = newton_step(system, &ways, &at)? else {
            break;
        };
        let peaks = system
            .pass(Some(&at), Pass::Movements(ways.clone(), step.clone()))?
            .peaks;
        let (escape, stray, relief) = (peaks[0], peaks[1], peaks[2]);
        let rounding = 16.0 * f64::EPSILON * system.reach(a, &at);
        if relief < 0.5 {
            break;
        } else if stray <= (AT_REST * escape + rounding).min(ESCAPES * escape) {
            return Err(describe(system, ways, step, escape)?);
        }
        let (mut change, mut length) = (vec![0.0; at.len()], 1.0);
        change[system.axes.columns(a)].copy_from_slice(&system.axes.0[a].change(&step));
        for _ in 0..MAX_HALVINGS {
            let after = system.pass(
                Some(&moved(&at, length, &change)),
                Pass::Gain(ways.clone(), false),
            )?;
            if after.scalars[0] >= gain + 0.1 * length * decrement {
                break;
            }
            length *= 0.5;
        }
        at = moved(&at, length, &change);
    }
    Ok(())
}

/// A working step of one predictor, with the total gain and its slope along the step.
type GainStep = (Vec<f64>, [f64; 2]);

fn newton_step(
    system: &mut System<'_>,
    ways: &Ways,
    at: &[f64],
) -> Result<Option<GainStep>, Error> {
    for limit in [1e3 * WELL_CONDITIONED, SINGULAR] {
        let sums = system.pass(Some(at), Pass::Gain(ways.clone(), true))?;
        let matrix = Arc::new(sums.matrix);
        if let Some(inverse) = InverseRoot::within(matrix.clone(), limit) {
            let step = inverse.solve(&sums.vector);
            let slope = dot(&step, &sums.vector);
            return Ok(Some((step, [sums.scalars[0], slope])));
        }
        rank::renew_basis(system, ways.predictor, matrix);
    }
    Ok(None)
}

/// The error for a separating step whose largest movement is `longest`.
fn describe(system: &System<'_>, ways: Ways, step: Vec<f64>, longest: f64) -> Result<Error, Error> {
    let a = ways.predictor;
    let (change, sizes) = (
        system.axes.0[a].change(&step),
        &system.designs[a].magnitudes,
    );
    let escapes = |&j: &usize| change[j].abs() * sizes[j] > ESCAPES * longest;
    let columns: Vec<usize> = (0..sizes.len()).filter(escapes).collect();
    let rows = system.pass(None, Pass::Escapes(ways, step, ESCAPES * longest))?;
    let family = &system.likelihood.family;
    Ok(Error::Separation {
        parameter: (!family.is_plain()).then(|| family.parameter_name(a)),
        names: columns.iter().map(|&j| (system.name)(a, j)).collect(),
        columns: columns
            .iter()
            .map(|j| system.axes.columns(a).start + j)
            .collect(),
        rows: rows.listed.iter().map(|(row, _)| *row).collect(),
        groups: Vec::new(),
    })
}
