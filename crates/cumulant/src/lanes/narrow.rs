//! A pass for one predictor of `K` columns, whose sums all stay in registers.

use std::array::from_fn;
use std::ops::Range;

use super::{Lanes, Plane, Vector};
use crate::algebra::vector::next_row;
use crate::likelihood::Likelihood;

impl<const L: usize> Lanes<L> {
    /// Sets the value, the score and the curvature.
    #[inline(always)]
    pub(super) fn sum_narrow<const K: usize>(&mut self, likelihood: &Likelihood) {
        (self.value, self.pearson) = (Vector::ZERO, Vector::ZERO);
        for i in 0..K {
            self.score[i] = Vector::ZERO;
            self.curvature[i][..K].fill(Vector::ZERO);
        }
        for run in self.panel.runs() {
            self.observe_narrow::<K>(likelihood, &run);
            // Sums that were held across that call would not stay in registers.
            let (mut value, mut score): (_, [_; K]) = (self.value, from_fn(|i| self.score[i]));
            let mut curvature: [[_; K]; K] = from_fn(|i| from_fn(|j| self.curvature[i][j]));
            let (block, len) = (&*self.blocks[0], run.len());
            let x: [_; K] = from_fn(|k| whole::<L>(self.panel.column(k, &run), len));
            let values = whole::<L>(block.value(), len);
            let scores = whole::<L>(block.score(0), len);
            let curvatures = whole::<L>(block.curvature(0, 0), len);
            for row in 0..len {
                value += Vector(values[row]);
                for i in 0..K {
                    score[i] += Vector(x[i][row]) * Vector(scores[row]);
                    let weighted = Vector(x[i][row]) * Vector(curvatures[row]);
                    for j in 0..=i {
                        curvature[i][j] += weighted * Vector(x[j][row]);
                    }
                }
                next_row::<L>();
            }
            self.value = value;
            for i in 0..K {
                self.score[i] = score[i];
                self.curvature[i][..=i].copy_from_slice(&curvature[i][..=i]);
            }
        }
        for i in 0..K {
            self.curvature[i][i] += self.frame.aliased[i];
            for j in 0..i {
                self.curvature[j][i] = self.curvature[i][j];
            }
        }
    }

    #[inline(always)]
    fn observe_narrow<const K: usize>(&mut self, likelihood: &Likelihood, run: &Range<usize>) {
        let (panel, block, len) = (&self.panel, &mut *self.blocks[0], run.len());
        block.begin(len * L);
        let x: [_; K] = from_fn(|k| whole::<L>(panel.column(k, run), len));
        let point: [_; K] = from_fn(|k| self.point[k]);
        let offset = panel.optional(Plane::Offset(0), run);
        let eta = &mut block.eta_mut(0).as_chunks_mut::<L>().0[..len];
        for row in 0..len {
            let mut sum = point[0] * Vector(x[0][row]);
            for k in 1..K {
                sum += point[k] * Vector(x[k][row]);
            }
            if let Some(offset) = offset {
                sum += Vector(whole::<L>(offset, len)[row]);
            }
            eta[row] = sum.0;
            next_row::<L>();
        }
        likelihood.observe(block, panel.get(Plane::Response, run), panel.weights(run));
    }
}

/// Exactly `len` rows, so that a loop over them needs no bounds checks.
#[inline(always)]
fn whole<const L: usize>(values: &[f64], len: usize) -> &[[f64; L]] {
    &values.as_chunks::<L>().0[..len]
}
