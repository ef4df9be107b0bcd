//! Georeferencing: as GDAL reports it, kept in outputs, and compared between files.

use cumulant_raster::Error;
use cumulant_raster::geotiff::{Compression, Grid, Reader, Writer};

use crate::support::*;

/// The columns of `places.tsv`.
fn report(grid: &Grid) -> [Vec<f64>; 3] {
    let points = grid.control_points().into_iter();
    [
        grid.epsg().into_iter().map(f64::from).collect(),
        grid.geotransform().into_iter().flatten().collect(),
        points
            .flat_map(|p| [p.column, p.row, p.x, p.y, p.z])
            .collect(),
    ]
}

fn place(name: &str) -> Reader {
    open(&format!("places/{name}.tif"))
}

#[test]
fn places_are_those_that_gdal_reports() {
    let table = include_str!("../fixtures/places.tsv");
    assert_eq!(table.lines().count(), fixtures_in("places").len());
    for line in table.lines() {
        let (name, columns) = line.split_once('\t').unwrap();
        let reader = open(&format!("places/{name}"));
        for (ours, gdal) in report(reader.grid()).iter().zip(columns.split('\t')) {
            let words = gdal.split(' ').filter(|word| *word != "-");
            let gdal: Vec<f64> = words.map(|word| word.parse().unwrap()).collect();
            assert_same(ours, &gdal, name);
        }
    }
}

#[test]
fn the_rpc_follows_its_two_error_terms() {
    let truth: Vec<f64> = (1..=90).map(f64::from).collect();
    for name in ["rpc", "rpc_aux", "rpc_rpb", "rpc_txt"] {
        assert_eq!(place(name).grid().rpc().unwrap()[2..], truth, "{name}");
    }
    assert_eq!(place("utm").grid().rpc(), None);
}

#[test]
fn an_output_keeps_its_grid() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.tif");
    for input in fixtures_in("places") {
        let input = Reader::open(input).unwrap();
        let writer = Writer::create(&path, input.grid(), &["a"], Compression::None).unwrap();
        writer.write_rows(0, &[[0.0; WIDTH * HEIGHT]]).unwrap();
        writer.finish().unwrap();
        let output = Reader::open(&path).unwrap();
        // The debugging form shows every stored key and number.
        assert_eq!(
            format!("{:?}", output.grid()),
            format!("{:?}", input.grid())
        );
        output.check_same_grid(&input).unwrap();
    }
}

#[test]
fn one_grid_may_be_stored_in_several_ways() {
    for (first, second) in [
        ("utm", "utm_point"),
        ("utm", "utm_rounded"),
        ("utm", "utm_aux"),
        ("gcps", "gcps_aux"),
        ("custom", "custom_aux"),
        ("rpc", "rpc_aux"),
        ("rpc", "rpc_rpb"),
        ("rotated_point", "rotated_point_aux"),
    ] {
        place(first).check_same_grid(&place(second)).unwrap();
    }
}

#[test]
fn a_mismatch_names_both_files_and_what_differs() {
    for (first, second, difference) in [
        ("none", "../metadata/nodata_f32", "19 × 18 and 4 × 1"),
        ("utm", "utm_next_zone", "EPSG:32633 and EPSG:32634"),
        ("utm", "none", "EPSG:32633 and none"),
        ("custom", "custom_moved", "coordinate systems"),
        ("utm", "utm_shifted", "and [500005.0, 10.0,"),
        ("utm", "utm_coarser", "and [500000.0, 10.05,"),
        ("none", "world_file", "geotransforms are none and [12.0,"),
        ("gcps", "gcps_moved", "(12.1, 45)"),
        ("none", "rpc", "RPC"),
    ] {
        let error = place(first).check_same_grid(&place(second)).unwrap_err();
        assert!(matches!(error, Error::GridMismatch { .. }));
        assert_mentions(
            &error,
            &[
                &format!("{first}.tif"),
                &format!("{second}.tif"),
                difference,
            ],
        );
    }
}
