//! One table of a report, which is written as CSV or as a JSON array of objects.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::text::{exact, printable};

/// Named columns of equal length. It serialises as a list with one object for each row.
///
/// ```
/// use cumulant_report::Table;
///
/// let table = Table::default().words("name", ["=x"]).numbers("bias", 3, [0.25]);
/// let mut csv = Vec::new();
/// table.write_csv(&mut csv)?;
/// assert_eq!(csv, b"name,bias\n'=x,0.25\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    columns: Vec<(String, Values)>,
}

/// One column of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// Text.
    Words(Vec<String>),
    /// Whole numbers.
    Counts(Vec<u64>),
    /// Numbers, with NaN where there is none, and the significant digits that are worth showing.
    Numbers(Vec<f64>, usize),
}

impl Values {
    fn len(&self) -> usize {
        match self {
            Self::Words(texts) => texts.len(),
            Self::Counts(counts) => counts.len(),
            Self::Numbers(numbers, _) => numbers.len(),
        }
    }

    fn csv(&self, row: usize) -> String {
        match self {
            Self::Words(texts) => inert(&texts[row]).into_owned(),
            Self::Counts(counts) => counts[row].to_string(),
            Self::Numbers(numbers, _) if numbers[row].is_nan() => String::new(),
            Self::Numbers(numbers, _) => exact(numbers[row]),
        }
    }
}

/// Text that a spreadsheet will not run as a formula.
fn inert(text: &str) -> Cow<'_, str> {
    match printable(text) {
        text if text.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{text}").into(),
        text => text,
    }
}

impl Table {
    /// Adds a column of text. As with each kind of column, rows past the shortest are dropped.
    #[must_use]
    pub fn words(self, name: &str, values: impl IntoIterator<Item = impl ToString>) -> Self {
        let words = values.into_iter().map(|value| value.to_string());
        self.with(name, Values::Words(words.collect()))
    }

    /// Adds a column of whole numbers.
    #[must_use]
    pub fn counts(self, name: &str, values: impl IntoIterator<Item = u64>) -> Self {
        self.with(name, Values::Counts(values.into_iter().collect()))
    }

    /// Adds a column of numbers, of which text should show `digits`. CSV and JSON have them all.
    #[must_use]
    pub fn numbers(self, name: &str, digits: usize, values: impl IntoIterator<Item = f64>) -> Self {
        self.with(name, Values::Numbers(values.into_iter().collect(), digits))
    }

    /// Adds the columns of `other` on the right.
    pub(crate) fn beside(mut self, other: Self) -> Self {
        self.columns.extend(other.columns);
        self
    }

    fn with(mut self, name: &str, values: Values) -> Self {
        self.columns.push((name.to_owned(), values));
        self
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        let lengths = self.columns.iter().map(|(_, values)| values.len());
        lengths.min().unwrap_or(0)
    }

    /// Each column's name and values.
    pub fn columns(&self) -> &[(String, Values)] {
        &self.columns
    }

    /// The first column of this name.
    pub fn column(&self, name: &str) -> Option<&Values> {
        let column = self.columns.iter().find(|(own, _)| own == name);
        column.map(|(_, values)| values)
    }

    /// Writes CSV, with no text that a spreadsheet would run as a formula.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        // The crate's own conversion hides the kind of error, by which a closed pipe is known.
        let cause = |error: csv::Error| match error.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => io::Error::other(format!("{other:?}")),
        };
        let mut writer = csv::Writer::from_writer(out);
        let names = self.columns.iter().map(|it| inert(&it.0).into_owned());
        writer.write_record(names).map_err(cause)?;
        for row in 0..self.rows() {
            let cells = self.columns.iter().map(|(_, values)| values.csv(row));
            writer.write_record(cells).map_err(cause)?;
        }
        writer.flush()
    }
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.rows()).map(|row| Row(self, row)))
    }
}

struct Row<'a>(&'a Table, usize);

impl Serialize for Row<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Self(table, row) = self;
        let mut object = serializer.serialize_map(Some(table.columns.len()))?;
        for (name, values) in &table.columns {
            match values {
                Values::Words(texts) => object.serialize_entry(name, &texts[row]),
                Values::Counts(counts) => object.serialize_entry(name, &counts[row]),
                Values::Numbers(numbers, _) => object.serialize_entry(name, &numbers[row]),
            }?;
        }
        object.end()
    }
}
