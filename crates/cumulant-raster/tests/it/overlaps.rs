//! Bands that cover different parts of one grid.

use cumulant_raster::geotiff::Reader;
use cumulant_raster::{Error, NamedBand, Region, Scene};

use crate::images::{Folder, firth, map, numbers, table};
use crate::support::*;

fn scene(files: &[&str]) -> Result<Scene, Error> {
    let band = |(index, (file, name)): (usize, (&&str, &str))| {
        NamedBand::new(name, fixture(&format!("{file}.tif"))).index(index % 2)
    };
    Scene::open(files.iter().zip(["y", "x", "z"]).enumerate().map(band))
}

#[test]
fn a_map_of_two_crops_is_that_of_the_part_that_gdal_cuts_from_both() {
    let (folder, map) = (Folder::new(1), map(firth(), "y ~ log(x)"));
    for placing in ["utm", "rotated_point", "gcps", "rpc"] {
        let [a, b, shared] = ["a", "b", "shared"].map(|part| format!("crops/{placing}_{part}"));
        let truth = folder.run(&map, &mut scene(&[&shared, &shared]).unwrap());
        for files in [[&*a, &b], [&b, &a], [&a, &shared]] {
            let mapped = folder.run(&map, &mut scene(&files).unwrap());
            assert_same(&mapped.bands.concat(), &truth.bands.concat(), files);
            let output = Reader::open(folder.path("out.tif")).unwrap();
            output
                .check_same_grid(&open(&format!("{shared}.tif")))
                .unwrap();
        }
    }
}

#[test]
fn a_region_counts_from_the_corner_of_the_overlap() {
    let mut scene = scene(&["crops/utm_a", "crops/utm_b", "crops/utm_shared"]).unwrap();
    let used: Vec<_> = scene.cropped().map(|(_, region)| region).collect();
    assert_eq!(used, [Region::new(0..9, 5..14), Region::new(3..12, 0..9)]);
    let region = table(&mut scene, "y ~ x", "1,2,8,3").unwrap();
    for (name, band) in [("y", 0), ("x", 1), ("z", 0)] {
        let truth = tabulate(4..12, 7..10, |r, c| expected("u8", band, r, c) + 1.0);
        assert_same(numbers(&region, name), &truth, name);
    }
    let error = table(&mut scene, "y ~ x", "1,2,9,3").unwrap_err();
    assert_mentions(&error, &["overlap", "9 rows and 9 columns"]);
}

#[test]
fn files_that_do_not_line_up_or_meet_are_refused() {
    for (files, phrases) in [
        (
            &["crops/utm_b", "crops/utm_a", "crops/utm_apart"][..],
            &["utm_a.tif and", "do not overlap"][..],
        ),
        (
            &["crops/utm_a", "places/utm_shifted"],
            &["are [500000.0,", "and [500005.0,"],
        ),
        (&["crops/utm_a", "places/utm_coarser"], &["geotransforms"]),
        (&["crops/utm_a", "places/utm_next_zone"], &["EPSG:32634"]),
        (&["crops/gcps_a", "places/gcps_moved"], &["control points"]),
        (
            &["places/none", "metadata/nodata_f32"],
            &["19 × 18 and 4 × 1"],
        ),
    ] {
        let error = scene(files).unwrap_err();
        assert!(matches!(error, Error::GridMismatch { .. }));
        assert_mentions(&error, phrases);
    }
}
