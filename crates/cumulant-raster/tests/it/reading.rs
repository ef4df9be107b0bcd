//! Pixels and metadata of files that GDAL wrote.

use cumulant_raster::Error;
use cumulant_raster::geotiff::Reader;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::handmade::*;
use crate::support::*;

const NAN: f64 = f64::NAN;

fn layouts() -> impl Iterator<Item = (String, Reader)> {
    fixtures_in("layouts").into_iter().map(|path| {
        let name = path.file_name().unwrap().to_str().unwrap();
        let kind = name.split('_').next().unwrap();
        (kind.into(), Reader::open(&path).unwrap())
    })
}

#[test]
fn every_layout_gives_the_formula() {
    for (kind, mut reader) in layouts() {
        assert_eq!(reader.bands().len(), 2);
        for band in 0..2 {
            assert_eq!(reader.bands()[band].is_complex(), kind.starts_with('c'));
            let truth = tabulate(0..HEIGHT, 0..WIDTH, |r, c| expected(&kind, band, r, c));
            assert_same(
                &read_band(&mut reader, band).unwrap(),
                &truth,
                reader.path(),
            );
        }
    }
}

#[test]
fn any_regions_of_any_bands_may_follow_each_other() {
    let mut rng = StdRng::seed_from_u64(1);
    for (kind, mut reader) in layouts() {
        for _ in 0..20 {
            let [rows, columns] = [HEIGHT, WIDTH].map(|size| {
                let start = rng.random_range(0..=size);
                start..rng.random_range(start..=size)
            });
            let bands = [rng.random_range(0..2), rng.random_range(0..2)];
            let mut out = vec![vec![NAN; rows.len() * columns.len()]; 2];
            reader
                .read_region(rows.clone(), columns.clone(), &bands, &mut out)
                .unwrap();
            for (band, values) in bands.into_iter().zip(&out) {
                let pixel = |row, column| expected(&kind, band, row, column);
                let truth = tabulate(rows.clone(), columns.clone(), pixel);
                assert_same(values, &truth, (reader.path(), &rows, &columns));
            }
        }
    }
}

#[test]
fn nodata_is_found_before_the_scale_and_offset_of_each_band() {
    for name in ["metadata/scaled.tif", "metadata/sidecar.tif"] {
        let mut reader = open(name);
        let descriptions: Vec<_> = reader
            .bands()
            .iter()
            .map(|band| band.description())
            .collect();
        assert_eq!(descriptions, [None, Some("σ⁰ <VH> & \"more\" &amp;")]);
        for (band, scale, offset) in [(0, 1.0, 0.0), (1, 0.01, -3.5)] {
            let facts = reader.band(band).unwrap();
            assert_eq!((facts.scale(), facts.offset()), (scale, offset));
            assert_eq!(facts.nodata(), Some(-32625.0));
            let truth = tabulate(0..HEIGHT, 0..WIDTH, |r, c| {
                match expected("i16", band, r, c) {
                    -32625.0 => NAN,
                    stored => stored * scale + offset,
                }
            });
            assert!(truth.iter().any(|value| value.is_nan()));
            assert_same(&read_band(&mut reader, band).unwrap(), &truth, name);
        }
    }
}

#[test]
fn nodata_in_floats_and_complex_numbers() {
    for (name, truth) in [
        ("nodata_f32", [NAN, (-9999.8_f32).into(), NAN, 0.0]),
        ("nodata_lowest", [NAN, NAN, -1e30, 0.0]),
        ("nodata_zero_complex", [NAN, 5.0, 5.0, 5.0]),
        ("nodata_complex", [NAN, NAN, 99.0, 0.0]),
    ] {
        let mut reader = open(&format!("metadata/{name}.tif"));
        assert_same(&read_band(&mut reader, 0).unwrap(), &truth, name);
    }
}

#[test]
fn a_sparse_block_is_nodata_or_else_a_stored_zero() {
    for (name, empty, offset) in [("sparse_nodata", NAN, 0.0), ("sparse_offset", 0.0, 0.5)] {
        let mut reader = open(&format!("metadata/{name}.tif"));
        let truth = tabulate(0..HEIGHT, 0..WIDTH, |r, c| {
            offset
                + if r < 16 && c < 16 {
                    expected("u8", 0, r, c)
                } else {
                    empty
                }
        });
        assert_same(&read_band(&mut reader, 0).unwrap(), &truth, name);
    }
}

#[test]
fn an_overview_and_a_mask_before_the_image_are_passed_over() {
    let images = [(1, 1), (2, 4), (3, 0)].map(|(width, subfile_type)| {
        let mut tags = uint16_tags(width, 1, NONE);
        tags.insert(254, vec![subfile_type]);
        tags
    });
    let (_file, mut reader) = open_bytes(&tiff(&[vec![1, 0, 2, 0, 3, 0]], &images)).unwrap();
    assert_eq!(read_band(&mut reader, 0).unwrap(), [1.0, 2.0, 3.0]);
}

#[test]
fn a_plain_strip_has_no_predictor() {
    let mut tags = uint16_tags(2, 1, NONE);
    tags.insert(317, vec![2]);
    let (_file, mut reader) = open_bytes(&tiff(&[vec![7, 0, 1, 1]], &[tags])).unwrap();
    assert_eq!(read_band(&mut reader, 0).unwrap(), [7.0, 257.0]);
}

#[test]
fn a_lone_strip_needs_no_length() {
    for codec in [NONE, LZW, DEFLATE, ZSTD, PACKBITS] {
        for length in [vec![0], vec![]] {
            let mut tags = uint16_tags(2, 1, codec);
            tags.insert(279, length);
            let block = compress(codec, &[7, 0, 1, 1]);
            let (_file, mut reader) = open_bytes(&tiff(&[block], &[tags])).unwrap();
            assert_eq!(read_band(&mut reader, 0).unwrap(), [7.0, 257.0]);
        }
    }
}

#[test]
fn requests_that_do_not_fit_are_refused() {
    let mut reader = open("layouts/f32_cog.tif");
    let mut out = [[0.0; WIDTH]];

    let error = reader.read_rows(0..1, &[2], &mut out).unwrap_err();
    assert!(matches!(
        error,
        Error::BandOutOfRange {
            index: 2,
            count: 2,
            ..
        }
    ));
    assert_mentions(&error, &["f32_cog.tif has no band 3", "1 to 2"]);

    for (rows, columns) in [(18..19, 0..19), (0..1, 1..20), (0..usize::MAX, 0..1)] {
        let error = reader
            .read_region(rows, columns, &[0], &mut out)
            .unwrap_err();
        assert!(matches!(error, Error::RegionOutOfRange { .. }));
        assert_mentions(&error, &["18 rows and 19 columns"]);
    }
    for (rows, bands) in [(0..2, &[0][..]), (0..1, &[0, 1])] {
        let error = reader.read_rows(rows, bands, &mut out).unwrap_err();
        assert!(matches!(error, Error::Shape { .. }));
    }
}
