//! Starts are found without help, and convergence means a solution whatever the units.

use cumulant::families::{Binomial, Gamma, Gaussian, InverseGaussian, Poisson, Rayleigh};
use cumulant::links::{Identity, Inverse, Log, Logit};
use cumulant::{Data, Error, Firth, Glm, Warning};

use crate::support::{
    FAMILIES, Problem, all_coefficients, analytic_estimators, assert_close, assert_near, line,
    seeded,
};

fn problem(
    family: &'static str,
    link: &'static str,
    x: &[f64],
    y: &[f64],
    offset: Option<&[f64]>,
) -> Problem {
    Problem {
        family,
        link,
        columns: 2,
        x: line(x).concat(),
        y: y.to_vec(),
        weights: None,
        offset: offset.map(<[f64]>::to_vec),
    }
}

#[test]
fn a_start_is_found_where_least_squares_gives_none() {
    let x = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    let steep = [1.0, 1.0, 1.0, 2.0, 1.0, 3.0, 20.0, 60.0];
    let offset = [-9.0, 0.0, 4.0, -30.0, 0.0, 2.0, 0.0, 1.0];
    let problems = [
        problem("poisson", "identity", &x, &steep, None),
        problem("poisson", "identity", &x, &steep, Some(&offset)),
        problem("gamma", "identity", &x, &steep, Some(&offset)),
        problem("gamma", "inverse", &x, &steep, None),
        problem("rayleigh", "sqrt", &x, &steep, Some(&offset)),
        problem(
            "gaussian",
            "log",
            &x,
            &[0.0, -1.0, 0.0, 2.0, 1.0, 3.0, 9.0, 14.0],
            None,
        ),
        problem(
            "binomial",
            "log",
            &x,
            &[0.0, 1.0, 0.0, 1.0, 1.0, 1.0, 0.0, 0.0],
            None,
        ),
        problem(
            "binomial",
            "log",
            &x,
            &[0.0, 1.0, 0.0, 1.0, 1.0, 1.0, 0.0, 0.0],
            Some(&[3.0, 2.0, 3.0, 2.0, 2.0, 2.0, 3.0, 3.0]),
        ),
    ];
    for problem in problems {
        let fit = problem.model().fit_data(problem.data()).unwrap();
        assert!(
            problem.residual("ml", &all_coefficients(&fit)).unwrap().1 < 1e-7,
            "{problem:?}"
        );
    }
}

#[test]
fn a_start_is_found_without_an_intercept_or_refused_if_there_is_none() {
    let model = Glm::new(Gamma, Identity);
    let narrow = [[1.0, -0.9], [-1.0, 1.1], [1.0, 1.0], [2.0, 0.1], [0.5, 3.0]];
    assert!(
        model
            .fit(&narrow, &[1.0, 2.0, 0.1, 50.0, 0.2])
            .unwrap()
            .fitted()
            .unwrap()
            .iter()
            .all(|&mean| mean > 0.0)
    );
    assert_eq!(
        model
            .fit(&[[1.0], [-1.0], [2.0]], &[1.0, 2.0, 3.0])
            .unwrap_err(),
        Error::NoValidStart
    );
}

#[test]
fn a_poor_start_still_converges() {
    for (family, links) in FAMILIES {
        let problem = Problem::sized(family, links[0], 40, 2, &mut seeded(5));
        for estimator in analytic_estimators() {
            let model = problem.model().estimator(estimator);
            let expected = model.fit_data(problem.data()).unwrap();
            for start in [[30.0, -20.0], [-500.0, 300.0], [1e200, 0.0]] {
                let fit = model.start(&start).fit_data(problem.data()).unwrap();
                assert_near(
                    &format!("{model:?} from {start:?}"),
                    &all_coefficients(&fit),
                    &expected,
                    1e-6,
                );
            }
        }
    }
}

#[test]
fn units_change_the_answer_only_as_the_mathematics_says() {
    for (family, link, power) in [
        ("gaussian", "identity", 1.0),
        ("gamma", "identity", 1.0),
        ("gamma", "inverse", -1.0),
        ("inverse-gaussian", "log", 0.0),
        ("rayleigh", "log", 0.0),
        ("rayleigh", "sqrt", 0.5),
        ("weibull", "log", 0.0),
        ("nakagami", "inverse-squared", -2.0),
    ] {
        let plain = Problem {
            offset: None,
            ..Problem::sized(family, link, 60, 2, &mut seeded(11))
        };
        for (estimator, factor) in analytic_estimators()
            .into_iter()
            .flat_map(|estimator| [(estimator.clone(), 1e-9_f64), (estimator, 1e9)])
        {
            let model = plain.model().estimator(estimator);
            let [intercept, slope] = *model.fit_data(plain.data()).unwrap().coefficients() else {
                panic!()
            };
            let scaled = Problem {
                y: plain.y.iter().map(|y| y * factor).collect(),
                ..plain.clone()
            };
            let fit = model.fit_data(scaled.data()).unwrap();
            let shift = if link == "log" { factor.ln() } else { 0.0 };
            let got = [fit.coefficients()[0] - shift, fit.coefficients()[1]]
                .map(|value| value / factor.powf(power));
            assert_close(
                &format!("{model:?} × {factor}"),
                &got,
                &[intercept, slope],
                1e-7,
            );
        }
    }
}

