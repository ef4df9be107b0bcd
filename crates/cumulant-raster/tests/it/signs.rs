//! Responses with negative values: the I and Q of complex samples, and mistakes.

use cumulant::Status;
use cumulant_raster::{Error, Output, Scene};

use crate::images::{Folder, assert_close, firth, map, numbers, speckle, table};

/// Which of a row of pixels are used for the response.
fn used(i: &[f32], q: &[f32], formula: &str) -> Result<Vec<bool>, Error> {
    let folder = Folder::new(i.len());
    let mut scene = Scene::open([folder.band("i", i), folder.band("q", q)]).unwrap();
    let table = table(&mut scene, formula, &format!("0,0,1,{}", i.len()))?;
    Ok(numbers(&table, "q")
        .iter()
        .map(|value| !value.is_nan())
        .collect())
}

#[test]
fn a_modulus_is_missing_only_where_both_its_parts_are_zero() {
    let (i, q) = ([-3.0, 0.0, -5.0, 0.0], [-4.0, -5.0, 0.0, 0.0]);
    for formula in [
        "sqrt(i^2 + q^2) ~ 1",
        "I(q*q + i*i) ~ factor(i)",
        "I(abs(i) + abs(q)) ~ 1",
        "log10((i^2 + q^2) / 7) ~ 1",
    ] {
        assert_eq!(used(&i, &q, formula).unwrap(), [true, true, true, false]);
    }

    let folder = Folder::new(4);
    let mut scene = Scene::open([folder.band("i", &i), folder.band("q", &q)]).unwrap();
    let map = map(firth(), "sqrt(i^2 + q^2) ~ 1").outputs(&[Output::Mean, Output::Residual]);
    let mapped = folder.run(&map, &mut scene);
    assert_eq!(
        mapped.report.counts(),
        [(Status::Fitted, 3), (Status::Missing, 1)]
    );
    for pixel in 0..3 {
        assert_close(
            mapped.band("mean")[pixel] + mapped.band("residual")[pixel],
            5.0,
            pixel,
        );
    }
}

#[test]
fn other_responses_still_leave_out_the_zero_border_of_each_band() {
    let (i, q) = ([1.0, 0.0, -5.0, 2.0, 3.0], [4.0, 5.0, 1.0, 0.0, 1.0]);
    for (formula, truth) in [
        ("I(i - q) ~ 1", [true, false, false, false, true]),
        ("I(i > q) ~ 1", [true, false, false, false, true]),
        ("I(i == 3) ~ 1", [true, false, false, true, true]),
        ("abs(i * q) ~ 1", [true, false, true, false, true]),
        ("abs(i) ~ q", [true, false, true, true, true]),
    ] {
        assert_eq!(used(&i, &q, formula).unwrap(), truth, "{formula}");
    }
}

#[test]
fn decibels_are_not_taken_for_the_parts_of_a_modulus() {
    let decibels: Vec<_> = speckle(200, 1, 1)
        .iter()
        .map(|a| 20.0 * a.log10() - 12.0)
        .collect();
    let error = used(&decibels, &decibels, "sqrt(i^2 + q^2) ~ 1").unwrap_err();
    assert!(matches!(error, Error::NegativeResponse { .. }));
}

#[test]
fn a_signed_response_is_refused_and_one_with_noise_subtracted_is_not() {
    let folder = Folder::new(10);
    for (negative_rows, is_refused) in [(0..25, false), (0..40, true), (60..100, true)] {
        let mut y = speckle(1000, 1, 1);
        let negative = &mut y[negative_rows.start * 10..negative_rows.end * 10];
        negative.iter_mut().for_each(|value| *value = -*value);
        let mut scene = Scene::open([folder.band("y", &y)]).unwrap();
        let mapped = map(firth(), "y ~ 1").run(&mut scene, folder.path("out.tif"));
        for error in [mapped.err(), table(&mut scene, "y ~ 1", "0,0,100,10").err()] {
            let verdict = error.map(|error| matches!(error, Error::NegativeResponse { .. }));
            assert_eq!(verdict, is_refused.then_some(true), "{negative_rows:?}");
        }
    }
}
