//! A scene's correlogram, and the maps that allow for it.

use cumulant::TestKind;
use cumulant_data::DesignBuilder;
use cumulant_raster::{Output, Region, Scene};

use crate::images::*;
use crate::support::{assert_mentions, assert_same};

const SIDE: usize = 200;

#[test]
fn a_map_measures_the_correlation_and_corrects_for_it_on_any_threads() {
    let (folder, [y, mut x]) = (Folder::new(SIDE), passes(SIDE, 1, 3, 0.0, 1));
    // The logarithm of these is missing, in every patch.
    x.iter_mut().step_by(499).for_each(|it| *it = 0.0);
    let mut scene = Scene::open([folder.band("y", &y), folder.band("x", &x)]).unwrap();
    let plain = map(firth(), "y ~ log(x)")
        .window(9)
        .outputs(&[Output::PValue]);
    let rate = |found: &Mapped| {
        found.bands[1].iter().filter(|&&p| p < 0.05).count() as f64 / (SIDE * SIDE) as f64
    };

    let found = folder.run(&plain, &mut scene);
    assert!((found.report.correlogram().unwrap().correlation(0, 1) - 4.0 / 9.0).abs() < 0.04);
    assert!(rate(&found) > 0.08, "{}", rate(&found));

    let spatial = plain.spatial(true);
    let found = folder.run(&spatial, &mut scene);
    assert!((0.03..0.07).contains(&rate(&found)), "{}", rate(&found));
    let alone = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    let again = alone.install(|| folder.run(&spatial.memory(1), &mut scene));
    assert_same(&again.bands[1], &found.bands[1], "one thread");

    // A small region is measured by its surroundings.
    let design = DesignBuilder::new("y ~ log(x)".parse().unwrap());
    let around = scene
        .correlogram(&firth(), &design, &Region::new(0..3, 0..3))
        .unwrap();
    assert_eq!(Some(&around), found.report.correlogram());
}

#[test]
fn a_correlated_covariate_is_not_taken_for_correlated_noise() {
    let (folder, [x, _]) = (Folder::new(SIDE), passes(SIDE, 1, 4, 0.0, 2));
    let y = Vec::from_iter(
        speckle(SIDE * SIDE, 1, 3)
            .iter()
            .zip(&x)
            .map(|(y, x)| y * (2.0 * x).exp()),
    );
    let mut scene = Scene::open([folder.band("y", &y), folder.band("x", &x)]).unwrap();
    let mut worth = |formula| {
        let found = folder.run(&map(firth(), formula), &mut scene);
        found.report.correlogram().unwrap().independent_pixels(3, 3)
    };
    assert!(worth("y ~ x") == 9.0 && worth("y ~ 1") < 6.0);
}

#[test]
fn a_spatial_map_needs_pixels_enough_and_walds_test() {
    let folder = Folder::new(19);
    let (mut scene, spatial) = (folder.pair(20), map(firth(), "y ~ x").spatial(true));
    for (map, words) in [
        (spatial.clone(), "400"),
        (
            spatial
                .clone()
                .outputs(&[Output::PValue])
                .test(TestKind::RStar),
            "Wald",
        ),
        (spatial.outputs(&[Output::Mean]), "std_error"),
    ] {
        assert_mentions(
            &map.run(&mut scene, folder.path("out.tif")).unwrap_err(),
            &[words],
        );
    }
    assert_eq!(folder.files(), ["x.tif", "y.tif"]);
}
