//! Tables built in memory, and finding columns by name.

use cumulant_data::{Column, Factor, Table, TableError};

use super::{assert_mentions, codes, numbers, optional, words};

fn named(names: &[&str]) -> Table {
    let columns = (0..).map(|value| [f64::from(value)]).zip(names);
    columns.fold(Table::new(), |table, (values, name)| {
        table.with_column(*name, values).unwrap()
    })
}

#[test]
fn columns_keep_their_values_and_gaps() -> Result<(), TableError> {
    let table = Table::new()
        .with_column("x", vec![Some(1.5), None])?
        .with_column("flag", [true, false])?
        .with_column("site", vec![None, Some("a".to_owned())])?;
    assert_eq!(optional(&table, "x"), [Some(1.5), None]);
    assert_eq!(
        table.column("flag")?,
        &Column::Logical(vec![Some(true), Some(false)])
    );
    assert_eq!(words(&table, "site"), ["<missing>", "a"]);
    assert_eq!((table.rows(), table.line(0)), (2, None));
    Ok(())
}

#[test]
fn a_column_must_have_a_new_name_and_the_same_length() {
    let taken = named(&["x"]).with_column("x", [1.0]).unwrap_err();
    assert!(matches!(taken, TableError::DuplicateName { .. }));
    let long = named(&["x"]).with_column("y", [1.0, 2.0]).unwrap_err();
    assert!(matches!(
        long,
        TableError::Length {
            found: 2,
            expected: 1,
            ..
        }
    ));
}

#[test]
fn levels_are_sorted_as_in_r() {
    let sorted: Vec<&str> = include_str!("fixtures/r_levels.txt").lines().collect();
    let factor: Factor = sorted.iter().rev().map(Some).collect();
    assert_eq!(factor.levels(), sorted);
    assert_eq!(factor.level(0), sorted.last().copied());
}

#[test]
fn a_name_matches_exactly_or_else_alone_in_another_case() {
    let table = named(&["dose", "Dose", "Wind speed", "Gro\u{308}\u{df}e"]);
    assert_eq!(numbers(&table, "Dose"), [1.0]);
    assert_eq!(numbers(&table, "WIND\u{a0}SPEED"), [2.0]);
    assert_eq!(numbers(&table, "größe"), [3.0]);
    assert_mentions(table.column("DOSE").unwrap_err(), &["`dose`, `Dose`"]);
}

#[test]
fn an_unknown_name_gets_the_nearest_or_a_list() {
    let table = named(&["Girth", "Height", "Wspd (m/s)", "air temp"]);
    for (typed, meant) in [
        ("Hieght", "Height"),
        ("wspd", "Wspd (m/s)"),
        ("air.temp", "air temp"),
    ] {
        assert_mentions(
            table.column(typed).unwrap_err(),
            &[typed, &format!("mean `{meant}`")],
        );
    }
    assert_mentions(
        table.column("z").unwrap_err(),
        &["columns are `Girth`, `Height`"],
    );
}

#[test]
fn levels_that_differ_in_case_or_spacing_get_a_warning() {
    for levels in [["Winter", "winter"], ["New York", "New  York"]] {
        let table = Table::new().with_column("g", levels).unwrap();
        assert_eq!(codes(&table), ["similar_levels"]);
        assert_mentions(&table.warnings()[0], &levels);
    }
    assert!(
        Table::new()
            .with_column("g", ["a", "b"])
            .unwrap()
            .warnings()
            .is_empty()
    );
}
