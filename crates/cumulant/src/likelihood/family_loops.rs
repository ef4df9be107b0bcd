//! The loops that are compiled for each family: its derivatives and cumulants for a block of rows,
//! carried to the linear predictors by the chain rule.
//!
//! `A` is the number of parameters that they are taken in. With `UNIFORM`, all but the location are
//! the first row's, which lets the compiler move their terms out of the loop.
#![expect(
    clippy::needless_range_loop,
    reason = "plain loops always inline and unroll"
)]

use cumulant_core::block::{is_costly, vectorised};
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
        out[Packing::VALUE].0[row] = unless_misplaced(at.value, theta[0], at.score[0], clamp);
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

/// A clamped location is as good as the true one only if the response pushes it outwards.
#[inline(always)]
pub(super) fn unless_misplaced(value: f64, location: f64, score: f64, clamp: Interval) -> f64 {
    let misplaced =
        (location <= clamp.lower()) & (score > 0.0) | (location >= clamp.upper()) & (score < 0.0);
    if misplaced { f64::NAN } else { value }
}

/// Fills the block's expected terms, unless they are costly or some row's fail.
pub(super) fn expect<
    const P: usize,
    const A: usize,
    const UNIFORM: bool,
    const VECTORISES: bool,
>(
    family: &impl Family<P>,
    block: &mut TermBlock,
) -> Attempt {
    let (jets, out, len) = (&block.jets[..], &mut block.terms[..], block.len);
    let mut rows = (0..len).map(|row| theta_at::<P, UNIFORM>(jets, row));
    let first = rows.find(|theta| theta.iter().all(|value| !value.is_nan()));
    match first.map(|theta| cumulants(family, theta)) {
        Some(Ok(at)) if is_costly(&at) => Attempt::Costly,
        Some(Ok(_)) if const { VECTORISES } => vectorised(
            #[inline(always)]
            || expect_rows::<P, A, UNIFORM, true>(family, len, jets, out),
        ),
        Some(Ok(_)) => expect_rows::<P, A, UNIFORM, false>(family, len, jets, out),
        _ => Attempt::Failed,
    }
}

/// What came of [`expect`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attempt {
    Done,
    Costly,
    Failed,
}

/// One copy serves all the calls that are not in a vector loop.
#[inline(never)]
pub(super) fn cumulants<const P: usize>(
    family: &impl Family<P>,
    theta: [f64; P],
) -> Result<Cumulants<P>, DensityError> {
    family.cumulants(theta)
}

#[inline(always)]
fn expect_rows<const P: usize, const A: usize, const UNIFORM: bool, const INLINES: bool>(
    family: &impl Family<P>,
    len: usize,
    jets: &[Jet],
    out: &mut [Aligned],
) -> Attempt {
    let (jets, out) = (&jets[..P], &mut out[..Packing(A).columns()]);
    for row in 0..len.min(BLOCK) {
        let theta = theta_at::<P, UNIFORM>(jets, row);
        let found = if const { INLINES } {
            family.cumulants(theta)
        } else {
            cumulants(family, theta)
        };
        match found {
            Ok(at) => store::<P, A>(&at, jets, row, out),
            Err(_) => return Attempt::Failed,
        }
    }
    Attempt::Done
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

/// Replaces each row's location by its mean, or by NaN if it has none.
pub(super) fn means<const P: usize, const VECTORISES: bool>(
    family: &impl Family<P>,
    block: &mut TermBlock,
) {
    let (jets, len) = (&mut block.jets[..P], block.len.min(BLOCK));
    if const { !VECTORISES } {
        return mean_rows(family, len, jets);
    }
    vectorised(
        #[inline(always)]
        || mean_rows(family, len, jets),
    );
}

#[inline(always)]
fn mean_rows<const P: usize>(family: &impl Family<P>, len: usize, jets: &mut [Jet]) {
    for row in 0..len {
        let theta = theta_at::<P, false>(jets, row);
        jets[0].value[row] = match theta[0].is_nan() {
            true => f64::NAN,
            false => family.mean(theta).unwrap_or(f64::NAN),
        };
    }
}
