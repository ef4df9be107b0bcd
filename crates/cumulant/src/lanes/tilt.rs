//! A scale under the log link, with an intercept and `J` covariates: the usual model of a window.
//!
//! Its log-likelihood is Σ aη − b·exp(cη), with one a for all rows. The intercept then has a closed
//! form, and the slopes β follow from *tilting*: under the weights b·exp(cβ·z), the mean of the
//! centred covariates z must be zero, or what Firth's adjustment makes it. That takes three passes
//! and no frame, a third of the time of the general [lanes](super::Lanes).

use std::f64::consts::LOG2_E;

use cumulant_core::block::{exp2_lanes, has_fma};

use super::exponential::{LONGEST_STEP, MOST_EXPONENT, SETTLED, bound};
use super::newton::{MAX_PASSES, split_adjustment};
use super::square::{inner, solve};
use super::{Accuracy, Mask, Vector};
use crate::algebra::vector::{each, next_row};
use crate::likelihood::Likelihood;
use crate::rules::Method;

/// With more information than this in a row, rounding can pass for a solution.
const MOST_INFORMATION: f64 = 1e9;
/// A covariate whose variance is under this share of its squared mean is left to the lanes.
const LEAST_SPREAD: f64 = 1e-10;

/// The constants of such a likelihood and its estimator.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScaleModel {
    /// a.
    pub(crate) slope: f64,
    /// c.
    pub(crate) rate: f64,
    information: f64,
    /// The adjustment is this times each column's sum of leverages.
    bias: f64,
    tolerance: f64,
}

/// A row of `L` problems. One that is left out has zeros.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(crate) struct TiltRow<const L: usize, const J: usize> {
    height: Vector<L>,
    centred: [Vector<L>; J],
}

/// The fits of `L` problems. The intercept is where the covariates have their `centres`.
#[derive(Debug)]
pub(crate) struct Tilt<const L: usize, const J: usize> {
    pub(crate) is_solved: Mask<L>,
    centres: [Vector<L>; J],
    level: Vector<L>,
    pub(crate) slopes: [Vector<L>; J],
    /// The intercept's, at covariates of zero.
    pub(crate) intercept_variance: Vector<L>,
    pub(crate) slope_variances: [Vector<L>; J],
}

impl<const L: usize, const J: usize> Tilt<L, J> {
    /// The linear predictor at these covariates.
    #[inline(always)]
    pub(crate) fn predict(&self, x: [Vector<L>; J]) -> Vector<L> {
        self.level + inner(&self.slopes, &each!(|j| x[j] - self.centres[j]), 0..J)
    }
}

/// The rows of `L` problems, wherever they lie.
pub(crate) trait TiltRows<const L: usize, const J: usize> {
    /// Calls `visit` with each row's index, covariates, and three more numbers: one, b and a rough
    /// η. In a row that is left out, they are all zero.
    fn visit(&self, visit: impl FnMut(usize, [Vector<L>; J], [Vector<L>; 3]));
}

impl<const L: usize, const J: usize> TiltRow<L, J> {
    pub(crate) const ZERO: Self = Self {
        height: Vector::ZERO,
        centred: [Vector::ZERO; J],
    };
}

impl ScaleModel {
    /// `None` unless the likelihood has the form at `response`, and `method` has a fixed adjustment.
    pub(crate) fn new(
        likelihood: &Likelihood,
        method: Method,
        accuracy: Accuracy,
        response: f64,
    ) -> Option<Self> {
        let information = likelihood.constant_cumulants()?.information;
        let (mut slope, (bias, moving)) = ([0.0], split_adjustment(likelihood, method));
        let rate = likelihood.exponential_form(&[response], [&mut slope, &mut [0.0]])?;
        let is_suited = moving.is_none() && method != Method::CoxSnell && has_fma();
        (is_suited && information < MOST_INFORMATION).then_some(Self {
            slope: slope[0],
            rate,
            information,
            bias: bias.unwrap_or(0.0),
            tolerance: accuracy.tolerance(),
        })
    }

