//! The Rayleigh regression of Palm, Bayer and Cintra, and the Gaussian one beside it.

use std::f64::consts::FRAC_PI_4;

use cumulant::faer::linalg::solvers::{DenseSolveCore, SolveLstsq};
use cumulant::faer::{Col, Mat};
use cumulant::families::{Gamma, Gaussian, Rayleigh};
use cumulant::links::{Identity, Log};
use cumulant::study::Study;
use cumulant::{Bootstrap, CoxSnell, Data, Firth, Glm, Jeffreys, MaximumLikelihood};

use crate::support::{REGISTRY, assert_close, line};

const X: [f64; 9] = [0.2, 0.4, 0.5, 0.7, 0.9, 1.1, 1.2, 1.5, 1.8];
const Y: [f64; 9] = [0.31, 0.62, 0.28, 0.75, 0.44, 1.02, 0.58, 0.49, 1.37];
const EULER: f64 = 0.577_215_664_901_532_9;

fn design() -> Mat<f64> {
    Mat::from_fn(9, 2, |row, column| line(&X)[row][column])
}

#[test]
fn the_generic_score_information_and_bias_are_the_papers_for_each_link() {
    let x = design();
    for name in ["log", "identity", "sqrt", "inverse"] {
        let (model, link) = (
            REGISTRY.model("rayleigh", Some(name)).unwrap(),
            REGISTRY.link(name).unwrap(),
        );
        let fit = model.fit(&x, &Y).unwrap();
        let at: Vec<_> = fit
            .linear_predictors()
            .into_iter()
            .map(|eta| link.inverse(eta))
            .collect();

        let pull = |n: usize| {
            at[n].first * (2.0 * FRAC_PI_4 * Y[n].powi(2) / at[n].value.powi(3) - 2.0 / at[n].value)
        };
        assert!(
            (x.transpose() * Col::from_fn(9, pull)).norm_max() < 1e-9,
            "{name}"
        );

        let weighted = Mat::from_fn(9, 2, |n, j| {
            4.0 * (at[n].first / at[n].value).powi(2) * x[(n, j)]
        });
        let inverse = (x.transpose() * weighted).partial_piv_lu().inverse();
        assert!((fit.covariance() - &inverse).norm_max() < 1e-10, "{name}");

        let delta = &x * &inverse * x.transpose();
        let w = |n: usize| {
            -2.0 * (at[n].first / at[n].value).powi(3)
                - 2.0 * at[n].first * at[n].second / at[n].value.powi(2)
        };
        let bias = inverse * x.transpose() * Col::from_fn(9, |n| w(n) * delta[(n, n)]);
        let generic: Vec<f64> = fit.bias().unwrap().iter().map(|bias| bias.value).collect();
        assert_close(name, &generic, &[bias[0], bias[1]], 1e-9);

        let corrected = model.estimator(CoxSnell).fit(&x, &Y).unwrap();
        assert_close(
            name,
            corrected.coefficients(),
            &[0, 1].map(|k| fit.coefficients()[k] - bias[k]),
            1e-9,
        );
    }
}

#[test]
fn the_estimators_of_a_constant_have_their_closed_forms() {
    let (model, sum) = (
        Glm::new(Rayleigh, Log),
        Y.iter().map(|y| FRAC_PI_4 * y * y).sum::<f64>(),
    );
    let estimate = |model: Glm| model.fit(&[[1.0]; 9], &Y).unwrap().coefficients()[0];
    let plain = 0.5 * (sum / 9.0).ln();
    let got = [
        model.clone(),
        model.estimator(CoxSnell),
        model.estimator(Firth),
        model.estimator(Jeffreys),
    ]
    .map(estimate);
    assert_close(
        "constant",
        &got,
        &[plain, plain + 1.0 / 36.0, 0.5 * (sum / 8.5).ln(), plain],
        1e-11,
    );
}

