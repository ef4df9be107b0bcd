//! Powers of the parameter, and their limit, the logarithm.

use crate::special::{exp, exp_m1, ln};
use crate::{Interval, InverseLink, Link};

/// η = θ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Identity;

impl Link for Identity {
    fn range(&self) -> Interval {
        Interval::REAL
    }

    #[inline(always)]
    fn link(&self, theta: f64) -> f64 {
        theta
    }

    #[inline(always)]
    fn inverse(&self, eta: f64) -> InverseLink {
        InverseLink::new(eta, 1.0, 0.0)
    }
}

/// η = ln θ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Log;

impl Link for Log {
    fn range(&self) -> Interval {
        Interval::POSITIVE
    }

    #[inline(always)]
    fn link(&self, theta: f64) -> f64 {
        ln(theta)
    }

    #[inline(always)]
    fn inverse(&self, eta: f64) -> InverseLink {
        let theta = exp(eta);
        InverseLink::new(theta, theta, theta).with_complement(-exp_m1(eta))
    }
}

/// η = √θ, for η > 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sqrt;

impl Link for Sqrt {
    fn range(&self) -> Interval {
        Interval::POSITIVE
    }

    #[inline(always)]
    fn link(&self, theta: f64) -> f64 {
        theta.sqrt()
    }

    #[inline(always)]
    fn inverse(&self, eta: f64) -> InverseLink {
        InverseLink::new(eta * eta, 2.0 * eta, 2.0).with_complement((1.0 - eta) * (1.0 + eta))
    }
}

/// η = 1/θ, on either side of zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Inverse;

impl Link for Inverse {
    fn range(&self) -> Interval {
        Interval::REAL
    }

    #[inline(always)]
    fn link(&self, theta: f64) -> f64 {
        1.0 / theta
    }

    #[inline(always)]
    fn inverse(&self, eta: f64) -> InverseLink {
        let theta = 1.0 / eta;
        InverseLink::new(theta, -theta * theta, 2.0 * theta * theta * theta)
    }
}

/// η = 1/θ², for η > 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct InverseSquared;

impl Link for InverseSquared {
    fn range(&self) -> Interval {
        Interval::POSITIVE
    }

    #[inline(always)]
    fn link(&self, theta: f64) -> f64 {
        1.0 / (theta * theta)
    }

    #[inline(always)]
    fn inverse(&self, eta: f64) -> InverseLink {
        let square = 1.0 / eta;
        let theta = 1.0 / eta.sqrt();
        InverseLink::new(theta, -0.5 * theta * square, 0.75 * theta * square * square)
    }
}
