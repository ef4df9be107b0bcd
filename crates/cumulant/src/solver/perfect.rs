//! Fits that match every response exactly, where the dispersion has no estimate inside its range.

use super::start::regress;
use super::{System, edge, rank};
use crate::Error;
use crate::likelihood::{BLOCK, Collapse};
use crate::passes::{RowTest, Target};

/// Residuals within this many rounding errors count as zero.
const ROUNDING_ERRORS: f64 = 64.0;

/// The location's coefficients and the dispersion's limit, if the model fits exactly.
pub(crate) fn fit(system: &mut System<'_>) -> Result<Option<(Vec<f64>, f64)>, Error> {
    let Some((target, limit)) = collapse(system) else {
        return Ok(None);
    };
    // One block of rows rules out most data.
    let one_block = Some(system.rows.div_ceil(BLOCK)).filter(|&stride| stride > 1);
    let mut at = vec![0.0; system.axes.coefficient_count()];
    for stride in [one_block, rank::coarse_stride(system), Some(1)]
        .into_iter()
        .flatten()
    {
        at.fill(0.0);
        if !system.with_stride(stride, |system| may_interpolate(system, target, &mut at))? {
            return Ok(None);
        }
    }
    Ok(edge::is_inside(system, 0, &at)?.then_some((at, limit)))
}

/// Whether predictor `a`'s columns can cancel its offset, to within `tolerance` in every row.
pub(crate) fn spans_offset(system: &System<'_>, a: usize, tolerance: f64) -> Result<bool, Error> {
    let Some(gram) = rank::inverse_gram(system, a)? else {
        return Ok(false);
    };
    let zero = Target::Constant(0.0);
    let mut at = vec![0.0; system.axes.coefficient_count()];
    (0..2).try_for_each(|_| regress(system, a, &gram, zero, &mut at))?;
    Ok(!system.any_row(&at, a, RowTest::Misses(zero, tolerance, 1.0))?)
}

/// If the density collapses onto a response at an end of the dispersion's range, the linear
/// predictor that it then needs, and that end.
fn collapse(system: &System<'_>) -> Option<(Target, f64)> {
    let (likelihood, &y) = (system.likelihood, system.responses.first()?);
    if likelihood.predictors() == 1 || likelihood.family.support().is_discrete() {
        return None;
    }
    let mut ends = Collapse::ends(&likelihood.family);
    if let Some(end) = ends.clone().find(|end| end.is_onto(y, y)) {
        return Some((Target::Response, end.limit()));
    }
    let end = ends.find(|end| end.is_onto(y, end.location(y)))?;
    Some((Target::Collapsed(end.side), end.limit()))
}

/// Moves the coefficients to reproduce `target`, and returns false once it is sure they cannot.
fn may_interpolate(system: &System<'_>, target: Target, at: &mut [f64]) -> Result<bool, Error> {
    let Some(gram) = rank::inverse_gram(system, 0)? else {
        return Ok(system.stride > 1);
    };
    // The first round rules out most data; the others refine.
    for tolerance in [1e-6, 1e-6, ROUNDING_ERRORS * f64::EPSILON] {
        regress(system, 0, &gram, target, at)?;
        if system.any_row(
            at,
            0,
            RowTest::Misses(target, tolerance, system.eta_size(at)),
        )? {
            return Ok(false);
        }
    }
    Ok(true)
}
