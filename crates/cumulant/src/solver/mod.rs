//! The general solver: one problem of any size, solved or refused with the reason.
//!
//! The method is iteratively reweighted least squares (IRLS): each pass over the rows sums XᵀWX and
//! the score, and the step solves one against the other. [`newton`] says which weights W are used.
//!
//! A fit reads through these files in order:
//!
//! 1. [`basis`] drops collinear columns and conditions the rest. [`alias`] keeps how they depend.
//! 2. [`perfect`] and [`start`] find an exact fit, or places to begin.
//! 3. [`strategy`] tries each start with [`newton`] or [`adjusted`], asks [`separation`] why one
//!    failed, and follows a barrier to an optimum on the [`edge`].
//! 4. [`maxima`] looks for a higher maximum of a penalised likelihood, and [`underdispersed`] for
//!    one of counts.
//!
//! All of them see the data through [`pass`], one block of rows at a time.

mod adjusted;
mod adjustment;
mod alias;
mod basis;
mod edge;
mod factor;
mod kernels;
mod linear_program;
mod maxima;
mod newton;
mod pass;
mod perfect;
mod separation;
mod start;
mod strategy;
mod sums;
mod underdispersed;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Mutex;

pub use adjustment::Adjustment;
pub(crate) use adjustment::Correction;
pub(crate) use alias::Alias;
use basis::{Basis, Dependence};
pub(crate) use factor::{Factor, dot, product, semidefinite_root};
use faer::{Mat, MatRef};
pub(crate) use kernels::{add_weighted_product, compensated_times};
pub(crate) use maxima::{Maximum, swaying_rows};
pub(crate) use pass::Rows;
pub(crate) use start::{DispersionSearch, Probe};
pub(crate) use strategy::Solved;
use sums::Curvature;
pub(crate) use sums::Sums;
pub(crate) use underdispersed::may_be_underdispersed;

use crate::likelihood::Likelihood;
use crate::{Data, Error, StopReason};

/// A model and its data, as equations to solve.
///
/// Coefficients are always the user's, with zeros for aliased columns. Scores, steps and matrices
/// are in *working* coordinates, those of each predictor's [`Basis`].
#[derive(Debug)]
pub(crate) struct System<'a> {
    pub(crate) likelihood: &'a Likelihood,
    pub(crate) data: Data<'a>,
    predictors: Vec<Predictor<'a>>,
    multiplier: Option<Cow<'a, [f64]>>,
    precision: Option<&'a [f64]>,
    /// The sum of the multipliers.
    total_weight: f64,
    /// Scales tolerances where small weights shrink the whole log-likelihood.
    unit: f64,
    /// Passes visit one block in this many. Above one only while a large fit seeks its start.
    stride: usize,
    /// Linear combinations of the coefficients that keep their starting values.
    held: Vec<Vec<f64>>,
    separation_ruled_out: bool,
    pub(crate) iterations: usize,
    scratch: Mutex<Vec<pass::Scratch>>,
}

#[derive(Debug)]
struct Predictor<'a> {
    matrix: MatRef<'a, f64>,
    offset: Option<&'a [f64]>,
    basis: Basis,
    dependences: Vec<Dependence>,
    /// The largest magnitude in each column.
    magnitudes: Vec<f64>,
    /// The cross-products that showed the columns to be well conditioned, with their stride.
    gram: Option<(usize, Mat<f64>)>,
}

/// Why one attempt at a solution ended without one.
#[derive(Debug)]
enum Stop {
    Short(StopReason),
    /// No other attempt can do better.
    Final(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Final(error)
    }
}

impl<'a> System<'a> {
    /// Finds the rank of the design matrices. The rows and the response have been checked.
    pub(crate) fn new(likelihood: &'a Likelihood, data: Data<'a>) -> Result<Self, Error> {
        let predictors: Vec<_> = (0..likelihood.predictors())
            .map(|a| {
                let matrix = data.matrix(a);
                let (basis, magnitudes) = (Basis::identity(matrix.ncols()), Vec::new());
                Predictor {
                    matrix,
                    offset: data.offsets[a],
                    basis,
                    dependences: Vec::new(),
                    magnitudes,
                    gram: None,
                }
            })
            .collect();
        let rows = data.used_rows().count();
        let coefficients = data.x.columns().max(data.z.map_or(0, |z| z.columns()));
        if rows < coefficients.max(1) {
            return Err(Error::TooFewRows { rows, coefficients });
        }

        let precision = data
            .weights
            .filter(|_| likelihood.weights_divide_dispersion());
        let each_row = |weight: &dyn Fn(usize) -> f64| (0..data.rows()).map(weight).collect();
        let multiplier = match (data.weights, data.frequencies, precision) {
            (Some(_), _, Some(_)) => Some(Cow::Owned(each_row(&|row| data.count(row)))),
            (Some(w), Some(f), None) => Some(Cow::Owned(each_row(&|row| w[row] * f[row]))),
            (weights, frequencies, _) => weights.or(frequencies).map(Cow::Borrowed),
        };
        let total_weight = multiplier
            .as_ref()
            .map_or(rows as f64, |each| each.iter().sum());
        let mut system = Self {
            likelihood,
            data,
            predictors,
            multiplier,
            precision,
            total_weight,
            unit: (total_weight / rows as f64).min(1.0),
            stride: 1,
            held: Vec::new(),
            separation_ruled_out: !likelihood.family.support().is_discrete(),
            iterations: 0,
            scratch: Mutex::default(),
        };
        system.choose_bases()?;
        Ok(system)
    }

    /// Where predictor `a` lies among the coefficients.
    pub(crate) fn columns(&self, a: usize) -> Range<usize> {
        let start = self.predictors[..a].iter().map(|p| p.matrix.ncols()).sum();
        start..start + self.predictors[a].matrix.ncols()
    }

    /// Where predictor `a` lies among the working coordinates.
    pub(crate) fn working(&self, a: usize) -> Range<usize> {
        let start = self.predictors[..a].iter().map(|p| p.basis.rank()).sum();
        start..start + self.predictors[a].basis.rank()
    }

    pub(crate) fn coefficient_count(&self) -> usize {
        self.columns(self.predictors.len() - 1).end
    }

    pub(crate) fn rank(&self) -> usize {
        self.working(self.predictors.len() - 1).end
    }

    /// The coefficients that are not aliased, in order.
    pub(crate) fn kept(&self) -> Vec<usize> {
        let of = |(a, predictor): (usize, &Predictor<'_>)| {
            let start = self.columns(a).start;
            predictor
                .basis
                .kept
                .iter()
                .map(|column| start + column)
                .collect::<Vec<_>>()
        };
        self.predictors.iter().enumerate().flat_map(of).collect()
    }

    /// Whether a matrix costs so much more than a score that the solver should save on them.
    fn is_large(&self) -> bool {
        self.data.rows() >= 20_000 && self.data.rows() >= 100 * self.coefficient_count()
    }

    /// Runs `work` on one block of rows in every `stride`.
    fn with_stride<T>(&mut self, stride: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        self.stride = stride;
        let result = work(self);
        self.stride = 1;
        result
    }

    fn explain(&self, stop: Stop, last: &[f64]) -> Error {
        match stop {
            Stop::Final(error) => error,
            Stop::Short(reason) => Error::NoConvergence {
                reason,
                iterations: self.iterations,
                last: last.to_vec(),
            },
        }
    }
}

/// `from + length × direction`.
pub(crate) fn moved(from: &[f64], length: f64, direction: &[f64]) -> Vec<f64> {
    from.iter()
        .zip(direction)
        .map(|(from, direction)| from + length * direction)
        .collect()
}
