//! The law of a pixel where nothing changed.
//!
//! Its intensity over the expected one, u = πy²/(4μ²), is taken as a gamma variable of mean one.
//! Where the passes share their speckle, μ follows y closely in bright pixels but not in dark ones,
//! so the variance of u has a part that grows as μ falls.

use std::f64::consts::FRAC_PI_4;

use cumulant::special::gamma_q;

/// The range of u's variance. Passes that are the same but for their targets would have none.
pub(super) const VARIANCES: [f64; 2] = [0.01, 5.0];
/// The normal law's 99.9% point. Pixels past their own may be targets.
const OUTLYING: f64 = 3.09;

/// A response over its gain, the reference's local mean m, and the reference x. A missing one has NaN.
pub(super) type Pixel = [f64; 3];

#[derive(Clone, Copy, Debug)]
pub(super) struct Clutter {
    /// The coefficients of m and of x in μ.
    pub mean: [f64; 2],
    /// Those of one and of (m/μ)² in the variance of u.
    pub variance: [f64; 2],
}

/// A pixel under the law.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    /// u.
    pub ratio: f64,
    /// (m/μ)².
    pub darkness: f64,
    /// The reciprocal of u's variance.
    pub looks: f64,
}

impl Clutter {
    #[inline]
    pub(super) fn read(&self, [y, mean, x]: Pixel) -> Reading {
        let inverse = 1.0 / (self.mean[0] * mean + self.mean[1] * x);
        let darkness = (mean * inverse).powi(2);
        let variance = self.variance[0] + self.variance[1] * darkness;
        Reading {
            ratio: FRAC_PI_4 * (y * inverse).powi(2),
            darkness,
            looks: 1.0 / variance.clamp(VARIANCES[0], VARIANCES[1]),
        }
    }
}

impl Reading {
    /// The 99.9% point of u, by Wilson and Hilferty's rule. Speckle has at least one look, and a
    /// heavier tail than that may be made of targets.
    pub(super) fn ceiling(self) -> f64 {
        let ninth = 1.0 / (9.0 * self.looks.max(1.0));
        (1.0 - ninth + OUTLYING * ninth.sqrt()).powi(3)
    }

    pub(super) fn clipped(self) -> f64 {
        self.ratio.clamp(0.0, self.ceiling())
    }
}

/// What a gamma variable of mean one and these `looks` exceeds with this `probability`.
pub(super) fn exceeded(looks: f64, probability: f64) -> f64 {
    bisect([1e-30, 1e9], |ratio| {
        gamma_q(looks, looks * ratio) > probability
    })
}

/// The point up to which `is_below` holds, on a logarithmic scale.
pub(super) fn bisect([mut low, mut high]: [f64; 2], is_below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..30 {
        let middle = (low * high).sqrt();
        *if is_below(middle) {
            &mut low
        } else {
            &mut high
        } = middle;
    }
    high
}
