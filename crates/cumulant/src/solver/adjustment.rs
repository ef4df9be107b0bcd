//! What the bias-reducing estimators add to the score.

use std::fmt;

use cumulant_core::block::vectorised;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::kernels::{add_transposed_times, sum_of};
use super::{Factor, System, moved, product, swaying_rows};
use crate::Error;
use crate::likelihood::{BLOCK, Likelihood, ThirdOrder};

/// The adjustments that follow from a family's cumulants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Correction {
    Mean,
    Median,
    Mixed,
    Jeffreys,
}

impl Correction {
    /// The terms that are summed against the leverages.
    pub(crate) fn leading_terms(self) -> ThirdOrder {
        match self {
            Self::Jeffreys => ThirdOrder::InformationSlope,
            _ => ThirdOrder::MeanBias,
        }
    }

    /// Whether this is the gradient of Jeffreys's penalty in `likelihood`.
    pub(crate) fn is_penalty(self, likelihood: &Likelihood) -> bool {
        match self {
            Self::Jeffreys => true,
            Self::Mean | Self::Mixed => likelihood.predictors() == 1 && likelihood.is_canonical(),
            Self::Median => false,
        }
    }

    /// Whether predictor `a`'s coefficients are centred in median rather than in mean.
    pub(crate) fn shifts_to_median(self, a: usize) -> bool {
        self == Self::Median || (self == Self::Mixed && a == 1)
    }
}

type Extra<'a> = &'a (dyn Fn(&[f64], &mut [f64]) + Sync);

/// A term added to the score, for [`Problem::solve`](crate::Problem::solve) to find the root of.
///
/// # Example
///
/// ```
/// use cumulant::Adjustment;
///
/// // The gradient of log det F, and of a ridge penalty.
/// let ridge = |coefficients: &[f64], out: &mut [f64]| {
///     out.iter_mut().zip(coefficients).for_each(|(out, value)| *out = -0.1 * value);
/// };
/// let adjustment = Adjustment::jeffreys().scaled(2.0).plus(&ridge);
/// ```
#[derive(Clone, Copy)]
pub struct Adjustment<'a> {
    correction: Option<Correction>,
    scale: f64,
    extra: Option<Extra<'a>>,
}

impl<'a> Adjustment<'a> {
    pub(crate) fn of(correction: Correction) -> Self {
        Self {
            correction: Some(correction),
            ..Self::zero()
        }
    }

    /// Whether this is the gradient of Jeffreys's penalty and no more.
    pub(super) fn is_penalty(self, likelihood: &Likelihood) -> bool {
        let is_plain = self.scale == 1.0 && self.extra.is_none();
        is_plain && self.correction.is_some_and(|it| it.is_penalty(likelihood))
    }

    /// More log-likelihood than any meaningful root gives up. A correction moves each coefficient by
    /// about a standard error at most, but a user's own term may do anything.
    pub(super) fn greatest_cost(self, coefficients: usize) -> f64 {
        match self.extra {
            None => 5.0 * (coefficients + 2) as f64 * self.scale.powi(2).max(1.0),
            Some(_) => f64::INFINITY,
        }
    }

    /// No adjustment, to add a term of your own to.
    pub fn zero() -> Self {
        Self {
            correction: None,
            scale: 1.0,
            extra: None,
        }
    }

    /// Firth's, which removes the first-order mean bias.
    pub fn firth() -> Self {
        Self::of(Correction::Mean)
    }

    /// The one that centres each coefficient's median.
    pub fn median() -> Self {
        Self::of(Correction::Median)
    }

    /// The one that centres the location's coefficients in mean and the dispersion's in median.
    pub fn mixed() -> Self {
        Self::of(Correction::Mixed)
    }

    /// The gradient of half the information's log-determinant.
    pub fn jeffreys() -> Self {
        Self::of(Correction::Jeffreys)
    }

