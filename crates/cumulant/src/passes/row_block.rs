//! One block of rows at a request's coefficients.

use std::iter::zip;
use std::ops::Range;

use cumulant_core::DensityError;
use faer::MatRef;

use super::basis::Working;
use super::columns::Columns;
use super::{Axes, Part, Request};
use crate::Matrix;
use crate::algebra::{Bordered, add_into};

use crate::likelihood::{BLOCK, Column, PerParameter, TermBlock, Weights};

static ONES: Column = [1.0; BLOCK];

/// A thread's working memory, kept from pass to pass.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    terms: Option<Box<TermBlock>>,
    working: PerParameter<Working>,
    spare: Vec<f64>,
    expected_at: Vec<f64>,
}

/// One block of rows, with its linear predictors in `terms`.
pub(super) struct RowBlock<'a> {
    pub(super) part: &'a Part<'a>,
    pub(super) axes: &'a Axes,
    pub(super) range: Range<usize>,
    /// Each predictor's columns in working coordinates.
    pub(super) x: PerParameter<Columns<'a>>,
    pub(super) y: &'a [f64],
    pub(super) multipliers: &'a [f64],
    pub(super) terms: &'a mut TermBlock,
    pub(super) spare: &'a mut Vec<f64>,
    /// The linear predictors that the expected terms are for, if the block holds all the rows.
    pub(super) expected_at: &'a mut Vec<f64>,
    weights: Weights<'a>,
}

impl<'a> RowBlock<'a> {
    /// The block that begins at row `start`.
    pub(super) fn load(
        part: &'a Part<'a>,
        request: &'a Request<'_>,
        start: usize,
        scratch: &'a mut Scratch,
    ) -> Self {
        let (data, axes) = (&part.data, &*request.axes);
        let len = BLOCK.min(data.rows() - start);
        let own = |all: &'a [f64]| &all[start..start + len];
        let ones = MatRef::from_column_major_slice(&ONES[..len], len, 1);
        let (terms, mut x) = (
            scratch.terms.get_or_insert_with(TermBlock::new),
            [Columns::dense(ones.subcols(0, 0)); _],
        );
        terms.begin_among(len, data.rows() / request.stride);
        for (a, (basis, working)) in zip(&axes.0, &mut scratch.working).enumerate() {
            // A known parameter before an estimated one has no column.
            let constant = || (Matrix::from(ones.subcols(0, basis.columns)), 0);
            let (given, first) = data.covariates(a).map_or_else(constant, |it| (it, start));
            x[a] = basis.apply(given, first..first + len, working);
            x[a].start = axes.working(a).start;
            let eta = terms.eta_mut(a);
            let Some(all) = &request.coefficients else {
                eta.fill(0.0);
                continue;
            };
            given.write_times(first, &all[axes.columns(a)], basis.is_compensated, eta);
            add_into(eta, data.offsets[a].map_or(&[], own));
        }
        let weights = Weights {
            multiplier: part.multiplier.as_deref().map(own),
            precision: part.precision.map(own),
        };
        Self {
            part,
            axes,
            range: start..start + len,
            x,
            y: own(data.y),
            multipliers: weights.multiplier.unwrap_or(&ONES[..len]),
            terms,
            spare: &mut scratch.spare,
            expected_at: &mut scratch.expected_at,
            weights,
        }
    }

    pub(super) fn observe(&mut self) {
        (self.part.likelihood).observe(self.terms, self.y, self.weights);
    }

    /// An adjusted score takes several passes at one point, and cumulants may need a quadrature.
    pub(super) fn expect(&mut self) -> Result<(), DensityError> {
        let (known, predictors) = (&mut *self.expected_at, self.axes.predictors());
        if !(known.iter()).eq(predictors.clone().flat_map(|a| self.terms.eta(a))) {
            known.clear();
            self.part.likelihood.expect(self.terms, self.weights)?;
            if self.part.data.rows() <= BLOCK {
                known.extend(predictors.flat_map(|a| self.terms.eta(a)));
            }
        }
        Ok(())
    }

    /// The cross moments with the point that a `change` of the coefficients leads to.
    pub(super) fn cross(&mut self, change: &[f64]) -> Result<Box<TermBlock>, DensityError> {
        let mut other = TermBlock::new();
        other.begin(self.len());
        for a in self.axes.predictors() {
            other.eta_mut(a).copy_from_slice(self.terms.eta(a));
            add_into(other.eta_mut(a), &self.shifts(a, change));
        }
        let outcome = self
            .part
            .likelihood
            .cross(self.terms, &mut other, self.weights);
        outcome.map(|()| other)
    }

    pub(super) fn len(&self) -> usize {
        self.range.len()
    }

    /// The block's rows that are not left out.
    pub(super) fn used(&self) -> impl Iterator<Item = usize> + use<'a> {
        let multipliers = self.multipliers;
        (0..self.len()).filter(move |&i| multipliers[i] > 0.0)
    }

    /// The predictors that have working coordinates.
    pub(super) fn active(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let axes = self.axes;
        axes.predictors()
            .filter(move |&a| !axes.0[a].kept.is_empty())
    }

    /// How many observations row `i` stands for.
    pub(super) fn repeats(&self, i: usize) -> f64 {
        self.part.data.count(self.range.start + i)
    }

    /// Each row's weight in a least-squares fit of predictor `a`.
    pub(super) fn prior_weights(&self, a: usize) -> Column {
        let mut weights = ONES;
        weights[..self.len()].copy_from_slice(self.multipliers);
        if let (0, Some(precision)) = (a, self.weights.precision) {
            zip(&mut weights, precision).for_each(|(weight, precision)| *weight *= precision);
        }
        weights
    }

    /// How a change of all the coefficients moves predictor `a`.
    pub(super) fn shifts(&self, a: usize, change: &[f64]) -> Column {
        let (mut shifts, own) = ([0.0; BLOCK], &change[self.axes.columns(a)]);
        (self.part.data.matrix(a)).write_times(
            self.range.start,
            own,
            false,
            &mut shifts[..self.len()],
        );
        shifts
    }

    /// The variance of each row's predictor `a`.
    pub(super) fn variances(&mut self, a: usize, variances: &Bordered) -> Column {
        self.x[a].covariances(&self.x[a], variances, self.spare)
    }
}
