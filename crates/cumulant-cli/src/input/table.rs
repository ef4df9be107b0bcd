//! Tables, from a file or standard input.

use std::io;
use std::path::Path;

use cumulant_data::{ReadError, ReadOptions, SavedModel, Table};

use super::Origin;
use crate::args::TableArgs;
use crate::failure::{Failure, Result};
use crate::output::{Console, Warning};

/// What a table is read for.
#[derive(Clone, Copy, Debug)]
pub enum Purpose<'a> {
    /// A fit to these columns, or to all if there is no list.
    Fit(Option<&'a [&'a str]>),
    /// One prediction for each row, even an empty one.
    Predict(&'a SavedModel),
}

pub fn read_table(
    path: &Path,
    args: &TableArgs,
    purpose: Purpose<'_>,
    console: &mut Console,
) -> Result<Table> {
    let mut options = ReadOptions::new().missing(&args.missing);
    let mut labels = Vec::new();
    match purpose {
        Purpose::Fit(None) => {}
        Purpose::Fit(Some(names)) => options = options.columns(names),
        Purpose::Predict(model) => {
            options = options.columns(model.variables()).keep_empty_rows(true);
            labels = model.text_variables();
        }
    }
    let text_columns = args.text_columns.iter().map(String::as_str);
    options = options.text_columns(text_columns.chain(labels.iter().copied()));
    if let Some(delimiter) = args.delimiter {
        options = options.delimiter(delimiter);
    }
    if let Some(decimal) = args.decimal {
        options = options.decimal(decimal);
    }
    if let Some(encoding) = args.encoding {
        options = options.encoding(encoding);
    }
    if let Some(lines) = args.skip {
        options = options.skip(lines);
    }
    if let Some(sheet) = &args.sheet {
        options = options.sheet(sheet);
    }
    let name = Origin::of_path(path);
    let table = match path == "-" {
        true => options.read(io::stdin().lock()),
        false => options.read_path(path),
    };
    let table = table.map_err(|error| match error {
        ReadError::Unsupported { format, .. } if format.contains("TIFF") => {
            Failure::usage(error).hint("name an image's bands with --band NAME=FILE")
        }
        _ => Failure::usage(error),
    });
    let table = table.map_err(|failure| failure.about(&name))?;
    for column in &args.text_columns {
        let fault = |error| Failure::usage(error).about("--text-columns").about(&name);
        table.column(column).map_err(fault)?;
    }
    for warning in table.warnings() {
        // Whether `null` is a level was settled by the fit.
        let is_settled = warning.code() == "missing_code"
            && warning
                .column()
                .is_some_and(|column| labels.contains(&column));
        if !is_settled {
            console.warn(Warning::new(warning.code(), format!("{name}: {warning}")));
        }
    }
    Ok(table)
}
