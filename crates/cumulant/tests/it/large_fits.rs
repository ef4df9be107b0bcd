//! Fits with enough rows to start from a sample and to share out among threads.

use cumulant::faer::Mat;
use cumulant::{Data, Firth, MaximumLikelihood};

use crate::support::{
    FAMILIES, Problem, all_coefficients, all_errors, analytic_estimators, assert_close,
    assert_near, on_threads, seeded,
};

/// 50 distinct rows, and the same written out 700 times each: in blocks, or in turn.
fn repeated(problem: &Problem, is_sorted: bool) -> Problem {
    problem.select(
        &(0..35_000)
            .map(|row| if is_sorted { row / 700 } else { row % 50 })
            .collect::<Vec<_>>(),
    )
}

#[test]
fn a_large_fit_agrees_with_the_small_one_of_its_distinct_rows() {
    for (index, (family, links)) in FAMILIES.into_iter().enumerate() {
        let small = Problem::sized(family, links[0], 50, 4, &mut seeded(9));
        let large = repeated(&small, index % 2 == 0);
        for estimator in analytic_estimators() {
            let model = small.model().estimator(estimator);
            let expected = model
                .fit_data(small.data().frequencies(&[700.0; 50]))
                .unwrap();
            let fit = model.fit_data(large.data()).unwrap();
            assert_near(
                &format!("{model:?}"),
                &all_coefficients(&fit),
                &expected,
                1e-6,
            );
            assert_close(
                &format!("{model:?}"),
                &all_errors(&fit),
                &all_errors(&expected),
                1e-7,
            );
        }
    }
}

#[test]
fn a_column_that_a_sample_of_the_rows_misses_is_fitted() {
    let mut problem = Problem::sized("poisson", "log", 60_000, 3, &mut seeded(1));
    problem.x[2..]
        .iter_mut()
        .step_by(3)
        .enumerate()
        .for_each(|(row, x)| *x = f64::from((300..305).contains(&row)));
    let fit = problem.model().fit_data(problem.data()).unwrap();
    assert!(
        fit.warnings().is_empty() && problem.residual("ml", fit.coefficients()).unwrap().1 < 1e-6
    );
}

#[test]
fn threads_change_no_bit_and_memory_order_only_rounding() {
    for (family, link, estimator) in [
        ("binomial", "logit", Firth.into()),
        (
            "gamma",
            "log",
            cumulant::AnyEstimator::from(MaximumLikelihood),
        ),
    ] {
        let problem = Problem {
            weights: None,
            offset: None,
            ..Problem::sized(family, link, 40_000, 11, &mut seeded(2))
        };
        let model = problem.model().estimator(estimator);
        let results = |data: Data<'_>| {
            model
                .fit_data(data)
                .map(|fit| [all_coefficients(&fit), all_errors(&fit)].concat())
                .unwrap()
        };
        let expected = on_threads(1, || results(problem.data()));
        assert_eq!(on_threads(5, || results(problem.data())), expected);

        let by_columns = Mat::from_fn(40_000, 11, |row, column| problem.x[11 * row + column]);
        assert_close(
            "column-major",
            &results(Data::new(&by_columns, &problem.y)),
            &expected,
            1e-9,
        );
        let spaced = Mat::from_fn(40_000, 11, |row, column| {
            problem.x[11 * (39_999 - row) + column]
        });
        assert_close(
            "strided",
            &results(Data::new(spaced.reverse_rows(), &problem.y)),
            &expected,
            1e-9,
        );
    }
}
