//! Newton's method in every lane at once. Each lane backtracks, and stops, by itself.
//!
//! An adjustment that moves with the coefficients has its derivative learnt by Broyden's update.

use cumulant_core::block::vectorised;

use super::square::{MAX_COLUMNS, inner, solve};
use super::sums::Terms;
use super::{Accuracy, Lanes, Mask, Vector, with_size};
use crate::estimator::Method;
use crate::likelihood::Likelihood;
use crate::solver::Correction;

/// A lane that needs more than this would hold up the others.
const MAX_PASSES: usize = 30;
/// The share of a failed step that is tried next.
const BACKTRACK: f64 = 0.3;

/// What each lane knows of the last point that it accepted.
struct Accepted<const L: usize> {
    value: Vector<L>,
    /// The squared length of the step from there, in standard errors.
    decrement: Vector<L>,
}

impl<const L: usize> Lanes<L> {
    /// Finds each usable lane's estimate, and returns the lanes in which it did.
    pub(crate) fn solve(&mut self, likelihood: &Likelihood, method: Method) -> Mask<L> {
        if !self.frame.is_usable.any() || likelihood.scales[0].has_pole {
            return Mask::NONE;
        }
        self.start(likelihood);
        let size = self.size();
        self.adjustment[..size].fill(Vector::ZERO);
        let moving = match (method, likelihood.constant_cumulants) {
            (Method::Adjusted(Correction::Mean | Correction::Mixed), Some(cumulants)) => {
                self.adjust_constant(cumulants);
                None
            }
            // A constant information has a constant determinant.
            (Method::Adjusted(Correction::Jeffreys), Some(_)) => None,
            (Method::Adjusted(correction), _) => Some(correction),
            _ => None,
        };
        let solved = vectorised(
            #[inline(always)]
            || {
                with_size(
                    size,
                    #[inline(always)]
                    |size| self.iterate(likelihood, moving, size),
                )
            },
        );
        match method {
            Method::CoxSnell if solved.any() => solved & self.subtract_bias(likelihood),
            // The general solver searches for a higher maximum.
            _ if moving.is_some() && !likelihood.scales[0].has_edge() => {
                solved & !Vector(self.is_swayed.map(f64::from)).exceeds(Vector::ZERO)
            }
            _ => solved,
        }
    }

    #[inline(always)]
    fn iterate(
        &mut self,
        likelihood: &Likelihood,
        moving: Option<Correction>,
        size: usize,
    ) -> Mask<L> {
        let unit = self.frame.unit;
        let (mut active, mut solved) = (self.frame.is_usable, Mask::NONE);
        let mut last = Accepted {
            value: Vector::all(f64::NEG_INFINITY),
            decrement: Vector::ZERO,
        };
        for k in 0..size {
            (self.step[k], self.last_adjustment[k]) = (Vector::ZERO, self.adjustment[k]);
        }
        for pass in 0..MAX_PASSES {
            self.sum(
                likelihood,
                if moving.is_some() {
                    Terms::Both
                } else {
                    Terms::Observed
                },
            );
            self.passes = pass + 1;
            let mut is_valid = active & self.value.is_finite();
            if let Some(correction) = moving {
                is_valid &= self.adjust(likelihood, correction);
            }
            let pull = (inner(&self.step, &self.last_adjustment, 0..size)
                + inner(&self.step, &self.adjustment, 0..size))
                * 0.5;
            // Near the root the gain is lost in rounding, and the steps are safe.
            let accepted = is_valid
                & ((self.value + pull).exceeds(last.value) | (unit * 1e-4).exceeds(last.decrement));
            if pass == 0 {
                active = accepted;
            }
            if moving.is_some() {
                self.learn_drift(accepted, pass);
            }

            let (is_newton, decrement) =
                self.direction(likelihood, moving.is_some(), accepted, size);
            active &= !accepted | decrement.is_finite();
            for k in 0..size {
                let back = self.step[k] * (BACKTRACK - 1.0);
                self.point[k] += active.select(accepted.select(self.next[k], back), Vector::ZERO);
                self.step[k] = accepted.select(self.next[k], self.step[k] + back);
            }

            // The last step leaves an error of about the rate of convergence times its length.
            let rate = (decrement / last.decrement).min(Vector::ONE);
            let contraction = if moving.is_some() {
                rate.max(Vector::all(1e-3))
            } else {
                (rate * rate).max(decrement / unit * 0.1)
            };
            let mut arrived = active
                & accepted
                & is_newton
                & (unit * self.tolerance()).exceeds(decrement * contraction);
            if arrived.any() {
                arrived &= self.is_settled(likelihood);
                (solved, active) = (solved | arrived, active & !arrived);
            }
            if !active.any() {
                break;
            }
            last.value = accepted.select(self.value, last.value);
            last.decrement = accepted.select(decrement, last.decrement);
        }
        solved & self.is_above_noise(likelihood)
    }

    /// The squared distance from the solution, in standard errors, that is close enough.
    #[inline(always)]
    fn tolerance(&self) -> f64 {
        match self.frame.accuracy {
            Accuracy::Full => 1e-21,
            Accuracy::Batch => 1e-16,
        }
    }