    /// Multiplies the built-in term, but not one given to [`plus`](Self::plus).
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        Self {
            scale: self.scale * factor,
            ..self
        }
    }

    /// Sets a term of your own. It is given all the coefficients, the location's first, and writes
    /// one entry for each over zeros. An aliased column is dropped first, so its coefficient is
    /// zero and its entry is ignored, even if the term would tell it from the others.
    #[must_use]
    pub fn plus(self, term: &'a (dyn Fn(&[f64], &mut [f64]) + Sync)) -> Self {
        Self {
            extra: Some(term),
            ..self
        }
    }
}

impl fmt::Debug for Adjustment<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Adjustment")
            .field("correction", &self.correction)
            .field("scale", &self.scale)
            .finish_non_exhaustive()
    }
}

impl System<'_> {
    /// The first-order bias of the maximum likelihood estimator, −VA.
    pub(crate) fn bias(&mut self, coefficients: &[f64]) -> Result<Vec<f64>, Error> {
        let (_, information) = self.information_at(coefficients)?;
        let (adjustment, _) =
            self.adjustment(Adjustment::firth().scaled(-1.0), coefficients, &information)?;
        Ok(self.change(&information.solve(&adjustment)))
    }

    /// The adjustment at `coefficients`, given the factor of the information there. For a
    /// penalty, also whether some row may make another maximum.
    pub(super) fn adjustment(
        &self,
        adjustment: Adjustment<'_>,
        coefficients: &[f64],
        information: &Factor,
    ) -> Result<(Vec<f64>, bool), Error> {
        let (mut total, mut is_swayed) = (vec![0.0; self.rank()], false);
        if let Some(correction) = adjustment.correction {
            let (terms, is_penalty) = (
                correction.leading_terms(),
                adjustment.is_penalty(self.likelihood),
            );
            let leading = self.leverage_sum(terms, is_penalty, coefficients, information)?;
            total = moved(&total, adjustment.scale, &leading);
            is_swayed = leading[self.rank()] > 0.0;
            if correction.shifts_to_median(self.predictors.len() - 1) {
                let shift = self.median_shift(correction, coefficients, information)?;
                total = moved(&total, -adjustment.scale, &shift);
            }
        }
        if let Some(extra) = adjustment.extra {
            let mut term = vec![0.0; coefficients.len()];
            extra(coefficients, &mut term);
            total = moved(&total, 1.0, &self.working_gradient(&term));
        }
        Ok((total, is_swayed))
    }

    /// Σ_n Σ_abc H_n,ab C_abc x_nc, for the third-order terms C, and then the number of rows
    /// that may make another maximum of a penalty.
    fn leverage_sum(
        &self,
        terms: ThirdOrder,
        is_penalty: bool,
        coefficients: &[f64],
        information: &Factor,
    ) -> Result<Vec<f64>, Error> {
        let (predictors, rank) = (self.predictors.len(), self.rank());
        self.vector_pass(Some(coefficients), rank + 1, &|sum, rows| {
            rows.expect()?;
            let len = rows.len();
            rows.spare
                .resize(rows.spare.len().max(predictors * len * rank), 0.0);
            for a in 0..predictors {
                let out = &mut rows.spare[a * len * rank..][..len * rank];
                self.whiten_rows(
                    a,
                    rows.x[a],
                    information,
                    MatMut::from_column_major_slice_mut(out, len, rank),
                );
            }
            let (mut weights, mut term) = ([[0.0; BLOCK]; 2], [0.0; BLOCK]);
            for (a, b) in (0..predictors).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                let white = |a: usize| rows.spare[a * len * rank..][..len * rank].chunks_exact(len);
                let mut leverage = [0.0; BLOCK];
                vectorised(
                    #[inline(always)]
                    || {
                        for (left, right) in white(a).zip(white(b)) {
                            for ((sum, left), right) in leverage.iter_mut().zip(left).zip(right) {
                                *sum += left * right;
                            }
                        }
                    },
                );
                let orderings = if a == b { 1.0 } else { 2.0 };
                for (c, weights) in weights.iter_mut().enumerate().take(predictors) {
                    rows.block.third_order(terms, [a, b, c], &mut term[..len]);
                    if is_penalty && a + c == 0 {
                        let own = rows.block.information(0, 0);
                        sum[rank] += swaying_rows(&leverage, &term, own).count() as f64;
                    }
                    for ((weight, term), leverage) in
                        weights.iter_mut().zip(&term[..len]).zip(&leverage)
                    {
                        *weight += orderings * term * leverage;
                    }
                }
            }
            for (c, weights) in weights.iter().enumerate().take(predictors) {
                add_transposed_times(rows.x[c], &weights[..len], &mut sum[self.working(c)]);
            }
            Ok(())
        })
    }

    /// Predictor `a`'s rows times its rows of the information's triangular root.
    fn whiten_rows(
        &self,
        a: usize,
        x: MatRef<'_, f64>,
        information: &Factor,
        mut out: MatMut<'_, f64>,
    ) {
        let (own, whole) = (self.working(a), BlockStructure::Rectangular);
        out.as_mut().get_mut(.., ..own.start).fill(0.0);
        for (columns, structure) in [
            (own.clone(), BlockStructure::TriangularUpper),
            (own.end..self.rank(), whole),
        ] {
            let (out, root) = (
                out.as_mut().get_mut(.., columns.clone()),
                information.root.get(own.clone(), columns),
            );
            triangular::matmul(
                out,
                whole,
                Accum::Replace,
                x,
                whole,
                root,
                structure,
                1.0,
                Par::Seq,
            );
        }
    }

    /// F d, where d is the gap between the mean and median biases of the coefficients to be shifted,
    /// and zero for the others. It is defined for the user's coefficients, since a median does not
    /// carry over to combinations of them.
    fn median_shift(
        &self,
        correction: Correction,
        coefficients: &[f64],
        information: &Factor,
    ) -> Result<Vec<f64>, Error> {
        let (predictors, rank, kept) = (self.predictors.len(), self.rank(), self.kept());
        let all = self.changes(&information.root);
        let root = Mat::from_fn(rank, rank, |i, j| all[(kept[i], j)]);
        // Column t gives v_t for a row, in standard errors of coefficient t, so no cube overflows.
        let errors: Vec<f64> = root.row_iter().map(|row| row.norm_l2()).collect();
        let unit_root = Mat::from_fn(rank, rank, |i, j| root[(j, i)] / errors[j]);
        let influence = product(information.root.as_ref(), unit_root.as_ref());
        let shifted: Vec<usize> = (0..predictors)
            .filter(|&a| correction.shifts_to_median(a))
            .flat_map(|a| self.working(a))
            .collect();
        let sums = self.vector_pass(Some(coefficients), rank, &|sums, rows| {
            rows.expect()?;
            let v: Vec<_> = (0..predictors)
                .map(|a| product(rows.x[a], influence.get(self.working(a), ..)))
                .collect();
            let mut term = [0.0; BLOCK];
            for triple in 0..predictors.pow(3) {
                let [a, b, c] = [triple & 1, (triple >> 1) & 1, triple >> 2];
                rows.block
                    .third_order(ThirdOrder::MedianBias, [a, b, c], &mut term[..rows.len()]);
                for &t in &shifted {
                    let [first, second, third] = [a, b, c].map(|a| v[a].col_as_slice(t));
                    sums[t] += sum_of(rows.len(), |i| term[i] * first[i] * second[i] * third[i]);
                }
            }
            Ok(())
        })?;
        let mut shift = Mat::from_fn(rank, 1, |t, _| sums[t] * errors[t]);
        solve_upper_triangular_in_place(root.as_ref(), shift.as_mut(), Par::Seq);
        solve_lower_triangular_in_place(information.root.transpose(), shift.as_mut(), Par::Seq);
        Ok(shift.col_as_slice(0).to_vec())
    }
}
