//! What the rows say of a solution's uncertainty.

use std::iter::zip;

use faer::{Mat, MatRef};

use super::{Outcome, Partial, RowBlock};
use crate::algebra::kernels::add_weighted_product;
use crate::algebra::product;
use crate::likelihood::{BLOCK, Column};
use crate::passes::Meat;

/// The hat matrix's diagonal, for one observation of each row. The expected terms are there.
fn leverages(rows: &RowBlock<'_>, root: MatRef<'_, f64>) -> Column {
    // The root is triangular, so its leading block belongs to the location's own information.
    let white = product(
        rows.x[0],
        root.get(rows.axes.working(0), rows.axes.working(0)),
    );
    let (informations, mut leverages) = (rows.terms.information(0, 0), [0.0; BLOCK]);
    for i in rows.used() {
        leverages[i] =
            (informations[i] * white.row(i).squared_norm_l2() / rows.repeats(i)).min(1.0);
    }
    leverages
}

pub(super) fn influence(
    rows: &mut RowBlock<'_>,
    root: MatRef<'_, f64>,
    out: &mut Partial,
) -> Outcome {
    rows.observe();
    rows.expect()?;
    let leverages = leverages(rows, root);
    for i in rows.used() {
        let (score, weight) = (rows.terms.score(0)[i], rows.terms.information(0, 0)[i]);
        let pull = score * score / (weight * rows.repeats(i));
        let figures = [leverages[i], if weight > 0.0 { pull } else { 0.0 }];
        out.listed.push((rows.range.start + i, figures));
    }
    Ok(())
}

pub(super) fn meat(
    rows: &mut RowBlock<'_>,
    meat: Meat,
    root: MatRef<'_, f64>,
    step: Option<&[f64]>,
    out: &mut Partial,
) -> Outcome {
    rows.observe();
    if step.is_some() || meat == Meat::Hc3 {
        rows.expect()?;
    }
    let (len, rank) = (rows.len(), root.ncols());
    let mut scores = Mat::<f64>::zeros(len, rank);
    for a in rows.active() {
        let mut own = rows.terms.score(a).to_vec();
        if let (0, Some(step)) = (a, step) {
            let falls = zip(rows.terms.information(0, 0), rows.shifts(rows.x[0], step));
            zip(&mut own, falls).for_each(|(score, (weight, shift))| *score -= weight * shift);
        }
        let white = product(rows.x[a], root.get(rows.axes.working(a), ..));
        scores += Mat::from_fn(len, rank, |i, j| white[(i, j)] * own[i]);
    }
    let leverages = match meat {
        Meat::Hc0 => [0.0; BLOCK],
        Meat::Hc3 => leverages(rows, root),
        Meat::Clustered => {
            for i in rows.used() {
                let total = out.group(rows.part.clusters[rows.range.start + i], rank);
                zip(total, scores.row(i).iter()).for_each(|(total, score)| *total += score);
            }
            return Ok(());
        }
    };
    let weights = &mut [0.0; BLOCK][..len];
    for i in rows.used() {
        out.scalars[0] += f64::from(leverages[i] > 1.0 - 1e-10);
        // A row's score is the sum over its repeats.
        weights[i] = (rows.repeats(i) * (1.0 - leverages[i]).powi(2)).recip();
    }
    add_weighted_product(
        scores.as_ref(),
        weights,
        None,
        out.matrix.view_mut(),
        rows.spare,
    );
    Ok(())
}

pub(super) fn least_certain(rows: &RowBlock<'_>, root: MatRef<'_, f64>, out: &mut Partial) {
    for (i, z) in rows.used().map(|i| (i, rows.given[1].row(i))) {
        let describe = || (z.iter().copied().collect(), [rows.terms.eta(1)[i]; 3]);
        out.rank((z * root).squared_norm_l2(), describe);
    }
}
