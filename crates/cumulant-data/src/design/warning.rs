//! What a user should know about a design.

use std::fmt;

use cumulant::Support;

use crate::Place;
use crate::shown::listed;

/// Something that a user should know about how a table became a [`Design`](crate::Design).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum DesignWarning {
    /// Rows that miss a value that the model uses were dropped.
    #[non_exhaustive]
    MissingValues {
        /// How many.
        rows: usize,
        /// The first of them.
        first: Place,
        /// The columns that miss values in them, and any variables, such as a `cut`, that give none.
        columns: Vec<String>,
    },
    /// Rows were dropped by [`drop_invalid`](crate::DesignBuilder::drop_invalid).
    #[non_exhaustive]
    InvalidResponses {
        /// How many, besides those that miss a value.
        rows: usize,
        /// The first of them.
        first: Place,
        /// What the responses were to be in.
        support: Support,
    },
    /// Rows were dropped by [`build_unseparated`](crate::DesignBuilder::build_unseparated).
    #[non_exhaustive]
    Separated {
        /// How many.
        rows: usize,
        /// The first of them.
        first: Place,
    },
}

impl DesignWarning {
    /// A stable name for the kind of warning, for programs.
    pub fn code(&self) -> &'static str {
        match self {
            Self::MissingValues { .. } | Self::InvalidResponses { .. } | Self::Separated { .. } => {
                "rows_dropped"
            }
        }
    }
}

impl fmt::Display for DesignWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rows, first, cause) = match self {
            Self::MissingValues {
                rows,
                first,
                columns,
            } => (
                rows,
                first,
                format!("with a missing value in {}", listed(columns)),
            ),
            Self::InvalidResponses {
                rows,
                first,
                support,
            } => (
                rows,
                first,
                format!("whose response is invalid, as the family takes {support}"),
            ),
            Self::Separated { rows, first } => (
                rows,
                first,
                "that an infinite coefficient would fit exactly (separation)".to_owned(),
            ),
        };
        match rows {
            1 => write!(f, "dropped 1 row {cause}: {first}"),
            _ => write!(f, "dropped {rows} rows {cause}; the first is {first}"),
        }
    }
}
