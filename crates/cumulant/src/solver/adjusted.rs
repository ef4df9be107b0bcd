//! The root of an adjusted score.
//!
//! Each step is Newton's for the likelihood with the adjustment frozen. Most adjustments are the
//! gradient of nothing, so the line search watches the adjusted score along the step rather than an
//! objective. Near the root, Anderson acceleration learns how the adjustment moves.

use std::iter::zip;

use super::newton::{Arrival, Goal, MAX_BLOCKED, MAX_ITERATIONS, SAME_INFORMATION};
use super::sums::{SINGULAR, Sums, WELL_CONDITIONED};
use super::{Adjustment, Curvature, Factor, Stop, System, dot, moved};
use crate::StopReason;

const MAX_TRIALS: usize = 40;
/// The most past steps that the acceleration combines.
const MEMORY: usize = 8;
/// The most points that an iteration may reject. Equations with no root would use up any number.
const MAX_REJECTED: usize = 120;

/// The adjusted score at one point, and Newton's step from it.
struct Point {
    coefficients: Vec<f64>,
    sums: Sums,
    information: Factor,
    adjustment: Vec<f64>,
    score: Vec<f64>,
    /// The factor of the observed information, where it is positive definite and worth its cost.
    observed: Option<Factor>,
    step: Vec<f64>,
    decrement: f64,
    /// The penalised likelihood, if the adjustment is a penalty's gradient.
    height: Option<f64>,
    is_swayed: bool,
}

impl Point {
    fn metric(&self) -> &Factor {
        self.observed.as_ref().unwrap_or(&self.information)
    }
}

/// How far from its start an iteration can go before it is running away.
struct Leash {
    least_value: f64,
    greatest_errors: Vec<f64>,
}

/// What has held an iteration back.
#[derive(Default)]
struct Setbacks {
    /// Steps in a row that an edge cut short.
    blocked: usize,
    rejected: usize,
}

/// A working step that was taken, and the change in the adjusted score over it.
type Secant = (Vec<f64>, Vec<f64>);

