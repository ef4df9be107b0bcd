//! The design by itself, and its fit to a target.

use std::iter::zip;

use super::{Partial, RowBlock};

use crate::data::NO_COLUMN;
use crate::likelihood::{BLOCK, Collapse, Column};
use crate::passes::Target;

pub(super) fn targets(rows: &RowBlock<'_>, target: Target) -> Column {
    let (likelihood, mut column) = (rows.part.likelihood, [0.0; BLOCK]);
    let (scale, out) = (&likelihood.scales[0], &mut column[..rows.len()]);
    match target {
        Target::Constant(eta) => out.fill(eta),
        Target::Rough(typical) => {
            likelihood.start(rows.y, out);
            let invalid = out.iter_mut().filter(|eta| !scale.domain.contains(**eta));
            invalid.for_each(|eta| *eta = typical);
        }
        Target::Response => {
            out.copy_from_slice(rows.y);
            scale.link.link_block(out);
        }
        Target::Collapsed(side) => {
            let family = &likelihood.family;
            zip(&mut *out, rows.y)
                .for_each(|(out, &y)| *out = Collapse { family, side }.location(y));
            scale.link.link_block(out);
        }
    }
    column
}

pub(super) fn magnitudes(rows: &RowBlock<'_>, a: usize, out: &mut Partial) {
    let peaks = &mut out.peaks[..];
    let mut raise = |column: usize, value: f64| {
        let (largest, size) = (&mut peaks[column], value.abs());
        *largest = if size > *largest { size } else { *largest };
    };
    let (x, first) = (rows.part.data.matrix(a), rows.range.start);
    let Some(coded) = x.coded() else {
        for row in rows.used().map(|i| x.view().row(first + i)) {
            (row.iter().enumerate()).for_each(|(column, &value)| raise(column, value));
        }
        return;
    };
    for (column, values) in &coded.dense {
        let sizes = rows.used().map(|i| values[first + i].abs());
        raise(*column, sizes.fold(0.0, f64::max));
    }
    for factor in &coded.factors {
        let (codes, columns) = (&factor.codes[rows.range.clone()], &factor.columns[..]);
        let values = factor.values.as_deref().map(|it| &it[first..]);
        for i in rows
            .used()
            .filter(|&i| columns[codes[i] as usize] != NO_COLUMN)
        {
            raise(
                columns[codes[i] as usize] as usize,
                values.map_or(1.0, |it| it[i]),
            );
        }
    }
}

/// Adds XᵀWX for predictor `a`.
pub(super) fn add_gram(rows: &mut RowBlock<'_>, a: usize, weights: &Column, out: &mut Partial) {
    let x = rows.x[a].alone();
    x.add_products(&x, weights, &mut out.matrix, rows.spare);
}

pub(super) fn gram(rows: &mut RowBlock<'_>, a: usize, out: &mut Partial) {
    add_gram(rows, a, &rows.prior_weights(a), out);
}

pub(super) fn triangle(rows: &RowBlock<'_>, a: usize, count: usize, out: &mut Partial) {
    let roots = rows.prior_weights(a).map(f64::sqrt);
    let dense = rows.x[a].dense;
    out.stack(dense.get(.., dense.ncols() - count..), |row| roots[row]);
}

pub(super) fn residuals(rows: &RowBlock<'_>, a: usize, target: Target, out: &mut Partial) {
    add_residuals(rows, a, targets(rows, target), &rows.prior_weights(a), out);
}

pub(super) fn weighted(rows: &mut RowBlock<'_>, target: Target, out: &mut Partial) {
    let (targets, mut weights) = (targets(rows, target), rows.prior_weights(0));
    for (weight, &eta) in zip(&mut weights, &targets[..rows.len()]) {
        *weight *= rows.part.likelihood.scales[0]
            .link
            .inverse(eta)
            .first
            .powi(2);
    }
    add_residuals(rows, 0, targets, &weights, out);
    add_gram(rows, 0, &weights, out);
}

fn add_residuals(
    rows: &RowBlock<'_>,
    a: usize,
    mut targets: Column,
    weights: &Column,
    out: &mut Partial,
) {
    for ((term, eta), &weight) in zip(&mut targets, rows.terms.eta(a)).zip(weights) {
        let weighted = weight * (*term - eta);
        *term = if weight > 0.0 { weighted } else { 0.0 };
    }
    rows.x[a].add_transposed_times(&targets, &mut out.vector);
}
