//! The columns that stand for a factor's levels.

use super::levels::Class;
use super::tally::norm;
use crate::limits::MAX_ORDERED_LEVELS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scheme {
    /// Each level against the one at this position, from 0.
    Treatment(usize),
    /// Each level against the last.
    Sas,
    /// Each level but the last against the mean of all.
    Sum,
    /// Each level against the mean of those before it.
    Helmert,
    /// Orthonormal polynomials in the levels' positions.
    Polynomial,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Contrasts {
    pub(super) scheme: Scheme,
    /// R names a treatment column by its level's position when the contrast was made from a count.
    pub(super) is_numbered: bool,
    /// How many levels the formula says there are, as in `contr.sum(3)`.
    pub(super) levels: Option<usize>,
    /// How many columns to keep.
    pub(super) most: usize,
}

impl Contrasts {
    /// R's default.
    pub(super) fn of(class: Class) -> Self {
        Self {
            scheme: match class {
                Class::Ordered => Scheme::Polynomial,
                _ => Scheme::Treatment(0),
            },
            is_numbered: false,
            levels: None,
            most: usize::MAX,
        }
    }

    /// Refuses a number of levels that these contrasts do not suit.
    pub(super) fn check(&self, levels: usize) -> Result<(), String> {
        match (self.scheme, self.levels) {
            (_, Some(stated)) if stated != levels => Err(format!(
                "the contrasts are for {stated} levels, but the rows that are used have {levels}"
            )),
            (Scheme::Treatment(base), _) if base >= levels => {
                Err(format!("the base is a position among the {levels} levels"))
            }
            (Scheme::Polynomial, _) if levels > MAX_ORDERED_LEVELS => Err(format!(
                "{levels} levels are past the limit of {MAX_ORDERED_LEVELS} for polynomial \
                 contrasts; use factor(), or poly() of a number"
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn width(&self, levels: usize) -> usize {
        self.most.min(levels - 1)
    }

    /// What follows the factor's label in the name of each column.
    pub(super) fn suffixes(&self, levels: &[String]) -> Vec<String> {
        let suffix = |column: usize| match (self.scheme, self.indicated(column)) {
            (Scheme::Polynomial, _) if column < 3 => [".L", ".Q", ".C"][column].to_owned(),
            (Scheme::Polynomial, _) => format!("^{}", column + 1),
            (Scheme::Treatment(_) | Scheme::Sas, level) if !self.is_numbered => {
                levels[level].clone()
            }
            (_, level) => (level + 1).to_string(),
        };
        (0..self.width(levels.len())).map(suffix).collect()
    }

    /// Gives `take` each column in turn, as its value at each level.
    pub(super) fn each(&self, levels: usize, take: &mut dyn FnMut(&[f64])) {
        // The polynomials of lower degree, from the constant on.
        let mut lower = vec![vec![(levels as f64).sqrt().recip(); levels]];
        let mut values = vec![0.0; levels];
        for column in 0..self.width(levels) {
            values.fill(0.0);
            values[self.indicated(column)] = 1.0;
            match self.scheme {
                Scheme::Treatment(_) | Scheme::Sas => {}
                Scheme::Sum => values[levels - 1] = -1.0,
                Scheme::Helmert => {
                    values[..=column].fill(-1.0);
                    values[column + 1] = (column + 1) as f64;
                }
                Scheme::Polynomial => {
                    values = next_polynomial(&lower);
                    lower.push(values.clone());
                }
            }
            take(&values);
        }
    }

    /// Whether each column is one at a single level, and zero at the others.
    pub(super) fn are_indicators(&self) -> bool {
        matches!(self.scheme, Scheme::Treatment(_) | Scheme::Sas)
    }

    /// The level that a column singles out.
    pub(super) fn indicated(&self, column: usize) -> usize {
        column + usize::from(matches!(self.scheme, Scheme::Treatment(base) if column >= base))
    }
}

/// Gives `take` a column for each level, as [`Contrasts::each`] does.
pub(super) fn each_indicator(levels: usize, take: &mut dyn FnMut(&[f64])) {
    let mut values = vec![0.0; levels];
    for level in 0..levels {
        values[level] = 1.0;
        take(&values);
        values[level] = 0.0;
    }
}

/// Projects out all the lower degrees, because the three-term recurrence loses its accuracy as the
/// degree nears the number of points.
fn next_polynomial(lower: &[Vec<f64>]) -> Vec<f64> {
    let last = &lower[lower.len() - 1];
    let middle = (last.len() - 1) as f64 / 2.0;
    let raised = last
        .iter()
        .enumerate()
        .map(|(x, q)| (x as f64 - middle) * q);
    let mut next: Vec<f64> = raised.collect();
    // Those of the other parity are orthogonal by symmetry, which leaving them out keeps exact.
    for other in lower.iter().rev().skip(1).step_by(2) {
        let overlap: f64 = next.iter().zip(other).map(|(a, b)| a * b).sum();
        next.iter_mut()
            .zip(other)
            .for_each(|(a, b)| *a -= overlap * b);
    }
    let length = norm(next.iter().copied());
    next.iter().map(|value| value / length).collect()
}
