//! Interpolated cumulants, against the ones that they stand for.

use cumulant_core::block::CumulantCurve;
use cumulant_core::{Cumulants, DensityError, Family};

use crate::densities::*;
use crate::expectations::{
    assert_cumulants, binomial_cumulants, gamma_cumulants, poisson_cumulants,
};

#[track_caller]
fn assert_follows<const P: usize>(
    family: &impl Family<P>,
    theta: [f64; P],
    location: impl Fn(f64) -> f64,
    expected: impl Fn(f64) -> Cumulants<P>,
) {
    let curve = CumulantCurve::fit(family, theta, location(0.0), location(1.0), 1000)
        .unwrap()
        .unwrap();
    for location in (0..=97).map(|step| location(f64::from(step) / 97.0)) {
        assert_cumulants(curve.at(location), expected(location), 3e-10);
    }
}

#[test]
fn curves_match_closed_forms() {
    let wide = |share: f64| 10_f64.powf(18.0 * share - 9.0);
    assert_follows(&Gamma, [1.0, 2.5], wide, |mean| {
        gamma_cumulants([mean, 2.5])
    });
    assert_follows(
        &Poisson,
        [1.0],
        |share| 10_f64.powf(9.0 * share - 6.0),
        poisson_cumulants,
    );
    let logistic = |share: f64| 1.0 / (1.0 + (25.0 - 50.0 * share).exp());
    assert_follows(&Successes(12.0), [0.5], logistic, |p| {
        binomial_cumulants(12.0, p)
    });
}

#[test]
fn curves_match_the_quadrature() {
    let counts = |mean| NegativeBinomial.cumulants([mean, 1.5]).unwrap();
    assert_follows(
        &NegativeBinomial,
        [1.0, 1.5],
        |share| 0.05 * 4e3_f64.powf(share),
        counts,
    );
    let heavy = |centre| StudentT(2.0).cumulants([centre, 0.1]).unwrap();
    assert_follows(
        &StudentT(2.0),
        [0.0, 0.1],
        |share| 1e3 * share - 400.0,
        heavy,
    );
}

#[test]
fn one_location_or_nearly_one() {
    for width in [0.0, 2e-15, 1e-13, 1e-9] {
        assert_follows(
            &Poisson,
            [1.0],
            |share| 7.0 + width * share,
            poisson_cumulants,
        );
    }
}

#[test]
fn few_rows_or_bad_locations_give_no_curve() -> Result<(), DensityError> {
    assert!(CumulantCurve::fit(&Poisson, [1.0], 1e-6, 1e3, 20)?.is_none());
    assert!(CumulantCurve::fit(&Rayleigh, [1.0], 1e-6, 1e3, 20)?.is_some());
    assert!(CumulantCurve::fit(&Rayleigh, [1.0], 0.0, 1.0, 100).is_err());
    assert!(CumulantCurve::fit(&Laplace, [1.0, 1.0], 0.0, 1.0, 100).is_err());
    Ok(())
}
