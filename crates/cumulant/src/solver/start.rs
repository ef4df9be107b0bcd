//! Starting values that keep every parameter in range.

use super::linear_program::interior_point;
use super::metric::Metric;
use super::stopping::tried;
use super::{Goal, Stop, System, edge, irls, rank};
use crate::Error;
use crate::algebra::{InverseRoot, add_into, moved};
use crate::passes::{Pass, Target};
use crate::rules::ConstantSearch;

/// A way to start the location.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Start {
    /// The regression of each row's own rough linear predictor.
    Regression,
    /// The same linear predictor in every row.
    Constant,
    /// The regression with each row weighted by the link's squared slope, as R begins. Near a pole
    /// the rows' own linear predictors are wild, and this discounts them.
    Weighted,
}

/// Valid coefficients to start from, if there are any.
pub(super) fn own(system: &System<'_>, kind: Start) -> Result<Option<Vec<f64>>, Error> {
    let mut at = vec![0.0; system.axes.coefficient_count()];
    let typical = typical_eta(system);
    let is_started = match kind {
        Start::Regression => start_predictor(system, 0, Target::Rough(typical), typical, &mut at)?,
        Start::Constant => start_predictor(system, 0, Target::Constant(typical), typical, &mut at)?,
        Start::Weighted => {
            let sums = system.pass(Some(&at), Pass::WeightedResiduals(Target::Rough(typical)))?;
            let Some(gram) = InverseRoot::new(sums.matrix) else {
                return Ok(None);
            };
            add_into(&mut at, &system.axes.0[0].change(&gram.solve(&sums.vector)));
            true
        }
    };
    Ok((is_started && start_others(system, &mut at)?).then_some(at))
}

/// The user's start, completed and checked; `None` if it is out of range.
pub(super) fn given(system: &System<'_>, given: &[f64]) -> Result<Option<Vec<f64>>, Error> {
    let mut at = system.axes.masked(given, 0.0);
    let is_complete = given.len() == at.len() || start_others(system, &mut at)?;
    Ok((is_complete && system.plain_sums(&at)?.is_finite()).then_some(at))
}

/// For a large problem, the estimate from a sample of the rows, and a metric to go on with.
pub(super) fn coarse(system: &mut System<'_>) -> Result<Option<(Vec<f64>, Metric)>, Error> {
    let location = &system.likelihood.scales[0];
    let stride = rank::coarse_stride(system).filter(|_| !location.has_edge() && !location.has_pole);
    let Some(stride) = stride else {
        return Ok(None);
    };
    let found = system.with_stride(stride, |system| -> Result<_, Stop> {
        let Some(mut at) = own(system, Start::Regression)? else {
            return Ok(None);
        };
        let goal = Goal::within(0.1 * system.axes.rank() as f64);
        irls::maximise(system, &mut at, goal, &mut None)?;
        // The matrix of the last step is from too far away to last, so one more is taken.
        let mut metric = None;
        irls::maximise(system, &mut at, Goal::within(f64::INFINITY), &mut metric)?;
        metric.iter_mut().for_each(|it| it.extend(stride as f64));
        Ok(Some(at).zip(metric))
    });
    system.iterations = 0;
    Ok(tried(found)?.flatten())
}

/// Moves predictor `a`'s coefficients to the least-squares fit of `target`, offset included.
pub(super) fn regress(
    system: &System<'_>,
    a: usize,
    gram: &InverseRoot,
    target: Target,
    at: &mut [f64],
) -> Result<(), Error> {
    let products = system.pass(Some(at), Pass::Residuals(a, target))?.vector;
    let change = system.axes.0[a].change(&gram.solve(&products));
    add_into(&mut at[system.axes.columns(a)], &change);
    Ok(())
}

/// Completes the location's coefficients with roughly the best constant for each other parameter
/// in turn.
fn start_others(system: &System<'_>, at: &mut [f64]) -> Result<bool, Error> {
    let others = system.likelihood.estimated().skip(1);
    let set = |a: usize, eta: f64, at: &mut [f64]| {
        start_predictor(system, a, Target::Constant(eta), eta, at)
    };
    for (a, scale) in others.clone().skip(1) {
        if !set(a, ConstantSearch::new().eta(scale), at)? {
            return Ok(false);
        }
    }
    for (a, scale) in others {
        let mut search = ConstantSearch::new();
        loop {
            let probe = Pass::ConstantScore(a, search.eta(scale));
            let [score, curvature, ..] = system.pass(Some(at), probe)?.scalars;
            if search.advance(
                scale,
                [score, curvature, system.total_weight()].map(|it| it / system.unit),
            ) {
                break;
            }
        }
        if !set(a, search.eta(scale), at)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Regresses `target`, then moves inside the domain if need be. Returns whether it could.
fn start_predictor(
    system: &System<'_>,
    a: usize,
    target: Target,
    typical: f64,
    at: &mut [f64],
) -> Result<bool, Error> {
    if system.is_constant(a) {
        at[system.axes.columns(a).start] = typical;
        return Ok(true);
    }
    let Some(gram) = rank::inverse_gram(system, a)? else {
        return Ok(false);
    };
    at[system.axes.columns(a)].fill(0.0);
    let origin = at.to_vec();
    regress(system, a, &gram, target, at)?;
    let margin = match system.likelihood.scales[a].edges().next() {
        Some(edge) if !edge::is_inside(system, a, at)? => (typical - edge).abs(),
        _ => return Ok(true),
    };

    // Shift every row alike, as an intercept can. The difference of two fits has no offset.
    let (mut low, mut high) = (origin.clone(), origin.clone());
    regress(system, a, &gram, Target::Constant(0.0), &mut low)?;
    regress(system, a, &gram, Target::Constant(margin), &mut high)?;
    let shift = moved(&high, -1.0, &low);
    for from in [at.to_vec(), origin] {
        if let Some((least, most)) = edge::valid_lengths(system, a, &from, &shift)? {
            let length = match (least.is_finite(), most.is_finite()) {
                (true, true) => f64::midpoint(least, most),
                (true, false) => least + 0.5,
                (false, _) => (most - 0.5).min(f64::MAX),
            };
            at.copy_from_slice(&moved(&from, length, &shift));
            return Ok(true);
        }
    }

    let Some(inside) = interior_point(system, a, &gram, at, margin)? else {
        return Ok(false);
    };
    let back = moved(at, -1.0, &inside);
    let Some((_, most)) = edge::valid_lengths(system, a, &inside, &back)? else {
        return Ok(false);
    };
    at.copy_from_slice(&moved(&inside, 0.9 * most.min(1.0), &back));
    edge::is_inside(system, a, at)
}

/// The median of the rows' own linear predictors, or else any valid one.
fn typical_eta(system: &System<'_>) -> f64 {
    let (scale, mut etas) = (&system.likelihood.scales[0], system.responses.clone());
    system.likelihood.start(&system.responses, &mut etas);
    etas.retain(|&eta| scale.domain.contains(eta));
    etas.sort_by(f64::total_cmp);
    let median = etas.get(etas.len() / 2).copied();
    median.unwrap_or_else(|| scale.eta_along_axis(0.5))
}
