//! The fast path of scale families under the log link.
//!
//! In each, r = (cy/μ)ᵖ is a gamma variable of mean one and shape w, so ℓ = −w(pη + r).

use cumulant_core::special::{exp, exp_m1, ln};
use cumulant_core::{CrossMoments, Cumulants, Derivatives, FastPath, Fused};

/// The fast path for the `shape` w, the `power` p and ln c.
pub(crate) fn fast_path(shape: f64, power: f64, ln_c: f64) -> FastPath {
    if power == 1.0 {
        FastPath::new(LogScale::<1> { shape, power, ln_c })
    } else if power == 2.0 {
        FastPath::new(LogScale::<2> { shape, power, ln_c })
    } else {
        FastPath::new(LogScale::<ANY> { shape, power, ln_c })
    }
}

/// A power that needs the logarithm of the response.
const ANY: u8 = 0;

struct LogScale<const POWER: u8> {
    shape: f64,
    power: f64,
    ln_c: f64,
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
}
