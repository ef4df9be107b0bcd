//! The built-in links against mpmath, and at the ends of their ranges.

use cumulant_core::AnyLink;
use cumulant_core::links::*;

use crate::special::{assert_near, reference};

const INF: f64 = f64::INFINITY;

/// Each link, with its limits at the two ends of its range.
fn links() -> [(AnyLink, [f64; 2]); 9] {
    [
        (Identity.into(), [-INF, INF]),
        (Log.into(), [-INF, INF]),
        (Sqrt.into(), [0.0, INF]),
        (Inverse.into(), [0.0, 0.0]),
        (InverseSquared.into(), [INF, 0.0]),
        (Logit.into(), [-INF, INF]),
        (Probit.into(), [-INF, INF]),
        (Cloglog.into(), [-INF, INF]),
        (Cauchit.into(), [-INF, INF]),
    ]
}

#[test]
fn inverses_match_mpmath_in_both_tails() {
    for (link, _) in links() {
        for [eta, expected @ ..] in reference::<5>(&format!("link:{}", link.name())) {
            let what = format!("{link:?} at {eta}");
            let at = link.inverse(eta);
            let got = [at.value, at.complement, at.first, at.second];
            for (got, expected) in got.into_iter().zip(expected) {
                assert_near(&what, got, expected, 2e-13, 0.0);
            }
            if at.complement.abs() > 1e-3 {
                assert_near(&what, link.link(expected[0]), eta, 1e-13, 1e-15);
            }
        }
    }
}

#[test]
fn links_give_their_limits_at_the_ends() {
    for (link, limits) in links() {
        let range = link.range();
        assert_eq!(
            [link.link(range.lower()), link.link(range.upper())],
            limits,
            "{link:?}"
        );
    }
}

#[test]
fn inverses_are_never_nan_in_the_domain() {
    for (link, limits) in links() {
        for size in [5e-324, 1e-200, 1.0, 39.0, 710.0, 1e200, f64::MAX] {
            for eta in [size, if limits[0] < 0.0 { -size } else { size }] {
                let at = link.inverse(eta);
                let parts = [at.value, at.complement, at.first, at.second];
                assert!(
                    !parts.iter().any(|part| part.is_nan()),
                    "{link:?} at {eta}: {at:?}"
                );
            }
        }
    }
}
