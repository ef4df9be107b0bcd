//! The working coordinates, in which scores, steps and matrices are formed.

use std::ops::Range;

use super::Basis;
use crate::algebra::{Flat, Spread};

/// Each predictor's [`Basis`].
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Axes(pub(crate) Vec<Basis>);

impl Axes {
    pub(crate) fn predictors(&self) -> Range<usize> {
        0..self.0.len()
    }

    /// Where predictor `a` lies among the coefficients.
    pub(crate) fn columns(&self, a: usize) -> Range<usize> {
        let start = self.0[..a].iter().map(|basis| basis.columns).sum();
        start..start + self.0[a].columns
    }

    /// Where predictor `a` lies among the working coordinates.
    pub(crate) fn working(&self, a: usize) -> Range<usize> {
        let start = self.0[..a].iter().map(|basis| basis.kept.len()).sum();
        start..start + self.0[a].kept.len()
    }

    pub(crate) fn coefficient_count(&self) -> usize {
        self.0.iter().map(|basis| basis.columns).sum()
    }

    pub(crate) fn rank(&self) -> usize {
        self.0.iter().map(|basis| basis.kept.len()).sum()
    }

    /// How many working coordinates lead whose cross-products are diagonal.
    pub(crate) fn eliminated(&self) -> usize {
        self.0.first().map_or(0, |basis| basis.eliminated)
    }

    /// The coefficient that each working coordinate stands for. The others are aliased.
    pub(crate) fn kept(&self) -> Vec<usize> {
        let of = |a: usize| {
            self.0[a]
                .kept
                .iter()
                .map(move |k| self.columns(a).start + k)
        };
        self.predictors().flat_map(of).collect()
    }

    /// `values` of the coefficients, with `filler` for those that are aliased or not given.
    pub(crate) fn masked(&self, values: &[f64], filler: f64) -> Vec<f64> {
        let mut masked = vec![filler; self.coefficient_count()];
        for column in self.kept().into_iter().filter(|&it| it < values.len()) {
            masked[column] = values[column];
        }
        masked
    }

    /// The change in all the coefficients that a working step makes.
    pub(crate) fn change(&self, step: &[f64]) -> Vec<f64> {
        let of = |a: usize| self.0[a].change(&step[self.working(a)]);
        self.predictors().flat_map(of).collect()
    }

    /// The covariance of the coefficients, from that of the working coordinates.
    pub(crate) fn changes(&self, working: Spread) -> Spread {
        let loadings = |steps: Flat| {
            if steps.view().ncols() < self.rank() {
                return steps;
            }
            let mut out = Flat::zeros(steps.view().nrows(), self.coefficient_count());
            for (a, basis) in self.0.iter().enumerate() {
                let own = out.view_mut().get_mut(.., self.columns(a));
                basis.add_changes(steps.view().get(.., self.working(a)), own);
            }
            out
        };
        let mut own = working.own;
        own.iter_mut().for_each(|it| it.0 = self.0[0].kept[it.0]);
        Spread {
            shared: loadings(working.shared),
            excess: loadings(working.excess),
            own,
        }
    }

    /// The working step that makes this change in the coefficients.
    pub(crate) fn step(&self, change: &[f64]) -> Vec<f64> {
        let of = |a: usize| self.0[a].step(&change[self.columns(a)]);
        self.predictors().flat_map(of).collect()
    }

    /// The [`gradient`](Self::gradient) of one coefficient.
    pub(crate) fn gradient_of(&self, coefficient: usize) -> Vec<f64> {
        let unit = (0..self.coefficient_count()).map(|k| f64::from(k == coefficient));
        self.gradient(&Vec::from_iter(unit))
    }

    /// A gradient with respect to the coefficients, in working coordinates.
    pub(crate) fn gradient(&self, gradient: &[f64]) -> Vec<f64> {
        let of = |a: usize| self.0[a].gradient(&gradient[self.columns(a)]);
        self.predictors().flat_map(of).collect()
    }
}
