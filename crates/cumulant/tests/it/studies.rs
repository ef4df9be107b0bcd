//! Monte Carlo studies.

use std::sync::atomic::{AtomicUsize, Ordering};

use cumulant::families::{Beta, Binomial, Gaussian, Rayleigh};
use cumulant::links::{Identity, Log, Logit};
use cumulant::study::Study;
use cumulant::{Bootstrap, Data, Error, Firth, Glm, Jeffreys, MaximumLikelihood, Mixed};

use crate::support::{assert_close, line, on_threads};

const X: [f64; 6] = [-1.0, -1.0, -1.0, 1.0, 1.0, 1.0];

#[test]
fn a_linear_model_has_its_exact_bias_error_and_coverage() {
    let x = line(&X);
    let study = Study::new(
        &Glm::new(Gaussian, Identity),
        Data::without_response(&x),
        &[2.0, 0.0, 6.0],
    )
    .runs(20_000);
    let results = study
        .estimator(MaximumLikelihood)
        .estimator(Firth)
        .run()
        .unwrap();
    let [intercept, slope, variance] = &results[0].coefficients[..] else {
        panic!()
    };
    assert_close(
        "errors",
        &[
            intercept.rmse,
            slope.rmse,
            intercept.bias_error * 20_000.0_f64.sqrt(),
        ],
        &[1.0; 3],
        0.02,
    );
    assert_close(
        "t intervals",
        &[intercept.coverage, slope.coverage],
        &[0.95; 2],
        0.006,
    );
    // RSS/n is too low by k/n.
    assert!(
        (variance.relative_bias_percent.unwrap() + 100.0 / 3.0).abs()
            < 4.0 * variance.relative_bias_error.unwrap()
    );
    assert!(results[1].coefficients[2].bias.abs() < 4.0 * results[1].coefficients[2].bias_error);
    assert_eq!(
        (slope.relative_bias_percent, results[0].irbsn),
        (None, None)
    );
}

#[test]
fn estimators_see_the_same_samples_on_any_number_of_threads() {
    let x = line(&X);
    let study = Study::new(
        &Glm::new(Rayleigh, Log),
        Data::without_response(&x),
        &[0.5, 1.0],
    )
    .runs(1001);
    let study = study
        .estimator(MaximumLikelihood)
        .estimator(Jeffreys)
        .estimator(Bootstrap::new(16));
    let done = AtomicUsize::new(0);
    let results = on_threads(3, || {
        study
            .run_with_progress(&|runs| _ = done.fetch_add(runs, Ordering::Relaxed))
            .unwrap()
    });
    assert_eq!(done.into_inner(), 1001);
    assert_eq!(results, on_threads(1, || study.run().unwrap()));
    assert_ne!(results, study.seed(2).run().unwrap());

    // Jeffreys's penalty is constant here.
    assert_eq!(results[0].coefficients, results[1].coefficients);
    let percents = [0, 1].map(|k| results[0].coefficients[k].relative_bias_percent.unwrap());
    assert_close(
        "IRBSN",
        &[results[0].irbsn.unwrap()],
        &[percents[0].hypot(percents[1]) / 2.0_f64.sqrt()],
        1e-12,
    );
}

#[test]
fn mixed_removes_the_bias_of_a_location_that_is_not_orthogonal_to_the_dispersion() {
    let design = Data::without_response(&[[1.0]; 15]);
    let study = Study::new(&Glm::new(Beta, Logit), design, &[-2.0, 4.0]).runs(20_000);
    let study = study.estimator(MaximumLikelihood).estimator(Mixed);
    let results = study.run().unwrap();
    let [plain, mixed] = [0, 1].map(|k| &results[k].coefficients[0]);
    assert!(plain.bias.abs() > 10.0 * plain.bias_error, "{plain:?}");
    assert!(mixed.bias.abs() < plain.bias.abs() / 3.0, "{mixed:?}");
}

#[test]
fn failed_fits_are_counted() {
    // Three fair trials all agree a quarter of the time.
    let study = Study::new(
        &Glm::new(Binomial, Logit),
        Data::without_response(&[[1.0]; 3]),
        &[0.0],
    )
    .runs(2000);
    let results = study
        .estimator(MaximumLikelihood)
        .estimator(Firth)
        .run()
        .unwrap();
    assert!((420..580).contains(&results[0].failures) && results[1].failures == 0);
}

#[test]
fn the_truth_must_suit_the_design() {
    let (x, twins) = (line(&X), [[1.0, 2.0]; 6]);
    let run = |model: Glm, x: &[[f64; 2]], truth: &[f64]| {
        Study::new(&model, Data::without_response(x), truth)
            .run()
            .unwrap_err()
    };
    assert!(matches!(
        run(Glm::new(Rayleigh, Log), &x, &[1.0]),
        Error::SizeMismatch { .. }
    ));
    assert!(
        run(Glm::new(Rayleigh, Identity), &x, &[1.0, 2.0])
            .to_string()
            .contains("range")
    );
    assert!(
        run(Glm::new(Gaussian, Identity), &x, &[1.0, 2.0])
            .to_string()
            .contains("variance")
    );
    assert!(
        run(Glm::new(Rayleigh, Log), &twins, &[1.0, 2.0])
            .to_string()
            .contains("collinear")
    );
}
