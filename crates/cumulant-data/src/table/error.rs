use crate::shown::{Shown, listed};

/// Why a column cannot be added to a [`Table`](super::Table), or taken from it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TableError {
    /// No column has the name.
    #[error("there is no column {}; {}", Shown(name), advice(nearest, names, note))]
    #[non_exhaustive]
    UnknownColumn {
        /// The name asked for.
        name: String,
        /// The name that was probably meant.
        nearest: Option<String>,
        /// The table's names.
        names: Vec<String>,
        /// Where in the file the names were found, if another place might have been meant.
        note: Option<String>,
    },
    /// Several columns have the name.
    #[error("more than one column is named {}; rename all but one", Shown(name))]
    #[non_exhaustive]
    DuplicateName {
        /// The name that they share.
        name: String,
    },
    /// No column has exactly the name, and several have it in another letter case.
    #[error(
        "{} could be any of {}; type the name exactly",
        Shown(name),
        listed(matches)
    )]
    #[non_exhaustive]
    AmbiguousName {
        /// The name asked for.
        name: String,
        /// The names that it might mean.
        matches: Vec<String>,
    },
    /// A new column's length is not that of the others.
    #[error(
        "column {} has {found} values, but the table has {expected} rows",
        Shown(column)
    )]
    #[non_exhaustive]
    Length {
        /// The new column's name.
        column: String,
        /// Its length.
        found: usize,
        /// The table's rows.
        expected: usize,
    },
    /// The column of a [view](super::TableView::with_unusable) holds what no model can take.
    #[error("column {} {reason}", Shown(column))]
    #[non_exhaustive]
    Unusable {
        /// The column's name.
        column: String,
        /// What is wrong with it, and the way out.
        reason: String,
    },
    /// The file has the column, but other columns were asked for.
    #[error(
        "column {} was not read; add it to `ReadOptions::columns`",
        Shown(column)
    )]
    #[non_exhaustive]
    Unread {
        /// The column's name.
        column: String,
    },
    /// A column of numbers has a cell that is not one.
    #[error(
        "line {line}: {} in column {} is not a number; correct the cell, declare it as missing \
         (--missing) or, if the column holds categories, read it as text (--text-columns)",
        Shown(cell),
        Shown(column)
    )]
    #[non_exhaustive]
    NotANumber {
        /// The column's name.
        column: String,
        /// The line of the first such cell.
        line: u64,
        /// Its text.
        cell: String,
    },
    /// A number's decimal mark is not the one that was set, or that the column has above it.
    #[error(
        "line {line}: {} in column {} does not fit the decimal {expected} that the column is read \
         with; correct the cell, or set the decimal mark (--decimal)",
        Shown(cell),
        Shown(column)
    )]
    #[non_exhaustive]
    DecimalMark {
        /// The column's name.
        column: String,
        /// The line of the first such cell.
        line: u64,
        /// Its text.
        cell: String,
        /// `"point"` or `"comma"`.
        expected: &'static str,
    },
    /// Nothing in the file tells whether the mark in a number such as `1,234` is a decimal one.
    #[error(
        "line {line}: the mark in {} in column {} could be a decimal mark or a thousands \
         separator; set the decimal mark (--decimal)",
        Shown(cell),
        Shown(column)
    )]
    #[non_exhaustive]
    AmbiguousNumber {
        /// The column's name.
        column: String,
        /// The line of the first such cell.
        line: u64,
        /// Its text.
        cell: String,
    },
    /// A workbook's column holds formulas with a zero in place of every result, as a program
    /// leaves them for a spreadsheet to calculate.
    #[error(
        "line {line}: the formulas in column {} were never calculated; open the workbook in a \
         spreadsheet, recalculate it and save it",
        Shown(column)
    )]
    #[non_exhaustive]
    NotCalculated {
        /// The column's name.
        column: String,
        /// The line of the first formula.
        line: u64,
    },
    /// A Parquet file's column has a type with no place in a table, such as a list.
    #[error(
        "column {} holds lists, structures or another type that cannot be read; save it as \
         numbers or text",
        Shown(column)
    )]
    #[non_exhaustive]
    UnsupportedType {
        /// The column's name.
        column: String,
    },
}

fn advice(nearest: &Option<String>, names: &[String], note: &Option<String>) -> String {
    match (nearest, note) {
        (Some(nearest), _) => format!("did you mean {}?", Shown(nearest)),
        _ if names.is_empty() => "the table has no columns".to_owned(),
        (None, Some(note)) => format!("the columns are {}, {note}", listed(names)),
        (None, None) => format!("the columns are {}", listed(names)),
    }
}
