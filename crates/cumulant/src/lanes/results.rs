//! What solved lanes report, in the user's coefficients.

use std::ops::Range;

use cumulant_core::block::vectorised;

use super::square::{inner, inverse_root};
use super::sums::Wanted;
use super::{Lanes, Mask, Plane, Vector};
use crate::algebra::vector::{dot, rows, update};
use crate::likelihood::{BLOCK, Likelihood};
use crate::rules::Pearson;
use crate::rules::steps::ON_EDGE;

impl<const L: usize> Lanes<L> {
    /// Factors the information at the point. Returns the lanes where that is safely done, well
    /// away from any edge.
    #[inline(never)]
    pub(super) fn factor_information(
        &mut self,
        likelihood: &Likelihood,
        wanted: Wanted,
    ) -> Mask<L> {
        let size = self.size();
        let mut is_sound = Mask::ALL;
        if let Some(cumulants) = likelihood.constant_cumulants() {
            let error = cumulants.information.sqrt().recip();
            for i in 0..size {
                for j in 0..size {
                    self.root[i][j] = Vector::all(if i == j { error } else { 0.0 });
                }
            }
        } else {
            self.sum(likelihood, wanted);
            is_sound = vectorised(
                #[inline(always)]
                || inverse_root(&self.information, &mut self.root, size),
            );
        }
        for (a, scale) in likelihood.edged() {
            // The trace of the covariance bounds the variance along any row.
            let mut trace = Vector::ZERO;
            for k in self.panel.shape.own(a) {
                trace += inner(&self.root[k], &self.root[k], k..size)
                    * (Vector::ONE - self.frame.aliased[k]);
            }
            // Twice the margin leaves the doubtful cases to the general solver.
            let margin = trace * self.frame.unit * (2.0 * ON_EDGE).powi(2);
            is_sound &= self.is_clear_of_edges(a, scale, margin);
        }
        is_sound
    }

    /// Turns `root` into that of the user's coefficients. Returns the lanes where it is sound.
    pub(crate) fn find_covariance(&mut self, likelihood: &Likelihood, is_pearson: bool) -> Mask<L> {
        let wanted = match is_pearson {
            true => Wanted::Both,
            false => Wanted::Expected,
        };
        let mut is_sound = self.factor_information(likelihood, wanted);
        let size = self.size();
        vectorised(
            #[inline(always)]
            || {
                for i in 0..size {
                    for j in i..size {
                        let mut entry = Vector::ZERO;
                        for k in i..=j {
                            entry += self.frame.inverse[i][k] * self.root[k][j];
                        }
                        self.root[i][j] = entry;
                    }
                    is_sound &= (self.variance(i) + self.coefficient(i) + self.pearson).is_finite();
                }
                is_sound
            },
        )
    }

    /// Zero where the column is aliased.
    #[inline(always)]
    pub(crate) fn coefficient(&self, k: usize) -> Vector<L> {
        inner(&self.frame.inverse[k], &self.point, k..self.size())
    }

    #[inline(always)]
    pub(crate) fn variance(&self, k: usize) -> Vector<L> {
        inner(&self.root[k], &self.root[k], k..self.size())
    }

    #[inline(always)]
    pub(crate) fn is_aliased(&self, k: usize) -> Mask<L> {
        self.frame.aliased[k].exceeds(Vector::ZERO)
    }

    /// Multipliers count observations in the models that use this.
    #[inline(always)]
    pub(crate) fn pearson(&self) -> Pearson<Vector<L>> {
        let mut rank = Vector::ZERO;
        for k in self.panel.shape.own(0) {
            rank += Vector::ONE - self.frame.aliased[k];
        }
        Pearson::new(self.pearson, self.frame.weight, rank)
    }

    /// The fitted means of up to a block's rows; NaN where there is none.
    #[inline(never)]
    fn means(&mut self, likelihood: &Likelihood, run: &Range<usize>) -> &[f64] {
        let block = &mut *self.blocks[0];
        block.begin_among(run.len() * L, self.panel.rows_served());
        vectorised(
            #[inline(always)]
            || {
                for a in 0..likelihood.predictors() {
                    self.panel.predict(a, run, &self.point, block.eta_mut(a));
                }
            },
        );
        likelihood.means(block, self.panel.weights(run))
    }

    /// One row's fitted mean.
    pub(crate) fn mean(&mut self, likelihood: &Likelihood, row: usize) -> Vector<L> {
        let means = self.means(likelihood, &(row..row + 1));
        Vector(std::array::from_fn(|lane| means[lane]))
    }

    /// The root mean square residual over the rows that are used, each counted once.
    pub(crate) fn rmse(&mut self, likelihood: &Likelihood) -> Vector<L> {
        let (mut sum, mut buffer) = (Vector::ZERO, [0.0; BLOCK]);
        let support = likelihood.family.support();
        for run in self.panel.runs() {
            let residuals = &mut buffer[..run.len() * L];
            residuals.copy_from_slice(self.means(likelihood, &run));
            let responses = self.panel.get(Plane::Response, &run);
            match support.has_point_masses() {
                true => residuals
                    .iter_mut()
                    .zip(responses)
                    .for_each(|(mean, &y)| *mean = support.recorded(y) - *mean),
                false => update(residuals, rows(responses), |mean, y: Vector<L>| y - mean),
            }
            if let Some(multipliers) = self.panel.optional(Plane::Multiplier, &run) {
                update(residuals, rows(multipliers), |residual, used: Vector<L>| {
                    used.exceeds(Vector::ZERO).select(residual, Vector::ZERO)
                });
            }
            sum += dot(residuals, residuals, None);
        }
        (sum / self.frame.used).sqrt()
    }
}
