//! Factors of the small symmetric matrices.

use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Mat, MatRef, Par, Side};

use super::{dot, moved, times};

/// The inverse of a positive definite matrix A, held as an upper triangular S with A⁻¹ = SSᵀ.
#[derive(Clone, Debug)]
pub(crate) struct InverseRoot {
    pub(crate) root: Mat<f64>,
    /// The largest variance inflation factor: a condition number that ignores the columns' units.
    pub(crate) inflation: f64,
}

impl InverseRoot {
    /// Factors the matrix with this lower triangle, unless it is not positive definite.
    pub(crate) fn new(lower: MatRef<'_, f64>) -> Option<Self> {
        Self::with_ridge(lower, 0.0)
    }

    /// As [`new`](Self::new), unless a variance inflation passes `limit`.
    pub(crate) fn within(lower: MatRef<'_, f64>, limit: f64) -> Option<Self> {
        Self::new(lower).filter(|inverse| inverse.inflation <= limit)
    }

    /// As [`new`](Self::new), with each diagonal entry raised by the share `ridge`.
    pub(crate) fn with_ridge(lower: MatRef<'_, f64>, ridge: f64) -> Option<Self> {
        let size = lower.nrows();
        let scales: Vec<f64> = (0..size).map(|j| lower[(j, j)].sqrt().recip()).collect();
        if !scales.iter().all(|scale| scale.is_normal()) {
            return None;
        }
        let scaled = Mat::from_fn(size, size, |i, j| match i == j {
            true => 1.0 + ridge,
            false => lower[(i.max(j), i.min(j))] * scales[i] * scales[j],
        });
        let cholesky = scaled.llt(Side::Lower).ok()?;
        let mut inverse = scaled;
        inverse.fill(0.0);
        invert_lower_triangular(inverse.as_mut(), cholesky.L(), Par::Seq);
        let mut inflation = 1.0;
        for column in (0..size).map(|j| inverse.col_as_slice(j)) {
            let variance = dot(column, column);
            inflation = variance.is_finite().then(|| variance.max(inflation))?;
        }
        let root = Mat::from_fn(size, size, |i, j| inverse[(j, i)] * scales[i]);
        Some(Self { root, inflation })
    }

    /// Sᵀv, whose squared length is vᵀA⁻¹v.
    pub(crate) fn whiten(&self, vector: &[f64]) -> Vec<f64> {
        let entry = |j: usize| dot(&self.root.col_as_slice(j)[..=j], vector);
        (0..vector.len()).map(entry).collect()
    }

    /// A⁻¹v.
    pub(crate) fn solve(&self, vector: &[f64]) -> Vec<f64> {
        times(self.root.as_ref(), &self.whiten(vector))
    }

    /// A⁻¹v, among the steps that are orthogonal to each of `held`.
    pub(crate) fn solve_holding(&self, vector: &[f64], held: &[Vec<f64>]) -> Vec<f64> {
        let without = |rest: Vec<f64>, axis: &Vec<f64>| {
            moved(&rest, -dot(&rest, axis) / dot(axis, axis), axis)
        };
        let mut axes = Vec::new();
        for held in held {
            axes.push(axes.iter().fold(self.whiten(held), without));
        }
        let free = axes.iter().fold(self.whiten(vector), without);
        times(self.root.as_ref(), &free)
    }

    /// ln det A.
    pub(crate) fn ln_determinant(&self) -> f64 {
        let diagonal = self.root.diagonal().column_vector();
        diagonal.iter().map(|entry| -2.0 * entry.ln()).sum()
    }
}

/// An L for which LLᵀ is a matrix that may be singular, which faer's Cholesky factorisation refuses.
/// It has a column for each pivot above `floor`. Only the matrix's lower triangle is read.
pub(crate) fn semidefinite_root(lower: MatRef<'_, f64>, floor: f64) -> Mat<f64> {
    let size = lower.nrows();
    let mut pivots: Vec<f64> = (0..size).map(|j| lower[(j, j)]).collect();
    let mut columns = Vec::<Vec<f64>>::new();
    while let Some(j) = (0..size)
        .filter(|&j| pivots[j] > floor)
        .max_by(|&i, &j| pivots[i].total_cmp(&pivots[j]))
    {
        let mut column: Vec<f64> = (0..size).map(|i| lower[(i.max(j), i.min(j))]).collect();
        for earlier in &columns {
            column = moved(&column, -earlier[j], earlier);
        }
        let length = pivots[j].sqrt();
        for (entry, pivot) in column.iter_mut().zip(&mut pivots) {
            *entry = if pivot.is_nan() { 0.0 } else { *entry / length };
            *pivot -= *entry * *entry;
        }
        pivots[j] = f64::NAN;
        columns.push(column);
    }
    Mat::from_fn(size, columns.len(), |i, j| columns[j][i])
}
