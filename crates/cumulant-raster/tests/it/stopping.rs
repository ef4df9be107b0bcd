//! Maps that are refused or stopped, and what they leave on the disk.

use std::fs;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use cumulant_raster::{Error, Output, Progress, Scene};

use crate::images::*;
use crate::support::assert_mentions;

#[test]
fn progress_rises_from_nothing_to_every_pixel() {
    let folder = Folder::new(10);
    let mut seen = Vec::new();
    let watch = |progress: Progress| {
        assert_eq!(progress.total, 1000);
        seen.push(progress.done);
        ControlFlow::Continue(())
    };
    map(firth(), "y ~ x")
        .run_with_progress(&mut folder.pair(100), folder.path("out.tif"), watch)
        .unwrap();
    assert!(seen.len() > 10 && seen.is_sorted_by(|a, b| a < b));
    assert_eq!((seen[0], seen[seen.len() - 1]), (0, 1000));
}

#[test]
fn an_interrupted_map_leaves_the_old_output_and_nothing_else() {
    let folder = Folder::new(10);
    let (mut scene, output) = (folder.pair(100), folder.path("out.tif"));
    fs::write(&output, "old").unwrap();
    let map = map(firth(), "y ~ x").preview(folder.path("out.png"));
    for stop_at in [0, 400, 1000] {
        let mut stops = 0;
        let outcome = map.run_with_progress(&mut scene, &output, |progress| {
            if progress.done < stop_at {
                return ControlFlow::Continue(());
            }
            stops += 1;
            ControlFlow::Break(())
        });
        assert!(matches!(outcome, Err(Error::Cancelled)));
        assert_eq!(stops, 1);
    }
    let panics = |progress: Progress| match progress.done {
        0 => ControlFlow::Continue(()),
        _ => panic!("a fault in the caller"),
    };
    assert!(
        catch_unwind(AssertUnwindSafe(
            || map.run_with_progress(&mut scene, &output, panics)
        ))
        .is_err()
    );
    assert_eq!(folder.files(), ["out.tif", "x.tif", "y.tif"]);
    assert_eq!(fs::read(&output).unwrap(), b"old");

    map.run(&mut scene, &output).unwrap();
    assert_eq!(folder.files(), ["out.png", "out.tif", "x.tif", "y.tif"]);
}

#[test]
fn an_input_that_fails_part_way_leaves_no_output() {
    let folder = Folder::new(300);
    let mut scene = folder.pair(200);
    let file = fs::File::options()
        .write(true)
        .open(folder.path("x.tif"))
        .unwrap();
    file.set_len(file.metadata().unwrap().len() / 2).unwrap();
    let error = map(firth(), "y ~ x")
        .run(&mut scene, folder.path("out.tif"))
        .unwrap_err();
    assert_mentions(&error, &["x.tif"]);
    assert_eq!(folder.files(), ["x.tif", "y.tif"]);
}

#[test]
fn an_output_may_not_be_an_input_or_the_other_output() {
    let folder = Folder::new(10);
    let (mut scene, map) = (folder.pair(10), map(firth(), "y ~ x"));
    let before = fs::read(folder.path("x.tif")).unwrap();
    fs::create_dir(folder.path("inner")).unwrap();
    let mut cases = vec![
        ("x.tif", "p.png"),
        ("inner/../x.tif", "p.png"),
        ("out.tif", "x.tif"),
        ("out.tif", "inner/../out.tif"),
    ];
    if cfg!(unix) {
        #[cfg(unix)]
        std::os::unix::fs::symlink("x.tif", folder.path("link.tif")).unwrap();
        cases.push(("link.tif", "p.png"));
    }
    for (output, preview) in cases {
        let outcome = map
            .clone()
            .preview(folder.path(preview))
            .run(&mut scene, folder.path(output));
        assert!(
            matches!(outcome, Err(Error::SameFile { .. })),
            "{output}, {preview}"
        );
    }
    assert_eq!(fs::read(folder.path("x.tif")).unwrap(), before);
}

#[test]
fn a_negative_filling_is_refused_only_if_it_is_half_of_the_whole_scene() {
    let folder = Folder::new(10);
    for (negative_rows, is_refused) in [(0..45, false), (45..100, true), (0..100, true)] {
        let mut y = speckle(1000, 1, 1);
        y[negative_rows.start * 10..negative_rows.end * 10].fill(-12.0);
        let mut scene = Scene::open([folder.band("vv", &y)]).unwrap();
        match map(firth(), "vv ~ 1").run(&mut scene, folder.path("out.tif")) {
            Ok(_) => fs::remove_file(folder.path("out.tif"))
                .map(|()| assert!(!is_refused))
                .unwrap(),
            Err(error) => {
                assert!(is_refused && matches!(error, Error::NegativeResponse { .. }));
                assert_mentions(&error, &["`vv`", "decibels"]);
            }
        }
        assert_eq!(folder.files(), ["vv.tif"]);
    }
}

#[test]
fn settings_that_make_no_sense_are_refused_before_any_work() {
    let folder = Folder::new(10);
    let mut scene = folder.pair(10);
    let (plain, with) = (|| map(firth(), "y ~ x"), |formula| map(firth(), formula));
    let powers: Vec<_> = (1..=8).map(|power| format!("I(x^{power})")).collect();
    let long = format!("y ~ {}", powers.join(" + "));
    for (map, phrase) in [
        (plain().window(4), "odd"),
        (plain().window(1), "odd"),
        (plain().window(usize::MAX), "255"),
        (plain().outputs(&[]), "at least one output"),
        (plain().outputs(&[Output::Dispersion]), "no dispersion"),
        (
            plain().preview(folder.path("absent/out.png")),
            "folder does not exist",
        ),
        (map(firth().dispersion(4.0), "y ~ x"), "no dispersion"),
        (with("y ~ hv"), "hv"),
        (with("y ~ factor(x)"), "factor"),
        (with("y ~ poly(x, 2)"), "poly"),
        (with("~ x"), "response"),
        (with("y ~ 0"), "coefficient"),
        (with(&long), "9 coefficients"),
    ] {
        let outcome =
            map.run_with_progress(&mut scene, folder.path("out.tif"), |_| panic!("{phrase}"));
        assert_mentions(&outcome.unwrap_err(), &[phrase]);
    }
    assert_eq!(folder.files(), ["x.tif", "y.tif"]);
    assert_mentions(
        &"slope".parse::<Output>().unwrap_err(),
        &["slope", "estimate"],
    );
}

#[test]
fn the_models_hook_counts_pixels_and_can_stop_a_map() {
    let folder = Folder::new(10);
    let (mut scene, output) = (folder.pair(100), folder.path("out.tif"));
    for stop_at in [0, 400, 1000, 1001] {
        let model = firth().watch(move |progress| {
            assert_eq!(
                (progress.work, progress.total),
                (cumulant::Work::Pixels, Some(1000))
            );
            match progress.done < stop_at {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        });
        let outcome = map(model, "y ~ x").run(&mut scene, &output);
        assert_eq!(matches!(outcome, Err(Error::Cancelled)), stop_at <= 1000);
        assert_eq!(output.exists(), stop_at > 1000);
    }
}
