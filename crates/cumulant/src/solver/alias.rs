//! How aliased columns depend on the others, and so what a rank-deficient fit can estimate.

use std::collections::BTreeMap;

use super::System;
use crate::algebra::{Combination, merged};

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

/// The aliases of a fit, arranged so that a row meets only those that its entries are in.
#[derive(Debug)]
pub(crate) struct Relations<'a> {
    aliases: &'a [Alias],
    /// For each column, the aliases that it is in and its multiple there.
    uses: Vec<Combination>,
}

impl<'a> Relations<'a> {
    pub(crate) fn new(aliases: &'a [Alias], columns: usize) -> Self {
        let mut uses = vec![Vec::new(); columns];
        for (at, alias) in aliases.iter().enumerate() {
            uses[alias.column].push((at, -1.0));
            (alias.terms.iter()).for_each(|&(kept, multiple)| uses[kept].push((at, multiple)));
        }
        Self { aliases, uses }
    }

    /// Whether all hold in a row with these `entries`, so that the aliased coefficients' values do
    /// not matter to it. A row with a missing value passes.
    pub(crate) fn hold(&self, entries: &[(usize, f64)]) -> bool {
        let mut sums = BTreeMap::<usize, (f64, f64)>::new();
        for &(column, entry) in entries.iter().filter(|it| it.1 != 0.0) {
            for &(alias, multiple) in &self.uses[column] {
                let (gap, size) = sums.entry(alias).or_insert((0.0, self.aliases[alias].size));
                (*gap, *size) = (*gap + multiple * entry, *size + (multiple * entry).abs());
            }
        }
        (sums.values()).all(|(gap, size)| gap.abs() <= CANCELS * size || gap.is_nan())
    }
}

/// One for each aliased column, with columns counted as the coefficients are.
pub(crate) fn aliases(system: &System<'_>) -> Vec<Alias> {
    let mut aliases = Vec::new();
    for (a, design) in system.axes.predictors().zip(&system.designs) {
        let (first, sizes) = (system.axes.columns(a).start, &design.magnitudes);
        for (column, terms) in &design.dependences {
            let is_real = |&&(kept, multiple): &&(usize, f64)| {
                multiple.abs() * sizes[kept] > 1e-13 * sizes[*column]
            };
            aliases.push(Alias {
                column: first + column,
                terms: (terms.iter().filter(is_real))
                    .map(|&(kept, multiple)| (first + kept, multiple))
                    .collect(),
                size: sizes[*column],
            });
        }
    }
    aliases
}

/// The combinations of coefficients that are zero in the model with only the columns of predictor
/// `a` that `stay`. An aliased one among those can take another's place, and undoes one of them.
pub(crate) fn restrictions(system: &System<'_>, a: usize, stay: &[bool]) -> Vec<Combination> {
    let own = system.axes.columns(a);
    let unit = |&column: &usize| vec![(own.start + column, system.designs[a].magnitudes[column])];
    let mut tested = Vec::from_iter(
        system.axes.0[a]
            .kept
            .iter()
            .copied()
            .filter(|&it| !stay[it]),
    );
    tested.sort_unstable();
    let mut restrictions: Vec<Combination> = tested.iter().map(unit).collect();
    for alias in aliases(system) {
        if alias.terms.is_empty() || !own.contains(&alias.column) || !stay[alias.column - own.start]
        {
            continue;
        }
        // Gaussian elimination: the restriction that this column breaks most is given up.
        let multiple = |k: usize| {
            let found = alias.terms.binary_search_by_key(&k, |it| it.0);
            found.map_or(0.0, |at| alias.terms[at].1)
        };
        let breach =
            |restriction: &Combination| restriction.iter().map(|&(k, it)| it * multiple(k)).sum();
        let mut breaches: Vec<f64> = restrictions.iter().map(breach).collect();
        let worst = (0..breaches.len())
            .max_by(|&i, &j| breaches[i].abs().total_cmp(&breaches[j].abs()))
            .filter(|&i| breaches[i].abs() > CANCELS * alias.size);
        if let Some(worst) = worst {
            let (pivot, size) = (restrictions.remove(worst), breaches.remove(worst));
            for (restriction, breach) in restrictions.iter_mut().zip(breaches) {
                if breach != 0.0 {
                    restriction.extend(pivot.iter().map(|&(k, it)| (k, -breach / size * it)));
                    *restriction = merged(std::mem::take(restriction));
                }
            }
        }
    }
    restrictions
}
