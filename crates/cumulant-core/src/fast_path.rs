//! A family and a link fused into one formula.

use std::fmt;
use std::sync::Arc;

use crate::dispatch::vectorised;
use crate::{CrossMoments, Cumulants, Derivatives};

/// A one-parameter likelihood written directly in the linear predictor η.
///
/// A family offers one through [`Family::fast_path`](crate::Family::fast_path), and `verify` holds
/// it equal to the family and link evaluated in turn. Mark its methods `#[inline(always)]`.
pub trait Fused: Send + Sync + 'static {
    /// Whether [`cumulants`](Self::cumulants) is the same for every η, as for a scale family with
    /// the log link. The information and the bias adjustment are then computed once for a fit.
    const CONSTANT_CUMULANTS: bool = false;

    /// The log-likelihood of `y`, up to terms free of η, and its derivatives in η.
    fn derivatives(&self, y: f64, eta: f64) -> Derivatives;

    /// The cumulants, with derivatives taken in η.
    fn cumulants(&self, eta: f64) -> Cumulants;

    /// The cross moments of `eta` and `other`, with derivatives taken in η. Without them, r* takes
    /// the [family's](crate::Family::cross_moments).
    #[inline(always)]
    fn cross_moments(&self, eta: f64, other: f64) -> Option<CrossMoments> {
        let _ = (eta, other);
        None
    }

    /// The log-likelihood of `y` as a line less an exponential, if it has that form with one rate
    /// for all responses. Batches and maps then take about half the time.
    #[inline(always)]
    fn exponential_form(&self, y: f64) -> Option<ExponentialForm> {
        let _ = y;
        None
    }
}

/// The log-likelihood `slope`·η − `height`·exp(`rate`·η), as counts and scales have under the log
/// link. See [`Fused::exponential_form`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ExponentialForm {
    /// The coefficient of η.
    pub slope: f64,
    /// The coefficient of the exponential.
    pub height: f64,
    /// The factor of η in the exponent, which is free of the response.
    pub rate: f64,
}

/// A [`Fused`] likelihood of any type.
#[derive(Clone)]
pub struct FastPath(Arc<dyn FusedBlock>);

impl FastPath {
    /// Compiles `fused` into loops over blocks of rows.
    pub fn new(fused: impl Fused) -> Self {
        Self(Arc::new(fused))
    }

    #[doc(hidden)]
    pub fn block(&self) -> &dyn FusedBlock {
        &*self.0
    }

    #[doc(hidden)]
    pub fn observer(&self) -> Arc<dyn Observer> {
        self.0.clone()
    }
}

impl fmt::Debug for FastPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FastPath").finish_non_exhaustive()
    }
}

/// A likelihood in the linear predictor, on slices of equal length.
pub trait Observer: Send + Sync {
    /// Writes the log-likelihood, the score and the observed information.
    fn observed(&self, y: &[f64], eta: &[f64], out: [&mut [f64]; 3]);
}

impl fmt::Debug for dyn Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Observer").finish_non_exhaustive()
    }
}

/// A [`Fused`] likelihood on slices of equal length.
pub trait FusedBlock: Observer {
    /// See [`Fused::CONSTANT_CUMULANTS`].
    fn has_constant_cumulants(&self) -> bool;

    /// Writes the information, P and Q.
    fn expected(&self, eta: &[f64], out: [&mut [f64]; 3]);

    /// Writes the cross moments S and q, and returns whether there are any.
    fn crossed(&self, eta: &[f64], other: &[f64], out: [&mut [f64]; 2]) -> bool;

    /// Writes the slopes and heights of the [exponential form](Fused::exponential_form), and returns
    /// its rate if there is one.
    fn exponential(&self, y: &[f64], out: [&mut [f64]; 2]) -> Option<f64>;
}

impl<F: Fused> Observer for F {
    fn observed(&self, y: &[f64], eta: &[f64], [value, score, information]: [&mut [f64]; 3]) {
        vectorised(
            #[inline(always)]
            || observe(self, y, eta, value, score, information),
        );
    }
}

impl<F: Fused> FusedBlock for F {
    fn has_constant_cumulants(&self) -> bool {
        F::CONSTANT_CUMULANTS
    }

    fn expected(&self, eta: &[f64], [information, p, q]: [&mut [f64]; 3]) {
        vectorised(
            #[inline(always)]
            || expect(self, eta, information, p, q),
        );
    }

    fn crossed(&self, eta: &[f64], other: &[f64], [scores, ratio]: [&mut [f64]; 2]) -> bool {
        vectorised(
            #[inline(always)]
            || cross(self, eta, other, scores, ratio),
        )
    }

    fn exponential(&self, y: &[f64], [slopes, heights]: [&mut [f64]; 2]) -> Option<f64> {
        let rate = self.exponential_form(*y.first()?)?.rate;
        vectorised(
            #[inline(always)]
            || split_form(self, y, slopes, heights),
        );
        Some(rate)
    }
}

// Slices passed as arguments are known not to overlap, which spares the loops their checks.
#[inline(always)]
fn observe(
    fused: &impl Fused,
    y: &[f64],
    eta: &[f64],
    value: &mut [f64],
    score: &mut [f64],
    information: &mut [f64],
) {
    let outputs = value.iter_mut().zip(score).zip(information);
    for ((&y, &eta), ((value, score), information)) in y.iter().zip(eta).zip(outputs) {
        let at = fused.derivatives(y, eta);
        (*value, *score, *information) = (at.value, at.score[0], -at.hessian[0][0]);
    }
}

#[inline(always)]
fn expect(fused: &impl Fused, eta: &[f64], information: &mut [f64], p: &mut [f64], q: &mut [f64]) {
    for (&eta, ((information, p), q)) in eta.iter().zip(information.iter_mut().zip(p).zip(q)) {
        let at = fused.cumulants(eta);
        *information = at.information()[0][0];
        *p = at.score_cubed()[0][0][0];
        *q = at.hessian_score()[0][0][0];
    }
}

#[inline(always)]
fn cross(
    fused: &impl Fused,
    eta: &[f64],
    other: &[f64],
    scores: &mut [f64],
    ratio: &mut [f64],
) -> bool {
    for ((&eta, &other), (scores, ratio)) in eta.iter().zip(other).zip(scores.iter_mut().zip(ratio))
    {
        let Some(at) = fused.cross_moments(eta, other) else {
            return false;
        };
        (*scores, *ratio) = (at.scores()[0][0], at.ratio()[0]);
    }
    true
}

#[inline(always)]
fn split_form(fused: &impl Fused, y: &[f64], slopes: &mut [f64], heights: &mut [f64]) {
    for (&y, (slope, height)) in y.iter().zip(slopes.iter_mut().zip(heights)) {
        (*slope, *height) = match fused.exponential_form(y) {
            Some(form) => (form.slope, form.height),
            None => (f64::NAN, f64::NAN),
        };
    }
}
