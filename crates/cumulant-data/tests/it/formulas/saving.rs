//! Prediction on new tables, and the saved-model format.

use cumulant::{PredictionKind, Registry};
use cumulant_data::{Column, DesignBuilder, Error, SavedModel, Table};
use serde_json::{Value, json};

use super::support::*;

/// Written by the first release. It must never change.
const VERSION_1: &str = include_str!("data/model-v1.json");

fn open(json: &str) -> Result<SavedModel, Error> {
    SavedModel::from_json(json, &Registry::builtin())
}

fn means(model: &SavedModel, table: &Table) -> Result<Vec<f64>, Error> {
    let predictions = model.predict(table, PredictionKind::Mean, 0.95)?;
    Ok(predictions.iter().map(|row| row.estimate).collect())
}

fn one_column(name: &str, values: impl Into<Column>) -> Table {
    Table::new().with_column(name, values).unwrap()
}

/// Levels `007`, `1.50` and `x`, with means 1, 4 and 9.
fn by_code() -> SavedModel {
    let table =
        one_column("y", [0.0, 2.0, 4.0, 9.0]).with_column("code", ["007", "007", "1.50", "x"]);
    least_squares("y ~ code", &table.unwrap())
}

#[test]
fn a_version_1_file_predicts_as_r_does() {
    let (model, case) = (open(VERSION_1).unwrap(), &cases("predictions")[0]);
    assert_eq!(model.formula().to_string(), case["formula"]);
    assert_close(
        &means(&model, &table("new")).unwrap(),
        &numbers(&case["means"]),
        1e-9,
        "version 1",
    );
    assert_eq!(model.variables(), ["x", "z", "b", "flag", "dose"]);
    assert_eq!(model.text_variables(), ["b"]);
}

#[test]
fn every_bit_survives_saving() {
    let modelled = DesignBuilder::new(formula("y ~ .")).dispersion(formula("~ scale(z) + a"));
    let modelled = modelled.build(&table("small")).unwrap();
    let modelled = SavedModel::new(&modelled, &modelled.fit(&family("gamma")).unwrap()).unwrap();
    let others = [
        "y ~ I(x * 0.12345678901234567) + I(scale(z)^2) + sin(pi * x)",
        "Y ~ X + I(2 * x) + Gap",
        "log(y) ~ . - gap - rare - time - price - `site id`",
    ];
    let texts = cases("predictions")
        .iter()
        .map(|case| case["formula"].as_str().unwrap());
    let models = texts
        .chain(others)
        .map(|text| least_squares(text, &table("full")));
    for model in models.chain([modelled]) {
        let loaded = open(&model.to_json()).unwrap();
        assert_eq!(loaded.to_json(), model.to_json());
        let [before, after] = [model, loaded].map(|model| {
            let (new, predictor) = (model.new_rows(&table("new")).unwrap(), model.predictor());
            let means = predictor
                .predict(new.data(), PredictionKind::Mean, 0.9)
                .unwrap();
            format!(
                "{means:?} {:?}",
                predictor.quantiles(new.data(), 0.9).unwrap()
            )
        });
        assert_eq!(before, after);
    }
}

#[test]
fn a_missing_value_keeps_its_place_even_in_an_aliased_column() {
    let training = one_column("y", [1.0, 2.0, 4.0])
        .with_column("x", [1.0; 3])
        .unwrap();
    let found = means(
        &least_squares("y ~ x", &training),
        &one_column("x", [f64::NAN, 1.0]),
    );
    assert_close(&found.unwrap(), &[f64::NAN, 7.0 / 3.0], 1e-12, "aliased");
    assert!(
        means(&by_code(), &one_column("code", Vec::<&str>::new()))
            .unwrap()
            .is_empty()
    );
}

#[test]
fn levels_that_were_read_as_numbers_are_found() {
    let found = means(&by_code(), &one_column("code", [1.5, f64::NAN, 7.0]));
    assert_close(&found.unwrap(), &[4.0, f64::NAN, 1.0], 1e-12, "codes");
}

