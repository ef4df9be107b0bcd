//! Less weight on the responses in either far tail.

use std::f64::consts::FRAC_PI_4;

use cumulant::families::{Binomial, Gaussian, Poisson, Rayleigh};
use cumulant::links::{Identity, Log, Logit};
use cumulant::special::normal_cdf;
use cumulant::{
    AnyEstimator, Bootstrap, CoxSnell, Data, Firth, Glm, MaximumLikelihood, Status, Windows,
};

use crate::support::assert_close;
use crate::windows::{WIDTH, assert_windows_agree, image};

const ONES: [[f64; 1]; 40] = [[1.0]; 40];

/// Responses near ten, after these.
fn beginning_with(first: &[f64]) -> Vec<f64> {
    let rest = (first.len()..ONES.len()).map(|row| 8.0 + (row % 5) as f64);
    first.iter().copied().chain(rest).collect()
}

#[test]
fn rayleighs_weights_and_refit_are_their_closed_forms() {
    let (model, y) = (Glm::new(Rayleigh, Log), beginning_with(&[45.0, 0.05]));
    let power = y.iter().map(|y| y * y).sum::<f64>() / 40.0;
    let mut expected = vec![1.0; 40];
    expected[0] = 1e3 * (-y[0] * y[0] / power).exp();
    expected[1] = -1e3 * (-y[1] * y[1] / power).exp_m1();
    let weights = model.fit(&ONES, &y).unwrap().robust_weights().unwrap();
    assert!(expected[0] < 0.1 && expected[1] < 0.1);
    assert_close("weights", &weights, &expected, 1e-10);

    let weighted: f64 = y.iter().zip(&expected).map(|(y, w)| w * y * y).sum();
    let mean = (FRAC_PI_4 * weighted / expected.iter().sum::<f64>()).sqrt();
    let refit = model
        .fit_data(Data::new(&ONES, &y).weights(&weights))
        .unwrap();
    assert_close("mean", refit.coefficients(), &[mean.ln()], 1e-10);
}

#[test]
fn a_prior_weight_is_kept_and_sharpens_a_gaussian_law() {
    let (model, y) = (
        Glm::new(Gaussian, Identity).dispersion(4.0),
        beginning_with(&[14.0, 6.0]),
    );
    let priors = Vec::from_iter((0..40).map(|row| if row < 2 { 4.0 } else { 1.0 }));
    let fit = model
        .fit_data(Data::new(&ONES, &y).weights(&priors))
        .unwrap();
    let (mean, weights) = (fit.coefficients()[0], fit.robust_weights().unwrap());
    let expected = [
        4e3 * normal_cdf(mean - 14.0),
        4e3 * normal_cdf(6.0 - mean),
        1.0,
    ];
    assert_close("weights", &weights[..3], &expected, 1e-10);
}

#[test]
fn a_counts_tails_include_the_count_itself() {
    let y = beginning_with(&[0.0]);
    let fit = Glm::new(Poisson, Log).fit(&ONES, &y).unwrap();
    let zero = (-fit.coefficients()[0].exp()).exp();
    assert_close(
        "weights",
        &fit.robust_weights().unwrap()[..2],
        &[1e3 * zero, 1.0],
        1e-10,
    );
}

#[test]
fn proportions_are_refused() {
    let (model, y) = (Glm::new(Binomial, Logit), [0.0, 1.0].repeat(20));
    let single = model.fit(&ONES, &y).unwrap().robust_weights().map(drop);
    let windows = model.fit_windows(Data::new(&ONES, &y), &Windows::new(8, 3).robust(true));
    for result in [single, windows.map(drop)] {
        assert!(result.unwrap_err().to_string().contains("trials"));
    }
}

#[test]
fn each_robust_window_agrees_with_a_refit_of_its_pixels() {
    let cases: [(_, _, _, _, AnyEstimator); 5] = [
        ("rayleigh", "log", 2, 7, Firth.into()),
        ("rayleigh", "log", 2, 5, CoxSnell.into()),
        ("gaussian", "identity", 2, 7, MaximumLikelihood.into()),
        ("nakagami", "log", 1, 7, MaximumLikelihood.into()),
        // This is too large for a lane.
        ("poisson", "log", 13, 31, MaximumLikelihood.into()),
    ];
    for (family, link, columns, side, estimator) in cases {
        let mut image = image(family, link, columns);
        [40, 111]
            .into_iter()
            .for_each(|pixel| image.y[pixel] = 30.0 + 8.0 * image.y[pixel]);
        let (model, windows) = (
            image.model().estimator(estimator),
            Windows::new(WIDTH, side).mean(true),
        );
        let plain = model.fit_windows(image.data(), &windows).unwrap();
        let fits = model
            .fit_windows(image.data(), &windows.robust(true))
            .unwrap();
        assert!(
            fits.means().unwrap()[112] < 0.99 * plain.means().unwrap()[112],
            "{family}"
        );
        assert_windows_agree(&image, &fits, side, |rows, _, check| {
            let weights = image
                .model()
                .fit_data(rows.data())
                .unwrap()
                .robust_weights()
                .unwrap();
            check(model.fit_data(rows.data().weights(&weights)));
        });
    }
}

#[test]
fn a_bootstrap_takes_robust_weights() {
    let (y, model) = (
        beginning_with(&[200.0]),
        Glm::new(Rayleigh, Log).estimator(Bootstrap::new(200)),
    );
    let windows = Windows::new(8, 15).rows(0..1).mean(true).robust(true);
    let fits = model.fit_windows(Data::new(&ONES, &y), &windows).unwrap();
    assert_eq!(fits.batch().statuses(), [Status::Fitted; 8]);
    assert!(
        fits.means()
            .unwrap()
            .iter()
            .all(|mean| (mean - 9.0).abs() < 0.4)
    );
}
