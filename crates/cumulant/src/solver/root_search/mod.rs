//! The root of an adjusted score.
//!
//! Each step is Newton's for the likelihood with the adjustment frozen. Most adjustments are the
//! gradient of nothing, so the line search watches the adjusted score along the step rather than an
//! objective. Near the root, Anderson acceleration learns how the adjustment moves.

mod point;

use std::iter::zip;

use self::point::{Equations, Point, Secant};
use super::irls::Ending;
use super::stopping::{MAX_BLOCKED, MAX_ITERATIONS, SAME_INFORMATION};
use super::system::WELL_CONDITIONED;
use super::{Adjustment, Arrival, Goal, Step, Stop, System, edge};
use crate::algebra::{dot, moved, scaled};
use crate::passes::Curvature;
use crate::rules::steps::RETREAT;
use crate::{Error, StopReason};

const MAX_TRIALS: usize = 40;
/// The most past steps that the acceleration combines.
const MEMORY: usize = 8;
/// The most points that an iteration may reject. Equations with no root would use up any number.
const MAX_REJECTED: usize = 120;

/// Iterates from `at`, which is left at the last iterate. The information that it returns is from
/// within the tolerance of the root.
pub(super) fn find_root(
    system: &mut System<'_>,
    adjustment: Adjustment<'_>,
    at: &mut Vec<f64>,
    goal: Goal,
) -> Result<Ending, Stop> {
    let mut search = Search::begin(
        Equations {
            system,
            adjustment,
            goal,
        },
        at,
    )?;
    // Each barrier's solution is near the last one's.
    for _ in 0..MAX_ITERATIONS / if goal.barrier > 0.0 { 4 } else { 1 } {
        let step = search.step();
        if let Some(arrival) = step.arrival(search.on.system, at, &search.here.sums, goal) {
            return search.finish(arrival, &step, at);
        }
        let (taken, point) = match search.accelerate()? {
            Some(next) => next,
            None => search.damp(&step)?,
        };
        at.clone_from(&point.coefficients);
        search.move_to(taken, point)?;
    }
    Err(StopReason::IterationLimit.into())
}

/// The state of one run of [`find_root`].
struct Search<'s, 'a> {
    on: Equations<'s, 'a>,
    here: Point,
    history: Vec<Secant>,
    last_decrement: Option<f64>,
    /// An iteration that passes either of these is running away.
    least_value: f64,
    greatest_errors: Vec<f64>,
    /// Steps in a row that an edge cut short.
    blocked: usize,
    rejected: usize,
}

impl<'s, 'a> Search<'s, 'a> {
    fn begin(mut on: Equations<'s, 'a>, at: &[f64]) -> Result<Self, Stop> {
        let (here, system) = (on.conditioned_point(at)?, &*on.system);
        // Only a free iteration starts near the maximum, and so near any root that means something.
        let cost = match system.held.is_empty() && on.goal.barrier == 0.0 {
            true => on.adjustment.greatest_cost(system.axes.rank()),
            false => f64::INFINITY,
        };
        let mut greatest_errors = here.standard_errors(system);
        for (column, error) in greatest_errors.iter_mut().enumerate() {
            let is_tight = cost.is_finite() && column < system.shape.columns[0];
            *error *= if is_tight { 200.0 } else { 1e8 };
        }
        Ok(Self {
            least_value: here.sums.value - cost,
            greatest_errors,
            on,
            here,
            history: Vec::new(),
            last_decrement: None,
            blocked: 0,
            rejected: 0,
        })
    }

    fn step(&mut self) -> Step {
        let (system, here) = (&mut *self.on.system, &self.here);
        system.iterations += 1;
        let mut step = Step::new(
            system,
            here.step.clone(),
            here.decrement,
            self.last_decrement,
        );
        // The covariance is taken here, before the last step, so that step must be short too.
        if system.is_large() && step.decrement <= SAME_INFORMATION * system.total_weight() {
            step.remaining *= step.rate.clamp(1e-7, 1.0);
        }
        step
    }

