//! Newton's method in every lane at once. Each lane backtracks, and stops, by itself.
//!
//! An adjustment that moves with the coefficients has its derivative learnt by Broyden's update.

use std::ops::Range;

use cumulant_core::block::vectorised;

use super::square::{MAX_COLUMNS, inner, solve};
use super::sums::Wanted;
use super::{Lanes, Mask, Plane, Vector, with_size};
use crate::likelihood::Likelihood;
use crate::rules::steps::{LEVEL, LOCAL, RETREAT, may_run_off, rounding_noise};
use crate::rules::{Correction, Method};

/// A lane that needs more than this would hold up the others.
pub(super) const MAX_PASSES: usize = 30;

/// What each lane knows of the last point that it accepted.
struct Accepted<const L: usize> {
    value: Vector<L>,
    /// The squared length of the step from there, in standard errors.
    decrement: Vector<L>,
}

/// The factor of an adjustment that is the same at every point, or the correction if it is not.
#[inline(always)]
pub(super) fn split_adjustment(
    likelihood: &Likelihood,
    method: Method,
) -> (Option<f64>, Option<Correction>) {
    match (method, likelihood.constant_cumulants()) {
        (Method::Adjusted(Correction::Mean | Correction::Mixed), Some(cumulants)) => {
            (Some(cumulants.mean_bias / cumulants.information), None)
        }
        // A constant information has a constant determinant.
        (Method::Adjusted(Correction::Jeffreys), Some(_)) => (None, None),
        (Method::Adjusted(correction), _) => (None, Some(correction)),
        _ => (None, None),
    }
}

impl<const L: usize> Lanes<L> {
    /// Finds each usable lane's estimate, and returns the lanes in which it did.
    pub(crate) fn solve(&mut self, likelihood: &Likelihood, method: Method) -> Mask<L> {
        let needs_proof = likelihood.hides_separation() && !matches!(method, Method::Adjusted(_));
        if !self.frame.is_usable.any() || likelihood.scales[0].has_pole || needs_proof {
            return Mask::NONE;
        }
        let size = self.size();
        let (bias, moving) = split_adjustment(likelihood, method);
        if !self.start_exponential(likelihood, bias.unwrap_or(0.0)) {
            self.start(likelihood);
            match bias {
                Some(bias) => self.adjust_constant(bias),
                None => self.adjustment[..size].fill(Vector::ZERO),
            }
        }
        let solved = self.climb::<false>(likelihood, moving, self.frame.is_usable);
        let solved = self.confirm_constants(likelihood, solved & self.is_informed(likelihood));
        match method {
            Method::CoxSnell if solved.any() => {
                let moved = solved & self.subtract_bias(likelihood);
                self.confirm_constants(likelihood, moved)
            }
            // The general solver searches for a higher maximum.
            _ if moving.is_some() && !likelihood.scales[0].has_edge() => {
                solved & !Vector(self.is_swayed.map(f64::from)).exceeds(Vector::ZERO)
            }
            _ => solved,
        }
    }

    /// Iterates from the point in the `wanted` lanes, and returns those that arrive. If it `HOLDS`,
    /// no step moves what is [held](super::held).
    #[inline(never)]
    pub(super) fn climb<const HOLDS: bool>(
        &mut self,
        likelihood: &Likelihood,
        moving: Option<Correction>,
        wanted: Mask<L>,
    ) -> Mask<L> {
        if const { L > 1 && !HOLDS }
            && let (Some(rate), None) = (self.exponential.rate, moving)
        {
            let solved = self.climb_exponential(rate, wanted);
            return vectorised(
                #[inline(always)]
                || solved & self.is_above_noise(likelihood),
            );
        }
        vectorised(
            #[inline(always)]
            || {
                with_size(
                    self.size(),
                    #[inline(always)]
                    |size| {
                        self.iterate::<HOLDS>(likelihood, moving.filter(|_| !HOLDS), wanted, size)
                    },
                )
            },
        )
    }

    /// Those of the `solved` lanes at whose points any constant cumulants that were used do hold.
    #[inline(always)]
    pub(super) fn confirm_constants(
        &mut self,
        likelihood: &Likelihood,
        mut solved: Mask<L>,
    ) -> Mask<L> {
        if likelihood.doubts_constants() {
            for run in self.panel.runs() {
                solved = likelihood.confirms_constants(self.location_predictor(&run), solved);
            }
        }
        solved
    }

