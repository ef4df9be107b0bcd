//! Zeros, censoring and third parameters, against the values that `scripts/parameters.R` wrote.

use std::sync::LazyLock;

use cumulant::wrappers::Wrapper;
use cumulant::{Covariance, Data, Fit, Glm, ResidualKind, TestKind};

use crate::support::*;

fn values(case: &str, quantity: &str) -> Vec<f64> {
    recorded(include_str!("data/parameters.txt"), case, quantity).unwrap()
}

static X: LazyLock<Vec<[f64; 2]>> = LazyLock::new(|| line(&values("all", "x")));
static Z: LazyLock<Vec<[f64; 2]>> = LazyLock::new(|| line(&values("all", "z")));

#[track_caller]
fn expect(case: &str, quantity: &str, got: &[f64], tolerance: f64) {
    assert_close(
        &format!("{case} {quantity}"),
        got,
        &values(case, quantity),
        tolerance,
    );
}

/// The second parameter is on the log scale, and the chance of a zero depends on z.
fn with_fit(case: &str, model: &Glm, check: impl FnOnce(&Fit<'_>)) {
    let (y, mut model) = (values(case, "y"), model.clone());
    let mut data = Data::new(&*X, &y);
    for (a, name) in model.clone().family().parameter_names().enumerate() {
        match (a, name) {
            (_, "zero") => data = data.parameter_covariates(name, &*Z),
            (1, _) => model = model.parameter_link(name, cumulant::links::Log),
            _ => {}
        }
    }
    check(&model.fit_data(data).unwrap());
}

#[test]
fn every_correction_of_three_parameters_solves_its_published_equations() {
    let cases = [
        ("student-t", wrapped("student-t", &[])),
        (
            "inflated-negative-binomial",
            wrapped("negative-binomial", &[Wrapper::ZeroInflated]),
        ),
    ];
    for (case, model) in cases {
        for estimator in analytic_estimators() {
            let name = estimator.name();
            with_fit(case, &model.estimator(estimator), |fit| {
                expect(case, &name, &all_coefficients(fit), 1e-6);
                if name != "cox-snell" {
                    expect(case, &format!("{name}-errors"), &all_errors(fit), 1e-6);
                }
            });
        }
    }
}

#[test]
fn maximum_likelihood_agrees_with_pscl_survival_and_mgcv() {
    let cases = [
        (
            "inflated-poisson",
            wrapped("poisson", &[Wrapper::ZeroInflated]),
        ),
        (
            "hurdle-negative-binomial",
            wrapped("negative-binomial", &[Wrapper::Hurdle]),
        ),
        (
            "tobit",
            wrapped("gaussian", &[censored(Some(0.0), Some(2.0))]),
        ),
        (
            "censored-weibull",
            wrapped("weibull", &[censored(None, Some(2.0))]),
        ),
        ("tweedie", wrapped("tweedie", &[])),
    ];
    for (case, model) in cases {
        with_fit(case, &model, |fit| {
            expect(case, "ml", &all_coefficients(fit), 2e-5);
            expect(case, "log-likelihood", &[fit.log_likelihood()], 1e-9);
        });
    }
}

#[test]
fn means_zeros_and_residuals_agree_with_pscl() {
    let cases = [
        (
            "inflated-poisson",
            wrapped("poisson", &[Wrapper::ZeroInflated]),
        ),
        (
            "hurdle-negative-binomial",
            wrapped("negative-binomial", &[Wrapper::Hurdle]),
        ),
    ];
    for (case, model) in &cases {
        with_fit(case, model, |fit| {
            expect(case, "means", &fit.fitted().unwrap(), 1e-5);
            expect(
                case,
                "pearson",
                &fit.residuals(ResidualKind::Pearson).unwrap(),
                1e-4,
            );
        });
    }
    let (case, model) = &cases[0];
    with_fit(case, model, |fit| {
        let (base_means, zeros): (Vec<_>, Vec<_>) = (fit.distributions().iter().flatten())
            .map(|row| (row.base_mean().unwrap(), row.probability(0.0).unwrap()))
            .unzip();
        expect(case, "base-means", &base_means, 1e-5);
        expect(case, "zeros", &zeros, 1e-5);
    });
}

#[test]
fn tobits_deviance_and_test_agree_with_survreg() {
    with_fit(
        "tobit",
        &wrapped("gaussian", &[censored(Some(0.0), Some(2.0))]),
        |fit| {
            expect("tobit", "deviance", &[fit.deviance().unwrap()], 1e-7);
            let test = fit.test_columns(&[1], TestKind::LikelihoodRatio).unwrap();
            expect("tobit", "drop-x", &[test.statistic], 1e-7);
        },
    );
}

#[test]
fn tweedie_of_known_power_agrees_with_statmod() {
    let y = values("tweedie", "y");
    let weights = Vec::from_iter((1..=60).map(|row| f64::from(1 + row % 3)));
    let model = wrapped("tweedie", &[]).known("power", 1.4);
    let fit = model
        .fit_data(Data::new(&*X, &y).weights(&weights))
        .unwrap();
    expect("tweedie", "known", fit.coefficients(), 1e-7);
    let pearson = fit.with_covariance(Covariance::Pearson).unwrap();
    expect("tweedie", "known-errors", pearson.std_errors(), 1e-7);
    let squares: f64 = (fit.residuals(ResidualKind::Pearson).unwrap().iter())
        .map(|it| it * it)
        .sum();
    let found = [
        fit.deviance().unwrap(),
        fit.null_deviance().unwrap(),
        squares / 58.0,
    ];
    expect("tweedie", "deviances", &found, 1e-7);
}
