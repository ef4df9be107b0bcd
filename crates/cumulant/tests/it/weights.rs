//! Prior weights, frequencies and zero weights.

use cumulant::families::{Binomial, Gaussian, Rayleigh};
use cumulant::links::{Identity, Log, Logit};
use cumulant::study::Study;
use cumulant::{Bootstrap, Covariance, Data, Fit, Glm};

use crate::support::{
    FAMILIES, Problem, all_coefficients, all_errors, analytic_estimators, assert_close, line,
    seeded,
};

#[track_caller]
fn assert_same_fit(got: &Fit<'_>, expected: &Fit<'_>) {
    let figures = |fit: &Fit<'_>| {
        let summary = fit.summary();
        let optional = [
            summary.deviance,
            summary.null_deviance,
            summary.rmse,
            summary.r_squared,
            summary.dispersion,
        ];
        [
            summary.log_likelihood,
            summary.bic,
            summary.coefficients[1].p_value,
        ]
        .into_iter()
        .chain(optional.into_iter().flatten())
        .collect::<Vec<_>>()
    };
    let what = format!("{:?}", got.model());
    assert_close(
        &what,
        &all_coefficients(got),
        &all_coefficients(expected),
        1e-7,
    );
    assert_close(&what, &all_errors(got), &all_errors(expected), 1e-7);
    assert_close(&what, &figures(got), &figures(expected), 1e-7);
    assert_eq!(
        (got.observations(), got.residual_df()),
        (expected.observations(), expected.residual_df())
    );
    for covariance in [Covariance::Hc0, Covariance::Hc3] {
        assert_close(
            &what,
            got.with_covariance(covariance).unwrap().std_errors(),
            expected.with_covariance(covariance).unwrap().std_errors(),
            1e-7,
        );
    }
}

#[test]
fn frequencies_are_repeated_rows_and_zero_weights_are_absent_ones() {
    for (family, links) in FAMILIES {
        let problem = Problem::sized(family, links[0], 40, 2, &mut seeded(2));
        let frequencies: Vec<f64> = (0..40).map(|row| f64::from(row % 4)).collect();
        let repeated = problem.select(
            &(0..40)
                .flat_map(|row| std::iter::repeat_n(row, row % 4))
                .collect::<Vec<_>>(),
        );
        let kept = problem.select(&(0..40).filter(|row| row % 4 > 0).collect::<Vec<_>>());

        let mut spoilt = problem.clone();
        for row in (0..40).step_by(4) {
            spoilt.weights.get_or_insert(vec![1.0; 40])[row] = 0.0;
            (spoilt.y[row], spoilt.x[2 * row + 1]) = (-7.5, 1e6);
        }
        for estimator in analytic_estimators() {
            let model = problem.model().estimator(estimator);
            assert_same_fit(
                &model
                    .fit_data(problem.data().frequencies(&frequencies))
                    .unwrap(),
                &model.fit_data(repeated.data()).unwrap(),
            );
            assert_same_fit(
                &model.fit_data(spoilt.data()).unwrap(),
                &model.fit_data(kept.data()).unwrap(),
            );
        }
    }
}

#[test]
fn the_bootstrap_draws_each_repeat_of_a_row() {
    let model = Glm::new(Rayleigh, Log).estimator(Bootstrap::new(64));
    let counted = model
        .fit_data(Data::new(&[[1.0]; 2], &[0.4, 1.1]).frequencies(&[2.0, 3.0]))
        .unwrap();
    let repeated = model.fit(&[[1.0]; 5], &[0.4, 0.4, 1.1, 1.1, 1.1]).unwrap();
    assert_close(
        "bootstrap",
        counted.coefficients(),
        repeated.coefficients(),
        1e-8,
    );
}

#[test]
fn a_weight_divides_an_exponential_dispersion() {
    let (y, weights) = ([1.0, 4.0, 2.0], [1.0, 2.0, 5.0]);
    let fit = Glm::new(Gaussian, Identity)
        .fit_data(Data::new(&[[1.0]; 3], &y).weights(&weights))
        .unwrap();
    let (mean, squares) = (19.0 / 8.0, 53.0 - 19.0 * 19.0 / 8.0);
    let log_likelihood =
        0.5 * 10.0_f64.ln() - 1.5 * ((std::f64::consts::TAU * squares / 3.0).ln() + 1.0);
    let got = [
        fit.coefficients()[0],
        fit.dispersion().unwrap(),
        fit.std_errors()[0],
        fit.log_likelihood(),
    ];
    assert_close(
        "Gaussian",
        &got,
        &[mean, squares / 2.0, (squares / 16.0).sqrt(), log_likelihood],
        1e-9,
    );
    assert_eq!(fit.observations(), 3);
}

#[test]
fn a_weight_is_the_trials_of_a_proportion() {
    let (grouped, single) = (
        line(&[0.0, 1.0]),
        line(&[0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0]),
    );
    for estimator in analytic_estimators() {
        let model = Glm::new(Binomial, Logit).estimator(estimator);
        let shares = model
            .fit_data(Data::new(&grouped, &[1.0 / 3.0, 0.75]).weights(&[3.0, 4.0]))
            .unwrap();
        let trials = model
            .fit(&single, &[1.0, 0.0, 0.0, 1.0, 1.0, 1.0, 0.0])
            .unwrap();
        assert_close(
            "coefficients",
            shares.coefficients(),
            trials.coefficients(),
            1e-8,
        );
        assert_close(
            "likelihood",
            &[shares.log_likelihood()],
            &[trials.log_likelihood() + 12.0_f64.ln()],
            1e-9,
        );
    }
}

#[test]
fn elsewhere_a_weight_multiplies_the_log_likelihood() {
    let (x, y) = (line(&[0.0, 1.0, 2.0, 3.0]), [0.4, 1.1, 0.7, 2.0]);
    let (model, data) = (Glm::new(Rayleigh, Log), Data::new(&x, &y));
    let plain = model.fit_data(data).unwrap();
    for weight in [1e-12, 4.0, 1e12] {
        let weights = [weight; 4];
        let fit = model.fit_data(data.weights(&weights)).unwrap();
        assert_close(
            "coefficients",
            fit.coefficients(),
            plain.coefficients(),
            1e-8,
        );
        assert_close(
            "scaled",
            &[
                fit.log_likelihood() / weight,
                fit.std_errors()[1] * weight.sqrt(),
            ],
            &[plain.log_likelihood(), plain.std_errors()[1]],
            1e-9,
        );
    }
}

#[test]
fn a_weight_that_multiplies_the_likelihood_is_resampled_as_that_many_rows() {
    // The exact bias of a constant from N amplitudes is (ψ(N) − ln N)/2.
    let exact = |n: f64| -0.25 / n - 1.0 / (24.0 * n * n);
    let (x, y, model) = ([[1.0]; 4], [0.4, 1.1, 0.7, 1.6], Glm::new(Rayleigh, Log));
    for weight in [2.5, 50.0] {
        let (weights, n) = ([weight; 4], 4.0 * weight);
        let data = Data::new(&x, &y).weights(&weights);
        let estimate = |model: &Glm| model.fit_data(data).unwrap().coefficients()[0];
        let bootstrap = estimate(&model) - estimate(&model.estimator(Bootstrap::new(20_000)));
        let study = Study::new(&model, data, &[0.0]).runs(20_000).run().unwrap();
        for bias in [bootstrap, study[0].coefficients[0].bias] {
            let error = 0.5 / (n * 20_000.0).sqrt();
            assert!((bias - exact(n)).abs() < 4.0 * error, "{weight}: {bias}");
        }
    }
}
