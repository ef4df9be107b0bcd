//! A pass for `J` columns of the location and any one of a dispersion, `K` in all, whose sums stay
//! in registers.

use std::array::from_fn;
use std::ops::Range;

use super::{Lanes, Plane, Vector};
use crate::algebra::vector::next_row;
use crate::likelihood::Likelihood;

/// The most lanes whose sums fit in the registers at once.
const HELD: usize = 8;

impl<const L: usize> Lanes<L> {
    /// Sets the value, the score and the curvature.
    #[inline(always)]
    pub(super) fn sum_narrow<const J: usize, const K: usize>(&mut self, likelihood: &Likelihood) {
        (self.value, self.pearson) = (Vector::ZERO, Vector::ZERO);
        for i in 0..K {
            self.score[i] = Vector::ZERO;
            self.curvature[i][..i].fill(Vector::ZERO);
            self.curvature[i][i] = self.frame.aliased[i];
        }
        for run in self.panel.runs() {
            self.observe_narrow::<J, K>(likelihood, &run);
            if const { L.is_multiple_of(HELD) } {
                for part in 0..L / HELD {
                    self.add_narrow::<J, K, HELD>(&run, part);
                }
            } else {
                self.add_narrow::<J, K, L>(&run, 0);
            }
        }
        for i in 0..K {
            for j in 0..i {
                self.curvature[j][i] = self.curvature[i][j];
            }
        }
    }

    /// Adds a run's terms in one `part` of `W` lanes.
    #[inline(always)]
    fn add_narrow<const J: usize, const K: usize, const W: usize>(
        &mut self,
        run: &Range<usize>,
        part: usize,
    ) {
        let (block, len, last) = (&*self.blocks[0], run.len(), usize::from(J < K));

        let x: [_; K] = from_fn(|k| whole::<L>(self.panel.column(k, run), len));
        let values = whole::<L>(block.value(), len);
        let scores = [
            whole::<L>(block.score(0), len),
            whole(block.score(last), len),
        ];
        let curvatures = [
            whole::<L>(block.curvature(0, 0), len),
            whole(block.curvature(0, last), len),
            whole(block.curvature(last, last), len),
        ];
        let (mut value, mut score) = (Vector::<W>::ZERO, [Vector::ZERO; K]);
        let mut curvature = [[Vector::ZERO; K]; K];
        for row in 0..len {
            value += some(&values[row], part);
            for i in 0..K {
                let (a, own) = (usize::from(i >= J), some::<L, W>(&x[i][row], part));
                score[i] += own * some(&scores[a][row], part);
                for j in 0..=i {
                    let weight = some(&curvatures[a + usize::from(j >= J)][row], part);
                    curvature[i][j] += own * weight * some(&x[j][row], part);
                }
            }
            next_row::<W>();
        }
        add_to_some(&mut self.value, part, value);
        for i in 0..K {
            add_to_some(&mut self.score[i], part, score[i]);
            for j in 0..=i {
                add_to_some(&mut self.curvature[i][j], part, curvature[i][j]);
            }
        }
    }

    #[inline(always)]
    fn observe_narrow<const J: usize, const K: usize>(
        &mut self,
        likelihood: &Likelihood,
        run: &Range<usize>,
    ) {
        let (panel, block, len) = (&self.panel, &mut *self.blocks[0], run.len());
        block.begin(len * L);
        let x: [_; J] = from_fn(|k| whole::<L>(panel.column(k, run), len));
        let point: [_; J] = from_fn(|k| self.point[k]);
        let offset = panel.optional(Plane::Offset(0), run);
        let eta = &mut block.eta_mut(0).as_chunks_mut::<L>().0[..len];
        for row in 0..len {
            let mut sum = point[0] * Vector(x[0][row]);
            for k in 1..J {
                sum += point[k] * Vector(x[k][row]);
            }
            if let Some(offset) = offset {
                sum += Vector(whole::<L>(offset, len)[row]);
            }
            eta[row] = sum.0;
            next_row::<L>();
        }
        if J < K {
            panel.predict(1, run, &self.point, block.eta_mut(1));
        }
        likelihood.observe(block, panel.get(Plane::Response, run), panel.weights(run));
    }
}

/// Exactly `len` rows, so that a loop over them needs no bounds checks.
#[inline(always)]
pub(super) fn whole<const L: usize>(values: &[f64], len: usize) -> &[[f64; L]] {
    &values.as_chunks::<L>().0[..len]
}

#[inline(always)]
fn some<const L: usize, const W: usize>(lanes: &[f64; L], part: usize) -> Vector<W> {
    Vector(lanes.as_chunks().0[part % (L / W).max(1)])
}

#[inline(always)]
fn add_to_some<const L: usize, const W: usize>(all: &mut Vector<L>, part: usize, own: Vector<W>) {
    all.0.as_chunks_mut().0[part % (L / W).max(1)] = (some(&all.0, part) + own).0;
}
