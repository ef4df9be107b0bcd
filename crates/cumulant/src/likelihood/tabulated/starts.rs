//! Starts that take a search. A table holds their positions, roughly.

use std::iter::zip;

use cumulant_core::block::Axis;

use super::span;
use crate::likelihood::table::{Accuracy, Rows, Table};
use crate::likelihood::terms::Aligned;
use crate::likelihood::{AnyFamily, BLOCK, Theta};

const ROUGH: Accuracy = Accuracy {
    entries: 1,
    tolerance: 1e-3,
    absolute: 1,
    ln_spreads: [None; _],
};
/// Searches are cheap enough that a cell is worth a try for any row.
const WORTH: f64 = 100.0;

impl AnyFamily {
    /// Writes a rough location for each response.
    #[inline]
    pub(in crate::likelihood) fn start(&self, y: &[f64], out: &mut [f64]) {
        let table = self.tables.starts.get_or_init(|| {
            let responses = span(self.support());
            let typical = Axis::natural(responses).origin();
            let is_derived = self.derives(|_| self.methods.start(&[typical], &mut [0.0]));
            is_derived.then(|| Table::new([responses], ROUGH))
        });
        match table {
            None => self.methods.start(y, out),
            Some(_) if self.support().is_discrete() => self.start_counts(y, out),
            Some(table) => zip(y.chunks(BLOCK), out.chunks_mut(BLOCK))
                .for_each(|(y, out)| self.start_block(table, y, out)),
        }
    }

    fn start_one(&self, y: f64) -> f64 {
        let mut out = [0.0];
        self.methods.start(&[y], &mut out);
        out[0]
    }

    /// Counts repeat, so each start is kept until another count takes its slot.
    fn start_counts(&self, y: &[f64], out: &mut [f64]) {
        let mut known = [(f64::NAN, f64::NAN); 128];
        for (&y, out) in zip(y, out) {
            let slot = &mut known[y as i64 as usize % 128];
            if slot.0 != y {
                *slot = (y, self.start_one(y));
            }
            *out = slot.1;
        }
    }

    fn start_block(&self, table: &Table, y: &[f64], out: &mut [f64]) {
        let axis = Axis::natural(self.parameters()[0].range());
        let anchored = f64::from(self.is_anchored());
        let source = |[y, ..]: Theta, out: &mut [f64]| {
            out[0] = axis.position(self.start_one(y)) - anchored * y;
            true
        };
        let mut positions = [Aligned([f64::NAN; BLOCK])];
        let unserved = table.fill(
            &source,
            &[y],
            Rows::valid(y.len(), &[y]),
            WORTH,
            &mut positions,
        );
        zip(&mut positions[0].0, y).for_each(|(position, y)| *position += anchored * y);
        axis.values(&positions[0].0, out);
        unserved
            .iter()
            .for_each(|row| out[row] = self.start_one(y[row]));
        let support = self.support();
        if support.has_point_masses() {
            // Their starts need not be near those of their neighbours.
            let masses = zip(y, out).filter(|(y, _)| support.counts_as_point_mass(**y));
            masses.for_each(|(&y, out)| *out = self.start_one(y));
        }
    }
}
