//! The loops that are compiled for each family: its derivatives and cumulants for a block of rows,
//! carried to the linear predictors by the chain rule.
//!
//! `A` is the number of parameters that they are taken in. With `UNIFORM`, all but the location are
//! the first row's, which lets the compiler move their terms out of the loop.
#![expect(
    clippy::needless_range_loop,
    reason = "plain loops always inline and unroll"
)]

use cumulant_core::block::{CumulantCurve, is_costly, vectorised};
use cumulant_core::{Cumulants, DensityError, Family, Interval};

use super::BLOCK;
use super::terms::{Aligned, Jet, Packing, TermBlock};

#[inline(always)]
fn theta_at<const P: usize, const UNIFORM: bool>(jets: &[Jet], row: usize) -> [f64; P] {
    let mut theta = [jets[0].value[row]; P];
    for a in 1..P {
        theta[a] = jets[a].value[if UNIFORM { 0 } else { row }];
    }
    theta
}

pub(super) fn observe<
    const P: usize,
    const A: usize,
    const UNIFORM: bool,
    const VECTORISES: bool,
>(
    family: &impl Family<P>,
    y: &[f64],
    clamp: Interval,
    block: &mut TermBlock,
) {
    let (jets, out) = (&block.jets[..], &mut block.terms[..]);
    if const { !VECTORISES } {
        return observe_rows::<P, A, UNIFORM>(family, y, clamp, jets, out);
    }
    vectorised(
        #[inline(always)]
        || observe_rows::<P, A, UNIFORM>(family, y, clamp, jets, out),
    );
}

#[inline(always)]
fn observe_rows<const P: usize, const A: usize, const UNIFORM: bool>(
    family: &impl Family<P>,
    y: &[f64],
    clamp: Interval,
    jets: &[Jet],
    out: &mut [Aligned],
) {
    let (jets, out) = (&jets[..P], &mut out[..Packing(A).observed()]);
    for row in 0..y.len().min(BLOCK) {
        let theta = theta_at::<P, UNIFORM>(jets, row);
        let at = family.derivatives(y[row], theta);
        // A clamped location is as good as the true one only if the response pushes it outwards.
        let misplaced = (theta[0] <= clamp.lower()) & (at.score[0] > 0.0)
            | (theta[0] >= clamp.upper()) & (at.score[0] < 0.0);
        out[Packing::VALUE].0[row] = if misplaced { f64::NAN } else { at.value };
        for a in 0..A {
            let slope = jets[a].first[row];
            out[Packing::score(a)].0[row] = at.score[a] * slope;
            out[Packing::curvature(a, a)].0[row] =
                -(at.hessian[a][a] * slope * slope + at.score[a] * jets[a].second[row]);
            for b in 0..a {
                out[Packing::curvature(a, b)].0[row] =
                    -at.hessian[b][a] * jets[b].first[row] * slope;
            }
        }
    }
}

/// Rows whose parameters are NaN, or whose cumulants fail, get NaN. The first failure is returned.
pub(super) fn expect<
    const P: usize,
    const A: usize,
    const UNIFORM: bool,
    const VECTORISES: bool,
