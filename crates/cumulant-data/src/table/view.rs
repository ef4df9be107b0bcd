use std::borrow::Cow;

use super::{Column, Content, Table, TableError};

/// A table whose columns of numbers may be borrowed, so that a large one need not be copied.
///
/// ```
/// use cumulant_data::{DesignBuilder, TableView};
///
/// let wind = vec![3.1, 5.2, 4.4];
/// let view = TableView::new()
///     .with_numbers("wind", &wind)?
///     .with_column("site", ["farm", "coast", "farm"])?;
/// let design = DesignBuilder::new("wind ~ site".parse()?).build_view(&view)?;
/// assert_eq!(design.response(), wind);
/// # Ok::<(), cumulant_data::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct TableView<'a> {
    /// A borrowed column is empty here.
    pub(crate) table: Cow<'a, Table>,
    /// Each with its position.
    pub(crate) borrowed: Vec<(usize, &'a [f64])>,
}

impl<'a> TableView<'a> {
    /// A view with no columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column of borrowed numbers, with NaN for a missing one.
    ///
    /// # Errors
    ///
    /// As [`Table::with_column`].
    pub fn with_numbers(
        mut self,
        name: impl Into<String>,
        values: &'a [f64],
    ) -> Result<Self, TableError> {
        self.borrowed.push((self.table.names.len(), values));
        let empty = Content::Ready(Column::Numbers(Vec::new()));
        self.table.to_mut().push(name.into(), empty, values.len())?;
        Ok(self)
    }

    /// Adds a column of its own.
    ///
    /// # Errors
    ///
    /// As [`Table::with_column`].
    pub fn with_column(
        mut self,
        name: impl Into<String>,
        column: impl Into<Column>,
    ) -> Result<Self, TableError> {
        self.table = Cow::Owned(self.table.into_owned().with_column(name, column)?);
        Ok(self)
    }

    /// Adds a column of so many `rows` that is an error only if it is used. The `reason` follows its
    /// name, as in "holds dates".
    ///
    /// # Errors
    ///
    /// As [`Table::with_column`].
    pub fn with_unusable(
        mut self,
        name: impl Into<String>,
        rows: usize,
        reason: impl Into<String>,
    ) -> Result<Self, TableError> {
        let (column, reason, table) = (name.into(), reason.into(), self.table.to_mut());
        let fault = Content::Faulty(TableError::Unusable {
            column: column.clone(),
            reason,
        });
        table.push(column, fault, rows).map(|()| self)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.table.rows
    }

    /// As [`Table::warnings`].
    pub fn warnings(&self) -> &[super::TableWarning] {
        self.table.warnings()
    }

    /// As [`Table::line`].
    pub fn line(&self, row: usize) -> Option<u64> {
        self.table.line(row)
    }

    /// The [column of this name](Table::column), if there is one and it holds numbers.
    pub fn numbers(&self, name: &str) -> Option<&[f64]> {
        let Column::Numbers(own) = self.table.column(name).ok()? else {
            return None;
        };
        let position = self.table.position(name).ok()?;
        let borrowed = self.borrowed.iter().find(|it| it.0 == position);
        Some(borrowed.map_or(own, |it| it.1))
    }

    /// The table, with a copy of each borrowed column.
    pub fn into_table(mut self) -> Cow<'a, Table> {
        for (position, values) in self.borrowed {
            self.table.to_mut().contents[position] = Content::Ready(values.to_vec().into());
        }
        self.table
    }
}

impl<'a> From<&'a Table> for TableView<'a> {
    fn from(table: &'a Table) -> Self {
        let (table, borrowed) = (Cow::Borrowed(table), Vec::new());
        Self { table, borrowed }
    }
}

impl From<Table> for TableView<'_> {
    fn from(table: Table) -> Self {
        let (table, borrowed) = (Cow::Owned(table), Vec::new());
        Self { table, borrowed }
    }
}
