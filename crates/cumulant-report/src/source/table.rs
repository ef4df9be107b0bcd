//! Tables, from memory, a file or a stream.

use cumulant_data::{
    Decimal, Delimiter, Encoding, ReadError, ReadOptions, SavedModel, Table, TableView,
};

use super::{Kind, Origin, Source};
use crate::error::Result;
use crate::reporter::Log;
use crate::{Error, Warning};

/// How to read a table. Each setting is found from the file unless it is given, and is described
/// at the [`ReadOptions`] method of its name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableSpec {
    /// What parts the cells.
    pub delimiter: Option<Delimiter>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// The text's encoding.
    pub encoding: Option<Encoding>,
    /// The number of lines before the header.
    pub skip: Option<usize>,
    /// A workbook's sheet, by its name or its number from 1.
    pub sheet: Option<String>,
    /// Columns to read as categories, even if they look like numbers.
    pub text_columns: Vec<String>,
    /// Numbers or words to read as missing.
    pub missing: Vec<String>,
}

/// What a table is read for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose<'a> {
    /// A fit to these columns, or to all if there is no list.
    Fit(Option<&'a [&'a str]>),
    /// One prediction for each row, even an empty one.
    Predict(&'a SavedModel),
}

impl<'a> Purpose<'a> {
    /// The columns that a fit has shown to be text.
    fn labels(self) -> Vec<&'a str> {
        match self {
            Self::Fit(_) => Vec::new(),
            Self::Predict(model) => model.text_variables(),
        }
    }
}

impl TableSpec {
    fn options(&self, purpose: Purpose<'_>) -> ReadOptions {
        let text_columns = self.text_columns.iter().map(String::as_str);
        let options = ReadOptions::new().missing(&self.missing);
        let options = options.text_columns(text_columns.chain(purpose.labels()));
        let options = match purpose {
            Purpose::Fit(None) => options,
            Purpose::Fit(Some(names)) => options.columns(names),
            Purpose::Predict(model) => options.columns(model.variables()).keep_empty_rows(true),
        };
        let options = self
            .delimiter
            .into_iter()
            .fold(options, ReadOptions::delimiter);
        let options = self.decimal.into_iter().fold(options, ReadOptions::decimal);
        let options = self
            .encoding
            .into_iter()
            .fold(options, ReadOptions::encoding);
        let options = self.skip.into_iter().fold(options, ReadOptions::skip);
        self.sheet.iter().fold(options, ReadOptions::sheet)
    }

    fn accept(&self, read: Result<Table, ReadError>) -> Result<Table> {
        let table = read.map_err(|error| match error {
            ReadError::Unsupported { format, .. } if format.contains("TIFF") => {
                Error::invalid(error).hint("name an image's bands with --band NAME=FILE")
            }
            _ => Error::invalid(error),
        })?;
        for column in &self.text_columns {
            let fault = |error| Error::invalid(error).about("--text-columns");
            table.column(column).map_err(fault)?;
        }
        Ok(table)
    }
}

impl<'a> Source<'a> {
    pub(crate) fn read_table(
        self,
        purpose: Purpose<'_>,
        log: &mut Log<'_>,
    ) -> Result<(TableView<'a>, Origin)> {
        let (name, table) = match self.0 {
            Kind::Table(table) => ("the table".to_owned(), Ok(table)),
            Kind::Parts(..) => {
                let message = "this report needs the rows themselves, but the table is in parts; gather it first";
                return Err(Error::invalid(message));
            }
            Kind::File(path, spec) => {
                let table = spec.accept(spec.options(purpose).read_path(&path));
                (path.display().to_string(), table.map(TableView::from))
            }
            Kind::Reader(name, reader, spec) => {
                let table = spec.accept(spec.options(purpose).read(reader));
                (name, table.map(TableView::from))
            }
            Kind::Image(..) => {
                return Err(Error::invalid("this report needs a table, not an image"));
            }
        };
        let (table, labels) = (table.map_err(|error| error.about(&name))?, purpose.labels());
        for warning in table.warnings() {
            // Whether `null` is a level was settled by the fit.
            let is_label = warning.column().is_some_and(|it| labels.contains(&it));
            if !(is_label && warning.code() == "missing_code") {
                log.warn(Warning::new(warning.code(), format!("{name}: {warning}")));
            }
        }
        let has_lines = table.rows() == 0 || table.line(0).is_some();
        Ok((table, Origin::Table { name, has_lines }))
    }
}
