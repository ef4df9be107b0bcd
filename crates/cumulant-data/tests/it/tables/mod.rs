mod cells;
mod faults;
mod forms;
mod fuzz;
mod layout;
mod memory;
mod missing;
#[cfg(feature = "parquet")]
mod parquet;
mod rows;
#[cfg(feature = "excel")]
mod workbooks;

use std::path::{Path, PathBuf};

use cumulant_data::{Column, ReadOptions, Table, TableWarning};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/it/tables/fixtures")
        .join(name)
}

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Table {
    ReadOptions::new().read(file.as_ref()).unwrap()
}

#[track_caller]
fn read_with(options: ReadOptions, file: &str) -> Table {
    let table = options.read(file.as_bytes());
    table.unwrap_or_else(|error| panic!("{file:?}: {error}"))
}

/// A column of numbers, with `None` for NaN so that missing values compare equal.
#[track_caller]
fn optional(table: &Table, name: &str) -> Vec<Option<f64>> {
    match table.column(name) {
        Ok(Column::Numbers(values)) => values.iter().map(|&v| (!v.is_nan()).then_some(v)).collect(),
        other => panic!("{name} is {other:?}"),
    }
}

#[track_caller]
fn numbers(table: &Table, name: &str) -> Vec<f64> {
    optional(table, name)
        .into_iter()
        .map(Option::unwrap)
        .collect()
}

#[track_caller]
fn words<'t>(table: &'t Table, name: &str) -> Vec<&'t str> {
    match table.column(name) {
        Ok(Column::Factor(f)) => (0..table.rows())
            .map(|row| f.level(row).unwrap_or("<missing>"))
            .collect(),
        other => panic!("{name} is {other:?}"),
    }
}

fn codes(table: &Table) -> Vec<&'static str> {
    table.warnings().iter().map(TableWarning::code).collect()
}

#[track_caller]
fn assert_mentions(message: impl ToString, parts: &[&str]) {
    let message = message.to_string();
    assert!(
        parts.iter().all(|part| message.contains(part)),
        "{parts:?} in {message:?}"
    );
}

const WIND: &str = include_str!("fixtures/wind.csv");
const WIND_NAMES: [&str; 5] = ["wind", "temperature", "humidity", "cloud", "season"];

/// Compares with the wind sample as the standard library parses it.
#[track_caller]
fn assert_is_wind(table: &Table, form: &str) {
    assert_eq!(table.names(), WIND_NAMES, "{form}");
    for (index, name) in WIND_NAMES.into_iter().enumerate() {
        let cells = WIND
            .lines()
            .skip(1)
            .map(|line| line.split(',').nth(index).unwrap());
        let expected = match name {
            "season" => Column::from(cells.collect::<Vec<_>>()),
            _ => Column::Numbers(cells.map(|cell| cell.parse().unwrap()).collect()),
        };
        assert_eq!(table.column(name), Ok(&expected), "{form}");
    }
}
