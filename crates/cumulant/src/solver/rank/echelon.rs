//! Which columns R drops, given combinations of them that vanish.
//!
//! R drops each column that earlier ones span. Those are the last columns of the combinations, once
//! elimination has left no two with the same last column.

use std::iter::zip;

use super::Dependence;
use crate::rules::steps::ALIASED;

/// A term below this share of the largest is too slight to solve for: the other columns are then
/// all but aliased without it.
const SLIGHT: f64 = 10.0 * ALIASED;
/// A difference is rounding below this share of what was subtracted.
const CANCELS: f64 = 1e-9;

pub(super) struct Echelon<'a> {
    magnitudes: &'a [f64],
    /// Each aliased column that is not empty, with a combination in which it is one and the others
    /// are zero. The terms are in units of their columns' magnitudes.
    solved: Vec<(usize, Vec<f64>)>,
}

impl<'a> Echelon<'a> {
    pub(super) fn new(magnitudes: &'a [f64]) -> Self {
        let solved = Vec::new();
        Self { magnitudes, solved }
    }

    pub(super) fn is_kept(&self) -> Vec<bool> {
        let mut is_kept = Vec::from_iter(self.magnitudes.iter().map(|&it| it > 0.0));
        self.solved.iter().for_each(|it| is_kept[it.0] = false);
        is_kept
    }

    /// Takes in combinations of the kept columns that are clear of rounding, and returns whether that dropped any.
    pub(super) fn extend(&mut self, combinations: Vec<Vec<f64>>) -> bool {
        let (before, mut open) = (self.solved.len(), Vec::new());
        for mut terms in combinations {
            zip(&mut terms, self.magnitudes).for_each(|(term, size)| *term *= size);
            open.push((tidy(&mut terms), terms));
        }
        let rank = |(last, terms): &(Option<usize>, Vec<f64>)| {
            last.map(|last| (last, terms[last].abs().to_bits()))
        };
        while let Some(next) = (0..open.len()).max_by_key(|&at| rank(&open[at])) {
            let (Some(column), mut pivot) = open.swap_remove(next) else {
                break;
            };
            let own = pivot[column];

            pivot.iter_mut().for_each(|term| *term /= own);
            let eliminate = |terms: &mut [f64]| {
                let multiple = terms[column];
                for (term, it) in zip(terms, &pivot) {
                    let rest = *term - multiple * it;
                    *term = if rest.abs() > CANCELS * term.abs() {
                        rest
                    } else {
                        0.0
                    };
                }
            };
            for (last, terms) in open.iter_mut().filter(|it| it.1[column] != 0.0) {
                eliminate(terms);
                *last = tidy(terms);
            }
            let earlier = self.solved.iter_mut().filter(|it| it.1[column] != 0.0);
            earlier.for_each(|(_, terms)| eliminate(terms));
            self.solved.push((column, pivot));
        }
        self.solved.len() > before
    }

    pub(super) fn dependences(&self) -> Vec<Dependence> {
        let sizes = self.magnitudes;
        let empty = (0..sizes.len()).filter(|&it| sizes[it] == 0.0);
        let mut all = Vec::from_iter(empty.map(|column| (column, Vec::new())));
        for &(column, ref terms) in &self.solved {
            let real = (0..terms.len()).filter(|&k| k != column && terms[k] != 0.0);
            let multiples = real.map(|k| (k, -terms[k] * (sizes[column] / sizes[k])));
            all.push((column, multiples.collect()));
        }
        all.sort_by_key(|it| it.0);
        all
    }
}

/// Makes the largest term one. Returns the last column that counts.
fn tidy(terms: &mut [f64]) -> Option<usize> {
    let largest = terms.iter().fold(0.0, |most, it| it.abs().max(most));
    terms.iter_mut().for_each(|term| *term /= largest);
    terms.iter().rposition(|it| it.abs() > SLIGHT)
}
