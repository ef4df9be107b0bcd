//! r* in `fit`, `study` and `map`.

use cumulant_raster::geotiff::Reader;

use crate::images::with_image;
use crate::support::{AMPLITUDES, Folder, assert_fits_page, each};

#[test]
fn a_small_fit_is_advised_and_then_told_what_r_star_rests_on() {
    let (folder, fit) = (
        Folder::with_data(AMPLITUDES),
        "fit data.csv --formula y~x --family",
    );
    assert!(
        folder
            .text(&format!("{fit} rayleigh"))
            .contains("likely too short")
    );
    // Student's intervals are exact.
    assert!(!folder.text(&format!("{fit} gaussian")).contains("r-star"));

    let line = format!("{fit} rayleigh --method firth --intervals r-star");
    let (text, json) = (folder.text(&line), folder.json(&line));
    assert!(
        text.contains("built on the maximum likelihood fit") && !text.contains("too short"),
        "{text}"
    );
    assert_eq!(
        [&json["test"], &json["intervals"], &json["method"]],
        ["r-star", "r-star", "firth"]
    );
    folder.fails(
        &format!("{line} --covariance hc3"),
        2,
        &["--intervals", "covariance"],
    );
}

#[test]
fn a_substitute_is_named() {
    let folder = Folder::with_data("y,x\n0,1\n0,2\n1,3\n1,4\n");
    let fit = folder
        .json("fit data.csv --formula y~x --family binomial --method firth --intervals r-star");
    assert_eq!([&fit["test"], &fit["intervals"]], ["lr", "profile"]);
    assert_eq!(each(&fit["warnings"], "code"), ["unavailable"]);
}

#[test]
fn a_study_sets_intervals_side_by_side() {
    let folder = Folder::with_data("");
    let options = "--methods ml,firth --runs 500 --intervals wald,profile,r-star --plot out.svg";
    let line = format!("study --scenario 2 --n 9 {options}");
    let study = folder.json(&line);
    assert_eq!(
        each(&study["intervals"], "kind"),
        ["wald", "wald", "profile", "r-star"]
    );
    assert_eq!(
        each(&study["intervals"], "estimator"),
        ["ml", "firth", "ml", "ml"]
    );
    assert!(folder.read("out.svg").contains("r-star (ml)"));
    assert_eq!(
        folder.text(&format!("{line} --format csv")).lines().count(),
        1 + 4 * 2
    );

    let paper = folder.text(&format!("study --paper {options}"));
    assert_fits_page(&paper);
    assert!(
        paper.contains("Scenario 2, N = 49: x1") && folder.read("out.svg").contains("against N")
    );
    folder.fails("study --paper --intervals wald,wald", 2, &["twice"]);
}

#[test]
fn a_maps_p_value_is_that_of_a_fit_to_the_window() {
    let folder = with_image(3, |at| 0.2 + 0.1 * at as f32);
    let map = "map --band a=in.tif --formula a~1 --output out.tif --test r-star";
    let report = folder.json(map);
    assert_eq!(
        [&report["test"], &report["bands"][2]],
        ["r-star", "p_value:(Intercept)"]
    );
    let mut p_values = vec![0.0; 9];
    let mut reader = Reader::open(folder.path("out.tif")).unwrap();
    reader.read_rows(0..3, &[2], &mut [&mut p_values]).unwrap();
    let fit = folder.json(
        "fit --band a=in.tif --formula a~1 --family rayleigh --region 0,0,3,3 --intervals r-star",
    );
    let expected = fit["coefficients"][0]["p_value"].as_f64().unwrap();
    approx::assert_relative_eq!(p_values[4], expected, max_relative = 1e-6);
    folder.fails(&format!("{map} --outputs mean"), 2, &["p_value"]);
}
