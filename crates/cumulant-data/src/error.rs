//! Why a formula gave no design, fit or prediction.

use std::fmt;
use std::ops::Range;

use cumulant::Support;

use crate::TableError;
use crate::shown::{Shown, listed};
use crate::table::Lines;

/// Why a formula gave no design, fit or prediction.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A part of a formula is malformed, is past a limit, or does not suit the data.
    #[error("{reason}\n{}", Excerpt(formula, span))]
    #[non_exhaustive]
    Formula {
        /// The formula as typed.
        formula: String,
        /// The bytes of it that are at fault.
        span: Range<usize>,
        /// What is wrong, and what to do.
        reason: String,
    },
    /// A column cannot be taken from the table.
    #[error(transparent)]
    Table(#[from] TableError),
    /// A column holds another type of value than its use calls for.
    #[error(
        "column {} holds {found}, but {purpose} needs {expected}",
        Shown(column)
    )]
    #[non_exhaustive]
    WrongType {
        /// The column's name.
        column: String,
        /// What it holds, such as `"text"`.
        found: &'static str,
        /// What it should hold.
        expected: &'static str,
        /// What it is used for.
        purpose: &'static str,
    },
    /// A value is infinite, or a transform gives NaN in a row that misses nothing.
    #[error(
        "{place}: {} is {value}; correct or remove the row, or change the formula",
        Shown(variable)
    )]
    #[non_exhaustive]
    NotFinite {
        /// The column, transform or interaction.
        variable: String,
        /// Its first such row.
        place: Place,
        /// The value.
        value: f64,
    },
    /// A response is one that the family cannot give. See
    /// [`drop_invalid`](crate::DesignBuilder::drop_invalid).
    #[error(
        "{place}: the response {} is {value}, but the {family} family takes {support}; {}",
        Shown(response),
        if support.is_proportion() {
            "write counts as cbind(successes, failures)"
        } else if *value == 0.0 {
            "give the zeros a hurdle, or drop such rows"
        } else {
            "drop such rows or choose another family"
        }
    )]
    #[non_exhaustive]
    OutsideSupport {
        /// The response, as in the formula.
        response: String,
        /// Its first such row.
        place: Place,
        /// The value.
        value: f64,
        /// The family's name.
        family: String,
        /// What the family takes.
        support: Support,
    },
    /// A declared family's log-density is not finite at a response that its support holds.
    #[error(
        "{place}: the log-density of the {family} family is not finite at the response {value}; \
         correct its support, or give that case a branch of `ifelse`"
    )]
    #[non_exhaustive]
    DensityNotFinite {
        /// The first such row.
        place: Place,
        /// The response.
        value: f64,
        /// The family's name.
        family: String,
    },
    /// A weight or a count in `cbind` is negative, or a frequency is not a count.
    #[error("{place}: {} is {value}, but {rule}", Shown(variable))]
    #[non_exhaustive]
    InvalidWeight {
        /// The column or transform.
        variable: String,
        /// Its first such row.
        place: Place,
        /// The value.
        value: f64,
        /// What it should be.
        rule: &'static str,
    },
    /// A row has a level that the fit did not have, or that `factor(x, levels = …)` does not list.
    #[error(
        "{place}: {} has the level {}, but the model's levels are {}",
        Shown(variable),
        Shown(level),
        listed(levels)
    )]
    #[non_exhaustive]
    UnseenLevel {
        /// The factor, as in the formula.
        variable: String,
        /// Its first such row.
        place: Place,
        /// The level there.
        level: String,
        /// The model's levels.
        levels: Vec<String>,
    },
    /// No row is left to fit.
    #[error("there are no rows to fit: {reason}")]
    #[non_exhaustive]
    NoRows {
        /// Where they went.
        reason: String,
    },
    /// A design matrix would be past the limit on its size, or memory ran out.
    #[error(
        "a design matrix of {rows} rows and {columns} columns is past the limit of 2³⁰ entries or \
         does not fit in memory; use fewer rows or terms"
    )]
    #[non_exhaustive]
    TooLarge {
        /// Its rows.
        rows: usize,
        /// Its columns.
        columns: usize,
    },
    /// A saved model is in a format newer than this release.
    #[error(
        "the model was saved in version {found} of the format, but this release reads up to \
         version {supported}; upgrade Cumulant, or fit and save the model again"
    )]
    #[non_exhaustive]
    NewerModel {
        /// The file's version.
        found: u64,
        /// The newest that can be read.
        supported: u64,
    },
    /// Text is not a saved model, or was changed since it was saved.
    #[error("this is not a saved model, or it is damaged: {reason}; fit and save the model again")]
    #[non_exhaustive]
    DamagedModel {
        /// What gave it away.
        reason: String,
    },
    /// A fit, a test or a prediction failed.
    #[error(transparent)]
    Model(#[from] cumulant::Error),
}

impl Error {
    /// Whether the input was valid but has no estimate, rather than being at fault itself.
    pub fn is_no_estimate(&self) -> bool {
        matches!(self, Self::Model(error) if error.is_no_estimate())
    }

    pub(crate) fn invalid_request(reason: impl Into<String>) -> Self {
        cumulant::Error::invalid_request(reason).into()
    }
}

/// Where a row came from. It prints as its line or, if it has none, as its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Place {
    /// The row of the table, from 0.
    pub row: usize,
    /// The line of the file, from 1, if the table was read from one.
    pub line: Option<u64>,
}

impl Place {
    pub(crate) fn new(row: usize, lines: &Lines) -> Self {
        let line = lines.get(row);
        Self { row, line }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}"),
            None => write!(f, "row {} (counting from 0)", self.row),
        }
    }
}

/// A line of a formula around a span, and a line of carets under that.
struct Excerpt<'a>(&'a str, &'a Range<usize>);

impl fmt::Display for Excerpt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 40;
        let Self(text, span) = *self;
        let part = |range| text.get(range).unwrap_or_default();
        let printable = |c: char| if c.is_control() { ' ' } else { c };

        let before = part(0..span.start);
        let hidden = before.chars().count().saturating_sub(SHOWN);
        let lead = (hidden > 0).then_some('…').into_iter();
        let before: String = lead
            .chain(before.chars().skip(hidden))
            .map(printable)
            .collect();

        let marked = part(span.clone()).chars().take(SHOWN).count();
        let mut rest = part(span.start..text.len()).chars();
        let shown: String = rest.by_ref().take(marked + SHOWN).map(printable).collect();
        let trail = rest.next().map_or("", |_| "…");

        let (indent, carets) = (
            " ".repeat(before.chars().count()),
            "^".repeat(marked.max(1)),
        );
        write!(f, "    {before}{shown}{trail}\n    {indent}{carets}")
    }
}
