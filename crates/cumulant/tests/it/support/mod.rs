//! Random problems, the estimating equations from their definitions, and ways to compare.

mod equations;
mod problems;
pub mod search;

use std::sync::LazyLock;

use cumulant::rand::SeedableRng;
use cumulant::rand::rngs::Xoshiro256PlusPlus;
use cumulant::wrappers::Wrapper;
use cumulant::{
    AnyEstimator, CoxSnell, Firth, Fit, Glm, Jeffreys, MaximumLikelihood, Median, Mixed, Registry,
};
pub use problems::{FAMILIES, Problem};

pub static REGISTRY: LazyLock<Registry> = LazyLock::new(Registry::builtin);

/// The estimators that draw nothing.
pub fn analytic_estimators() -> [AnyEstimator; 6] {
    [
        MaximumLikelihood.into(),
        CoxSnell.into(),
        Firth.into(),
        Median.into(),
        Mixed.into(),
        Jeffreys.into(),
    ]
}

/// A built-in family under its default link, in these wrappers, the innermost first.
pub fn wrapped(family: &str, wrappers: &[Wrapper]) -> Glm {
    let plain = REGISTRY.model(family, None).unwrap();
    wrappers
        .iter()
        .fold(plain, |model, &wrapper| model.wrapped(wrapper).unwrap())
}

pub const fn censored(below: Option<f64>, above: Option<f64>) -> Wrapper {
    Wrapper::Censored { below, above }
}

/// The values on the line of an R script's output that starts with this case and quantity.
pub fn recorded(output: &str, case: &str, quantity: &str) -> Option<Vec<f64>> {
    let prefix = format!("{case} {quantity} ");
    let line = output.lines().find_map(|line| line.strip_prefix(&prefix))?;
    Some(
        line.split(' ')
            .map(|value| value.parse().unwrap())
            .collect(),
    )
}

pub fn seeded(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// A design with an intercept and one covariate.
pub fn line(covariate: &[f64]) -> Vec<[f64; 2]> {
    covariate.iter().map(|&x| [1.0, x]).collect()
}

/// Each parameter's coefficients in turn.
pub fn all_coefficients(fit: &Fit<'_>) -> Vec<f64> {
    let names = fit.model().family().parameter_names();
    names
        .flat_map(|name| fit.parameter_coefficients(name).unwrap())
        .copied()
        .collect()
}

pub fn all_errors(fit: &Fit<'_>) -> Vec<f64> {
    let names = fit.model().family().parameter_names();
    names
        .flat_map(|name| fit.parameter_std_errors(name).unwrap())
        .copied()
        .collect()
}

pub fn is_on_boundary(fit: &Fit<'_>) -> bool {
    fit.warnings()
        .iter()
        .any(|warning| warning.code() == "boundary")
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(work)
}

/// Each value may miss by `tolerance` times the larger of its own size and 1% of the largest.
#[track_caller]
pub fn assert_close(what: &str, got: &[f64], expected: &[f64], tolerance: f64) {
    let floor = 0.01
        * expected
            .iter()
            .fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let agrees = |(got, expected): (&f64, &f64)| {
        got == expected
            || (got.is_nan() && expected.is_nan())
            || (got - expected).abs() <= tolerance * expected.abs().max(floor)
    };
    assert!(
        got.len() == expected.len() && got.iter().zip(expected).all(agrees),
        "{what}:\n     got {got:?}\nexpected {expected:?}"
    );
}

/// Each coefficient may miss by `tolerance` of its standard error.
#[track_caller]
pub fn assert_near(what: &str, got: &[f64], expected: &Fit<'_>, tolerance: f64) {
    let (errors, expected) = (all_errors(expected), all_coefficients(expected));
    let agrees = |k: usize| {
        (got[k].is_nan() && expected[k].is_nan())
            || (got[k] - expected[k]).abs() <= tolerance * errors[k]
    };
    assert!(
        (0..got.len()).all(agrees),
        "{what}:\n     got {got:?}\nexpected {expected:?}"
    );
}
