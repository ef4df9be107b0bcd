//! From one start to a solution, freely or inside a barrier.

use super::irls::{self, Ending};
use super::metric::Metric;
use super::root_search::find_root;
use super::stopping::tried;
use super::{Adjustment, Arrival, Goal, Stop, System, edge, separation};
use crate::algebra::{Spread, moved};
use crate::likelihood::PerParameter;
use crate::passes::Axes;
use crate::{Error, StopReason};

/// The barrier's strengths are 0.1, 0.01 and so on, this many times.
const BARRIER_STAGES: i32 = 11;
/// If rounding ends the path early, a solution with a barrier this weak still stands.
const WEAK_BARRIER: f64 = 1e-7;
/// A parameter whose η moves this far from one weak barrier to the next has no finite limit.
const ESCAPING: f64 = 0.5;
/// No parameter after the location that a sample supports has an η this large.
const RUN_OFF: f64 = 50.0;

/// Coefficients, with the information at them.
#[derive(Clone, Debug)]
pub(crate) struct Solved {
    pub(crate) coefficients: Vec<f64>,
    /// The inverse information.
    pub(crate) spread: Spread,
    /// How many coefficients are not aliased.
    pub(crate) rank: usize,
    /// Σ score² / information for the location.
    pub(crate) pearson: f64,
    pub(crate) boundaries: PerParameter<Option<Boundary>>,
    pub(super) may_have_rivals: bool,
}

/// How a parameter is at an end of its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Boundary {
    /// Its η is at an end of its domain.
    Edge,
    /// Its η runs to infinity, so that its coefficients are only where the iteration stopped.
    Infinity,
}

impl Solved {
    /// The parameters that are at an end of their range.
    pub(crate) fn bounded(&self) -> impl Iterator<Item = usize> {
        (0..self.boundaries.len()).filter(|&a| self.boundaries[a].is_some())
    }

    /// Those of them that are there at infinity.
    pub(crate) fn escaped(&self) -> impl Iterator<Item = usize> {
        self.bounded()
            .filter(|&a| self.boundaries[a] == Some(Boundary::Infinity))
    }
}

/// Iterates from `at`, which is left at the last iterate. An adjusted score's iteration first
/// climbs most of the likelihood.
pub(super) fn attempt(
    system: &mut System<'_>,
    adjustment: Option<Adjustment<'_>>,
    at: &mut Vec<f64>,
    mut metric: Option<Metric>,
) -> Result<Solved, Stop> {
    let attempt = Attempt::new(system, adjustment, at);
    // The likelihood's steps are cheaper, and right until the adjustment begins to matter.
    let tolerance = if system.is_large() { 1e-2 } else { 1.0 };
    let goal = Goal::within(system.levels_decrement().max(tolerance));
    if adjustment.is_some() && tried(irls::maximise(system, at, goal, &mut metric))?.is_none() {
        (*at, system.axes) = (attempt.start.clone(), attempt.axes.clone());
    }
    attempt.run(system, at, metric)
}

/// Iterates an adjusted score from exactly this start.
pub(super) fn attempt_as_is(
    system: &mut System<'_>,
    adjustment: Adjustment<'_>,
    at: &mut Vec<f64>,
) -> Result<Solved, Stop> {
    Attempt::new(system, Some(adjustment), at).run(system, at, None)
}

/// The information at coefficients that no iteration found; `None` if they are out of range.
pub(crate) fn evaluate(system: &mut System<'_>, at: &[f64]) -> Result<Option<Solved>, Error> {
    if !system.plain_sums(at)?.is_finite() {
        return Ok(None);
    }
    let solved = conclude(system, at, (Arrival::default(), None));
    solved.map(Some).map_err(|stop| stop.explain(system, at))
}

/// The equations, with the start and the axes to go back to.
struct Attempt<'a> {
    adjustment: Option<Adjustment<'a>>,
    start: Vec<f64>,
    axes: Axes,
}

impl<'a> Attempt<'a> {
    fn new(system: &System<'_>, adjustment: Option<Adjustment<'a>>, start: &[f64]) -> Self {
        let (start, axes) = (start.to_vec(), system.axes.clone());
        Self {
            adjustment,
            start,
            axes,
        }
    }

    /// Iterates freely, and then from the start inside a barrier if an edge is in play.
    fn run(
        self,
        system: &mut System<'_>,
        at: &mut Vec<f64>,
        metric: Option<Metric>,
    ) -> Result<Solved, Stop> {
        let free = self.iterate(system, at, Goal::EXACT, metric);
        let mut outcome = match free.and_then(|ending| conclude(system, at, ending)) {
            // A parameter that runs off takes the cumulants past what can be computed.
            Err(Stop::Final(Error::Density(_)))
                if moved_beyond(system, at, RUN_OFF).next().is_some() =>
            {
                Err(StopReason::Diverging.into())
            }
            other => other,
        };
        if self.may_be_on_edge(system, &outcome) {
            outcome = match self.follow_barrier(system).map_err(Stop::if_local) {
                Ok(solved) => Ok(solved),
                Err(Ok(stop)) => outcome.and(Err(stop)),
                Err(Err(error)) => Err(error.into()),
            };
        }
        // Axes that were renewed on the way to nowhere would spoil the next attempt.
        outcome.inspect_err(|_| system.axes = self.axes)
    }

