//! The negative binomial, where its sums over the counts are longest and its dispersion least sure.

use cumulant::families::{NegativeBinomial, Poisson};
use cumulant::links::Log;
use cumulant::{Data, Glm};

use crate::support::search::{negative_binomial, summit};
use crate::support::{analytic_estimators, assert_close, is_on_boundary, line};

/// The dispersion of one sample, whose estimated mean is the sample's.
fn best_dispersion(y: &[f64]) -> f64 {
    let mean = y.iter().sum::<f64>() / y.len() as f64;
    let total = |t: f64| y.iter().map(|&y| negative_binomial(y, mean, t.exp())).sum();
    summit(-8.0, 8.0, total).0.exp()
}

#[test]
fn huge_widely_spread_and_sparse_counts_are_fitted() {
    let mut sparse = [0.0; 200];
    (sparse[3], sparse[90]) = (1.0, 250.0);
    for y in [
        &[0.0, 2.0, 35.0, 900.0, 4e4, 7e5, 3e7, 1.0][..],
        &[2e8, 5e7, 9e8, 3e8, 1e6, 4e8],
        &sparse,
    ] {
        let (x, model) = (vec![[1.0]; y.len()], Glm::new(NegativeBinomial, Log));
        let fit = model.fit(&x, y).unwrap();
        let mean = y.iter().sum::<f64>() / y.len() as f64;
        assert_close("mean", fit.coefficients(), &[mean.ln()], 1e-9);
        let expected = [best_dispersion(y)];
        assert_close("dispersion", fit.dispersion_coefficients(), &expected, 2e-3);
        assert!(fit.dispersion_std_errors()[0].is_finite() && fit.warnings().is_empty());
    }
}

#[test]
fn every_estimator_copes_with_means_twelve_orders_apart() {
    let steps: Vec<f64> = (0..40).map(f64::from).collect();
    let count = |&step: &f64| (10_f64.powf(0.3 * step) * (1.0 + (7.0 * step).sin())).round();
    let (x, y) = (line(&steps), steps.iter().map(count).collect::<Vec<_>>());
    for estimator in analytic_estimators() {
        let model = Glm::new(NegativeBinomial, Log).estimator(estimator);
        let fit = model.fit(&x, &y).unwrap();
        let miss = fit.coefficients()[1] - 0.3 * 10_f64.ln();
        assert!(miss.abs() < 2.0 * fit.std_errors()[1] && fit.std_errors()[1] < 0.03);
    }
}

#[test]
fn a_group_with_no_overdispersion_is_poisson_and_leaves_the_other_alone() {
    let (steady, wild) = ([4.0, 5.0, 5.0, 6.0, 4.0], [0.0, 19.0, 2.0, 7.0, 42.0]);
    for (y, place) in [
        ([steady, wild].concat(), 1.0),
        ([wild, steady].concat(), 0.0),
    ] {
        let x = line(&[[0.0; 5], [1.0; 5]].concat());
        let data = Data::new(&x, &y).dispersion_covariates(&x);
        let fit = Glm::new(NegativeBinomial, Log).fit_data(data).unwrap();
        assert!(is_on_boundary(&fit));

        let means = Glm::new(Poisson, Log).fit(&x, &y).unwrap();
        assert_close("means", fit.coefficients(), means.coefficients(), 1e-7);
        let (logs, dispersion) = (fit.dispersion_coefficients(), best_dispersion(&wild));
        let found = (logs[0] + place * logs[1]).exp();
        assert_close("dispersion", &[found], &[dispersion], 1e-5);
        let variance = (1.0 / 4.8 + 1.0 / 14.0 + dispersion) / 5.0;
        assert_close("error", &fit.std_errors()[1..], &[variance.sqrt()], 1e-5);
    }
}

#[test]
fn a_group_loses_its_dispersion_where_that_is_the_higher_maximum() {
    // The two large counts are as steady as a Poisson's, and the small ones are not.
    let small = [0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 4.0, 0.0, 5.0, 0.0];
    let (y, x) = (
        [&small[..], &[900.0; 2]].concat(),
        line(&[&[0.0; 10][..], &[1.0; 2]].concat()),
    );
    let ones = [[1.0]; 12];
    let data = Data::new(&x, &y).dispersion_covariates(&ones);
    let fit = Glm::new(NegativeBinomial, Log).fit_data(data).unwrap();
    let total = |t: f64| {
        let term = |&y: &f64| negative_binomial(y, if y > 10.0 { y } else { 1.0 }, t.exp());
        y.iter().map(term).sum::<f64>()
    };
    let (inner, poisson) = (summit(-3.0, 3.0, total), total(-16.0));
    assert!(inner.0 > -2.0 && inner.1 < poisson, "{inner:?} {poisson}");
    assert_close("height", &[fit.log_likelihood()], &[poisson], 1e-5);
}
