//! Sums of the expected terms, which the adjustments are made of.

use std::iter::zip;

use cumulant_core::block::vectorised;
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};

use super::{Outcome, Partial, RowBlock};
use crate::algebra::kernels::{add_transposed_times, sum_of};
use crate::algebra::product;
use crate::likelihood::{BLOCK, MAX_PARAMETERS, ThirdOrder};
use crate::passes::Hold;
use crate::rules::{pairs, sway, swaying_rows, triples};

pub(super) fn leverage_sum(
    rows: &mut RowBlock<'_>,
    terms: ThirdOrder,
    root: MatRef<'_, f64>,
    counts_sway: bool,
    out: &mut Partial,
) -> Outcome {
    rows.expect()?;
    whiten(rows, root);
    let (axes, len, size) = (rows.axes, rows.len(), rows.len() * root.ncols());
    let (mut weights, mut term) = ([[0.0; BLOCK]; MAX_PARAMETERS], [0.0; BLOCK]);
    for (a, b) in pairs(axes.0.len()).filter(|&(a, b)| rows.x[a].ncols() * rows.x[b].ncols() > 0) {
        let white = |a: usize| rows.spare[a * size..][..size].chunks_exact(len);
        let mut leverage = [0.0; BLOCK];
        vectorised(
            #[inline(always)]
            || {
                for (left, right) in white(a).zip(white(b)) {
                    for ((sum, left), right) in leverage.iter_mut().zip(left).zip(right) {
                        *sum += left * right;
                    }
                }
            },
        );
        let orderings = if a == b { 1.0 } else { 2.0 };
        for (c, weights) in zip(axes.predictors(), &mut weights) {
            rows.terms.third_order(terms, [a, b, c], &mut term[..len]);
            if counts_sway && a + c == 0 {
                let own = rows.terms.information(0, 0);
                out.scalars[0] += swaying_rows(&leverage, &term, own).count() as f64;
            }
            for ((weight, term), leverage) in zip(weights, &term[..len]).zip(&leverage) {
                *weight += orderings * term * leverage;
            }
        }
    }
    for (c, weights) in zip(axes.predictors(), &weights) {
        add_transposed_times(rows.x[c], &weights[..len], &mut out.vector[axes.working(c)]);
    }
    Ok(())
}

/// Fills `spare` with each predictor's rows times its rows of the triangular `root`.
fn whiten(rows: &mut RowBlock<'_>, root: MatRef<'_, f64>) {
    use BlockStructure::{Rectangular as All, TriangularUpper as Upper};
    let (len, rank) = (rows.len(), root.ncols());
    let size = rows.spare.len().max(rows.axes.0.len() * len * rank);
    rows.spare.resize(size, 0.0);
    for a in rows.axes.predictors() {
        let (own, x) = (rows.axes.working(a), rows.x[a]);
        let out = &mut rows.spare[a * len * rank..][..len * rank];
        let mut out = MatMut::from_column_major_slice_mut(out, len, rank);
        out.as_mut().get_mut(.., ..own.start).fill(0.0);
        for (columns, shape) in [(own.clone(), Upper), (own.end..rank, All)] {
            let out = out.as_mut().get_mut(.., columns.clone());
            let root = root.get(own.clone(), columns);
            matmul(out, All, Accum::Replace, x, All, root, shape, 1.0, Par::Seq);
        }
    }
}

pub(super) fn median_gaps(
    rows: &mut RowBlock<'_>,
    shifted: &[usize],
    influence: MatRef<'_, f64>,
    out: &mut Partial,
) -> Outcome {
    rows.expect()?;
    let along = |a: usize| product(rows.x[a], influence.get(rows.axes.working(a), ..));
    let v: Vec<_> = rows.axes.predictors().map(along).collect();
    let term = &mut [0.0; BLOCK][..rows.len()];
    for triple in triples(v.len()).filter(|triple| triple.iter().all(|&a| rows.x[a].ncols() > 0)) {
        rows.terms.third_order(ThirdOrder::MedianBias, triple, term);
        for &t in shifted {
            let [first, second, third] = triple.map(|a| v[a].col_as_slice(t));
            out.vector[t] += sum_of(term.len(), |i| term[i] * first[i] * second[i] * third[i]);
        }
    }
    Ok(())
}

pub(super) fn push(rows: &mut RowBlock<'_>, change: &[f64], out: &mut Partial) -> Outcome {
    rows.expect()?;
    for a in rows.axes.predictors() {
        let mut pushes = rows.shifts(rows.given[0], &change[rows.axes.columns(0)]);
        zip(&mut pushes, rows.terms.information(a, 0)).for_each(|(push, w)| *push *= w);
        let own = &mut out.vector[rows.axes.working(a)];
        add_transposed_times(rows.x[a], &pushes[..rows.len()], own);
    }
    Ok(())
}

pub(super) fn leaders(
    rows: &mut RowBlock<'_>,
    hold: Hold,
    root: MatRef<'_, f64>,
    out: &mut Partial,
) -> Outcome {
    rows.expect()?;
    let (terms, white, mut slopes) = (&rows.terms, product(rows.x[0], root), [0.0; BLOCK]);
    terms.third_order(ThirdOrder::InformationSlope, [0; 3], &mut slopes);
    let informations = terms.information(0, 0);
    for i in rows.used().filter(|&i| informations[i] > 0.0) {
        let variance = white.row(i).squared_norm_l2();
        let key = match hold {
            Hold::Sway => sway(variance, slopes[i], informations[i], 0.0),
            Hold::Leverage => variance * informations[i],
        };
        let notes = [terms.eta(0)[i], rows.y[i], slopes[i].signum()];
        out.rank(key, || (rows.x[0].row(i).iter().copied().collect(), notes));
    }
    Ok(())
}
