//! The factors of a positive definite matrix.

use std::iter::zip;
use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, Mat, MatRef, Par, Side};

use super::kernels::{BLOCK, add_transposed_times, write_times};
use super::{Bordered, Flat, Spread, dot, moved, product, times};

/// The inverse of a positive definite matrix A, held as an upper triangular S with A⁻¹ = SSᵀ.
///
/// For A = [D Bᵀ; B C] that is S = [√D⁻¹ −D⁻¹BᵀR; 0 R], of which only R is formed.
#[derive(Clone, Debug)]
pub(crate) struct InverseRoot {
    pub(crate) matrix: Arc<Bordered>,
    /// R, the root of the inverse of the [complement](Bordered::complement).
    pub(crate) root: Mat<f64>,
    /// D⁻¹.
    reciprocals: Vec<f64>,
    /// The largest variance inflation factor: a condition number that ignores the columns' units.
    /// An eliminated column can have a great one only if another column does.
    pub(crate) inflation: f64,
}

impl InverseRoot {
    /// Factors the matrix, unless it is not positive definite.
    pub(crate) fn new(matrix: impl Into<Arc<Bordered>>) -> Option<Self> {
        Self::with_ridge(matrix.into(), 0.0)
    }

    /// As [`new`](Self::new), unless a variance inflation passes `limit`.
    pub(crate) fn within(matrix: impl Into<Arc<Bordered>>, limit: f64) -> Option<Self> {
        Self::new(matrix).filter(|inverse| inverse.inflation <= limit)
    }

    /// As [`new`](Self::new), with the corner's diagonal raised by the share `ridge`.
    pub(crate) fn with_ridge(matrix: Arc<Bordered>, ridge: f64) -> Option<Self> {
        let mut scales =
            Vec::from_iter((0..matrix.size()).map(|j| matrix.get(j, j).sqrt().recip()));
        if !scales.iter().all(|scale| scale.is_normal()) {
            return None;
        }
        let scales = scales.split_off(matrix.eliminated());
        let (size, mut scaled) = (scales.len(), matrix.complement());
        for j in 0..size {
            (j..size).for_each(|i| scaled[(i, j)] = scaled[(i, j)] * scales[i] * scales[j]);
            scaled[(j, j)] += ridge;
        }
        let cholesky = scaled.llt(Side::Lower).ok()?;
        let mut inverse = scaled;
        inverse.fill(0.0);
        invert_lower_triangular(inverse.as_mut(), cholesky.L(), Par::Seq);
        let mut inflation = 1.0;
        for column in (0..size).map(|j| inverse.col_as_slice(j)) {
            let variance = dot(column, column);
            inflation = variance.is_finite().then(|| variance.max(inflation))?;
        }
        Some(Self {
            root: Mat::from_fn(size, size, |i, j| inverse[(j, i)] * scales[i]),
            reciprocals: matrix.leading_diagonal().map(f64::recip).collect(),
            matrix,
            inflation,
        })
    }

    /// Makes this the inverse of `factor` times the matrix.
    pub(crate) fn extend(&mut self, factor: f64) {
        self.matrix = Arc::new(self.matrix.scaled(factor));
        self.root *= faer::Scale(factor.sqrt().recip());
        self.reciprocals.iter_mut().for_each(|it| *it /= factor);
    }

    /// Sᵀv, whose squared length is vᵀA⁻¹v. A short vector is for a leading block of A.
    pub(crate) fn whiten(&self, vector: &[f64]) -> Vec<f64> {
        let (lead, rest) = vector.split_at(self.reciprocals.len());
        let solved = Vec::from_iter(zip(lead, &self.reciprocals).map(|(v, r)| v * r));
        let mut explained = vec![0.0; rest.len()];
        write_times(self.border(rest.len()), &solved, &mut explained);
        let rest = moved(rest, -1.0, &explained);
        let lead = zip(lead, &self.reciprocals).map(|(v, r)| v * r.sqrt());
        let entry = |j: usize| dot(&self.root.col_as_slice(j)[..=j], &rest);
        lead.chain((0..rest.len()).map(entry)).collect()
    }

