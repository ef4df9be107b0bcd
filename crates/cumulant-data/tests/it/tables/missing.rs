//! Codes and signs that stand for a missing value.

use cumulant_data::{ReadOptions, Table};

use super::{assert_mentions, codes, optional, read, read_with, words};

fn column(cells: &str) -> Table {
    read(format!("g;x\na;{}\n", cells.replace(' ', "\na;")))
}

#[test]
fn a_code_far_from_the_rest_gets_a_warning() {
    for (cells, declared) in [
        ("1013.2 -999 1008.4 1021.0", "-999"),
        ("1013.2 9999.9 1008.4 1021.0", "9999.9"),
        ("-3.5 12.1 -7999 4.0", "-7999"),
        ("-3,5 12,1 -99,9 4,0", "-99.9"),
        ("12 -99 -20 35", "-99"),
        ("10 350 999 180 40", "999"),
        ("1 5 2 99 4 98 3", "99,98"),
        ("52000 -888 310 -999 7400", "-999,-888"),
        ("3 -999 12 -995 8 21 5 30 17", "-999,-995"),
        ("3 -999 12 -5555 8 21 5 30 17", "-999"),
        ("120 -32768 -40 860", "-32768"),
        ("0.2 -3.4e38 0.7", "-3.4e38"),
    ] {
        let table = column(cells);
        assert_eq!(codes(&table), ["missing_code"], "{cells}");
        assert_mentions(
            &table.warnings()[0],
            &["`x`", &format!("--missing {declared})")],
        );
    }
}

#[test]
fn a_value_among_its_like_gets_none() {
    for cells in [
        "1003 999 1011 1007",
        "1999 2000 2001 2002",
        "18 99 45 71",
        "-9 -2 4 11",
        "199 999 499 749",
        "1 2 5000 3",
    ] {
        assert_eq!(column(cells).warnings(), [], "{cells}");
    }
}

#[test]
fn declared_codes_are_missing_in_every_column() {
    let file = "x;y;g\n-999,0;M;M\n1,5;2;a\n-999;M;-999\n2,5;3;b\n";
    let table = read_with(ReadOptions::new().missing(["-999", "M"]), file);
    assert_eq!(optional(&table, "x"), [None, Some(1.5), None, Some(2.5)]);
    assert_eq!(optional(&table, "y"), [None, Some(2.0), None, Some(3.0)]);
    assert_eq!(words(&table, "g"), ["<missing>", "a", "<missing>", "b"]);
    assert_eq!(table.warnings(), []);
}

#[test]
fn signs_are_gaps_among_numbers_alone() {
    for sign in [":", ":c", ":@C", "*", "***", "*****", "///", "…", "[x]"] {
        let table = column(&format!("{sign} 1 {sign}"));
        assert_eq!(optional(&table, "x"), [None, Some(1.0), None], "{sign}");
        assert_eq!(words(&column(&format!("low {sign}")), "x"), ["low", sign]);
    }
    assert_eq!(words(&column("* *** NA"), "x"), ["*", "***", "<missing>"]);
}

#[test]
fn a_column_declared_as_text_keeps_levels_that_could_be_gaps() {
    let file = "y,g\n1,null\n2,wt\n3,NA\n4,?\n";
    let table = read_with(ReadOptions::new().text_columns(["g"]), file);
    assert_eq!(words(&table, "g"), ["null", "wt", "<missing>", "?"]);
    assert_eq!(codes(&table), ["missing_code"]);
    assert_eq!(words(&read(file), "g")[0], "<missing>");
}

#[test]
fn a_failed_formula_is_no_level() {
    let table = column("low #REF! high #NAME?");
    assert_eq!(
        words(&table, "x"),
        ["low", "<missing>", "high", "<missing>"]
    );
    assert_eq!(codes(&table), ["formula_failed"]);
    let numbers = column("#REF! #REF! #REF! 1");
    assert_mentions(numbers.column("x").unwrap_err(), &["line 2", "#REF!"]);
}
