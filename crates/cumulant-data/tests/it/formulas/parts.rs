//! Designs that are built part by part, against R's of the whole table.

use std::ops::Range;

use cumulant_data::{
    Column, Design, DesignBuilder, Error, Factor, Share, Survey, Table, TableView, Tallies,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::support::*;

/// Some rows, with only the levels that they have.
fn part(whole: &Table, rows: Range<usize>) -> Table {
    whole.names().iter().fold(Table::new(), |part, name| {
        let own: Column = match whole.column(name).unwrap() {
            Column::Numbers(values) => values[rows.clone()].to_vec().into(),
            Column::Logical(values) => values[rows.clone()].to_vec().into(),
            Column::Factor(factor) => {
                Vec::from_iter(rows.clone().map(|it| factor.level(it))).into()
            }
            other => panic!("{other:?}"),
        };
        part.with_column(name, own).unwrap()
    })
}

fn parts(whole: &Table, cuts: &[usize]) -> Vec<Table> {
    let ends = [&[0], cuts, &[whole.rows()]].concat();
    ends.windows(2)
        .map(|it| part(whole, it[0]..it[1]))
        .collect()
}

fn designs(builder: &DesignBuilder, parts: &[Table]) -> Result<Vec<Design>, Error> {
    let mut survey = Survey::default();
    loop {
        let (mut built, mut round) = (Vec::new(), Tallies::default());
        for part in parts {
            match builder.build_part(&part.into(), &survey)? {
                Share::Built(design) => built.push(*design),
                Share::Asks(own) => round = round.merge(own)?,
            }
        }
        if !built.is_empty() {
            assert_eq!(built.len(), parts.len());
            return Ok(built);
        }
        survey.record(round);
    }
}

fn stacked(designs: &[Design]) -> Vec<f64> {
    let columns = 0..designs[0].names().len();
    let column = |at| designs.iter().flat_map(move |it| it.column(at).unwrap());
    columns.flat_map(column).copied().collect()
}

#[test]
fn parts_make_the_model_matrix_of_the_whole() {
    for (group, whole) in [("chosen", table("full")), ("dotted", table("small"))] {
        // Some are empty, and some have one row.
        let parts = parts(&whole, &[0, 1, 3, 3, 4, whole.rows() / 2]);
        for case in cases(group) {
            let text = case["formula"].as_str().unwrap();
            let found = match designs(&DesignBuilder::new(formula(text)), &parts) {
                Err(error) if text.contains("trim") && error.to_string().contains("trimmed") => {
                    continue;
                }
                other => other.unwrap_or_else(|error| panic!("{text}: {error}")),
            };
            for own in &found {
                assert_eq!(own.names(), strings(&case["names"]), "{text}");
                assert_eq!(
                    own.warnings().len(),
                    design(text, &whole).warnings().len(),
                    "{text}"
                );
            }
            let response = Vec::from_iter(found.iter().flat_map(Design::response).copied());
            assert_close(&response, &numbers(&case["response"]), 1e-13, text);
            assert_close(&stacked(&found), &numbers(&case["matrix"]), 1e-11, text);
        }
    }
}

#[test]
fn a_median_is_exact_whatever_the_values_and_the_cuts() {
    let mut rng = StdRng::seed_from_u64(1);
    for _ in 0..50 {
        let rows = 2 * rng.random_range(2..40) + 1;
        let (level, spread) = (
            rng.random_range(-2.0..2.0),
            10_f64.powi(rng.random_range(-15..9)),
        );
        let value = |_| level + spread * f64::from(rng.random_range(-20..20));
        let mut x = Vec::from_iter((0..rows).map(value));
        let whole = Table::new().with_column("x", x.clone()).unwrap();
        let builder = DesignBuilder::new(formula("x ~ 0 + I(0 * x + median(x))"));
        let found = designs(&builder, &parts(&whole, &[rng.random_range(0..rows)])).unwrap();
        x.sort_by(f64::total_cmp);
        assert_eq!(stacked(&found), vec![x[rows / 2]; rows]);
    }
}

#[test]
fn dropped_rows_and_clusters_are_those_of_the_whole() {
    let whole = (Table::new().with_column("y", [1.0, 2.0, f64::NAN, 4.0, f64::NAN, 6.0]))
        .and_then(|it| it.with_column("g", ["b", "a", "c", "b", "a", "d"]))
        .unwrap();
    let builder = DesignBuilder::new(formula("y ~ g")).clusters("g");
    let found = designs(&builder, &parts(&whole, &[2, 4])).unwrap();
    assert_eq!(found[0].names(), ["(Intercept)", "gb", "gd"]);
    assert_eq!(
        found[2].warnings()[0].to_string(),
        "dropped 2 rows with a missing value in `y`; the first is row 2 (counting from 0)"
    );
    let all = Vec::from_iter(found.iter().flat_map(|it| it.clusters().unwrap()));
    assert!(all[0] == all[2] && all[0] != all[1] && all[0] != all[3] && all[1] != all[3]);
}

#[test]
fn parts_of_other_types_are_refused() {
    let part = |x: Column| {
        Table::new()
            .with_column("y", [1.0, 2.0])?
            .with_column("x", x)
    };
    let parts = [
        part([1.0, 2.0].into()).unwrap(),
        part([true, false].into()).unwrap(),
    ];
    let error = designs(&DesignBuilder::new(formula("y ~ x")), &parts).unwrap_err();
    assert!(
        error.to_string().contains("same names and types"),
        "{error}"
    );
}

#[test]
fn a_view_borrows_numbers_and_keeps_the_order_of_given_levels() {
    let (y, levels) = ([1.0, 2.0, 4.0], ["mid", "low", "none"].map(String::from));
    let dose = Factor::new(levels.to_vec(), vec![Some(1), Some(0), Some(1)]).unwrap();
    let view = (TableView::new().with_numbers("y", &y))
        .and_then(|it| it.with_column("dose", dose))
        .and_then(|it| it.with_unusable("day", 3, "holds dates"))
        .unwrap();
    let build = |text| DesignBuilder::new(formula(text)).build_view(&view);
    let found = build("y ~ . - day").unwrap();
    assert_eq!(
        (found.response(), &found.names()[1][..]),
        (&y[..], "doselow")
    );
    assert_eq!(
        build("y ~ .").unwrap_err().to_string(),
        "column `day` holds dates"
    );
    assert!(view.clone().with_numbers("short", &y[..2]).is_err());
    assert_eq!(view.into_table().column("y"), Ok(&y.into()));

    assert_eq!(Factor::new(levels.to_vec(), vec![Some(3)]), None);
    assert_eq!(Factor::new(vec![String::new(); 2], Vec::new()), None);
}
