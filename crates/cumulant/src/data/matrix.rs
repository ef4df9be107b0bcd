//! Borrowed design matrices.

use std::borrow::Cow;
use std::ops::Range;

use faer::{Mat, MatRef};

use super::coded::{CodedColumns, present};
use crate::algebra::Combination;
use crate::{CodedMatrix, Error};

/// A borrowed matrix with one row for each observation. Nothing is copied.
///
/// It is made from an array or slice of rows, from a flat slice in either order (as ndarray and
/// nalgebra give), from a faer matrix, or from a [`CodedMatrix`]. An intercept is a column of ones.
///
/// # Example
///
/// ```
/// use cumulant::Matrix;
///
/// let from_rows = Matrix::from(&[[1.0, 0.5], [1.0, 1.5], [1.0, 2.5]]);
/// let from_columns = Matrix::column_major(&[1.0, 1.0, 1.0, 0.5, 1.5, 2.5], 3, 2)?;
/// assert_eq!(from_rows, from_columns);
/// # Ok::<(), cumulant::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Matrix<'a>(pub(super) Form<'a>);

#[derive(Clone, Copy, Debug)]
pub(super) enum Form<'a> {
    Dense(MatRef<'a, f64>),
    Coded(&'a CodedMatrix<'a>),
}

impl<'a> Matrix<'a> {
    /// Views `values` as one column after another.
    ///
    /// # Errors
    ///
    /// If there are not `rows` × `columns` values.
    pub fn column_major(values: &'a [f64], rows: usize, columns: usize) -> Result<Self, Error> {
        Error::check_size("matrix entries", rows.saturating_mul(columns), values.len())?;
        Ok(MatRef::from_column_major_slice(values, rows, columns).into())
    }

    /// Views `values` as one row after another.
    ///
    /// # Errors
    ///
    /// If there are not `rows` × `columns` values.
    pub fn row_major(values: &'a [f64], rows: usize, columns: usize) -> Result<Self, Error> {
        Self::column_major(values, columns, rows)
            .map(|transposed| transposed.view().transpose().into())
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        match self.0 {
            Form::Dense(dense) => dense.nrows(),
            Form::Coded(coded) => coded.rows,
        }
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        match self.0 {
            Form::Dense(dense) => dense.ncols(),
            Form::Coded(coded) => coded.columns,
        }
    }

