//! The binomial's fast paths where probabilities round to zero or one.

use approx::assert_relative_eq;
use cumulant_core::links::*;
use cumulant_core::{AnyLink, Family};
use cumulant_families::Binomial;

/// The log-likelihood, score and observed information, then the expected information, P and Q.
fn fused(link: impl Into<AnyLink>, y: f64, eta: f64) -> [f64; 6] {
    let path = Binomial.fast_path(&link.into(), None).unwrap();
    let mut out = [[0.0]; 6];
    let [value, score, observed, expected, p, q] = &mut out;
    path.block()
        .observed(&[y], &[eta], [value, score, observed]);
    path.block().expected(&[eta], [expected, p, q]);
    out.map(|[value]| value)
}

#[test]
fn the_logit_is_exact_for_any_predictor() {
    assert_eq!(fused(Logit, 1.0, 1e300), [0.0; 6]);
    assert_eq!(fused(Logit, 0.0, 1e300), [-1e300, -1.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(
        fused(Logit, 0.25, -800.0),
        [-200.0, 0.25, 0.0, 0.0, 0.0, 0.0]
    );
    let tail = (-50.0_f64).exp();
    for (got, sign) in fused(Logit, 1.0, 50.0)
        .into_iter()
        .zip([-1.0, 1.0, 1.0, 1.0, -1.0, 0.0])
    {
        assert_relative_eq!(got / tail, sign, epsilon = 1e-15);
    }
}

#[test]
fn a_probability_that_rounds_to_one_keeps_its_likelihood() {
    // A failure under the complementary log-log has the log-likelihood −exp(η).
    let [value, score, information, ..] = fused(Cloglog, 0.0, 6.0);
    for got in [-value, -score, information] {
        assert_relative_eq!(got, 6.0_f64.exp(), max_relative = 1e-12);
    }
    // R: pnorm(-30, log.p = TRUE).
    assert_relative_eq!(
        fused(Probit, 0.0, 30.0)[0],
        -454.321_243_956_343,
        max_relative = 1e-14
    );
    assert_relative_eq!(
        fused(Log, 0.0, -1e-20)[0],
        1e-20_f64.ln(),
        max_relative = 1e-14
    );
}

#[test]
fn an_underflowed_probability_adds_nothing_or_minus_infinity() {
    for link in [Probit.into(), Cloglog.into(), AnyLink::from(Cauchit)] {
        for (agreeing, eta) in [(1.0, f64::MAX), (0.0, -f64::MAX)] {
            assert!(
                fused(link.clone(), agreeing, eta)
                    .iter()
                    .all(|part| part.abs() < 1e-300)
            );
            assert!(fused(link.clone(), 1.0 - agreeing, eta)[0] < -700.0);
        }
    }
}

#[test]
fn a_mean_outside_the_unit_interval_has_no_likelihood() {
    for y in [0.0, 0.5, 1.0] {
        assert_eq!(fused(Log, y, 0.1)[0], f64::NEG_INFINITY);
        assert_eq!(fused(Identity, y, -0.1)[0], f64::NEG_INFINITY);
    }
    assert_eq!(fused(Log, 1.0, 0.0)[..3], [0.0, 1.0, 0.0]);
    assert_eq!(fused(Identity, 0.0, 0.0)[..3], [0.0, -1.0, 1.0]);
}

#[test]
fn no_predictor_gives_nan() {
    let links: [AnyLink; 9] = [
        Identity.into(),
        Log.into(),
        Sqrt.into(),
        Inverse.into(),
        InverseSquared.into(),
        Logit.into(),
        Probit.into(),
        Cloglog.into(),
        Cauchit.into(),
    ];
    let sizes = (0..3200)
        .map(|step| f64::from(step) / 4.0)
        .chain([1e-20, 1e20, 1e300]);
    for eta in sizes.flat_map(|size| [-size, size]) {
        for (link, y) in links
            .iter()
            .flat_map(|link| [0.0, 0.4, 1.0].map(|y| (link, y)))
        {
            let parts = fused(link.clone(), y, eta);
            // A mean outside the unit interval has a likelihood of zero, and no expectations.
            let has_mean = (0.0..=1.0).contains(&link.inverse(eta).value);
            let parts = if has_mean { &parts[..] } else { &parts[..3] };
            assert!(
                !parts.iter().any(|part| part.is_nan()),
                "{link:?}, {y}, {eta}: {parts:?}"
            );
        }
    }
}
