//! Borrowed design matrices.

use faer::{Mat, MatRef};

use crate::Error;

/// A borrowed matrix with one row for each observation. Nothing is copied.
///
/// It is made from an array or slice of rows, from a flat slice in either order (as ndarray and
/// nalgebra give), or from a faer matrix. An intercept is a column of ones.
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
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Matrix<'a>(pub(crate) MatRef<'a, f64>);

impl<'a> Matrix<'a> {
    /// Views `values` as one column after another.
    ///
    /// # Errors
    ///
    /// If there are not `rows` × `columns` values.
    pub fn column_major(values: &'a [f64], rows: usize, columns: usize) -> Result<Self, Error> {
        Error::check_size("matrix entries", rows.saturating_mul(columns), values.len())?;
        Ok(Self(MatRef::from_column_major_slice(values, rows, columns)))
    }

    /// Views `values` as one row after another.
    ///
    /// # Errors
    ///
    /// If there are not `rows` × `columns` values.
    pub fn row_major(values: &'a [f64], rows: usize, columns: usize) -> Result<Self, Error> {
        Self::column_major(values, columns, rows).map(|transposed| Self(transposed.0.transpose()))
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.0.nrows()
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.0.ncols()
    }

    /// The entries, as a faer view.
    pub fn view(&self) -> MatRef<'a, f64> {
        self.0
    }

    /// A matrix with no columns.
    pub(crate) fn empty(rows: usize) -> Self {
        Self(MatRef::from_column_major_slice(&[], rows, 0))
    }

    /// A column of ones that takes no memory.
    pub(crate) fn intercept(rows: usize) -> Self {
        Self(MatRef::from_repeated_ref(&1.0, rows, 1))
    }
}

impl<'a> From<MatRef<'a, f64>> for Matrix<'a> {
    fn from(matrix: MatRef<'a, f64>) -> Self {
        Self(matrix)
    }
}

impl<'a> From<&'a Mat<f64>> for Matrix<'a> {
    fn from(matrix: &'a Mat<f64>) -> Self {
        Self(matrix.as_ref())
    }
}

impl<'a, const K: usize> From<&'a [[f64; K]]> for Matrix<'a> {
    fn from(rows: &'a [[f64; K]]) -> Self {
        let values = rows.as_flattened();
        Self(MatRef::from_row_major_slice(values, rows.len(), K))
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
