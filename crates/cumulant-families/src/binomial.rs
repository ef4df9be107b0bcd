//! The binomial family.

use cumulant_core::links::{Cloglog, Log, Logit, Probit};
use cumulant_core::rand::{Rng, RngExt};
use cumulant_core::special::{exp, ln, ln_1p};
use cumulant_core::{
    AnyLink, CrossMoments, Cumulants, DensityError, Derivatives, Family, FastPath, Fused,
    InverseLink, Link, Parameter, Real, Support,
};

use crate::shared::check;
use crate::shared::stable::divergence;
use crate::shared::tail::Tail;

/// The binomial family, by its probability of success μ.
///
/// The response is the share of successes and the row's weight is the number of trials. The methods
/// here describe one trial. The default link is the logit.
///
/// # Density
///
/// P(y) = μʸ(1 − μ)¹⁻ʸ for y = 0 or 1. The variance is μ(1 − μ).
///
/// # Example
///
/// ```
/// use cumulant_core::Family;
/// use cumulant_families::Binomial;
///
/// assert_eq!(Binomial.sf(0.0, [0.25])?, 0.25);
/// assert_eq!(Binomial.variance([0.25])?, 0.1875);
/// # Ok::<(), cumulant_core::DensityError>(())
/// ```
///
/// # Numerics
///
/// Every link has a fast path that takes 1 − μ from the link, so a row whose probability rounds to
/// one keeps its likelihood. The logit's is exact for any η. Under other links, a probability that
/// underflows to zero adds nothing if the response agrees, and makes the log-likelihood −∞ if not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Binomial;

impl Family for Binomial {
    fn support(&self) -> Support {
        Support::proportion()
    }

    fn parameters(&self) -> [Parameter; 1] {
        [Parameter::probability().with_name("mean")]
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
        weighted(y, mean.ln()) + weighted(1.0 - y, (-mean).ln_1p())
    }

    #[inline(always)]
    fn derivatives(&self, y: f64, [mean]: [f64; 1]) -> Derivatives {
        linked_derivatives(y, InverseLink::new(mean, 1.0, 0.0))
    }

    #[inline(always)]
    fn cumulants(&self, [mean]: [f64; 1]) -> Result<Cumulants, DensityError> {
        Ok(linked_cumulants(InverseLink::new(mean, 1.0, 0.0)))
    }

    #[inline]
    fn cross_moments(
        &self,
        [mean]: [f64; 1],
        [other]: [f64; 1],
    ) -> Result<CrossMoments, DensityError> {
        Ok(linked_cross_moments(
            [mean, other].map(|it| InverseLink::new(it, 1.0, 0.0)),
        ))
    }

    #[inline]
    fn mean(&self, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        check::probability("mean", mean)
    }

    #[inline]
    fn variance(&self, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        Ok(check::probability("mean", mean)? * (1.0 - mean))
    }

    fn cdf(&self, y: f64, theta: [f64; 1]) -> Result<f64, DensityError> {
        tail(Tail::Lower, y, theta)
    }

    fn sf(&self, y: f64, theta: [f64; 1]) -> Result<f64, DensityError> {
        tail(Tail::Upper, y, theta)
    }

    fn quantile(&self, probability: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        let failure = 1.0 - check::probability("mean", mean)?;
        let p = check::probability("probability", probability)?;
        Ok(f64::from(p > failure || (p == 1.0 && mean > 0.0)))
    }

    fn sample<R: Rng + ?Sized>(&self, [mean]: [f64; 1], rng: &mut R) -> Result<f64, DensityError> {
        Ok(f64::from(
            rng.random_bool(check::probability("mean", mean)?),
        ))
    }

    #[inline]
    fn deviance(&self, y: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
        let y = check::response(self.support(), y)?;
        let residual = y - check::probability("mean", mean)?;
        Ok(2.0 * (divergence(y, mean, residual) + divergence(1.0 - y, 1.0 - mean, -residual)))
    }

    #[inline(always)]
    fn start(&self, y: f64) -> f64 {
        // Logits of ±2.2 make the starting regression as good as a first scoring step.
        let at_an_end = (y == 0.0) | (y == 1.0);
        if at_an_end {
            0.1 + 0.8 * y
        } else {
            y.clamp(1e-6, 1.0 - 1e-6)
        }
    }

    fn fast_path(&self, link: &AnyLink, _: Option<f64>) -> Option<FastPath> {
        // A link of known type is inlined into the loop, which then vectorises.
        Some(if link.is::<Logit>() {
            FastPath::new(Logistic)
        } else if link.is::<Probit>() {
            FastPath::new(Inlined(Probit))
        } else if link.is::<Cloglog>() {
            FastPath::new(Inlined(Cloglog))
        } else if link.is::<Log>() {
            FastPath::new(Inlined(Log))
        } else {
            FastPath::new(Dynamic(link.clone()))
        })
    }
}

