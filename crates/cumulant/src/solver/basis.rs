//! Rank and conditioning: the working coordinates in which the solver forms its matrices.
//!
//! A well-conditioned design is used as it is. Otherwise a QR factorisation finds its rank, and a
//! triangular T that makes XT orthonormal. XT is formed a block at a time and never stored.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_inverse::invert_upper_triangular;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::factor::{dot, product, times};
use super::kernels::{add_weighted_product, compensated_times};
use super::sums::WELL_CONDITIONED;
use super::{Factor, System};
use crate::Error;

/// A column is aliased if earlier ones leave less than this share of its norm. It is R's `glm`'s.
const ALIASED: f64 = 1e-11;
/// Up to this many multiplications, XT is formed in extended precision whether it needs it or not.
const CHEAP_PRODUCT: usize = 10_000_000;
/// Past this variance inflation, it needs it.
const NEEDS_EXTENDED_PRECISION: f64 = 1e11;

/// An aliased column, and the multiples of the kept columns before it that add up to it.
pub(super) type Dependence = (usize, Vec<f64>);

#[derive(Clone, Debug)]
pub(super) struct Basis {
    /// The columns that are not aliased.
    pub(super) kept: Vec<usize>,
    /// T, whose kept rows are upper triangular and whose others are zero. `None` is the identity.
    transform: Option<Mat<f64>>,
    compensated: bool,
}

impl Basis {
    pub(super) fn identity(columns: usize) -> Self {
        Self {
            kept: (0..columns).collect(),
            transform: None,
            compensated: false,
        }
    }

    pub(super) fn rank(&self) -> usize {
        self.kept.len()
    }

    pub(super) fn is_compensated(&self) -> bool {
        self.compensated
    }

    /// XT for a block of rows.
    pub(super) fn apply<'a>(
        &self,
        x: MatRef<'a, f64>,
        buffer: &'a mut Vec<f64>,
    ) -> MatRef<'a, f64> {
        let Some(transform) = &self.transform else {
            return x;
        };
        let (rows, rank) = (x.nrows(), self.rank());
        buffer.resize(rows * rank, 0.0);
        if self.compensated {
            for (j, column) in buffer.chunks_exact_mut(rows).enumerate() {
                compensated_times(x, transform.col_as_slice(j), column);
            }
        } else {
            let out = MatMut::from_column_major_slice_mut(buffer, rows, rank);
            matmul(out, Accum::Replace, x, transform.as_ref(), 1.0, Par::Seq);
        }
        MatRef::from_column_major_slice(buffer, rows, rank)
    }

    /// The change in the coefficients that a working step makes.
    pub(super) fn change(&self, step: &[f64]) -> Vec<f64> {
        self.transform.as_ref().map_or_else(
            || step.to_vec(),
            |transform| times(transform.as_ref(), step),
        )
    }

    /// From the triangular factor of all the columns. Each is kept unless the earlier ones span it.
    fn from_triangle(triangle: &Mat<f64>, rows: usize) -> (Self, Vec<Dependence>) {
        let (columns, mut dependences) = (triangle.ncols(), Vec::<Dependence>::new());
        let (mut kept, mut axes) = (Vec::new(), Vec::<Vec<f64>>::new());
        let (mut reduced, mut norms) = (Mat::<f64>::zeros(columns, columns), Vec::new());
        for column in 0..columns {
            let norm = triangle.col(column).norm_l2();
            let mut rest: Vec<f64> = triangle
                .col(column)
                .iter()
                .map(|entry| entry / norm)
                .collect();
            let shares = reduced.col_as_slice_mut(kept.len());
            shares.fill(0.0);
            // Orthogonalising twice leaves the remainder accurate however small it is.
            for (at, axis) in (0..2).flat_map(|_| axes.iter().enumerate()) {
                let share = dot(axis, &rest);
                rest.iter_mut()
                    .zip(axis)
                    .for_each(|(rest, axis)| *rest -= share * axis);
                shares[at] += share;
            }
            let remainder = dot(&rest, &rest).sqrt();
            if remainder >= ALIASED {
                shares[kept.len()] = remainder;
                axes.push(rest.iter().map(|entry| entry / remainder).collect());
                kept.push(column);
                norms.push(norm);
            } else {
                let shares = shares[..kept.len()].iter().filter(|_| norm > 0.0);
                dependences.push((column, shares.map(|share| share * norm).collect()));
            }
        }

        let rank = kept.len();
        let mut inverse = Mat::zeros(rank, rank);
        invert_upper_triangular(inverse.as_mut(), reduced.get(..rank, ..rank), Par::Seq);
        let inflation = inverse
            .row_iter()
            .map(|row| row.squared_norm_l2())
            .fold(1.0, f64::max);
        let mut transform = Mat::zeros(columns, rank);
        for (i, &column) in kept.iter().enumerate() {
            (i..rank).for_each(|j| transform[(column, j)] = inverse[(i, j)] / norms[i]);
        }
        let compensated = needs_compensation(rows, rank, inflation);
        for (_, shares) in &mut dependences {
            let earlier = inverse.get(..shares.len(), ..shares.len());
            let multiples = times(earlier, shares).into_iter().zip(&norms);
            *shares = multiples.map(|(multiple, norm)| multiple / norm).collect();
        }
        let basis = Self {
            kept,
            transform: Some(transform),
            compensated,
        };
        (basis, dependences)
    }
}

