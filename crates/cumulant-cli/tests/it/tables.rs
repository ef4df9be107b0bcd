//! The table options reach the reader.

use crate::support::{Folder, assert_close};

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
