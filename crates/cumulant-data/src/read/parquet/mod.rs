//! Reading a Parquet file, whose columns come with their types.

mod pages;
mod values;

use std::sync::Arc;

use bytes::Bytes;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use self::values::{Meaning, Value};
use super::levels::Levels;
use super::missing::Declared;
use super::{ReadError, ReadOptions, Request, cell, text};
use crate::table::{Column, Content, Table, TableError, TableWarning, WarningKind};

/// In the columns that are read. A run of equal values takes next to no room in the file.
const MAX_CELLS: usize = 1 << 30;

pub(super) fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Table, ReadError> {
    let file = &Arc::new(Bytes::from(bytes));
    let metadata = ParquetMetaDataReader::new().parse_and_finish(&**file);
    let metadata = metadata.map_err(damaged)?;
    let (names, leaves): (Vec<_>, Vec<_>) = columns(&metadata).unzip();
    let mut groups = metadata.row_groups().iter();
    let rows = groups.try_fold(0_usize, |rows, group| {
        rows.checked_add(group.num_rows().try_into().ok()?)
    });
    let rows = rows.filter(|&rows| rows.try_into() == Ok(metadata.file_metadata().num_rows()));
    let mut table = Table {
        rows: rows.ok_or_else(|| damaged("its counts of rows differ"))?,
        contents: vec![Content::Unread; names.len()],
        names,
        ..Table::default()
    };
    if table.rows == 0 || table.names.is_empty() {
        return Err(ReadError::Empty { skipped: 0 });
    }
    table.lines.push(0, 1);

    let requests = options.requests(&table);
    let read = requests.iter().filter(|&&r| r != Request::Unread).count();
    if table.rows.saturating_mul(read.max(1)) > MAX_CELLS {
        return Err(ReadError::TooLarge {
            subject: "the table".to_owned(),
            limit: MAX_CELLS,
            unit: "cells",
        });
    }
    let missing = Declared::new(&options.missing);
    for (position, (leaf, request)) in leaves.into_iter().zip(requests).enumerate() {
        if request == Request::Unread {
            continue;
        }
        let descriptor = metadata.file_metadata().schema_descr().column(leaf);
        let Some(meaning) = Meaning::of(&descriptor) else {
            let column = table.names[position].clone();
            table.contents[position] = Content::Faulty(TableError::UnsupportedType { column });
            continue;
        };
        let mut cells = Cells::new(meaning, request);
        for group in metadata.row_groups() {
            values::each(file, group, leaf, meaning, &mut |value| cells.push(value))?;
        }
        table.contents[position] = Content::Ready(cells.finish(&mut table, position, &missing));
    }
    Ok(table)
}

/// Each column's name, and the first of the schema's leaves that belong to it.
fn columns(metadata: &ParquetMetaData) -> impl Iterator<Item = (String, usize)> {
    let schema = metadata.file_metadata().schema_descr();
    let root = |leaf| schema.get_column_root_idx(leaf);
    let firsts = (0..schema.num_columns()).filter(move |&i| i == 0 || root(i) != root(i - 1));
    let columns = firsts.map(|leaf| (schema.get_column_root(leaf).name().to_owned(), leaf));
    // So pandas saves its row names.
    columns.filter(|(name, _)| !name.starts_with("__index_level_"))
}

/// A column that is being read.
enum Cells {
    Numbers {
        values: Vec<f64>,
        /// The first integer that a float cannot hold.
        inexact: Option<i128>,
    },
    Logical(Vec<Option<bool>>),
    Text(Levels),
}

impl Cells {
    fn new(meaning: Meaning, request: Request) -> Self {
        match meaning {
            _ if request == Request::Text => Self::Text(Levels::default()),
            Meaning::Logical => Self::Logical(Vec::new()),
            Meaning::Number | Meaning::Unsigned | Meaning::Decimal { .. } => Self::Numbers {
                values: Vec::new(),
                inexact: None,
            },
            Meaning::Text | Meaning::Date | Meaning::Time(_) | Meaning::Timestamp(_) => {
                Self::Text(Levels::default())
            }
        }
    }

    fn push(&mut self, value: Value) {
        match self {
            Self::Numbers { values, inexact } => values.push(match value {
                Value::Float(number) => number,
                Value::Single(number) => number.into(),
                Value::Integer(integer) => {
                    if integer as f64 as i128 != integer {
                        inexact.get_or_insert(integer);
                    }
                    integer as f64
                }
                _ => f64::NAN,
            }),
            Self::Logical(values) => values.push(match value {
                Value::Logical(value) => Some(value),
                _ => None,
            }),
            Self::Text(levels) => match value {
                Value::Null => levels.push(""),
                Value::Logical(value) => levels.push(if value { "TRUE" } else { "FALSE" }),
                Value::Integer(integer) => levels.push(&integer.to_string()),
                Value::Single(number) => levels.push(&number.to_string()),
                Value::Float(number) => levels.push(&cell::level(number)),
                Value::Text(text) => levels.push(text.trim()),
            },
        }
    }

    /// The column, whose warnings go to the table.
    fn finish(self, table: &mut Table, position: usize, missing: &Declared) -> Column {
        let (name, lines, warnings) = (&table.names[position], &table.lines, &mut table.warnings);
        match self {
            Self::Logical(values) => Column::Logical(values),
            Self::Numbers {
                mut values,
                inexact,
            } => {
                warnings.extend(inexact.map(|integer| {
                    let message = format!(
                        "{integer} has too many digits to be kept exactly; if it is an \
                         identifier, read the column as text (--text-columns)"
                    );
                    TableWarning::for_column(WarningKind::DigitsLost, name, message)
                }));
                warnings.extend(missing.apply(&mut values, name, lines));
                Column::Numbers(values)
            }
            Self::Text(levels) => {
                let factor = text::declared(levels.finish(missing), name, lines, warnings);
                warnings.extend(text::numbers_as_levels(name, &factor));
                warnings.extend(TableWarning::for_similar_levels(name, &factor));
                Column::Factor(factor)
            }
        }
    }
}

fn damaged(reason: impl ToString) -> ReadError {
    ReadError::Damaged {
        format: "Parquet file",
        reason: reason.to_string(),
    }
}
