//! The check on the strength of the speckle.

use cumulant::Glm;
use cumulant::families::{Gaussian, Nakagami, Weibull};
use cumulant::links::{Identity, Log};
use cumulant_raster::{LooksCheck, Region, Scene, Values};

use crate::images::*;

const SIDE: usize = 120;

fn check(model: &Glm, formula: &str, values: Values, y: &[f32]) -> Option<LooksCheck> {
    let folder = Folder::new(SIDE);
    let mut scene = Scene::open([folder.band("y", y).values(values)]).unwrap();
    let whole = Region::new(0..y.len() / SIDE, 0..SIDE);
    let of_region = scene
        .looks(model, &formula.parse().unwrap(), &whole)
        .unwrap();
    let of_map = folder
        .run(&map(model.clone(), formula), &mut scene)
        .report
        .looks();
    assert_eq!(of_region, of_map);
    of_map
}

#[test]
fn the_looks_are_found_whichever_family_assumes_them() {
    for (model, assumed) in [
        (firth(), 1.0),
        (Glm::new(Weibull, Log).dispersion(2.0), 1.0),
        (Glm::new(Nakagami, Log).dispersion(4.0), 4.0),
    ] {
        for looks in [1, 2, 4, 12] {
            let found = check(
                &model,
                "y ~ 1",
                Values::Amplitude,
                &speckle(SIDE * SIDE, looks, 3),
            )
            .unwrap();
            let expected = looks as f64 / assumed;
            assert!(
                (found.relative_looks() / expected - 1.0).abs() < 0.12,
                "{model:?}, {looks}: {found:?}"
            );
            assert_eq!(found.has_more_looks(), expected > 1.0);
        }
    }
}

#[test]
fn borders_and_bright_targets_do_not_hide_the_looks() {
    let mut y = speckle(SIDE * SIDE, 4, 4);
    y[..30 * SIDE].fill(0.0);
    y[30 * SIDE..50 * SIDE].fill(1.0);
    y.iter_mut().step_by(499).for_each(|y| *y *= 100.0);
    let found = check(&firth(), "y ~ 1", Values::Amplitude, &y).unwrap();
    assert!((3.4..4.6).contains(&found.relative_looks()), "{found:?}");
}

#[test]
fn small_single_look_regions_seldom_raise_an_alarm() {
    let folder = Folder::new(SIDE);
    let (mut scene, formula) = (folder.pair(SIDE), "y ~ x".parse().unwrap());
    for side in [3, 7] {
        let mut alarms = 0;
        let starts = || (0..=SIDE - side).step_by(side);
        for region in
            starts().flat_map(|r| starts().map(move |c| Region::new(r..r + side, c..c + side)))
        {
            let found = scene.looks(&firth(), &formula, &region).unwrap();
            alarms += usize::from(found.unwrap().has_more_looks());
        }
        assert!(alarms <= 2, "{alarms} at {side}");
    }
}

#[test]
fn there_is_no_check_without_an_assumption_or_speckle_to_test() {
    let y = speckle(SIDE * 10, 4, 5);
    assert_eq!(
        check(
            &Glm::new(Gaussian, Identity),
            "y ~ 1",
            Values::Amplitude,
            &y
        ),
        None
    );
    assert_eq!(check(&firth(), "sqrt(y) ~ 1", Values::Amplitude, &y), None);
    assert_eq!(check(&firth(), "y ~ 1", Values::Raw, &y), None);
    assert_eq!(
        check(&firth(), "y ~ 1", Values::Amplitude, &[2.0; SIDE * 10]),
        None
    );
    assert_eq!(
        check(&firth(), "y ~ 1", Values::Amplitude, &[f32::NAN; SIDE * 10]),
        None
    );
}
