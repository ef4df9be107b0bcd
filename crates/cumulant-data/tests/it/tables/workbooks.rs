use cumulant_data::{Column, Decimal, ReadError, ReadOptions, Table};

use super::{
    WIND_NAMES, assert_is_wind, assert_mentions, codes, fixture, numbers, optional, words,
};

#[test]
fn a_sheet_is_picked_by_name_or_number() {
    for sheet in ["Noon", "noon", "2"] {
        let table = ReadOptions::new()
            .sheet(sheet)
            .read_path(fixture("wind.xlsx"))
            .unwrap();
        assert_is_wind(&table, sheet);
        assert_eq!((table.line(0), table.warnings()), (Some(5), &[][..]));
    }
    let unknown = ReadOptions::new()
        .sheet("Night")
        .read_path(fixture("wind.xlsx"));
    assert_mentions(unknown.unwrap_err(), &["`Night`", "`Cover`, `Noon`"]);
}

#[test]
fn otherwise_the_columns_pick_it_with_a_warning() {
    let table = ReadOptions::new()
        .columns(WIND_NAMES)
        .read_path(fixture("wind.xlsx"))
        .unwrap();
    assert_is_wind(&table, "by its columns");
    assert_eq!(codes(&table), ["sheet_guessed"]);
    let cover = Table::read(fixture("wind.xlsx")).unwrap();
    assert_mentions(cover.column("wind").unwrap_err(), &["`Noon`", "--sheet"]);
}

#[test]
fn every_type_of_cell_is_read() {
    let table = Table::read(fixture("cells.xlsx")).unwrap();
    assert_eq!(numbers(&table, "exact"), [1.234, 987.0, 2.345]);
    assert_eq!(optional(&table, "as text"), [Some(2.5), Some(3.0), None]);
    assert_eq!(
        table.column("flag"),
        Ok(&Column::Logical(vec![Some(true), Some(false), None]))
    );
    assert_eq!(
        words(&table, "day"),
        ["2024-02-29", "2024-03-01 12:30:00", "06:15:00"]
    );
    assert_eq!(words(&table, "note"), ["a, \"b\"", "c d", "<missing>"]);
    assert_mentions(table.column("error").unwrap_err(), &["line 5", "#DIV/0!"]);
    assert_mentions(table.column("mixed").unwrap_err(), &["line 3", "--decimal"]);
    assert_eq!(table.warnings(), []);
}

#[test]
fn the_decimal_mark_leaves_stored_numbers_alone() {
    let table = ReadOptions::new()
        .decimal(Decimal::Comma)
        .read_path(fixture("cells.xlsx"))
        .unwrap();
    assert_eq!(numbers(&table, "exact"), [1.234, 987.0, 2.345]);
    assert_eq!(numbers(&table, "mixed"), [3.1, 1.234, 2.0]);
}

#[test]
fn a_huge_or_damaged_workbook_is_refused() {
    assert!(matches!(
        Table::read(fixture("far_corner.xlsx")),
        Err(ReadError::TooLarge { .. })
    ));
    let file = std::fs::read(fixture("wind.xlsx")).unwrap();
    let cut = ReadOptions::new().read(&file[..file.len() / 2]);
    assert!(matches!(cut, Err(ReadError::Damaged { .. })));
}
