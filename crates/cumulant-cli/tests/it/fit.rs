//! `fit` and `anova`, against closed forms.

use std::f64::consts::PI;

use crate::support::{AMPLITUDES, COUNTS, Folder, assert_close, assert_fits_page, each};

const POISSON: &str = "fit data.csv --formula y~g --family poisson";
/// Pearson's χ² for [`COUNTS`].
const PEARSON: f64 = 14.0 / 4.0 + 72.0 / 12.0;

#[test]
fn a_poisson_fit_gives_the_groups_means() {
    let fit = Folder::with_data(COUNTS).json(&format!("{POISSON} --level 0.9 --timing"));
    assert_eq!(each(&fit["coefficients"], "name"), ["(Intercept)", "gb"]);
    let (slope, error) = (
        &fit["coefficients"][1],
        (1.0 / 12.0 + 1.0 / 36.0_f64).sqrt(),
    );
    assert_close(&slope["estimate"], 3_f64.ln());
    assert_close(&slope["std_error"], error);
    assert_close(&slope["upper"], 3_f64.ln() + 1.644_853_626_951_472 * error);
    assert_close(&fit["rmse"], (86.0 / 6.0_f64).sqrt());
    assert_eq!(fit["n"], 6);
    assert!(fit["dispersion"].is_null());
    assert!(fit["seconds"]["fit"].as_f64().unwrap() > 0.0);
}

#[test]
fn each_covariance_has_its_closed_form() {
    let folder = Folder::with_data(COUNTS);
    let error = |options: &str| {
        folder.json(&format!("{POISSON} {options}"))["coefficients"][0]["std_error"].clone()
    };
    assert_close(
        &error("--covariance pearson"),
        (PEARSON / 4.0 / 12.0).sqrt(),
    );
    assert_close(&error("--covariance hc0"), 14_f64.sqrt() / 12.0);
    assert_close(&error("--covariance hc3"), 1.5 * 14_f64.sqrt() / 12.0);
    assert_close(&error("--cluster y"), (1.2 * 14_f64).sqrt() / 12.0);
}

#[test]
fn the_bias_of_a_rayleigh_constant_is_reported_and_removed() {
    let folder = Folder::with_data("y\n1\n1\n1\n1\n");
    let line = "fit data.csv --formula y~1 --family rayleigh";
    let plain = folder.json(&format!("{line} --bias"));
    assert_close(&plain["coefficients"][0]["estimate"], 0.5 * (PI / 4.0).ln());
    assert_close(&plain["bias"][0]["bias"], -1.0 / 16.0);
    assert_close(&plain["bias"][0]["relative"], -0.25);
    let corrected = folder.json(&format!("{line} --method cox-snell"));
    assert_close(
        &corrected["coefficients"][0]["estimate"],
        0.5 * (PI / 4.0).ln() + 1.0 / 16.0,
    );

    assert!(folder.text(line).contains("0.25 of its standard error"));
    folder.write("data.csv", format!("y\n{}", "1\n".repeat(100)));
    assert!(!folder.text(line).contains("Bias matters"));
}

#[test]
fn frequencies_are_repeated_rows_and_zero_weights_are_none() {
    let folder = Folder::with_data("y,w\n1,2\n4,1\n9,0\n");
    for (option, n) in [("--frequencies", 3), ("--weights", 2)] {
        let fit = folder.json(&format!(
            "fit data.csv --formula y~1 --family gaussian {option} w"
        ));
        assert_close(&fit["coefficients"][0]["estimate"], 2.0);
        assert_eq!(fit["n"], n);
    }
}

#[test]
fn a_dispersion_formula_gives_each_groups_variance() {
    let line = "fit data.csv --formula y~g --family gaussian --dispersion-formula ~0+g";
    let fit = Folder::with_data(COUNTS).json(line);
    assert_close(
        &fit["dispersion_coefficients"][0]["estimate"],
        (14.0 / 3.0_f64).ln(),
    );
    assert_close(&fit["dispersion_coefficients"][1]["estimate"], 24_f64.ln());
}

