//! Linear algebra and vector arithmetic, which lie under both engines.

mod inverse_root;
pub(crate) mod kernels;
pub(crate) mod vector;

use std::iter::zip;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
pub(crate) use inverse_root::{InverseRoot, semidefinite_root};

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

/// A matrix as its height and one column after another, which unlike faer's can be serialised.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Flat(usize, pub(crate) Vec<f64>);

impl Flat {
    pub(crate) fn zeros(side: usize) -> Self {
        Self(side, vec![0.0; side * side])
    }

    pub(crate) fn of(matrix: MatRef<'_, f64>) -> Self {
        let mut flat = Self(matrix.nrows(), vec![0.0; matrix.nrows() * matrix.ncols()]);
        if matrix.nrows() > 0 {
            flat.view_mut().copy_from(matrix);
        }
        flat
    }

    pub(crate) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.1, self.0, self.1.len() / self.0.max(1))
    }

    pub(crate) fn view_mut(&mut self) -> MatMut<'_, f64> {
        let columns = self.1.len() / self.0.max(1);
        MatMut::from_column_major_slice_mut(&mut self.1, self.0, columns)
    }
}
