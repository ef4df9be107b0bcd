//! Maximum likelihood by iteratively reweighted least squares.
//!
//! Each pass over the rows sums XᵀWX and the score, and the step solves one against the other.
//!
//! Textbook IRLS is Fisher scoring, whose weights W are each row's expected information. Under a
//! canonical link that equals the observed information, and the step is Newton's. Elsewhere scoring
//! converges only linearly, and can cycle, so the weights are the observed information whenever
//! their sum is positive definite. Scoring takes over where it is not, and after a poor step.
//!
//! XᵀWX costs far more than the score, so a large fit *keeps* its [`Metric`] from point to point
//! while that converges fast. [`steps`](crate::rules::steps) defines a decrement and the unit.

use super::line_search::{Landing, Line};
use super::metric::Metric;
use super::stopping::{MAX_BLOCKED, MAX_ITERATIONS, SAME_INFORMATION};
use super::system::Information;
use super::{Arrival, Goal, Step, Stop, Sums, System, separation};
use crate::StopReason;
use crate::algebra::{InverseRoot, dot, moved, scaled};
use crate::passes::Curvature;

/// After this many iterations, separation is looked for even without other signs.
const SUSPICIOUSLY_LONG: usize = 20;
/// A large fit keeps its matrix while each step shrinks the decrement by this factor or better.
const FAST_ENOUGH: f64 = 0.1;
/// A Newton step that the line search cuts to less than this is followed by one of Fisher scoring.
const POOR_STEP: f64 = 0.2;

/// Where an iteration ended, with the information there if it computed that.
pub(super) type Ending = (Arrival, Option<Information>);

/// Climbs the likelihood from `at`, which is left at the last iterate. A `metric` from a sample of
/// the rows is used for as long as it converges fast; the last one used is left there.
pub(super) fn maximise(
    system: &mut System<'_>,
    at: &mut Vec<f64>,
    goal: Goal,
    metric: &mut Option<Metric>,
) -> Result<Ending, Stop> {
    let mut climb = Climb::begin(system, at, goal, metric)?;
    for iteration in 0..MAX_ITERATIONS {
        let step = climb.solve_for_step()?;
        if let Some(arrival) = step.arrival(climb.system, climb.at, &climb.sums, goal) {
            step.take_last(climb.system, climb.at)?;
            return Ok((arrival, climb.into_information(&step)));
        }
        climb.watch_for_separation(&step, iteration)?;
        let keeps_metric = climb.may_keep_metric(&step);
        match climb.search_along(&step, keeps_metric)? {
            Some(landing) => climb.land(&step, landing, keeps_metric)?,
            None => climb.discard_metric()?,
        }
    }
    Err(climb.failure(StopReason::IterationLimit.into()))
}

/// The state of one run of [`maximise`].
struct Climb<'c, 'a> {
    system: &'c mut System<'a>,
    goal: Goal,
    at: &'c mut Vec<f64>,
    sums: Sums,
    metric: &'c mut Option<Metric>,
    /// Whether the metric is to come from `sums`, rather than from an earlier point.
    is_fresh: bool,
    last_decrement: Option<f64>,
    /// Steps in a row that an edge cut short.
    blocked: usize,
    /// Whether the decrement has all but vanished while the location still moves.
    is_drifting: bool,
}

impl<'c, 'a> Climb<'c, 'a> {
    fn begin(
        system: &'c mut System<'a>,
        at: &'c mut Vec<f64>,
        goal: Goal,
        metric: &'c mut Option<Metric>,
    ) -> Result<Self, Stop> {
        let curvature = metric
            .as_ref()
            .map_or(Curvature::Observed, |_| Curvature::None);
        Ok(Self {
            sums: system.sums(at, curvature, goal.barrier)?,
            is_fresh: metric.is_none(),
            system,
            goal,
            at,
            metric,
            last_decrement: None,
            blocked: 0,
            is_drifting: false,
        })
    }

    /// (XᵀWX)⁻¹ times the score.
    fn solve_for_step(&mut self) -> Result<Step, Stop> {
        if !self.sums.is_finite() {
            return Err(StopReason::Overflow.into());
        }
        self.system.iterations += 1;
        let metric = match self.metric {
            Some(metric) if !self.is_fresh => metric,
            _ => match Metric::at(self.system, self.at, &mut self.sums, self.goal) {
                Ok(metric) => self.metric.insert(metric),
                Err(stop) => return Err(self.failure(stop)),
            },
        };
        let working = metric.solve(&self.sums.score, &self.system.held_gradients());
        let decrement = dot(&working, &self.sums.score);
        let mut step = Step::new(self.system, working, decrement, self.last_decrement);
        // A step leaves an error of about the rate of convergence times its length.
        let contraction = match self.is_fresh && metric.is_observed && !self.goal.is_rough() {
            true => step.rate.min(decrement.max(1e-7)),
            false => step.rate,
        };
        step.remaining *= contraction.min(1.0);
        self.is_drifting =
            decrement < 1e-5 * self.system.unit && !step.settles(self.system, 0, self.at);
        Ok(step)
    }

