//! Starting values that keep every parameter in range.

use faer::{MatMut, MatRef};

use super::kernels::{add_transposed_times, add_weighted_product};
use super::{Curvature, Factor, System, moved};
use crate::Error;
use crate::likelihood::{BLOCK, Scale};

/// The most rows that the typical linear predictor is taken from.
const TYPICAL_ROWS: usize = 255;

/// Fills a block's targets for a least-squares fit, given its responses.
pub(super) type Target<'a> = &'a (dyn Fn(&[f64], &mut [f64]) + Sync);

/// A way to start the location.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Start {
    /// The regression of each row's own rough linear predictor.
    Regression,
    /// The same linear predictor in every row.
    Constant,
    /// The regression with each row weighted by the link's squared slope, as R begins. Near a pole
    /// the rows' own linear predictors are wild, and this discounts them.
    Weighted,
}

impl System<'_> {
    /// For a large problem, the stride that leaves enough rows to come near the answer.
    pub(super) fn coarse_stride(&self) -> Option<usize> {
        let enough = (60 * self.coefficient_count()).max(20 * BLOCK);
        let stride = (self.data.rows() / enough).min(24);
        (self.is_large() && stride >= 4).then_some(stride)
    }

    /// Moves predictor `a`'s coefficients to the least-squares fit of `target`, offset included.
    pub(super) fn regress(
        &self,
        a: usize,
        gram: &Factor,
        target: Target<'_>,
        coefficients: &mut [f64],
    ) -> Result<(), Error> {
        let products =
            self.vector_pass(Some(coefficients), self.working(a).len(), &|sum, rows| {
                let (mut residuals, weights) = ([0.0; BLOCK], rows.least_squares_weights(a));
                target(rows.y, &mut residuals[..rows.len()]);
                for ((residual, eta), weight) in
                    residuals.iter_mut().zip(rows.block.eta(a)).zip(weights)
                {
                    *residual = if weight > 0.0 {
                        weight * (*residual - eta)
                    } else {
                        0.0
                    };
                }
                add_transposed_times(rows.x[a], &residuals[..rows.len()], sum);
                Ok(())
            })?;
        let change = self.predictors[a].basis.change(&gram.solve(&products));
        let own = &mut coefficients[self.columns(a)];
        own.iter_mut()
            .zip(change)
            .for_each(|(coefficient, change)| *coefficient += change);
        Ok(())
    }

    /// Valid coefficients to start from, if there are any.
    pub(super) fn start(&self, start: Start) -> Result<Option<Vec<f64>>, Error> {
        let mut coefficients = vec![0.0; self.coefficient_count()];
        let (domain, typical) = (self.likelihood.scales[0].domain, self.typical_eta());
        let target = |y: &[f64], out: &mut [f64]| match start {
            Start::Constant => out.fill(typical),
            Start::Regression | Start::Weighted => {
                self.likelihood.start(y, out);
                out.iter_mut()
                    .filter(|eta| !domain.contains(**eta))
                    .for_each(|eta| *eta = typical);
            }
        };
        let is_started = match start {
            Start::Weighted => self.regress_weighted(&target, &mut coefficients)?,
            _ => self.start_predictor(0, &target, typical, &mut coefficients)?,
        };
        if !is_started {
            return Ok(None);
        }
        Ok(self
            .start_dispersion(&mut coefficients)?
            .then_some(coefficients))
    }

    /// Sets the location's coefficients, which are zero, for [`Start::Weighted`]. Returns whether
    /// it could.
    fn regress_weighted(
        &self,
        target: Target<'_>,
        coefficients: &mut [f64],
    ) -> Result<bool, Error> {
        let (rank, link) = (self.working(0).len(), &self.likelihood.scales[0].link);
        let sums = self.vector_pass(Some(coefficients), rank * (rank + 1), &|sums, rows| {
            let (mut terms, mut weights) = ([0.0; BLOCK], rows.least_squares_weights(0));
            target(rows.y, &mut terms[..rows.len()]);
            for ((term, weight), offset) in
                terms.iter_mut().zip(&mut weights).zip(rows.block.eta(0))
            {
                *weight *= link.inverse(*term).first.powi(2);
                *term = *weight * (*term - offset);
            }
            let (products, gram) = sums.split_at_mut(rank);
            let gram = MatMut::from_column_major_slice_mut(gram, rank, rank);
            add_transposed_times(rows.x[0], &terms[..rows.len()], products);
            add_weighted_product(rows.x[0], &weights[..rows.len()], None, gram, rows.spare);
            Ok(())
        })?;
        let (products, gram) = sums.split_at(rank);
        let Some(gram) = Factor::new(MatRef::from_column_major_slice(gram, rank, rank)) else {
            return Ok(false);
        };
        let fitted = self.predictors[0].basis.change(&gram.solve(products));
        coefficients[self.columns(0)].copy_from_slice(&fitted);
        Ok(true)
    }

    /// Completes the location's coefficients with the best constant dispersion, roughly.
    pub(super) fn start_dispersion(&self, coefficients: &mut [f64]) -> Result<bool, Error> {
        let Some(scale) = self.likelihood.scales.get(1) else {
            return Ok(true);
        };
        let mut search = DispersionSearch::new();
        loop {
            let eta = search.eta(scale);
            let sums = self.vector_pass(Some(coefficients), 2, &|sums, rows| {
                rows.block.eta_mut(1).fill(eta);
                rows.observe();
                sums[0] += rows.block.score(1).iter().sum::<f64>();
                sums[1] += rows.block.curvature(1, 1).iter().sum::<f64>();
                Ok(())
            })?;
            if search.advance(
                scale,
                Probe {
                    score: sums[0] / self.unit,
                    curvature: sums[1] / self.unit,
                },
            ) {
                let eta = search.eta(scale);
                return self.start_predictor(1, &|_, out| out.fill(eta), eta, coefficients);
            }
        }
    }

    /// Regresses `target`, then moves inside the domain if need be. Returns whether it could.
    fn start_predictor(
        &self,
        a: usize,
        target: Target<'_>,
        typical: f64,
        coefficients: &mut [f64],
    ) -> Result<bool, Error> {
        if a == 1 && self.data.z.is_none() {
            coefficients[self.columns(1).start] = typical;
            return Ok(true);
        }
        let Some(gram) = Factor::new(self.gram(a)?.as_ref()) else {
            return Ok(false);
        };
        coefficients[self.columns(a)].fill(0.0);
        let origin = coefficients.to_vec();
        self.regress(a, &gram, target, coefficients)?;
        let Some(edge) = self.likelihood.scales[a].edges().next() else {
            return Ok(true);
        };
        if self.is_inside(a, coefficients)? {
            return Ok(true);
        }

        // Shift every row alike, as an intercept can. The difference of two fits has no offset.
        let margin = (typical - edge).abs();
        let (mut low, mut high) = (origin.clone(), origin.clone());
        self.regress(a, &gram, &|_, out| out.fill(0.0), &mut low)?;
        self.regress(a, &gram, &|_, out| out.fill(margin), &mut high)?;
        let shift = moved(&high, -1.0, &low);
        for from in [coefficients.to_vec(), origin] {
            if let Some((least, most)) = self.valid_lengths(a, &from, &shift)? {
                let length = match (least.is_finite(), most.is_finite()) {
                    (true, true) => f64::midpoint(least, most),
                    (true, false) => least + 0.5,
                    (false, _) => (most - 0.5).min(f64::MAX),
                };
                coefficients.copy_from_slice(&moved(&from, length, &shift));
                return Ok(true);
            }
        }

        let Some(inside) = self.interior_point(a, &gram, coefficients, margin)? else {
            return Ok(false);
        };
        let back = moved(coefficients, -1.0, &inside);
        let Some((_, most)) = self.valid_lengths(a, &inside, &back)? else {
            return Ok(false);
        };
        coefficients.copy_from_slice(&moved(&inside, 0.9 * most.min(1.0), &back));
        self.is_inside(a, coefficients)
    }

    /// The median of the rows' own linear predictors, or else any valid one.
    fn typical_eta(&self) -> f64 {
        let scale = &self.likelihood.scales[0];
        let rows = self
            .data
            .used_rows()
            .step_by(self.data.rows().div_ceil(TYPICAL_ROWS));
        let y: Vec<f64> = rows.map(|row| self.data.y[row]).collect();
        let mut etas = vec![0.0; y.len()];
        self.likelihood.start(&y, &mut etas);
        etas.retain(|&eta| scale.domain.contains(eta));
        etas.sort_by(f64::total_cmp);
        etas.get(etas.len() / 2)
            .copied()
            .unwrap_or_else(|| scale.link.link(scale.along_axis(0.5)))
    }

    /// The user's start, completed and checked; `None` if it is out of range.
    pub(super) fn given_start(&self, given: &[f64]) -> Result<Option<Vec<f64>>, Error> {
        let mut coefficients = vec![0.0; self.coefficient_count()];
        for column in self
            .kept()
            .into_iter()
            .filter(|&column| column < given.len())
        {
            coefficients[column] = given[column];
        }
        let complete =
            given.len() == coefficients.len() || self.start_dispersion(&mut coefficients)?;
        let valid = complete && self.sums(&coefficients, Curvature::None, 0.0)?.is_finite();
        Ok(valid.then_some(coefficients))
    }
}

