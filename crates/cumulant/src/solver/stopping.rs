//! When an iteration has arrived, and why one stops short.

use super::{Sums, System, edge};
use crate::algebra::moved;
use crate::likelihood::PerParameter;
use crate::rules::steps::may_run_off;
use crate::{Error, StopReason};

pub(super) const MAX_ITERATIONS: usize = 200;
/// After this many steps in a row that an edge cut short, the barrier takes over.
pub(super) const MAX_BLOCKED: usize = 6;
/// The information at a point with this decrement for each observation is the information at the
/// estimate, to about eight digits.
pub(super) const SAME_INFORMATION: f64 = 1e-15;

/// Why one attempt at a solution ended without one.
#[derive(Debug)]
pub(super) enum Stop {
    Short(StopReason),
    /// No other attempt can do better.
    Final(Error),
}

impl From<StopReason> for Stop {
    fn from(reason: StopReason) -> Self {
        Self::Short(reason)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Final(error)
    }
}

impl Stop {
    /// This, unless its error ends the whole fit. An iterate too wild for the cumulants does not.
    pub(super) fn if_local(self) -> Result<Self, Error> {
        match self {
            Self::Final(Error::Density(_)) | Self::Short(_) => Ok(self),
            Self::Final(error) => Err(error),
        }
    }

    pub(super) fn explain(self, system: &System<'_>, last: &[f64]) -> Error {
        let (iterations, last) = (system.iterations, last.to_vec());
        match self {
            Self::Final(error) => error,
            Self::Short(reason) => Error::NoConvergence {
                reason,
                iterations,
                last,
            },
        }
    }
}

/// The result of a try that may come to nothing, unless its error ends the whole fit.
pub(super) fn tried<T>(outcome: Result<T, impl Into<Stop>>) -> Result<Option<T>, Error> {
    (outcome.map(Some)).or_else(|stop| stop.into().if_local().map(|_| None))
}

/// What an iteration aims at.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    /// The decrement that is close enough.
    pub(super) tolerance: f64,
    pub(super) barrier: f64,
}

impl Goal {
    pub(super) const EXACT: Self = Self::within(1e-17);
    pub(super) const ROUGH: Self = Self::within(1e-3);

    pub(super) const fn within(tolerance: f64) -> Self {
        let barrier = 0.0;
        Self { tolerance, barrier }
    }

    /// Whether the result only starts another iteration, so that it need not exist as a limit.
    pub(super) fn is_rough(self) -> bool {
        self.tolerance >= Self::ROUGH.tolerance
    }

    /// The tolerance in this system. Standard errors shrink as rows grow, so a large fit that stops
    /// at a larger multiple of them still has as many digits as one of a hundred rows.
    pub(super) fn tolerance_in(self, system: &System<'_>) -> f64 {
        match system.is_large() && !self.is_rough() {
            true => self.tolerance * system.unit * (system.rows as f64 / 100.0).min(1e4),
            false => self.tolerance * system.unit,
        }
    }
}

/// How an iteration arrived.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arrival {
    /// Whether each parameter was still running to an end of its range when the likelihood levelled
    /// off.
    pub(super) escapes: PerParameter<bool>,
    /// It is a maximum of a penalised likelihood that may have others.
    pub(super) may_have_rivals: bool,
}

/// The step that a point calls for.
#[derive(Debug)]
pub(super) struct Step {
    pub(super) working: Vec<f64>,
    /// The same in the coefficients.
    pub(super) change: Vec<f64>,
    pub(super) decrement: f64,
    /// The decrement over the last step's; one at first.
    pub(super) rate: f64,
    /// The decrement that is expected after the step.
    pub(super) remaining: f64,
}

impl Step {
    pub(super) fn new(
        system: &System<'_>,
        working: Vec<f64>,
        decrement: f64,
        previous: Option<f64>,
    ) -> Self {
        Self {
            change: system.axes.change(&working),
            working,
            decrement,
            rate: previous.map_or(1.0, |previous| decrement / previous),
            remaining: decrement,
        }
    }

    /// Whether this step, from the point `at` with these `sums`, is the last.
    pub(super) fn arrival(
        &self,
        system: &System<'_>,
        at: &[f64],
        sums: &Sums,
        goal: Goal,
    ) -> Option<Arrival> {
        let is_close = self.remaining <= goal.tolerance_in(system);
        if goal.is_rough() {
            return is_close.then_some(Arrival::default());
        }
        let (decrement, unit, noise) = (self.decrement, system.unit, system.noise(at, sums));
        let is_close = is_close && decrement <= goal.tolerance.sqrt() * unit;
        let is_stalled = self.rate >= 0.9 && decrement <= (16.0 * noise).max(1e-13 * unit);
        // Coefficients so large that rounding swamps the residuals have run off.
        let is_resolved = noise < 0.1 * system.total_weight();
        if !(is_close || is_stalled) || !is_resolved || !self.settles(system, 0, at) {
            return None;
        }
        let is_moving = |a: usize| {
            (1..system.likelihood.predictors()).contains(&a) && !self.settles(system, a, at)
        };
        let moving: PerParameter<bool> = std::array::from_fn(is_moving);
        let is_swamped = |a: usize| a == 1 && system.is_swamped(noise);
        (!moving.contains(&true) || is_stalled || decrement <= 1e-14 * unit).then(|| Arrival {
            escapes: std::array::from_fn(|a| (moving[a] && noise < 1e-8) || is_swamped(a)),
            may_have_rivals: false,
        })
    }

    /// Whether the step leaves predictor `a` where it is, if that [matters](may_run_off).
    pub(super) fn settles(&self, system: &System<'_>, a: usize, at: &[f64]) -> bool {
        let scale = &system.likelihood.scales[a];
        let size = || {
            if scale.is_unitless {
                1.0
            } else {
                system.reach(a, at)
            }
        };
        !may_run_off(a, scale) || system.reach(a, &self.change) <= 1e-3 * size()
    }

    /// Takes the step with no line search, unless it would cross an edge.
    pub(super) fn take_last(&self, system: &System<'_>, at: &mut Vec<f64>) -> Result<(), Error> {
        let last = moved(at, 1.0, &self.change);
        for (a, scale) in system.likelihood.edged() {
            let is_inside = match system.is_constant(a) {
                true => scale.domain.contains(last[system.axes.columns(a).start]),
                false => edge::is_inside(system, a, &last)?,
            };
            if !is_inside {
                return Ok(());
            }
        }
        *at = last;
        Ok(())
    }
}
