//! `verify` passes sound families and links, and names the fault in broken ones.

use std::collections::BTreeSet;

use cumulant_core::links::{
    Cauchit, Cloglog, Identity, Inverse, InverseSquared, Log, Logit, Probit, Sqrt,
};
use cumulant_core::verify::{self, Outcome, Report};
use cumulant_core::{
    AnyLink, CrossMoments, Cumulants, DensityError, Derivatives, ExponentialForm, Family, FastPath,
    Fused, Interval, InverseLink, Link, Parameter, Real, Support,
};
use rand::distr::Open01;
use rand::{Rng, RngExt};

use crate::densities::*;

fn failed(report: &Report) -> Vec<&str> {
    report
        .failures()
        .map(|check| check.quantity())
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect()
}

#[test]
fn density_only_families_pass() {
    verify::family(&Rayleigh).assert_ok();
    verify::family(&ExponentialRate).assert_ok();
    verify::family(&ReversedExponential).assert_ok();
    verify::family(&LogNormal).assert_ok();
    verify::family(&Beta).assert_ok();
    verify::family(&Lomax).assert_ok();
    verify::family(&StudentT(1.0)).assert_ok();
    verify::family(&TwoModes).assert_ok();
    verify::family(&InflatedPoisson).assert_ok();
    verify::family(&Bernoulli).assert_ok();
    verify::family(&Successes(7.0)).assert_ok();
    verify::family_at(&Gamma, &[[1e-9, 0.1], [1e9, 300.0]]).assert_ok();
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    None,
    MissingConstant,
    Score,
    Value,
    ThirdCumulant,
    Slope,
    Mean,
    NoVariance,
    Cdf,
    RoundedTail,
    Quantile,
    Sampler,
    StrayDraw,
    Deviance,
    Start,
    Canonical,
    FusedScore,
    FusedCumulants,
    FusedConstancy,
    Cross,
    FusedCross,
    FusedForm,
}

/// The exponential distribution with every closed form, one of which may be wrong.
#[derive(Clone, Copy)]
struct Exponential(Fault);

impl Exponential {
    fn pick<T>(self, fault: Fault, wrong: T, right: T) -> T {
        if self.0 == fault { wrong } else { right }
    }
}

impl Family for Exponential {
    fn support(&self) -> Support {
        Support::positive()
    }

    fn parameters(&self) -> [Parameter; 1] {
        [Parameter::positive()]
    }

    fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
        -mean.ln() - mean.recip() * y + self.pick(Fault::MissingConstant, 1e-6, 0.0)
    }

    fn is_exponential_dispersion(&self) -> bool {
        true
    }

    fn is_canonical(&self, link: &AnyLink, _: [f64; 1]) -> bool {
        self.pick(Fault::Canonical, link.is::<Log>(), link.is::<Inverse>())
    }

    fn derivatives(&self, y: f64, [mean]: [f64; 1]) -> Derivatives {
        let value = y.sin() - y / mean - self.pick(Fault::Value, 0.0, mean.ln());
        let score = (y - mean) / mean.powi(self.pick(Fault::Score, 1, 2));
        Derivatives::scalar(value, score, (mean - 2.0 * y) / mean.powi(3))
    }

    fn cumulants(&self, [mean]: [f64; 1]) -> Result<Cumulants, DensityError> {
        let (third, slope) = (
            self.pick(Fault::ThirdCumulant, -4.0, 4.0),
            self.pick(Fault::Slope, 1.0, 2.0),
        );
        Ok(Cumulants::scalar(
            -mean.powi(-2),
            third / mean.powi(3),
            slope / mean.powi(3),
        ))
    }

    fn cross_moments(
        &self,
        [mean]: [f64; 1],
        [other]: [f64; 1],
    ) -> Result<CrossMoments, DensityError> {
        let scores = self.pick(Fault::Cross, 1.0 / (mean * other), other.powi(-2));
        Ok(CrossMoments::scalar(scores, 1.0 / other - 1.0 / mean))
    }

    fn mean(&self, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        Ok(mean * self.pick(Fault::Mean, 1.000_001, 1.0))
    }

    fn variance(&self, theta @ [mean]: [f64; 1]) -> Result<f64, DensityError> {
        self.pick(
            Fault::NoVariance,
            Err(DensityError::divergent("variance", &theta)),
            Ok(mean * mean),
        )
    }

    fn cdf(&self, y: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        Ok(1.0 - (-self.pick(Fault::Cdf, y, y.max(0.0)) / mean).exp())
    }

    fn sf(&self, y: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        let tail = (-y.max(0.0) / mean).exp();
        Ok(self.pick(Fault::RoundedTail, 1.0 - (1.0 - tail), tail))
    }

    fn quantile(&self, probability: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        Ok(-mean
            * self
                .pick(Fault::Quantile, probability, 1.0 - probability)
                .ln())
    }

    fn sample<R: Rng + ?Sized>(&self, [mean]: [f64; 1], rng: &mut R) -> Result<f64, DensityError> {
        let draw = -mean * rng.sample::<f64, _>(Open01).ln() * self.pick(Fault::Sampler, 1.07, 1.0);
        Ok(if draw < 1e-3 * mean {
            self.pick(Fault::StrayDraw, 0.0, draw)
        } else {
            draw
        })
    }

    fn deviance(&self, y: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        Ok(self.pick(Fault::Deviance, 1.0, 2.0) * (y / mean - 1.0 - (y / mean).ln()))
    }

    fn start(&self, y: f64) -> f64 {
        self.pick(Fault::Start, y.ln(), y)
    }

    fn fast_path(&self, link: &AnyLink, _: Option<f64>) -> Option<FastPath> {
        if link.is::<Log>() {
            Some(FastPath::new(WithLog(*self)))
        } else {
            (link.is::<Identity>() && self.0 == Fault::FusedConstancy)
                .then(|| FastPath::new(WithIdentity(*self)))
        }
    }
}

