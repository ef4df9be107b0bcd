//! Special functions against mpmath, the standard library and identities.

use cumulant_core::special::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const EPS: f64 = f64::EPSILON;

/// The rows called `name` in the output of `scripts/special_reference.py`.
pub fn reference<const N: usize>(name: &str) -> Vec<[f64; N]> {
    let rows: Vec<[f64; N]> = include_str!("data/special.txt")
        .lines()
        .filter_map(|line| line.strip_prefix(name)?.strip_prefix(' '))
        .map(|line| {
            line.split(' ')
                .map(|field| field.parse().unwrap())
                .collect::<Vec<_>>()
        })
        .map(|row| row.try_into().unwrap())
        .collect();
    assert!(!rows.is_empty(), "no reference values for {name}");
    rows
}

#[track_caller]
pub fn assert_near(what: &str, got: f64, expected: f64, relative: f64, absolute: f64) {
    let error = (got - expected).abs();
    assert!(
        got == expected || error <= absolute.max(relative * expected.abs()),
        "{what}: got {got:e}, expected {expected:e}, relative error {:.1e}",
        error / expected.abs()
    );
}

fn check(name: &str, function: fn(f64) -> f64, ulps: f64, absolute: f64) {
    for [x, expected] in reference(name) {
        assert_near(
            &format!("{name}({x:e})"),
            function(x),
            expected,
            ulps * EPS,
            absolute,
        );
    }
}

#[test]
fn elementary_functions_match_the_standard_library() {
    let mut rng = StdRng::seed_from_u64(1);
    let ulps = |a: f64, b: f64| a.to_bits().abs_diff(b.to_bits());
    for _ in 0..200_000 {
        let x = rng.random_range(-708.0..709.78) * 0.5_f64.powi(rng.random_range(0..20));
        assert!(ulps(exp(x), x.exp()) <= 1, "exp({x})");
        assert!(ulps(exp_m1(x), x.exp_m1()) <= 2, "exp_m1({x})");
        let any = f64::from_bits(rng.random_range(1..f64::INFINITY.to_bits()));
        for x in [any, x.exp()] {
            assert!(ulps(ln(x), x.ln()) <= 1, "ln({x})");
        }
        for x in [any, x.exp_m1().max(-1.0 + EPS), x.abs()] {
            assert!(ulps(ln_1p(x), x.ln_1p()) <= 1, "ln_1p({x})");
        }
    }
}

#[test]
fn limits_are_exact() {
    let inf = f64::INFINITY;
    assert_eq!(
        [-inf, -709.0, 0.0, 709.79, inf].map(exp),
        [0.0, 0.0, 1.0, inf, inf]
    );
    assert_eq!(
        [-inf, 0.0, 1e-300, 710.3, inf].map(exp_m1),
        [-1.0, 0.0, 1e-300, inf, inf]
    );
    assert_eq!([-0.0, 0.0, 1.0, inf].map(ln), [-inf, -inf, 0.0, inf]);
    assert_eq!(
        [-1.0, 0.0, 1e-300, inf].map(ln_1p),
        [-inf, 0.0, 1e-300, inf]
    );
    assert_eq!([0.0, 1.0, inf].map(|r| ln_gap(r, r - 1.0)), [inf, 0.0, inf]);
    assert_eq!([1.0, 2.0, inf].map(ln_gamma), [0.0, 0.0, inf]);
    assert_eq!([5e-324, inf].map(digamma), [-inf, inf]);
    assert_eq!([1e-200, inf].map(trigamma), [inf, 0.0]);
    assert_eq!([1e-200, inf].map(tetragamma), [-inf, 0.0]);
    assert_eq!([-inf, 0.0, inf].map(erfc), [2.0, 1.0, 0.0]);
    assert_eq!([-inf, 0.0, inf].map(normal_cdf), [0.0, 0.5, 1.0]);
    assert_eq!([-inf, inf].map(ln_normal_cdf), [-inf, 0.0]);
    assert_eq!([0.0, 0.5, 1.0].map(normal_quantile), [-inf, 0.0, inf]);
    for a in [1e-5, 2.0, 1e9] {
        assert_eq!([0.0, 1e300, inf].map(|x| gamma_p(a, x)), [0.0, 1.0, 1.0]);
        assert_eq!([0.0, 1e300, inf].map(|x| gamma_q(a, x)), [1.0, 0.0, 0.0]);
        assert_eq!([0.0, 1.0].map(|x| beta_inc(a, 600.0, x)), [0.0, 1.0]);
    }
}

