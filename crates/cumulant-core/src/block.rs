//! Links and fused likelihoods evaluated on slices, with vector instructions chosen at run time.
//!
//! This module serves the `cumulant` crate, which pins this one's exact version. It is not public
//! API.

use std::sync::LazyLock;

use pulp::Arch;

pub use crate::derived::CumulantCurve;
use crate::{Cumulants, Fused, Link};

/// Runs `work` compiled for the best vector instructions that this processor has.
///
/// Mark the closure, and all that it calls, `#[inline(always)]`. No operation is fused or
/// reordered, so the result has the same bits on every path. Setting the environment variable
/// `CUMULANT_NO_DISPATCH` keeps to the instructions that every processor has, to test that path.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    INSTRUCTIONS.dispatch(work)
}

static INSTRUCTIONS: LazyLock<Arch> = LazyLock::new(|| {
    std::env::var_os("CUMULANT_NO_DISPATCH").map_or_else(Arch::new, |_| Arch::Scalar)
});

/// Whether `cumulants` took a long sum or a quadrature.
pub fn is_costly<const P: usize>(cumulants: &Cumulants<P>) -> bool {
    cumulants.is_costly()
}

/// Where a link writes its inverse and that inverse's derivatives.
#[derive(Debug)]
pub struct LinkBlock<'a> {
    pub value: &'a mut [f64],
    pub first: &'a mut [f64],
    pub second: &'a mut [f64],
}

pub(crate) fn link_in_place<L: Link + ?Sized>(link: &L, values: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            for value in values {
                *value = link.link(*value);
            }
        },
    );
}

pub(crate) fn invert_link<L: Link + ?Sized>(link: &L, eta: &[f64], out: LinkBlock<'_>) {
    vectorised(
        #[inline(always)]
        || {
            let outputs = out.value.iter_mut().zip(out.first).zip(out.second);
            for (&eta, ((value, first), second)) in eta.iter().zip(outputs) {
                let inverse = link.inverse(eta);
                (*value, *first, *second) = (inverse.value, inverse.first, inverse.second);
            }
        },
    );
}

/// A [`Fused`] likelihood on slices of equal length.
pub trait FusedBlock: Send + Sync {
    fn has_constant_cumulants(&self) -> bool;

    /// Writes the log-likelihood, the score and the observed information.
    fn observed(&self, y: &[f64], eta: &[f64], out: [&mut [f64]; 3]);

    /// Writes the information, P and Q.
    fn expected(&self, eta: &[f64], out: [&mut [f64]; 3]);
}

impl<F: Fused> FusedBlock for F {
    fn has_constant_cumulants(&self) -> bool {
        F::CONSTANT_CUMULANTS
    }

    fn observed(&self, y: &[f64], eta: &[f64], [value, score, information]: [&mut [f64]; 3]) {
        vectorised(
            #[inline(always)]
            || observe(self, y, eta, value, score, information),
        );
    }

    fn expected(&self, eta: &[f64], [information, p, q]: [&mut [f64]; 3]) {
        vectorised(
            #[inline(always)]
            || expect(self, eta, information, p, q),
        );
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
