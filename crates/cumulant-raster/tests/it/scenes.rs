//! Named bands, and regions of them as tables.

use cumulant_raster::{Error, NamedBand, Region, Scene, Values};

use crate::images::{Folder, assert_close, numbers, table};
use crate::support::{assert_mentions, assert_same, expected, fixture, tabulate};

#[test]
fn each_name_gets_its_own_band_whatever_the_order_of_the_files() {
    let bands = [
        ("a", "f32_tiles_pixel_deflate_bigtiff_le", 1),
        ("b", "i16_strips_band_none_le", 0),
        ("c", "f32_tiles_pixel_deflate_bigtiff_le", 0),
        ("d", "f32_tiles_pixel_deflate_bigtiff_le", 1),
    ];
    let band = |(name, file, index)| {
        let path = fixture(&format!("layouts/{file}.tif"));
        NamedBand::new(name, path).index(index).values(Values::Raw)
    };
    let mut scene = Scene::open(bands.map(band)).unwrap();
    let table = table(&mut scene, "a ~ .", "14,2,4,16").unwrap();
    assert_eq!(table.names(), scene.names());
    for (name, file, index) in bands {
        let truth = tabulate(14..18, 2..18, |row, column| {
            expected(&file[..3], index, row, column)
        });
        assert_same(numbers(&table, name), &truth, name);
    }
}

#[test]
fn every_scale_becomes_an_amplitude_and_a_complex_sample_is_one_already() {
    let folder = Folder::new(2);
    let mut scene = Scene::open([
        folder.band("a", &[10.0, 0.5]),
        folder.band("i", &[100.0, 0.25]).values(Values::Intensity),
        folder.band("d", &[20.0, -6.0206]).values(Values::Decibels),
    ])
    .unwrap();
    let both = table(&mut scene, "d ~ a + i", "0,0,1,2").unwrap();
    for name in ["a", "i", "d"] {
        assert_close(numbers(&both, name)[0], 10.0, name);
        assert_close(numbers(&both, name)[1], 0.5, name);
    }

    let complex = NamedBand::new("z", fixture("layouts/ci16_strips_band_none_le.tif"));
    let mut scene = Scene::open([complex.values(Values::Intensity)]).unwrap();
    let one = table(&mut scene, "z ~ 1", "3,4,1,1").unwrap();
    assert_close(numbers(&one, "z")[0], expected("ci16", 0, 3, 4), "complex");
}

#[test]
fn a_missing_pixel_is_missing_in_every_column_and_only_the_response_must_be_positive() {
    let (folder, gap) = (Folder::new(5), f64::NAN);
    let y = folder.band("y", &[1.0, 0.0, 3.0, 4.0, 5.0]);
    let x = folder.band("x", &[0.0, 2.0, f32::INFINITY, -4.0, 5.0]);
    let mut scene = Scene::open([y, x]).unwrap();
    // A formula finds a column whatever its case, and so must the rule for the response.
    for formula in ["y ~ x", "Y ~ 1", "log(y * pi) ~ x"] {
        let table = table(&mut scene, formula, "0,0,1,5").unwrap();
        assert_same(numbers(&table, "y"), &[1.0, gap, gap, 4.0, 5.0], formula);
        assert_same(numbers(&table, "x"), &[0.0, gap, gap, -4.0, 5.0], formula);
    }
    let error = table(&mut scene, "x ~ y", "0,3,1,1").unwrap_err();
    assert!(matches!(error, Error::NegativeResponse { .. }));
}

#[test]
fn bad_bands_and_regions_are_refused_with_their_cause() {
    let band = |name, file: &str| NamedBand::new(name, fixture(&format!("places/{file}.tif")));
    for (bands, phrase) in [
        (vec![], "at least one band"),
        (
            vec![band("a", "utm"), band("a", "utm")],
            "two bands are named `a`",
        ),
        (
            vec![band("a", "utm"), band("b", "utm_shifted")],
            "different grids",
        ),
        (vec![band("a", "utm").index(6)], "no band 7"),
        (vec![band("a", "absent")], "absent.tif"),
    ] {
        assert_mentions(&Scene::open(bands).unwrap_err(), &[phrase]);
    }
    let mut scene = Folder::new(5).pair(4);
    for (formula, region, phrase) in [
        ("y ~ x", "2,0,3,5", "4 rows and 5 columns"),
        (
            "y ~ x",
            "1,1,18446744073709551615,1",
            "4 rows and 5 columns",
        ),
        ("y ~ hv", "0,0,1,1", "`hv`, but the bands are named y, x"),
    ] {
        assert_mentions(&table(&mut scene, formula, region).unwrap_err(), &[phrase]);
    }
}

#[test]
fn bands_and_regions_are_parsed_as_users_type_them() {
    for (text, path, index) in [
        ("hh=a.tif", "a.tif", 0),
        ("hh=a.tif:12", "a.tif", 11),
        (r"hh=C:\scenes\a.tif:2", r"C:\scenes\a.tif", 1),
        ("hh=pol=HH/T06:30.tif", "pol=HH/T06:30.tif", 0),
    ] {
        assert_eq!(
            text.parse::<NamedBand>().unwrap(),
            NamedBand::new("hh", path).index(index)
        );
    }
    for text in ["a.tif", "=a.tif", "hh=", "hh=:1", "hh=a.tif:0"] {
        assert_mentions(
            &text.parse::<NamedBand>().unwrap_err(),
            &[text, "NAME=FILE"],
        );
    }
    assert_eq!(
        "1, 2, 3, 4".parse::<Region>().unwrap(),
        Region::new(1..4, 2..6)
    );
    for text in ["1,2,3", "1,2,0,4", "-1,2,3,4", "1,2,3,4,5"] {
        assert_mentions(&text.parse::<Region>().unwrap_err(), &[text, "ROW,COLUMN"]);
    }
}
