//! Whether the maximum likelihood estimate of a discrete family is infinite.
//!
//! A response at an end of the support can have a likelihood that rises all the way as its linear
//! predictor runs to infinity. The estimate is infinite if some direction moves only such rows,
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

use super::system::{SINGULAR, WELL_CONDITIONED};
use super::{System, rank};
use crate::Error;
use crate::algebra::{InverseRoot, dot, moved};
use crate::likelihood::{Likelihood, TermBlock, Weights};
use crate::passes::{Pass, Ways};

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
    let outcome = search(system, ways(system.likelihood));
    (system.axes, system.is_separation_ruled_out) = (axes, outcome.is_ok());
    outcome
}

fn ways(likelihood: &Likelihood) -> Ways {
    let (support, domain) = (likelihood.family.support(), likelihood.scales[0].domain);
    let mut terms = TermBlock::new();
    Ways([support.lower(), support.upper()].map(|y| {
        terms.begin(1);
        for (a, scale) in likelihood.scales.iter().enumerate() {
            terms.eta_mut(a)[0] = scale.eta_along_axis(0.25);
        }
        let probe = if y.is_finite() { y } else { 0.0 };
        likelihood.observe(&mut terms, &[probe], Weights::default());
        match terms.score(0)[0] {
            score if score > 0.0 && domain.upper().is_infinite() => (y, 1.0),
            score if score < 0.0 && domain.lower().is_infinite() => (y, -1.0),
            _ => (y, 0.0),
        }
    }))
}

fn search(system: &mut System<'_>, ways: Ways) -> Result<(), Error> {
    let mut at = vec![0.0; system.axes.coefficient_count()];
    for _ in 0..MAX_STEPS {
        let Some((step, [gain, decrement])) = newton_step(system, ways, &at)? else {
            break;
        };
        let peaks = system
            .pass(Some(&at), Pass::Movements(ways, step.clone()))?
            .peaks;
        let (escape, stray, relief) = (peaks[0], peaks[1], peaks[2]);
        let rounding = 16.0 * f64::EPSILON * system.reach(0, &at);
        if relief < 0.5 {
            break;
        } else if stray <= (AT_REST * escape + rounding).min(ESCAPES * escape) {
            return Err(describe(system, ways, step, escape)?);
        }
        let (mut change, mut length) = (system.axes.0[0].change(&step), 1.0);
        change.resize(at.len(), 0.0);
        for _ in 0..MAX_HALVINGS {
            let after = system.pass(Some(&moved(&at, length, &change)), Pass::Gain(ways, false))?;
            if after.scalars[0] >= gain + 0.1 * length * decrement {
                break;
            }
            length *= 0.5;
        }
        at = moved(&at, length, &change);
    }
    Ok(())
}

/// A working step of the location, with the total gain and its slope along the step.
type GainStep = (Vec<f64>, [f64; 2]);

fn newton_step(system: &mut System<'_>, ways: Ways, at: &[f64]) -> Result<Option<GainStep>, Error> {
    for limit in [1e3 * WELL_CONDITIONED, SINGULAR] {
        let sums = system.pass(Some(at), Pass::Gain(ways, true))?;
        if let Some(inverse) = InverseRoot::within(sums.matrix.view(), limit) {
            let step = inverse.solve(&sums.vector);
            let slope = dot(&step, &sums.vector);
            return Ok(Some((step, [sums.scalars[0], slope])));
        }
        rank::renew_basis(system, 0, sums.matrix.view());
    }
    Ok(None)
}

/// The error for a separating step whose largest movement is `longest`.
fn describe(system: &System<'_>, ways: Ways, step: Vec<f64>, longest: f64) -> Result<Error, Error> {
    let change = system.axes.0[0].change(&step);
    let sizes = &system.designs[0].magnitudes;
    let escapes = |&j: &usize| change[j].abs() * sizes[j] > ESCAPES * longest;
    let columns: Vec<usize> = (0..sizes.len()).filter(escapes).collect();
    let rows = system.pass(None, Pass::Escapes(ways, step, ESCAPES * longest))?;
    Ok(Error::Separation {
        names: columns.iter().map(|&j| (system.name)(0, j)).collect(),
        columns,
        rows: rows.listed.iter().map(|(row, _)| *row).collect(),
        groups: Vec::new(),
    })
}
