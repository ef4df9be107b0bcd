//! Sums of the expected terms, which the adjustments are made of.

use std::iter::zip;

use faer::MatRef;

use super::{Outcome, Partial, RowBlock};
use crate::algebra::Bordered;
use crate::likelihood::{BLOCK, MAX_PARAMETERS, ThirdOrder};
use crate::passes::Hold;
use crate::rules::{pairs, sway, swaying_rows, triples};

pub(super) fn leverage_sum(
    rows: &mut RowBlock<'_>,
    terms: ThirdOrder,
    variances: &Bordered,
    counts_sway: bool,
    out: &mut Partial,
) -> Outcome {
    rows.expect()?;
    let (axes, len, x) = (rows.axes, rows.len(), rows.x);
    let (mut weights, mut term) = ([[0.0; BLOCK]; MAX_PARAMETERS], [0.0; BLOCK]);
    for (a, b) in pairs(axes.0.len()).filter(|&(a, b)| x[a].count() * x[b].count() > 0) {
        let leverage = x[a].covariances(&x[b], variances, rows.spare);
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
        x[c].add_transposed_times(weights, &mut out.vector[axes.working(c)]);
    }
    Ok(())
}

pub(super) fn median_gaps(
    rows: &mut RowBlock<'_>,
    influence: MatRef<'_, f64>,
    out: &mut Partial,
) -> Outcome {
    rows.expect()?;
    let v = Vec::from_iter(
        rows.axes
            .predictors()
            .map(|a| rows.x[a].loadings(influence)),
    );
    let term = &mut [0.0; BLOCK][..rows.len()];
    for triple in triples(v.len()).filter(|triple| triple.iter().all(|&a| rows.x[a].count() > 0)) {
        rows.terms.third_order(ThirdOrder::MedianBias, triple, term);
        for (i, term) in term.iter().enumerate() {
            let [first, second, third] = triple.map(|a| v[a].col_as_slice(i));
            for (sum, (first, (second, third))) in
                zip(&mut out.vector, zip(first, zip(second, third)))
            {
                *sum += term * first * second * third;
            }
        }
    }
    Ok(())
}

pub(super) fn push(rows: &mut RowBlock<'_>, change: &[f64], out: &mut Partial) -> Outcome {
    rows.expect()?;
    for a in rows.axes.predictors() {
        let mut pushes = rows.shifts(0, change);
        zip(&mut pushes, rows.terms.information(a, 0)).for_each(|(push, w)| *push *= w);
        let own = &mut out.vector[rows.axes.working(a)];
        rows.x[a].add_transposed_times(&pushes, own);
    }
    Ok(())
}

pub(super) fn leaders(
    rows: &mut RowBlock<'_>,
    hold: Hold,
    variances: &Bordered,
    out: &mut Partial,
) -> Outcome {
    rows.expect()?;
    let (variances, terms, mut slopes) = (rows.variances(0, variances), &rows.terms, [0.0; BLOCK]);
    terms.third_order(ThirdOrder::InformationSlope, [0; 3], &mut slopes);
    let informations = terms.information(0, 0);
    for i in rows.used().filter(|&i| informations[i] > 0.0) {
        let variance = variances[i];
        let key = match hold {
            Hold::Sway => sway(variance, slopes[i], informations[i], 0.0),
            Hold::Leverage => variance * informations[i],
        };
        let notes = [terms.eta(0)[i], rows.y[i], slopes[i].signum()];
        out.rank(key, || (rows.x[0].row(i), notes));
    }
    Ok(())
}
