//! Designs that keep their factors coded.

use cumulant::{Covariance, PredictionKind, Registry};
use cumulant_data::{Column, DesignBuilder, DesignWarning, SavedModel, Table};

use super::support::*;

const ROWS: usize = 600;

fn level(factor: &str, row: usize) -> String {
    let code = match factor {
        "a" => row % 30,
        "b" => row / 7 % 5,
        _ => row / 3 % 2,
    };
    format!("{factor}{code:02}")
}

fn x(row: usize) -> f64 {
    (row * row % 17) as f64 / 8.0 - 1.0
}

fn panel(rows: impl Iterator<Item = usize> + Clone, y: impl Fn(usize) -> f64) -> Table {
    let numbers = |of: &dyn Fn(usize) -> f64| Vec::from_iter(rows.clone().map(of));
    let table = Table::new().with_column("y", numbers(&y)).unwrap();
    let table = table.with_column("x", numbers(&x)).unwrap();
    ["a", "b", "c"].into_iter().fold(table, |table, name| {
        let levels = Vec::from_iter(rows.clone().map(|row| level(name, row)));
        let levels = Vec::from_iter(levels.iter().map(String::as_str));
        table.with_column(name, levels).unwrap()
    })
}

fn count(row: usize) -> f64 {
    (row * row * row % 11) as f64
}

/// What a column's name says that its entry is.
fn entry(name: &str, row: usize) -> f64 {
    let factor = |part: &str| match part {
        "(Intercept)" => 1.0,
        "x" | "poly(x, 2, raw = TRUE)1" => x(row),
        "poly(x, 2, raw = TRUE)2" => x(row).powi(2),
        "C(b, sum)1" | "C(b, sum)2" | "C(b, sum)3" | "C(b, sum)4" => {
            let is = |code: u8| f64::from(level("b", row) == format!("b0{code}"));
            is(part.as_bytes()[9] - b'1') - is(4)
        }
        // With a base, a name ends in its level's position.
        _ if part.contains("base") => f64::from(part.ends_with(&format!("){}", row % 30 + 1))),
        _ => {
            let own = &part[part.len() - 3..];
            f64::from(level(&own[..1], row) == own)
        }
    };
    name.split(':').map(factor).product()
}

#[test]
fn each_column_is_what_its_name_says() {
    let table = panel(0..ROWS, count);
    for terms in [
        "x + a + b + c",
        "0 + a + b",
        "a * b * c",
        "b / a",
        "a * x",
        "b:x:a",
        "poly(x, 2, raw = TRUE) * a",
        "a * poly(x, 2, raw = TRUE)",
        "b:poly(x, 2, raw = TRUE):a:c",
        "C(b, sum) * a",
        "C(a, SAS) * b + relevel(c, 'c01')",
        "C(a, treatment, base = 3, how.many = 25) + x",
    ] {
        let design = design(&format!("y ~ {terms}"), &table);
        assert!(
            format!("{:?}", design.matrix()).contains("Coded"),
            "{terms}"
        );
        for (index, name) in design.names().iter().enumerate() {
            let expected = Vec::from_iter((0..ROWS).map(|row| entry(name, row)));
            assert_eq!(
                design.column(index),
                Some(&expected[..]),
                "{name} in {terms}"
            );
            assert!(design.matrix().view().col(index).iter().eq(&expected));
        }
    }
}

#[test]
fn dropping_separated_rows_fits_the_table_without_them() {
    // The reference level is one of the two that have only zeros.
    let is_empty = |row: &usize| [0, 7].contains(&(row % 30));
    let y = |row: usize| if is_empty(&row) { 0.0 } else { count(row) };
    let (model, terms) = (family("poisson"), "y ~ x + a + b");
    let whole = panel(0..ROWS, y);
    let message = design(terms, &whole).fit(&model).unwrap_err().to_string();
    assert!(message.contains("a = `a00`; a = `a07`"), "{message}");

    let builder = DesignBuilder::new(formula(terms));
    let dropped = builder.build_unseparated(&whole, &model).unwrap();
    assert!(matches!(
        dropped.warnings(),
        [DesignWarning::Separated { rows: 40, .. }]
    ));
    let expected = design(terms, &panel((0..ROWS).filter(|row| !is_empty(row)), y));
    assert_eq!(dropped.names(), expected.names());
    let [found, expected] = [&dropped, &expected].map(|it| it.fit(&model).unwrap());
    assert_eq!(found.coefficients(), expected.coefficients());

    let untouched = builder.build_unseparated(&panel(0..ROWS, count), &model);
    assert_eq!(untouched.unwrap().rows(), ROWS);
}

#[cfg(feature = "json")]
#[test]
fn a_saved_sandwich_predicts_each_levels_mean_and_its_error() {
    let design = design("y ~ a", &panel(0..ROWS, count));
    let fit = design.fit(&family("gaussian")).unwrap();
    let saved = SavedModel::new(&design, &fit.with_covariance(Covariance::Hc0).unwrap());
    let model = SavedModel::from_json(&saved.unwrap().to_json(), &Registry::builtin()).unwrap();
    let new = Table::new().with_column("a", Column::from(vec![Some("a04"), None]));
    let rows = model
        .predict(&new.unwrap(), PredictionKind::Mean, 0.95)
        .unwrap();

    let own = || (4..ROWS).step_by(30).map(count);
    let mean = own().sum::<f64>() / 20.0;
    let error = own().map(|y| (y - mean).powi(2)).sum::<f64>().sqrt() / 20.0;
    assert!((rows[0].estimate - mean).abs() < 1e-10 && (rows[0].std_error - error).abs() < 1e-10);
    assert!(rows[1].estimate.is_nan() && rows[1].std_error.is_nan());
}