/// The score and observed information of a constant dispersion's linear predictor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    pub(crate) score: f64,
    pub(crate) curvature: f64,
}

/// A search over all scales for a dispersion near enough to the best for Newton's method: strides
/// that double until the score changes sign, then bisection.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DispersionSearch {
    /// On the range's axis, as are the bounds.
    position: f64,
    below: f64,
    above: f64,
}

impl DispersionSearch {
    /// The search covers e^±LIMIT.
    const LIMIT: f64 = 200.0;

    pub(crate) fn new() -> Self {
        Self {
            position: 0.0,
            below: -Self::LIMIT,
            above: Self::LIMIT,
        }
    }

    /// Where to probe next, or the answer.
    pub(crate) fn eta(&self, scale: &Scale) -> f64 {
        scale.link.link(scale.along_axis(self.position))
    }

    /// Takes in the probe at [`eta`](Self::eta), and returns whether that point will do.
    pub(crate) fn advance(&mut self, scale: &Scale, probe: Probe) -> bool {
        const STEP: f64 = 0.01;
        let at = |shift: f64| {
            Self {
                position: self.position + shift,
                ..*self
            }
            .eta(scale)
        };
        let (before, here, after) = (at(-STEP), at(0.0), at(STEP));
        let (slope, bend) = (
            (after - before) / (2.0 * STEP),
            (after - 2.0 * here + before) / STEP.powi(2),
        );
        let score = probe.score * slope;
        let curvature = probe.curvature * slope * slope - probe.score * bend;
        let is_near = score.abs() <= (0.3 * curvature).max(0.05);
        if (is_near && score.is_finite()) || self.above - self.below < 0.3 {
            return true;
        }
        // An overflow means that the search has gone too far out.
        match if score.is_nan() {
            self.position < 0.0
        } else {
            score > 0.0
        } {
            true => self.below = self.position,
            false => self.above = self.position,
        }
        let stride = self.position.abs() + 1.5;
        let middle = f64::midpoint(self.below, self.above);
        self.position = middle.clamp(self.position - stride, self.position + stride);
        false
    }
}
