//! `fit --save` and `predict`.

use std::f64::consts::PI;

use crate::support::{COUNTS, Folder, assert_close};

fn with_model(family: &str) -> Folder {
    let folder = Folder::with_data(COUNTS);
    folder.text(&format!(
        "fit data.csv --formula y~g --family {family} --save model.json"
    ));
    folder
}

#[test]
fn rows_keep_their_order_and_a_missing_value_its_place() {
    let folder = with_model("poisson");
    folder.write("new.csv", "id,g\n1,b\n2,NA\n3,a\n");
    let rows = &folder.json("predict model.json new.csv")["rows"];
    assert_close(&rows[0]["mean"], 12.0);
    assert_close(&rows[0]["std_error"], 2.0);
    assert_close(
        &rows[0]["upper"],
        12.0 * (1.959_963_984_540_054_f64 / 6.0).exp(),
    );
    assert!(rows[1]["mean"].is_null());
    assert_close(&rows[2]["mean"], 4.0);

    let rows = &folder.json("predict model.json new.csv --scale link")["rows"];
    assert_close(&rows[0]["link"], 12_f64.ln());
    assert_close(&rows[0]["std_error"], 1.0 / 6.0);
}

#[test]
fn quantiles_are_the_responses() {
    let predictions =
        with_model("rayleigh").json("predict model.json data.csv --quantiles 0.5,0.99");
    let row = &predictions["rows"][0];
    let quantile = |p: f64| 2.0 * row["mean"].as_f64().unwrap() * (-(1.0 - p).ln() / PI).sqrt();
    assert_close(&row["q0.5"], quantile(0.5));
    assert_close(&row["q0.99"], quantile(0.99));
}

#[test]
fn new_rows_and_models_that_do_not_suit_are_named() {
    let folder = with_model("poisson");
    folder.write("level.csv", "g\na\nzebra\n");
    folder.fails(
        "predict model.json level.csv",
        2,
        &["level.csv", "zebra", "line 3"],
    );
    folder.write("column.csv", "other\n1\n");
    folder.fails("predict model.json column.csv", 2, &["column.csv", "`g`"]);
    folder.write("cut.json", &folder.read("model.json")[..60]);
    folder.fails("predict cut.json data.csv", 2, &["cut.json"]);
    folder.fails(
        "predict data.csv model.json",
        2,
        &["data.csv", "fit --save"],
    );
}
