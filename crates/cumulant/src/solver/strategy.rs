//! From starts to a solution: what to try, in what order, and what to say if nothing works.

use faer::Mat;

use super::basis::Basis;
use super::newton::{Arrival, Ending, Goal, Metric};
use super::start::Start;
use super::{Adjustment, Curvature, Stop, System, moved};
use crate::{Error, StopReason};

/// The barrier's strengths are 0.1, 0.01 and so on, this many times.
const BARRIER_STAGES: i32 = 11;
/// If rounding ends the path early, a solution with a barrier this weak still stands.
const WEAK_BARRIER: f64 = 1e-7;
/// A dispersion whose η moves this far from one weak barrier to the next has no finite limit.
const ESCAPING: f64 = 0.5;
/// No dispersion that a sample supports has an η this large.
const RUN_OFF: f64 = 50.0;

/// Coefficients, with the information at them.
#[derive(Clone, Debug)]
pub(crate) struct Solved {
    pub(crate) coefficients: Vec<f64>,
    /// R, with RRᵀ the inverse information. It has a row for each coefficient.
    pub(crate) root: Mat<f64>,
    /// Σ score² / information for the location.
    pub(crate) pearson: f64,
    /// The predictor that is on the edge of its range.
    pub(crate) boundary: Option<usize>,
    may_have_rivals: bool,
}

