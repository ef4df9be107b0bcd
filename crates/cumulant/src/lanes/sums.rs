//! The log-likelihood, score and informations at each lane's point.

use std::ops::Range;

use cumulant_core::block::vectorised;

use super::panel::Panel;
use super::square::Square;
use super::{Lanes, Plane, Vector};
use crate::algebra::vector::{dot, next_row, rows, total};
use crate::likelihood::{Likelihood, TermBlock};

/// Which sums a pass takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wanted {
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
    pub(super) fn sum(&mut self, likelihood: &Likelihood, wanted: Wanted) {
        let shape = &self.panel.shape;
        match (
            wanted,
            likelihood.predictors(),
            shape.locations(),
            shape.size(),
        ) {
            (Wanted::Observed, 1, 1, _) => self.dispatch_narrow::<1, 1>(likelihood),
            (Wanted::Observed, 1, 2, _) => self.dispatch_narrow::<2, 2>(likelihood),
            (Wanted::Observed, 1, 3, _) => self.dispatch_narrow::<3, 3>(likelihood),
            (Wanted::Observed, 2, 1, 2) => self.dispatch_narrow::<1, 2>(likelihood),
            (Wanted::Observed, 2, 2, 3) => self.dispatch_narrow::<2, 3>(likelihood),
            _ => self.sum_wide(likelihood, wanted),
        }
    }

    #[inline(never)]
    fn dispatch_narrow<const J: usize, const K: usize>(&mut self, likelihood: &Likelihood) {
        vectorised(
            #[inline(always)]
            || match self.exponential.rate {
                Some(rate) if const { J == K && L > 1 } => self.sum_exponential::<K>(rate),
                _ => self.sum_narrow::<J, K>(likelihood),
            },
        );
    }

    #[inline(never)]
    fn sum_wide(&mut self, likelihood: &Likelihood, wanted: Wanted) {
        vectorised(
            #[inline(always)]
            || {
                self.clear_sums(wanted);
                for (index, run) in self.panel.runs().enumerate() {
                    let index = if wanted == Wanted::Observed { 0 } else { index };
                    if index == self.blocks.len() {
                        self.blocks.push(TermBlock::interleaving(L));
                    }
                    self.sum_run(likelihood, wanted, index, &run);
                }
                self.mirror_sums(wanted);
            },
        );
    }

    #[inline(always)]
    fn clear_sums(&mut self, wanted: Wanted) {
        for i in 0..self.size() {
            for j in 0..=i {
                // An aliased column's equation is "its coefficient stays zero".
                let aliased = self.frame.aliased[i];
                let entry = if i == j { aliased } else { Vector::ZERO };
                if wanted != Wanted::Expected {
                    (self.curvature[i][j], self.score[i]) = (entry, Vector::ZERO);
                }
                if wanted != Wanted::Observed {
                    self.information[i][j] = entry;
                }
            }
        }
        if wanted != Wanted::Expected {
            (self.value, self.pearson) = (Vector::ZERO, Vector::ZERO);
        }
    }

    #[inline(always)]
    fn mirror_sums(&mut self, wanted: Wanted) {
        for i in 0..self.size() {
            for j in 0..i {
                self.curvature[j][i] = self.curvature[i][j];
                if wanted != Wanted::Observed {
                    self.information[j][i] = self.information[i][j];
                }
            }
        }
    }

    #[inline(always)]
    fn sum_run(
        &mut self,
        likelihood: &Likelihood,
        wanted: Wanted,
        index: usize,
        run: &Range<usize>,
    ) {
        let (size, panel, block) = (self.size(), &self.panel, &mut *self.blocks[index]);
        block.begin_among(run.len() * L, panel.rows_served());
        for a in 0..likelihood.predictors() {
            panel.predict(a, run, &self.point, block.eta_mut(a));
        }
        if wanted != Wanted::Expected {
            likelihood.observe(block, panel.get(Plane::Response, run), panel.weights(run));
            self.value += total(block.value());
            for k in 0..size {
                let scores = block.score(panel.shape.predictor(k));
                self.score[k] += dot(panel.column(k, run), scores, None);
            }
            let weights = |a, b| block.curvature(a, b);
            add_products(panel, run, size, weights, &mut self.curvature);
        }
        if wanted != Wanted::Observed {
            // A row that fails is NaN, so its lane goes to the general solver, which says why.
            let _ = likelihood.expect(block, panel.weights(run));
            let weights = |a, b| block.information(a, b);
            add_products(panel, run, size, weights, &mut self.information);
        }
        if wanted == Wanted::Both && likelihood.weights_divide_dispersion() {
            for (score, weight) in rows::<L>(block.score(0)).zip(rows(block.information(0, 0))) {
                let share = score * (score / weight);
                self.pearson += weight.exceeds(Vector::ZERO).select(share, Vector::ZERO);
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
    let (locations, own) = (panel.shape.locations(), weights(0, 0));
    for i in 0..size {
        let (column, a) = (panel.column(i, run), panel.shape.predictor(i));
        for j in 0..=i {
            let weights = if i < locations {
                own
            } else {
                weights(a, panel.shape.predictor(j))
            };
            out[i][j] += dot(column, panel.column(j, run), Some(weights));
        }
    }
}
