//! The algebra of the adjustments to the score.

use std::iter::zip;

use crate::likelihood::{Likelihood, ThirdOrder};

/// The estimators that need nothing but sums over the rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    MaximumLikelihood,
    CoxSnell,
    Adjusted(Correction),
}

/// The adjustments that follow from a family's cumulants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Correction {
    Mean,
    Median,
    Mixed,
    Jeffreys,
}

impl Correction {
    /// The terms that are summed against the leverages.
    pub(crate) fn leading_terms(self) -> ThirdOrder {
        match self {
            Self::Jeffreys => ThirdOrder::InformationSlope,
            _ => ThirdOrder::MeanBias,
        }
    }

    /// Whether this is the gradient of Jeffreys's penalty in `likelihood`.
    pub(crate) fn is_penalty(self, likelihood: &Likelihood) -> bool {
        match self {
            Self::Jeffreys => true,
            Self::Mean | Self::Mixed => likelihood.predictors() == 1 && likelihood.is_canonical(),
            Self::Median => false,
        }
    }

    /// Whether predictor `a`'s coefficients are centred in median rather than in mean.
    pub(crate) fn shifts_to_median(self, a: usize) -> bool {
        self == Self::Median || (self == Self::Mixed && a > 0)
    }
}

/// Each pair of predictors once, with the later one first.
#[inline(always)]
pub(crate) fn pairs(predictors: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..predictors).flat_map(|a| (0..a + 1).map(move |b| (a, b)))
}

/// Each ordered triple of `p` predictors.
#[inline(always)]
pub(crate) fn triples(p: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..p.pow(3)).map(move |at| [at % p, at / p % p, at / (p * p)])
}

/// A maximum is taken to have no rival unless some row has this [`sway`]. Every lower maximum of
/// 4,500 hard simulated samples had a row above 4.2, and few ordinary samples have one above 3.6.
const SWAY_OF_RIVALS: f64 = 3.7;

/// A row's power to make another maximum, from the variance of its η, half the slope of its
/// information, and that information. It is zero unless it may reach `floor`.
///
/// It is the variance that the other rows leave in the logarithm of the row's information, which
/// is discounted the further the row's leverage is from a half, where its two roles meet.
#[inline(always)]
pub(crate) fn sway(variance: f64, half_slope: f64, information: f64, floor: f64) -> f64 {
    let leverage = variance * information;
    let spread = 4.0 * variance * half_slope * half_slope;
    let scale = (1.0 - leverage) * information * information;
    match spread > floor * scale && leverage < 1.0 - 1e-9 && scale > 0.0 {
        true => spread / scale / (1.0 + (leverage / (1.0 - leverage)).ln().abs()),
        false => 0.0,
    }
}

/// The rows of a block that may make another maximum, given each one's arguments of [`sway`].
#[inline(always)]
pub(crate) fn swaying_rows<'a>(
    variances: &'a [f64],
    half_slopes: &'a [f64],
    informations: &'a [f64],
) -> impl Iterator<Item = usize> + 'a {
    let rows = zip(zip(variances, half_slopes), informations).enumerate();
    rows.filter_map(|(row, ((&variance, &half_slope), &information))| {
        (sway(variance, half_slope, information, SWAY_OF_RIVALS) > SWAY_OF_RIVALS).then_some(row)
    })
}
