//! Named columns of equal length.

mod column;
mod error;
mod factor;
mod lines;
mod names;
mod view;
mod warning;

pub use column::Column;
pub use error::TableError;
pub use factor::Factor;
pub use view::TableView;
pub use warning::TableWarning;

#[cfg(feature = "read")]
pub(crate) use self::{factor::FactorBuilder, names::folded, warning::WarningKind};
pub(crate) use lines::Lines;

/// Spellings of a missing value that are levels in a column declared as text.
pub(crate) const AMBIGUOUS_GAPS: [&str; 5] = ["null", "NULL", "nan", ".", "?"];

/// Named columns of equal length, read from a file or built in memory.
///
/// ```
/// use cumulant_data::{Column, Table};
///
/// let table = Table::new()
///     .with_column("wind", vec![3.1, 5.0, f64::NAN])?
///     .with_column("season", vec!["winter", "spring", "winter"])?;
///
/// assert_eq!(table.rows(), 3);
/// let Column::Factor(season) = table.column("Season")? else { unreachable!() };
/// assert_eq!(season.levels(), ["spring", "winter"]);
/// # Ok::<(), cumulant_data::TableError>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Table {
    pub(crate) rows: usize,
    pub(crate) names: Vec<String>,
    /// One for each name.
    pub(crate) contents: Vec<Content>,
    pub(crate) lines: Lines,
    pub(crate) warnings: Vec<TableWarning>,
    /// Where the names were found, if another place in the file might have been meant.
    pub(crate) header_note: Option<String>,
}

/// What stands under a name. A fault waits here until someone asks for the column.
#[derive(Debug, Clone)]
#[cfg_attr(not(feature = "read"), expect(dead_code))]
pub(crate) enum Content {
    Ready(Column),
    Faulty(TableError),
    /// Numbers and words: faulty, unless a formula says that they are the levels of this factor.
    Mixed(TableError, Column),
    Unread,
}

impl Table {
    /// A table with no columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column after the others.
    ///
    /// # Errors
    ///
    /// If the name is taken, or the column's length is not that of the others.
    pub fn with_column(
        mut self,
        name: impl Into<String>,
        column: impl Into<Column>,
    ) -> Result<Self, TableError> {
        let column = column.into();
        let rows = column.len();
        self.push(name.into(), Content::Ready(column), rows)
            .map(|()| self)
    }

    fn push(&mut self, name: String, content: Content, rows: usize) -> Result<(), TableError> {
        if self.names.contains(&name) {
            return Err(TableError::DuplicateName { name });
        }
        if !self.names.is_empty() && rows != self.rows {
            return Err(TableError::Length {
                column: name,
                found: rows,
                expected: self.rows,
            });
        }
        if let Content::Ready(Column::Factor(factor)) = &content {
            self.warnings
                .extend(TableWarning::for_similar_levels(&name, factor));
        }
        self.rows = rows;
        self.names.push(name);
        self.contents.push(content);
        Ok(())
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Every column's name in order, with those that were not read. Row names are no column.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The column of this name or, failing that, the only one whose name differs from it in
    /// nothing but letter case and spacing.
    ///
    /// # Errors
    ///
    /// If no column or several have the name, if the column was not read, or if its cells in the
    /// file were neither clearly numbers nor clearly categories.
    pub fn column(&self, name: &str) -> Result<&Column, TableError> {
        let position = self.position(name)?;
        match &self.contents[position] {
            Content::Ready(column) => Ok(column),
            Content::Faulty(error) | Content::Mixed(error, _) => Err(error.clone()),
            Content::Unread => Err(TableError::Unread {
                column: self.names[position].clone(),
            }),
        }
    }

    /// The line on which a row starts, or its number in a sheet or a Parquet file. Rows count from 0
    /// and lines from 1. `None` for a table built in memory, and past the last row.
    pub fn line(&self, row: usize) -> Option<u64> {
        self.lines.get(row).filter(|_| row < self.rows)
    }

    /// What was guessed or looks wrong, in the file as a whole and in the columns that were read.
    pub fn warnings(&self) -> &[TableWarning] {
        &self.warnings
    }

    /// The table with a row's level taken for a gap in that row's columns, if it is one such as
    /// `null`, which was only kept because its column was declared as text.
    pub(crate) fn with_gap(&self, row: usize, level: &str) -> Option<Self> {
        let mut table = AMBIGUOUS_GAPS.contains(&level).then(|| self.clone())?;
        let mut has_changed = false;
        for content in &mut table.contents {
            if let Content::Ready(Column::Factor(factor)) = content
                && factor.level(row) == Some(level)
            {
                *factor = factor.clone().without(|other| other == level);
                has_changed = true;
            }
        }
        has_changed.then_some(table)
    }

    /// The index in [`names`](Self::names) of the column that `name` means.
    pub(crate) fn position(&self, name: &str) -> Result<usize, TableError> {
        match names::matches(&self.names, name)[..] {
            [only] => Ok(only),
            [] => Err(TableError::UnknownColumn {
                name: name.to_owned(),
                nearest: names::nearest(&self.names, name).map(str::to_owned),
                names: self.names.clone(),
                note: self.header_note.clone(),
            }),
            [first, second, ..] if self.names[first] == self.names[second] => {
                Err(TableError::DuplicateName {
                    name: self.names[first].clone(),
                })
            }
            ref several => Err(TableError::AmbiguousName {
                name: name.to_owned(),
                matches: several.iter().map(|&i| self.names[i].clone()).collect(),
            }),
        }
    }

    /// As [`column`](Self::column), for a use that takes a mix of numbers and words as levels.
    pub(crate) fn column_or_levels(&self, name: &str) -> Result<&Column, TableError> {
        match &self.contents[self.position(name)?] {
            Content::Mixed(_, levels) => Ok(levels),
            _ => self.column(name),
        }
    }
}
