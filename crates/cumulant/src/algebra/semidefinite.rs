//! Cholesky's factorisation of matrices that may be singular, which faer's refuses.

use std::iter::zip;

use faer::MatRef;

use super::kernels::write_times;
use super::{Bordered, Flat};

/// The columns of a Cholesky factor, for pivots that are taken in any order.
pub(crate) struct Pivoting<'a> {
    lower: MatRef<'a, f64>,
    /// More of the matrix, with a row for each of its rows. It gives the factor further rows.
    beside: MatRef<'a, f64>,
    /// What is left of each diagonal entry; NaN once it has been taken.
    pub(crate) pivots: Vec<f64>,
    factor: Flat,
}

impl<'a> Pivoting<'a> {
    /// For the matrix with this `lower` triangle.
    pub(crate) fn new(lower: MatRef<'a, f64>) -> Self {
        Self::beside(lower, lower.subcols(0, 0))
    }

    fn beside(lower: MatRef<'a, f64>, beside: MatRef<'a, f64>) -> Self {
        Self {
            pivots: (0..lower.nrows()).map(|j| lower[(j, j)]).collect(),
            factor: Flat::zeros(beside.ncols() + lower.nrows(), 0),
            lower,
            beside,
        }
    }

    pub(crate) fn take(&mut self, j: usize) {
        let (first, earlier) = (self.beside.ncols(), self.factor.view());
        let mut column = vec![0.0; earlier.nrows()];
        let own = Vec::from_iter(earlier.row(first + j).iter().copied());
        write_times(earlier, &own, &mut column);
        let length = self.pivots[j].sqrt();
        let below = (0..self.pivots.len()).map(|i| self.lower[(i.max(j), i.min(j))]);
        let entries = self.beside.row(j).iter().copied().chain(below);
        zip(&mut column, entries).for_each(|(sum, entry)| *sum = (entry - *sum) / length);
        for (entry, pivot) in zip(&mut column[first..], &mut self.pivots) {
            *entry = if pivot.is_nan() { 0.0 } else { *entry };
            *pivot -= *entry * *entry;
        }
        self.pivots[j] = f64::NAN;
        self.factor.push(&column);
    }
}

/// An L for which LLᵀ has the corner and the border of `matrix`. It has a column for each of the
/// corner's pivots above `floor`.
pub(crate) fn semidefinite_root(matrix: &Bordered, floor: f64) -> Flat {
    let mut work = Pivoting::beside(matrix.corner(), matrix.border());
    while let Some(j) = (0..work.pivots.len())
        .filter(|&j| work.pivots[j] > floor)
        .max_by(|&i, &j| work.pivots[i].total_cmp(&work.pivots[j]))
    {
        work.take(j);
    }
    work.factor
}