    #[inline(always)]
    fn learn_drift(&mut self, accepted: Mask<L>, pass: usize) {
        let size = self.size();
        let mut along = [Vector::ZERO; MAX_COLUMNS];
        for k in 0..size {
            along[k] = inner(&self.information[k], &self.step, 0..size);
        }
        let length = inner(&along, &self.step, 0..size);
        // A long step says little of the derivative at its end.
        let is_local = if pass == 0 {
            Mask::NONE
        } else {
            (self.frame.unit * 4.0).exceeds(length) & length.exceeds(Vector::ZERO)
        };
        for i in 0..size {
            let surprise = (self.adjustment[i]
                - self.last_adjustment[i]
                - inner(&self.drift[i], &self.step, 0..size))
                / length;
            for j in 0..size {
                let learnt = is_local.select(self.drift[i][j] + surprise * along[j], Vector::ZERO);
                self.drift[i][j] = accepted.select(learnt, self.drift[i][j]);
            }
            self.last_adjustment[i] = accepted.select(self.adjustment[i], self.last_adjustment[i]);
        }
    }

    /// Sets `next` to Newton's step, or Fisher scoring's in the lanes where that does not climb. Returns
    /// where it is Newton's, and its squared length, which is NaN where there is no step.
    #[inline(always)]
    fn direction(
        &mut self,
        likelihood: &Likelihood,
        drifts: bool,
        wanted: Mask<L>,
        size: usize,
    ) -> (Mask<L>, Vector<L>) {
        let step = &mut self.next;
        for i in 0..size {
            self.score[i] += self.adjustment[i];
            step[i] = self.score[i];
            for j in 0..size {
                self.spare[i][j] = if drifts {
                    self.curvature[i][j] - self.drift[i][j]
                } else {
                    self.curvature[i][j]
                };
            }
        }
        let is_definite = solve(&mut self.spare, step, size);
        let decrement = inner(step, &self.score, 0..size);
        let is_newton = is_definite & !Vector::ZERO.exceeds(decrement);
        if !(wanted & !is_newton).any() {
            return (is_newton, decrement);
        }
        (is_newton, self.score_instead(likelihood, drifts, is_newton))
    }

    #[inline(never)]
    fn score_instead(
        &mut self,
        likelihood: &Likelihood,
        has_information: bool,
        is_newton: Mask<L>,
    ) -> Vector<L> {
        if !has_information {
            self.sum(likelihood, Terms::Expected);
        }
        let (size, mut scoring, step) = (self.size(), self.score, &mut self.next);
        vectorised(
            #[inline(always)]
            || {
                let is_definite = solve(&mut self.information, &mut scoring, size);
                for i in 0..size {
                    step[i] = is_newton.select(step[i], scoring[i]);
                    for j in 0..size {
                        self.drift[i][j] = is_newton.select(self.drift[i][j], Vector::ZERO);
                    }
                }
                (is_newton | is_definite)
                    .select(inner(step, &self.score, 0..size), Vector::all(f64::NAN))
            },
        )
    }

    /// Whether the last step left the predictors where they were. Where the likelihood levels off
    /// towards infinity, the decrement vanishes but the steps do not.
    #[inline(always)]
    fn is_settled(&self, likelihood: &Likelihood) -> Mask<L> {
        let mut is_settled = Mask::ALL;
        for (a, scale) in likelihood
            .scales
            .iter()
            .enumerate()
            .filter(|&(a, scale)| a == 1 || scale.levels_off)
        {
            let own = self.panel.shape.own(a);
            let size = if scale.is_unitless {
                self.frame.weight
            } else {
                inner(&self.point, &self.point, own.clone())
            };
            is_settled &= (size * 1e-7).exceeds(inner(&self.step, &self.step, own));
        }
        is_settled
    }

    /// Whether rounding in the location is too small to have made the solution, as it does in a
    /// perfect fit.
    #[inline(always)]
    fn is_above_noise(&self, likelihood: &Likelihood) -> Mask<L> {
        let own = self.panel.shape.own(0);
        let size = inner(&self.point, &self.point, own.clone())
            + self.frame.weight * f64::from(likelihood.scales[0].is_unitless);
        let mut stiffness = Vector::ZERO;
        for k in own {
            stiffness += self.curvature[k][k] - self.frame.aliased[k];
        }
        (self.frame.unit * self.tolerance()).exceeds(stiffness * size * f64::EPSILON.powi(2))
    }

    /// Cox and Snell's step from the maximum. Returns the lanes in which it stands.
    fn subtract_bias(&mut self, likelihood: &Likelihood) -> Mask<L> {
        let (size, is_inside) = (
            self.size(),
            self.factor_information(likelihood, Terms::Expected),
        );
        match likelihood.constant_cumulants {
            Some(cumulants) => self.adjust_constant(cumulants),
            None => drop(self.adjust(likelihood, Correction::Mean)),
        }
        vectorised(
            #[inline(always)]
            || {
                for j in 0..size {
                    let mut white = Vector::ZERO;
                    for i in 0..=j {
                        white += self.root[i][j] * self.adjustment[i];
                    }
                    for i in 0..=j {
                        self.point[i] += self.root[i][j] * white;
                    }
                }
            },
        );
        is_inside
    }
}
