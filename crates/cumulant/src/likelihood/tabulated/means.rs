//! Means that take a quadrature. A table holds the logarithm of the standard deviation, and the
//! mean in units of that.

use crate::likelihood::table::{Accuracy, Rows, Table, point};
use crate::likelihood::terms::Aligned;
use crate::likelihood::{AnyFamily, BLOCK, Theta};

const ACCURACY: Accuracy = Accuracy {
    entries: 2,
    tolerance: super::TOLERANCE,
    absolute: 1,
    ln_spreads: [None; _],
};

impl AnyFamily {
    #[inline]
    fn table_of_means(&self) -> Option<&Table> {
        let is_derived = || self.derives(|theta| drop(self.methods.mean(theta)));
        let table = || is_derived().then(|| self.table_of_parameters(ACCURACY));
        self.tables.means.get_or_init(table).as_ref()
    }

    #[inline]
    pub(crate) fn has_derived_mean(&self) -> bool {
        !self.is_exponential_dispersion() && self.table_of_means().is_some()
    }

    /// Writes the mean in each row of `theta`, or NaN. Each row stands for `worth` others.
    pub(crate) fn derived_means(&self, theta: &[&[f64]], worth: f64, out: &mut [f64]) {
        let anchor = |location: f64| if self.is_anchored() { location } else { 0.0 };
        let source = |theta: Theta, out: &mut [f64]| {
            let spread = self.methods.variance(theta).map(f64::sqrt);
            let both = spread.and_then(|spread| Ok((spread, self.methods.mean(theta)?)));
            both.map(|(spread, mean)| {
                out.copy_from_slice(&[spread.ln(), (mean - anchor(theta[0])) / spread])
            })
            .is_ok()
        };
        let (mut rows, mut columns) = (
            Rows::valid(out.len(), theta),
            [const { Aligned([f64::NAN; BLOCK]) }; 2],
        );
        if let Some(table) = self.table_of_means() {
            rows = table.fill(&source, theta, rows, 0.5 * worth, &mut columns);
        }
        for (row, out) in out.iter_mut().enumerate() {
            *out = anchor(theta[0][row]) + columns[1].0[row] * columns[0].0[row].exp();
        }
        let mut last = (None, f64::NAN);
        for row in rows.iter() {
            let own = point(theta, row);
            if last.0.replace(own.map(f64::to_bits)) != last.0 {
                last.1 = self.methods.mean(own).unwrap_or(f64::NAN);
            }
            out[row] = last.1;
        }
    }
}
