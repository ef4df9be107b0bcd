//! Each family's closed forms, sampler and fast paths against its own density.

use cumulant_core::Family;
use cumulant_core::verify::{self, Outcome, Report};
use cumulant_families::*;

macro_rules! verified {
    ($($test:ident: $family:expr, also at $grid:expr;)+) => {$(
        #[test]
        fn $test() {
            verify::family(&$family).assert_ok();
            verify::family_at(&$family, &$grid).assert_ok();
        }
    )+};
}

verified! {
    rayleigh: Rayleigh, also at [[1e-9], [1e9]];
    gaussian: Gaussian, also at [[3e-9, 1e-18], [-3e9, 1e18]];
    binomial: Binomial, also at [[2.436_46e-9], [2.417_06e-7], [0.9999]];
    poisson: Poisson, also at [[1e-9], [2e4]];
    gamma: Gamma, also at [[1e-9, 1.0], [1e9, 1e-4]];
    inverse_gaussian: InverseGaussian, also at [[1e-9, 1e6], [1e9, 1e-6]];
    negative_binomial: NegativeBinomial, also at [[1e-3, 0.5], [900.0, 0.01], [40.0, 9.0]];
    beta: Beta, also at [[1e-4, 1e5], [0.7, 40.0]];
    nakagami: Nakagami, also at [[1e-9, 1.0], [1e9, 3.7], [2.0, 1e4]];
    weibull: Weibull, also at [[1e-9, 1.0], [1e9, 2.0], [2.0, 300.0]];
    student_t: StudentT, also at [[1e-9, 1e-9, 2.5], [-1e9, 1e8, 39.0], [0.0, 1.0, 41.0], [0.0, 1.0, 1e4]];
    tweedie: Tweedie, also at [[1e-6, 1.0, 1.5], [1e6, 30.0, 1.2], [2.0, 1e-3, 1.6], [2.0, 1e-7, 1.3], [3.0, 0.5, 1.999_999_9]];
}

/// Whole looks and shapes take fast paths of their own, so they are here beside the awkward ones.
const KNOWN_DISPERSIONS: [f64; 9] = [0.1, 0.25, 0.5, 1.0, 2.0, 3.7, 4.0, 16.0, 100.0];

#[test]
fn known_dispersions() {
    fn check(family: impl Family<2>, means: [f64; 2]) {
        let grid = KNOWN_DISPERSIONS.map(|known| means.map(|mean| [mean, known]));
        verify::family_at(&family, grid.as_flattened()).assert_ok();
    }
    check(Gaussian, [-0.3, 70.0]);
    check(Gamma, [0.03, 70.0]);
    check(InverseGaussian, [0.03, 70.0]);
    check(NegativeBinomial, [0.3, 70.0]);
    check(Beta, [0.03, 0.7]);
    check(Nakagami, [0.03, 70.0]);
    check(Weibull, [0.03, 70.0]);
}

#[test]
fn fast_paths_are_among_the_checks() {
    let checks_fast_path = |report: Report, link: &str| {
        let quantity = format!("{link} fast path: score");
        let mut checks = report.checks().iter();
        checks.any(|check| check.quantity() == quantity && check.outcome() == Outcome::Passed)
    };
    for report in [
        verify::family_at(&Rayleigh, &[[0.3]]),
        verify::family_at(&Poisson, &[[0.3]]),
        verify::family_at(&Gamma, &[[0.3, 0.25]]),
        verify::family_at(&Nakagami, &[[0.3, 4.0]]),
        verify::family_at(&Weibull, &[[0.3, 1.7]]),
    ] {
        assert!(checks_fast_path(report, "log"));
    }
    for link in ["logit", "probit", "cloglog", "cauchit", "log", "identity"] {
        assert!(checks_fast_path(
            verify::family_at(&Binomial, &[[0.3]]),
            link
        ));
    }
}
