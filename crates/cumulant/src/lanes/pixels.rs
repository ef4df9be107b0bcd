//! What is done only for windows of pixels: robust weights, and the spatial covariance.

use std::iter::zip;

use cumulant_core::block::vectorised;

use super::square::inner;
use super::{Lanes, Mask, Plane, Vector};
use crate::algebra::vector::{dot, rows, update};
use crate::likelihood::{Likelihood, RowDistribution};
use crate::spatial::{Kernel, LEAST_VARIANCE, RowRoots};

/// Working memory for the spatial covariance.
#[derive(Debug)]
pub(crate) struct Fields {
    roots: RowRoots,
    /// One after another, for each of the model's independent sources of variation.
    influences: Vec<f64>,
    smoothed: Vec<f64>,
}

impl Fields {
    pub(crate) fn new() -> Self {
        Self {
            roots: RowRoots::new(),
            influences: Vec::new(),
            smoothed: Vec::new(),
        }
    }
}

impl<const L: usize> Lanes<L> {
    /// Sets the factors of the rows' weights in a robust refit. Returns where they were all found.
    pub(crate) fn find_robust_weights(
        &mut self,
        likelihood: &Likelihood,
        solved: Mask<L>,
        factors: &mut Vec<f64>,
    ) -> Mask<L> {
        let (panel, block, mut sums) = (&self.panel, &mut *self.blocks[0], Vector::ZERO);
        factors.clear();
        for run in panel.runs() {
            block.begin(run.len() * L);
            for a in 0..likelihood.predictors() {
                panel.predict(a, &run, &self.point, block.eta_mut(a));
            }
            let weights = panel.weights(&run);
            let thetas = likelihood.thetas(block);
            for (at, (&y, theta)) in zip(panel.get(Plane::Response, &run), thetas).enumerate() {
                let own = |all: Option<&[f64]>| all.map_or(1.0, |all| all[at]);
                let weight = own(weights.multiplier) * own(weights.precision);
                let factor = match weight > 0.0 && solved.get(at % L) {
                    true => RowDistribution::new(&likelihood.family, theta, weight)
                        .robust_weight(y)
                        .unwrap_or(f64::NAN),
                    false => 1.0,
                };
                sums.0[at % L] += factor;
                factors.push(factor);
            }
        }
        solved & sums.is_finite()
    }

    /// Multiplies the prior weights of a panel that has them.
    pub(crate) fn reweight(&mut self, likelihood: &Likelihood, factors: &[f64]) {
        let plane = match likelihood.weights_divide_dispersion() {
            true => Plane::Precision,
            false => Plane::Multiplier,
        };
        zip(self.panel.plane_mut(plane), factors).for_each(|(weight, factor)| *weight *= factor);
    }

    /// Takes the filling of the spatial sandwich, after [`find_covariance`](Self::find_covariance).
    /// Returns the pixels, the location's rank, and how many pixels' variance its fit takes up.
    pub(crate) fn fill_sandwich(
        &mut self,
        likelihood: &Likelihood,
        kernels: &[Kernel],
        side: usize,
        fields: &mut Fields,
    ) -> [Vector<L>; 3] {
        let (size, len, mut fitted) = (self.size(), self.panel.shape.rows * L, Vector::ZERO);
        // The root of the covariance in the frame.
        for i in 0..size {
            self.curvature[i][..size].fill(Vector::ZERO);
            for s in i..size {
                self.spare[i][s] = (i..=s).fold(Vector::ZERO, |sum, k| {
                    sum + self.frame.triangle[i][k] * self.root[k][s]
                });
            }
        }
        for ((b, _), kernel) in zip(likelihood.estimated(), kernels) {
            self.find_influences(likelihood, b, fields);
            for (s, field) in fields.influences.chunks_exact(len).enumerate() {
                kernel.smooth(field, side, L, &mut fields.smoothed);
                for (t, other) in fields.influences.chunks_exact(len).enumerate() {
                    let entry = vectorised(
                        #[inline(always)]
                        || dot(&fields.smoothed, other, None),
                    );
                    self.curvature[s][t] += entry;
                    fitted += if b == 0 && s == t {
                        entry
                    } else {
                        Vector::ZERO
                    };
                }
            }
        }
        let rank = self.frame.weight - self.pearson().degrees;
        [self.frame.used, rank, fitted]
    }

    /// That of coefficient `k`, after [`fill_sandwich`](Self::fill_sandwich).
    pub(crate) fn spatial_variance(&self, k: usize) -> Vector<L> {
        let (own, loadings) = (k..self.size(), &self.root[k]);
        let terms = own
            .clone()
            .map(|s| loadings[s] * inner(&self.curvature[s], loadings, own.clone()));
        let variance = terms.fold(Vector::ZERO, |sum, term| sum + term);
        (self.variance(k) * LEAST_VARIANCE).max(variance)
    }

    /// How component `b` of each pixel's score moves each source, whose loadings are in `spare`.
    fn find_influences(&mut self, likelihood: &Likelihood, b: usize, fields: &mut Fields) {
        let (size, panel, block) = (self.size(), &self.panel, &mut *self.blocks[0]);
        let len = panel.shape.rows * L;
        fields.influences.clear();
        fields.influences.resize(size * len, 0.0);
        for run in panel.runs() {
            block.begin_among(run.len() * L, panel.rows_served());
            for a in 0..likelihood.predictors() {
                panel.predict(a, &run, &self.point, block.eta_mut(a));
            }
            // A lane whose cumulants fail has been given up already.
            let _ = likelihood.expect(block, panel.weights(&run));
            fields.roots.fill(likelihood, block);
            vectorised(
                #[inline(always)]
                || {
                    for (s, field) in fields.influences.chunks_exact_mut(len).enumerate() {
                        for i in (0..=s).filter(|&i| panel.shape.predictor(i) >= b) {
                            let roots = &fields.roots.get(panel.shape.predictor(i), b)[..];
                            let terms = rows::<L>(panel.column(i, &run)).zip(rows::<L>(roots));
                            let loading = self.spare[i][s];
                            update(&mut field[run.start * L..], terms, |sum, (q, root)| {
                                sum + loading * q * root
                            });
                        }
                    }
                },
            );
        }
    }
}
