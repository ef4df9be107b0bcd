//! Numbers, missing values and the types of columns.

use cumulant_data::{Column, Decimal, ReadOptions, Table, TableError};

use super::{assert_mentions, codes, numbers, optional, read, words};

/// A table with these cells in column `x`, and `other` in every row beside them.
fn beside(other: &str, delimiter: char, cells: &[&str]) -> Table {
    let rows = cells
        .iter()
        .map(|cell| format!("{other}{delimiter}\"{cell}\"\n"));
    read(format!("other{delimiter}x\n{}", rows.collect::<String>()))
}

fn column(cells: &[&str]) -> Table {
    beside("1", '\t', cells)
}

#[test]
fn numbers_are_read_in_their_usual_spellings() {
    let table = column(&["+1", ".5", "5.", "1E-3", "1.5D+02", "−2", "007", "-Inf"]);
    assert_eq!(
        numbers(&table, "x"),
        [1.0, 0.5, 5.0, 1e-3, 150.0, -2.0, 7.0, f64::NEG_INFINITY]
    );
}

#[test]
fn thousands_separators_are_read_where_the_column_settles_them() {
    for cells in [
        ["1,234", "1,234,567.5", "12"],
        ["1.234", "1.234.567,5", "12"],
        ["1 234", "1\u{202f}234\u{202f}567,5", "12"],
        ["1'234", "1’234’567.5", "12"],
        ["1,234", "12,34,567.5", "12"],
    ] {
        let table = column(&cells);
        assert_eq!(
            numbers(&table, "x"),
            [1234.0, 1_234_567.5, 12.0],
            "{cells:?}"
        );
        assert_eq!(table.warnings(), []);
    }
    assert_eq!(numbers(&column(&["1,234", "0,125"]), "x"), [1.234, 0.125]);
}

#[test]
fn a_mark_before_three_digits_is_settled_by_the_file_or_refused() {
    for (other, delimiter, cell, expected, warns) in [
        ("1", ',', "1.234", Some(1.234), false),
        ("1", '\t', "1.234", Some(1.234), false),
        ("1", ';', "1.234", None, false),
        ("1.5", ';', "1.234", Some(1.234), true),
        ("5,1", ';', "1.234", Some(1234.0), true),
        ("5,1", ';', "1,234", Some(1.234), false),
        ("1", ';', "1,234", Some(1.234), true),
        ("1.5", ',', "1,234", Some(1234.0), false),
        ("1", ',', "1,234", Some(1234.0), true),
        ("1", '\t', "1,234", None, false),
    ] {
        let table = beside(other, delimiter, &[cell, cell]);
        match expected {
            Some(value) => assert_eq!(numbers(&table, "x"), [value; 2], "{other}{delimiter}{cell}"),
            None => assert_mentions(
                table.column("x").unwrap_err(),
                &[cell, "line 2", "--decimal"],
            ),
        }
        assert_eq!(
            codes(&table) == ["decimal_guessed"],
            warns,
            "{other}{delimiter}{cell}"
        );
    }
    assert!(column(&["987", "1.234"]).column("x").is_err());
}

#[test]
fn codes_in_other_columns_are_no_evidence_of_a_decimal_mark() {
    let file = |delimiter: char, others: [&str; 3], cells: [&str; 3]| {
        let rows = others.iter().zip(cells);
        let rows = rows.map(|(other, cell)| format!("\"{other}\"{delimiter}\"{cell}\"\n"));
        read(format!("other{delimiter}x\n{}", rows.collect::<String>()))
    };
    for others in [
        ["1", "2", "3"],
        ["1", "4,2", "3"],
        ["1,2", "2,4", "1,3"],
        ["3,1", "4,2", "1,2,4"],
        ["01.2021", "02.2021", "03.2021"],
        ["2021.10", "2021.11", "2021.12"],
    ] {
        let table = file(',', others, ["12,000", "7,500", "31,250"]);
        assert_eq!(numbers(&table, "x"), [12e3, 7.5e3, 31.25e3], "{others:?}");
        let table = file(';', others, ["1.500", "640", "2.310"]);
        assert_mentions(table.column("x").unwrap_err(), &["`x`", "--decimal"]);
    }
    // Even measurements do not outweigh the whole numbers in the column itself.
    for table in [
        file(',', ["3,1", "5,0", "7,2"], ["1,500", "640", "2,310"]),
        file('\t', ["3.1", "5.0", "7.2"], ["1.500", "640", "2.310"]),
    ] {
        assert_mentions(table.column("x").unwrap_err(), &["`x`", "--decimal"]);
    }
}

