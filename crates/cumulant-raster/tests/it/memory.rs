//! Scenes and maps in memory, whole and in tiles, against those in files.

use std::io;

use cumulant::{Bootstrap, Glm, families::Rayleigh, links::Log};
use cumulant_raster::geotiff::Grid;
use cumulant_raster::{Detector, Error, Map, MapReport, MemoryBand, Output, Region, Scene};

use crate::images::*;
use crate::support::{assert_mentions, assert_same, tabulate};

const WIDTH: usize = 70;
const HEIGHT: usize = 50;

/// Bands `y` and `x`, with repeated columns and some gaps.
fn pair() -> [Vec<f32>; 2] {
    [1, 2].map(|seed| {
        let draws = speckle(WIDTH * HEIGHT, 2, seed);
        let pixel = |at: usize| match (at + seed as usize) % 97 {
            0 => f32::NAN,
            _ => draws[at / 2] + 0.2 * draws[WIDTH * HEIGHT - 1 - at],
        };
        (0..WIDTH * HEIGHT).map(pixel).collect()
    })
}

fn in_memory(names: [&str; 2], bands: &[Vec<f32>; 2]) -> Scene {
    let bands = [0, 1].map(|at| MemoryBand::new(names[at], bands[at].clone()));
    Scene::in_memory(Grid::new(WIDTH, HEIGHT), bands).unwrap()
}

fn in_files(folder: &Folder, names: [&str; 2], bands: &[Vec<f32>; 2]) -> Scene {
    Scene::open([0, 1].map(|at| folder.band(names[at], &bands[at]))).unwrap()
}

/// The pair as a process would have it that holds only some of its pixels.
fn holding(holds: impl Fn(usize, usize) -> bool + Clone + Send + Sync + 'static) -> Scene {
    let bands = ["y", "x"].into_iter().zip(pair()).map(|(name, pixels)| {
        let holds = holds.clone();
        MemoryBand::from_fn(name, move |region, out| {
            let pixel = |row, column| match holds(row, column) {
                true => pixels[row * WIDTH + column].into(),
                false => f64::NAN,
            };
            out.copy_from_slice(&tabulate(region.rows(), region.columns(), pixel));
            Ok(())
        })
    });
    Scene::in_memory(Grid::new(WIDTH, HEIGHT), bands).unwrap()
}

fn filled(
    bands: usize,
    pixels: usize,
    fill: impl FnOnce(&mut [&mut [f32]]) -> Result<MapReport, Error>,
) -> Mapped {
    let mut values = vec![-1.0; bands * pixels];
    let report = fill(&mut Vec::from_iter(values.chunks_mut(pixels))).unwrap();
    let widen = |plane: &[f32]| plane.iter().map(|&it| it.into()).collect();
    let bands = values.chunks(pixels).map(widen).collect();
    Mapped { report, bands }
}

fn maps() -> [Map; 4] {
    let bootstrap = Glm::new(Rayleigh, Log).estimator(Bootstrap::new(5).seed(3));
    [
        map(firth(), "y ~ log(x)"),
        map(firth(), "y ~ x").window(5).spatial(true),
        map(firth(), "y ~ x").outputs(&[Output::PValue, Output::Rmse]),
        map(bootstrap, "y ~ 1").region(Region::new(20..35, 9..50)),
    ]
}

#[test]
fn a_map_in_memory_is_the_map_of_the_files() {
    let (folder, bands) = (Folder::new(WIDTH), pair());
    for map in maps() {
        let written = folder.run(&map, &mut in_files(&folder, ["y", "x"], &bands));
        let (mut scene, copy) = (in_memory(["y", "x"], &bands), folder.path("copy.tif"));
        let found = filled(written.bands.len(), written.bands[0].len(), |planes| {
            map.fill(&mut scene, planes, Some(&copy))
        });
        assert_eq!(found.report, written.report);
        for (found, written) in found.bands.iter().zip(&written.bands) {
            assert_same(found, written, &map);
        }
        let bytes = [copy, folder.path("out.tif")].map(|path| std::fs::read(path).unwrap());
        assert_eq!(bytes[0].len(), bytes[1].len());
    }
}

#[test]
fn tiles_that_hold_only_their_own_pixels_make_the_whole_map() {
    for map in maps() {
        let mut scene = in_memory(["y", "x"], &pair());
        let outline = map.outline(&scene).unwrap();
        let (rows, columns) = (outline.region.rows(), outline.region.columns());
        let whole = filled(outline.bands.len(), rows.len() * columns.len(), |planes| {
            map.fill(&mut scene, planes, None)
        });

        let (down, across) = (outline.sampled_rows, outline.sampled_columns);
        let mut sample =
            holding(move |row, column| down.contains(&row) && across.contains(&column));
        let survey = map.survey(&mut sample, &[]).unwrap();
        assert!(survey.looks().is_some());
        assert_eq!(survey.looks(), whole.report.looks());
        assert_eq!(survey.correlogram(), whole.report.correlogram());

        for tile in [Region::new(22..29, 11..30), Region::new(34..35, 37..50)] {
            let near = move |own: std::ops::Range<usize>, at: usize| {
                (own.start - outline.reach..own.end + outline.reach).contains(&at)
            };
            let own = tile.clone();
            let mut part =
                holding(move |row, column| near(own.rows(), row) && near(own.columns(), column));
            let found = filled(
                whole.bands.len(),
                tile.rows().len() * tile.columns().len(),
                |planes| map.fill_tile(&mut part, &tile, survey.correlogram(), planes),
            );
            for (found, whole) in found.bands.iter().zip(&whole.bands) {
                let expected = tabulate(tile.rows(), tile.columns(), |row, column| {
                    whole[(row - rows.start) * columns.len() + column - columns.start]
                });
                assert_same(found, &expected, (&tile, &map));
            }
        }
    }
}

