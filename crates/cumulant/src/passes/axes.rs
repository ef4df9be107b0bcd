//! The working coordinates, in which scores, steps and matrices are formed.
//!
//! A well-conditioned design is used as it is. Otherwise a triangular T makes XT nearly
//! orthonormal and drops the aliased columns. XT is formed a block at a time and never stored.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::algebra::kernels::compensated_times;
use crate::algebra::{Flat, times};

/// One predictor's working coordinates.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Basis {
    pub(crate) columns: usize,
    /// The columns that are not aliased.
    pub(crate) kept: Vec<usize>,
    /// T, whose kept rows are upper triangular and whose others are zero. `None` is the identity.
    pub(crate) transform: Option<Flat>,
    /// Whether products with X are summed in extended precision.
    pub(crate) is_compensated: bool,
}

impl Basis {
    pub(crate) fn identity(columns: usize) -> Self {
        Self {
            columns,
            kept: (0..columns).collect(),
            transform: None,
            is_compensated: false,
        }
    }

    /// XT for a block of rows.
    pub(super) fn apply<'a>(&self, x: MatRef<'a, f64>, out: &'a mut Vec<f64>) -> MatRef<'a, f64> {
        let Some(transform) = &self.transform else {
            return x;
        };
        let (rows, rank) = (x.nrows(), self.kept.len());
        out.resize(rows * rank, 0.0);
        if self.is_compensated {
            let columns = transform.1.chunks_exact(self.columns);
            for (out, column) in out.chunks_exact_mut(rows).zip(columns) {
                compensated_times(x, column, out);
            }
        } else {
            let out = MatMut::from_column_major_slice_mut(out, rows, rank);
            matmul(out, Accum::Replace, x, transform.view(), 1.0, Par::Seq);
        }
        MatRef::from_column_major_slice(out, rows, rank)
    }

    /// The change in the coefficients that a working step makes.
    pub(crate) fn change(&self, step: &[f64]) -> Vec<f64> {
        let transform = self.transform.as_ref();
        transform.map_or_else(|| step.to_vec(), |it| times(it.view(), step))
    }
}

/// Each predictor's [`Basis`].
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Axes(pub(crate) Vec<Basis>);

impl Axes {
    pub(crate) fn predictors(&self) -> Range<usize> {
        0..self.0.len()
    }

    /// Where predictor `a` lies among the coefficients.
    pub(crate) fn columns(&self, a: usize) -> Range<usize> {
        let start = self.0[..a].iter().map(|basis| basis.columns).sum();
        start..start + self.0[a].columns
    }

    /// Where predictor `a` lies among the working coordinates.
    pub(crate) fn working(&self, a: usize) -> Range<usize> {
        let start = self.0[..a].iter().map(|basis| basis.kept.len()).sum();
        start..start + self.0[a].kept.len()
    }

    pub(crate) fn coefficient_count(&self) -> usize {
        self.0.iter().map(|basis| basis.columns).sum()
    }

    pub(crate) fn rank(&self) -> usize {
        self.0.iter().map(|basis| basis.kept.len()).sum()
    }

    /// The coefficients that are not aliased, in order.
    pub(crate) fn kept(&self) -> Vec<usize> {
        let of = |a: usize| {
            self.0[a]
                .kept
                .iter()
                .map(move |k| self.columns(a).start + k)
        };
        self.predictors().flat_map(of).collect()
    }

    /// `values` of the coefficients, with `filler` for those that are aliased or not given.
    pub(crate) fn masked(&self, values: &[f64], filler: f64) -> Vec<f64> {
        let mut masked = vec![filler; self.coefficient_count()];
        for column in self.kept().into_iter().filter(|&it| it < values.len()) {
            masked[column] = values[column];
        }
        masked
    }

    /// The change in all the coefficients that a working step makes.
    pub(crate) fn change(&self, step: &[f64]) -> Vec<f64> {
        let of = |a: usize| self.0[a].change(&step[self.working(a)]);
        self.predictors().flat_map(of).collect()
    }

    /// [`change`](Self::change) for each column of a matrix.
    pub(crate) fn changes(&self, steps: &Mat<f64>) -> Mat<f64> {
        let mut changes = Mat::zeros(self.coefficient_count(), steps.ncols());
        for j in 0..steps.ncols() {
            let change = self.change(steps.col_as_slice(j));
            changes.col_as_slice_mut(j).copy_from_slice(&change);
        }
        changes
    }

    /// The square of [`changes`](Self::changes) that belongs to the kept coefficients.
    pub(crate) fn kept_changes(&self, steps: &Mat<f64>) -> Mat<f64> {
        let (all, kept) = (self.changes(steps), self.kept());
        Mat::from_fn(kept.len(), kept.len(), |i, j| all[(kept[i], j)])
    }

    /// A gradient with respect to the coefficients, in working coordinates.
    pub(crate) fn gradient(&self, gradient: &[f64]) -> Vec<f64> {
        let of = |a: usize| match (&self.0[a].transform, &gradient[self.columns(a)]) {
            (Some(transform), own) => times(transform.view().transpose(), own),
            (None, own) => own.to_vec(),
        };
        self.predictors().flat_map(of).collect()
    }
}