    /// Fits the `wanted` lanes. `held` has room for each of the rows.
    #[inline(always)]
    pub(crate) fn fit<const L: usize, const J: usize>(
        &self,
        rows: &impl TiltRows<L, J>,
        held: &mut [TiltRow<L, J>],
        mut wanted: Mask<L>,
    ) -> Tilt<L, J> {
        let (mut count, mut centres) = (Vector::ZERO, [Vector::ZERO; J]);
        rows.visit(
            #[inline(always)]
            |_, x, [one, ..]| {
                count += one;
                centres = each!(|j| centres[j] + x[j]);
            },
        );
        let share = Vector::ONE / count;
        centres = each!(|j| centres[j] * share);

        let (mut gram, [mut trend, mut reach]) = ([[Vector::ZERO; J]; J], [[Vector::ZERO; J]; 2]);
        rows.visit(
            #[inline(always)]
            |row, x, [one, height, target]| {
                let centred: [_; J] = each!(|j| (x[j] - centres[j]) * one);
                for j in 0..J {
                    gram[j] = each!(|k| centred[j].mul_add(centred[k], gram[j][k]));
                    trend[j] = centred[j].mul_add(target, trend[j]);
                    reach[j] = centred[j].abs().max(reach[j]);
                }
                held[row] = TiltRow { height, centred };
            },
        );
        wanted &= count.exceeds(Vector::all(1.5 + J as f64));
        let mut inverse = [[Vector::ZERO; J]; J];
        for j in 0..J {
            let least = centres[j] * centres[j] * count * LEAST_SPREAD;
            inverse[j][j] = Vector::ONE;
            wanted &= solve(&mut { gram }, &mut inverse[j], J);
            wanted &= gram[j][j].exceeds(least.max(Vector::all(1e-200)));
        }

        // The intercept's equation sets the sum of the weights, times c, to this.
        let total = count * self.slope + Vector::all(self.bias * (J + 1) as f64);
        let (leverages, pull) = (
            Self::sum_leverages(held, &inverse),
            Vector::all(self.bias) / total,
        );
        let aim = each!(|j| leverages[j] * pull);
        let start = each!(|j| inner(&inverse[j], &trend, 0..J) * self.rate);
        let mass = total * self.rate.recip();
        let (is_solved, tilt, ln_ratio) = self.search(held, [start, aim, reach], mass, wanted);

        let unit = self.information.recip();
        let shifted: [_; J] = each!(|j| inner(&inverse[j], &centres, 0..J));
        Tilt {
            is_solved: is_solved & ln_ratio.is_finite(),
            centres,
            level: ln_ratio * self.rate.recip(),
            slopes: each!(|j| tilt[j] * self.rate.recip()),
            intercept_variance: (share + inner(&shifted, &centres, 0..J)) * unit,
            slope_variances: each!(|j| inverse[j][j] * unit),
        }
    }

    /// Each covariate's sum of leverages, to which the intercept's share adds nothing.
    #[inline(always)]
    fn sum_leverages<const L: usize, const J: usize>(
        held: &[TiltRow<L, J>],
        inverse: &[[Vector<L>; J]; J],
    ) -> [Vector<L>; J] {
        let mut sums = [Vector::ZERO; J];
        for TiltRow { centred, .. } in held {
            let leverage = inner(centred, &each!(|j| inner(&inverse[j], centred, 0..J)), 0..J);
            sums = each!(|j| centred[j].mul_add(leverage, sums[j]));
            next_row::<L>();
        }
        sums
    }

