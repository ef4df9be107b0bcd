//! The matrix that IRLS solves against the score.

use std::iter::zip;

use super::system::SINGULAR;
use super::{Goal, Stop, Sums, System, rank};
use crate::algebra::{InverseRoot, dot, moved, scaled};
use crate::passes::Curvature;

/// Past this variance inflation some rows' weights are fading away, and the axes must follow.
const FADING: f64 = 1e9;

/// The inverse of XᵀWX, with BFGS corrections from the steps taken since it was summed.
#[derive(Debug)]
pub(super) struct Metric {
    inverse: InverseRoot,
    pub(super) is_observed: bool,
    /// Each step, with the fall in the score over it.
    corrections: Vec<(Vec<f64>, Vec<f64>)>,
    /// The diagonal of the eliminated columns at the last point, if that is a later one.
    levels: Vec<f64>,
}

impl Metric {
    /// The observed information in `sums` if that will do, and otherwise the expected one. `sums`
    /// are taken again if need be.
    pub(super) fn at(
        system: &mut System<'_>,
        at: &[f64],
        sums: &mut Sums,
        goal: Goal,
    ) -> Result<Self, Stop> {
        let invert = |sums: &Sums| {
            (sums.curvature == Curvature::Observed)
                .then(|| InverseRoot::new(sums.matrix.clone()))?
        };
        let mut observed = invert(sums);
        if observed.as_ref().is_some_and(|it| it.inflation > FADING)
            && rank::renew_axes(system, sums)
        {
            *sums = system.sums(at, Curvature::Observed, goal.barrier)?;
            observed = invert(sums);
        }
        let observed = observed.filter(|it| it.inflation < 0.01 * SINGULAR);
        let is_observed = observed.is_some();
        let inverse;
        match observed {
            Some(observed) => inverse = observed,
            None => (*sums, inverse) = system.information(at, goal.barrier)?,
        }
        Ok(Self {
            inverse,
            is_observed,
            corrections: Vec::new(),
            levels: Vec::new(),
        })
    }

    /// Makes this the metric of `factor` times as many rows.
    pub(super) fn extend(&mut self, factor: f64) {
        self.inverse.extend(factor);
        self.corrections.clear();
    }

    /// Takes in a step and the fall in the score over it, if the likelihood is concave along it.
    pub(super) fn learn(&mut self, step: Vec<f64>, fall: Vec<f64>) {
        if dot(&fall, &step) > 0.0 {
            self.corrections.push((step, fall));
        }
    }

    /// Takes in the eliminated levels' own weights. A small level's change by far the most from step
    /// to step, and in more ways than corrections could follow.
    pub(super) fn follow_levels(&mut self, sums: &Sums) {
        let pairs = zip(
            sums.matrix.leading_diagonal(),
            self.inverse.matrix.leading_diagonal(),
        );
        self.levels = pairs
            .map(|(new, old)| if new > 0.0 { new } else { old })
            .collect();
        if !self.levels.is_empty() {
            // Older corrections are for weights that no longer hold.
            self.corrections
                .drain(..self.corrections.len().saturating_sub(1));
        }
    }

    /// The matrix with each level's rows weighted anew, all alike, solved against `score`.
    fn solve_afresh(&self, score: &[f64], held: &[Vec<f64>]) -> Vec<f64> {
        let mut step = self.inverse.solve_holding(score, held);
        if !self.levels.is_empty() {
            let old = || self.inverse.matrix.leading_diagonal();
            let shrinking = old().sum::<f64>() / self.levels.iter().sum::<f64>();
            step = scaled(&step, shrinking);
            for ((step, score), (new, old)) in zip(&mut step, score).zip(zip(&self.levels, old())) {
                *step += score * (new.recip() - shrinking / old);
            }
        }
        step
    }

    pub(super) fn solve(&self, score: &[f64], held: &[Vec<f64>]) -> Vec<f64> {
        let (mut rest, mut shares) = (score.to_vec(), Vec::new());
        for (step, fall) in self.corrections.iter().rev() {
            let share = dot(step, &rest) / dot(step, fall);
            rest = moved(&rest, -share, fall);
            shares.push(share);
        }
        let mut result = self.solve_afresh(&rest, held);
        for ((step, fall), share) in self.corrections.iter().zip(shares.iter().rev()) {
            result = moved(&result, share - dot(fall, &result) / dot(step, fall), step);
        }
        result
    }
}