    /// Sv, likewise.
    pub(crate) fn colour(&self, white: &[f64]) -> Vec<f64> {
        let (lead, rest) = white.split_at(self.reciprocals.len());
        let rest = times(self.root.subrows(0, rest.len()), rest);
        let mut out = vec![0.0; lead.len()];
        add_transposed_times(self.border(rest.len()), &rest, &mut out);
        for ((out, white), reciprocal) in zip(&mut out, lead).zip(&self.reciprocals) {
            *out = white * reciprocal.sqrt() - *out * reciprocal;
        }
        out.extend(rest);
        out
    }

    /// A⁻¹v, likewise.
    pub(crate) fn solve(&self, vector: &[f64]) -> Vec<f64> {
        self.colour(&self.whiten(vector))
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
        self.colour(&axes.iter().fold(self.whiten(vector), without))
    }

    /// ln det A.
    pub(crate) fn ln_determinant(&self) -> f64 {
        let diagonal = self.root.diagonal().column_vector();
        let lead: f64 = self.reciprocals.iter().map(|it| -it.ln()).sum();
        lead + diagonal.iter().map(|it| -2.0 * it.ln()).sum::<f64>()
    }

    /// The inverse of A's leading block of this `size`, only where A has entries. A row's leverage
    /// needs no others.
    pub(crate) fn variances(&self, size: usize) -> Bordered {
        let mut out = Bordered::zeros(self.reciprocals.len(), size);
        let (rest, height) = (size - out.eliminated(), out.height());
        let root = self.root.get(..rest, ..rest);
        let corner = product(root, root.transpose());
        out.corner_mut().copy_from(&corner);
        self.matrix
            .fill_by_shares(&mut out.entries, height, &|run, mut out| {
                let border = self.border(rest).get(.., run.clone());
                let top = out.as_mut().subrows_mut(0, rest);
                matmul(top, Accum::Replace, &corner, border, 1.0, Par::Seq);
                for (j, &reciprocal) in self.reciprocals[run].iter().enumerate() {
                    let mut explained = 0.0;
                    for i in 0..rest {
                        out[(i, j)] *= -reciprocal;
                        explained -= out[(i, j)] * border[(i, j)];
                    }
                    out[(rest, j)] = reciprocal * (1.0 + explained);
                }
            });
        out
    }

    /// The inverse of A's leading block of this `size` as a covariance, with zeros for the rest.
    pub(crate) fn spread(&self, size: usize) -> Spread {
        let (eliminated, count) = (self.reciprocals.len(), self.matrix.size());
        let rest = size - eliminated;
        let root = self.root.get(..rest, ..rest).transpose();
        let mut shared = Flat::zeros(rest, count);
        (shared.view_mut().subcols_mut(eliminated, rest)).copy_from(root);
        self.matrix
            .fill_by_shares(&mut shared.entries, rest, &|run, mut out| {
                for start in (0..run.len()).step_by(BLOCK) {
                    let (first, len) = (run.start + start, BLOCK.min(run.len() - start));
                    let border = self.border(rest).subcols(first, len);
                    let mut out = out.as_mut().subcols_mut(start, len);
                    matmul(out.as_mut(), Accum::Replace, root, border, 1.0, Par::Seq);
                    for (mut column, reciprocal) in
                        zip(out.col_iter_mut(), &self.reciprocals[first..])
                    {
                        column *= faer::Scale(-reciprocal);
                    }
                }
            });
        let own = self.reciprocals.iter().enumerate();
        Spread::new(shared).with_own(own.map(|(k, it)| (k, k, it.sqrt())).collect())
    }

    fn border(&self, rows: usize) -> MatRef<'_, f64> {
        self.matrix.border().subrows(0, rows)
    }
}
