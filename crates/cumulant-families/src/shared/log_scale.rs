//! The fast path of scale families under the log link.
//!
//! In each, r = (cy/μ)ᵖ is a gamma variable of mean one and shape w, so ℓ = −w(pη + r).

use cumulant_core::special::{exp, exp_m1, ln};
use cumulant_core::{CrossMoments, Cumulants, Derivatives, ExponentialForm, FastPath, Fused};

/// The fast path for the `shape` w, the `power` p and ln c.
pub(crate) fn fast_path(shape: f64, power: f64, ln_c: f64) -> FastPath {
    if power == 1.0 {
        LogScale::<1>::fast_path(shape, power, ln_c)
    } else if power == 2.0 {
        LogScale::<2>::fast_path(shape, power, ln_c)
    } else {
        LogScale::<ANY>::fast_path(shape, power, ln_c)
    }
}

/// A power that needs the logarithm of the response.
const ANY: u8 = 0;

struct LogScale<const POWER: u8> {
    shape: f64,
    power: f64,
    ln_c: f64,
    c: f64,
}

impl<const POWER: u8> LogScale<POWER> {
    fn fast_path(shape: f64, power: f64, ln_c: f64) -> FastPath {
        let c = exp(ln_c);
        FastPath::new(Self {
            shape,
            power,
            ln_c,
            c,
        })
    }
}

impl<const POWER: u8> Fused for LogScale<POWER> {
    const CONSTANT_CUMULANTS: bool = true;

    #[inline(always)]
    fn derivatives(&self, y: f64, eta: f64) -> Derivatives {
        let r = match POWER {
            ANY => exp(self.power * (ln(y) + (self.ln_c - eta))),
            _ => (y * exp(self.ln_c - eta)).powi(POWER.into()),
        };
        let slope = self.shape * self.power;
        Derivatives::scalar(
            -slope * eta - self.shape * r,
            slope * (r - 1.0),
            -slope * self.power * r,
        )
    }

    #[inline(always)]
    fn cumulants(&self, _eta: f64) -> Cumulants {
        let information = self.shape * self.power * self.power;
        Cumulants::scalar(-information, information * self.power, 0.0)
    }

    #[inline(always)]
    fn cross_moments(&self, eta: f64, other: f64) -> Option<CrossMoments> {
        let (slope, distance) = (self.shape * self.power, self.power * (eta - other));
        Some(CrossMoments::scalar(
            slope * self.power * exp(distance),
            slope * exp_m1(distance),
        ))
    }

    #[inline(always)]
    fn exponential_form(&self, y: f64) -> Option<ExponentialForm> {
        // A high power of the response can overflow, where that of its ratio to the mean does not.
        (POWER != ANY).then(|| ExponentialForm {
            slope: -self.shape * self.power,
            height: self.shape * (y * self.c).powi(POWER.into()),
            rate: -self.power,
        })
    }
}