impl System<'_> {
    /// The maximum likelihood estimate, or the root of an adjusted score.
    pub(crate) fn solve(
        &mut self,
        adjustment: Option<Adjustment<'_>>,
        given: Option<&[f64]>,
    ) -> Result<Solved, Error> {
        let solved = self.first_solution(adjustment, given)?;
        match (adjustment, given) {
            (Some(_), None) if solved.may_have_rivals => self.highest_solution(solved),
            (None, None) => self.or_underdispersed(solved),
            _ => Ok(solved),
        }
    }

    fn first_solution(
        &mut self,
        adjustment: Option<Adjustment<'_>>,
        given: Option<&[f64]>,
    ) -> Result<Solved, Error> {
        let mut failure = None;
        let mut note = |system: &mut Self, stop: Stop, last: &[f64]| {
            if failure.is_none() {
                system.data.check_covariates()?;
            }
            match stop {
                // An iterate too wild for the cumulants says nothing about the other starts.
                Stop::Final(Error::Density(_)) | Stop::Short(_) => {}
                Stop::Final(error) => return Err(error),
            }
            if adjustment.is_none() {
                system.rule_out_separation()?;
            }
            failure = Some((stop, last.to_vec()));
            Ok(())
        };

        if let Some(mut coefficients) = given
            .map(|given| self.given_start(given))
            .transpose()?
            .flatten()
        {
            match self.attempt(adjustment, &mut coefficients, None) {
                Ok(solved) => return Ok(solved),
                Err(stop) => note(self, stop, &coefficients)?,
            }
        }
        if let Some((mut coefficients, metric)) = self.coarse_start() {
            match self.attempt(adjustment, &mut coefficients, Some(metric)) {
                Ok(solved) => return Ok(solved),
                Err(stop) => note(self, stop, &coefficients)?,
            }
        }
        let mut best: Option<(f64, Solved)> = None;
        let has_pole = self.likelihood.scales[0].has_pole;
        if has_pole
            && adjustment.is_some()
            && let Ok(maximum) = self.solve(None, None)
        {
            // The root must have each row on the side of the pole that the maximum has it.
            let mut coefficients = maximum.coefficients;
            let solved = self.attempt(adjustment, &mut coefficients, None);
            return solved.map_err(|stop| self.explain(stop, &coefficients));
        }
        let starts = [Start::Regression, Start::Constant].into_iter();
        for start in starts.chain(has_pole.then_some(Start::Weighted)) {
            let Some(mut coefficients) = self.start(start)? else {
                continue;
            };
            match self.attempt(adjustment, &mut coefficients, None) {
                Ok(solved) if !has_pole => return Ok(solved),
                // Each way to put the rows on the two sides of a pole has a maximum of its own.
                Ok(solved) => {
                    let value = self.sums(&solved.coefficients, Curvature::None, 0.0)?.value;
                    best = best
                        .filter(|(best, _)| *best >= value)
                        .or(Some((value, solved)));
                }
                Err(stop) => note(self, stop, &coefficients)?,
            }
        }
        if let Some((_, solved)) = best {
            return Ok(solved);
        }
        self.data.check_covariates()?;
        if let Some(solved) = adjustment.and_then(|adjustment| self.root_from_inside(adjustment)) {
            return Ok(solved);
        }
        Err(failure.map_or(Error::NoValidStart, |(stop, last)| {
            self.explain(stop, &last)
        }))
    }

    /// A root found with no climb towards the maximum. On separated data that climb can end where
    /// the adjusted score leads further out, while Jeffreys's maximum is always well inside.
    fn root_from_inside(&mut self, adjustment: Adjustment<'_>) -> Option<Solved> {
        let mut start = self.start(Start::Regression).ok()??;
        let mut inside = start.clone();
        if !adjustment.is_penalty(self.likelihood)
            && self
                .attempt(Some(Adjustment::jeffreys()), &mut inside, None)
                .is_ok()
            && let Ok(solved) = self.attempt_as_is(adjustment, &mut inside)
        {
            return Some(solved);
        }
        self.attempt_as_is(adjustment, &mut start).ok()
    }

    /// The information at coefficients that no iteration found; `None` if they are out of range.
    pub(crate) fn evaluate(&mut self, coefficients: Vec<f64>) -> Result<Option<Solved>, Error> {
        if !self.sums(&coefficients, Curvature::None, 0.0)?.is_finite() {
            return Ok(None);
        }
        let solved = self.conclude(&coefficients, (Arrival::default(), None));
        solved
            .map(Some)
            .map_err(|stop| self.explain(stop, &coefficients))
    }

    /// For a large problem, the estimate from a sample of the rows, and a metric to go on with.
    fn coarse_start(&mut self) -> Option<(Vec<f64>, Metric)> {
        let location = &self.likelihood.scales[0];
        let stride = self
            .coarse_stride()
            .filter(|_| !location.has_edge() && !location.has_pole)?;
        let mut metric = None;
        let coefficients = self.with_stride(stride, |system| {
            let mut coefficients = system.start(Start::Regression).ok()??;
            let goal = Goal {
                tolerance: 0.1 * system.rank() as f64,
                ..Goal::EXACT
            };
            system.ascend(&mut coefficients, goal, &mut metric).ok()?;
            // The matrix of the last step is from too far away to last.
            metric = None;
            system
                .ascend(
                    &mut coefficients,
                    Goal {
                        tolerance: f64::INFINITY,
                        ..goal
                    },
                    &mut metric,
                )
                .ok()?;
            Some(coefficients)
        });
        self.iterations = 0;
        let mut metric = metric?;
        metric.extend(stride as f64);
        Some((coefficients?, metric))
    }

    /// Iterates from one start. An adjusted score's iteration first climbs most of the likelihood.
    pub(super) fn attempt(
        &mut self,
        adjustment: Option<Adjustment<'_>>,
        coefficients: &mut Vec<f64>,
        mut metric: Option<Metric>,
    ) -> Result<Solved, Stop> {
        let (start, bases) = (coefficients.clone(), self.bases());
        if adjustment.is_some() {
            // The likelihood's steps are cheaper, and right until the adjustment begins to matter.
            let tolerance = if self.is_large() { 1e-2 } else { 1.0 };
            let goal = Goal {
                tolerance,
                ..Goal::EXACT
            };
            if self.ascend(coefficients, goal, &mut metric).is_err() {
                coefficients.clone_from(&start);
                self.restore_bases(&bases);
            }
        }
        let outcome = self.attempt_from(adjustment, coefficients, metric, start, &bases);
        self.forget_failure(outcome, &bases)
    }

    /// Iterates an adjusted score from exactly this start.
    pub(super) fn attempt_as_is(
        &mut self,
        adjustment: Adjustment<'_>,
        coefficients: &mut Vec<f64>,
    ) -> Result<Solved, Stop> {
        let (start, bases) = (coefficients.clone(), self.bases());
        let outcome = self.attempt_from(Some(adjustment), coefficients, None, start, &bases);
        self.forget_failure(outcome, &bases)
    }

    /// A basis that was renewed on the way to nowhere would spoil the next attempt.
    fn forget_failure(
        &mut self,
        outcome: Result<Solved, Stop>,
        bases: &[Basis],
    ) -> Result<Solved, Stop> {
        outcome.inspect_err(|_| self.restore_bases(bases))
    }

    /// Iterates freely, and then from `start` inside a barrier if an edge is in play.
    fn attempt_from(
        &mut self,
        adjustment: Option<Adjustment<'_>>,
        coefficients: &mut Vec<f64>,
        metric: Option<Metric>,
        start: Vec<f64>,
        bases: &[Basis],
    ) -> Result<Solved, Stop> {
        let goal = Goal::EXACT;
        let free = self
            .iterate(adjustment, coefficients, goal, metric)
            .and_then(|ending| self.conclude(coefficients, ending))
            .map_err(|stop| self.as_divergence(stop, coefficients));
        match &free {
            Ok(Solved {
                boundary: Some(a), ..
            }) if self.likelihood.scales[*a].has_edge() => {}
            Err(Stop::Short(reason)) if self.may_be_on_edge(*reason, adjustment.is_some()) => {}
            _ => return free,
        }
        if adjustment.is_none() {
            self.rule_out_separation()?;
        }
        self.restore_bases(bases);
        match self.follow_barrier(adjustment, start, goal) {
            Ok(solved) => Ok(solved),
            Err(stop) => Err(free.err().unwrap_or(stop)),
        }
    }

    /// A dispersion that runs off takes the cumulants past what can be computed.
    fn as_divergence(&self, stop: Stop, last: &[f64]) -> Stop {
        let has_run_off = self.likelihood.dispersion_may_escape() && self.reach(1, last) > RUN_OFF;
        match stop {
            Stop::Final(Error::Density(_)) if has_run_off => Stop::Short(StopReason::Diverging),
            other => other,
        }
    }

    /// Whether an iteration that stopped for this reason is worth repeating inside a barrier.
    fn may_be_on_edge(&self, reason: StopReason, is_adjusted: bool) -> bool {
        let location_has_edge = self.likelihood.scales[0].has_edge();
        match reason {
            StopReason::Edge => true,
            StopReason::Diverging if !self.likelihood.dispersion_may_escape() => {
                location_has_edge && !is_adjusted
            }
            _ if self.likelihood.dispersion_may_escape() => true,
            _ if is_adjusted => location_has_edge,
            _ => self.likelihood.has_edge(),
        }
    }

    fn iterate(
        &mut self,
        adjustment: Option<Adjustment<'_>>,
        coefficients: &mut Vec<f64>,
        goal: Goal,
        mut metric: Option<Metric>,
    ) -> Result<Ending, Stop> {
        Ok(match adjustment {
            None => self.ascend(coefficients, goal, &mut metric)?,
            Some(adjustment) => {
                let (arrival, information) = self.solve_adjusted(adjustment, coefficients, goal)?;
                (arrival, Some(information))
            }
        })
    }

    /// Solves with ever weaker barriers. The solutions lead to the optimum, on an edge or not.
    fn follow_barrier(
        &mut self,
        adjustment: Option<Adjustment<'_>>,
        mut coefficients: Vec<f64>,
        goal: Goal,
    ) -> Result<Solved, Stop> {
        let (mut reached, mut failures) = (None, 0);
        for barrier in (1..=BARRIER_STAGES).map(|stage| 0.1_f64.powi(stage)) {
            let tolerance = (1e-3 * barrier).powi(2).max(goal.tolerance);
            let mut trial = coefficients.clone();
            match self.iterate(adjustment, &mut trial, Goal { tolerance, barrier }, None) {
                Ok((mut arrival, _)) => {
                    let change = moved(&trial, -1.0, &coefficients);
                    arrival.dispersion_escapes |= self.likelihood.dispersion_may_escape()
                        && self.reach(1, &change) > ESCAPING;
                    (coefficients, reached) = (trial, Some((barrier, arrival)));
                }
                Err(Stop::Short(reason)) if failures < 2 && reason != StopReason::Diverging => {
                    failures += 1
                }
                Err(Stop::Short(_)) => break,
                Err(other) => return Err(other),
            }
        }
        match reached {
            Some((barrier, arrival)) if barrier <= WEAK_BARRIER => {
                let solved = self.conclude(&coefficients, (arrival, None))?;
                if solved.boundary.is_some() {
                    return Ok(solved);
                }
                // Away from the edges, a solution must stand without the barrier. An edge where the
                // information is infinite has no such neighbours, and is no estimate.
                let ending = self.iterate(adjustment, &mut coefficients, goal, None)?;
                match adjustment.is_some() && self.touches_edge(&coefficients)? {
                    true => Err(Stop::Short(StopReason::Edge)),
                    false => self.conclude(&coefficients, ending),
                }
            }
            _ => Err(Stop::Short(StopReason::Edge)),
        }
    }

    fn conclude(
        &mut self,
        coefficients: &[f64],
        (arrival, information): Ending,
    ) -> Result<Solved, Stop> {
        let (sums, factor) = match information {
            Some(information) => information,
            None if arrival.dispersion_escapes => self.escaped_information(coefficients)?,
            None => self.information(coefficients, 0.0)?,
        };
        let on_edge = self.predictor_on_edge(coefficients, &factor)?;
        let root = self.changes(&factor.root);
        if !root.is_all_finite() || !root.squared_norm_l2().is_finite() {
            return Err(Stop::Short(StopReason::Overflow));
        }
        Ok(Solved {
            coefficients: coefficients.to_vec(),
            root,
            pearson: sums.pearson,
            boundary: on_edge.or(arrival.dispersion_escapes.then_some(1)),
            may_have_rivals: arrival.may_have_rivals,
        })
    }
}
