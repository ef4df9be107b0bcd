//! Optima on the edge of the parameter space.

use cumulant::families::{Binomial, Gamma, NegativeBinomial, Poisson};
use cumulant::links::{Identity, Log, Logit};
use cumulant::{Bootstrap, CoxSnell, Error, Glm, Warning};

use crate::support::{assert_close, is_on_boundary, line};

#[test]
fn a_poisson_mean_of_zero_is_found() {
    // With the first mean at zero, the slope is Σy/Σx.
    let x = line(&[0.0, 1.0, 2.0, 3.0, 4.0]);
    let fit = Glm::new(Poisson, Identity)
        .fit(&x, &[0.0, 0.0, 1.0, 6.0, 8.0])
        .unwrap();
    assert_close("coefficients", fit.coefficients(), &[0.0, 1.5], 1e-6);
    assert!(is_on_boundary(&fit));
}

#[test]
fn a_probability_of_one_is_found() {
    let x = line(&[0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
    for model in [Glm::new(Binomial, Log), Glm::new(Binomial, Identity)] {
        let fit = model.fit(&x, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0]).unwrap();
        assert_close("means", &fit.fitted().unwrap()[3..5], &[0.25, 1.0], 1e-7);
        assert!(is_on_boundary(&fit));
    }
}

#[test]
fn counts_with_no_overdispersion_give_the_poisson_fit() {
    let (x, y) = (
        line(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]),
        [3.0, 4.0, 4.0, 6.0, 7.0, 9.0],
    );
    let poisson = Glm::new(Poisson, Log).fit(&x, &y).unwrap();
    let model = Glm::new(NegativeBinomial, Log);
    for model in [model.dispersion_link(Log), model] {
        let fit = model.fit(&x, &y).unwrap();
        assert_close(
            "coefficients",
            fit.coefficients(),
            poisson.coefficients(),
            1e-7,
        );
        assert_close("errors", fit.std_errors(), poisson.std_errors(), 1e-6);
        assert!(is_on_boundary(&fit) && fit.dispersion().unwrap() < 1e-7);
    }
}

#[test]
fn an_optimum_inside_has_no_warning() {
    let x = line(&[0.0, 0.0, 1.0, 1.0]);
    assert_eq!(
        Glm::new(Poisson, Identity)
            .fit(&x, &[0.0, 1.0, 6.0, 8.0])
            .unwrap()
            .warnings(),
        []
    );
}

#[test]
fn a_correction_that_leaves_the_range_is_reported() {
    // A precision estimated from three rows is too high by more than itself.
    let model = Glm::new(Gamma, Log).dispersion_link(cumulant::links::Inverse);
    let (x, y) = (line(&[0.0, 1.0, 2.0]), [1.0, 3.0, 2.0]);
    for model in [
        model.estimator(CoxSnell),
        model.estimator(Bootstrap::new(200)),
    ] {
        match model.fit(&x, &y) {
            Err(Error::CorrectionOutOfRange {
                uncorrected,
                corrected,
                ..
            }) => assert!(uncorrected[2] > 0.0 && corrected[2] < 0.0),
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn failed_replicates_are_counted() {
    // A replicate has no estimate if all five draws agree: 0.2⁵ + 0.8⁵ = 32.8% of them.
    let model = Glm::new(Binomial, Logit).estimator(Bootstrap::new(2000));
    let fit = model.fit(&[[1.0]; 5], &[1.0, 0.0, 0.0, 0.0, 0.0]).unwrap();
    assert!(matches!(
        fit.warnings(),
        [Warning::FailedReplicates {
            failed: 580..=730,
            replicates: 2000,
            ..
        }]
    ));

    let x = line(&[0.0, 0.0, 1.0, 1.0]);
    assert!(matches!(
        model.fit(&x, &[0.0, 1.0, 0.0, 1.0]),
        Err(Error::BootstrapFailed { .. })
    ));
}