#[test]
fn the_bias_of_a_constant_is_the_exact_one() {
    let digamma: f64 = (1..9).map(|k| 1.0 / f64::from(k)).sum::<f64>() - EULER;
    let exact = 0.5 * (digamma - 9.0_f64.ln());
    let (model, x) = (Glm::new(Rayleigh, Log), [[1.0]; 9]);

    let results = Study::new(&model, Data::without_response(&x), &[0.3])
        .runs(200_000)
        .run()
        .unwrap();
    let measured = &results[0].coefficients[0];
    assert!(
        (measured.bias - exact).abs() < 4.0 * measured.bias_error && measured.bias_error < 4e-4
    );

    let bootstrap = model
        .estimator(Bootstrap::new(200_000))
        .fit(&x, &Y)
        .unwrap();
    let correction = bootstrap.coefficients()[0] - model.fit(&x, &Y).unwrap().coefficients()[0];
    assert!((correction + exact).abs() < 4.0 * measured.bias_error);
}

#[test]
fn rayleigh_is_a_gamma_model_of_the_scaled_squares() {
    let (x, squares) = (design(), Y.map(|y| FRAC_PI_4 * y * y));
    for estimator in crate::support::analytic_estimators() {
        let rayleigh = Glm::new(Rayleigh, Log)
            .estimator(estimator.clone())
            .fit(&x, &Y)
            .unwrap();
        let gamma = Glm::new(Gamma, Log)
            .dispersion(1.0)
            .estimator(estimator.clone())
            .fit(&x, &squares)
            .unwrap();
        let halved = |values: &[f64]| [0.5 * values[0], 0.5 * values[1]];
        assert_close(
            &estimator.name(),
            rayleigh.coefficients(),
            &halved(gamma.coefficients()),
            1e-9,
        );
        assert_close(
            &estimator.name(),
            rayleigh.std_errors(),
            &halved(gamma.std_errors()),
            1e-9,
        );
        assert_close(
            "deviance",
            &[rayleigh.deviance().unwrap()],
            &[gamma.deviance().unwrap()],
            1e-9,
        );
    }
}

#[test]
fn each_adjuster_removes_most_of_the_bias_from_nine_rows() {
    let x = line(&X.map(|x| x - 0.9));
    let study = Study::new(
        &Glm::new(Rayleigh, Log),
        Data::without_response(&x),
        &[0.5, 0.5],
    )
    .runs(10_000)
    .seed(3);
    let results = study
        .estimator(MaximumLikelihood)
        .estimator(CoxSnell)
        .estimator(Firth)
        .estimator(Bootstrap::new(32))
        .run()
        .unwrap();
    let plain = results[0].coefficients[0].bias;
    assert!(plain < -0.04);
    for adjusted in &results[1..] {
        assert!(
            adjusted.coefficients[0].bias.abs() < 0.15 * plain.abs(),
            "{adjusted:?}"
        );
        assert_eq!(adjusted.failures, 0);
    }
}

#[test]
fn gaussian_firth_is_least_squares_with_the_unbiased_variance() {
    let (x, y) = (design(), Col::from_fn(9, |row| Y[row]));
    let least_squares = x.qr().solve_lstsq(&y);
    let residual_sum = (&y - &x * &least_squares).squared_norm_l2();

    let model = Glm::new(Gaussian, Identity);
    let (plain, firth) = (
        model.fit(&x, &Y).unwrap(),
        model.estimator(Firth).fit(&x, &Y).unwrap(),
    );
    assert_close(
        "coefficients",
        firth.coefficients(),
        &[least_squares[0], least_squares[1]],
        1e-10,
    );
    assert_close(
        "Firth",
        &[firth.dispersion().unwrap()],
        &[residual_sum / 7.0],
        1e-9,
    );
    assert_close(
        "maximum",
        plain.dispersion_coefficients(),
        &[residual_sum / 9.0],
        1e-9,
    );

    let log_likelihood = -4.5 * ((std::f64::consts::TAU * residual_sum / 9.0).ln() + 1.0);
    let expected = [
        log_likelihood,
        6.0 - 2.0 * log_likelihood,
        3.0 * 9.0_f64.ln() - 2.0 * log_likelihood,
        (residual_sum / 9.0).sqrt(),
    ];
    assert_close(
        "figures",
        &[
            plain.log_likelihood(),
            plain.aic(),
            plain.bic(),
            plain.rmse().unwrap(),
        ],
        &expected,
        1e-9,
    );
}
