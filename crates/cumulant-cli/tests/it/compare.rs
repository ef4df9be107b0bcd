//! `compare`.

use crate::support::{AMPLITUDES, Folder, assert_close, assert_fits_page, each};

const COMPARE: &str = "compare data.csv --formula y~x";

#[test]
fn each_model_is_what_fit_gives() {
    let folder = Folder::with_data(AMPLITUDES);
    let comparison = folder.json(COMPARE);
    let expected = [
        ("rayleigh-ml", "y~x --family rayleigh"),
        (
            "rayleigh-cox-snell",
            "y~x --family rayleigh --method cox-snell",
        ),
        ("rayleigh-firth", "y~x --family rayleigh --method firth"),
        (
            "rayleigh-bootstrap",
            "y~x --family rayleigh --method bootstrap",
        ),
        ("gaussian-ml", "y~x --family gaussian"),
        ("rayleigh-constant", "y~1 --family rayleigh"),
    ];
    assert_eq!(
        each(&comparison["models"], "name"),
        expected.map(|(name, _)| name)
    );
    for (at, (_, options)) in expected.into_iter().enumerate() {
        let fit = folder.json(&format!("fit data.csv --formula {options}"));
        for (field, value) in fit.as_object().unwrap() {
            assert_eq!(
                &comparison["models"][at][field], value,
                "{options}: {field}"
            );
        }
    }
}

#[test]
fn only_the_gaussian_model_has_mass_below_zero() {
    // The mean is 2 and the variance is 1, so the mass is Φ(−2).
    let comparison = Folder::with_data("y\n1\n2\n3\n").json("compare data.csv --formula y~1");
    assert_close(
        &comparison["models"][4]["mass_below_zero"],
        0.022_750_131_948_179_2,
    );
    assert_eq!(comparison["models"][0]["mass_below_zero"], 0.0);
}

#[test]
fn the_verdict_follows_the_data() {
    let folder = Folder::with_data("y,x\n10.1,0\n10.9,1\n12.2,2\n12.9,3\n14.1,4\n");
    let text = folder.text(&format!("{COMPARE} --plot both.svg"));
    assert!(text.contains("gaussian-ml fits best"), "{text}");
    assert_fits_page(&text);
    assert_eq!(folder.read("both.svg").matches("<polygon").count(), 2);

    folder.write("data.csv", "y,x\n0.4,0\n1.6,0\n1,0\n40,1\n160,1\n100,1\n");
    assert_eq!(folder.json(COMPARE)["best"], "rayleigh-ml");
}

#[test]
fn models_that_have_no_estimate_leave_the_others() {
    // A line through the origin cannot keep both means positive.
    let folder = Folder::with_data("y,x\n1,-1\n2,1\n4,2\n");
    let comparison = folder.json("compare data.csv --formula y~0+x --link identity");
    assert_eq!(
        each(&comparison["models"], "converged"),
        [false, false, false, false, true, true]
    );
    assert_close(&comparison["models"][4]["coefficients"][0]["estimate"], 1.5);
    assert_eq!(comparison["warnings"][0]["code"], "unavailable");
}

const COUNTED: &str = "y,x,n\n0.3,0,2\n0.9,0,1\n0.5,1,3\n1.9,1,1\n7,2,0\n1.1,2,2\n2.6,3,1\n";

#[test]
fn frequencies_give_the_comparison_of_the_repeated_rows() {
    let repeat =
        |line: &str| format!("{line}\n").repeat(line[line.len() - 1..].parse().unwrap_or(1));
    let repeated = Folder::with_data(String::from_iter(COUNTED.lines().map(repeat))).json(COMPARE);
    let counted = Folder::with_data(COUNTED).json(&format!("{COMPARE} --frequencies n"));
    assert_eq!(counted["best"], repeated["best"]);
    for at in [0, 1, 2, 4, 5] {
        for field in ["n", "aic", "rmse", "mass_below_zero"] {
            let expected = repeated["models"][at][field].as_f64().unwrap();
            assert_close(&counted["models"][at][field], expected);
        }
    }
}

#[test]
fn weights_give_the_weighted_fits_but_no_ranking() {
    let folder = Folder::with_data(COUNTED);
    let comparison = folder.json(&format!("{COMPARE} --weights n --plot both.svg"));
    for (at, options) in [
        (0, "y~x --family rayleigh"),
        (4, "y~x --family gaussian"),
        (5, "y~1 --family rayleigh"),
    ] {
        let fit = folder.json(&format!("fit data.csv --weights n --formula {options}"));
        assert_eq!(
            comparison["models"][at]["coefficients"],
            fit["coefficients"]
        );
    }
    assert!(comparison["best"].is_null());
    assert_eq!(each(&comparison["warnings"], "code"), ["weights"]);
    // Six of the seven rows, in each of four panels.
    assert_eq!(folder.read("both.svg").matches("<circle").count(), 24);

    folder.write(
        "data.csv",
        COUNTED.replace(",2\n", ",1\n").replace(",3\n", ",1\n"),
    );
    assert!(folder.json(&format!("{COMPARE} --weights n"))["best"].is_string());
}
