//! The wrappers' closed forms against their own densities, and against what is known exactly.

use cumulant_core::special::normal_cdf;
use cumulant_core::wrappers::{Censored, Zeros};
use cumulant_core::{Family, Parameter, Real, Support, verify};
use cumulant_families::*;

#[test]
fn a_compiled_wrapper_passes_verification() {
    let grid = [[1e-6, 0.02], [3.0, 0.4], [1e6, 0.93]];
    verify::family_at(&Zeros::hurdle(Rayleigh).unwrap(), &grid).assert_ok();
}

#[test]
fn tobit_has_the_textbook_mean_and_information() {
    let tobit = Censored::below(Gaussian, 0.0).unwrap();
    for mean in [-2.0_f64, 0.3, 4.0] {
        let (z, sd) = (mean / 1.5, 1.5);
        let (above, density) = (
            normal_cdf(z),
            (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt(),
        );
        let found = tobit.mean([mean, sd * sd]).unwrap();
        assert!((found - (mean * above + sd * density)).abs() < 1e-10);
        let information = (above - z * density + density * density / normal_cdf(-z)) / (sd * sd);
        let found = tobit.cumulants([mean, sd * sd]).unwrap().information()[0][0];
        assert!((found / information - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_censored_gamma_of_dispersion_one_is_exponential_far_into_its_tail() {
    let family = Censored::above(Gamma, 900.0).unwrap();
    let at = family.derivatives(1000.0, [1.0, 1.0]);
    assert!((at.value + 900.0).abs() < 1e-8 && (at.score[0] - 900.0).abs() < 1e-6);
    assert!((at.hessian[0][0] + 1800.0).abs() < 1e-3);
    assert!((family.log_density(900.0, [1.0, 1.0]) + 900.0).abs() < 1e-8);
}

#[test]
fn a_wrapper_that_makes_no_sense_says_why() {
    let refusals = [
        (
            Censored::below(Rayleigh, 0.0).unwrap_err(),
            "zeros need a hurdle",
        ),
        (Censored::above(Beta, 1.5).unwrap_err(), "1.5 is not inside"),
        (
            Censored::new(Gaussian, Some(2.0), Some(1.0)).unwrap_err(),
            "every response",
        ),
        (
            Censored::new(Poisson, Some(2.0), Some(3.0)).unwrap_err(),
            "every response",
        ),
        (
            Censored::below(Gaussian, f64::NAN).unwrap_err(),
            "finite limit",
        ),
        (
            Censored::new(Gaussian, None, None).unwrap_err(),
            "finite limit",
        ),
        (Censored::above(Binomial, 0.5).unwrap_err(), "proportions"),
        (Zeros::inflated(Binomial).unwrap_err(), "proportions"),
        (
            Zeros::hurdle(Zeros::inflated(Poisson).unwrap()).unwrap_err(),
            "already",
        ),
    ];
    for (error, cause) in refusals {
        assert!(error.to_string().contains(cause), "{error}");
    }
}

/// Exponential, but for half of the responses, which are rounded to one.
#[derive(Debug)]
struct Heaped;

impl Family for Heaped {
    fn support(&self) -> Support {
        Support::positive().with_point_masses([1.0])
    }

    fn parameters(&self) -> [Parameter; 1] {
        [Parameter::positive()]
    }

    fn log_density<T: Real>(&self, y: f64, [scale]: [T; 1]) -> T {
        let rest = if y == 1.0 {
            T::zero()
        } else {
            -scale.ln() - scale.recip() * y
        };
        rest - std::f64::consts::LN_2
    }
}

#[test]
fn a_mass_inside_the_support_counts_with_or_without_a_limit() {
    let (below_one, censored) = (
        -0.5 * (-0.5_f64).exp_m1(),
        Censored::above(Heaped, 3.0).unwrap(),
    );
    assert!((Heaped.mean([2.0]).unwrap() - 1.5).abs() < 1e-9);
    assert!((censored.cdf(1.0, [2.0]).unwrap() - below_one - 0.5).abs() < 1e-9);
    assert!((censored.mean([2.0]).unwrap() - 0.5 + (-1.5_f64).exp_m1()).abs() < 1e-9);
    assert!(Censored::new(Heaped, Some(0.5), Some(3.0)).is_err());
}
