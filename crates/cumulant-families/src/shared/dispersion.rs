//! Exponential dispersion families: ℓ = −k h(y, μ) + a(k), with precision k = 1/φ.

use cumulant_core::special::{ln, stirling_remainder};
use cumulant_core::{CrossMoments, Cumulants, Derivatives};

use super::stable::gamma_normaliser;

/// The normaliser a(k), with the first three cumulants of kh, which are its scaled derivatives.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    pub k: f64,
    pub normaliser: f64,
    pub mean: f64,
    pub variance: f64,
    pub third: f64,
}

impl Precision {
    /// For a family whose deviance 2kh is chi-squared with one degree of freedom.
    #[inline(always)]
    pub(crate) fn chi_squared(k: f64) -> Self {
        Self {
            k,
            normaliser: 0.5 * ln(k),
            mean: 0.5,
            variance: 0.5,
            third: 1.0,
        }
    }

    /// For the gamma family of shape k: chi-squared, corrected by Stirling's remainder.
    #[inline(always)]
    pub(crate) fn gamma(k: f64) -> Self {
        let [_, first, second, third] = stirling_remainder(k);
        Self {
            k,
            normaliser: gamma_normaliser(k),
            mean: 0.5 - k * first,
            variance: 0.5 + k * (k * second),
            third: 1.0 - k * (k * (k * third)),
        }
    }

    /// The derivatives in (μ, φ), from h and its first two derivatives in μ.
    #[inline(always)]
    pub(crate) fn derivatives(self, [h, slope, curvature]: [f64; 3]) -> Derivatives<2> {
        let k = self.k;
        let excess = k * h - self.mean;
        let mixed = k * k * slope;
        Derivatives::new(
            self.normaliser - k * h,
            [-k * slope, k * excess],
            [
                [-k * curvature, mixed],
                [mixed, -k * k * (self.variance + 2.0 * excess)],
            ],
        )
    }

    /// The cross moments in (μ, φ), from the `other` precision and 1/V, and from how far the
    /// natural parameter here is above the other's.
    #[inline(always)]
    pub(crate) fn cross_moments(
        self,
        [k, inverse_variance]: [f64; 2],
        gap: f64,
    ) -> CrossMoments<2> {
        CrossMoments::new(
            [
                [k * inverse_variance, k * k * gap],
                [0.0, k * k * self.variance],
            ],
            [k * gap, (k - self.k) * self.variance],
        )
    }

    /// The cumulants in (μ, φ), from 1/V and V′/V for the variance function V(μ).
    #[inline(always)]
    pub(crate) fn cumulants(self, inverse_variance: f64, relative_slope: f64) -> Cumulants<2> {
        let k = self.k;
        let (location, dispersion) = (k * inverse_variance, k * k * self.variance);
        let (skew, mixed) = (location * relative_slope, location * k);
        Cumulants::from_moments(
            [[location, 0.0], [0.0, dispersion]],
            symmetric([skew, mixed, 0.0, k * k * k * self.third]),
            [
                [[-skew, 0.0], [-mixed, 0.0]],
                [[-mixed, 0.0], [0.0, -2.0 * k * dispersion]],
            ],
        )
    }
}

/// A symmetric cube, from its entries with none to three indices on the second parameter.
#[inline(always)]
pub(crate) fn symmetric([a, b, c, d]: [f64; 4]) -> [[[f64; 2]; 2]; 2] {
    [[[a, b], [b, c]], [[b, c], [c, d]]]
}
