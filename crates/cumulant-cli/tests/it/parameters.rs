//! `--zeros`, `--censor-*` and `--parameter`, on models whose estimates have closed forms.

use std::f64::consts::PI;

use crate::support::{Folder, assert_close, assert_fits_page, each};

/// Group a has one zero in four, and b two. The other squares have the means 7 and 10.
const DRY: &str = "y,g\n0,a\n1,a\n2,a\n4,a\n0,b\n0,b\n2,b\n4,b\n";
const HURDLE: &str = "data.csv --formula y~g --family rayleigh --zeros hurdle";

fn rayleigh_mean(mean_square: f64) -> f64 {
    (PI / 4.0 * mean_square).sqrt()
}

#[test]
fn a_saved_hurdle_predicts_its_mean_its_base_mean_and_its_zeros() {
    let folder = Folder::with_data(DRY);
    let line = format!("fit {HURDLE} --parameter zero~g --link zero=probit");
    assert_fits_page(&folder.text(&line));
    let fit = folder.json(&format!("{line} --save model.json"));
    assert_eq!(each(&fit["parameters"], "link"), ["probit"]);
    assert_close(
        &fit["parameters"][0]["coefficients"][1]["estimate"],
        0.674_489_750_196_081_7,
    );

    let rows = &folder.json("predict model.json data.csv --quantiles 0.2")["rows"];
    for (row, zero, mean_square) in [(&rows[0], 0.25, 7.0), (&rows[7], 0.5, 10.0)] {
        assert_close(&row["p_zero"], zero);
        assert_close(&row["base_mean"], rayleigh_mean(mean_square));
        assert_close(&row["mean"], (1.0 - zero) * rayleigh_mean(mean_square));
        assert_close(&row["q0.2"], 0.0);
    }
}

#[test]
fn anova_tests_the_terms_of_every_formula() {
    let table = Folder::with_data(DRY).json(&format!("anova {HURDLE} --parameter zero~g"));
    assert_eq!(each(&table["terms"], "name"), ["g", "g (zero)"]);
    let binomial = |k: f64, n: f64| k * (k / n).ln() + (n - k) * (1.0 - k / n).ln();
    let gain = binomial(1.0, 4.0) + binomial(2.0, 4.0) - binomial(3.0, 8.0);
    assert_close(&table["terms"][1]["statistic"], 2.0 * gain);
}

#[test]
fn censored_rows_are_counted_and_their_limit_is_saved() {
    let folder = Folder::with_data(DRY);
    let fit = folder.json(
        "fit data.csv --formula y~1 --family rayleigh --zeros hurdle --censor-above 3 \
         --parameter zero=0.5 --save model.json",
    );
    assert_eq!(fit["censored_above"]["n"], 2);
    // Squares are exponential, so their mean is the total seen over the number seen whole.
    let mean_square = (1.0 + 4.0 + 4.0 + 2.0 * 9.0) / 3.0_f64;
    let row = &folder.json("predict model.json data.csv")["rows"][0];
    assert_close(&row["base_mean"], rayleigh_mean(mean_square));
    assert_close(&row["p_above"], 0.5 * (-9.0 / mean_square).exp());
}

#[test]
fn a_study_names_and_measures_every_parameter() {
    let study = Folder::with_data(DRY).json(
        "study data.csv --formula ~1 --family rayleigh --zeros hurdle --truth=0,0 --runs 2000 \
         --methods firth",
    );
    let coefficients = &study["estimators"][0]["coefficients"];
    assert_eq!(each(coefficients, "name"), ["(Intercept)", "(logit zero)"]);
    // The logit is symmetric about a half.
    let [bias, error] = ["bias", "bias_error"].map(|it| coefficients[1][it].as_f64().unwrap());
    assert!(bias.abs() < 4.0 * error, "{bias} ± {error}");
}

#[test]
fn mistakes_name_the_way_out() {
    let folder = Folder::with_data(DRY);
    let cases: [(&str, &[&str]); 7] = [
        ("rayleigh", &["--zeros hurdle"]),
        ("student-t --parameter nu=3", &["nu", "df"]),
        ("student-t --parameter df=-1", &["df"]),
        ("student-t --parameter df=3 --parameter df~g", &["df"]),
        ("tweedie --parameter power=2.5", &["power"]),
        ("poisson --parameter zero~g", &["--zeros"]),
        (
            "gaussian --censor-below 3 --censor-above 1",
            &["every response"],
        ),
    ];
    for (options, words) in cases {
        folder.fails(
            &format!("fit data.csv --formula y~g --family {options}"),
            2,
            words,
        );
    }
}