    fn finish(self, mut arrival: Arrival, step: &Step, at: &mut Vec<f64>) -> Result<Ending, Stop> {
        let system = &*self.on.system;
        let has_edge = self.on.system.likelihood.scales[0].has_edge();
        // Beside an edge the information can grow so fast that a stall passes for convergence.
        if has_edge && step.decrement > 1e-10 * system.unit {
            let lengths = edge::valid_lengths(system, 0, at, &step.change)?;
            if lengths.is_none_or(|(least, most)| most.min(-least) < 1e6) {
                return Err(StopReason::Edge.into());
            }
        }
        // There the adjustment also moves so fast that a step blind to it does harm.
        if system.is_large() || !has_edge {
            step.take_last(system, at)?;
        }
        arrival.may_have_rivals = self.here.is_swayed;
        Ok((arrival, Some((self.here.sums, self.here.information))))
    }

    /// The accelerated step and where it leads, if that is nearer the root.
    fn accelerate(&self) -> Result<Option<(Vec<f64>, Point)>, Error> {
        let (system, here) = (&*self.on.system, &self.here);
        let Some(step) = here.accelerated_step(system, &self.history) else {
            return Ok(None);
        };
        let point = (self.on).point(moved(&here.coefficients, 1.0, &system.axes.change(&step)))?;
        let is_nearer = |it: &Point| it.decrement < here.decrement && !here.is_above(system, it);
        Ok(point.filter(is_nearer).map(|point| (step, point)))
    }

    /// As much of `step` as neither loses likelihood nor overshoots, and where that leads.
    fn damp(&mut self, step: &Step) -> Result<(Vec<f64>, Point), Stop> {
        self.history.drain(..self.history.len().saturating_sub(1));
        let (system, here, barrier) = (&*self.on.system, &self.here, self.on.goal.barrier);
        let room = edge::room(system, &here.coefficients, &step.change)?;
        let (error, pull) = (here.value_error(system), dot(&here.adjustment, &here.step));
        let noise = 16.0 * system.noise(&here.coefficients, &here.sums) + 1e-13 * system.unit;
        let mut length = if room <= 1.0 { 0.9 * room } else { 1.0 };
        for trial in 0..MAX_TRIALS.min(MAX_REJECTED - self.rejected) {
            let at = moved(&here.coefficients, length, &step.change);
            let loses = |value: f64| value - here.sums.value + length * pull < -error;
            // Cumulants can be slow at a wild point, which the likelihood alone rejects.
            let may_be_wild = here.decrement > system.unit && !system.is_large();
            if may_be_wild && loses(system.sums(&at, Curvature::None, barrier)?.value) {
                length *= RETREAT;
                continue;
            }
            let Some(point) = self.on.point(at)? else {
                length *= 0.2;
                continue;
            };
            let slope = dot(&here.step, &point.score);
            // Far out in a flat tail the slope is slight, but the way back is longer than ever.
            let is_lost = slope < -noise && point.decrement > 4.0 * here.decrement;
            if loses(point.sums.value) || is_lost || here.is_above(system, &point) {
                length *= RETREAT;
            } else if slope < -0.5 * here.decrement - noise {
                length *= (here.decrement / (here.decrement - slope)).max(0.1);
            } else {
                let is_blocked = room <= 1.0 && trial == 0;
                self.blocked = if is_blocked { self.blocked + 1 } else { 0 };
                self.rejected += trial;
                return Ok((scaled(&here.step, length), point));
            }
        }
        Err(StopReason::NoProgress.into())
    }

    fn move_to(&mut self, taken: Vec<f64>, point: Point) -> Result<(), Stop> {
        if self.history.len() == MEMORY {
            self.history.remove(0);
        }
        (self.history).push((taken, moved(&point.score, -1.0, &self.here.score)));
        (self.last_decrement, self.here) = (Some(self.here.decrement), point);
        if self.has_strayed() {
            return Err(StopReason::Diverging.into());
        } else if self.blocked == MAX_BLOCKED && self.on.goal.barrier == 0.0 {
            return Err(StopReason::Edge.into());
        } else if self.here.information.inflation > 1e3 * WELL_CONDITIONED {
            self.here = self.on.conditioned_point(&self.here.coefficients)?;
            self.history.clear();
        }
        Ok(())
    }

    fn has_strayed(&self) -> bool {
        let (system, here) = (&*self.on.system, &self.here);
        let mut errors = zip(here.standard_errors(system), &self.greatest_errors);
        errors.any(|(error, &greatest)| error > greatest)
            || here.sums.value + system.value_error(&here.coefficients, &here.sums)
                < self.least_value
    }
}
