//! Maximum likelihood by IRLS, with a line search.
//!
//! Textbook IRLS is Fisher scoring, whose weights are each row's expected information. Under a
//! canonical link that equals the observed information, and the step is Newton's. Elsewhere scoring
//! converges only linearly, and can cycle, so the weights are the observed information whenever
//! their sum is positive definite. Scoring takes over where it is not, and after a poor step.

use super::sums::{SINGULAR, Sums, WELL_CONDITIONED};
use super::{Curvature, Factor, Stop, System, dot, moved};
use crate::StopReason;

pub(super) const MAX_ITERATIONS: usize = 200;
const MAX_TRIALS: usize = 60;
/// After this many iterations, separation is looked for even without other signs.
const SUSPICIOUSLY_LONG: usize = 20;
/// After this many steps in a row that an edge cut short, the barrier takes over.
pub(super) const MAX_BLOCKED: usize = 6;
/// A large fit keeps its matrix while each step shrinks UᵀVU by this factor or better.
const FAST_ENOUGH: f64 = 0.1;

/// Past this variance inflation some rows' weights are fading away, and the basis must follow.
const FADING: f64 = 1e9;
/// A step that gains less than this share of what its slope promised may have overshot.
const OVERSHOT: f64 = 0.1;
/// A Newton step that the line search cuts to less than this is followed by one of Fisher scoring.
const POOR_STEP: f64 = 0.2;
/// The information at a point this close to the estimate, in UᵀVU for each observation, is the
/// information at the estimate to about eight digits.
pub(super) const SAME_INFORMATION: f64 = 1e-15;

/// What an iteration aims at.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    /// The squared distance from the solution, in standard errors, that is close enough.
    pub(super) tolerance: f64,
    pub(super) barrier: f64,
}

impl Goal {
    pub(super) const EXACT: Self = Self {
        tolerance: 1e-17,
        barrier: 0.0,
    };
    pub(super) const ROUGH: Self = Self {
        tolerance: 1e-3,
        barrier: 0.0,
    };

    /// Whether the result only starts another iteration, so that it need not exist as a limit.
    fn is_rough(self) -> bool {
        self.tolerance >= Self::ROUGH.tolerance
    }
}

/// How an iteration arrived.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arrival {
    /// The dispersion was still running to an end of its range when the likelihood levelled off.
    pub(super) dispersion_escapes: bool,
    /// It is a maximum of a penalised likelihood that may have others.
    pub(super) may_have_rivals: bool,
}

/// Where an iteration ended, with the information there if it computed that.
pub(super) type Ending = (Arrival, Option<(Sums, Factor)>);

/// A factored matrix, with BFGS corrections from the steps taken since it was computed.
#[derive(Debug)]
pub(super) struct Metric {
    factor: Factor,
    is_observed: bool,
    /// Each step, with the fall in the score over it.
    corrections: Vec<(Vec<f64>, Vec<f64>)>,
}

impl Metric {
    /// Makes this the metric of `factor` times as many rows.
    pub(super) fn extend(&mut self, factor: f64) {
        self.factor.root *= faer::Scale(factor.sqrt().recip());
        self.corrections.clear();
    }

    fn step(&self, score: &[f64], held: &[Vec<f64>]) -> Vec<f64> {
        let mut rest = score.to_vec();
        let mut shares = Vec::new();
        for (step, fall) in self.corrections.iter().rev() {
            let share = dot(step, &rest) / dot(step, fall);
            rest = moved(&rest, -share, fall);
            shares.push(share);
        }
        let mut result = self.factor.solve_holding(&rest, held);
        for ((step, fall), share) in self.corrections.iter().zip(shares.iter().rev()) {
            result = moved(&result, share - dot(fall, &result) / dot(step, fall), step);
        }
        result
    }
}

/// Where a line search ended.
struct Landing {
    length: f64,
    sums: Sums,
    blocked: bool,
}

