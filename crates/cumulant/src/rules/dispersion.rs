//! How the parameters after the location are started, and when Pearson's dispersion is used.

use std::ops::{Div, Sub};

use crate::likelihood::{Likelihood, Scale};

/// Whether standard errors rest on Pearson's dispersion, as in R's summary of a `glm`.
pub(crate) fn uses_pearson(likelihood: &Likelihood, varies: bool, is_maximum: bool) -> bool {
    is_maximum && !varies && likelihood.predictors() == 2 && likelihood.weights_divide_dispersion()
}

/// Whether the likelihood can have one maximum with a dispersion in some group, and another without.
pub(crate) fn may_be_underdispersed(likelihood: &Likelihood, varies: bool) -> bool {
    varies && likelihood.family.is_dispersion(1) && likelihood.family.support().is_discrete()
}

/// Pearson's dispersion, in one problem or in each lane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pearson<T> {
    /// The degrees of freedom of t and F.
    pub(crate) degrees: T,
    /// Its ratio to the fitted dispersion.
    pub(crate) ratio: T,
}

impl<T: Copy + From<f64> + Sub<Output = T> + Div<Output = T>> Pearson<T> {
    /// From the location's Σ score² / information, and its rank.
    #[inline(always)]
    pub(crate) fn new(sum: T, observations: T, rank: T) -> Self {
        let degrees = observations - rank;
        let ratio = sum / degrees;
        Self { degrees, ratio }
    }

    /// What multiplies the variance of coefficient `k`. The dispersion's own is left as it is.
    #[inline(always)]
    pub(crate) fn rescaling(self, k: usize, locations: usize) -> T {
        if k < locations {
            self.ratio
        } else {
            1.0.into()
        }
    }
}

/// A search over all scales for a constant near enough to the best for Newton's method: strides
/// that double until the score changes sign, then bisection.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ConstantSearch {
    /// On the range's axis, as are the bounds.
    position: f64,
    below: f64,
    above: f64,
    /// The last position at which the score showed the way.
    footing: Option<f64>,
}

impl ConstantSearch {
    /// The search covers e^±LIMIT.
    const LIMIT: f64 = 200.0;

    pub(crate) fn new() -> Self {
        Self {
            position: 0.0,
            below: -Self::LIMIT,
            above: Self::LIMIT,
            footing: None,
        }
    }

    /// Where to probe next, or the answer.
    pub(crate) fn eta(&self, scale: &Scale) -> f64 {
        scale.eta_along_axis(scale.origin + self.position)
    }

    /// Takes in the score and the observed information at [`eta`](Self::eta), and the rows' weight,
    /// each over the problem's unit. Returns whether that point will do.
    pub(crate) fn advance(&mut self, scale: &Scale, [score, curvature, rows]: [f64; 3]) -> bool {
        const STEP: f64 = 0.01;
        let at = |shift: f64| scale.eta_along_axis(scale.origin + self.position + shift);
        let (before, here, after) = (at(-STEP), at(0.0), at(STEP));
        let slope = (after - before) / (2.0 * STEP);
        let bend = (after - 2.0 * here + before) / STEP.powi(2);
        let (score, curvature) = (score * slope, curvature * slope * slope - score * bend);
        // Where the likelihood has levelled off, the nearest point is the best start.
        let is_level = score.abs().max(curvature.abs()) < 0.3 && self.footing.is_some();
        // On the wall of a double exponential, Newton's steps are short however far there is to go.
        let is_near = score.abs() <= (0.3 * curvature).min(3.0 * rows).max(0.05) && !is_level;
        if (is_near && score.is_finite()) || self.above - self.below < 0.3 {
            return true;
        }
        let is_too_far = score.is_nan() || is_level;
        self.footing = if is_too_far {
            self.footing
        } else {
            Some(self.position)
        };
        let Some(footing) = self.footing else {
            // The response's units may lie on either side.
            let next = if self.position > 0.0 {
                -self.position
            } else {
                3.0 - 1.5 * self.position
            };
            self.position = if next < Self::LIMIT { next } else { 0.0 };
            return self.position == 0.0;
        };
        let lies_above = if is_too_far {
            self.position < footing
        } else {
            score > 0.0
        };
        match lies_above {
            true => self.below = self.position,
            false => self.above = self.position,
        }
        let stride = self.position.abs() + 1.5;
        let middle = f64::midpoint(self.below, self.above);
        self.position = middle.clamp(self.position - stride, self.position + stride);
        false
    }
}