    /// The entries, as a faer view. A coded matrix is expanded for it, once.
    ///
    /// # Panics
    ///
    /// Where [`try_view`](Self::try_view) fails.
    #[inline]
    pub fn view(&self) -> MatRef<'a, f64> {
        self.try_view().unwrap_or_else(|error| panic!("{error}"))
    }

    /// As [`view`](Self::view).
    ///
    /// # Errors
    ///
    /// If the matrix is coded and stands for more than 2³⁰ entries. [`column`](Self::column) reads
    /// a matrix of any size.
    #[inline]
    pub fn try_view(&self) -> Result<MatRef<'a, f64>, Error> {
        match self.0 {
            Form::Dense(dense) => Ok(dense),
            Form::Coded(coded) => coded.expanded(),
        }
    }

    /// One column, which is borrowed if it lies so in memory. It is `None` past the last one.
    pub fn column(&self, index: usize) -> Option<Cow<'a, [f64]>> {
        (index < self.columns()).then(|| self.values(index))
    }

    pub(crate) fn values(&self, column: usize) -> Cow<'a, [f64]> {
        match self.0 {
            Form::Dense(dense) => match dense.col(column).try_as_col_major() {
                Some(values) => values.as_slice().into(),
                None => dense.col(column).iter().copied().collect(),
            },
            Form::Coded(coded) => coded.values(column),
        }
    }

    /// The columns in which a row may not be zero, with its entries there.
    pub(crate) fn entries(&self, row: usize) -> Combination {
        match self.0 {
            Form::Dense(dense) => dense.row(row).iter().copied().enumerate().collect(),
            Form::Coded(coded) => coded.entries(row).collect(),
        }
    }

    /// How many entries are held for each row.
    pub(crate) fn stored(&self) -> usize {
        (self.coded()).map_or(self.columns(), |it| it.dense.len() + it.factors.len())
    }

    pub(crate) fn coded(self) -> Option<&'a CodedMatrix<'a>> {
        match self.0 {
            Form::Dense(_) => None,
            Form::Coded(coded) => Some(coded),
        }
    }

    pub(crate) fn factors(self) -> &'a [CodedColumns<'a>] {
        self.coded().map_or(&[], |it| &it.factors)
    }

    /// The most columns that one of its factors has.
    pub(crate) fn widest_factor(self) -> usize {
        let widths = self.factors().iter().map(|it| present(&it.columns).count());
        widths.max().unwrap_or(0)
    }

    /// The runs of columns that its factors have, in order. Interleaved slopes make one run.
    pub(crate) fn factor_runs(self) -> Vec<Range<usize>> {
        let mut runs = Vec::<Range<usize>>::new();
        for mut columns in self.factors().iter().map(|it| present(&it.columns)) {
            let (Some(first), Some(last)) = (columns.next(), columns.next_back()) else {
                continue;
            };
            match runs.last_mut().filter(|run| run.contains(&first)) {
                Some(run) => run.end = last + 1,
                None => runs.push(first..last + 1),
            }
        }
        runs
    }

    /// Each column that is held densely, with its index.
    pub(crate) fn dense_columns(self) -> Vec<(usize, MatRef<'a, f64>)> {
        let view = |values| MatRef::from_column_major_slice(values, self.rows(), 1);
        match self.0 {
            Form::Dense(dense) => (0..dense.ncols())
                .map(|j| (j, dense.subcols(j, 1)))
                .collect(),
            Form::Coded(coded) => coded.dense.iter().map(|it| (it.0, view(&it.1))).collect(),
        }
    }

    /// A matrix with no columns.
    pub(crate) fn empty(rows: usize) -> Self {
        MatRef::from_column_major_slice(&[], rows, 0).into()
    }

    /// A column of ones that takes no memory.
    pub(crate) fn intercept(rows: usize) -> Self {
        MatRef::from_repeated_ref(&1.0, rows, 1).into()
    }
}

/// Matrices are equal if their entries are, however they are held.
impl PartialEq for Matrix<'_> {
    fn eq(&self, other: &Self) -> bool {
        let filled = |matrix: &Self, row: usize| {
            let mut entries = crate::algebra::merged(matrix.entries(row));
            entries.retain(|it| it.1 != 0.0);
            entries
        };
        (self.rows(), self.columns()) == (other.rows(), other.columns())
            && (0..self.rows()).all(|row| filled(self, row) == filled(other, row))
    }
}

impl<'a> From<MatRef<'a, f64>> for Matrix<'a> {
    fn from(matrix: MatRef<'a, f64>) -> Self {
        Self(Form::Dense(matrix))
    }
}

impl<'a> From<&'a CodedMatrix<'_>> for Matrix<'a> {
    fn from(matrix: &'a CodedMatrix<'_>) -> Self {
        Self(Form::Coded(matrix))
    }
}

impl<'a> From<&'a Mat<f64>> for Matrix<'a> {
    fn from(matrix: &'a Mat<f64>) -> Self {
        matrix.as_ref().into()
    }
}

impl<'a, const K: usize> From<&'a [[f64; K]]> for Matrix<'a> {
    fn from(rows: &'a [[f64; K]]) -> Self {
        let values = rows.as_flattened();
        MatRef::from_row_major_slice(values, rows.len(), K).into()
    }
}

impl<'a, const K: usize, const N: usize> From<&'a [[f64; K]; N]> for Matrix<'a> {
    fn from(rows: &'a [[f64; K]; N]) -> Self {
        rows.as_slice().into()
    }
}

impl<'a, const K: usize> From<&'a Vec<[f64; K]>> for Matrix<'a> {
    fn from(rows: &'a Vec<[f64; K]>) -> Self {
        rows.as_slice().into()
    }
}
