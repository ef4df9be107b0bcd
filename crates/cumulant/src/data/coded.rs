//! Design matrices whose factors stay coded.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

use faer::MatRef;

use super::checks::MAX_COLUMNS;
use crate::base::parallel;
use crate::{Error, Matrix};

/// The most entries that a coded matrix is expanded to: 8 GiB.
const MAX_EXPANDED: usize = 1 << 30;

/// Stands for a column where a level has none.
pub(crate) const NO_COLUMN: u32 = u32::MAX;

/// A design matrix that keeps each factor as one code a row, beside its dense columns.
///
/// A fit has the results of the matrix that this stands for, and never expands it. Its work for a
/// row grows with the square of the number of factors, and not with their levels. The location's
/// widest factor is solved for level by level, so it may have a million: see [`Data`](crate::Data)
/// for the limits.
///
/// Columns come in the order they are added. Slices are borrowed, and vectors kept.
///
/// # Example
///
/// ```
/// use cumulant::{CodedMatrix, Glm, families::Poisson, links::Log};
///
/// let site = [0, 0, 1, 1, 2, 2];
/// let counts = [1.0, 3.0, 5.0, 3.0, 9.0, 3.0];
/// // Level 0 has no column, which makes it the reference.
/// let x = CodedMatrix::new(6).column(vec![1.0; 6])?.factor(&site, 1..3)?;
///
/// let fit = Glm::new(Poisson, Log).fit(&x, &counts)?;
/// assert!((fit.coefficients()[2].exp() - 3.0).abs() < 1e-9);
/// # Ok::<(), cumulant::Error>(())
/// ```
#[derive(Clone)]
pub struct CodedMatrix<'a> {
    pub(super) rows: usize,
    pub(super) columns: usize,
    /// Each with its column, in order.
    pub(crate) dense: Vec<(usize, Cow<'a, [f64]>)>,
    pub(crate) factors: Vec<CodedColumns<'a>>,
    expanded: OnceLock<Vec<f64>>,
}

/// Columns of which a row has one at most.
#[derive(Clone)]
pub(crate) struct CodedColumns<'a> {
    pub(crate) codes: Cow<'a, [u32]>,
    /// Each row's entry, unless all are one.
    pub(crate) values: Option<Cow<'a, [f64]>>,
    /// Each code's column, or [`NO_COLUMN`]. They ascend.
    pub(crate) columns: Vec<u32>,
}

impl CodedColumns<'_> {
    /// A row's column and entry.
    pub(crate) fn entry(&self, row: usize) -> Option<(usize, f64)> {
        let column = self.columns[self.codes[row] as usize];
        let value = self.values.as_ref().map_or(1.0, |values| values[row]);
        (column != NO_COLUMN).then_some((column as usize, value))
    }
}

/// The columns that a factor's codes stand for.
pub(crate) fn present(columns: &[u32]) -> impl DoubleEndedIterator<Item = usize> + Clone {
    let present = columns.iter().filter(|&&it| it != NO_COLUMN);
    present.map(|&it| it as usize)
}

impl<'a> CodedMatrix<'a> {
    /// A matrix of this many rows, with no columns yet.
    pub fn new(rows: usize) -> Self {
        Self {
            rows,
            columns: 0,
            dense: Vec::new(),
            factors: Vec::new(),
            expanded: OnceLock::new(),
        }
    }

    /// Adds a dense column. An intercept is a column of ones.
    ///
    /// # Errors
    ///
    /// If there is not one value for each row.
    pub fn column(mut self, values: impl Into<Cow<'a, [f64]>>) -> Result<Self, Error> {
        let values = values.into();
        Error::check_size("values in a column", self.rows, values.len())?;
        self.dense.push((self.columns, values));
        self.widened(1)
    }

    /// Adds the columns of a matrix. Those that are not contiguous are copied.
    ///
    /// # Errors
    ///
    /// If it has another number of rows.
    pub fn dense(self, matrix: impl Into<Matrix<'a>>) -> Result<Self, Error> {
        let matrix = matrix.into();
        (0..matrix.columns()).try_fold(self, |all, j| all.column(matrix.values(j)))
    }

    /// Adds a column for each of `levels`, which is one in the rows that have that code.
    ///
    /// Lower codes have no column, so `1..count` gives R's treatment contrasts. For an interaction
    /// of factors, give each cell a code.
    ///
    /// # Errors
    ///
    /// If there is not one code for each row, a code is past the levels, or the matrix would have
    /// more than a million columns.
    pub fn factor(
        self,
        codes: impl Into<Cow<'a, [u32]>>,
        levels: Range<u32>,
    ) -> Result<Self, Error> {
        self.coded(codes.into(), levels, vec![None])
    }

    /// Adds a slope on each of `covariates` for each of `levels`: a column that has the covariate
    /// in the rows with that code. A level's columns are adjacent.
    ///
    /// # Errors
    ///
    /// As [`factor`](Self::factor), and if a covariate does not have one value for each row.
    pub fn slopes(
        self,
        codes: impl Into<Cow<'a, [u32]>>,
        levels: Range<u32>,
        covariates: impl IntoIterator<Item: Into<Cow<'a, [f64]>>>,
    ) -> Result<Self, Error> {
        let values = covariates.into_iter().map(|it| Some(it.into()));
        self.coded(codes.into(), levels, values.collect())
    }

