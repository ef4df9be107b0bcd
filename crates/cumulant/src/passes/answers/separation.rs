//! The gain that the search for separation maximises.

use super::least_squares::add_gram;
use super::{Partial, RowBlock};
use crate::algebra::kernels::add_transposed_times;
use crate::likelihood::BLOCK;
use crate::passes::Ways;

impl Ways {
    fn of(self, y: f64) -> f64 {
        let end = self.0.iter().find(|(end, _)| *end == y);
        end.map_or(0.0, |&(_, way)| way)
    }

    /// One row's gain, with its pull (the slope in η) and its stiffness.
    fn gain(self, y: f64, eta: f64) -> [f64; 3] {
        let way = self.of(y);
        let slope = (1.0 + way * eta).recip();
        match way * eta > 0.0 {
            true => [(way * eta).ln_1p(), way * slope, slope * slope],
            false => [(way - 0.5 * eta) * eta, way - eta, 1.0],
        }
    }
}

pub(super) fn gain(rows: &mut RowBlock<'_>, ways: Ways, derives: bool, out: &mut Partial) {
    let [mut gains, mut pulls, mut weights] = [[0.0; BLOCK]; 3];
    for i in rows.used() {
        [gains[i], pulls[i], weights[i]] = ways.gain(rows.y[i], rows.terms.eta(0)[i]);
    }
    out.scalars[0] += gains.iter().sum::<f64>();
    if derives {
        add_transposed_times(rows.x[0], &pulls[..rows.len()], &mut out.vector);
        add_gram(rows, 0, &weights, out);
    }
}

pub(super) fn movements(rows: &RowBlock<'_>, ways: Ways, step: &[f64], out: &mut Partial) {
    let shifts = rows.shifts(rows.x[0], step);
    for i in rows.used() {
        let [_, pull, stiffness] = ways.gain(rows.y[i], rows.terms.eta(0)[i]);
        out.raise(&match ways.of(rows.y[i]) * shifts[i] > 0.0 {
            true => [shifts[i].abs(), 0.0, stiffness * shifts[i] / pull],
            false => [0.0, shifts[i].abs(), 0.0],
        });
    }
}

pub(super) fn escapes(rows: &RowBlock<'_>, ways: Ways, step: &[f64], far: f64, out: &mut Partial) {
    let shifts = rows.shifts(rows.x[0], step);
    let escaping = rows
        .used()
        .filter(|&i| ways.of(rows.y[i]) * shifts[i] > far);
    (out.listed).extend(escaping.map(|i| (rows.range.start + i, [0.0; 2])));
}
