//! The columns that a model reads.

use std::borrow::Cow;

use crate::{Column, Factor};

/// The type of a column's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "json",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub(crate) enum Kind {
    Numbers,
    Logical,
    Text,
}

impl Kind {
    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::Numbers => "numbers",
            Self::Logical => "logical values",
            Self::Text => "text",
        }
    }

    /// A column of this type with no rows.
    pub(crate) fn empty_column(self) -> Column {
        match self {
            Self::Numbers => Vec::<f64>::new().into(),
            Self::Logical => Vec::<bool>::new().into(),
            Self::Text => Vec::<&str>::new().into(),
        }
    }
}

/// A borrowed column.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Input<'a> {
    Numbers(&'a [f64]),
    Logical(&'a [Option<bool>]),
    Text(&'a Factor),
}

impl<'a> From<&'a Column> for Input<'a> {
    fn from(column: &'a Column) -> Self {
        match column {
            Column::Numbers(values) => Self::Numbers(values),
            Column::Logical(values) => Self::Logical(values),
            Column::Factor(factor) => Self::Text(factor),
        }
    }
}

impl<'a> Input<'a> {
    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Numbers(_) => Kind::Numbers,
            Self::Logical(_) => Kind::Logical,
            Self::Text(_) => Kind::Text,
        }
    }

    pub(crate) fn is_missing(self, row: usize) -> bool {
        match self {
            Self::Numbers(values) => values[row].is_nan(),
            Self::Logical(values) => values[row].is_none(),
            Self::Text(factor) => factor.codes()[row].is_none(),
        }
    }

    /// Truth is 0 or 1, a level is its position, and a missing value is NaN.
    pub(crate) fn numbers(self) -> Cow<'a, [f64]> {
        fn convert<T: Copy + Into<f64>>(values: &[Option<T>]) -> Cow<'static, [f64]> {
            values.iter().map(|v| v.map_or(f64::NAN, T::into)).collect()
        }
        match self {
            Self::Numbers(values) => Cow::Borrowed(values),
            Self::Logical(values) => convert(values),
            Self::Text(factor) => convert(factor.codes()),
        }
    }
}

/// With no early exit, the search is vectorised.
pub(super) fn has_any(values: &[f64], test: impl Fn(f64) -> bool) -> bool {
    values
        .iter()
        .fold(false, |found, &value| found | test(value))
}

/// A table's columns by position. One that the model does not use is empty.
#[derive(Clone, Debug)]
pub(crate) struct Inputs<'a> {
    pub(crate) columns: Vec<Input<'a>>,
    pub(crate) rows: usize,
}

impl Inputs<'_> {
    pub(crate) const UNUSED: Input<'static> = Input::Numbers(&[]);

    /// The rows in which any of these columns misses its value.
    pub(crate) fn missing_rows(&self, columns: &[usize]) -> Vec<usize> {
        let has_gaps = |&column: &usize| match self.columns[column] {
            Input::Numbers(values) => has_any(values, f64::is_nan),
            Input::Logical(values) => values.contains(&None),
            Input::Text(factor) => factor.codes().contains(&None),
        };
        let columns = Vec::from_iter(columns.iter().copied().filter(has_gaps));
        let misses = |&row: &usize| columns.iter().any(|&it| self.columns[it].is_missing(row));
        let rows = if columns.is_empty() { 0 } else { self.rows };
        (0..rows).filter(misses).collect()
    }
}