    fn coded(
        mut self,
        codes: Cow<'a, [u32]>,
        levels: Range<u32>,
        covariates: Vec<Option<Cow<'a, [f64]>>>,
    ) -> Result<Self, Error> {
        Error::check_size("codes of a factor", self.rows, codes.len())?;
        Error::check_limit("levels of a factor", levels.end as usize, MAX_COLUMNS + 1)?;
        if let Some(row) = codes.iter().position(|&code| code >= levels.end) {
            return Err(Error::invalid_request(format!(
                "the code in row {row} is {}, but the factor's levels end before {}; \
                 codes count from 0",
                codes[row], levels.end
            )));
        }
        let (first, step) = (self.columns, covariates.len());
        self = self.widened(levels.len().saturating_mul(step))?;
        let copies = std::iter::repeat_n(codes, step);
        for (k, (codes, values)) in copies.zip(covariates).enumerate() {
            let found = values.as_ref().map_or(self.rows, |it| it.len());
            Error::check_size("values of a covariate", self.rows, found)?;
            let column = |code: u32| match code.checked_sub(levels.start) {
                Some(level) => (first + k + level as usize * step) as u32,
                None => NO_COLUMN,
            };
            let columns = (0..levels.end).map(column).collect();
            self.factors.push(CodedColumns {
                codes,
                values,
                columns,
            });
        }
        Ok(self)
    }

    fn widened(mut self, more: usize) -> Result<Self, Error> {
        (self.columns, self.expanded) = (self.columns.saturating_add(more), OnceLock::new());
        Error::check_limit("columns", self.columns, MAX_COLUMNS).map(|()| self)
    }

    pub(crate) fn dense_column(&self, column: usize) -> Option<&[f64]> {
        let found = self.dense.binary_search_by_key(&column, |it| it.0);
        found.ok().map(|at| &*self.dense[at].1)
    }

    pub(super) fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let dense = self.dense.iter().map(move |it| (it.0, it.1[row]));
        dense.chain(self.factors.iter().filter_map(move |it| it.entry(row)))
    }

    pub(super) fn values(&self, column: usize) -> Cow<'_, [f64]> {
        if let Some(values) = self.dense_column(column) {
            return values.into();
        }
        let factor = (self.factors.iter()).find(|it| it.columns.contains(&(column as u32)));
        let entry = |row: usize| factor?.entry(row).filter(|it| it.0 == column);
        let values = (0..self.rows).map(|row| entry(row).map_or(0.0, |it| it.1));
        values.collect()
    }

    /// The dense matrix, which is made once and kept.
    pub(super) fn expanded(&self) -> Result<MatRef<'_, f64>, Error> {
        let size = self.rows.saturating_mul(self.columns);
        Error::check_limit("entries of an expanded matrix", size, MAX_EXPANDED)?;
        let values = self.expanded.get_or_init(|| {
            let mut values = vec![0.0; size];
            for row in 0..self.rows {
                (self.entries(row)).for_each(|(j, value)| values[j * self.rows + row] = value);
            }
            values
        });
        Ok(MatRef::from_column_major_slice(
            values,
            self.rows,
            self.columns,
        ))
    }

    /// The columns that `is_kept`, borrowed.
    pub(super) fn with_columns(&self, is_kept: &[bool]) -> CodedMatrix<'_> {
        let (mut out, mut places) = (CodedMatrix::new(self.rows), Vec::new());
        for &is_kept in is_kept {
            places.push(if is_kept {
                out.columns as u32
            } else {
                NO_COLUMN
            });
            out.columns += usize::from(is_kept);
        }
        for (column, values) in self.dense.iter().filter(|it| is_kept[it.0]) {
            out.dense
                .push((places[*column] as usize, values[..].into()));
        }
        for factor in &self.factors {
            let place = |&column: &u32| *places.get(column as usize).unwrap_or(&NO_COLUMN);
            out.factors.push(CodedColumns {
                codes: factor.codes[..].into(),
                values: factor.values.as_deref().map(Cow::from),
                columns: factor.columns.iter().map(place).collect(),
            });
        }
        out.factors
            .retain(|it| present(&it.columns).next().is_some());
        out
    }

    /// A copy of these rows.
    pub(super) fn with_rows(&self, rows: &[usize]) -> CodedMatrix<'static> {
        let chosen = |all: &[f64]| rows.iter().map(|&row| all[row]).collect();
        let dense = |at: usize| (self.dense[at].0, chosen(&self.dense[at].1));
        let factor = |at: usize| {
            let (own, codes) = (&self.factors[at], &self.factors[at].codes[..]);
            CodedColumns {
                codes: rows.iter().map(|&row| codes[row]).collect(),
                values: own.values.as_deref().map(chosen),
                columns: own.columns.clone(),
            }
        };
        CodedMatrix {
            columns: self.columns,
            dense: parallel::map(self.dense.len(), dense),
            factors: parallel::map(self.factors.len(), factor),
            ..CodedMatrix::new(rows.len())
        }
    }
}

impl fmt::Debug for CodedMatrix<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CodedMatrix")
            .field("rows", &self.rows)
            .field("columns", &self.columns)
            .finish_non_exhaustive()
    }
}