#[test]
fn new_rows_that_do_not_suit_the_model_are_named() {
    let message = |model, table| means(model, &table).unwrap_err().to_string();
    let (coded, logged) = (by_code(), least_squares("y ~ log(x)", &table("full")));
    assert_eq!(
        message(&coded, one_column("code", ["x", "7"])),
        "row 1 (counting from 0): `code` has the level `7`, but the model's levels are `007`, `1.50`, `x`"
    );
    assert!(message(&coded, one_column("other", [1.0])).contains("no column `code`"));
    assert!(message(&logged, one_column("x", ["a"])).contains("`x` holds text"));
    assert!(message(&logged, one_column("x", [1.0, -1.0])).starts_with("row 1"));
}

#[test]
fn newer_and_damaged_files_are_refused() {
    let edited = |pointer: &str, value: Value| {
        let mut file: Value = serde_json::from_str(VERSION_1).unwrap();
        *file.pointer_mut(pointer).unwrap() = value;
        open(&file.to_string()).unwrap_err()
    };
    assert!(matches!(
        edited("/version", json!(4)),
        Error::NewerModel { found: 4, .. }
    ));
    assert!(
        edited("/predictor/family", json!("cauchy"))
            .to_string()
            .contains("no family")
    );
    for (pointer, value) in [
        ("/format", json!("other")),
        ("/columns/1/type", json!(null)),
        ("/columns/1/type", json!("text")),
        ("/location/formula", json!("y ~ x +")),
        ("/location/formula", json!("y ~ x")),
        ("/location/names/1", json!("other")),
        ("/location/learned", json!({})),
        ("/location/learned/flag/levels", json!([])),
        (
            "/location/learned/poly(x, 3)/polynomials/norms",
            json!([1.0]),
        ),
        ("/location/learned/scale(z)/scalings", json!([])),
        ("/location/learned/scale(z)/scalings/0/scale", json!(0.0)),
        ("/predictor/coefficients", json!([1.0])),
        (
            "/predictor",
            serde_json::from_str::<Value>(&by_code().to_json()).unwrap()["predictor"].take(),
        ),
    ] {
        assert!(
            matches!(edited(pointer, value), Error::DamagedModel { .. }),
            "{pointer}"
        );
    }
    for end in (0..VERSION_1.trim_end().len()).step_by(7) {
        assert!(matches!(
            open(&VERSION_1[..end]),
            Err(Error::DamagedModel { .. })
        ));
    }
}

#[test]
fn damaged_knots_breaks_and_summaries_are_refused() {
    let text =
        "y ~ ns(x, 3) + cut(z, c(-Inf, 0, Inf), 1:2) + I(s - mean(s)) + factor(b, labels = 1:3)";
    let saved: Value =
        serde_json::from_str(&least_squares(text, &table("full")).to_json()).unwrap();
    assert!(open(&saved.to_string()).is_ok());
    let (cut, factor) = ("cut(z, c(-Inf, 0, Inf), 1:2)", "factor(b, labels = 1:3)");
    for (variable, key, value) in [
        ("ns(x, 3)", "knots", json!([1.0])),
        ("ns(x, 3)", "knots", json!([0.0, 3.0, 2.0, 4.0])),
        ("ns(x, 3)", "knots", json!([0.0, 2.0, 4.0])),
        ("ns(x, 3)", "summaries", json!([1.0])),
        (cut, "breaks", json!([[0.0, null, 1.0]])),
        (cut, "breaks", json!([[null, 0.0, 1.0, null]])),
        ("I(s - mean(s))", "summaries", json!([])),
        (factor, "inner_levels", json!([["b", "g", "r", "s"]])),
        (factor, "inner_levels", json!([["b", "b", "r"]])),
    ] {
        let mut file = saved.clone();
        file["location"]["learned"][variable][key] = value;
        let result = open(&file.to_string());
        assert!(
            matches!(result, Err(Error::DamagedModel { .. })),
            "{variable}: {key}"
        );
    }
}

#[test]
fn a_cell_that_had_no_rows_is_not_estimable_after_saving() {
    let cells = |a: &[&str], b: &[&str]| one_column("a", a.to_vec()).with_column("b", b.to_vec());
    let training = cells(&["p", "p", "q", "q"], &["u", "v", "u", "u"]).unwrap();
    let training = training.with_column("y", [1.0, 2.0, 4.0, 5.0]).unwrap();
    let model = open(&least_squares("y ~ a * b", &training).to_json()).unwrap();
    let new = cells(&["q", "q"], &["u", "v"]).unwrap();
    let rows = model.predict(&new, PredictionKind::Mean, 0.95).unwrap();
    assert!(rows[0].is_estimable && !rows[1].is_estimable);
}
