//! The spellings of a coordinate system.

use std::fs;

use cumulant_raster::geotiff::{Compression, Reader, Writer};

use crate::images::Folder;
use crate::support::*;

/// An image whose sidecar gives it the system in `text`.
fn spelt(text: &str) -> Reader {
    let folder = Folder::new(1);
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    fs::copy(fixture("systems/utm-own.tif"), folder.path("a.tif")).unwrap();
    let sidecar = format!("<PAMDataset><SRS>{text}</SRS></PAMDataset>");
    fs::write(folder.path("a.tif.aux.xml"), sidecar).unwrap();
    Reader::open(folder.path("a.tif")).unwrap()
}

/// Each spelling that GDAL wrote: its system's name, the spelling, and an image with it.
fn spellings() -> Vec<(String, String, Reader)> {
    let texts = include_str!("../fixtures/systems.tsv").lines().map(|line| {
        let (name, text) = line.split_once('\t').unwrap();
        (name.into(), text.into(), spelt(text))
    });
    let keys = fixtures_in("systems").into_iter().map(|path| {
        let file = path.file_name().unwrap().to_str().unwrap();
        let name = file.split('-').next().unwrap();
        (name.into(), file.into(), Reader::open(&path).unwrap())
    });
    texts.chain(keys).collect()
}

#[test]
fn two_spellings_agree_only_if_they_are_of_one_system() {
    let spellings = spellings();
    for (name, spelling, image) in &spellings {
        for (other_name, other_spelling, other) in &spellings {
            let verdict = image.check_same_grid(other);
            assert_eq!(
                verdict.is_ok(),
                name == other_name,
                "{spelling}\n{other_spelling}\n{verdict:?}"
            );
        }
    }
}

#[test]
fn a_code_has_many_forms() {
    for text in [
        "epsg:32634",
        " EPSG:32634\n",
        "EPSG:32634+5773",
        "+init=epsg:32634",
        "urn:ogc:def:crs:EPSG::32634",
        "http://www.opengis.net/def/crs/EPSG/0/32634",
    ] {
        assert_eq!(spelt(text).grid().epsg(), Some(32634), "{text}");
    }
}

#[test]
fn a_datum_or_an_edit_sets_systems_apart() {
    let table = include_str!("../fixtures/systems.tsv");
    let wkt = table.lines().find_map(|line| {
        line.strip_prefix("utm\t")
            .filter(|text| text.contains("AUTHORITY"))
    });
    let edited = wkt.unwrap().replace("500000", "400000");
    let utm = "+proj=utm +zone=33";
    for (first, second) in [
        ("EPSG:32633", "EPSG:25833"),
        ("EPSG:28355", "EPSG:7855"),
        ("EPSG:32633", &edited),
        ("EPSG:32633", &format!("{utm} +ellps=intl")),
        ("EPSG:32633", &format!("{utm} +ellps=WGS84 +towgs84=90,0,0")),
        ("EPSG:32633", &format!("{utm} +datum=WGS84 +units=ft")),
        ("EPSG:32633", &format!("{utm} +datum=WGS84 +axis=wsu")),
        ("ESRI:54009", "ESRI:54030"),
    ] {
        let error = spelt(first).check_same_grid(&spelt(second)).unwrap_err();
        assert_mentions(&error, &["coordinate systems", first]);
    }
}

#[test]
fn an_output_keeps_a_system_that_only_a_sidecar_can_hold() {
    let folder = Folder::new(1);
    let path = folder.path("out.tif");
    let long = format!("LOCAL_CS[\"{}\"]", "x".repeat(3000));
    for (text, sidecar) in [
        ("+proj=utm +zone=3", Some("<SRS>+proj=utm +zone=3</SRS>")),
        ("</SRS>&", Some("<SRS>&lt;/SRS&gt;&amp;</SRS>")),
        (&long, Some("<SRS>LOCAL_CS[")),
        ("EPSG:3413", None),
    ] {
        let input = spelt(text);
        let writer = Writer::create(&path, input.grid(), &["a"], Compression::None).unwrap();
        writer.write_rows(0, &[[0.0]]).unwrap();
        writer.finish().unwrap();
        Reader::open(&path)
            .unwrap()
            .check_same_grid(&input)
            .unwrap();
        match sidecar {
            Some(element) => assert!(
                fs::read_to_string(folder.path("out.tif.aux.xml"))
                    .unwrap()
                    .contains(element)
            ),
            None => assert_eq!(folder.files(), ["out.tif"]),
        }
    }
}

#[test]
fn no_depth_of_brackets_exhausts_the_stack() {
    assert_eq!(spelt(&"A[".repeat(30_000)).grid().epsg(), None);
}

/// A text that meant something else would put a list of targets in the wrong place.
#[test]
fn a_systems_text_names_the_same_system() {
    let (folder, mut named) = (tempfile::tempdir().unwrap(), 0);
    for path in crate::support::fixtures_in("systems") {
        let original = Reader::open(&path).unwrap();
        let Some(text) = original.grid().crs_text() else {
            continue;
        };
        let copy = folder.path().join("copy.tif");
        std::fs::copy(&path, &copy).unwrap();
        let text = text.replace('&', "&amp;");
        let sidecar = format!("<PAMDataset><SRS>{text}</SRS></PAMDataset>");
        std::fs::write(folder.path().join("copy.tif.aux.xml"), sidecar).unwrap();
        let relabelled = Reader::open(&copy).unwrap();
        assert!(
            original.check_same_grid(&relabelled).is_ok(),
            "{path:?}: {text}"
        );
        named += usize::from(text.starts_with("+proj"));
    }
    assert!(named >= 5, "{named}");
}
