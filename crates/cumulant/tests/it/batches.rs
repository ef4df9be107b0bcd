//! Many small problems at once.

use cumulant::families::{Binomial, Rayleigh};
use cumulant::links::{Log, Logit};
use cumulant::{Batch, Bootstrap, Data, Error, Fit, Glm, Status};

use crate::support::{
    FAMILIES, Problem, all_coefficients, all_errors, analytic_estimators, assert_close,
    assert_near, is_on_boundary, line, on_threads, seeded,
};

/// Holds problem `at` of a batch to its single fit.
#[track_caller]
pub fn assert_agrees(batch: &Batch, at: usize, single: Result<Fit<'_>, Error>) {
    let status = batch.statuses()[at];
    let read = |plane: fn(&Batch, usize) -> &[f64]| {
        (0..batch.coefficient_count())
            .map(|k| plane(batch, k)[at])
            .collect::<Vec<_>>()
    };
    let (coefficients, errors) = (read(Batch::coefficients), read(Batch::std_errors));
    match single {
        Ok(fit) => {
            let what = format!("problem {at} of {:?}", fit.model());
            assert!(
                status.has_estimate() && (status == Status::Boundary) == is_on_boundary(&fit),
                "{what}: {status:?}"
            );
            assert_near(&what, &coefficients, &fit, 1e-7);
            if status != Status::Boundary {
                assert_close(&what, &errors, &all_errors(&fit), 1e-7);
                assert_close(
                    &what,
                    &[batch.p_values(0)[at]],
                    &[fit.summary().coefficients[0].p_value],
                    1e-4,
                );
                assert_close(
                    &what,
                    &Vec::from_iter(batch.dispersions().map(|all| all[at])),
                    &Vec::from_iter(fit.dispersion()),
                    1e-7,
                );
            }
        }
        Err(error) => assert!(
            !status.has_estimate() && coefficients.iter().all(|value| value.is_nan()),
            "{status:?}, but alone {error}"
        ),
    }
}

#[test]
fn a_batch_agrees_with_single_fits() {
    let rng = &mut seeded(4);
    for (family, links) in FAMILIES {
        for (link, estimator) in links[..2]
            .iter()
            .flat_map(|link| analytic_estimators().map(|estimator| (link, estimator)))
        {
            let problems: Vec<_> = (0..19)
                .map(|at| Problem::sized(family, link, 12 + at, 2, rng))
                .collect();
            let model = problems[0].model().estimator(estimator);
            let batch = model
                .fit_batch(problems.len(), |at| problems[at].data())
                .unwrap();
            for (at, problem) in problems.iter().enumerate() {
                assert_agrees(&batch, at, model.fit_data(problem.data()));
            }
            let fitted = batch.statuses().iter().filter(|it| it.has_estimate());
            assert!(fitted.count() >= 12, "{model:?}");
        }
    }
}

#[test]
fn a_hard_problem_changes_no_other() {
    let (x, twins) = (line(&[0.0, 1.0, 2.0, 3.0, 4.0]), [[1.0, 2.0]; 5]);
    let ordinary = Data::new(&x, &[0.0, 1.0, 0.0, 1.0, 1.0]);
    let hard = [
        (
            ordinary.response(&[0.0, 0.0, 0.0, 1.0, 1.0]),
            Status::Separation,
        ),
        (
            ordinary.response(&[0.0, f64::NAN, 0.0, 1.0, 1.0]),
            Status::InvalidInput,
        ),
        (Data::new(&[[1.0]; 2], &[0.0, 1.0]), Status::InvalidInput),
        (Data::new(&x[..1], &[1.0]), Status::TooFewRows),
        (
            Data::new(&twins, &[0.0, 1.0, 0.0, 1.0, 1.0]),
            Status::Aliased,
        ),
    ];
    let model = Glm::new(Binomial, Logit);
    let alone = model.fit_batch(1, |_| ordinary).unwrap();
    let batch = model
        .fit_batch(10, |at| {
            if at % 2 == 0 {
                ordinary
            } else {
                hard[at / 2].0
            }
        })
        .unwrap();
    for (at, (_, status)) in hard.iter().enumerate() {
        assert_eq!(batch.statuses()[2 * at..][..2], [Status::Fitted, *status]);
        assert_eq!(batch.coefficients(1)[2 * at], alone.coefficients(1)[0]);
    }
    assert_eq!(model.fit_batch(0, |_| ordinary).unwrap().statuses(), []);
}

#[test]
fn a_seeded_bootstrap_is_the_same_on_any_number_of_threads() {
    let problem = Problem::sized("gamma", "log", 30, 3, &mut seeded(8));
    let estimate = |seed| {
        all_coefficients(
            &problem
                .model()
                .estimator(Bootstrap::new(1500).seed(seed))
                .fit_data(problem.data())
                .unwrap(),
        )
    };
    assert_eq!(on_threads(1, || estimate(7)), on_threads(3, || estimate(7)));
    assert_ne!(estimate(7), estimate(8));
}

#[test]
fn each_problem_has_its_own_bootstrap_draws() {
    let model = Glm::new(Rayleigh, Log).estimator(Bootstrap::new(50));
    let fit = || {
        model
            .fit_batch(2, |_| Data::new(&[[1.0]; 3], &[0.5, 1.0, 2.0]))
            .unwrap()
            .coefficients(0)
            .to_vec()
    };
    assert_ne!(fit()[0], fit()[1]);
    assert_eq!(on_threads(1, fit), on_threads(3, fit));
}
