use cumulant_data::{Column, Decimal, ReadError, ReadOptions, Table};

use super::{
    WIND_NAMES, assert_is_wind, assert_mentions, codes, fixture, numbers, optional, words,
};

const TYPED: [&str; 3] = ["typed.xlsx", "typed.xls", "typed.ods"];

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
    assert_eq!(numbers(&table, "mixed"), [3.1, 1.234, 2.0]);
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
    assert_mentions(
        Table::read(fixture("repeats.ods")).unwrap_err(),
        &["limit", "cells"],
    );
    for name in TYPED {
        let file = std::fs::read(fixture(name)).unwrap();
        let cut = ReadOptions::new().read(&file[..file.len() / 2]);
        assert!(matches!(cut, Err(ReadError::Damaged { .. })), "{name}");
    }
}

#[test]
fn every_kind_of_workbook_gives_the_same_cells() {
    for name in TYPED {
        let table = Table::read(fixture(name)).unwrap();
        assert_eq!(numbers(&table, "dose")[..2], [1.125, 987.0], "{name}");
        assert_eq!(numbers(&table, "mass"), [1.5, 62.5, 0.5], "{name}");
        assert_eq!(
            words(&table, "time"),
            [
                "2024-03-01 12:30:00",
                "2024-03-01 12:30:00.250",
                "2024-03-02"
            ],
            "{name}"
        );
        assert_eq!(words(&table, "site"), ["Nome", "<missing>", "Utqiaġvik"]);
        assert_eq!(table.column("flag"), Ok(&Column::from([true, false, true])));
        assert_eq!(codes(&table), ["formula_failed"], "{name}");
    }
}

#[test]
fn a_stored_number_is_the_level_that_a_csv_file_has() {
    for name in TYPED {
        let table = ReadOptions::new()
            .text_columns(["dose"])
            .read_path(fixture(name));
        assert_eq!(
            words(&table.unwrap(), "dose"),
            ["1.125", "987", "0.3"],
            "{name}"
        );
    }
}

#[test]
fn formulas_that_were_never_calculated_are_not_zeros() {
    let table = Table::read(fixture("formulas.xlsx")).unwrap();
    assert_mentions(
        table.column("placeholder").unwrap_err(),
        &["line 2", "`placeholder`", "never calculated"],
    );
    assert_eq!(numbers(&table, "saved"), [0.0, 4.0, 6.0]);
    assert_eq!(optional(&table, "unsaved"), [None; 3]);
    assert_eq!(codes(&table), ["formula_failed"]);
}

#[test]
fn only_its_name_picks_a_hidden_sheet() {
    for (sheet, x, warnings) in [
        ("Lookup", &[7.0, 8.0][..], &[][..]),
        ("Data", &[0.0, 2.0, 3.0], &[]),
        ("1", &[0.0, 2.0, 3.0], &["sheet_guessed"]),
        ("2", &[0.0, 2.0, 3.0], &["sheet_guessed"]),
    ] {
        let options = ReadOptions::new().columns(["x"]).sheet(sheet);
        let table = options.read_path(fixture("formulas.xlsx")).unwrap();
        assert_eq!(
            (&numbers(&table, "x")[..], &codes(&table)[..]),
            (x, warnings)
        );
    }
}

#[test]
fn an_empty_row_of_a_sheet_can_keep_its_place() {
    let options = ReadOptions::new().keep_empty_rows(true);
    let table = options.read_path(fixture("formulas.xlsx")).unwrap();
    assert_eq!(
        optional(&table, "x"),
        [Some(0.0), Some(2.0), None, Some(3.0)]
    );
}
