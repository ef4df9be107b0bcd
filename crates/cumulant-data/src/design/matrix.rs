//! A layout's columns, filled for some rows.

use std::iter::zip;
use std::sync::OnceLock;

use cumulant::{CodedMatrix, Matrix};

use super::layout::{Layout, Part, Term};
use crate::limits::MAX_ENTRIES;
use crate::variable::input::Inputs;
use crate::variable::rows::Rows;
use crate::{Error, parallel};

/// The fewest rows for which each term is worth a thread.
const ROWS_FOR_THREADS: usize = 1 << 16;

/// A design matrix and its offset.
#[derive(Clone, Default)]
pub(crate) struct DesignMatrix {
    /// One column after another, unless the matrix is `coded`.
    values: Vec<f64>,
    coded: Option<CodedMatrix<'static>>,
    /// The coded columns that were asked for as slices.
    expanded: OnceLock<Vec<OnceLock<Vec<f64>>>>,
    pub(crate) offset: Option<Vec<f64>>,
    rows: usize,
    columns: usize,
}

impl DesignMatrix {
    pub(crate) fn matrix(&self) -> Matrix<'_> {
        match &self.coded {
            Some(coded) => coded.into(),
            None => Matrix::column_major(&self.values, self.rows, self.columns)
                .expect("the values are resized with the shape"),
        }
    }

    pub(crate) fn column(&self, index: usize) -> Option<&[f64]> {
        Some(match self.matrix().column(index)? {
            std::borrow::Cow::Borrowed(values) => values,
            std::borrow::Cow::Owned(values) => {
                let all =
                    (self.expanded).get_or_init(|| vec![OnceLock::new(); self.matrix().columns()]);
                all[index].get_or_init(|| values)
            }
        })
    }

    /// Makes rows NaN in the offset, since the predictor ignores aliased columns, and throughout a
    /// dense matrix.
    pub(crate) fn blank(&mut self, is_missing: &[bool]) {
        let offset = (self.offset).get_or_insert_with(|| vec![0.0; is_missing.len()]);
        for column in (self.values.chunks_exact_mut(is_missing.len())).chain([&mut offset[..]]) {
            let missing = zip(column, is_missing).filter(|it| *it.1);
            missing.for_each(|(value, _)| *value = f64::NAN);
        }
    }
}

impl std::fmt::Debug for DesignMatrix {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} × {} matrix",
            self.matrix().rows(),
            self.matrix().columns()
        )
    }
}

/// Makes `values` as long as a matrix of this size, unless it is past the limit.
fn resize(values: &mut Vec<f64>, rows: usize, columns: usize) -> Result<(), Error> {
    let entries = rows.saturating_mul(columns);
    let more = entries.saturating_sub(values.len());
    if entries > MAX_ENTRIES || values.try_reserve_exact(more).is_err() {
        return Err(Error::TooLarge { rows, columns });
    }
    match values.is_empty() {
        // Fresh pages are zero already, and are best touched first by the threads that fill them.
        true => *values = vec![0.0; entries],
        false => values.resize(entries, 0.0),
    }
    Ok(())
}

impl Layout {
    /// The matrix and offset of these rows, with large factors coded. A row that lacks a level has
    /// zeros for it.
    pub(crate) fn matrix(&self, inputs: &Inputs<'_>, rows: &Rows) -> Result<DesignMatrix, Error> {
        let mut filled = DesignMatrix::default();
        if self.terms.iter().all(|term| term.coded.is_empty()) {
            let is_shared = rows.len() >= ROWS_FOR_THREADS;
            return self
                .fill_on(is_shared, inputs, rows, &mut filled)
                .map(|()| filled);
        }
        let stored =
            |term: &Term| term.columns().len() / self.width(&term.parts[term.coded.clone()]);
        let (count, columns) = (rows.len(), self.terms.iter().map(stored).sum());
        if count.saturating_mul(columns) > MAX_ENTRIES {
            return Err(Error::TooLarge {
                rows: count,
                columns,
            });
        }
        let mut coded = CodedMatrix::new(count);
        if self.has_intercept {
            coded = coded.column(vec![1.0; count])?;
        }
        for term in &self.terms {
            coded = self.add_term(term, inputs, rows, coded)?;
        }
        filled.coded = Some(coded);
        self.fill_offset(inputs, rows, &mut filled);
        Ok(filled)
    }

