//! A map of part of a scene.

use cumulant::Status;
use cumulant_raster::geotiff::Reader;
use cumulant_raster::{Error, Output, Region, Scene};

use crate::images::*;
use crate::support::{HEIGHT, WIDTH, open, tabulate};

#[test]
fn a_region_is_the_crop_of_the_whole_map_and_lies_where_it_did() {
    let (folder, grid) = (Folder::new(WIDTH), open("places/utm.tif").grid().clone());
    let band = |name, seed| folder.band_on(&grid, name, &speckle(WIDTH * HEIGHT, 1, seed));
    let mut scene = Scene::open([band("y", 1), band("x", 2)]).unwrap();
    let map = map(firth(), "y ~ x").window(5).outputs(&[
        Output::Estimate,
        Output::Residual,
        Output::Status,
    ]);
    let whole = folder.run(&map, &mut scene);
    for region in [
        Region::new(4..9, 3..15),
        Region::new(0..1, 18..19),
        Region::new(10..18, 0..19),
    ] {
        let part = folder.run(&map.clone().region(region.clone()), &mut scene);
        for (part, whole) in part.bands.iter().zip(&whole.bands) {
            let expected = tabulate(region.rows(), region.columns(), |row, column| {
                whole[row * WIDTH + column]
            });
            assert_eq!(part.len(), expected.len());
            part.iter()
                .zip(expected)
                .for_each(|(&it, expected)| assert_close(it, expected, &region));
        }
        assert_eq!(
            part.report.counts(),
            [(Status::Fitted, part.bands[0].len() as u64)]
        );

        let [x, a, _, y, _, e] = grid.geotransform().unwrap();
        let corner = [
            x + a * region.columns().start as f64,
            y + e * region.rows().start as f64,
        ];
        let placed = Reader::open(folder.path("out.tif"))
            .unwrap()
            .grid()
            .geotransform();
        assert_eq!(placed, Some([corner[0], a, 0.0, corner[1], 0.0, e]));
    }
    let outside = map
        .region(Region::new(0..5, 15..20))
        .run(&mut scene, folder.path("no.tif"));
    assert!(matches!(outside, Err(Error::RegionOutOfRange { .. })));
}

#[test]
fn a_map_records_how_it_was_made_as_text() {
    let folder = Folder::new(8);
    let map = map(firth(), "y ~ I(x < 1)")
        .window(5)
        .note("A&B", "</Item>");
    folder.run(&map, &mut folder.pair(8));
    let bytes = std::fs::read(folder.path("out.tif")).unwrap();
    let (text, version) = (String::from_utf8_lossy(&bytes), env!("CARGO_PKG_VERSION"));
    // GDAL unescapes a value twice.
    for (name, value) in [
        ("FORMULA", "y ~ I(x &amp;lt; 1)"),
        ("FAMILY", "rayleigh"),
        ("METHOD", "firth"),
        ("WINDOW", "5"),
        ("CUMULANT_VERSION", version),
        ("A&amp;B", "&amp;lt;/Item&amp;gt;"),
    ] {
        assert!(
            text.contains(&format!("<Item name=\"{name}\">{value}</Item>")),
            "{name}"
        );
    }
}