struct WithLog(Exponential);

impl Fused for WithLog {
    const CONSTANT_CUMULANTS: bool = true;

    fn derivatives(&self, y: f64, eta: f64) -> Derivatives {
        let ratio = y * (-eta).exp();
        Derivatives::scalar(
            -eta - ratio,
            ratio - self.0.pick(Fault::FusedScore, 0.0, 1.0),
            -ratio,
        )
    }

    fn cumulants(&self, _: f64) -> Cumulants {
        Cumulants::from_moments(
            [[1.0]],
            [[[2.0]]],
            [[[self.0.pick(Fault::FusedCumulants, -2.0, -1.0)]]],
        )
    }

    fn cross_moments(&self, eta: f64, other: f64) -> Option<CrossMoments> {
        let ratio = (eta - other).exp();
        Some(CrossMoments::scalar(
            ratio,
            self.0.pick(Fault::FusedCross, eta - other, ratio - 1.0),
        ))
    }

    fn exponential_form(&self, y: f64) -> Option<ExponentialForm> {
        let slope = self.0.pick(Fault::FusedForm, 1.0, -1.0);
        Some(ExponentialForm {
            slope,
            height: y,
            rate: -1.0,
        })
    }
}

struct WithIdentity(Exponential);

impl Fused for WithIdentity {
    const CONSTANT_CUMULANTS: bool = true;

    fn derivatives(&self, y: f64, eta: f64) -> Derivatives {
        self.0.derivatives(y, [eta])
    }

    fn cumulants(&self, eta: f64) -> Cumulants {
        self.0.cumulants([eta]).unwrap()
    }
}

#[test]
fn each_fault_in_a_family_is_named() {
    const FUSED_Q: &str = "log fast path: E[second derivative × score]";
    const FUSED_P: &str = "log fast path: E[score³]";
    let cases: [(Fault, &[&str]); 22] = [
        (Fault::None, &[]),
        (Fault::MissingConstant, &["total probability"]),
        (
            Fault::Score,
            &[
                "log fast path: observed information",
                "log fast path: observed information of the exponential form",
                "log fast path: score",
                "log fast path: score of the exponential form",
                "log of the survival function",
                "log-CDF",
                "score",
            ],
        ),
        (
            Fault::Value,
            &[
                "change in log-likelihood",
                "log fast path: change in log-likelihood",
            ],
        ),
        (Fault::ThirdCumulant, &[FUSED_P, FUSED_Q, "third cumulant"]),
        (
            Fault::Slope,
            &[
                "Bartlett: slope",
                FUSED_P,
                FUSED_Q,
                "slope of the second cumulant",
            ],
        ),
        (Fault::Mean, &["mean"]),
        (Fault::NoVariance, &["variance"]),
        (Fault::Cdf, &["CDF"]),
        (Fault::RoundedTail, &["survival function"]),
        (Fault::Quantile, &["quantile"]),
        (Fault::Sampler, &["share of draws at or below y"]),
        (Fault::StrayDraw, &["draws are in the support"]),
        (Fault::Deviance, &["deviance"]),
        (Fault::Start, &["start is in range"]),
        (
            Fault::Canonical,
            &["inverse link is canonical", "log link is canonical"],
        ),
        (Fault::FusedScore, &["log fast path: score"]),
        (Fault::FusedCumulants, &[FUSED_Q]),
        (
            Fault::Cross,
            &[
                "cross moment of scores",
                "log fast path: cross moment of scores",
            ],
        ),
        (
            Fault::FusedForm,
            &["log fast path: score of the exponential form"],
        ),
        (
            Fault::FusedCross,
            &["log fast path: cross moment of the ratio"],
        ),
        (
            Fault::FusedConstancy,
            &["identity fast path: constant cumulants"],
        ),
    ];
    for (fault, expected) in cases {
        let report = verify::family(&Exponential(fault));
        assert_eq!(failed(&report), expected, "{fault:?}\n{report}");
        assert_eq!(report.is_ok(), fault == Fault::None);
    }
}

#[test]
fn a_failure_gives_the_point_and_both_values() {
    let report = verify::family_at(&Exponential(Fault::ThirdCumulant), &[[2.0]]);
    let check = report.failures().next().unwrap();
    assert_eq!((check.theta(), check.entry()), (&[2.0][..], &[0, 0, 0][..]));
    assert_eq!(check.found(), Ok(-0.5));
    assert_ratio(check.expected().unwrap(), 0.5, 1e-10);
    let line = "third cumulant [0, 0, 0] at θ = [2]: found -0.5, expected 0.5";
    assert!(
        report.to_string().lines().any(|text| text == line),
        "{report}"
    );
}

