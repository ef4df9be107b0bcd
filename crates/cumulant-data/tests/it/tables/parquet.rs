//! Parquet files, as pandas and pyarrow write them.

use cumulant_data::{Column, ReadError, ReadOptions, Table, TableError};

use super::{assert_is_wind, assert_mentions, codes, fixture, optional, words};

#[test]
fn each_compression_and_several_row_groups_give_the_clean_table() {
    let table = Table::read(fixture("wind.parquet")).unwrap();
    assert_is_wind(&table, "Parquet");
    assert_eq!((table.line(0), table.warnings()), (Some(1), &[][..]));
}

#[test]
fn columns_keep_their_types() {
    let table = Table::read(fixture("typed.parquet")).unwrap();
    assert_eq!(optional(&table, "count"), [Some(4e9), None, Some(7.0)]);
    assert_eq!(optional(&table, "price"), [Some(-0.07), Some(12.3), None]);
    let flags = Column::from([Some(true), None, Some(false)]);
    assert_eq!(table.column("flag"), Ok(&flags));
    assert_eq!(words(&table, "code"), ["01", "<missing>", "1"]);
    assert_eq!(
        words(&table, "day"),
        ["1969-12-31", "2024-02-29", "<missing>"]
    );
    assert_eq!(
        words(&table, "time")[..2],
        ["2024-03-01 12:30:00", "2024-03-01 12:30:00.250"]
    );
    assert_mentions(table.column("list").unwrap_err(), &["`list`", "lists"]);
    assert_eq!(codes(&table), ["missing_code", "digits_lost"]);
}

#[test]
fn the_options_for_columns_apply() {
    let options = ReadOptions::new().columns(["level"]).text_columns(["id"]);
    let table = options
        .missing(["-999"])
        .read_path(fixture("typed.parquet"))
        .unwrap();
    assert_eq!(optional(&table, "level"), [Some(1.5), None, Some(2.5)]);
    assert_eq!(words(&table, "id"), ["9007199254740993", "1", "2"]);
    assert!(matches!(
        table.column("day"),
        Err(TableError::Unread { .. })
    ));
    assert_eq!(table.warnings(), []);
}

#[test]
fn a_file_cut_short_is_refused() {
    let file = std::fs::read(fixture("typed.parquet")).unwrap();
    for length in [5, file.len() / 2, file.len() - 1] {
        let cut = ReadOptions::new().read(&file[..length]);
        assert!(matches!(cut, Err(ReadError::Damaged { .. })), "{length}");
    }
}