    /// Newton's method for the `tilt` cβ that gives the covariates the mean `aim`, and Halley's for
    /// one covariate. Returns it, with the logarithm of `mass` over the weights' sum there.
    #[inline(always)]
    fn search<const L: usize, const J: usize>(
        &self,
        held: &[TiltRow<L, J>],
        [mut tilt, aim, reach]: [[Vector<L>; J]; 3],
        mass: Vector<L>,
        mut active: Mask<L>,
    ) -> (Mask<L>, [Vector<L>; J], Vector<L>) {
        let (mut solved, mut longest) = (Mask::NONE, Vector::all(LONGEST_STEP));
        let (mut ratio, mut rise, mut last) = (Vector::ONE, Vector::ZERO, [Vector::ZERO; J]);
        for _ in 0..MAX_PASSES {
            let Moments {
                inverse_sum,
                mean,
                mut covariance,
                skew,
            } = Moments::of(held, &tilt);
            let gap: [_; J] = each!(|j| aim[j] - mean[j]);
            let mut step = gap;
            active &= Vector::all(MOST_EXPONENT).exceeds(bound(&tilt, &reach));
            active &= solve(&mut covariance, &mut step, J);
            let mut movement = bound(&step, &reach);
            let mut contraction = movement * 0.5;
            if let ([step], [inverse_variance]) = (&mut step[..], covariance.as_flattened()) {
                let bend = Vector::ONE + *step * skew * *inverse_variance * 0.5;
                let share = Vector::ONE / bend.max(Vector::all(0.5)).min(Vector::all(2.0));
                (*step, movement) = (*step * share, movement * share);
                contraction = movement * movement * 0.2;
            }
            // The mean is S-shaped in the tilt, so steps of one length could cross it for ever.
            let has_turned = Vector::ZERO.exceeds(inner(&step, &last, 0..J));
            longest = has_turned.select(longest * 0.6, longest);
            let share = (longest / movement).min(Vector::ONE);
            last = each!(|j| step[j] * share);
            tilt = each!(|j| active.select(tilt[j] + last[j], tilt[j]));

            let error = inner(&step, &gap, 0..J) * mass * contraction * contraction;
            let is_close = Vector::all(self.tolerance).exceeds(error)
                & longest.min(Vector::all(2.0 * SETTLED)).exceeds(movement);
            // The slope of the sum's logarithm is the mean, which the step takes to its aim.
            let mut climb = inner(&step, &each!(|j| aim[j] + mean[j]), 0..J) * 0.5;
            if let [step] = step[..] {
                climb -= step * step * step * skew * (1.0 / 12.0);
            }
            (ratio, rise) = (
                active.select(mass * inverse_sum, ratio),
                active.select(climb, rise),
            );
            (solved, active) = (solved | (active & is_close), active & !is_close);
            if !active.any() {
                break;
            }
        }
        (solved, tilt, ratio.ln() - rise)
    }
}

/// Those of the covariates, under the tilted weights.
struct Moments<const L: usize, const J: usize> {
    inverse_sum: Vector<L>,
    mean: [Vector<L>; J],
    covariance: [[Vector<L>; J]; J],
    /// The third cumulant, if there is one covariate.
    skew: Vector<L>,
}

impl<const L: usize, const J: usize> Moments<L, J> {
    #[inline(always)]
    fn of(held: &[TiltRow<L, J>], tilt: &[Vector<L>; J]) -> Self {
        let binary: [_; J] = each!(|j| tilt[j] * LOG2_E);
        let (mut sum, mut third) = (Vector::ZERO, Vector::ZERO);
        let (mut first, mut second) = ([Vector::ZERO; J], [[Vector::ZERO; J]; J]);
        for TiltRow { height, centred } in held {
            let mut weight = *height;
            if J > 0 {
                weight = weight * Vector(exp2_lanes(inner(&binary, centred, 0..J).0));
            }
            sum += weight;
            for j in 0..J {
                let moment = weight * centred[j];
                first[j] += moment;
                for k in 0..=j {
                    second[j][k] = moment.mul_add(centred[k], second[j][k]);
                }
                if J == 1 {
                    third = (centred[j] * centred[j]).mul_add(moment, third);
                }
            }
            next_row::<L>();
        }
        let inverse_sum = Vector::ONE / sum;
        let mean: [_; J] = each!(|j| first[j] * inverse_sum);
        let mut covariance = second;
        for j in 0..J {
            covariance[j] = each!(|k| second[j.max(k)][j.min(k)] * inverse_sum - mean[j] * mean[k]);
        }
        let skew = match (&mean[..], covariance.as_flattened()) {
            (&[mean], &[variance]) => third * inverse_sum - mean * (variance * 3.0 + mean * mean),
            _ => Vector::ZERO,
        };
        Self {
            inverse_sum,
            mean,
            covariance,
            skew,
        }
    }
}
