//! The gain that the search for separation maximises.

use super::least_squares::add_gram;
use super::{Partial, RowBlock};

use crate::likelihood::BLOCK;
use crate::passes::{Way, Ways};

impl Way {
    /// The way (±1) that η can run off, or zero.
    fn sign(self) -> f64 {
        match self {
            Self::Down => -1.0,
            Self::Up => 1.0,
            Self::Inside | Self::Anywhere => 0.0,
        }
    }

    /// One row's gain, with its pull (the slope in η) and its stiffness.
    fn gain(self, eta: f64) -> [f64; 3] {
        let way = self.sign();
        let slope = (1.0 + way * eta).recip();
        match way * eta > 0.0 {
            true => [(way * eta).ln_1p(), way * slope, slope * slope],
            false => [(way - 0.5 * eta) * eta, way - eta, 1.0],
        }
    }
}

/// The rows that the predictor matters to, each with its way and its η.
fn concerned<'r>(
    rows: &'r RowBlock<'_>,
    ways: &'r Ways,
) -> impl Iterator<Item = (usize, Way, f64)> + 'r {
    let (support, eta) = (
        rows.part.likelihood.family.support(),
        rows.terms.eta(ways.predictor),
    );

    (rows
        .used()
        .map(move |i| (i, ways.of(support, rows.y[i]), eta[i])))
    .filter(|&(_, way, _)| way != Way::Anywhere)
}

pub(super) fn gain(rows: &mut RowBlock<'_>, ways: &Ways, derives: bool, out: &mut Partial) {
    let [mut gains, mut pulls, mut weights] = [[0.0; BLOCK]; 3];
    for (i, way, eta) in concerned(rows, ways) {
        [gains[i], pulls[i], weights[i]] = way.gain(eta);
    }
    out.scalars[0] += gains.iter().sum::<f64>();
    if derives {
        rows.x[ways.predictor].add_transposed_times(&pulls, &mut out.vector);
        add_gram(rows, ways.predictor, &weights, out);
    }
}

pub(super) fn movements(rows: &RowBlock<'_>, ways: &Ways, step: &[f64], out: &mut Partial) {
    let shifts = rows.x[ways.predictor].times(step);
    for (i, way, eta) in concerned(rows, ways) {
        let [_, pull, stiffness] = way.gain(eta);
        out.raise(&match way.sign() * shifts[i] > 0.0 {
            true => [shifts[i].abs(), 0.0, stiffness * shifts[i] / pull],
            false => [0.0, shifts[i].abs(), 0.0],
        });
    }
}

pub(super) fn escapes(rows: &RowBlock<'_>, ways: &Ways, step: &[f64], far: f64, out: &mut Partial) {
    let shifts = rows.x[ways.predictor].times(step);
    let escaping = concerned(rows, ways).filter(|&(i, way, _)| way.sign() * shifts[i] > far);
    (out.listed).extend(escaping.map(|(i, ..)| (rows.range.start + i, [0.0; 2])));
}
