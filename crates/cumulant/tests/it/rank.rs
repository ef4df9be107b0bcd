//! Collinear columns are dropped, and ill-conditioned ones are not.

use cumulant::faer::Mat;
use cumulant::families::{Gaussian, Poisson};
use cumulant::links::{Identity, Log};
use cumulant::{Data, Glm, Warning};

use crate::support::{analytic_estimators, assert_close, line};

#[test]
fn the_later_of_collinear_columns_is_dropped_and_named() {
    let (doses, y) = (
        [0.1, 0.4, 0.5, 0.7, 0.9, 1.3, 1.7],
        [1.0, 0.0, 3.0, 2.0, 5.0, 4.0, 9.0],
    );
    let (full, x) = (
        line(&doses),
        doses.map(|dose| [1.0, 0.0, dose, 3.0 - 0.7 * dose]),
    );
    for estimator in analytic_estimators() {
        let model = Glm::new(Poisson, Log).estimator(estimator);
        let expected = model.fit(&full, &y).unwrap();
        for model in [model.start(&[0.0; 4]), model] {
            let fit = model
                .fit_data(Data::new(&x, &y).names(&["one", "zero", "dose", "twin"]))
                .unwrap();
            let spread = |values: &[f64]| [values[0], f64::NAN, values[1], f64::NAN];
            assert_close(
                "coefficients",
                fit.coefficients(),
                &spread(expected.coefficients()),
                1e-8,
            );
            assert_close(
                "errors",
                fit.std_errors(),
                &spread(expected.std_errors()),
                1e-8,
            );
            assert_close("AIC", &[fit.aic()], &[expected.aic()], 1e-9);
            assert!(
                matches!(fit.warnings(), [Warning::Aliased { names, .. }] if names == &["zero", "twin"])
            );
            assert_eq!(fit.residual_df(), 5);
        }
    }
}

#[test]
fn an_ill_conditioned_polynomial_keeps_its_digits() {
    // The (degree + 1)th difference is orthogonal to every polynomial of that degree, so it is the
    // residual. All the values are whole numbers that a float holds exactly.
    for (degree, origin) in [(2, 100_000.0), (5, 100.0), (9, 8.0)] {
        let x = Mat::from_fn(40, degree + 1, |row, power| {
            (origin + row as f64).powi(power as i32)
        });
        let mut y: Vec<f64> = x.row_iter().map(|row| row.sum()).collect();
        let mut binomial = 1.0;
        for (k, y) in y.iter_mut().enumerate().take(degree + 2) {
            *y += 1024.0 * binomial;
            binomial *= -((degree + 1 - k) as f64) / (k + 1) as f64;
        }
        let fit = Glm::new(Gaussian, Identity).fit(&x, &y).unwrap();
        assert_eq!(fit.warnings(), []);
        for (estimate, error) in fit.coefficients().iter().zip(fit.std_errors()) {
            assert!(
                (estimate - 1.0).abs() < 1e-4 * error,
                "degree {degree}: {estimate} ± {error}"
            );
        }
    }
}

#[test]
fn a_model_may_have_no_columns() {
    let x = Mat::<f64>::zeros(3, 0);
    let fit = Glm::new(Gaussian, Identity)
        .fit_data(Data::new(&x, &[2.0, -1.0, 3.0]).offset(&[1.0; 3]))
        .unwrap();
    assert_close("variance", &[fit.dispersion().unwrap()], &[3.0], 1e-9);
    let fit = Glm::new(Poisson, Log).fit(&x, &[0.0, 1.0, 1.0]).unwrap();
    assert_close(
        "likelihood",
        &[fit.summary().log_likelihood],
        &[-3.0],
        1e-12,
    );
}