#[test]
fn arguments_outside_the_domain_give_nan() {
    for function in [exp, exp_m1, erfc, normal_cdf, ln_normal_cdf] {
        assert!(function(f64::NAN).is_nan());
    }
    for x in [f64::NAN, f64::NEG_INFINITY, -1.5] {
        for function in [
            ln,
            ln_1p,
            ln_gamma,
            digamma,
            trigamma,
            tetragamma,
            mills_ratio,
        ] {
            assert!(function(x).is_nan());
        }
        assert!(normal_quantile(x).is_nan() && normal_quantile(1.0 - x).is_nan());
        assert!(gamma_p(x, 1.0).is_nan() && gamma_q(1.0, x).is_nan());
        assert!(beta_inc(x, 1.0, 0.5).is_nan() && beta_inc(1.0, 1.0, x).is_nan());
    }
    assert!(ln_gamma(0.0).is_nan());
    assert!(beta_tails(1.0, 1.0, 0.3, 0.3).0.is_nan());
}

#[test]
fn gamma_functions_match_mpmath() {
    check("ln_gamma", ln_gamma, 2.0, 5e-15);
    check("digamma", digamma, 2.0, 1e-15);
    check("trigamma", trigamma, 4.0, 0.0);
    check("tetragamma", tetragamma, 6.0, 0.0);
    check("ln_gap", |r| ln_gap(r, r - 1.0), 4.0, 0.0);
    for [x, expected @ ..] in reference::<5>("stirling_remainder") {
        let tolerance = if x < 8.0 { 1e-12 } else { 4.0 * EPS };
        for (got, expected) in stirling_remainder(x).into_iter().zip(expected) {
            assert_near(
                &format!("stirling_remainder({x})"),
                got,
                expected,
                tolerance,
                0.0,
            );
        }
    }
}

#[test]
fn normal_functions_match_mpmath() {
    check("erfc", erfc, 4.0, 0.0);
    check("normal_cdf", normal_cdf, 4.0, 0.0);
    check("ln_normal_cdf", ln_normal_cdf, 4.0, 0.0);
    check("mills_ratio", mills_ratio, 4.0, 0.0);
    check("normal_quantile", normal_quantile, 6.0, 0.0);
}

#[track_caller]
fn assert_tail(what: &str, got: f64, expected: f64) {
    assert_near(
        what,
        got,
        expected,
        1.5e-14 + 4.0 * EPS * expected.ln().abs(),
        1e-300,
    );
}

#[test]
fn incomplete_gamma_matches_mpmath() {
    for [a, x, lower, upper] in reference("gamma_tails") {
        assert_tail(&format!("P({a}, {x})"), gamma_p(a, x), lower);
        assert_tail(&format!("Q({a}, {x})"), gamma_q(a, x), upper);
    }
}

#[test]
fn incomplete_beta_matches_mpmath() {
    for [a, b, x, lower, upper] in reference("beta_tails") {
        let what = format!("I({a}, {b}, {x})");
        assert_tail(&what, beta_inc(a, b, x), lower);
        assert_tail(&what, beta_tails(a, b, x, 1.0 - x).1, upper);
        assert_tail(&what, beta_tails(b, a, 1.0 - x, x).0, upper);
    }
}

#[test]
fn incomplete_functions_are_probabilities_that_fall_with_the_shape() {
    let mut rng = StdRng::seed_from_u64(2);
    for _ in 0..20_000 {
        let [a, b] = [(); 2].map(|()| 10.0_f64.powf(rng.random_range(-6.0..12.0)));
        let z = rng.random_range(-6.0..6.0);
        let x = a * (z / (1.0 + a).sqrt()).exp();
        let (p, next) = (gamma_p(a, x), gamma_p(a + 1.0, x));
        assert!(
            0.0 <= next && next <= p && p <= 1.0,
            "P({a}, {x}) = {p}, then {next}"
        );
        let (x, y) = (x / (x + b), b / (x + b));
        let (p, next) = (beta_tails(a, b, x, y).0, beta_tails(a + 1.0, b, x, y).0);
        assert!(
            0.0 <= next && next <= p && p <= 1.0,
            "I({a}, {b}, {x}) = {p}, then {next}"
        );
    }
}
