//! Tables, from a file or standard input.

use std::io;
use std::path::Path;

use cumulant_data::{ReadError, ReadOptions, Table};

use super::Origin;
use crate::args::TableArgs;
use crate::failure::{Failure, Result};
use crate::output::{Console, Warning};

/// Reads the `wanted` columns, or all if there is no list, and the `labels` as text.
pub fn read_table(
    path: &Path,
    args: &TableArgs,
    wanted: Option<&[&str]>,
    labels: &[&str],
    console: &mut Console,
) -> Result<Table> {
    let text_columns = args.text_columns.iter().map(String::as_str);
    let mut options = ReadOptions::new().text_columns(text_columns.chain(labels.iter().copied()));
    if let Some(names) = wanted {
        options = options.columns(names);
    }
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
        console.warn(Warning::new(warning.code(), format!("{name}: {warning}")));
    }
    Ok(table)
}
