//! Exit codes, and messages that name the cause and the way out.

use crate::support::{AMPLITUDES, COUNTS, Folder};

#[test]
fn separation_is_no_result_and_names_firth() {
    let folder = Folder::with_data("y,dose\n0,1\n0,2\n1,3\n1,4\n");
    let line = "fit data.csv --formula y~dose --family binomial";
    folder.fails(line, 1, &["separation", "dose", "--method firth"]);
    folder.text(&format!("{line} --method firth"));
}

#[test]
fn a_bad_value_is_placed_by_file_line_and_column() {
    let folder = Folder::with_data("wind,x,w\n2,1,1\n3,NA,1\n0,2,-7\n5,0,1\n");
    let cases: [(&str, &[&str]); 4] = [
        (
            "wind~x --family rayleigh",
            &["line 4", "`wind`", "is 0", "--drop-invalid"],
        ),
        (
            "wind~x --family binomial",
            &["line 2", "`wind`", "is 2", "cbind"],
        ),
        (
            "wind~x --family poisson --weights w",
            &["line 4", "`w`", "-7"],
        ),
        ("wind~log(x) --family poisson", &["line 5", "log(x)"]),
    ];
    for (options, words) in cases {
        folder.fails(
            &format!("fit data.csv --formula {options}"),
            2,
            &[words, &["data.csv"]].concat(),
        );
    }
}

#[test]
fn options_that_have_no_meaning_are_refused() {
    let folder = Folder::with_data(AMPLITUDES);
    let cases = [
        ("--looks 4", "nakagami"),
        ("--link nope", "cauchit"),
        ("--replicates 50", "--method bootstrap"),
        ("--intervals percentile", "--method bootstrap"),
        ("--intervals profile --method cox-snell", "--intervals"),
        ("--level 95", "0.95"),
        ("--start=1,2,3", "--start"),
        ("--weights nope", "nope"),
        ("--region 0,0,3,3", "--region"),
        ("--plot fit.png", ".svg"),
        ("--save nowhere/model.json", "folder"),
    ];
    for (options, word) in cases {
        folder.fails(
            &format!("fit data.csv --formula y~x --family rayleigh {options}"),
            2,
            &[word],
        );
    }
    folder.fails(
        "fit data.csv --formula y~x --family quasipoisson",
        2,
        &["--covariance pearson"],
    );
    folder.fails(
        "fit absent.csv --formula y~x --family gamma",
        2,
        &["absent.csv"],
    );
}

#[test]
fn no_output_replaces_an_input_or_follows_a_failure() {
    let folder = Folder::with_data(COUNTS);
    folder.fails(
        "fit data.csv --formula y~g --family poisson --save ./data.csv",
        2,
        &["an input"],
    );
    folder.write("model.json", "old");
    folder.fails(
        "fit data.csv --formula y~g --family beta --save model.json",
        2,
        &["beta"],
    );
    assert_eq!(
        [folder.read("data.csv"), folder.read("model.json")],
        [COUNTS, "old"]
    );
    assert_eq!(folder.names(), ["data.csv", "model.json"]);
}
