//! Linear algebra and vector arithmetic, which lie under both engines.

mod bordered;
mod determinant;
mod distance;
mod inverse_root;
pub(crate) mod kernels;
mod semidefinite;
mod spread;
pub(crate) mod vector;

use std::iter::zip;

pub(crate) use bordered::Bordered;
pub(crate) use determinant::Determinant;
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
pub(crate) use inverse_root::InverseRoot;
pub(crate) use semidefinite::{Pivoting, semidefinite_root};
pub(crate) use spread::{Combination, OwnLoading, Spread, merged};

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    zip(left, right).map(|(left, right)| left * right).sum()
}

/// `from + length × direction`.
pub(crate) fn moved(from: &[f64], length: f64, direction: &[f64]) -> Vec<f64> {
    let pairs = zip(from, direction);
    pairs.map(|(from, along)| from + length * along).collect()
}

pub(crate) fn scaled(vector: &[f64], factor: f64) -> Vec<f64> {
    vector.iter().map(|entry| entry * factor).collect()
}

pub(crate) fn add_into(totals: &mut [f64], terms: &[f64]) {
    zip(totals, terms).for_each(|(total, term)| *total += term);
}

pub(crate) fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Mat<f64> {
    let mut out = Mat::zeros(left.nrows(), right.ncols());
    matmul(out.as_mut(), Accum::Replace, left, right, 1.0, Par::Seq);
    out
}

pub(crate) fn times(matrix: MatRef<'_, f64>, vector: &[f64]) -> Vec<f64> {
    let row_times = |i| (0..vector.len()).map(|j| matrix[(i, j)] * vector[j]).sum();
    (0..matrix.nrows()).map(row_times).collect()
}

/// A matrix as one column after another, which unlike faer's can be serialised.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Flat {
    rows: usize,
    columns: usize,
    pub(crate) entries: Vec<f64>,
}

impl Flat {
    pub(crate) fn zeros(rows: usize, columns: usize) -> Self {
        let entries = vec![0.0; rows * columns];
        Self {
            rows,
            columns,
            entries,
        }
    }

    pub(crate) fn of(matrix: MatRef<'_, f64>) -> Self {
        let mut flat = Self::zeros(matrix.nrows(), matrix.ncols());
        flat.view_mut().copy_from(matrix);
        flat
    }

    /// Changes the shape in the same memory, and leaves the entries to be written.
    pub(crate) fn reshape(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns) = (rows, columns);
        self.entries.resize(rows * columns, 0.0);
    }

    pub(crate) fn push(&mut self, column: &[f64]) {
        self.columns += 1;
        self.entries.extend(column);
    }

    /// A matrix of no rows has any column.
    pub(crate) fn column(&self, j: usize) -> &[f64] {
        &self.entries[j * self.rows..][..self.rows]
    }

    pub(crate) fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.entries[j * self.rows..][..self.rows]
    }

    pub(crate) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.entries, self.rows, self.columns)
    }

    pub(crate) fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(&mut self.entries, self.rows, self.columns)
    }
}
