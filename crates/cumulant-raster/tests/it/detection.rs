//! Targets between two simulated passes.

use std::ops::ControlFlow;

use cumulant::special::gamma_q;
use cumulant_raster::{Change, Detections, Detector, Error, Region, Scene, Values};

use crate::images::*;
use crate::previews::picture;
use crate::support::{HEIGHT, WIDTH, assert_mentions, open};

const SIDE: usize = 300;
/// One lies in a corner, and one across the rows at which strips meet.
const PLACES: [[usize; 2]; 4] = [[2, 297], [60, 41], [128, 150], [250, 222]];

/// Adds a square of 5 × 5 pixels with this amplitude at each place.
fn plant(pass: &mut [f32], places: &[[usize; 2]], amplitude: f32) {
    for [row, column] in places {
        for at in (0..25).map(|at| (row + at / 5 - 2) * SIDE + column + at % 5 - 2) {
            pass[at] = pass[at].hypot(amplitude);
        }
    }
}

fn scene(folder: &Folder, [after, before]: &[Vec<f32>; 2]) -> Scene {
    Scene::open([folder.band("after", after), folder.band("before", before)]).unwrap()
}

fn search(detector: &Detector, passes: &[Vec<f32>; 2]) -> Detections {
    let folder = Folder::new(SIDE);
    detector.run(&mut scene(&folder, passes)).unwrap()
}

#[track_caller]
fn assert_finds(found: &Detections, change: Change, places: &[[usize; 2]]) {
    let mut targets = Vec::from_iter(found.targets().iter().filter(|it| it.change == change));
    targets.sort_by(|a, b| a.row.total_cmp(&b.row));
    let is_at = |(target, place): (&&cumulant_raster::Target, &[usize; 2])| {
        (target.row - place[0] as f64).hypot(target.column - place[1] as f64) < 2.0
    };
    assert!(
        targets.len() == places.len() && targets.iter().zip(places).all(is_at),
        "{found:#?}"
    );
}

#[test]
fn arrivals_are_found_in_any_speckle() {
    for (looks, blur, coherence, amplitude) in [
        (1, 1, 0.0, 3.0),
        (1, 3, 0.6, 4.0),
        (1, 3, 0.99, 3.0),
        (6, 2, 0.0, 1.6),
    ] {
        let mut pair = passes(SIDE, looks, blur, coherence, 1);
        plant(&mut pair[0], &PLACES, amplitude);
        let found = search(&Detector::new(), &pair);
        assert_finds(&found, Change::Arrival, &PLACES);
        assert_eq!((found.misregistration(), found.pixels()), (None, 90_000));
        assert!(found.targets().is_sorted_by_key(|it| it.p_value));
    }
}

#[test]
fn the_model_is_that_of_unrelated_passes() {
    let mut pair = passes(SIDE, 3, 2, 0.0, 2);
    pair[0].iter_mut().for_each(|it| *it *= 2.0);
    plant(&mut pair[0], &PLACES[2..3], 6.0);
    let found = search(&Detector::new(), &pair);
    let (model, target) = (found.models()[0], found.targets()[0]);
    // Neighbours' intensities correlate by 1/4, so 5 of them along a side count as 25/7.
    let looks = 3.0 * (25.0_f64 / 7.0).powi(2);
    assert!(
        (model.gain - 2.0).abs() < 0.02 && model.reference < 0.02,
        "{model:?}"
    );
    assert!(
        (model.pixel_looks / 3.0 - 1.0).abs() < 0.05 && (model.looks / looks - 1.0).abs() < 0.08,
        "{model:?}"
    );
    // The target adds 36 to an intensity of 4.
    assert!((target.ratio / 10.0 - 1.0).abs() < 0.15, "{target:?}");
    let expected = gamma_q(model.looks, model.looks * target.ratio);
    assert!((target.p_value.ln() / expected.ln() - 1.0).abs() < 0.05);
}

#[test]
fn brightness_may_vary_across_the_scene_and_between_the_passes() {
    let mut pair = passes(SIDE, 1, 3, 0.6, 3);
    plant(&mut pair[0], &PLACES, 4.5);
    // This stays, so it is no change.
    pair.iter_mut()
        .for_each(|pass| plant(pass, &[[200, 60]], 20.0));
    let [after, before] = &mut pair;
    for (at, (after, before)) in after.iter_mut().zip(before).enumerate() {
        let [down, across] = [at / SIDE, at % SIDE].map(|it| it as f32 / SIDE as f32);
        *after *= 1e4 * 10_f32.powf(down) * 3_f32.powf(across);
        *before *= 10_f32.powf(down);
    }
    assert_finds(&search(&Detector::new(), &pair), Change::Arrival, &PLACES);
}

