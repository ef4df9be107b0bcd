//! Masks, nodata, heights and lossy codecs, against what GDAL reads of the same files.

use std::fs;
use std::path::Path;

use cumulant_raster::Error;
use cumulant_raster::geotiff::{Compression, Grid, Reader, Writer};

use crate::handmade::*;
use crate::support::*;

/// The fixtures whose names begin with `start`, each with GDAL's reading of its bands.
fn readings(start: &str) -> Vec<(Reader, Vec<Vec<f64>>)> {
    let name = |path: &Path| path.file_name().unwrap().to_str().unwrap().to_owned();
    let mut paths = fixtures_in("readings");
    paths.retain(|path| name(path).starts_with(start));
    assert!(!paths.is_empty());
    let with_truth = |path: &Path| {
        let mut gdal = open(&format!("readings/gdal/{}", name(path)));
        let bands = 0..gdal.bands().len();
        let truth = bands.map(|band| read_band(&mut gdal, band).unwrap());
        (Reader::open(path).unwrap(), truth.collect())
    };
    paths.iter().map(|path| with_truth(path)).collect()
}

/// Reads each band whole, and then a region of them all at once.
fn assert_read_as_by_gdal(start: &str) {
    for (mut reader, truth) in readings(start) {
        for (band, truth) in truth.iter().enumerate() {
            let values = read_band(&mut reader, band).unwrap();
            assert_same(&values, truth, (reader.path(), band));
        }
        let (width, height) = (reader.grid().width(), reader.grid().height());
        let (rows, columns) = (height / 2..height, width / 3..width);
        let bands: Vec<_> = (0..truth.len()).rev().collect();
        let mut out = vec![vec![0.0; rows.len() * columns.len()]; bands.len()];
        reader
            .read_region(rows.clone(), columns.clone(), &bands, &mut out)
            .unwrap();
        for (band, values) in bands.into_iter().zip(out) {
            let part = tabulate(rows.clone(), columns.clone(), |r, c| {
                truth[band][r * width + c]
            });
            assert_same(&values, &part, (reader.path(), band));
        }
    }
}

#[test]
fn masks_hide_pixels() {
    assert_read_as_by_gdal("mask");
}

#[test]
fn alpha_bands_hide_pixels() {
    assert_read_as_by_gdal("alpha");
    assert_read_as_by_gdal("warped_alpha");
}

#[test]
fn nodata_is_compared_as_gdal_does() {
    assert_read_as_by_gdal("nodata");
}

#[test]
fn lerc_keeps_its_gaps() {
    assert_read_as_by_gdal("lerc");
}

#[test]
fn jpeg_is_within_the_rounding_of_its_decoders() {
    for (mut reader, truth) in readings("jpeg") {
        let is_subsampled = reader.path().ends_with("jpeg_ycbcr.tif");
        let tolerance = if is_subsampled { 3.0 } else { 1.0 };
        for (band, truth) in truth.iter().enumerate() {
            let values = read_band(&mut reader, band).unwrap();
            let gaps = values.iter().zip(truth).map(|(a, b)| (a - b).abs());
            let gap = gaps.max_by(f64::total_cmp).unwrap();
            assert!(gap <= tolerance, "{:?}: {gap}", reader.path());
        }
    }
}

#[test]
fn a_vertical_scale_applies_to_its_own_image_alone() {
    assert_read_as_by_gdal("heights");
    let (input, folder) = (open("readings/heights.tif"), tempfile::tempdir().unwrap());
    assert_eq!(input.bands()[0].scale(), 0.25);
    let path = folder.path().join("out.tif");
    let writer = Writer::create(&path, input.grid(), &["a"], Compression::None).unwrap();
    writer.write_rows(0, &[[3.0; WIDTH * HEIGHT]]).unwrap();
    writer.finish().unwrap();
    let values = read_band(&mut Reader::open(&path).unwrap(), 0).unwrap();
    assert_eq!(values, [3.0; WIDTH * HEIGHT]);
}

#[test]
fn a_mask_file_must_fit_its_image_and_goes_when_that_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.tif");
    let write = || {
        let writer = Writer::create(&path, &Grid::new(2, 1), &["a"], Compression::None).unwrap();
        writer.write_rows(0, &[[1.0, 2.0]]).unwrap();
        writer.finish().unwrap();
    };
    write();
    fs::copy(
        fixture("readings/mask_file.tif.msk"),
        folder.path().join("a.tif.msk"),
    )
    .unwrap();
    assert_mentions(
        &Reader::open(&path).unwrap_err(),
        &["a.tif.msk", "19 × 18", "2 × 1"],
    );
    write();
    assert_eq!(
        read_band(&mut Reader::open(&path).unwrap(), 0).unwrap(),
        [1.0, 2.0]
    );
}

#[test]
fn a_mask_that_is_cut_short_is_not_passed_over() {
    let bytes = fs::read(fixture("readings/mask_internal.tif")).unwrap();
    for length in 8..bytes.len() {
        let error = open_bytes(&bytes[..length]).unwrap_err();
        assert!(
            matches!(error, Error::Truncated { .. }),
            "{length}: {error}"
        );
    }
}

#[test]
fn interleaved_lerc_bands_may_have_their_own_gaps() {
    let blob = |values: [f32; 2], gap| {
        let mut mask = lerc::bitmask::BitMask::all_valid(2);
        mask.set_invalid(gap);
        lerc::encode_slice_masked(2, 1, &values, &mask, lerc::Precision::Lossless).unwrap()
    };
    let block = [blob([1.5, 0.0], 1), blob([0.0, 2.5], 0)].concat();
    let mut tags = uint16_tags(2, 1, LERC);
    tags.extend([(258, vec![32]), (277, vec![2]), (339, vec![3])]);
    let (_file, mut reader) = open_bytes(&tiff(&[block], &[tags])).unwrap();
    for (band, truth) in [(0, [1.5, f64::NAN]), (1, [f64::NAN, 2.5])] {
        assert_same(&read_band(&mut reader, band).unwrap(), &truth, band);
    }
}