fn needs_compensation(rows: usize, rank: usize, inflation: f64) -> bool {
    rows.saturating_mul(rank * rank) <= CHEAP_PRODUCT || inflation > NEEDS_EXTENDED_PRECISION
}

/// The triangular factor of `triangle` with `rows` beneath it.
fn extend_triangle(
    triangle: &Mat<f64>,
    rows: MatRef<'_, f64>,
    scale: impl Fn(usize) -> f64,
) -> Mat<f64> {
    let top = triangle.nrows();
    let stacked = Mat::from_fn(top + rows.nrows(), top, |i, j| match i.checked_sub(top) {
        None => triangle[(i, j)],
        Some(row) => rows[(row, j)] * scale(row),
    });
    stacked.qr().thin_R().to_owned()
}

impl System<'_> {
    pub(super) fn choose_bases(&mut self) -> Result<(), Error> {
        for a in 0..self.predictors.len() {
            if a == 1 && self.data.z.is_none() {
                self.predictors[a].magnitudes = vec![1.0];
                continue;
            }
            // Full rank in a sample of the rows proves it for all.
            for stride in self.coarse_stride().into_iter().chain([1]) {
                let (gram, magnitudes) =
                    self.with_stride(stride, |system| (system.gram(a), system.magnitudes(a)));
                self.predictors[a].magnitudes = magnitudes?;
                let gram = gram?;
                if Factor::new(gram.as_ref())
                    .is_some_and(|factor| factor.inflation <= WELL_CONDITIONED)
                {
                    self.predictors[a].gram = Some((stride, gram));
                    break;
                }
            }
            if self.predictors[a].gram.is_none() {
                self.data.check_covariates()?;
                let found = Basis::from_triangle(&self.triangle(a)?, self.data.rows());
                let predictor = &mut self.predictors[a];
                (predictor.basis, predictor.dependences) = found;
            }
        }
        Ok(())
    }

    /// The lower triangle of predictor `a`'s cross-products, under the prior weights.
    pub(super) fn gram(&self, a: usize) -> Result<Mat<f64>, Error> {
        let predictor = &self.predictors[a];
        if let (Some((stride, gram)), None) = (&predictor.gram, &predictor.basis.transform)
            && *stride == self.stride
        {
            return Ok(gram.clone());
        }
        let rank = self.working(a).len();
        let entries = self.vector_pass(None, rank * rank, &|gram, rows| {
            let (weights, gram) = (
                rows.least_squares_weights(a),
                MatMut::from_column_major_slice_mut(gram, rank, rank),
            );
            add_weighted_product(rows.x[a], &weights[..rows.len()], None, gram, rows.spare);
            Ok(())
        })?;
        Ok(MatRef::from_column_major_slice(&entries, rank, rank).to_owned())
    }

    fn magnitudes(&self, a: usize) -> Result<Vec<f64>, Error> {
        let columns = self.columns(a).len();
        let shares = self.pass(
            None,
            || vec![0.0; columns],
            |largest: &mut Vec<f64>, rows| {
                for i in rows.used() {
                    for (largest, value) in largest.iter_mut().zip(rows.x[a].row(i).iter()) {
                        *largest = if value.abs() > *largest {
                            value.abs()
                        } else {
                            *largest
                        };
                    }
                }
                Ok(())
            },
        )?;
        Ok((0..columns)
            .map(|j| shares.iter().map(|share| share[j]).fold(0.0, f64::max))
            .collect())
    }

    fn triangle(&self, a: usize) -> Result<Mat<f64>, Error> {
        let columns = self.columns(a).len();
        let begin = || Mat::zeros(columns, columns);
        let shares = self.pass(None, begin, |triangle, rows| {
            let roots = rows.least_squares_weights(a).map(f64::sqrt);
            *triangle = extend_triangle(triangle, rows.x[a], |row| roots[row]);
            Ok(())
        })?;
        let whole = shares
            .into_iter()
            .reduce(|all, share| extend_triangle(&all, share.as_ref(), |_| 1.0));
        Ok(whole.unwrap_or_else(begin))
    }

    /// Makes each predictor's columns orthonormal under the weights behind `information`, as nearly
    /// as that matrix's accuracy allows. Returns whether it could.
    pub(super) fn renew_bases(&mut self, information: MatRef<'_, f64>) -> bool {
        (0..self.predictors.len())
            .all(|a| self.renew_basis(a, information.get(self.working(a), self.working(a))))
    }

    /// [`renew_bases`](Self::renew_bases) for one predictor, given its own block of the matrix.
    pub(super) fn renew_basis(&mut self, a: usize, own: MatRef<'_, f64>) -> bool {
        let ridge = 8.0 * f64::EPSILON * own.nrows() as f64;
        let Some(Factor { root, inflation }) = Factor::with_ridge(own, ridge) else {
            return false;
        };
        if inflation > WELL_CONDITIONED {
            let basis = &mut self.predictors[a].basis;
            basis.compensated |= needs_compensation(self.data.rows(), basis.rank(), inflation);
            basis.transform = Some(match &basis.transform {
                Some(transform) => product(transform.as_ref(), root.as_ref()),
                None => root,
            });
        }
        true
    }

    pub(super) fn bases(&self) -> Vec<Basis> {
        self.predictors
            .iter()
            .map(|predictor| predictor.basis.clone())
            .collect()
    }

    pub(super) fn restore_bases(&mut self, bases: &[Basis]) {
        for (predictor, basis) in self.predictors.iter_mut().zip(bases) {
            predictor.basis.clone_from(basis);
        }
    }

    /// The change in all the coefficients that a working step makes.
    pub(crate) fn change(&self, step: &[f64]) -> Vec<f64> {
        let of = |a: usize| self.predictors[a].basis.change(&step[self.working(a)]);
        (0..self.predictors.len()).flat_map(of).collect()
    }

    /// [`change`](Self::change) for each column of a matrix.
    pub(crate) fn changes(&self, steps: &Mat<f64>) -> Mat<f64> {
        let mut changes = Mat::zeros(self.coefficient_count(), steps.ncols());
        for j in 0..steps.ncols() {
            changes
                .col_as_slice_mut(j)
                .copy_from_slice(&self.change(steps.col_as_slice(j)));
        }
        changes
    }

    /// A gradient with respect to the coefficients, in working coordinates.
    pub(super) fn working_gradient(&self, gradient: &[f64]) -> Vec<f64> {
        let of = |a: usize| match (
            &self.predictors[a].basis.transform,
            &gradient[self.columns(a)],
        ) {
            (Some(transform), own) => times(transform.transpose(), own),
            (None, own) => own.to_vec(),
        };
        (0..self.predictors.len()).flat_map(of).collect()
    }
}
