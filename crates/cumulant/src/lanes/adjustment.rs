//! The adjustment to each lane's score, from the expected terms of the last pass.

use cumulant_core::block::vectorised;

use super::square::{List, MAX_COLUMNS, inner, inverse_root};
use super::{Lanes, Mask, Plane, Vector};
use crate::algebra::vector::{dot, rows, update};
use crate::likelihood::{BLOCK, Likelihood, MAX_PARAMETERS, ThirdOrder};
use crate::rules::{Correction, pairs, swaying_rows, triples};

impl<const L: usize> Lanes<L> {
    /// Firth's adjustment where the cumulants are constant, and so the same at every point. `bias` is
    /// their third-order term over the information.
    #[inline(never)]
    pub(super) fn adjust_constant(&mut self, bias: f64) {
        let size = self.size();
        // The targets have been used, so their plane is free.
        let (leverages, others) = self.panel.split(Plane::Target);
        vectorised(
            #[inline(always)]
            || {
                let column = |k: usize| others.get(Plane::Column(k));
                update(leverages, rows(column(0)), |_, q: Vector<L>| q * q);
                for k in 1..size {
                    update(leverages, rows(column(k)), |sum, q: Vector<L>| sum + q * q);
                }
                for k in 0..size {
                    let sum = dot(column(k), leverages, others.optional(Plane::Multiplier));
                    self.adjustment[k] = sum * bias;
                }
            },
        );
    }

    /// Also factors the information, and returns the lanes in which it could.
    #[inline(never)]
    pub(super) fn adjust(&mut self, likelihood: &Likelihood, correction: Correction) -> Mask<L> {
        let (size, predictors) = (self.size(), likelihood.predictors());
        let is_penalty = correction.is_penalty(likelihood);
        vectorised(
            #[inline(always)]
            || {
                let is_definite = inverse_root(&self.information, &mut self.root, size);
                for i in 0..size {
                    for j in 0..size {
                        self.spare[i][j] = inner(&self.root[i], &self.root[j], i.max(j)..size);
                    }
                }
                self.sum_leverages(predictors, correction.leading_terms(), is_penalty);
                if correction.shifts_to_median(predictors - 1) {
                    self.shift_to_median(predictors, correction);
                }
                is_definite
            },
        )
    }

    /// Σ_n Σ_abc H_n,ab C_abc q_nc, with the inverse information in `spare`.
    #[inline(always)]
    fn sum_leverages(&mut self, predictors: usize, terms: ThirdOrder, is_penalty: bool) {
        let (size, panel) = (self.size(), &self.panel);
        self.is_swayed = [false; L];
        self.adjustment[..size].fill(Vector::ZERO);
        let (mut leverage, mut term) = ([0.0; BLOCK], [0.0; BLOCK]);
        for (run, block) in panel.runs().zip(&self.blocks) {
            let len = run.len() * L;
            for (a, b) in pairs(predictors) {
                leverage[..len].fill(0.0);
                for i in panel.shape.own(a) {
                    for j in panel.shape.own(b).filter(|&j| j <= i) {
                        let entry = self.spare[i][j] * if i == j { 1.0 } else { 2.0 };
                        let both =
                            rows::<L>(panel.column(i, &run)).zip(rows(panel.column(j, &run)));
                        update(&mut leverage, both, |sum, (p, q)| sum + entry * p * q);
                    }
                }
                for c in 0..predictors {
                    block.third_order(terms, [a, b, c], &mut term[..len]);
                    if is_penalty && a + c == 0 {
                        for entry in swaying_rows(&leverage, &term, block.information(0, 0)) {
                            self.is_swayed[entry % L] = true;
                        }
                    }
                    for k in panel.shape.own(c) {
                        self.adjustment[k] += dot(panel.column(k, &run), &leverage, Some(&term));
                    }
                }
            }
        }
    }

    /// Subtracts F d, where d is the gap between the mean and median biases of the coefficients to
    /// be shifted, and zero for the others.
    #[inline(always)]
    fn shift_to_median(&mut self, predictors: usize, correction: Correction) {
        let size = self.size();
        let mut gaps = [Vector::ZERO; MAX_COLUMNS];
        for t in (0..size).filter(|&t| correction.shifts_to_median(self.panel.shape.predictor(t))) {
            gaps[t] = self.median_gap(predictors, t);
        }
        for i in 0..size {
            gaps[i] = inner(&self.frame.triangle[i], &gaps, i..size);
        }
        for k in 0..size {
            self.adjustment[k] -= inner(&self.information[k], &gaps, 0..size);
        }
    }

    /// The gap for the user's coefficient `t`.
    #[inline(always)]
    fn median_gap(&self, predictors: usize, t: usize) -> Vector<L> {
        let (size, panel) = (self.size(), &self.panel);
        let mut influence: List<L> = [Vector::ZERO; MAX_COLUMNS];
        for i in 0..size {
            influence[i] = inner(&self.spare[i], &self.frame.inverse[t], t..size);
        }
        // In standard errors of the coefficient, so that no cube overflows.
        let error = inner(&influence, &self.frame.inverse[t], t..size).sqrt();
        let (mut sum, mut v, mut term) =
            (Vector::ZERO, [[0.0; BLOCK]; MAX_PARAMETERS], [0.0; BLOCK]);
        for (run, block) in panel.runs().zip(&self.blocks) {
            let len = run.len() * L;
            for a in 0..predictors {
                v[a][..len].fill(0.0);
                for i in panel.shape.own(a) {
                    let (entry, column) = (influence[i] / error, rows(panel.column(i, &run)));
                    update(&mut v[a], column, |sum, q: Vector<L>| sum + entry * q);
                }
            }
            for [a, b, c] in triples(predictors) {
                block.third_order(ThirdOrder::MedianBias, [a, b, c], &mut term[..len]);
                update(&mut term[..len], rows(&v[a]), |term, v: Vector<L>| term * v);
                sum += dot(&term[..len], &v[b], Some(&v[c]));
            }
        }
        sum * error
    }
}