    #[inline(never)]
    fn location_predictor(&mut self, run: &Range<usize>) -> &[f64] {
        let block = &mut *self.blocks[0];
        block.begin(run.len() * L);
        vectorised(
            #[inline(always)]
            || self.panel.predict(0, run, &self.point, block.eta_mut(0)),
        );
        block.eta(0)
    }

    /// Whether as many responses are at no point mass as the location has coefficients. With fewer,
    /// the general solver decides what they determine.
    #[inline(always)]
    fn is_informed(&self, likelihood: &Likelihood) -> Mask<L> {
        match likelihood.family.support().has_point_masses() {
            true => self
                .count_off_masses(likelihood)
                .exceeds(Vector::all(self.panel.shape.locations() as f64 - 0.5)),
            false => Mask::ALL,
        }
    }

    #[inline(never)]
    fn count_off_masses(&self, likelihood: &Likelihood) -> Vector<L> {
        let (support, all) = (likelihood.family.support(), 0..self.panel.shape.rows);
        let multipliers = self.panel.optional(Plane::Multiplier, &all);
        let mut counts = Vector::ZERO;
        for (at, &y) in self.panel.get(Plane::Response, &all).iter().enumerate() {
            let is_off = !support.counts_as_point_mass(y);
            counts.0[at % L] += f64::from(is_off && multipliers.is_none_or(|all| all[at] > 0.0));
        }
        counts
    }