>(
    family: &impl Family<P>,
    block: &mut TermBlock,
) -> Result<(), DensityError> {
    let (jets, out, len) = (&block.jets[..], &mut block.terms[..], block.len);
    let theta = |row| theta_at::<P, UNIFORM>(jets, row);
    let is_valid = |theta: &[f64; P]| theta.iter().all(|value| !value.is_nan());
    let mut valid = (0..len).map(theta).filter(is_valid);
    let mut last = valid.next().map(|theta| (theta, cumulants(family, theta)));
    if const { VECTORISES } && matches!(&last, Some((_, Ok(at))) if !is_costly(at)) {
        let complete = vectorised(
            #[inline(always)]
            || expect_rows::<P, A, UNIFORM>(family, len, jets, out),
        );
        if complete {
            return Ok(());
        }
    }

    let mut curve = None;
    if let (Some((first, Ok(at))), true) = (&last, UNIFORM)
        && is_costly(at)
    {
        let (lowest, highest) = valid.fold((first[0], first[0]), |(lowest, highest), theta| {
            (lowest.min(theta[0]), highest.max(theta[0]))
        });
        let kept = block
            .curve
            .take()
            .and_then(|it| it.downcast::<CumulantCurve<P>>().ok());
        // If the budget runs out, the next block tries again, so it is a few blocks' worth at most.
        let rows = block.rows_ahead.min(4 * BLOCK);
        let fitted = match kept.filter(|it| it.is_for(*first)) {
            Some(kept) => kept.extended(family, lowest, highest, rows),
            None if lowest < highest => CumulantCurve::fit(family, *first, lowest, highest, rows),
            None => Ok(None),
        };
        curve = fitted.unwrap_or(None);
    }
    let (mut outcome, unknown) = (Ok(()), unknown());
    for row in 0..len {
        let theta = theta(row);
        if !is_valid(&theta) {
            store_one::<P, A>(&unknown, jets, row, out);
        } else if let Some(curve) = &curve {
            store_one::<P, A>(&curve.at(theta[0]), jets, row, out);
        } else {
            last.take_if(|(known, _)| *known != theta);
            let (_, found) = last.get_or_insert_with(|| (theta, cumulants(family, theta)));
            if let (Ok(()), Err(error)) = (&outcome, &*found) {
                outcome = Err(error.clone());
            }
            store_one::<P, A>(found.as_ref().unwrap_or(&unknown), jets, row, out);
        }
    }
    block.curve = curve.map(|it| Box::new(it) as _);
    outcome
}

/// One copy serves all the calls that are not in a vector loop.
#[inline(never)]
pub(super) fn cumulants<const P: usize>(
    family: &impl Family<P>,
    theta: [f64; P],
) -> Result<Cumulants<P>, DensityError> {
    family.cumulants(theta)
}

/// Whether every row succeeded.
#[inline(always)]
fn expect_rows<const P: usize, const A: usize, const UNIFORM: bool>(
    family: &impl Family<P>,
    len: usize,
    jets: &[Jet],
    out: &mut [Aligned],
) -> bool {
    let (jets, out) = (&jets[..P], &mut out[..Packing(A).columns()]);
    for row in 0..len.min(BLOCK) {
        match family.cumulants(theta_at::<P, UNIFORM>(jets, row)) {
            Ok(at) => store::<P, A>(&at, jets, row, out),
            Err(_) => return false,
        }
    }
    true
}

fn unknown<const P: usize>() -> Cumulants<P> {
    let square = [[f64::NAN; P]; P];
    Cumulants::from_moments(square, [square; P], [square; P])
}

#[inline(never)]
fn store_one<const P: usize, const A: usize>(
    at: &Cumulants<P>,
    jets: &[Jet],
    row: usize,
    out: &mut [Aligned],
) {
    store::<P, A>(at, &jets[..P], row, &mut out[..Packing(A).columns()]);
}

#[inline(always)]
fn store<const P: usize, const A: usize>(
    at: &Cumulants<P>,
    jets: &[Jet],
    row: usize,
    out: &mut [Aligned],
) {
    let (information, p, q) = (at.information(), at.score_cubed(), at.hessian_score());
    let (packing, mut slope) = (Packing(A), [0.0; A]);
    for a in 0..A {
        slope[a] = jets[a].first[row];
    }
    for a in 0..A {
        for b in a..A {
            out[packing.information(a, b)].0[row] = information[a][b] * slope[a] * slope[b];
            for c in 0..A {
                let mut entry = q[a][b][c] * slope[a] * slope[b];
                if a == b {
                    entry += information[a][c] * jets[a].second[row];
                }
                out[packing.hessian_score(a, b, c)].0[row] = entry * slope[c];
                if c >= b {
                    out[packing.score_cubed(a, b, c)].0[row] =
                        p[a][b][c] * slope[a] * slope[b] * slope[c];
                }
            }
        }
    }
}

pub(super) fn start<const P: usize>(family: &impl Family<P>, y: &[f64], out: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            for (out, &y) in out.iter_mut().zip(y) {
                *out = family.start(y);
            }
        },
    );
}