#[test]
#[should_panic(expected = "total probability at θ = [2]: found 1.000001, expected 1")]
fn assert_ok_panics_with_the_report() {
    verify::family_at(&Exponential(Fault::MissingConstant), &[[2.0]]).assert_ok();
}

#[test]
fn an_empty_or_invalid_grid_does_not_pass() {
    assert!(!verify::family_at(&Rayleigh, &[]).is_ok());
    assert!(!verify::family_at(&Rayleigh, &[[-1.0]]).is_ok());
}

#[test]
fn a_kink_breaks_the_information_identity() {
    assert_eq!(
        failed(&verify::family(&Laplace)),
        ["Bartlett: information", "cumulants"]
    );
}

#[test]
fn a_parameter_treated_as_a_constant_gives_the_score_a_mean() {
    density!(Detached<1> on Support::positive(), [mean: positive], |y| -mean.recip() * y - mean.value().ln());
    assert!(failed(&verify::family(&Detached)).contains(&"mean of the score"));
}

/// Another family, with a claim to be an exponential dispersion family and a mean of its own.
struct Claiming<F>(F, fn([f64; 2]) -> f64);

impl<F: Family<2>> Family<2> for Claiming<F> {
    fn support(&self) -> Support {
        self.0.support()
    }

    fn parameters(&self) -> [Parameter; 2] {
        self.0.parameters()
    }

    fn log_density<T: Real>(&self, y: f64, theta: [T; 2]) -> T {
        self.0.log_density(y, theta)
    }

    fn is_exponential_dispersion(&self) -> bool {
        true
    }

    fn mean(&self, theta: [f64; 2]) -> Result<f64, DensityError> {
        Ok(self.1(theta))
    }
}

#[test]
fn false_claims_are_caught() {
    let check = |report: Report, quantity| assert!(failed(&report).contains(&quantity), "{report}");
    let (location, grid) = (|theta: [f64; 2]| theta[0], [[0.5, 2.0]]);
    // The second parameter is the standard deviation, not the variance.
    check(
        verify::family_at(&Claiming(Gaussian, location), &grid),
        "exponential dispersion: variance",
    );
    check(
        verify::family_at(&Claiming(StudentT(5.0), location), &grid),
        "exponential dispersion: score",
    );
    check(
        verify::family_at(&Claiming(StudentT(1.0), location), &grid),
        "mean",
    );
}

#[test]
fn a_closed_form_beyond_the_quadrature_is_unchecked() {
    let report = verify::family_at(
        &Claiming(Lomax, |[scale, shape]| scale / (shape - 1.0)),
        &[[1.0, 1.01]],
    );
    let mean = report
        .checks()
        .iter()
        .find(|check| check.quantity() == "mean")
        .unwrap();
    assert_eq!(mean.outcome(), Outcome::Unchecked);
}

#[test]
fn built_in_links_pass() {
    let links: [&dyn Link; 9] = [
        &Identity,
        &Log,
        &Sqrt,
        &Inverse,
        &InverseSquared,
        &Logit,
        &Probit,
        &Cloglog,
        &Cauchit,
    ];
    for link in links {
        verify::link(link).assert_ok();
    }
}

/// The logit link, altered.
struct Altered(fn(f64) -> f64, fn(InverseLink) -> InverseLink);

impl Link for Altered {
    fn range(&self) -> Interval {
        Interval::UNIT
    }

    fn link(&self, theta: f64) -> f64 {
        self.0(Logit.link(theta))
    }

    fn inverse(&self, eta: f64) -> InverseLink {
        self.1(Logit.inverse(eta))
    }
}

#[test]
fn each_fault_in_a_link_is_named() {
    fn with(at: InverseLink, first: f64, second: f64) -> InverseLink {
        InverseLink::new(at.value, first, second).with_complement(at.complement)
    }
    let cases = [
        (Altered(|eta| eta * 1.000_001, |at| at), "round trip"),
        (Altered(f64::abs, |at| at), "is monotonic"),
        (
            Altered(|eta| if eta.is_finite() { eta } else { f64::NAN }, |at| at),
            "limit at the end",
        ),
        (
            Altered(|eta| eta, |at| with(at, at.value, at.second)),
            "first derivative",
        ),
        (
            Altered(|eta| eta, |at| with(at, at.first, -at.second)),
            "second derivative",
        ),
        (
            Altered(|eta| eta, |at| at.with_complement(at.value)),
            "complement",
        ),
        (
            Altered(|eta| eta, |at| at.with_complement(1.0 - at.value)),
            "slope of the complement near one",
        ),
    ];
    for (link, quantity) in cases {
        let report = verify::link(&link);
        assert!(failed(&report).contains(&quantity), "{quantity}\n{report}");
    }
    verify::link(&Altered(|eta| eta, |at| at)).assert_ok();
}