impl System<'_> {
    /// Climbs from `coefficients`, which are left at the last iterate. A `metric` from a sample of
    /// the rows is used for as long as it converges fast; the last one used is left there.
    pub(super) fn ascend(
        &mut self,
        coefficients: &mut Vec<f64>,
        goal: Goal,
        metric: &mut Option<Metric>,
    ) -> Result<Ending, Stop> {
        let mut fresh = metric.is_none();
        let first = if fresh {
            Curvature::Observed
        } else {
            Curvature::None
        };
        let mut here = self.sums(coefficients, first, goal.barrier)?;
        let (mut previous, mut blocked, mut drifting) = (f64::INFINITY, 0, false);
        let failure = |drifting, reason| {
            Stop::Short(if drifting {
                StopReason::Diverging
            } else {
                reason
            })
        };
        for iteration in 0..MAX_ITERATIONS {
            if !here.is_finite() {
                return Err(Stop::Short(StopReason::Overflow));
            }
            self.iterations += 1;
            let metric = match metric {
                Some(metric) if !fresh => metric,
                _ => metric.insert(self.metric(coefficients, &mut here, goal).map_err(|stop| {
                    match stop {
                        Stop::Short(reason) => failure(drifting, reason),
                        other => other,
                    }
                })?),
            };
            let step = metric.step(&here.score, &self.held_gradients());
            let (change, decrement) = (self.change(&step), dot(&step, &here.score));

            // The last step leaves an error of about the rate of convergence times its length.
            let rate = if previous.is_finite() {
                decrement / previous
            } else {
                1.0
            };
            let is_newton = fresh && metric.is_observed && !goal.is_rough();
            let contraction = if is_newton {
                rate.min(decrement.max(1e-7))
            } else {
                rate
            };
            let remaining = decrement * contraction.min(1.0);
            drifting = decrement < 1e-5 * self.unit && !self.is_settled(0, coefficients, &change);
            if let Some(arrival) = self.arrival(
                coefficients,
                &here,
                &change,
                [decrement, remaining, rate],
                goal,
            ) {
                self.take_last_step(coefficients, &change)?;
                return Ok((arrival, self.usable_information(here, decrement, goal)));
            }
            if self.stride == 1
                && !goal.is_rough()
                && ((drifting && rate > 0.05) || iteration == SUSPICIOUSLY_LONG)
            {
                self.rule_out_separation()?;
            }

            let was_fresh = fresh;
            let is_slow = previous.is_finite() && rate > FAST_ENOUGH;
            fresh = !self.is_large() || goal.barrier > 0.0 || !self.held.is_empty() || is_slow;
            let may_extend = decrement > self.unit || !metric.is_observed;
            let line = Line {
                from: coefficients,
                step: &step,
                change: &change,
                here: &here,
                barrier: goal.barrier,
            };
            // The pass that should be the last also takes the information, which spares one.
            let is_closing = remaining * rate <= self.tolerance(goal)
                && remaining <= SAME_INFORMATION * self.total_weight
                && !goal.is_rough();
            let wanted = match (fresh, is_closing) {
                (true, _) => Curvature::Observed,
                (false, true) => Curvature::Expected,
                (false, false) => Curvature::None,
            };
            let Some(mut landing) = self.search(&line, wanted, may_extend)? else {
                if was_fresh {
                    return Err(failure(drifting, StopReason::NoProgress));
                }
                (fresh, here) = (
                    true,
                    self.sums(coefficients, Curvature::Observed, goal.barrier)?,
                );
                continue;
            };
            blocked = if landing.blocked { blocked + 1 } else { 0 };
            let fall = moved(&here.score, -1.0, &landing.sums.score);
            if !fresh && dot(&fall, &step) > 0.0 {
                metric.corrections.push((
                    step.iter().map(|step| step * landing.length).collect(),
                    fall,
                ));
            }
            if fresh && metric.is_observed && landing.length < POOR_STEP && goal.barrier == 0.0 {
                landing.sums.curvature = Curvature::None;
            }
            (*coefficients, here, previous) = (
                moved(coefficients, landing.length, &change),
                landing.sums,
                decrement,
            );
            if blocked == MAX_BLOCKED && goal.barrier == 0.0 {
                return Err(Stop::Short(StopReason::Edge));
            }
        }
        Err(failure(drifting, StopReason::IterationLimit))
    }

    fn metric(
        &mut self,
        coefficients: &[f64],
        here: &mut Sums,
        goal: Goal,
    ) -> Result<Metric, Stop> {
        let factor = |sums: &Sums| {
            Factor::new(sums.matrix.as_ref()).filter(|_| sums.curvature == Curvature::Observed)
        };
        let mut observed = factor(here);
        if observed.as_ref().is_some_and(|it| it.inflation > FADING)
            && self.renew_bases(here.matrix.as_ref())
        {
            *here = self.sums(coefficients, Curvature::Observed, goal.barrier)?;
            observed = factor(here);
        }
        let observed = observed.filter(|factor| factor.inflation < 0.01 * SINGULAR);
        let (is_observed, corrections) = (observed.is_some(), Vec::new());
        let factor = match observed {
            Some(factor) => factor,
            None => {
                let factor;
                (*here, factor) = self.information(coefficients, goal.barrier)?;
                factor
            }
        };
        Ok(Metric {
            factor,
            is_observed,
            corrections,
        })
    }

    /// The last pass's information, if it took that and can stand for the estimate's.
    fn usable_information(&self, here: Sums, decrement: f64, goal: Goal) -> Option<(Sums, Factor)> {
        let is_usable = here.curvature == Curvature::Expected
            && goal.barrier == 0.0
            && self.is_large()
            && decrement <= SAME_INFORMATION * self.total_weight;
        let factor = is_usable.then(|| Factor::new(here.matrix.as_ref()))??;
        (factor.inflation <= WELL_CONDITIONED).then_some((here, factor))
    }

    /// The goal's tolerance on UᵀVU. Standard errors shrink as rows grow, so a large fit that stops
    /// at a larger multiple of them still has as many digits as one of a hundred rows.
    fn tolerance(&self, goal: Goal) -> f64 {
        match self.is_large() && !goal.is_rough() {
            true => goal.tolerance * self.unit * (self.data.rows() as f64 / 100.0).min(1e4),
            false => goal.tolerance * self.unit,
        }
    }

    /// The working gradients of the combinations that are held.
    pub(super) fn held_gradients(&self) -> Vec<Vec<f64>> {
        let held = self.held.iter();
        held.map(|held| self.working_gradient(held)).collect()
    }

    /// Whether the iteration has arrived, given UᵀVU, its size after one more step, and its ratio
    /// to the last one.
    pub(super) fn arrival(
        &self,
        coefficients: &[f64],
        here: &Sums,
        change: &[f64],
        [decrement, remaining, rate]: [f64; 3],
        goal: Goal,
    ) -> Option<Arrival> {
        let is_close = remaining <= self.tolerance(goal);
        if goal.is_rough() {
            return is_close.then_some(Arrival::default());
        }
        let is_close = is_close && decrement <= goal.tolerance.sqrt() * self.unit;
        let noise = self.noise(coefficients, here);
        let is_stalled = rate >= 0.9 && decrement <= (16.0 * noise).max(1e-13 * self.unit);
        // Coefficients so large that rounding swamps the residuals have run off.
        let is_resolved = noise < 0.1 * self.total_weight;
        if !(is_close || is_stalled) || !is_resolved || !self.is_settled(0, coefficients, change) {
            return None;
        }
        let moving = self.predictors.len() == 2 && !self.is_settled(1, coefficients, change);
        (!moving || is_stalled || decrement <= 1e-14 * self.unit).then_some(Arrival {
            dispersion_escapes: (moving && noise < 1e-8) || (self.data.z.is_some() && noise > 1e-2),
            may_have_rivals: false,
        })
    }

    /// Whether a step leaves predictor `a` where it is. Where the likelihood levels off towards
    /// infinity, UᵀVU vanishes but the steps do not.
    fn is_settled(&self, a: usize, coefficients: &[f64], change: &[f64]) -> bool {
        let scale = &self.likelihood.scales[a];
        match (a, scale.levels_off, scale.is_unitless) {
            (0, false, _) => true,
            (_, _, true) => self.reach(a, change) <= 1e-3,
            _ => self.reach(a, change) <= 1e-3 * self.reach(a, coefficients),
        }
    }

    pub(super) fn take_last_step(
        &self,
        coefficients: &mut Vec<f64>,
        change: &[f64],
    ) -> Result<(), Stop> {
        let mut last = moved(coefficients, 1.0, change);
        for (a, _) in self
            .likelihood
            .scales
            .iter()
            .enumerate()
            .filter(|(_, scale)| scale.has_edge())
        {
            let inside = match (a, self.data.z) {
                (1, None) => self.likelihood.scales[1]
                    .domain
                    .contains(last[self.columns(1).start]),
                _ => self.is_inside(a, &last)?,
            };
            if !inside {
                return Ok(());
            }
        }
        std::mem::swap(coefficients, &mut last);
        Ok(())
    }

    fn search(
        &self,
        line: &Line<'_>,
        curvature: Curvature,
        may_extend: bool,
    ) -> Result<Option<Landing>, Stop> {
        let at = |length, curvature| {
            self.sums(
                &moved(line.from, length, line.change),
                curvature,
                line.barrier,
            )
        };
        let (decrement, error) = (
            dot(line.step, &line.here.score),
            self.value_error(line.from, line.here),
        );
        let (mut length, mut blocked) = (1.0, false);
        for trial in 0..MAX_TRIALS {
            let mut sums = at(length, curvature)?;
            let (gain, slope) = (sums.value - line.here.value, dot(line.step, &sums.score));
            if !sums.is_finite() {
                let room = if trial == 0 {
                    self.room(line.from, line.change)?
                } else {
                    f64::INFINITY
                };
                blocked |= room <= length;
                length = if room <= length {
                    0.9 * room
                } else {
                    0.1 * length
                };
                continue;
            }
            // Close to the solution the slope is still accurate when the gain no longer is.
            let is_level = decrement < 1e-4 * self.unit
                && slope.abs() <= 0.5 * decrement
                && gain > -1e-4 * self.unit;
            if gain < 1e-4 * length * decrement - error && !is_level {
                let parabola = 0.5 * length * decrement / (length * decrement - gain);
                (length, blocked) = (length * parabola.clamp(0.1, 0.5), false);
                continue;
            }
            // A flat tail can be higher than the start, and yet far beyond the summit.
            if gain < OVERSHOT * length * decrement && slope < 0.0 && gain > self.unit {
                loop {
                    let nearer = at(0.5 * length, curvature)?;
                    if !nearer.is_finite() || nearer.value <= sums.value {
                        break;
                    }
                    (length, sums, blocked) = (0.5 * length, nearer, false);
                }
            }
            // Far out on an exponential, Newton's steps are all of one length. Longer ones save time.
            if trial == 0 && length == 1.0 && may_extend && slope > 0.3 * decrement {
                let mut best = sums.value;
                while length < 1024.0 {
                    let further = at(2.0 * length, Curvature::None)?;
                    if !further.is_finite() || further.value <= best + 0.01 * decrement {
                        break;
                    }
                    (length, best) = (2.0 * length, further.value);
                }
                if length > 1.0 {
                    sums = at(length, curvature)?;
                }
            }
            return Ok(Some(Landing {
                length,
                sums,
                blocked,
            }));
        }
        Ok(None)
    }
}

/// A step to search along.
struct Line<'a> {
    from: &'a [f64],
    /// In working coordinates; `change` is the same step in the coefficients.
    step: &'a [f64],
    change: &'a [f64],
    here: &'a Sums,
    barrier: f64,
}
