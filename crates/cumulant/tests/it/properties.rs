//! Seeded properties over families, links and estimators.

use cumulant::{AnyEstimator, Error, Fit};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{
    FAMILIES, Problem, all_coefficients, all_errors, analytic_estimators, assert_close,
    assert_near, is_on_boundary,
};

/// A problem with no estimate proves nothing, so it is not counted, and only `unfitted` may occur.
fn config(cases: u32, unfitted: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        max_global_rejects: unfitted,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    }
}

fn estimators() -> impl Strategy<Value = AnyEstimator> {
    prop::sample::select(analytic_estimators().to_vec())
}

/// With any link that suits the family, or else with its default.
fn problems(any_link: bool) -> impl Strategy<Value = Problem> {
    (prop::sample::select(FAMILIES.to_vec()), any::<u64>()).prop_map(
        move |((family, links), seed)| {
            let link = if any_link {
                seed as usize % links.len()
            } else {
                0
            };
            Problem::random(family, links[link], seed)
        },
    )
}

/// The fit, or the rejection of a problem that has no estimate.
fn estimated(result: Result<Fit<'_>, Error>) -> Result<Fit<'_>, TestCaseError> {
    result.map_err(|error| match error.is_no_estimate() {
        true => TestCaseError::reject(error.to_string()),
        false => TestCaseError::fail(error.to_string()),
    })
}

/// Two fits that must both exist, or neither.
fn both<'a>(results: [Result<Fit<'a>, Error>; 2]) -> Result<[Fit<'a>; 2], TestCaseError> {
    let [first, second] = results;
    prop_assert_eq!(first.is_ok(), second.is_ok());
    Ok([estimated(first)?, estimated(second)?])
}

fn wild() -> impl Strategy<Value = f64> {
    let magnitude = (-300.0..300.0_f64).prop_map(|power| 10.0_f64.powf(power));
    prop_oneof![
        Just(0.0),
        Just(1.0),
        Just(f64::MAX),
        Just(5e-324),
        0.0..1.0,
        -50.0..50.0,
        (0..1000).prop_map(f64::from),
        magnitude
    ]
}

proptest! {
    #![proptest_config(config(1500, 150))]

    #[test]
    fn the_estimating_equations_hold(problem in problems(true), estimator in estimators()) {
        let name = estimator.name();
        let fit = estimated(problem.model().estimator(estimator).fit_data(problem.data()))?;
        if name != "cox-snell" && !is_on_boundary(&fit) {
            match problem.residual(&name, &all_coefficients(&fit)) {
                Some((_, miss)) => prop_assert!(miss < 1e-5),
                None => prop_assert!(fit.fitted().unwrap().iter().any(|&mean| mean >= 1.0_f64.next_down())),
            }
        }
    }

    #[test]
    fn rayleigh_with_the_log_link_never_fails(seed in any::<u64>(), estimator in estimators(), power in 0.1..12.0) {
        let mut problem = Problem::random("rayleigh", "log", seed);
        problem.y.iter_mut().for_each(|y| *y = y.powf(power));
        let result = problem.model().estimator(estimator).fit_data(problem.data());
        prop_assert!(result.is_ok(), "{result:?}");
    }
}

proptest! {
    // Most of the wild values are refused.
    #![proptest_config(config(800, 1600))]

    #[test]
    fn finite_input_gives_numbers_or_an_error(
        mut problem in problems(true),
        estimator in estimators(),
        changes in prop::collection::vec((0..4_usize, any::<prop::sample::Index>(), wild()), 1..6),
    ) {
        let rows = problem.y.len();
        for (part, at, value) in changes {
            let values = match part {
                0 => &mut problem.x,
                1 => &mut problem.y,
                2 => problem.weights.get_or_insert(vec![1.0; rows]),
                _ => problem.offset.get_or_insert(vec![0.0; rows]),
            };
            *at.get_mut(values) = value;
        }
        let result = problem.model().estimator(estimator).fit_data(problem.data());
        let fit = result.map_err(|_| TestCaseError::reject("refused"))?;
        let is_explained = fit.warnings().iter().any(|warning| ["aliased", "saturated"].contains(&warning.code()));
        let values = [fit.coefficients(), fit.std_errors()].concat();
        prop_assert!(is_explained || values.iter().all(|value| value.is_finite()), "{values:?}");
        prop_assert!(!fit.summary().log_likelihood.is_nan());
    }
}

proptest! {
    #![proptest_config(config(400, 16))]

    #[test]
    fn the_order_of_rows_does_not_matter(problem in problems(false), estimator in estimators()) {
        let model = problem.model().estimator(estimator);
        let reversed = problem.select(&(0..problem.y.len()).rev().collect::<Vec<_>>());
        let [first, second] = both([model.fit_data(problem.data()), model.fit_data(reversed.data())])?;
        assert_near("reversed", &all_coefficients(&second), &first, 1e-6);
    }

    #[test]
    fn the_units_of_a_column_do_not_matter(problem in problems(false), estimator in estimators(), power in -9..=9) {
        let (model, factor, last) = (problem.model().estimator(estimator), 10.0_f64.powi(power), problem.columns - 1);
        let mut scaled = problem.clone();
        scaled.x[last..].iter_mut().step_by(problem.columns).for_each(|x| *x *= factor);
        let [first, second] = both([model.fit_data(problem.data()), model.fit_data(scaled.data())])?;
        let mut coefficients = all_coefficients(&second);
        coefficients[last] *= factor;
        assert_near("rescaled", &coefficients, &first, 1e-6);
    }

    #[test]
    fn frequencies_are_repeated_rows(problem in problems(false), estimator in estimators()) {
        let (model, rows) = (problem.model().estimator(estimator), 0..problem.y.len());
        let frequencies: Vec<f64> = rows.clone().map(|row| (1 + row % 3) as f64).collect();
        let repeated = problem.select(&rows.flat_map(|row| std::iter::repeat_n(row, 1 + row % 3)).collect::<Vec<_>>());
        let [first, second] = both([model.fit_data(problem.data().frequencies(&frequencies)), model.fit_data(repeated.data())])?;
        assert_near("repeated", &all_coefficients(&second), &first, 1e-6);
    }

    #[test]
    fn the_general_solver_agrees_with_the_small_one(problem in problems(false), estimator in estimators()) {
        let model = problem.model().estimator(estimator);
        let small = estimated(model.fit_data(problem.data()))?;
        // A given start sends a fit to the general solver.
        let start: Vec<f64> = small.coefficients().iter().map(|value| if value.is_nan() { 0.0 } else { 0.9 * value }).collect();
        let general = model.start(&start).fit_data(problem.data()).unwrap();
        assert_near("coefficients", &all_coefficients(&general), &small, 1e-6);
        if !is_on_boundary(&small) {
            assert_close("errors", &all_errors(&general), &all_errors(&small), 1e-6);
        }
    }
}
