//! The table options reach the reader.

use crate::support::{Folder, assert_close, each};

const MEAN: &str = "--formula y~1 --family gaussian";

#[test]
fn each_option_overrides_its_guess() {
    let cases: [(&[u8], &str, f64); 5] = [
        (b"y;x\n1,500;1\n2,500;2\n", "--decimal ,", 2.0),
        (b"y;x\n1,500;1\n2,500;2\n", "--decimal .", 2000.0),
        (b"y:x\n1:1\n5:2\n", "--delimiter :", 3.0),
        (b"a b\ty\n1 1\t1\n2 2\t7\n", "--delimiter tab", 4.0),
        (b"y,x\n100,1\ny,x\n4,1\n6,2\n", "--skip 2", 5.0),
    ];
    for (table, options, mean) in cases {
        let fit = Folder::with_data(table).json(&format!("fit data.csv {MEAN} {options}"));
        assert_close(&fit["coefficients"][0]["estimate"], mean);
    }
}

#[test]
fn an_encoding_can_be_named() {
    // In Windows-1252, which would be guessed, the same byte is ä.
    let folder = Folder::with_data(b"y,\xe4\n1,1\n2,2\n4,3\n");
    let line = "fit data.csv --formula y~. --family gaussian --encoding";
    assert_eq!(
        folder.json(&format!("{line} windows-1251"))["coefficients"][1]["name"],
        "д"
    );
    folder.fails(&format!("{line} morse"), 2, &["morse"]);
}

#[test]
fn a_dash_is_standard_input() {
    let folder = Folder::with_data("");
    let mut command =
        assert_cmd::Command::from_std(folder.command(&format!("fit - {MEAN} --format csv")));
    let output = command
        .write_stdin("y\n1\n3\n")
        .assert()
        .success()
        .get_output()
        .clone();
    assert!(String::from_utf8_lossy(&output.stdout).contains("(Intercept),2"));
    let output = command
        .write_stdin("")
        .assert()
        .code(2)
        .get_output()
        .clone();
    assert!(String::from_utf8_lossy(&output.stderr).contains("standard input"));
}

#[test]
fn numbers_can_be_read_as_categories() {
    let folder = Folder::with_data("y,g\n1,01\n2,01\n5,1\n6,1\n");
    let fit = folder.json("fit data.csv --formula y~g --family gaussian --text-columns g");
    assert_close(&fit["coefficients"][1]["estimate"], 4.0);
}

#[test]
fn a_code_gets_a_warning_until_it_is_declared() {
    let folder = Folder::with_data("y,x\n1,1\n-999,2\n5,3\n9999,4\n");
    let fit = folder.json(&format!("fit data.csv {MEAN}"));
    assert_eq!(each(&fit["warnings"], "code"), ["missing_code"]);
    let fit = folder.json(&format!("fit data.csv {MEAN} --missing -999,9999"));
    assert_close(&fit["coefficients"][0]["estimate"], 3.0);
    assert_eq!(each(&fit["warnings"], "code"), ["rows_dropped"]);
    let forgotten = format!("fit data.csv {MEAN} --missing --drop-invalid");
    folder.fails(&forgotten, 2, &["--missing"]);
}

#[test]
fn an_empty_row_keeps_its_place_among_predictions() {
    let folder = Folder::with_data("y,x\n1,0\n3,0\n5,1\n7,1\n");
    folder.json("fit data.csv --formula y~x --family gaussian --save model.json");
    folder.write("new.csv", "id,x\na,0\n,\nc,1\n");
    let predicted = folder.json("predict model.json new.csv");
    assert_eq!(each(&predicted["rows"], "line"), [2, 3, 4]);
    assert!(predicted["rows"][1]["mean"].is_null());
    assert_close(&predicted["rows"][2]["mean"], 6.0);
    assert_eq!(each(&predicted["warnings"], "code"), ["rows_empty"]);
}

#[test]
fn null_means_in_a_prediction_what_it_meant_in_the_fit() {
    let folder = Folder::with_data("y,g\n9,null\n1,a\n3,a\n5,b\n7,b\n");
    let fit = "fit data.csv --formula y~g --family gaussian --save";
    folder.json(&format!("{fit} gap.json"));
    assert!(folder.json("predict gap.json data.csv")["rows"][0]["mean"].is_null());
    folder.json(&format!("{fit} level.json --text-columns g"));
    let predicted = folder.json("predict level.json data.csv");
    assert_close(&predicted["rows"][0]["mean"], 9.0);
    assert!(each(&predicted["warnings"], "code").is_empty());
}