    #[inline(always)]
    fn iterate<const HOLDS: bool>(
        &mut self,
        likelihood: &Likelihood,
        moving: Option<Correction>,
        mut active: Mask<L>,
        size: usize,
    ) -> Mask<L> {
        let (mut solved, drifts) = (Mask::NONE, moving.is_some());

        let mut last = Accepted {
            value: Vector::all(f64::NEG_INFINITY),
            decrement: Vector::ZERO,
        };
        for k in 0..size {
            (self.step[k], self.last_adjustment[k]) = (Vector::ZERO, self.adjustment[k]);
        }
        for pass in 0..MAX_PASSES {
            self.passes = pass + 1;
            let accepted = active & self.evaluate(likelihood, moving) & self.gains(&last, size);
            if pass == 0 {
                active = accepted;
            }
            if drifts {
                self.learn_drift(accepted, pass);
            } else if HOLDS {
                self.restrict(size);
            }
            let (is_newton, decrement) =
                self.direction::<HOLDS>(likelihood, drifts, accepted, size);
            active &= !accepted | decrement.is_finite();
            if HOLDS {
                self.stretch(accepted, is_newton, decrement, size);
            }
            self.advance_or_retreat(active, accepted, size);

            let mut arrived =
                active & accepted & is_newton & self.is_close::<HOLDS>(decrement, &last, drifts);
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

    /// Takes the sums at the point, and any adjustment that moves. Returns where they are valid.
    #[inline(always)]
    fn evaluate(&mut self, likelihood: &Likelihood, moving: Option<Correction>) -> Mask<L> {
        self.sum(
            likelihood,
            moving.map_or(Wanted::Observed, |_| Wanted::Both),
        );
        match moving {
            Some(correction) => self.value.is_finite() & self.adjust(likelihood, correction),
            None => self.value.is_finite(),
        }
    }

    /// Whether the step to the point raised the adjusted log-likelihood, or was too short to tell.
    #[inline(always)]
    fn gains(&self, last: &Accepted<L>, size: usize) -> Mask<L> {
        let pull = inner(&self.step, &self.last_adjustment, 0..size)
            + inner(&self.step, &self.adjustment, 0..size);
        (self.value + pull * 0.5).exceeds(last.value)
            | (self.frame.unit * LEVEL).exceeds(last.decrement)
    }

    /// Takes the next step from the points that were accepted, and goes back from the others.
    #[inline(always)]
    fn advance_or_retreat(&mut self, active: Mask<L>, accepted: Mask<L>, size: usize) {
        for k in 0..size {
            let back = self.step[k] * (RETREAT - 1.0);
            self.point[k] += active.select(accepted.select(self.next[k], back), Vector::ZERO);
            self.step[k] = accepted.select(self.next[k], self.step[k] + back);
        }
    }

    /// A step leaves an error of about the rate of convergence times its length.
    #[inline(always)]
    fn is_close<const HOLDS: bool>(
        &self,
        decrement: Vector<L>,
        last: &Accepted<L>,
        drifts: bool,
    ) -> Mask<L> {
        let rate = (decrement / last.decrement).min(Vector::ONE);
        let unit = self.frame.unit;
        let contraction = match drifts {
            true => rate.max(Vector::all(1e-3)),
            false => (rate * rate).max(decrement / unit * 0.1),
        };
        // Only a statistic is wanted of a held fit, and this moves it by under 1e-5.
        let slack = if HOLDS { 1e3 } else { 1.0 };
        (unit * (slack * self.frame.accuracy.tolerance())).exceeds(decrement * contraction)
    }

    #[inline(always)]
    fn learn_drift(&mut self, accepted: Mask<L>, pass: usize) {
        let size = self.size();
        let mut along = [Vector::ZERO; MAX_COLUMNS];
        for k in 0..size {
            along[k] = inner(&self.information[k], &self.step, 0..size);
        }
        let length = inner(&along, &self.step, 0..size);
        let is_local = match pass {
            0 => Mask::NONE,
            _ => (self.frame.unit * LOCAL).exceeds(length) & length.exceeds(Vector::ZERO),
        };
        for i in 0..size {
            let change = self.adjustment[i] - self.last_adjustment[i];
            let surprise = (change - inner(&self.drift[i], &self.step, 0..size)) / length;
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
    fn direction<const HOLDS: bool>(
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
                let (own, drift) = (self.curvature[i][j], self.drift[i][j]);
                self.spare[i][j] = if drifts { own - drift } else { own };
            }
        }
        let is_definite = solve(&mut self.spare, step, size);
        let decrement = inner(step, &self.score, 0..size);
        let is_newton = is_definite & !Vector::ZERO.exceeds(decrement);
        if !(wanted & !is_newton).any() {
            return (is_newton, decrement);
        }
        if HOLDS {
            self.restrict_information(likelihood);
        }
        (
            is_newton,
            self.score_instead(likelihood, drifts || HOLDS, is_newton),
        )
    }

    #[inline(never)]
    fn score_instead(
        &mut self,
        likelihood: &Likelihood,
        has_information: bool,
        is_newton: Mask<L>,
    ) -> Vector<L> {
        if !has_information {
            self.sum(likelihood, Wanted::Expected);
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

    /// Whether the last step left the predictors where they were, if that [matters](may_run_off).
    #[inline(always)]
    fn is_settled(&self, likelihood: &Likelihood) -> Mask<L> {
        let mut is_settled = Mask::ALL;
        for (a, scale) in likelihood.estimated().filter(|&(a, it)| may_run_off(a, it)) {
            let own = self.panel.shape.own(a);
            let size = match scale.is_unitless {
                true => self.frame.weight,
                false => inner(&self.point, &self.point, own.clone()),
            };
            is_settled &= (size * 1e-7).exceeds(inner(&self.step, &self.step, own));
        }
        is_settled
    }

    /// Whether rounding in the location is too small to have made the solution, as it does in a
    /// perfect fit.
    #[inline(always)]
    fn is_above_noise(&self, likelihood: &Likelihood) -> Mask<L> {
        (self.frame.unit * self.frame.accuracy.tolerance()).exceeds(self.noise(likelihood))
    }

    /// See [`rounding_noise`].
    #[inline(always)]
    pub(super) fn noise(&self, likelihood: &Likelihood) -> Vector<L> {
        let own = self.panel.shape.own(0);
        let size = inner(&self.point, &self.point, own.clone())
            + self.frame.weight * f64::from(likelihood.scales[0].is_unitless);
        let mut stiffness = Vector::ZERO;
        for k in own {
            stiffness += self.curvature[k][k] - self.frame.aliased[k];
        }
        rounding_noise(stiffness, size)
    }

    /// Cox and Snell's step from the maximum. Returns the lanes in which it stands.
    fn subtract_bias(&mut self, likelihood: &Likelihood) -> Mask<L> {
        let size = self.size();
        let is_inside = self.factor_information(likelihood, Wanted::Expected);
        match likelihood.constant_cumulants() {
            Some(cumulants) => self.adjust_constant(cumulants.mean_bias / cumulants.information),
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