#[test]
fn rows_keep_their_lines_when_others_are_dropped() {
    let folder = Folder::with_data("y\n1\nNA\n0\n3\n");
    let fit = folder.json("fit data.csv --formula y~1 --family gamma --drop-invalid --rows");
    assert_eq!(each(&fit["rows"], "line"), [2, 5]);
    assert_eq!(
        each(&fit["warnings"], "code"),
        ["rows_dropped", "rows_dropped"]
    );
    assert_close(&fit["rows"][1]["response"], 1.0);
    assert_close(&fit["rows"][1]["leverage"], 0.5);
}

#[test]
fn an_aliased_coefficient_is_null_in_json_and_empty_in_csv() {
    let folder = Folder::with_data(AMPLITUDES);
    let line = "fit data.csv --formula y~x+I(2*x) --family rayleigh";
    let fit = folder.json(line);
    assert!(fit["coefficients"][2]["estimate"].is_null());
    assert_eq!(each(&fit["warnings"], "code"), ["aliased"]);
    assert!(
        folder
            .text(&format!("{line} --format csv"))
            .ends_with("I(2 * x),,,,,,\n")
    );
}

#[test]
fn the_bootstrap_follows_its_seed_and_not_the_threads() {
    let folder = Folder::with_data(AMPLITUDES);
    let line =
        "fit data.csv --formula y~x --family rayleigh --method bootstrap --intervals percentile";
    let run = |options: &str| folder.json(&format!("{line} {options}"));
    assert_eq!(run("")["intervals"], "percentile");
    assert_eq!(run("--seed 5 --threads 1"), run("--seed 5 --threads 3"));
    assert_ne!(run("--seed 5"), run("--seed 6"));
}

#[test]
fn anova_gives_each_tests_statistic() {
    let folder = Folder::with_data(COUNTS);
    let ratio = 2.0 * (12.0 * 0.5_f64.ln() + 36.0 * 1.5_f64.ln());
    for (test, statistic) in [
        ("lr", ratio),
        ("score", 12.0),
        ("wald", 9.0 * 3_f64.ln().powi(2)),
    ] {
        let anova = folder.json(&format!(
            "anova data.csv --formula y~g --family poisson --test {test}"
        ));
        assert_eq!(each(&anova["terms"], "name"), ["g"]);
        assert_eq!(anova["terms"][0]["df"], 1);
        assert_close(&anova["terms"][0]["statistic"], statistic);
    }
}

#[test]
fn users_text_stays_text_in_reports_and_plots() {
    let level = format!("<b>\u{1b}[31m{}", "long".repeat(15));
    let folder = Folder::with_data(format!("y,=<g>\n1,1a\n2,1a\n4,{level}\n6,{level}\n"));
    let line = "fit data.csv --formula y~`=<g>` --family gamma";
    let text = folder.text(&format!("{line} --rows --bias --plot fit.svg"));
    assert_fits_page(&text);
    assert!(!text.contains('\u{1b}'));
    let plot = folder.read("fit.svg");
    assert!(plot.contains("&lt;g&gt;") && !plot.contains("<g>`"));
    assert!(plot.contains("Normal Q-Q") && plot.contains("Residuals against leverage"));
}

#[test]
fn the_bias_of_a_log_dispersion_is_named_as_that() {
    let fit = Folder::with_data(AMPLITUDES)
        .json("fit data.csv --formula y~1 --family weibull --dispersion-link log --bias");
    assert_eq!(each(&fit["bias"], "name"), ["(Intercept)", "(log shape)"]);
}

#[test]
fn a_nested_term_has_no_test_and_an_empty_cell_no_sound_prediction() {
    let folder = Folder::with_data("y,region,site\n2,n,a\n3,n,a\n7,n,b\n6,s,c\n12,s,d\n18,s,d\n");
    let model = "data.csv --formula y~region+site --family poisson";
    let region = &folder.json(&format!("anova {model}"))["terms"][0];
    assert!(region["df"] == 0 && region["p_value"].is_null());

    folder.text(&format!("fit {model} --save model.json"));
    folder.write("new.csv", "region,site\nn,d\n");
    let codes = |file: &str| folder.json(&format!("predict model.json {file}"))["warnings"].clone();
    assert_eq!(each(&codes("new.csv"), "code"), ["not_estimable"]);
    assert!(each(&codes("data.csv"), "code").is_empty());
}