    fn watch_for_separation(&mut self, step: &Step, iteration: usize) -> Result<(), Stop> {
        let is_suspect = (self.is_drifting && step.rate > 0.05) || iteration == SUSPICIOUSLY_LONG;
        if is_suspect && self.system.stride == 1 && !self.goal.is_rough() {
            separation::rule_out(self.system)?;
        }
        Ok(())
    }

    /// Whether the next point can do without a matrix of its own.
    fn may_keep_metric(&self, step: &Step) -> bool {
        let is_slow = self.last_decrement.is_some() && step.rate > FAST_ENOUGH;
        let is_free = self.goal.barrier == 0.0 && self.system.held.is_empty();
        self.system.is_large() && is_free && !is_slow
    }

    fn search_along(&self, step: &Step, keeps_metric: bool) -> Result<Option<Landing>, Stop> {
        let (system, goal) = (&*self.system, self.goal);
        // The pass that should be the last also takes the information, which spares one.
        let is_closing = step.remaining * step.rate <= goal.tolerance_in(system)
            && step.remaining <= SAME_INFORMATION * system.total_weight()
            && !goal.is_rough();
        let curvature = match (keeps_metric, is_closing) {
            (false, _) => Curvature::Observed,
            (true, true) => Curvature::Expected,
            (true, false) => Curvature::Levels,
        };
        let line = Line {
            system,
            from: self.at,
            sums: &self.sums,
            step,
            curvature,
            barrier: goal.barrier,
        };
        Ok(line.search(step.decrement > system.unit || !self.is_newton())?)
    }

    fn land(&mut self, step: &Step, mut landing: Landing, keeps_metric: bool) -> Result<(), Stop> {
        let is_free = self.goal.barrier == 0.0;
        if let (true, Some(metric)) = (keeps_metric, self.metric.as_mut()) {
            let fall = moved(&self.sums.score, -1.0, &landing.sums.score);
            metric.learn(scaled(&step.working, landing.length), fall);
            metric.follow_levels(&landing.sums);
        } else if self.is_newton() && landing.length < POOR_STEP && is_free {
            // With no observed information there, the next step is one of Fisher scoring.
            landing.sums.curvature = Curvature::None;
        }
        *self.at = moved(self.at, landing.length, &step.change);
        (self.sums, self.last_decrement) = (landing.sums, Some(step.decrement));
        self.is_fresh = !keeps_metric;
        self.blocked = match landing.is_blocked {
            true => self.blocked + 1,
            false => 0,
        };
        match self.blocked == MAX_BLOCKED && is_free {
            true => Err(StopReason::Edge.into()),
            false => Ok(()),
        }
    }

    /// No length of the step was any good, which an old metric may be to blame for.
    fn discard_metric(&mut self) -> Result<(), Stop> {
        if std::mem::replace(&mut self.is_fresh, true) {
            return Err(self.failure(StopReason::NoProgress.into()));
        }
        self.sums = (self.system).sums(self.at, Curvature::Observed, self.goal.barrier)?;
        Ok(())
    }

    fn is_newton(&self) -> bool {
        self.metric.as_ref().is_some_and(|it| it.is_observed)
    }

    /// Whatever stops a drifting iteration, the drift is the cause.
    fn failure(&self, stop: Stop) -> Stop {
        match stop {
            Stop::Short(_) if self.is_drifting => StopReason::Diverging.into(),
            other => other,
        }
    }

    /// The last pass's information, if it took that and can stand for the estimate's.
    fn into_information(self, last: &Step) -> Option<Information> {
        let is_usable = self.sums.curvature == Curvature::Expected
            && self.goal.barrier == 0.0
            && self.system.is_large()
            && last.decrement <= SAME_INFORMATION * self.system.total_weight();
        let inverse = is_usable.then(|| {
            InverseRoot::within(self.sums.matrix.clone(), self.system.well_conditioned())
        })??;
        Some((self.sums, inverse))
    }
}
