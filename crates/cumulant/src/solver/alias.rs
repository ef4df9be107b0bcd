//! How aliased columns depend on the others, and so what a rank-deficient fit can estimate.

use super::System;
use crate::algebra::moved;

/// A relation holds in a row if its terms cancel to this share of their sizes.
const CANCELS: f64 = 1e-9;

/// A combination of columns that is zero in every row of a fit.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Alias {
    /// The aliased column, which equals the sum of `terms`.
    pub(crate) column: usize,
    /// Columns that were kept, each with its multiple.
    pub(crate) terms: Vec<(usize, f64)>,
    /// The aliased column's largest magnitude.
    pub(crate) size: f64,
}

impl Alias {
    /// Whether the relation holds in a row with these entries, so that the aliased coefficient's
    /// value does not matter to it. A row with a missing value passes.
    pub(crate) fn holds(&self, entry: impl Fn(usize) -> f64) -> bool {
        let own = entry(self.column);
        let (mut gap, mut size) = (own, own.abs() + self.size);
        for &(column, multiple) in &self.terms {
            let term = multiple * entry(column);
            (gap, size) = (gap - term, size + term.abs());
        }
        gap.abs() <= CANCELS * size || gap.is_nan()
    }
}

/// One for each aliased column, with columns counted as the coefficients are.
pub(crate) fn aliases(system: &System<'_>) -> Vec<Alias> {
    let mut aliases = Vec::new();
    for (a, design) in system.axes.predictors().zip(&system.designs) {
        let (first, sizes) = (system.axes.columns(a).start, &design.magnitudes);
        for (column, multiples) in &design.dependences {
            let terms = system.axes.0[a].kept.iter().zip(multiples);
            let is_real = |&(&kept, multiple): &(&usize, &f64)| {
                multiple.abs() * sizes[kept] > 1e-13 * sizes[*column]
            };
            aliases.push(Alias {
                column: first + column,
                terms: (terms.filter(is_real))
                    .map(|(kept, &multiple)| (first + kept, multiple))
                    .collect(),
                size: sizes[*column],
            });
        }
    }
    aliases
}

/// The combinations of coefficients that are zero in the model without predictor `a`'s `dropped`
/// columns. An aliased column that stays can take a dropped one's place, and undoes one of them.
pub(crate) fn restrictions(system: &System<'_>, a: usize, dropped: &[usize]) -> Vec<Vec<f64>> {
    let own = system.axes.columns(a);
    let unit = |&column: &usize| {
        let mut restriction = vec![0.0; system.axes.coefficient_count()];
        restriction[own.start + column] = system.designs[a].magnitudes[column];
        restriction
    };
    let tested = system.axes.0[a]
        .kept
        .iter()
        .filter(|it| dropped.contains(it));
    let mut restrictions: Vec<Vec<f64>> = tested.map(unit).collect();
    for alias in aliases(system) {
        if !own.contains(&alias.column) || dropped.contains(&(alias.column - own.start)) {
            continue;
        }
        // Gaussian elimination: the restriction that this column breaks most is given up.
        let breach = |restriction: &Vec<f64>| {
            let terms = alias.terms.iter();
            terms.map(|&(k, multiple)| restriction[k] * multiple).sum()
        };
        let mut breaches: Vec<f64> = restrictions.iter().map(breach).collect();
        let worst = (0..breaches.len())
            .max_by(|&i, &j| breaches[i].abs().total_cmp(&breaches[j].abs()))
            .filter(|&i| breaches[i].abs() > CANCELS * alias.size);
        if let Some(worst) = worst {
            let (pivot, size) = (restrictions.remove(worst), breaches.remove(worst));
            for (restriction, breach) in restrictions.iter_mut().zip(breaches) {
                *restriction = moved(restriction, -breach / size, &pivot);
            }
        }
    }
    restrictions
}
