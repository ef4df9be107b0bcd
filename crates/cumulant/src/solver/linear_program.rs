//! A valid point from a linear program, which has a constraint for every row but is solved on the
//! few that matter.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::System;
use crate::Error;
use crate::algebra::{Flat, InverseRoot, add_into, scaled, times};
use crate::passes::{Pass, Ranked};

const MAX_ROUNDS: usize = 200;
/// The program is dense, so it is not tried with more eliminated columns than this.
const MAX_ELIMINATED: usize = 1000;

/// Coefficients that keep predictor `a` as far inside its domain as they can, up to `margin`.
pub(super) fn interior_point(
    system: &System<'_>,
    a: usize,
    gram: &InverseRoot,
    from: &[f64],
    margin: f64,
) -> Result<Option<Vec<f64>>, Error> {
    // The variables are a step on orthonormal columns whose entries are near one in size, and then
    // the least slack, all in margins.
    let (rank, scale) = (gram.matrix.size(), system.weights[a.min(1)].sqrt());
    if gram.matrix.eliminated() > MAX_ELIMINATED {
        return Ok(None);
    }
    let axis = |j: usize| {
        gram.colour(&Vec::from_iter(
            (0..rank).map(|i| scale * f64::from(i == j)),
        ))
    };
    let mut axes = Flat::zeros(rank, 0);
    (0..rank).for_each(|j| axes.push(&axis(j)));
    let white = Flat::of(axes.view().transpose());
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let mut variables = Vec::from_iter((0..rank).map(|_| problem.add_var(0.0, (-1e6, 1e6))));
    variables.push(problem.add_var(1.0, (-1e6, 1.0)));
    for _ in 0..MAX_ROUNDS {
        let Some(solution) = problem.solve().ok().and_then(|it| it.into_solution().ok()) else {
            break;
        };
        let point = Vec::from_iter(variables.iter().map(|&it| solution.var_value(it)));
        let pass = Pass::BrokenEdges(a, point.clone(), white.clone(), margin);
        let broken = system.pass(Some(from), pass)?.ranked;
        if broken.is_empty() {
            let change = system.axes.0[a].change(&times(axes.view(), &point[..rank]));
            let mut inside = from.to_vec();
            add_into(
                &mut inside[system.axes.columns(a)],
                &scaled(&change, margin),
            );
            return Ok((point[rank] > 1e-7).then_some(inside));
        }
        for Ranked { x, .. } in broken {
            let terms = variables.iter().copied().zip(x.iter().copied());
            problem.add_constraint(terms, ComparisonOp::Ge, x[rank + 1]);
        }
    }
    Ok(None)
}