#[test]
fn a_saturated_fit_converges() {
    let x = line(&[0.0, 1.0]);
    let counts = Glm::new(Poisson, Log).fit(&x, &[3.0, 12.0]).unwrap();
    assert_close(
        "counts",
        counts.coefficients(),
        &[3.0_f64.ln(), 4.0_f64.ln()],
        1e-10,
    );
    let shares = Glm::new(Binomial, Logit)
        .fit_data(Data::new(&x, &[0.5, 0.75]).weights(&[4.0, 4.0]))
        .unwrap();
    assert_close("shares", shares.coefficients(), &[0.0, 3.0_f64.ln()], 1e-9);
    assert!(
        Glm::new(Rayleigh, Log)
            .fit(&x, &[0.3, 2.0])
            .unwrap()
            .deviance()
            .unwrap()
            < 1e-18
    );

    let free = Glm::new(Gamma, Inverse).fit(&x, &[2.0, 4.0]).unwrap();
    assert_close("gamma", free.coefficients(), &[0.5, -0.25], 1e-12);
    assert_eq!(free.warnings(), [Warning::Saturated]);
    assert!(free.std_errors().iter().all(|error| error.is_nan()));
}

#[test]
fn a_perfect_fit_converges() {
    let x = line(&[0.0, 1.0, 2.0, 3.0, 4.0]);
    let doubling = [3.0, 6.0, 12.0, 24.0, 48.0];
    let cases = [
        (
            Glm::new(Gaussian, Identity),
            [1.0, 3.0, 5.0, 7.0, 9.0],
            [1.0, 2.0],
        ),
        (Glm::new(Gamma, Log), doubling, [3.0_f64.ln(), 2.0_f64.ln()]),
    ];
    for ((model, y, expected), estimator) in cases
        .iter()
        .flat_map(|case| analytic_estimators().map(|estimator| (case, estimator)))
    {
        let fit = model.estimator(estimator).fit(&x, y).unwrap();
        assert_close("coefficients", fit.coefficients(), expected, 1e-13);
        assert_eq!(
            (fit.warnings(), fit.dispersion(), fit.std_errors()),
            (&[Warning::PerfectFit][..], Some(0.0), &[0.0; 2][..])
        );
        assert!(fit.summary().to_string().contains("exactly"));
    }
}

#[test]
fn coefficients_that_run_off_are_an_error_with_the_last_iterate() {
    // The second group's mean is negative, which the log link can only approach.
    let x = line(&[0.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
    match Glm::new(Gaussian, Log).fit(&x, &[2.0, 3.0, 4.0, -1.0, 0.5, -2.0]) {
        Err(Error::NoConvergence { last, .. }) => assert!(
            last[1] < -10.0 && (last[0] - 3.0_f64.ln()).abs() < 1e-3,
            "{last:?}"
        ),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_null_model_with_no_estimate_does_not_lose_the_fit() {
    // With no intercept the null model's mean is zero, which a gamma mean cannot be.
    let fit = Glm::new(Gamma, Identity)
        .fit(&[[1.0], [2.0], [4.0]], &[1.0, 6.0, 8.0])
        .unwrap();
    let summary = fit.summary();
    assert_close("slope", &[summary.coefficients[0].estimate], &[2.0], 1e-9);
    assert_eq!((summary.null_deviance, summary.r_squared), (None, None));
    assert_eq!(summary.warnings, []);
}

#[test]
fn a_response_near_the_pole_of_the_inverse_link_does_not_mislead() {
    // Regressing 1/y puts the two groups on opposite sides of the pole.
    let x = line(&[0.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
    let fit = Glm::new(Gaussian, cumulant::links::Inverse)
        .fit(&x, &[2.0, 4.001, -0.001, 3.0, 4.0, 5.0])
        .unwrap();
    assert_close("coefficients", fit.coefficients(), &[0.5, -0.25], 1e-8);
}

#[test]
fn an_adjusted_root_is_found_exactly_when_there_is_one() {
    // For a constant inverse Gaussian mean under the log link, Firth's two equations reduce to a
    // quadratic, whose roots are real if n² ≥ (2n − 1) × mean(y) × mean(1/y).
    let (model, mut counts) = (Glm::new(InverseGaussian, Log).estimator(Firth), [0; 2]);
    for spread in (1..60).map(|step| 1.0 + 0.1 * f64::from(step)) {
        let y = [1.0 / spread, 0.9, 1.0, 1.2, spread.powi(2)];
        let product = y.iter().sum::<f64>() * y.iter().map(|y| y.recip()).sum::<f64>() / 25.0;
        let has_root = 25.0 >= 9.0 * product;
        assert_eq!(model.fit(&[[1.0]; 5], &y).is_ok(), has_root, "{spread}");
        counts[usize::from(has_root)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
}
