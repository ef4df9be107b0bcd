//! The loops that are compiled for each family: its derivatives and cumulants for a block of rows,
//! carried to the linear predictors by the chain rule.
//!
//! `A` is the number of parameters that are estimated. With `UNIFORM`, every row has the first
//! row's dispersion, which lets the compiler move that dispersion's terms out of the loop.

use cumulant_core::block::{CumulantCurve, is_costly, vectorised};
use cumulant_core::{Cumulants, DensityError, Family, Interval};

use super::BLOCK;
use super::terms::{
    CURVATURE, Column, HESSIAN_SCORE, INFORMATION, Jet, SCORE, SCORE_CUBED, TermBlock, VALUE,
};

#[inline(always)]
fn theta_at<const P: usize, const UNIFORM: bool>(jets: &[Jet; 2], row: usize) -> [f64; P] {
    let mut theta = [jets[0].value[row]; P];
    if P == 2 {
        theta[P - 1] = jets[1].value[if UNIFORM { 0 } else { row }];
    }
    theta
}

pub(super) fn observe<const P: usize, const A: usize, const UNIFORM: bool>(
    family: &impl Family<P>,
    y: &[f64],
    clamp: Interval,
    block: &mut TermBlock,
) {
    vectorised(
        #[inline(always)]
        || observe_rows::<P, A, UNIFORM>(family, y, clamp, &block.jets, &mut block.observed),
    );
}

#[inline(always)]
fn observe_rows<const P: usize, const A: usize, const UNIFORM: bool>(
    family: &impl Family<P>,
    y: &[f64],
    clamp: Interval,
    jets: &[Jet; 2],
    out: &mut [Column; 6],
) {
    for row in 0..y.len().min(BLOCK) {
        let theta = theta_at::<P, UNIFORM>(jets, row);
        let at = family.derivatives(y[row], theta);
        // A clamped location is as good as the true one only if the response pushes it outwards.
        let misplaced = (theta[0] <= clamp.lower()) & (at.score[0] > 0.0)
            | (theta[0] >= clamp.upper()) & (at.score[0] < 0.0);
        out[VALUE][row] = if misplaced { f64::NAN } else { at.value };
        for a in 0..A {
            let slope = jets[a].first[row];
            out[SCORE[a]][row] = at.score[a] * slope;
            out[CURVATURE[2 * a]][row] =
                -(at.hessian[a][a] * slope * slope + at.score[a] * jets[a].second[row]);
        }
        if A == 2 {
            out[CURVATURE[1]][row] =
                -at.hessian[0][P - 1] * jets[0].first[row] * jets[1].first[row];
        }
    }
}

/// Rows whose parameters are NaN, or whose cumulants fail, get NaN. The first failure is returned.
pub(super) fn expect<const P: usize, const A: usize, const UNIFORM: bool>(
    family: &impl Family<P>,
    block: &mut TermBlock,
) -> Result<(), DensityError> {
    let (jets, expected, len) = (&block.jets, &mut block.expected, block.len);
    let theta = |row| theta_at::<P, UNIFORM>(jets, row);
    let is_valid = |theta: &[f64; P]| theta.iter().all(|value| !value.is_nan());
    let mut valid = (0..len).map(theta).filter(is_valid);
    let probe = valid.next().map(|theta| (theta, family.cumulants(theta)));
    if matches!(&probe, Some((_, Ok(at))) if !is_costly(at)) {
        let complete = vectorised(
            #[inline(always)]
            || expect_rows::<P, A, UNIFORM>(family, len, jets, expected),
        );
        if complete {
            return Ok(());
        }
    }

    let mut curve = None;
    if let (Some((first, Ok(at))), true) = (&probe, UNIFORM) {
        let (lowest, highest) = valid.fold((first[0], first[0]), |(lowest, highest), theta| {
            (lowest.min(theta[0]), highest.max(theta[0]))
        });
        if is_costly(at) {
            curve = CumulantCurve::fit(family, *first, lowest, highest, len).unwrap_or(None);
        }
    }
    let mut outcome = Ok(());
    for row in 0..len {
        let theta = theta(row);
        let at = match &curve {
            _ if !is_valid(&theta) => unknown(),
            Some(curve) => curve.at(theta[0]),
            None => family.cumulants(theta).unwrap_or_else(|error| {
                outcome = std::mem::replace(&mut outcome, Ok(())).and(Err(error));
                unknown()
            }),
        };
        store::<P, A>(&at, jets, row, expected);
    }
    outcome
}

/// Whether every row succeeded.
#[inline(always)]
fn expect_rows<const P: usize, const A: usize, const UNIFORM: bool>(
    family: &impl Family<P>,
    len: usize,
    jets: &[Jet; 2],
    out: &mut [Column; 13],
) -> bool {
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

#[inline(always)]
fn store<const P: usize, const A: usize>(
    at: &Cumulants<P>,
    jets: &[Jet; 2],
    row: usize,
    out: &mut [Column; 13],
) {
    let (information, p, q) = (at.information(), at.score_cubed(), at.hessian_score());
    let slope = [jets[0].first[row], jets[1].first[row]];
    for a in 0..A {
        for b in a..A {
            out[INFORMATION[a + b]][row] = information[a][b] * slope[a] * slope[b];
            for c in 0..A {
                let mut entry = q[a][b][c] * slope[a] * slope[b];
                if a == b {
                    entry += information[a][c] * jets[a].second[row];
                }
                out[HESSIAN_SCORE[a + b][c]][row] = entry * slope[c];
                if c >= b {
                    out[SCORE_CUBED[a + b + c]][row] = p[a][b][c] * slope[a] * slope[b] * slope[c];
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
