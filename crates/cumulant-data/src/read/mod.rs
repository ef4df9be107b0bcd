//! Reading a [`Table`] from a file as people save it.
//!
//! Bytes go one way: `container` unpacks them, `decode` makes them UTF-8, `split` cuts them into
//! records, `rows` picks the data rows, and `columns` gives the cells their types. First `sniff`
//! splits a `sample` with each delimiter, finds its `header`, and keeps the best `score`.

mod cell;
mod columns;
mod container;
mod decode;
mod dialect;
mod error;
mod header;
mod note;
mod numbers;
mod rows;
mod sample;
mod score;
mod short;
mod sniff;
mod split;
mod text;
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
    /// A name that the file lacks is no error until [`Table::column`] is asked for it.
    pub fn columns(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.columns = Some(owned(names));
        self
    }

    /// Reads these columns as factors whatever they hold, so that `01` stays apart from `1`. They
    /// are read even if [`columns`](Self::columns) leaves them out.
    pub fn text_columns(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.text_columns = owned(names);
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

    /// Picks a workbook's sheet by its name or, failing that, by its number from 1.
    pub fn sheet(mut self, sheet: impl Into<String>) -> Self {
        self.sheet = Some(sheet.into());
        self
    }

    /// Reads a file. Its contents, not its name, tell whether it is text, gzip or a workbook.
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
