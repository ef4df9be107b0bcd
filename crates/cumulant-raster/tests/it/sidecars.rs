//! The files beside an image: which are found, and which a new image must not meet or cost.

use std::fs;

use cumulant_raster::geotiff::{Compression, Grid, Reader, Writer};
use cumulant_raster::{Error, NamedBand, Scene};

use crate::images::{Folder, firth, map};
use crate::support::*;

fn with_copies(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new(1);
    for (from, to) in files {
        fs::copy(fixture(from), folder.path(to)).unwrap();
    }
    folder
}

#[test]
fn a_suffix_may_be_in_any_letter_case() {
    let truth = read_band(&mut open("readings/gdal/mask_file.tif"), 0).unwrap();
    for name in ["a.TIF.msk", "a.tif.Msk"] {
        let image = ("readings/mask_file.tif", "a.tif");
        let folder = with_copies(&[image, ("readings/mask_file.tif.msk", name)]);
        let found = read_band(&mut Reader::open(folder.path("a.tif")).unwrap(), 0);
        assert_same(&found.unwrap(), &truth, name);
    }
}

#[test]
fn a_map_neither_removes_an_input_nor_replaces_its_mask() {
    let folder = with_copies(&[
        ("readings/mask_file.tif", "a.tif"),
        ("readings/mask_file.tif.msk", "a.tif.msk"),
        ("readings/mask_file.tif", "b.tif.ovr"),
    ]);
    for (input, output) in [("a.tif", "a.tif.msk"), ("b.tif.ovr", "b.tif")] {
        let mut scene = Scene::open([NamedBand::new("y", folder.path(input))]).unwrap();
        let outcome = map(firth(), "y ~ 1").run(&mut scene, folder.path(output));
        assert!(matches!(outcome, Err(Error::SameFile { .. })), "{output}");
    }
}

#[test]
fn an_output_that_an_old_file_would_misplace_is_refused() {
    for (from, to) in [
        ("places/rpc_rpb.RPB", "a.RPB"),
        ("places/world_over_gcps.tfw", "a.tfw"),
    ] {
        let (folder, grid) = (with_copies(&[(from, to)]), Grid::new(2, 1));
        let writer = Writer::create(folder.path("a.tif"), &grid, &["a"], Compression::None);
        assert_mentions(&writer.unwrap_err(), &[to, "wrong place"]);
    }
}

#[test]
fn a_datum_with_no_name_does_not_join_two_others() {
    let (folder, systems) = (
        Folder::new(1),
        ["+proj=longlat +ellps=intl", "EPSG:4230", "EPSG:4272"],
    );
    let band = |index: usize| {
        let path = folder.path(&format!("{index}.tif"));
        fs::copy(fixture("systems/lonlat-own.tif"), &path).unwrap();
        // ArcGIS's own record of the system is out of date, and loses.
        let old = "<GeodataXform><SpatialReference><WKT>EPSG:4326</WKT></SpatialReference></GeodataXform>";
        let system = systems[index];
        let text =
            format!("<PAMDataset><SRS>{system}</SRS><Metadata>{old}</Metadata></PAMDataset>");
        fs::write(path.with_extension("tif.aux.xml"), text).unwrap();
        NamedBand::new(format!("b{index}"), path)
    };
    assert!(Scene::open([0, 1].map(band)).is_ok() && Scene::open([0, 2].map(band)).is_ok());
    let all = Scene::open([0, 1, 2].map(band));
    assert!(matches!(all, Err(Error::GridMismatch { .. })));
}