#[test]
fn a_set_decimal_mark_settles_and_binds() {
    let with = |decimal, file: &str| {
        ReadOptions::new()
            .decimal(decimal)
            .read(file.as_bytes())
            .unwrap()
    };
    assert_eq!(
        numbers(&with(Decimal::Comma, "a;x\n1;1.234"), "x"),
        [1234.0]
    );
    assert_eq!(numbers(&with(Decimal::Point, "a;x\n1;1.234"), "x"), [1.234]);
    let error = with(Decimal::Point, "a;x\n1;3,1").column("x").unwrap_err();
    assert!(matches!(error, TableError::DecimalMark { line: 2, .. }));
}

#[test]
fn one_slip_of_the_decimal_mark_is_never_silent() {
    assert_mentions(
        column(&["3.1", "3,2", "3.3"]).column("x").unwrap_err(),
        &["line 3", "3,2"],
    );
    for slip in [0, 1, 12] {
        let mut cells = vec!["1.234"; 12];
        cells.insert(slip, "3,1");
        assert_eq!(codes(&column(&cells)), ["decimal_guessed"], "{slip}");
    }
}

#[test]
fn missing_values_have_many_spellings_among_numbers_and_few_among_words() {
    for gap in [
        "", "NA", "na", "N/A", "NaN", "-nan", "#N/A", "NULL", "None", ".", "-", "?", "\\N",
    ] {
        assert_eq!(
            optional(&column(&[gap, "1", gap]), "x"),
            [None, Some(1.0), None],
            "{gap}"
        );
    }
    let table = column(&["none", "-", "+", "Na", "NA", ""]);
    assert_eq!(
        words(&table, "x"),
        ["none", "-", "+", "Na", "<missing>", "<missing>"]
    );
    assert_eq!(table.warnings(), []);
}

#[test]
fn a_stray_word_is_an_error_wherever_it_stands_and_only_for_its_column() {
    for (rows, stray) in [(2, 0), (2, 1), (600, 0), (600, 499), (600, 500), (600, 599)] {
        for word in ["1O.5", "<0.5", "#DIV/0!", "1,23,4", "3 4"] {
            let mut cells = vec!["2.5"; rows];
            cells[stray] = word;
            let table = column(&cells);
            let line = format!("line {}:", stray + 2);
            assert_mentions(table.column("x").unwrap_err(), &[&line, word, "`x`"]);
            assert_eq!(numbers(&table, "other").len(), rows);
        }
    }
}

#[test]
fn measurements_never_become_a_factor_of_many_levels() {
    let patterns: [fn(usize) -> String; 4] = [
        |i| format!("{i}%"),
        |i| format!("${i}.50"),
        |i| format!("{i},5 m/s"),
        |i| {
            if i % 3 == 0 {
                i.to_string()
            } else {
                "below limit".to_owned()
            }
        },
    ];
    for pattern in patterns {
        let cells: Vec<String> = (0..30).map(pattern).collect();
        let table = column(&cells.iter().map(String::as_str).collect::<Vec<_>>());
        assert!(
            matches!(table.column("x"), Err(TableError::NotANumber { .. })),
            "{cells:?}"
        );
    }
}

#[test]
fn numbers_among_labels_keep_their_spelling() {
    let cells = ["01", "low", "high", "low", "high"];
    assert_eq!(words(&column(&cells), "x"), cells);
    let forced = ReadOptions::new().columns(["y"]).text_columns(["X"]);
    let table = forced.read(&b"x,y\n01,1\n1,2\nNA,3\n"[..]).unwrap();
    assert_eq!(words(&table, "x"), ["01", "1", "<missing>"]);
}

#[test]
fn levels_that_look_the_same_are_the_same() {
    let table = column(&["é", "e\u{301}", " é\u{a0}", "é\0"]);
    assert_eq!(words(&table, "x"), ["é"; 4]);
}

#[test]
fn true_and_false_make_a_logical_column() {
    let expected = Column::Logical(vec![Some(true), Some(false), None, Some(true)]);
    assert_eq!(
        column(&["TRUE", "False", "NA", "T"]).column("x"),
        Ok(&expected)
    );
}

#[test]
fn doubtful_columns_get_a_warning_only_if_asked_for() {
    for (cells, code) in [
        (["Male", "male", "female"], "similar_levels"),
        (["10 mg", "20 mg", "10 mg"], "doubtful_factor"),
        (["3.1", "-999", "4"], "missing_code"),
        (["a", "missing", "b"], "missing_code"),
        (["9007199254740993", "1", "2"], "digits_lost"),
    ] {
        let file = format!("y,x\n1,{}\n", cells.join("\n1,"));
        let table = read(&file);
        assert_eq!(
            (codes(&table), table.warnings()[0].column()),
            (vec![code], Some("x"))
        );
        let table = ReadOptions::new()
            .columns(["y"])
            .read(file.as_bytes())
            .unwrap();
        assert_eq!(table.warnings(), []);
        assert!(matches!(table.column("x"), Err(TableError::Unread { .. })));
    }
}
