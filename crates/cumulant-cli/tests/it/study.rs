//! `study`.

use crate::support::{COUNTS, Folder, assert_fits_page, each};

#[test]
fn a_rayleigh_constant_has_its_exact_bias() {
    let folder = Folder::with_data("x\n1\n2\n3\n4\n");
    let study = folder.json("study data.csv --formula ~1 --family rayleigh --truth=0 --runs 20000");
    assert_eq!(
        each(&study["estimators"], "name"),
        ["ml", "cox-snell", "firth"]
    );
    let found = &study["estimators"][0]["coefficients"][0];
    // (ψ(4) − ln 4)/2
    let miss = found["bias"].as_f64().unwrap() + 0.065_088_346;
    assert!(
        miss.abs() < 4.0 * found["bias_error"].as_f64().unwrap(),
        "{found}"
    );
    assert!(found["relative_bias_percent"].is_null());
    assert_eq!(each(&study["warnings"], "code"), ["zero_truth"]);
}

#[test]
fn the_truth_is_matched_to_named_coefficients() {
    let line = "study data.csv --formula y~g --family gamma --truth=1,2";
    Folder::with_data(COUNTS).fails(line, 2, &["--truth", "(Intercept), gb, (dispersion)"]);
}

#[test]
fn the_papers_tables_fit_the_page_with_no_progress_in_a_pipe() {
    let folder = Folder::with_data("");
    let run = folder
        .run("study --paper --runs 40 --replicates 20 --plot bias.svg")
        .success()
        .stderr("");
    let text = String::from_utf8_lossy(&run.get_output().stdout);
    assert!(
        text.contains("Table 1") && text.contains("Scenario 2, N = 49"),
        "{text}"
    );
    assert_fits_page(&text);
    assert_eq!(
        folder.read("bias.svg").matches("relative bias (%)").count(),
        5
    );
}

#[test]
fn a_scenario_does_not_depend_on_the_threads() {
    let folder = Folder::with_data("");
    let line = "study --scenario 1 --n 9 --runs 600 --replicates 20 --format csv --threads";
    assert_eq!(
        folder.text(&format!("{line} 1")),
        folder.text(&format!("{line} 3"))
    );
}