#[test]
fn what_stands_in_both_passes_is_no_change_however_little_they_share() {
    for (looks, coherence) in [(1, 0.0), (1, 0.6), (6, 0.0)] {
        let mut pair = passes(SIDE, looks, 2, coherence, 7);
        for (place, amplitude) in PLACES[1..].iter().zip([3.0, 10.0, 1000.0]) {
            (pair.iter_mut()).for_each(|pass| plant(pass, &[*place], amplitude));
        }
        let detector = Detector::new().changes(&[Change::Arrival, Change::Departure]);
        assert_eq!(search(&detector, &pair).targets(), []);
    }
}

#[test]
fn departures_are_listed_on_request() {
    let mut pair = passes(SIDE, 1, 2, 0.5, 4);
    plant(&mut pair[0], &PLACES[..2], 4.0);
    plant(&mut pair[1], &PLACES[2..], 100.0);
    for changes in [
        &[Change::Arrival][..],
        &[Change::Departure],
        &[Change::Departure, Change::Arrival],
    ] {
        let found = search(&Detector::new().changes(changes), &pair);
        for (change, places) in [
            (Change::Arrival, &PLACES[..2]),
            (Change::Departure, &PLACES[2..]),
        ] {
            assert_finds(
                &found,
                change,
                if changes.contains(&change) {
                    places
                } else {
                    &[]
                },
            );
        }
    }
}

#[test]
fn passes_that_are_the_same_but_for_their_targets_have_no_others() {
    let [_, before] = passes(SIDE, 1, 2, 0.0, 5);
    let mut pair = [before.clone(), before];
    assert_finds(&search(&Detector::new(), &pair), Change::Arrival, &[]);
    plant(&mut pair[0], &PLACES, 3.0);
    assert_finds(&search(&Detector::new(), &pair), Change::Arrival, &PLACES);
}

#[test]
fn missing_pixels_raise_no_alarm_and_hide_only_themselves() {
    let (folder, mut pair) = (Folder::new(SIDE), passes(SIDE, 1, 2, 0.5, 6));
    plant(&mut pair[0], &PLACES, 4.0);
    let mut mask = vec![1.0; SIDE * SIDE];
    mask[240 * SIDE..].fill(f32::NAN);
    for (at, [row, column]) in (0..SIDE * SIDE).map(|at| (at, [at / SIDE, at % SIDE])) {
        match () {
            () if column < 37 => pair[1][at] = 0.0,
            () if at % 23 == 0 || (row + column < 400 && row > 170) => pair[0][at] = f32::NAN,
            () => {}
        }
    }
    let decibels = Vec::from_iter(pair[0].iter().map(|it| 20.0 * it.log10()));
    let bands = [
        folder.band("mask", &mask),
        folder.band("before", &pair[1]),
        folder.band("after", &decibels).values(Values::Decibels),
    ];
    let found = Detector::new()
        .run(&mut Scene::open(bands).unwrap())
        .unwrap();
    assert_finds(&found, Change::Arrival, &PLACES[..3]);
    let is_present = |&at: &usize| mask[at] * pair[0][at] * pair[1][at] > 0.0;
    assert_eq!(
        found.pixels(),
        (0..SIDE * SIDE).filter(is_present).count() as u64
    );
}

#[test]
fn flags_join_if_they_are_a_window_apart_at_most() {
    let [_, before] = passes(SIDE, 4, 1, 0.0, 7);
    let mut pair = [before.clone(), before];
    // Each bright pixel flags the 5 × 5 around it, so the flags of these are 5, 5 and 6 apart.
    for [row, column] in [[120, 100], [129, 109], [120, 118], [120, 128]] {
        pair[0][row * SIDE + column] = 30.0;
    }
    let found = search(&Detector::new(), &pair);
    let mut targets = Vec::from_iter(
        found
            .targets()
            .iter()
            .map(|it| (it.pixels, it.row, it.column)),
    );
    targets.sort_by_key(|it| it.0);
    assert_eq!(targets, [(25, 120.0, 128.0), (75, 123.0, 109.0)]);
}

