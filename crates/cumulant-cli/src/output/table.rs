//! One table, written as aligned text, as CSV or as a JSON array of objects.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::ser::{Serialize, SerializeMap, Serializer};
use textwrap::core::display_width;

use super::text::{PAGE_WIDTH, exact, printable, significant};

const GAP: usize = 2;
/// A longer name in the first column gets a line of its own.
const WIDEST_NAME: usize = 36;

/// Named columns of equal length.
#[derive(Clone, Debug, Default)]
pub struct Table {
    columns: Vec<(String, Values)>,
}

#[derive(Clone, Debug)]
enum Values {
    Words(Vec<String>),
    /// Numbers that are already text.
    Figures(Vec<String>),
    Counts(Vec<u64>),
    /// With the significant digits that text shows.
    Numbers(Vec<f64>, usize),
}

impl Values {
    fn len(&self) -> usize {
        match self {
            Self::Words(texts) | Self::Figures(texts) => texts.len(),
            Self::Counts(counts) => counts.len(),
            Self::Numbers(numbers, _) => numbers.len(),
        }
    }

    fn text(&self, row: usize) -> Cow<'_, str> {
        match self {
            Self::Words(texts) | Self::Figures(texts) => printable(&texts[row]),
            Self::Counts(counts) => counts[row].to_string().into(),
            Self::Numbers(numbers, digits) => significant(numbers[row], *digits).into(),
        }
    }

    fn csv(&self, row: usize) -> Cow<'_, str> {
        match self {
            Self::Words(texts) => inert(&texts[row]),
            Self::Numbers(numbers, _) if numbers[row].is_nan() => "".into(),
            Self::Numbers(numbers, _) => exact(numbers[row]).into(),
            Self::Figures(_) | Self::Counts(_) => self.text(row),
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
    pub fn words(self, name: &str, values: impl IntoIterator<Item = impl ToString>) -> Self {
        let words = values.into_iter().map(|value| value.to_string());
        self.with(name, Values::Words(words.collect()))
    }

    pub fn figures(self, name: &str, values: impl IntoIterator<Item = String>) -> Self {
        self.with(name, Values::Figures(values.into_iter().collect()))
    }

    pub fn counts(self, name: &str, values: impl IntoIterator<Item = u64>) -> Self {
        self.with(name, Values::Counts(values.into_iter().collect()))
    }

    /// `digits` are those of text. CSV and JSON have them all.
    pub fn numbers(self, name: &str, digits: usize, values: impl IntoIterator<Item = f64>) -> Self {
        self.with(name, Values::Numbers(values.into_iter().collect(), digits))
    }

    /// Adds the columns of `other` on the right.
    pub fn beside(mut self, other: Self) -> Self {
        self.columns.extend(other.columns);
        self
    }

    fn with(mut self, name: &str, values: Values) -> Self {
        debug_assert!(self.columns.is_empty() || values.len() == self.rows());
        self.columns.push((name.to_owned(), values));
        self
    }

    fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, values)| values.len())
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        // The crate's own conversion hides the kind of error, by which a closed pipe is known.
        let cause = |error: csv::Error| match error.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => io::Error::other(format!("{other:?}")),
        };
        let mut writer = csv::Writer::from_writer(out);
        let names = self
            .columns
            .iter()
            .map(|(name, _)| inert(name).into_owned());
        writer.write_record(names).map_err(cause)?;
        for row in 0..self.rows() {
            let cells = self
                .columns
                .iter()
                .map(|(_, values)| values.csv(row).into_owned());
            writer.write_record(cells).map_err(cause)?;
        }
        writer.flush()
    }

    /// Columns that do not fit the page go on below, beside the first one again.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let widths: Vec<usize> = (0..self.columns.len()).map(|at| self.width(at)).collect();
        let mut blocks = vec![vec![0]];
        for column in 1..widths.len() {
            let block = blocks.last_mut().expect("there is a first block");
            let used: usize = block.iter().map(|&at| widths[at] + GAP).sum();
            if block.len() > 1 && used + widths[column] > PAGE_WIDTH {
                blocks.push(vec![0, column]);
            } else {
                block.push(column);
            }
        }
        for (index, block) in blocks.iter().enumerate() {
            if index > 0 {
                writeln!(out)?;
            }
            for row in std::iter::once(None).chain((0..self.rows()).map(Some)) {
                writeln!(out, "{}", self.line(row, block, &widths).trim_end())?;
            }
        }
        Ok(())
    }

    /// A cell's text; the heading if there is no row.
    fn cell(&self, row: Option<usize>, column: usize) -> Cow<'_, str> {
        let (name, values) = &self.columns[column];
        row.map_or_else(|| printable(name), |row| values.text(row))
    }

    fn width(&self, column: usize) -> usize {
        (0..self.rows())
            .map(|row| display_width(&self.cell(Some(row), column)))
            .filter(|&width| column > 0 || width <= WIDEST_NAME)
            .fold(display_width(&self.cell(None, column)), usize::max)
    }

    fn line(&self, row: Option<usize>, columns: &[usize], widths: &[usize]) -> String {
        let mut line = String::new();
        for &column in columns {
            let cell = self.cell(row, column);
            let (before, after) = match widths[column].checked_sub(display_width(&cell)) {
                Some(spare) if matches!(self.columns[column].1, Values::Words(_)) => (0, spare),
                Some(spare) => (spare, 0),
                None => {
                    line += &format!("{cell}\n{:1$}", "", widths[column] + GAP);
                    continue;
                }
            };
            line.extend(std::iter::repeat_n(' ', before));
            line += &cell;
            line.extend(std::iter::repeat_n(' ', after + GAP));
        }
        line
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
                Values::Words(texts) | Values::Figures(texts) => {
                    object.serialize_entry(name, &texts[row])
                }
                Values::Counts(counts) => object.serialize_entry(name, &counts[row]),
                Values::Numbers(numbers, _) => object.serialize_entry(name, &numbers[row]),
            }?;
        }
        object.end()
    }
}
