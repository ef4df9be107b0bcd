//! The log-likelihood, the score and XᵀWX.

use cumulant_core::block::vectorised;

use super::{Outcome, Partial, RowBlock};
use crate::algebra::kernels::sum_of;
use crate::passes::Curvature;
use crate::rules::pairs;

pub(super) fn add(
    rows: &mut RowBlock<'_>,
    curvature: Curvature,
    barrier: [f64; 2],
    out: &mut Partial,
) -> Outcome {
    let [value, pearson, magnitude, stiffness] = &mut out.scalars;
    if !value.is_finite() {
        return Ok(());
    }
    rows.observe();
    if curvature == Curvature::Expected && rows.terms.value().iter().all(|it| it.is_finite()) {
        rows.expect()?;
        let (score, information) = (rows.terms.score(0), rows.terms.information(0, 0));
        let share = |i: usize| score[i] * (score[i] / information[i]);
        let informed = |i: usize| if information[i] > 0.0 { share(i) } else { 0.0 };
        *pearson += sum_of(score.len(), informed);
    }
    if barrier[0] > 0.0 {
        add_barrier(rows, barrier);
    }
    let (values, curvatures) = (rows.terms.value(), rows.terms.curvature(0, 0));
    vectorised(
        #[inline(always)]
        || {
            *value += sum_of(values.len(), |i| values[i]);
            *magnitude += sum_of(values.len(), |i| values[i].abs());
            *stiffness += sum_of(curvatures.len(), |i| curvatures[i].abs());
        },
    );
    let (axes, x) = (rows.axes, rows.x);
    for a in rows.active() {
        x[a].add_transposed_times(rows.terms.score(a), &mut out.vector[axes.working(a)]);
    }
    if curvature == Curvature::Levels && axes.eliminated() > 0 {
        x[0].factors[0].add_squares(curvatures, &mut out.matrix.entries);
    }
    for (a, b) in pairs(axes.0.len()).filter(|&(a, b)| x[a].count() * x[b].count() > 0) {
        let weights = match curvature {
            Curvature::None | Curvature::Levels => break,
            Curvature::Observed => rows.terms.curvature(a, b),
            Curvature::Expected => rows.terms.information(a, b),
        };
        x[a].add_products(&x[b], weights, &mut out.matrix, rows.spare);
    }
    Ok(())
}

fn add_barrier(rows: &mut RowBlock<'_>, strengths: [f64; 2]) {
    rows.expected_at.clear();
    let likelihood = rows.part.likelihood;
    for (a, scale) in likelihood.estimated() {
        for i in rows.used() {
            let strength = strengths[a.min(1)] * rows.multipliers[i];
            for edge in scale.edges() {
                rows.terms.add_barrier(a, i, edge, strength);
            }
            if a > 0 && scale.is_unitless {
                rows.terms.add_tether(a, i, strength);
            }
        }
    }
}

pub(super) fn constant_score(rows: &mut RowBlock<'_>, a: usize, eta: f64, out: &mut Partial) {
    rows.terms.eta_mut(a).fill(eta);
    rows.observe();
    // A point that some response rules out is no start.
    let is_possible = rows.terms.value().iter().sum::<f64>().is_finite();
    out.scalars[0] += if is_possible {
        rows.terms.score(a).iter().sum()
    } else {
        f64::NAN
    };
    out.scalars[1] += rows.terms.curvature(a, a).iter().sum::<f64>();
}
