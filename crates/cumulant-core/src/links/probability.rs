//! Links for probabilities: the quantile functions of four distributions.

use std::f64::consts::{FRAC_1_PI, PI};

use crate::special::{exp, exp_m1, ln, ln_1p, normal_density, normal_quantile, normal_tails};
use crate::{Interval, InverseLink, Link};

/// η = ln(θ/(1 − θ)), the log-odds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Logit;

impl Link for Logit {
    fn range(&self) -> Interval {
        Interval::UNIT
    }

    #[inline(always)]
    fn link(&self, theta: f64) -> f64 {
        ln(theta / (1.0 - theta))
    }

    #[inline(always)]
    fn inverse(&self, eta: f64) -> InverseLink {
        let odds = exp(-eta.abs());
        let large = 1.0 / (1.0 + odds);
        let small = odds * large;
        let theta = if eta < 0.0 { small } else { large };
        let complement = if eta < 0.0 { large } else { small };
        let first = small * large;
        InverseLink::new(theta, first, first * (complement - theta)).with_complement(complement)
    }
}

/// η = Φ⁻¹(θ), the standard normal quantile.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Probit;

impl Link for Probit {
    fn range(&self) -> Interval {
        Interval::UNIT
    }

    #[inline(always)]
    fn link(&self, theta: f64) -> f64 {
        normal_quantile(theta)
    }

    #[inline(always)]
    fn inverse(&self, eta: f64) -> InverseLink {
        let (theta, complement) = normal_tails(eta);
        let density = normal_density(eta);
        // The density is zero beyond the clamp, which spares an infinite η the product ∞ × 0.
        InverseLink::new(theta, density, -eta.clamp(-40.0, 40.0) * density)
            .with_complement(complement)
    }
}

/// η = ln(−ln(1 − θ)), the complementary log-log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cloglog;

impl Link for Cloglog {
    fn range(&self) -> Interval {
        Interval::UNIT
    }

    #[inline(always)]
    fn link(&self, theta: f64) -> f64 {
        ln(-ln_1p(-theta))
    }

    #[inline(always)]
    fn inverse(&self, eta: f64) -> InverseLink {
        // The complement is zero beyond the clamp, which keeps the hazard finite.
        let hazard = exp(eta.clamp(f64::NEG_INFINITY, 7.0));
        let complement = exp(-hazard);
        let first = hazard * complement;
        InverseLink::new(-exp_m1(-hazard), first, first * (1.0 - hazard))
            .with_complement(complement)
    }
}

/// η = tan(π(θ − ½)), the standard Cauchy quantile.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cauchit;

impl Link for Cauchit {
    fn range(&self) -> Interval {
        Interval::UNIT
    }

    #[inline(always)]
    fn link(&self, theta: f64) -> f64 {
        let tail = theta.min(1.0 - theta);
        if tail < 0.0 {
            f64::NAN
        } else if tail < 0.25 {
            (PI * tail).tan().recip().copysign(theta - 0.5)
        } else {
            (PI * (theta - 0.5)).tan()
        }
    }

    #[inline(always)]
    fn inverse(&self, eta: f64) -> InverseLink {
        let small = 1.0_f64.atan2(eta.abs()) / PI;
        let (theta, complement) = if eta < 0.0 {
            (small, 1.0 - small)
        } else {
            (1.0 - small, small)
        };
        let first = FRAC_1_PI / (1.0 + eta * eta);
        InverseLink::new(theta, first, -2.0 * first / (eta + 1.0 / eta)).with_complement(complement)
    }
}
