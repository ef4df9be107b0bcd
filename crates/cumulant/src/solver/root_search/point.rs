//! The adjusted score at one point, and the steps from there.

use std::iter::zip;

use crate::algebra::{InverseRoot, dot, moved};
use crate::passes::Curvature;
use crate::rules::steps::LOCAL;
use crate::solver::system::{Information, SINGULAR};
use crate::solver::{Adjustment, Goal, Stop, Sums, System};
use crate::{Error, StopReason};

/// The score of a system plus an adjustment, and any barrier of the goal.
pub(super) struct Equations<'s, 'a> {
    pub(super) system: &'s mut System<'a>,
    pub(super) adjustment: Adjustment<'s>,
    pub(super) goal: Goal,
}

pub(super) struct Point {
    pub(super) coefficients: Vec<f64>,
    pub(super) sums: Sums,
    pub(super) information: InverseRoot,
    pub(super) adjustment: Vec<f64>,
    /// With the adjustment.
    pub(super) score: Vec<f64>,
    /// The inverse of the observed information, where that is definite and worth its cost.
    observed: Option<InverseRoot>,
    /// Newton's, with the adjustment frozen.
    pub(super) step: Vec<f64>,
    pub(super) decrement: f64,
    /// The penalised likelihood, if the adjustment is a penalty's gradient.
    height: Option<f64>,
    pub(super) is_swayed: bool,
}

/// A working step that was taken, and the change in the adjusted score over it.
pub(super) type Secant = (Vec<f64>, Vec<f64>);

impl Equations<'_, '_> {
    /// The point, on axes that are renewed for it if need be.
    pub(super) fn conditioned_point(&mut self, at: &[f64]) -> Result<Point, Stop> {
        let information = self.system.information(at, 0.0)?;
        let point = self.complete(at.to_vec(), information)?;
        point.ok_or(StopReason::Overflow.into())
    }

    /// `None` where the equations cannot be evaluated.
    pub(super) fn point(&self, at: Vec<f64>) -> Result<Option<Point>, Error> {
        let information = self.system.sound_information(&at)?;
        information.map_or(Ok(None), |it| self.complete(at, it))
    }

    fn complete(&self, at: Vec<f64>, known: Information) -> Result<Option<Point>, Error> {
        let (system, barrier, (mut sums, information)) = (&*self.system, self.goal.barrier, known);
        let (adjustment, is_swayed) = self.adjustment.at(system, &at, &information)?;
        let invert = |sums: &Sums| InverseRoot::within(sums.matrix.clone(), SINGULAR);
        let mut observed = None;
        // The expected information is at hand, and as good in a large or a canonical problem.
        let is_same = system.likelihood.is_wholly_canonical();
        if barrier > 0.0 || !(system.is_large() || is_same) {
            let pearson = sums.pearson;
            sums = system.sums(&at, Curvature::Observed, barrier)?;
            (sums.pearson, observed) = (pearson, invert(&sums));
            if observed.is_none() && barrier > 0.0 {
                observed = invert(&system.sums(&at, Curvature::Expected, barrier)?);
            }
        }
        let score = moved(&sums.score, 1.0, &adjustment);
        let held = system.held_gradients();
        let step = (observed.as_ref().unwrap_or(&information)).solve_holding(&score, &held);
        let decrement = dot(&step, &score).abs();
        let is_penalty = self.adjustment.is_penalty(system.likelihood);
        Ok(decrement.is_finite().then_some(Point {
            height: is_penalty.then(|| sums.value + 0.5 * information.ln_determinant()),
            coefficients: at,
            sums,
            information,
            adjustment,
            score,
            observed,
            step,
            decrement,
            is_swayed,
        }))
    }
}

impl Point {
    pub(super) fn standard_errors(&self, system: &System<'_>) -> Vec<f64> {
        system.spread(&self.information).std_errors()
    }

    /// A fall in the log-likelihood that is too small to count.
    pub(super) fn value_error(&self, system: &System<'_>) -> f64 {
        system.value_error(&self.coefficients, &self.sums) + 1e-6 * system.unit
    }

    /// Whether the penalised likelihood, if there is one, is lower at `other`.
    pub(super) fn is_above(&self, system: &System<'_>, other: &Self) -> bool {
        zip(self.height, other.height).any(|(own, other)| other < own - self.value_error(system))
    }

    /// Newton's step from the combination of past points that has the least adjusted score.
    pub(super) fn accelerated_step(
        &self,
        system: &System<'_>,
        history: &[Secant],
    ) -> Option<Vec<f64>> {
        if history.is_empty() || self.decrement > LOCAL.max(system.levels_decrement()) * system.unit
        {
            return None;
        }
        let metric = self.observed.as_ref().unwrap_or(&self.information);
        let (held, mut step) = (system.held_gradients(), self.step.clone());
        // Gram–Schmidt in the metric, newest first: each axis is a step, its rise, and that solved.
        let mut axes = Vec::<[Vec<f64>; 3]>::new();
        for (taken, rise) in history.iter().rev() {
            let mut axis = [
                taken.clone(),
                rise.clone(),
                metric.solve_holding(rise, &held),
            ];
            let original = dot(&axis[1], &axis[2]);
            for earlier in &axes {
                let share = dot(&axis[1], &earlier[2]) / dot(&earlier[1], &earlier[2]);
                axis = [0, 1, 2].map(|part| moved(&axis[part], -share, &earlier[part]));
            }
            let length = dot(&axis[1], &axis[2]);
            if length > 1e-6 * original {
                let share = dot(&self.score, &axis[2]) / length;
                step = moved(&moved(&step, -share, &axis[0]), -share, &axis[2]);
                axes.push(axis);
            }
        }
        // A step against the score heads for a root that the plain iteration would leave.
        (dot(&step, &self.score) > 0.0).then_some(step)
    }
}
