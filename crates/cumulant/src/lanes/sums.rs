//! The log-likelihood, score and informations at each lane's point.

use std::ops::Range;

use cumulant_core::block::vectorised;

use super::panel::Panel;
use super::square::Square;
use super::vector::{dot, next_row, rows, total};
use super::{Lanes, Plane, Vector};
use crate::likelihood::{Block, Likelihood};

/// Which sums a pass takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Terms {
    /// The value, the score and the curvature.
    Observed,
    /// The information.
    Expected,
    /// All of those, and Pearson's sum.
    Both,
}

impl<const L: usize> Lanes<L> {
    /// After a pass with expected terms, each run's are in its own block.
    #[inline(always)]
    pub(super) fn sum(&mut self, likelihood: &Likelihood, terms: Terms) {
        match (terms, self.panel.shape.columns) {
            (Terms::Observed, [1, 0]) => self.dispatch_narrow::<1>(likelihood),
            (Terms::Observed, [2, 0]) => self.dispatch_narrow::<2>(likelihood),
            (Terms::Observed, [3, 0]) => self.dispatch_narrow::<3>(likelihood),
            _ => self.sum_wide(likelihood, terms),
        }
    }

    #[inline(never)]
    fn dispatch_narrow<const K: usize>(&mut self, likelihood: &Likelihood) {
        vectorised(
            #[inline(always)]
            || self.sum_narrow::<K>(likelihood),
        );
    }

    #[inline(never)]
    fn sum_wide(&mut self, likelihood: &Likelihood, terms: Terms) {
        vectorised(
            #[inline(always)]
            || {
                self.clear_sums(terms);
                for (index, run) in self.panel.runs().enumerate() {
                    let index = if terms == Terms::Observed { 0 } else { index };
                    if index == self.blocks.len() {
                        self.blocks.push(Block::new());
                    }
                    self.sum_run(likelihood, terms, index, &run);
                }
                self.mirror_sums(terms);
            },
        );
    }

    #[inline(always)]
    fn clear_sums(&mut self, terms: Terms) {
        for i in 0..self.size() {
            for j in 0..=i {
                // An aliased column's equation is "its coefficient stays zero".
                let entry = if i == j {
                    self.frame.aliased[i]
                } else {
                    Vector::ZERO
                };
                if terms != Terms::Expected {
                    (self.curvature[i][j], self.score[i]) = (entry, Vector::ZERO);
                }
                if terms != Terms::Observed {
                    self.information[i][j] = entry;
                }
            }
        }
        if terms != Terms::Expected {
            (self.value, self.pearson) = (Vector::ZERO, Vector::ZERO);
        }
    }

    #[inline(always)]
    fn mirror_sums(&mut self, terms: Terms) {
        for i in 0..self.size() {
            for j in 0..i {
                self.curvature[j][i] = self.curvature[i][j];
                if terms != Terms::Observed {
                    self.information[j][i] = self.information[i][j];
                }
            }
        }
    }

    #[inline(always)]
    fn sum_run(&mut self, likelihood: &Likelihood, terms: Terms, index: usize, run: &Range<usize>) {
        let (size, panel, block) = (self.size(), &self.panel, &mut *self.blocks[index]);
        block.begin(run.len() * L);
        for a in 0..likelihood.predictors() {
            panel.predict(a, run, &self.point, block.eta_mut(a));
        }
        if terms != Terms::Expected {
            likelihood.observe(block, panel.get(Plane::Response, run), panel.weights(run));
            self.value += total(block.value());
            for k in 0..size {
                self.score[k] += dot(
                    panel.column(k, run),
                    block.score(panel.shape.predictor(k)),
                    None,
                );
            }
            add_products(
                panel,
                run,
                size,
                |a, b| block.curvature(a, b),
                &mut self.curvature,
            );
        }
        if terms != Terms::Observed {
            // A row that fails is NaN, so its lane goes to the general solver, which says why.
            let _ = likelihood.expect(block, panel.weights(run));
            add_products(
                panel,
                run,
                size,
                |a, b| block.information(a, b),
                &mut self.information,
            );
        }
        if terms == Terms::Both && likelihood.weights_divide_dispersion() {
            for (score, information) in
                rows::<L>(block.score(0)).zip(rows::<L>(block.information(0, 0)))
            {
                self.pearson += information
                    .exceeds(Vector::ZERO)
                    .select(score * (score / information), Vector::ZERO);
                next_row::<L>();
            }
        }
    }
}

/// Adds the lower triangle of QᵀWQ, where W is `weights` of the two columns' predictors.
#[inline(always)]
fn add_products<'a, const L: usize>(
    panel: &Panel<L>,
    run: &Range<usize>,
    size: usize,
    weights: impl Fn(usize, usize) -> &'a [f64],
    out: &mut Square<L>,
) {
    for i in 0..size {
        for j in 0..=i {
            let weights = weights(panel.shape.predictor(i), panel.shape.predictor(j));
            out[i][j] += dot(panel.column(i, run), panel.column(j, run), Some(weights));
        }
    }
}
