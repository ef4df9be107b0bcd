//! Linear programs with a constraint for every row, solved on the few rows that matter.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::factor::times;
use super::{Factor, System, product};
use crate::Error;

/// A constraint broken by less than this holds. The solver's own tolerance is 1e-7.
const TOLERANCE: f64 = 2e-7;
const MAX_ROUNDS: usize = 200;

/// `terms · point ≥ least`.
pub(super) struct Constraint {
    pub(super) terms: Vec<f64>,
    pub(super) least: f64,
}

/// Takes how far a constraint is broken, and a way to build it.
pub(super) type Offer<'a> = &'a mut dyn FnMut(f64, &dyn Fn() -> Constraint);
/// Offers every constraint at a point.
type Constraints<'a> = &'a dyn Fn(&[f64], Offer<'_>) -> Result<(), Error>;

/// The best point within `bounds`, checked against every constraint; `None` if none was found.
pub(super) fn maximise(
    objective: &[f64],
    bounds: &[(f64, f64)],
    constraints: Constraints<'_>,
) -> Result<Option<Vec<f64>>, Error> {
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let variables: Vec<_> = objective
        .iter()
        .zip(bounds)
        .map(|(&gain, &bounds)| problem.add_var(gain, bounds))
        .collect();
    let per_round = 4 * variables.len() + 16;
    for _ in 0..MAX_ROUNDS {
        let Some(solution) = problem
            .solve()
            .ok()
            .and_then(|outcome| outcome.into_solution().ok())
        else {
            break;
        };
        let point: Vec<f64> = variables
            .iter()
            .map(|&variable| solution.var_value(variable))
            .collect();

        let (mut worst, mut threshold) = (Vec::<(f64, Constraint)>::new(), TOLERANCE);
        constraints(&point, &mut |shortfall, build| {
            if shortfall > threshold {
                worst.push((shortfall, build()));
                if worst.len() == 2 * per_round {
                    worst.sort_by(|a, b| b.0.total_cmp(&a.0));
                    worst.truncate(per_round);
                    threshold = worst[per_round - 1].0;
                }
            }
        })?;
        if worst.is_empty() {
            return Ok(Some(point));
        }
        // Rows that share their covariates give one constraint many times.
        worst.sort_by(|a, b| b.0.total_cmp(&a.0));
        worst.dedup_by(|a, b| a.1.terms == b.1.terms && a.1.least == b.1.least);
        for (_, Constraint { terms, least }) in worst {
            problem.add_constraint(
                variables.iter().copied().zip(terms),
                ComparisonOp::Ge,
                least,
            );
        }
    }
    Ok(None)
}

/// Takes a row's index, its linear predictor and its covariates.
type RowVisitor<'a> = &'a mut dyn FnMut(usize, f64, &[f64]);

impl System<'_> {
    /// Visits the used rows in order, on orthonormal columns whose entries are near one in size.
    pub(super) fn each_white_row(
        &self,
        a: usize,
        gram: &Factor,
        coefficients: Option<&[f64]>,
        visit: RowVisitor<'_>,
    ) -> Result<(), Error> {
        let size = self.white_size(a);
        self.serial_pass(coefficients, &mut |rows| {
            let mut white = product(gram.root.transpose(), rows.x[a].transpose());
            for i in rows.used() {
                let row = white.col_as_slice_mut(i);
                row.iter_mut().for_each(|entry| *entry *= size);
                visit(rows.range.start + i, rows.block.eta(a)[i], row);
            }
            Ok(())
        })
    }

    /// The change in predictor `a`'s coefficients that a step on those columns makes.
    pub(super) fn white_change(&self, a: usize, gram: &Factor, step: &[f64]) -> Vec<f64> {
        let (change, size) = (
            self.predictors[a]
                .basis
                .change(&times(gram.root.as_ref(), step)),
            self.white_size(a),
        );
        change.iter().map(|change| change * size).collect()
    }

    fn white_size(&self, a: usize) -> f64 {
        match self.precision.filter(|_| a == 0) {
            Some(precision) => precision
                .iter()
                .enumerate()
                .map(|(row, w)| w * self.data.count(row))
                .sum(),
            None => self.total_weight,
        }
        .sqrt()
    }
}
