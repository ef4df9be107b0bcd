//! What the rows say of a solution's uncertainty.

use std::iter::zip;

use faer::{Mat, MatRef};

use super::{Outcome, Partial, RowBlock};
use crate::algebra::kernels::add_weighted_product;
use crate::algebra::{Bordered, Combination, Spread, add_into, dot};
use crate::likelihood::{BLOCK, Column};
use crate::passes::Meat;

/// The hat matrix's diagonal, for one observation of each row. The expected terms are there.
fn leverages(rows: &mut RowBlock<'_>, variances: &Bordered) -> Column {
    let variances = rows.variances(0, variances);
    let (informations, mut leverages) = (rows.terms.information(0, 0), [0.0; BLOCK]);
    for i in rows.used() {
        leverages[i] = (informations[i] * variances[i] / rows.repeats(i)).min(1.0);
    }
    leverages
}

pub(super) fn influence(
    rows: &mut RowBlock<'_>,
    variances: &Bordered,
    out: &mut Partial,
) -> Outcome {
    rows.observe();
    rows.expect()?;
    let leverages = leverages(rows, variances);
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
    bread: &Spread,
    variances: Option<&Bordered>,
    step: Option<&[f64]>,
    out: &mut Partial,
) -> Outcome {
    rows.observe();
    if step.is_some() || variances.is_some() {
        rows.expect()?;
    }
    let (shared, own) = white_scores(rows, bread, step);
    if meat == Meat::Clustered {
        for i in rows.used() {
            let cluster = rows.part.clusters[rows.range.start + i];
            add_into(out.group(cluster, shared.nrows()), shared.col_as_slice(i));
            let cell = own.get(i).filter(|it| it.1 != 0.0);
            (out.cells).extend(cell.map(|&(column, score)| (column, cluster, score)));
        }
        return Ok(());
    }
    let leverages = variances.map_or([0.0; BLOCK], |it| leverages(rows, it));
    let weights = &mut [0.0; BLOCK][..rows.len()];
    for i in rows.used() {
        out.scalars[0] += f64::from(leverages[i] > 1.0 - 1e-10);
        // A row's score is the sum over its repeats.
        weights[i] = (rows.repeats(i) * (1.0 - leverages[i]).powi(2)).recip();
        if let Some(&(column, score)) = own.get(i) {
            let (border, diagonal) = out.matrix.column_mut(column);
            *diagonal += weights[i] * score * score;
            zip(border, shared.col_as_slice(i))
                .for_each(|(sum, it)| *sum += weights[i] * score * it);
        }
    }
    add_weighted_product(
        shared.transpose(),
        weights,
        None,
        out.matrix.corner_mut(),
        rows.spare,
    );
    Ok(())
}

/// Each row's score along the `bread`'s shared sources, and along its eliminated column's own.
fn white_scores(
    rows: &RowBlock<'_>,
    bread: &Spread,
    step: Option<&[f64]>,
) -> (Mat<f64>, Combination) {
    let (mut shared, mut own) = (
        Mat::<f64>::zeros(bread.shared.view().nrows(), rows.len()),
        Vec::new(),
    );
    for a in rows.active() {
        let mut scores = rows.terms.score(a).to_vec();
        if let (0, Some(step)) = (a, step) {
            let falls = zip(rows.terms.information(0, 0), rows.x[0].times(step));
            zip(&mut scores, falls).for_each(|(score, (weight, shift))| *score -= weight * shift);
        }
        let white = rows.x[a].loadings(bread.shared.view());
        for (i, score) in scores.iter().enumerate() {
            zip(shared.col_as_slice_mut(i), white.col_as_slice(i))
                .for_each(|(sum, it)| *sum += score * it);
        }
        if a == 0 && !bread.own.is_empty() {
            let entries = zip(rows.x[0].factors[0].iter(), scores);
            own.extend(entries.map(|((k, value), score)| (k, score * value * bread.own[k].2)));
        }
    }
    (shared, own)
}

pub(super) fn least_certain(rows: &RowBlock<'_>, loadings: MatRef<'_, f64>, out: &mut Partial) {
    for i in rows.used() {
        let entries = rows.part.data.matrix(1).entries(rows.range.start + i);
        let along = |j: usize| entries.iter().map(|&(k, it)| it * loadings[(j, k)]).sum();
        let spread = Vec::from_iter((0..loadings.nrows()).map(along));
        out.rank(dot(&spread, &spread), || {
            let mut z = vec![0.0; loadings.ncols()];
            entries.iter().for_each(|&(k, it)| z[k] = it);
            (z, [rows.terms.eta(1)[i]; 3])
        });
    }
}

pub(super) fn cross(rows: &mut RowBlock<'_>, change: &[f64], out: &mut Partial) -> Outcome {
    let (terms, x) = (rows.cross(change)?, rows.x);
    for a in rows.active() {
        x[a].add_transposed_times(terms.cross_ratio(a), &mut out.vector[rows.axes.working(a)]);
        for b in rows.active().filter(|&b| b <= a) {
            x[a].add_products(&x[b], terms.cross_scores(a, b), &mut out.matrix, rows.spare);
            x[a].add_products(&x[b], terms.cross_scores(b, a), &mut out.mirror, rows.spare);
        }
    }
    Ok(())
}
