//! `map`, and `fit` on a region.

use std::f64::consts::PI;

use cumulant_raster::geotiff::{Compression, Grid, Reader, Writer};

use crate::support::{Folder, assert_close, each};

/// A folder that holds the square image `in.tif`.
pub fn with_image(side: usize, pixel: impl Fn(usize) -> f32) -> Folder {
    let (folder, grid) = (Folder::with_data(""), Grid::new(side, side));
    let writer =
        Writer::create(folder.path("in.tif"), &grid, &["band"], Compression::None).unwrap();
    writer
        .write_rows(0, &[(0..side * side).map(pixel).collect::<Vec<_>>()])
        .unwrap();
    writer.finish().unwrap();
    folder
}

#[test]
fn a_map_holds_each_windows_fit_and_counts_its_pixels() {
    let folder = with_image(3, |at| if at == 0 { f32::NAN } else { at as f32 });
    let report = folder.json(
        "map --band a=in.tif --formula a~1 --values intensity --method ml --outputs mean,status \
         --compress --output out.tif --preview out.png",
    );
    assert_eq!(each(&report["statuses"], "pixels"), [8, 1]);
    assert_eq!(folder.names(), ["data.csv", "in.tif", "out.png", "out.tif"]);

    let mut means = vec![0.0; 9];
    let mut reader = Reader::open(folder.path("out.tif")).unwrap();
    reader.read_rows(0..3, &[0], &mut [&mut means]).unwrap();
    assert!(means[0].is_nan());
    approx::assert_relative_eq!(means[4], (PI / 4.0 * 4.5).sqrt(), max_relative = 1e-6);
}

#[test]
fn a_hurdle_maps_the_share_of_zeros_beside_the_rest() {
    let folder = with_image(3, |at| if at < 2 { 0.0 } else { at as f32 });
    folder.text(
        "map --band a=in.tif --formula a~1 --values intensity --method ml --zeros hurdle \
         --outputs mean --output out.tif",
    );
    let mut means = vec![0.0; 9];
    let mut reader = Reader::open(folder.path("out.tif")).unwrap();
    reader.read_rows(0..3, &[0], &mut [&mut means]).unwrap();
    approx::assert_relative_eq!(
        means[4],
        7.0 / 9.0 * (PI / 4.0 * 5.0).sqrt(),
        max_relative = 1e-6
    );
}

#[test]
fn a_region_is_fitted_and_its_rows_are_pixels() {
    let folder = with_image(4, |at| at as f32);
    let fit =
        folder.json("fit --band a=in.tif --region 1,2,2,2 --formula a~1 --family gaussian --rows");
    assert_close(
        &fit["coefficients"][0]["estimate"],
        (6.0 + 7.0 + 10.0 + 11.0) / 4.0,
    );
    assert_eq!(each(&fit["rows"], "row"), [1, 1, 2, 2]);
    assert_eq!(each(&fit["rows"], "column"), [2, 3, 2, 3]);
}

#[test]
fn decibels_are_refused_until_they_are_declared() {
    let folder = with_image(4, |at| -20.0 - (at % 3) as f32);
    let line = "map --band a=in.tif --formula a~1 --output out.tif";
    folder.fails(line, 2, &["--values db"]);
    folder.fails(&format!("{line} --values b=db"), 2, &["`b`"]);
    assert_eq!(folder.names(), ["data.csv", "in.tif"]);
    folder.text(&format!("{line} --values db"));
}

#[test]
fn bands_of_different_extents_are_fitted_on_their_overlap_with_a_warning() {
    let folder = with_image(4, |at| 1.0 + at as f32);
    std::fs::copy(folder.path("in.tif"), folder.path("east.tif")).unwrap();
    folder.write("in.tfw", "10 0 0 -10 500 900");
    folder.write("east.tfw", "10 0 0 -10 530 900");
    let bands = "--band a=in.tif --band b=east.tif --formula a~1";
    let fit = folder.json(&format!("fit {bands} --family gaussian"));
    assert_close(
        &fit["coefficients"][0]["estimate"],
        (4.0 + 8.0 + 12.0 + 16.0) / 4.0,
    );
    let map = folder.json(&format!("map {bands} --output out.tif"));
    assert_eq!([&map["width"], &map["height"]], [1, 4]);
    for report in [fit, map] {
        let warning = &report["warnings"][0];
        assert_eq!(warning["code"], "overlap");
        assert!(
            warning["message"]
                .as_str()
                .unwrap()
                .contains("row 0, column 3 of in.tif")
        );
    }
}

#[test]
fn a_smooth_image_is_told_of_looks() {
    let folder = with_image(30, |at| 10.0 + (at * 7 % 5) as f32);
    for line in ["map --output out.tif", "fit --family rayleigh"] {
        let report = folder.json(&format!("{line} --band a=in.tif --formula a~1"));
        assert!(
            report["warnings"][0]["message"]
                .as_str()
                .unwrap()
                .contains("--looks")
        );
    }
}

#[test]
fn no_output_replaces_a_band() {
    let folder = with_image(4, |at| 1.0 + at as f32);
    for line in ["map --output in.tif", "fit --family rayleigh --save in.tif"] {
        folder.fails(
            &format!("{line} --band a=in.tif:1 --formula a~1"),
            2,
            &["an input"],
        );
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_map_leaves_the_folder_as_it_was() {
    use std::process::{Command, Stdio};
    use std::time::Duration;

    let folder = with_image(400, |at| 1.0 + (at * 7 % 11) as f32);
    folder.write("out.tif", "old");
    // Minutes of work, so the signal comes first.
    let line = "map --band a=in.tif --formula a~1 --window 15 --method bootstrap --output out.tif";
    let child = folder.command(line).stderr(Stdio::piped()).spawn().unwrap();
    std::thread::sleep(Duration::from_millis(300));
    let signal = Command::new("kill")
        .args(["-TERM", &child.id().to_string()])
        .status();
    assert!(signal.unwrap().success());
    assert!(!child.wait_with_output().unwrap().status.success());
    assert_eq!(folder.names(), ["data.csv", "in.tif", "out.tif"]);
    assert_eq!(folder.read("out.tif"), "old");
}