fn tail(side: Tail, y: f64, [mean]: [f64; 1]) -> Result<f64, DensityError> {
    let mean = check::probability("mean", mean)?;
    Ok(side.of(match check::threshold(y)? {
        ..0.0 => (0.0, 1.0),
        0.0..1.0 => (1.0 - mean, mean),
        _ => (1.0, 0.0),
    }))
}

/// `share` times `term`, which is zero for a share of zero even if the term is infinite.
#[inline(always)]
fn weighted<T: Real>(share: f64, term: T) -> T {
    if share == 0.0 {
        T::zero()
    } else {
        term * share
    }
}

/// `slope` over a probability that may have underflowed, in which case so has the slope.
#[inline(always)]
fn relative(slope: f64, probability: f64) -> f64 {
    slope
        / if probability > 0.0 {
            probability
        } else {
            1e-100
        }
}

#[inline(always)]
fn linked_derivatives(y: f64, at: InverseLink) -> Derivatives {
    let InverseLink {
        value: mean,
        complement,
        first,
        second,
        ..
    } = at;
    let (rarer, of_rarer) = if mean < complement {
        (mean, y)
    } else {
        (complement, 1.0 - y)
    };
    let of_commoner = if mean < complement { 1.0 - y } else { y };
    let value = weighted(of_rarer, ln(rarer)) + of_commoner * ln_1p(-rarer);
    let (success, failure) = (relative(first, mean), relative(first, complement));
    let score = weighted(y, success) - weighted(1.0 - y, failure);
    let hessian = weighted(y, relative(second, mean) - success * success)
        - weighted(1.0 - y, relative(second, complement) + failure * failure);
    if rarer >= 0.0 {
        Derivatives::scalar(value, score, hessian)
    } else {
        Derivatives::scalar(f64::NEG_INFINITY, 0.0, 0.0)
    }
}

#[inline(always)]
fn linked_cumulants(at: InverseLink) -> Cumulants {
    let (success, failure) = (
        relative(at.first, at.value),
        relative(at.first, at.complement),
    );
    let information = success * failure;
    let skew = information * (success - failure);
    Cumulants::from_moments(
        [[information]],
        [[[skew]]],
        [[[at.second * (success + failure) - skew]]],
    )
}

#[inline(always)]
fn linked_cross_moments([at, other]: [InverseLink; 2]) -> CrossMoments {
    let slope = relative(other.first, other.value) + relative(other.first, other.complement);
    let ln_odds_ratio = ln(at.value / other.value) - ln(at.complement / other.complement);
    CrossMoments::scalar(at.first * slope, weighted(at.first, ln_odds_ratio))
}

struct Inlined<L>(L);

impl<L: Link> Fused for Inlined<L> {
    #[inline(always)]
    fn derivatives(&self, y: f64, eta: f64) -> Derivatives {
        linked_derivatives(y, self.0.inverse(eta))
    }

    #[inline(always)]
    fn cumulants(&self, eta: f64) -> Cumulants {
        linked_cumulants(self.0.inverse(eta))
    }

    #[inline(always)]
    fn cross_moments(&self, eta: f64, other: f64) -> Option<CrossMoments> {
        Some(linked_cross_moments([
            self.0.inverse(eta),
            self.0.inverse(other),
        ]))
    }
}

struct Dynamic(AnyLink);

impl Fused for Dynamic {
    #[inline(always)]
    fn derivatives(&self, y: f64, eta: f64) -> Derivatives {
        linked_derivatives(y, self.0.inverse(eta))
    }

    #[inline(always)]
    fn cumulants(&self, eta: f64) -> Cumulants {
        linked_cumulants(self.0.inverse(eta))
    }

    #[inline(always)]
    fn cross_moments(&self, eta: f64, other: f64) -> Option<CrossMoments> {
        Some(linked_cross_moments([
            self.0.inverse(eta),
            self.0.inverse(other),
        ]))
    }
}

struct Logistic;

impl Fused for Logistic {
    #[inline(always)]
    fn derivatives(&self, y: f64, eta: f64) -> Derivatives {
        let at = Logit.inverse(eta);
        let against = if eta < 0.0 { y } else { 1.0 - y };
        Derivatives::scalar(
            -against * eta.abs() - ln_1p(exp(-eta.abs())),
            y * at.complement - (1.0 - y) * at.value,
            -at.first,
        )
    }

    #[inline(always)]
    fn cumulants(&self, eta: f64) -> Cumulants {
        let at = Logit.inverse(eta);
        Cumulants::from_moments([[at.first]], [[[at.second]]], [[[0.0]]])
    }

    #[inline(always)]
    fn cross_moments(&self, eta: f64, other: f64) -> Option<CrossMoments> {
        let variance = Logit.inverse(eta).first;
        Some(CrossMoments::scalar(variance, variance * (eta - other)))
    }
}
