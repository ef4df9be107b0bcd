//! Reading a [`Table`] from a file as people save it.
//!
//! Bytes go one way: `container` unpacks them, `decode` makes them UTF-8, `split` cuts them into
//! records, `rows` picks the data rows by what each `line` looks like, and `columns` gives the cells
//! their types. First `sniff` splits a `sample` with each delimiter, finds its `header`, and keeps
//! the `layout` with the best `score`.

mod cell;
#[cfg(any(feature = "excel", feature = "parquet"))]
mod clock;
mod columns;
mod container;
mod decode;
mod dialect;
mod error;
#[cfg(feature = "gzip")]
mod gzip;
mod header;
mod label;
mod layout;
mod levels;
mod line;
mod mark;
mod missing;
mod note;
mod numbers;
#[cfg(feature = "parquet")]
mod parquet;
mod rows;
mod sample;
mod score;
mod short;
mod sniff;
mod split;
mod stretch;
mod text;
mod totals;
#[cfg(feature = "excel")]
mod workbook;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use dialect::{Decimal, Delimiter, Encoding, ParseOptionError};
pub use error::ReadError;

use crate::table::Table;

/// How to read a table. Whatever is not set is worked out from the file's contents.
///
/// An error that an option would settle names it as the command line does: `--decimal` is
/// [`decimal`](Self::decimal) here.
///
/// ```
/// use cumulant_data::{Column, ReadOptions};
///
/// let file = "Noon wind\nwind;season\n3,1;winter\n5,0;spring\n";
/// let table = ReadOptions::new().columns(["wind"]).read(file.as_bytes())?;
///
/// assert_eq!(table.names(), ["wind", "season"]);
/// assert_eq!(table.column("wind")?, &Column::Numbers(vec![3.1, 5.0]));
/// assert_eq!(table.line(0), Some(3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ReadOptions {
    columns: Option<Vec<String>>,
    text_columns: Vec<String>,
    missing: Vec<String>,
    keep_empty_rows: bool,
    delimiter: Option<Delimiter>,
    decimal: Option<Decimal>,
    encoding: Option<Encoding>,
    skip: Option<usize>,
    sheet: Option<String>,
}

impl ReadOptions {
    /// Options that read every column and guess everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads only these columns, which saves time and memory and helps to find the header.
    ///
    /// A name that the file lacks is no error until [`Table::column`] is asked for it, and a row
    /// may stop after the last of these columns.
    pub fn columns(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.columns = Some(owned(names));
        self
    }

    /// Reads these columns as factors whatever they hold, so that `01` stays apart from `1` and
    /// `null` is a level. They are read even if [`columns`](Self::columns) leaves them out.
    pub fn text_columns(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.text_columns = owned(names);
        self
    }

    /// Reads these cells as missing in every column. A number matches by its value, so `-999` also
    /// means `-999.0`, and anything else by its exact spelling.
    ///
    /// ```
    /// use cumulant_data::{Column, ReadOptions};
    ///
    /// let file = "day,rain\n1,-999.0\n2,M\n3,0.4\n";
    /// let table = ReadOptions::new().missing(["-999", "M"]).read(file.as_bytes())?;
    ///
    /// let Column::Numbers(rain) = table.column("rain")? else { unreachable!() };
    /// assert!(rain[0].is_nan() && rain[1].is_nan() && rain[2] == 0.4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn missing(mut self, codes: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.missing = owned(codes);
        self
    }

    /// Keeps a row of empty cells as a row of missing values, so that results for the rows below
    /// it stay in place. An empty line is such a row only between the rows of a single column.
    pub fn keep_empty_rows(mut self, keep: bool) -> Self {
        self.keep_empty_rows = keep;
        self
    }

    /// Sets what stands between the cells of a text file.
    pub fn delimiter(mut self, delimiter: Delimiter) -> Self {
        self.delimiter = Some(delimiter);
        self
    }

    /// Sets the decimal mark. The other mark can then only separate thousands.
    pub fn decimal(mut self, decimal: Decimal) -> Self {
        self.decimal = Some(decimal);
        self
    }

    /// Sets the encoding of a text file that has no byte-order mark.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.encoding = Some(encoding);
        self
    }

    /// Skips this many lines, and takes the next that is neither empty nor a comment as the header.
    pub fn skip(mut self, lines: usize) -> Self {
        self.skip = Some(lines);
        self
    }

    /// Picks a workbook's sheet by its name or, failing that, by its number from 1. Hidden sheets
    /// count, but only a name picks one: for a number, the next visible sheet takes its place.
    pub fn sheet(mut self, sheet: impl Into<String>) -> Self {
        self.sheet = Some(sheet.into());
        self
    }

    /// Reads a file. Its contents, not its name, tell its format.
    ///
    /// # Errors
    ///
    /// If the file cannot be opened, and as for [`read`](Self::read). No error repeats the path.
    pub fn read_path(&self, path: impl AsRef<Path>) -> Result<Table, ReadError> {
        self.read(File::open(path)?)
    }

    /// Reads from any source, such as standard input, in one pass. It needs no buffering.
    ///
    /// # Errors
    ///
    /// If the source fails, or does not hold one table with a header and at least one row. A fault
    /// in a single column is reported by [`Table::column`] instead.
    pub fn read(&self, mut source: impl Read) -> Result<Table, ReadError> {
        container::read(&mut source, self)
    }

    /// The names that the caller expects in the header.
    fn expected_names(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().flatten().chain(&self.text_columns)
    }

    /// What is asked of each of a table's columns.
    fn requests(&self, table: &Table) -> Vec<Request> {
        let unnamed = self
            .columns
            .as_ref()
            .map_or(Request::AsFound, |_| Request::Unread);
        let mut requests = vec![unnamed; table.names().len()];
        let find = |name: &String| table.position(name).ok();
        for position in self.columns.iter().flatten().filter_map(find) {
            requests[position] = Request::AsFound;
        }
        for position in self.text_columns.iter().filter_map(find) {
            requests[position] = Request::Text;
        }
        requests
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Request {
    Unread,
    AsFound,
    Text,
}

fn owned(names: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let names = names.into_iter();
    names.map(|name| name.as_ref().to_owned()).collect()
}

impl Table {
    /// Reads every column of a file, guessing its format. [`ReadOptions`] gives more control.
    ///
    /// # Errors
    ///
    /// As for [`ReadOptions::read_path`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        ReadOptions::new().read_path(path)
    }
}
