//! The wrappers' closed forms against their own densities, and against what is known exactly.

use cumulant_core::special::normal_cdf;
use cumulant_core::wrappers::{Censored, WrapError, Zeros};
use cumulant_core::{Family, verify};
use cumulant_families::*;

macro_rules! verified {
    ($($test:ident: $family:expr, at $grid:expr;)+) => {$(
        #[test]
        fn $test() -> Result<(), WrapError> {
            verify::family_at(&$family?, &$grid).assert_ok();
            Ok(())
        }
    )+};
}

verified! {
    hurdle_rayleigh: Zeros::hurdle(Rayleigh), at [[1e-6, 0.02], [3.0, 0.4], [1e6, 0.93]];
    hurdle_gaussian: Zeros::hurdle(Gaussian), at [[0.0, 1.0, 0.2], [-3.0, 4.0, 0.6], [50.0, 0.5, 0.1]];
    hurdle_poisson: Zeros::hurdle(Poisson), at [[0.004, 0.3], [1.3, 0.6], [400.0, 0.2]];
    inflated_poisson: Zeros::inflated(Poisson), at [[0.02, 0.3], [2.3, 0.6], [400.0, 0.2]];
    hurdle_negative_binomial: Zeros::hurdle(NegativeBinomial), at [[0.3, 2.0, 0.3], [40.0, 0.2, 0.6]];
    inflated_negative_binomial: Zeros::inflated(NegativeBinomial), at [[0.3, 2.0, 0.3], [40.0, 0.2, 0.6]];
    inflated_beta: Zeros::inflated(Beta), at [[0.3, 0.7, 0.2], [0.8, 30.0, 0.5]];
    hurdle_student_t: Zeros::hurdle(StudentT), at [[0.4, 2.0, 3.5, 0.25]];
    inflated_tweedie: Zeros::inflated(Tweedie), at [[2.0, 1.5, 1.4, 0.25]];
    hurdle_tweedie: Zeros::hurdle(Tweedie), at [[2.0, 1.5, 1.4, 0.25]];
    tobit: Censored::below(Gaussian, 0.0), at [[0.0, 1.0], [-4.0, 2.0], [1e3, 1.0], [-9.0, 1.0]];
    tobit_far_from_zero: Censored::new(Gaussian, Some(1e6), Some(1e6 + 3.0)), at [[1e6 + 1.0, 2.0]];
    censored_rayleigh: Censored::new(Rayleigh, Some(1.5), Some(5.0)), at [[0.5], [3.0], [60.0]];
    censored_weibull: Censored::above(Weibull, 2.0), at [[1.0, 0.6], [3.0, 4.0]];
    censored_gamma: Censored::new(Gamma, Some(0.2), Some(3.0)), at [[1.0, 2.0], [3.0, 0.1]];
    censored_beta: Censored::above(Beta, 0.9), at [[0.5, 0.7], [0.8, 30.0]];
    censored_student_t: Censored::below(StudentT, -1.0), at [[0.4, 2.0, 3.5]];
    censored_poisson: Censored::new(Poisson, Some(2.0), Some(9.0)), at [[0.4], [5.0], [25.0]];
    poisson_of_three_values: Censored::above(Poisson, 2.0), at [[0.4], [5.0]];
    censored_tweedie: Censored::above(Tweedie, 4.0), at [[2.0, 1.5, 1.4]];
    hurdle_of_censored: Zeros::hurdle(Censored::new(Rayleigh, Some(1.5), Some(5.0))?), at [[3.0, 0.2]];
    hurdle_of_tobit: Zeros::hurdle(Censored::below(Gaussian, 0.0)?), at [[0.5, 2.0, 0.2]];
    inflated_censored_counts: Zeros::inflated(Censored::new(Poisson, Some(2.0), Some(9.0))?), at [[4.0, 0.2]];
    censored_hurdle: Censored::new(Zeros::hurdle(Rayleigh)?, Some(1.5), Some(5.0)), at [[3.0, 0.2]];
    censored_inflated_counts: Censored::above(Zeros::inflated(Poisson)?, 6.0), at [[4.0, 0.2]];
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