#[test]
fn the_signs_of_all_tiles_are_judged_together() {
    let map = map(firth(), "y ~ 1").outputs(&[Output::Status]);
    let tiles = [0..10, 10..HEIGHT].map(|rows| Region::new(rows, 0..WIDTH));
    // The limit is a third of the pixels.
    for (negative_rows, is_refused) in [(10, false), (20, true)] {
        let mut bands = pair();
        (bands[0][..negative_rows * WIDTH].iter_mut()).for_each(|it| *it = -*it);
        let mut scene = in_memory(["y", "x"], &bands);
        let signs = (tiles.each_ref()).map(|tile| map.count_signs(&mut scene, "y", tile).unwrap());
        let verdict = map.survey(&mut scene, &signs);
        assert_eq!(
            matches!(verdict, Err(Error::NegativeResponse { .. })),
            is_refused
        );

        let top = filled(1, 10 * WIDTH, |planes| {
            map.fill_tile(&mut scene, &tiles[0], None, planes)
        });
        assert_eq!(top.bands[0], [1.0; 10 * WIDTH]);
    }
}

#[test]
fn detection_in_memory_is_that_in_files_and_is_placed_by_the_grid() {
    let (folder, names) = (Folder::new(WIDTH), ["after", "before"]);
    let mut bands = [1, 2].map(|seed| speckle(WIDTH * HEIGHT, 1, seed));
    (19..22).for_each(|row| bands[0][row * WIDTH + 39..][..3].fill(7.0));
    let search = |mut scene| Detector::new().run(&mut scene).unwrap();
    let found = search(in_memory(names, &bands));
    assert_eq!(found, search(in_files(&folder, names, &bands)));

    let corners = [[0.0, 0.0], [70.0, 0.0], [0.0, 50.0]];
    let points =
        corners.map(|[column, row]| [column, row, 500.0 + 10.0 * column, 9e3 - 10.0 * row, 0.0]);
    let grid = Grid::new(WIDTH, HEIGHT).with_crs("EPSG:32633");
    for grid in [
        grid.clone()
            .with_geotransform([500.0, 10.0, 0.0, 9e3, 0.0, -10.0]),
        grid.with_control_points(&points),
    ] {
        assert_eq!(grid.epsg(), Some(32633));
        let bands = [0, 1].map(|at| MemoryBand::new(names[at], bands[at].clone()));
        let target = search(Scene::in_memory(grid, bands).unwrap()).targets()[0];
        assert!((target.row - 20.0).abs() < 1.0 && (target.column - 40.0).abs() < 1.0);
        assert!((target.x - (505.0 + 10.0 * target.column)).abs() < 1e-6);
        assert!((target.y - (8995.0 - 10.0 * target.row)).abs() < 1e-6);
    }
}

#[test]
fn what_does_not_fit_together_is_refused() {
    let refusal = |bands: Vec<MemoryBand>| Scene::in_memory(Grid::new(3, 2), bands).unwrap_err();
    let band = |pixels| MemoryBand::new("y", vec![1.0; pixels]);
    assert_mentions(&refusal(vec![]), &["at least one band"]);
    assert_mentions(&refusal(vec![band(5)]), &["`y` has 5 pixels", "3 × 2"]);
    assert_mentions(&refusal(vec![band(6), band(6)]), &["two bands"]);

    let (map, all) = (
        map(firth(), "y ~ 1").outputs(&[Output::StdError]),
        Region::new(0..2, 0..3),
    );
    let mut scene = Scene::in_memory(Grid::new(3, 2), [band(6)]).unwrap();
    let short = map.fill(&mut scene, &mut [&mut [0.0; 5]], None);
    assert_mentions(&short.unwrap_err(), &["1 planes of 3 × 2"]);
    let blind = (map.clone().spatial(true)).fill_tile(&mut scene, &all, None, &mut [&mut [0.0; 6]]);
    assert_mentions(&blind.unwrap_err(), &["correlogram"]);

    let broken = MemoryBand::from_fn("y", |_, _| Err(io::Error::other("no store")));
    let mut scene = Scene::in_memory(Grid::new(3, 2), [broken]).unwrap();
    let unread = map.fill(&mut scene, &mut [&mut [0.0; 6]], None);
    assert_mentions(&unread.unwrap_err(), &["band `y`", "no store"]);
}