    fn iterate(
        &self,
        system: &mut System<'_>,
        at: &mut Vec<f64>,
        goal: Goal,
        mut metric: Option<Metric>,
    ) -> Result<Ending, Stop> {
        match self.adjustment {
            None => irls::maximise(system, at, goal, &mut metric),
            Some(adjustment) => find_root(system, adjustment, at, goal),
        }
    }

    /// Whether a free iteration with this outcome is worth repeating inside a barrier.
    fn may_be_on_edge(&self, system: &System<'_>, outcome: &Result<Solved, Stop>) -> bool {
        let (likelihood, is_adjusted) = (system.likelihood, self.adjustment.is_some());
        let has_edge = |a: usize| likelihood.scales[a].has_edge();
        match outcome {
            Ok(solved) => solved.bounded().any(has_edge),
            Err(Stop::Final(_)) => false,
            Err(Stop::Short(StopReason::Edge)) => true,
            Err(_) if likelihood.may_escape() => true,
            Err(Stop::Short(StopReason::Diverging)) => has_edge(0) && !is_adjusted,
            Err(_) if is_adjusted => has_edge(0),
            Err(_) => likelihood.has_edge(),
        }
    }

    /// Solves with ever weaker barriers. The solutions lead to the optimum, on an edge or not.
    fn follow_barrier(&self, system: &mut System<'_>) -> Result<Solved, Stop> {
        if self.adjustment.is_none() {
            separation::rule_out(system)?;
        }
        system.axes.clone_from(&self.axes);
        let (mut at, mut reached, mut failures) = (self.start.clone(), None, 0);
        for barrier in (1..=BARRIER_STAGES).map(|stage| 0.1_f64.powi(stage)) {
            let tolerance = (1e-3 * barrier).powi(2).max(Goal::EXACT.tolerance);
            let mut trial = at.clone();
            match self.iterate(system, &mut trial, Goal { tolerance, barrier }, None) {
                Ok((mut arrival, _)) => {
                    let change = moved(&trial, -1.0, &at);
                    moved_beyond(system, &change, ESCAPING).for_each(|a| arrival.escapes[a] = true);
                    (at, reached) = (trial, (barrier <= WEAK_BARRIER).then_some(arrival));
                }
                Err(Stop::Short(StopReason::Diverging)) => break,
                Err(Stop::Short(_)) if failures == 2 => break,
                Err(Stop::Short(_)) => failures += 1,
                Err(other) => return Err(other),
            }
        }
        let solved = conclude(system, &at, (reached.ok_or(StopReason::Edge)?, None))?;
        if solved.bounded().next().is_some() {
            return Ok(solved);
        }
        // Away from the edges, a solution must stand without the barrier. An edge where the
        // information is infinite has no such neighbours, and is no estimate.
        let ending = self.iterate(system, &mut at, Goal::EXACT, None)?;
        match self.adjustment.is_some() && edge::touches(system, &at)? {
            true => Err(StopReason::Edge.into()),
            false => conclude(system, &at, ending),
        }
    }
}

/// The parameters that may escape, and that `change` moves further than `distance`.
fn moved_beyond(system: &System<'_>, change: &[f64], distance: f64) -> impl Iterator<Item = usize> {
    (system.likelihood.escapable()).filter(move |&a| system.reach(a, change) > distance)
}

fn conclude(system: &mut System<'_>, at: &[f64], (arrival, known): Ending) -> Result<Solved, Stop> {
    let (sums, information) = match known {
        Some(known) => known,
        None if arrival.escapes.contains(&true) => system.escaped_information(at)?,
        None => system.information(at, 0.0)?,
    };
    let mut boundaries = arrival
        .escapes
        .map(|escapes| escapes.then_some(Boundary::Infinity));
    for (a, _) in system.likelihood.edged() {
        if edge::holds(system, a, at, &information)? {
            boundaries[a] = Some(Boundary::Edge);
        }
    }
    let spread = system.spread(&information);
    if !spread.variances().sum::<f64>().is_finite() {
        return Err(StopReason::Overflow.into());
    }
    Ok(Solved {
        coefficients: at.to_vec(),
        spread,
        rank: system.axes.rank(),
        pearson: sums.pearson,
        boundaries,
        may_have_rivals: arrival.may_have_rivals,
    })
}
