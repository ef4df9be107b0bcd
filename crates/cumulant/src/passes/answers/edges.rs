//! Where the linear predictors lie, beside their edges or a target.

use faer::MatRef;

use super::least_squares::targets;
use super::{Partial, RowBlock};
use crate::algebra::dot;
use crate::likelihood::BLOCK;
use crate::passes::RowTest;

/// A constraint broken by less than this holds. The linear program's own tolerance is 1e-7.
const BROKEN: f64 = 2e-7;

pub(super) fn count(rows: &mut RowBlock<'_>, a: usize, test: &RowTest, out: &mut Partial) {
    let spread = match test {
        RowTest::Near(_, variances) => rows.variances(a, variances),
        _ => [0.0; BLOCK],
    };
    let (scale, eta) = (&rows.part.likelihood.scales[a], rows.terms.eta(a));
    let mut count = |meets: &dyn Fn(usize) -> bool| {
        out.scalars[0] += rows.used().filter(|&i| meets(i)).count() as f64;
    };
    let gaps = |i: usize| scale.edges().map(move |edge| (eta[i] - edge).abs());
    match *test {
        RowTest::Invalid => count(&|i| !scale.domain.contains(eta[i])),
        RowTest::OffMasses => {
            let support = rows.part.likelihood.family.support();
            count(&|i| !support.counts_as_point_mass(rows.y[i]));
        }
        RowTest::Touches(margin) => count(&|i| gaps(i).any(|gap| gap < margin)),
        RowTest::Near(multiple, _) => {
            count(&|i| gaps(i).any(|gap| gap * gap < multiple * spread[i]))
        }
        RowTest::Misses(target, share, size) => {
            let targets = targets(rows, target);
            count(&|i| {
                let miss = (targets[i] - eta[i]).abs();
                !miss.is_finite() || miss > share * (size + targets[i].abs())
            });
        }
    }
}

pub(super) fn valid_lengths(rows: &RowBlock<'_>, a: usize, change: &[f64], out: &mut Partial) {
    let domain = rows.part.likelihood.scales[a].domain;
    let rates = rows.shifts(a, change);
    for i in rows.used() {
        let (eta, rate) = (rows.terms.eta(a)[i], rates[i]);
        let (low, high) = ((domain.lower() - eta) / rate, (domain.upper() - eta) / rate);
        match rate {
            0.0 if domain.contains(eta) => {}
            0.0 => out.raise(&[0.0, 0.0]),
            _ => out.raise(&[low.min(high), -low.max(high)]),
        }
    }
}

pub(super) fn broken(
    rows: &RowBlock<'_>,
    a: usize,
    point: &[f64],
    white: MatRef<'_, f64>,
    unit: f64,
    out: &mut Partial,
) {
    let domain = rows.part.likelihood.scales[a].domain;
    let white = rows.x[a].alone().loadings(white);
    for i in rows.used() {
        for (edge, side) in [(domain.lower(), 1.0), (domain.upper(), -1.0)] {
            let row = white.col_as_slice(i);
            let least = side * (edge - rows.terms.eta(a)[i]) / unit;
            let shortfall = least - (side * dot(row, point) - point[row.len()]);
            if shortfall > BROKEN {
                let terms = row.iter().map(|entry| side * entry).chain([-1.0, least]);
                out.rank(shortfall, || (terms.collect(), [0.0; 3]));
            }
        }
    }
}