impl System<'_> {
    /// Iterates from `coefficients`, which are left at the last iterate. Also returns the sums and
    /// the information's factor, from within the tolerance of the root.
    pub(super) fn solve_adjusted(
        &mut self,
        adjustment: Adjustment<'_>,
        coefficients: &mut Vec<f64>,
        goal: Goal,
    ) -> Result<(Arrival, (Sums, Factor)), Stop> {
        let mut here = self.conditioned_point(adjustment, coefficients, goal)?;
        let (mut history, mut previous) = (Vec::<Secant>::new(), f64::INFINITY);
        let (leash, mut setbacks) = (self.leash(adjustment, &here, goal), Setbacks::default());
        // Each barrier's solution is near the last one's.
        let iterations = if goal.barrier > 0.0 {
            MAX_ITERATIONS / 4
        } else {
            MAX_ITERATIONS
        };
        for _ in 0..iterations {
            self.iterations += 1;
            let change = self.change(&here.step);
            let rate = if previous.is_finite() {
                here.decrement / previous
            } else {
                1.0
            };
            // The covariance is taken here, before the last step, so that step must be short too.
            let remaining = here.decrement
                * if self.is_large() && here.decrement <= SAME_INFORMATION * self.total_weight {
                    rate.clamp(1e-7, 1.0)
                } else {
                    1.0
                };
            let progress = [here.decrement, remaining, rate];
            if let Some(mut arrival) =
                self.arrival(coefficients, &here.sums, &change, progress, goal)
            {
                arrival.may_have_rivals = here.is_swayed;
                if here.decrement > 1e-10 * self.unit && self.is_pinned(coefficients, &change)? {
                    return Err(Stop::Short(StopReason::Edge));
                }
                // Near an edge the adjustment moves so fast that a step blind to it does harm.
                if self.is_large() || !self.likelihood.scales[0].has_edge() {
                    self.take_last_step(coefficients, &change)?;
                }
                return Ok((arrival, (here.sums, here.information)));
            }

            let mut next = None;
            if let Some(step) = self.accelerated_step(&here, &history) {
                let trial = moved(coefficients, 1.0, &self.change(&step));
                let point = self.point(adjustment, trial, goal)?;
                next = point
                    .filter(|point| point.decrement < here.decrement && !self.falls(&here, point))
                    .map(|point| (step, point));
            }
            let (step, point) = match next {
                Some(next) => next,
                None => {
                    history.drain(..history.len().saturating_sub(1));
                    self.damped_step(adjustment, &here, goal, &mut setbacks)?
                }
            };
            if history.len() == MEMORY {
                history.remove(0);
            }
            history.push((step, moved(&point.score, -1.0, &here.score)));
            (previous, here) = (here.decrement, point);
            coefficients.clone_from(&here.coefficients);
            if self.has_strayed(&here, &leash) {
                return Err(Stop::Short(StopReason::Diverging));
            } else if setbacks.blocked == MAX_BLOCKED && goal.barrier == 0.0 {
                return Err(Stop::Short(StopReason::Edge));
            } else if here.information.inflation > 1e3 * WELL_CONDITIONED {
                here = self.conditioned_point(adjustment, coefficients, goal)?;
                history.clear();
            }
        }
        Err(Stop::Short(StopReason::IterationLimit))
    }

    /// Whether a step lowers the penalised likelihood, if there is one.
    fn falls(&self, from: &Point, to: &Point) -> bool {
        let error = self.value_error(&from.coefficients, &from.sums) + 1e-6 * self.unit;
        zip(from.height, to.height).any(|(from, to)| to < from - error)
    }

    fn leash(&self, adjustment: Adjustment<'_>, start: &Point, goal: Goal) -> Leash {
        // Only a free iteration starts near the maximum, and so near any root that means something.
        let cost = match self.held.is_empty() && goal.barrier == 0.0 {
            true => adjustment.greatest_cost(self.rank()),
            false => f64::INFINITY,
        };
        let mut greatest_errors = self.standard_errors(start);
        for (column, error) in greatest_errors.iter_mut().enumerate() {
            let is_tight = cost.is_finite() && self.columns(0).contains(&column);
            *error *= if is_tight { 200.0 } else { 1e8 };
        }
        Leash {
            least_value: start.sums.value - cost,
            greatest_errors,
        }
    }

    fn has_strayed(&self, point: &Point, leash: &Leash) -> bool {
        let mut errors = zip(self.standard_errors(point), &leash.greatest_errors);
        errors.any(|(error, &greatest)| error > greatest)
            || point.sums.value + self.value_error(&point.coefficients, &point.sums)
                < leash.least_value
    }

    fn standard_errors(&self, point: &Point) -> Vec<f64> {
        let root = self.changes(&point.information.root);
        root.row_iter().map(|row| row.norm_l2()).collect()
    }

    /// Whether a step that rounding has stalled is still large beside the distance to an edge. The
    /// information can grow so fast there that such a stall passes for convergence.
    fn is_pinned(&self, coefficients: &[f64], change: &[f64]) -> Result<bool, Stop> {
        Ok(self.likelihood.scales[0].has_edge()
            && self
                .valid_lengths(0, coefficients, change)?
                .is_none_or(|(least, most)| most.min(-least) < 1e6))
    }

    /// The point, in a basis that is renewed for it if need be.
    fn conditioned_point(
        &mut self,
        adjustment: Adjustment<'_>,
        coefficients: &[f64],
        goal: Goal,
    ) -> Result<Point, Stop> {
        let (sums, information) = self.information(coefficients, 0.0)?;
        let point = self.complete(adjustment, coefficients.to_vec(), sums, information, goal)?;
        point.ok_or(Stop::Short(StopReason::Overflow))
    }

    /// `None` where the equations cannot be evaluated.
    fn point(
        &self,
        adjustment: Adjustment<'_>,
        coefficients: Vec<f64>,
        goal: Goal,
    ) -> Result<Option<Point>, Stop> {
        match self.sound_information(&coefficients) {
            Some((sums, factor)) => self.complete(adjustment, coefficients, sums, factor, goal),
            None => Ok(None),
        }
    }

    fn complete(
        &self,
        adjustment: Adjustment<'_>,
        coefficients: Vec<f64>,
        mut sums: Sums,
        information: Factor,
        goal: Goal,
    ) -> Result<Option<Point>, Stop> {
        let is_penalty = adjustment.is_penalty(self.likelihood);
        let (adjustment, is_swayed) = self.adjustment(adjustment, &coefficients, &information)?;
        let mut observed = None;
        // In a large problem the expected information is as good, and already at hand.
        if goal.barrier > 0.0 || !self.is_large() {
            let factor = |sums: &Sums| {
                Factor::new(sums.matrix.as_ref()).filter(|factor| factor.inflation < SINGULAR)
            };
            let pearson = sums.pearson;
            sums = self.sums(&coefficients, Curvature::Observed, goal.barrier)?;
            sums.pearson = pearson;
            observed = factor(&sums);
            if observed.is_none() && goal.barrier > 0.0 {
                observed = factor(&self.sums(&coefficients, Curvature::Expected, goal.barrier)?);
            }
        }
        let score = moved(&sums.score, 1.0, &adjustment);
        let step = observed
            .as_ref()
            .unwrap_or(&information)
            .solve_holding(&score, &self.held_gradients());
        let decrement = dot(&step, &score).abs();
        let point = Point {
            height: is_penalty.then(|| sums.value + 0.5 * information.ln_determinant()),
            is_swayed,
            coefficients,
            sums,
            information,
            adjustment,
            score,
            observed,
            step,
            decrement,
        };
        Ok(decrement.is_finite().then_some(point))
    }

    /// Newton's step from the combination of past points that has the least adjusted score.
    fn accelerated_step(&self, here: &Point, history: &[Secant]) -> Option<Vec<f64>> {
        if history.is_empty() || here.decrement > 4.0 * self.unit {
            return None;
        }
        let held = self.held_gradients();
        let solve = |score: &[f64]| here.metric().solve_holding(score, &held);
        // Gram–Schmidt in the metric, newest first: each axis is a step, its rise, and that solved.
        let mut axes = Vec::<[Vec<f64>; 3]>::new();
        let mut step = here.step.clone();
        for (taken, rise) in history.iter().rev() {
            let mut axis = [taken.clone(), rise.clone(), solve(rise)];
            let original = dot(&axis[1], &axis[2]);
            for earlier in &axes {
                let share = dot(&axis[1], &earlier[2]) / dot(&earlier[1], &earlier[2]);
                axis = [0, 1, 2].map(|part| moved(&axis[part], -share, &earlier[part]));
            }
            let length = dot(&axis[1], &axis[2]);
            if length > 1e-6 * original {
                let share = dot(&here.score, &axis[2]) / length;
                step = moved(&moved(&step, -share, &axis[0]), -share, &axis[2]);
                axes.push(axis);
            }
        }
        // A step against the score heads for a root that the plain iteration would leave.
        (dot(&step, &here.score) > 0.0).then_some(step)
    }

    fn damped_step(
        &self,
        adjustment: Adjustment<'_>,
        here: &Point,
        goal: Goal,
        setbacks: &mut Setbacks,
    ) -> Result<(Vec<f64>, Point), Stop> {
        let change = self.change(&here.step);
        let room = self.room(&here.coefficients, &change)?;
        let error = self.value_error(&here.coefficients, &here.sums) + 1e-6 * self.unit;
        let noise = 16.0 * self.noise(&here.coefficients, &here.sums) + 1e-13 * self.unit;
        let mut length = if room <= 1.0 { 0.9 * room } else { 1.0 };
        for trial in 0..MAX_TRIALS.min(MAX_REJECTED - setbacks.rejected) {
            let coefficients = moved(&here.coefficients, length, &change);
            let frozen_gain = |sums: &Sums| {
                sums.value - here.sums.value + length * dot(&here.adjustment, &here.step)
            };
            // Cumulants can be slow at a wild point, which the likelihood alone rejects.
            if here.decrement > self.unit
                && !self.is_large()
                && frozen_gain(&self.sums(&coefficients, Curvature::None, goal.barrier)?) < -error
            {
                length *= 0.3;
                continue;
            }
            let Some(point) = self.point(adjustment, coefficients, goal)? else {
                length *= 0.2;
                continue;
            };
            let slope = dot(&here.step, &point.score);
            // Far out in a flat tail the slope is slight, but the way back is longer than ever.
            let is_lost = slope < -noise && point.decrement > 4.0 * here.decrement;
            if frozen_gain(&point.sums) < -error || is_lost || self.falls(here, &point) {
                length *= 0.3;
            } else if slope < -0.5 * here.decrement - noise {
                length *= (here.decrement / (here.decrement - slope)).max(0.1);
            } else {
                setbacks.rejected += trial;
                setbacks.blocked = if room <= 1.0 && trial == 0 {
                    setbacks.blocked + 1
                } else {
                    0
                };
                return Ok((here.step.iter().map(|step| step * length).collect(), point));
            }
        }
        Err(Stop::Short(StopReason::NoProgress))
    }
}