    fn add_term(
        &self,
        term: &Term,
        inputs: &Inputs<'_>,
        rows: &Rows,
        mut matrix: CodedMatrix<'static>,
    ) -> Result<CodedMatrix<'static>, Error> {
        // Code 0 is for the rows that have no column, and the first factor varies fastest.
        let (mut codes, mut cells, mut others) = (Vec::new(), 1, Vec::new());
        for (at, &part) in term.parts.iter().enumerate() {
            let variable = &self.variables[part.variable];
            if !term.coded.contains(&at) || !variable.is_indicators(part.is_full) {
                others.push(part);
                continue;
            }
            let mut own = variable.indicated(inputs, rows, part.is_full);
            for (own, &earlier) in zip(&mut own, &codes) {
                *own = if *own == 0 || earlier == 0 {
                    0
                } else {
                    earlier + cells * (*own - 1)
                };
            }
            codes = own;
            cells *= variable.width(part.is_full) as u32;
        }
        if others.is_empty() {
            return Ok(matrix.factor(codes, 1..cells + 1)?);
        }
        let mut values = Vec::new();
        resize(&mut values, rows.len(), self.width(&others))?;
        self.fill_product(&others, inputs, rows, &mut values);
        if term.coded.is_empty() && term.columns().len() == 1 {
            return Ok(matrix.column(values)?);
        }
        let column = |j: usize| values[j * rows.len()..][..rows.len()].to_vec();
        let adjacent = self.width(&term.parts[..term.coded.start]);
        for first in (0..self.width(&others)).step_by(adjacent) {
            matrix = match term.coded.is_empty() {
                true => matrix.column(column(first))?,
                false => matrix.slopes(
                    codes.clone(),
                    1..cells + 1,
                    (first..first + adjacent).map(column),
                )?,
            };
        }
        Ok(matrix)
    }

    /// Makes `filled` the dense matrix and offset of these rows, reusing its memory.
    pub(crate) fn fill(
        &self,
        inputs: &Inputs<'_>,
        rows: &Rows,
        filled: &mut DesignMatrix,
    ) -> Result<(), Error> {
        self.fill_on(false, inputs, rows, filled)
    }

    fn fill_on(
        &self,
        all_threads: bool,
        inputs: &Inputs<'_>,
        rows: &Rows,
        filled: &mut DesignMatrix,
    ) -> Result<(), Error> {
        let count = rows.len();
        resize(&mut filled.values, count, self.names.len())?;
        (filled.rows, filled.columns) = (count, self.names.len());
        self.fill_offset(inputs, rows, filled);
        let (ones, mut rest) =
            (filled.values).split_at_mut(count * usize::from(self.has_intercept));
        ones.fill(1.0);
        let terms = self.terms.iter().map(|term| {
            let own;
            (own, rest) = std::mem::take(&mut rest).split_at_mut(term.columns().len() * count);
            (term, own)
        });
        let fill =
            |(term, own): (&Term, &mut [f64])| self.fill_product(&term.parts, inputs, rows, own);
        match all_threads {
            true => drop(parallel::map(terms.collect(), fill)),
            false => terms.for_each(fill),
        }
        Ok(())
    }

    fn fill_offset(&self, inputs: &Inputs<'_>, rows: &Rows, filled: &mut DesignMatrix) {
        filled.offset = (!self.offsets.is_empty()).then(|| {
            let mut sum = filled.offset.take().unwrap_or_default();
            sum.clear();
            sum.resize(rows.len(), 0.0);
            for &offset in &self.offsets {
                let values = rows.select(self.variables[offset].numbers(inputs));
                zip(&mut sum, values.iter()).for_each(|(sum, value)| *sum += value);
            }
            sum
        });
    }

    /// Multiplies in one variable at a time, so that no more than a column or two is held besides.
    fn fill_product(&self, parts: &[Part], inputs: &Inputs<'_>, rows: &Rows, values: &mut [f64]) {
        // The entries that the variables so far have filled.
        let mut filled = rows.len();
        for (index, part) in parts.iter().enumerate().filter(|_| rows.len() > 0) {
            let variable = &self.variables[part.variable];
            let width = variable.width(part.is_full);
            if index > 0 {
                (1..width).for_each(|copy| values.copy_within(..filled, copy * filled));
            }
            let mut groups = values.chunks_exact_mut(filled);
            variable.each_column(inputs, rows, part.is_full, &mut |column| {
                let group = groups.next().expect("the term has room for each column");
                if index == 0 {
                    return group.copy_from_slice(column);
                }
                for target in group.chunks_exact_mut(column.len()) {
                    zip(target, column).for_each(|(entry, factor)| *entry *= factor);
                }
            });
            filled *= width;
        }
    }
}
