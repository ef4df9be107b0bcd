//! `detect`, and the options that real radar needs.

use std::path::Path;

use cumulant_raster::geotiff::{Compression, Grid, Reader, Writer};
use serde_json::{Value, json};

use crate::support::{AMPLITUDES, Folder, assert_close, assert_fits_page, each};

const SIDE: usize = 120;
const BANDS: &str = "--band after=in.tif:1 --band before=in.tif:2";

/// Rayleigh amplitudes, each repeated over 2 × 2 pixels.
fn speckle(seed: u64) -> Vec<f32> {
    let pixel = |at: usize| {
        let mut bits = (seed << 32 | (at / SIDE / 2 * SIDE + at % SIDE / 2) as u64) + 1;
        for _ in 0..3 {
            bits = (bits ^ bits >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
        (-((bits >> 11) as f64 / (1_u64 << 53) as f64).ln()).sqrt() as f32
    };
    (0..SIDE * SIDE).map(pixel).collect()
}

/// A folder whose `in.tif` has two passes. Something arrived at row 40 and column 70.
fn with_passes(grid: &Grid) -> Folder {
    let (folder, mut after) = (Folder::with_data(AMPLITUDES), speckle(1));
    (39..42).for_each(|row| after[row * SIDE + 69..][..3].fill(12.0));
    let writer = Writer::create(folder.path("in.tif"), grid, &["", ""], Compression::None).unwrap();
    writer.write_rows(0, &[after, speckle(2)]).unwrap();
    writer.finish().unwrap();
    folder
}

fn codes(report: &Value) -> Vec<&Value> {
    each(&report["warnings"], "code")
}

#[test]
fn targets_are_listed_in_every_format_and_placed_on_the_map() {
    let utm = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../cumulant-raster/tests/fixtures/places/utm.tif");
    let grid = Reader::open(utm).unwrap().grid().resized(SIDE, SIDE);
    let (folder, [x, a, _, y, _, e]) = (with_passes(&grid), grid.geotransform().unwrap());
    let report = folder.json(&format!(
        "detect {BANDS} --output out.geojson --preview out.png"
    ));
    assert_eq!(report["warnings"], json!([]));
    assert_eq!(each(&report["targets"], "pixels"), [49]);
    for (field, expected) in [
        ("row", 40.0),
        ("column", 70.0),
        ("x", x + 70.5 * a),
        ("y", y + 40.5 * e),
    ] {
        assert_close(&report["targets"][0][field], expected);
    }

    let points: Value = serde_json::from_str(&folder.read("out.geojson")).unwrap();
    let (feature, target) = (&points["features"][0], &report["targets"][0]);
    assert_eq!(
        feature["geometry"],
        json!({"type": "Point", "coordinates": [target["x"], target["y"]]})
    );
    assert_eq!(feature["properties"], *target);
    assert_eq!(
        points["crs"]["properties"]["name"],
        format!("urn:ogc:def:crs:EPSG::{}", grid.epsg().unwrap())
    );

    let csv = folder.text(&format!("detect {BANDS} --output out.csv --format csv"));
    assert!(
        csv.starts_with("row,column,x,y,p_value,pixels,ratio,change\n40"),
        "{csv}"
    );
    assert_eq!(folder.read("out.csv"), csv);
    assert_fits_page(&folder.text(&format!("detect {BANDS} --changes both")));
    assert!(
        folder
            .text(&format!("detect {BANDS} --changes departures"))
            .contains("No target")
    );
}

#[test]
fn detect_says_what_is_wrong() {
    let folder = with_passes(&Grid::new(SIDE, SIDE));
    assert_eq!(
        codes(&folder.json(&format!("detect {BANDS} --output out.geojson"))),
        ["not_placed"]
    );
    assert!(folder.read("out.geojson").contains("LOCAL_CS"));
    folder.fails("detect --band a=in.tif", 2, &["`after`", "`before`"]);
    folder.fails(
        &format!("detect {BANDS} --output out.tif"),
        2,
        &[".geojson or .csv"],
    );
    folder.fails(&format!("detect {BANDS} --threshold -1"), 2, &["1e-300"]);
}

#[test]
fn correlated_pixels_are_told_of_until_they_are_allowed_for() {
    let folder = with_passes(&Grid::new(SIDE, SIDE));
    let fit = format!("fit {BANDS} --formula before~after --region 70,20,9,9 --method firth");
    let map = format!("map {BANDS} --formula before~after --window 9 --output out.tif");
    for command in [&fit, &map, &fit.replace("fit", "anova")] {
        assert_eq!(codes(&folder.json(command)), ["correlated_pixels"]);
        assert_eq!(
            folder.json(&format!("{command} --covariance spatial"))["warnings"],
            json!([])
        );
    }
    assert_eq!(
        folder.json(&format!("{map} --outputs mean"))["warnings"],
        json!([])
    );

    // A region of one window has the standard errors of its centre in a map.
    let report = folder.json(&format!("{fit} --covariance spatial"));
    assert_eq!(
        [&report["family"], &report["covariance"], &report["test"]],
        ["rayleigh", "spatial", "t"]
    );
    let written = folder.json(&format!(
        "{map} --covariance spatial --outputs std_error --region 74,24,1,1"
    ));
    assert_eq!([&written["width"], &written["height"]], [1, 1]);
    let mut error = [0.0];
    Reader::open(folder.path("out.tif"))
        .unwrap()
        .read_rows(0..1, &[0], &mut [&mut error])
        .unwrap();
    approx::assert_relative_eq!(
        report["coefficients"][0]["std_error"].as_f64().unwrap(),
        error[0],
        max_relative = 1e-6
    );

    folder.fails(
        "fit data.csv --formula y~x --family rayleigh --covariance spatial",
        2,
        &["image", "--cluster"],
    );
    folder.fails("fit data.csv --formula y~x", 2, &["--family"]);
    folder.fails(&format!("{map} --covariance hc0"), 2, &["spatial"]);
}

#[test]
fn a_robust_fit_and_map_pass_over_a_target() {
    let folder = with_passes(&Grid::new(SIDE, SIDE));
    let fit = format!("fit {BANDS} --formula after~1 --region 30,60,21,21");
    let [plain, robust] = ["", "--robust --rows"].map(|more| folder.json(&format!("{fit} {more}")));
    let level = |report: &Value| report["coefficients"][0]["estimate"].as_f64().unwrap();
    // The clutter's mean is the root of π/4.
    assert!(
        level(&plain) > 0.5 && (level(&robust) + 0.12).abs() < 0.1,
        "{robust}"
    );
    let is_light = |it: &&Value| it.as_f64().unwrap() < 1e-9;
    assert_eq!(
        each(&robust["rows"], "weight")
            .into_iter()
            .filter(is_light)
            .count(),
        9
    );
    assert!(robust["down_weighted"].as_u64().unwrap() >= 9 && plain.get("down_weighted").is_none());

    folder.text(&format!("map {BANDS} --formula after~1 --window 21 --method ml --robust --region 40,70,1,1 --output out.tif"));
    let mut estimate = [0.0];
    Reader::open(folder.path("out.tif"))
        .unwrap()
        .read_rows(0..1, &[0], &mut [&mut estimate])
        .unwrap();
    assert!((estimate[0] - level(&robust)).abs() < 1e-6);
}

#[test]
fn a_line_through_the_origin_has_no_null_model_to_warn_of() {
    let report = Folder::with_data(AMPLITUDES)
        .json("fit data.csv --formula y~0+x --family rayleigh --link identity");
    assert_eq!(
        [&report["warnings"], &report["null_deviance"]],
        [&json!([]), &Value::Null]
    );
}