#[test]
fn a_shift_between_the_passes_is_told() {
    let [after, before] = passes(SIDE, 1, 3, 0.6, 8);
    for [down, across] in [[0, 1], [2, -3], [-11, 0]] {
        let mut moved = after.clone();
        moved.rotate_right((down * SIDE as isize + across).rem_euclid(90_000) as usize);
        let found = search(&Detector::new(), &[moved, before.clone()]);
        assert_eq!(found.misregistration(), Some([down, across]));
    }
}

#[test]
fn a_region_keeps_the_scenes_rows_and_the_preview_rings_its_targets() {
    let (folder, mut pair) = (Folder::new(SIDE), passes(SIDE, 1, 2, 0.5, 9));
    plant(&mut pair[0], &PLACES, 4.0);
    let detector = Detector::new()
        .region(Region::new(90..250, 50..210))
        .preview(folder.path("out.png"));
    let found = detector.run(&mut scene(&folder, &pair)).unwrap();
    assert_finds(&found, Change::Arrival, &PLACES[2..3]);
    let alone = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    assert_eq!(alone.install(|| search(&detector, &pair)), found);

    let (rows, target) = (picture(&folder.path("out.png")), found.targets()[0]);
    let [y, x] = [target.row - 89.5, target.column - 49.5].map(|it| (4.0 * it) as usize);
    for left in [20, 680] {
        assert_eq!(rows[40 + y + 8][left + x], [0, 255, 255]);
        assert_ne!(rows[40 + y][left + x], [0, 255, 255]);
    }
}

/// The fixtures are too small to search, so their georeferencing is put on a larger image.
#[test]
fn targets_are_placed_by_a_geotransform_or_control_points() {
    let mut pair = passes(SIDE, 1, 1, 0.0, 10);
    plant(&mut pair[0], &PLACES[1..2], 4.0);
    type Place = fn(f64, f64) -> [f64; 2];
    let cases: [(_, Place); 4] = [
        ("none", |column, row| [column, row]),
        ("custom", |column, row| {
            [5e5 + 10.0 * column, 41e5 - 10.0 * row]
        }),
        ("rotated_point", |column, row| {
            [
                12.0 + 0.25 * column + 0.0625 * row,
                45.0 + 0.125 * column - 0.5 * row,
            ]
        }),
        ("gcps", |column, row| {
            [12.0 + 0.01 * column, 45.0 - 0.02 * row]
        }),
    ];
    for (name, place) in cases {
        let (folder, small) = (
            Folder::new(SIDE),
            open(&format!("places/{name}.tif")).grid().clone(),
        );
        assert_eq!([small.width(), small.height()], [WIDTH, HEIGHT]);
        let grid = small.resized(SIDE, SIDE);
        let bands = [("after", 0), ("before", 1)]
            .map(|(name, pass)| folder.band_on(&grid, name, &pair[pass]));
        let found = Detector::new()
            .run(&mut Scene::open(bands).unwrap())
            .unwrap();
        let target = found.targets()[0];
        let [x, y] = place(target.column + 0.5, target.row + 0.5);
        assert!(
            (target.x - x).hypot(target.y - y) < 1e-8,
            "{name}: {target:?}"
        );
        assert_eq!(found.is_placed(), name != "none");
    }
}

#[test]
fn bad_requests_are_refused_and_leave_no_file() {
    let (folder, pair) = (Folder::new(SIDE), passes(SIDE, 1, 1, 0.0, 11));
    let (mut scene, plain) = (
        scene(&folder, &pair),
        Detector::new().preview(folder.path("out.png")),
    );
    for (detector, words) in [
        (plain.clone().window(4), "odd"),
        (plain.clone().window(23), "21"),
        (plain.clone().threshold(0.5), "0.01"),
        (plain.clone().threshold(f64::NAN), "0.01"),
        (plain.clone().changes(&[]), "nothing"),
        (plain.clone().region(Region::new(0..19, 0..20)), "400"),
        (
            plain.clone().region(Region::new(0..301, 0..20)),
            "not inside",
        ),
        (plain.clone().preview(folder.path("after.tif")), "an input"),
    ] {
        assert_mentions(&detector.run(&mut scene).unwrap_err(), &[words]);
    }
    let stopping = plain.clone().watch(|at| {
        if at.done < 100_000 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    assert!(matches!(stopping.run(&mut scene), Err(Error::Cancelled)));
    assert_mentions(
        &plain.run(&mut folder.pair(30)).unwrap_err(),
        &["`after`", "y, x"],
    );
    assert_eq!(
        folder.files(),
        ["after.tif", "before.tif", "x.tif", "y.tif"]
    );
}
