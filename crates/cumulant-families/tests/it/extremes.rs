//! The edges of the parameter space, against `scripts/extremes.py` and against limits.

use approx::assert_relative_eq;
use cumulant_core::Family;
use cumulant_families::*;

use crate::table::{Mismatches, rows};

const EXTREMES: &str = include_str!("data/extremes.txt");
const TOLERANCE: f64 = 1e-11;

fn check_derivatives(family: impl Family<2>) {
    let mut found = Mismatches::default();
    for [mean, dispersion, y, density, expected @ ..] in
        rows::<9>(EXTREMES, &format!("derivatives:{}", family.name()))
    {
        let theta = [mean, dispersion];
        let what = |name: &str| format!("{name} at {theta:?}, y {y:e}");
        found.compare(
            &what("ℓ"),
            family.log_density(y, theta),
            density,
            TOLERANCE,
            1.0,
        );
        let at = family.derivatives(y, theta);
        let ([m, p], [[mm, mp], [pm, pp]]) = (at.score, at.hessian);
        assert_eq!(mp, pm);
        // A derivative that is small beside the curvatures has no relative accuracy to keep.
        let [by_mean, by_dispersion] = [expected[2], expected[4]].map(|c| 0.01 * c.abs().sqrt());
        let named = [
            ("ℓ_μ", m, 0.0),
            ("ℓ_φ", p, by_dispersion),
            ("ℓ_μμ", mm, 0.0),
            ("ℓ_μφ", mp, by_mean * by_dispersion),
            ("ℓ_φφ", pp, 0.0),
        ];
        for ((name, got, floor), expected) in named.into_iter().zip(expected) {
            found.compare(&what(name), got, expected, TOLERANCE, floor);
        }
    }
    found.assert_none();
}

/// Each error is measured against the standard deviations of the scores involved.
fn check_cumulants(family: impl Family<2>) {
    let mut found = Mismatches::default();
    for [mean, dispersion, expected @ ..] in
        rows::<22>(EXTREMES, &format!("cumulants:{}", family.name()))
    {
        let got = family.cumulants([mean, dispersion]).unwrap();
        let scale = [expected[0], expected[3]].map(|second| (-second).sqrt());
        for (a, b, c) in (0..8).map(|index| (index / 4, index / 2 % 2, index % 2)) {
            let mut compare = |name: &str, got, index: usize, floor| {
                let what = format!("{name} {a}{b}{c} at {mean:e}, {dispersion:e}");
                found.compare(&what, got, expected[index], TOLERANCE, floor);
            };
            let (square, cube) = (scale[a] * scale[b], scale[a] * scale[b] * scale[c]);
            compare("second", got.second()[a][b], 2 * a + b, square);
            compare("third", got.third()[a][b][c], 4 + 4 * a + 2 * b + c, cube);
            compare("slope", got.slope()[a][b][c], 12 + 4 * a + 2 * b + c, cube);
        }
    }
    found.assert_none();
}

#[test]
fn gamma_holds_for_shapes_up_to_1e16() {
    check_derivatives(Gamma);
    check_cumulants(Gamma);
}

#[test]
fn nakagami_holds_for_shapes_up_to_1e16() {
    check_derivatives(Nakagami);
    check_cumulants(Nakagami);
}

#[test]
fn weibull_holds_for_shapes_up_to_1e16() {
    check_derivatives(Weibull);
    check_cumulants(Weibull);
}

#[test]
fn beta_holds_for_precisions_up_to_1e16() {
    check_derivatives(Beta);
    check_cumulants(Beta);
}

#[test]
fn negative_binomial_derivatives_hold_for_any_mean_and_dispersion() {
    check_derivatives(NegativeBinomial);
}

#[test]
fn negative_binomial_sums_match_integrals_of_the_generating_function() {
    let mut found = Mismatches::default();
    for [mean, dispersion, second, third, by_mean, by_dispersion] in
        rows(EXTREMES, "dispersion:negative-binomial")
    {
        let got = NegativeBinomial.cumulants([mean, dispersion]).unwrap();
        let mut compare = |name: &str, got, expected, floor| {
            let what = format!("{name} at {mean:e}, {dispersion:e}");
            found.compare(&what, got, expected, 1e-10, floor);
        };
        let mean_scale = (mean + dispersion * mean * mean).sqrt();
        compare("second", got.second()[1][1], second, 0.0);
        compare("third", got.third()[1][1][1], third, 0.0);
        compare(
            "slope in the mean",
            got.slope()[1][1][0],
            by_mean,
            -second / mean_scale,
        );
        compare(
            "slope in the dispersion",
            got.slope()[1][1][1],
            by_dispersion,
            -second,
        );
    }
    found.assert_none();
}

#[test]
fn a_vanishing_negative_binomial_mean_leaves_the_count_of_two() {
    // P(2) is μ²(1 + φ)/2, and the dispersion's score there is 1/(1 + φ).
    for dispersion in [1e-14, 0.6, 1e3] {
        let got = NegativeBinomial.cumulants([1e-100, dispersion]).unwrap();
        let information = 0.5e-200 / (1.0 + dispersion);
        assert_relative_eq!(got.information()[1][1] / information, 1.0, epsilon = 1e-11);
        let score = got.score_cubed()[1][1][1] / information;
        assert_relative_eq!(score, 1.0 / (1.0 + dispersion), max_relative = 1e-11);
    }
}

#[test]
fn a_vanishing_poisson_mean_stays_finite() {
    let at = Poisson.derivatives(0.0, [1e-100]);
    assert_eq!((at.value, at.score, at.hessian), (-1e-100, [-1.0], [[0.0]]));
    assert_relative_eq!(Poisson.derivatives(2.0, [1e-100]).hessian[0][0], -2e200);
    assert_relative_eq!(Poisson.cumulants([1e-100]).unwrap().third()[0][0][0], 2e200);
    assert_eq!(Poisson.deviance(0.0, [0.0]), Ok(0.0));
}

#[test]
fn deviances_near_a_perfect_fit_are_squared_pearson_residuals() {
    fn check<const P: usize>(family: impl Family<P>, y: f64, mut theta: [f64; P]) {
        theta[0] = y * (1.0 + 1e-11);
        let pearson = (y - theta[0]).powi(2) / family.variance(theta).unwrap();
        assert_relative_eq!(
            family.deviance(y, theta).unwrap() / pearson,
            1.0,
            epsilon = 1e-9
        );
    }
    check(Poisson, 7.0, [0.0]);
    check(Binomial, 0.3, [0.0]);
    check(Gamma, 1e-9, [0.0, 0.3]);
    check(InverseGaussian, 1e9, [0.0, 0.3]);
    check(NegativeBinomial, 7.0, [0.0, 0.3]);
    check(NegativeBinomial, 7.0, [0.0, 1e-14]);
    check(Beta, 0.5, [0.0, 1e12]);
}
