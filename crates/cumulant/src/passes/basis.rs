//! One predictor's working coordinates.
//!
//! A *plain* working column is one of the design's. A *mixed* one is a combination of them, which
//! takes the place of a column that the others nearly span. It is formed a block at a time and
//! never stored. A dense design's columns are all plain or all mixed. A coded one mixes as few as
//! it can, so that its factors stay coded.

use std::iter::zip;
use std::ops::Range;

use cumulant_core::block::vectorised;
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::columns::{Columns, Entries};
use crate::Matrix;
use crate::algebra::kernels::gather;
use crate::algebra::{Flat, moved, product, times};
use crate::data::{CodedMatrix, NO_COLUMN, present};

/// Which columns one of a design's factors has.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Coding {
    /// Each code's, or [`NO_COLUMN`].
    pub(crate) columns: Vec<u32>,
    /// Whether its entries are a covariate's, rather than ones.
    pub(crate) is_slope: bool,
}

impl Coding {
    pub(super) fn of(matrix: Option<Matrix<'_>>) -> Vec<Self> {
        let factors = matrix.map_or(&[][..], Matrix::factors).iter();
        let coding = factors.map(|it| Self {
            columns: it.columns.clone(),
            is_slope: it.values.is_some(),
        });
        coding.collect()
    }
}

/// A factor's plain columns.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Placed {
    factor: usize,
    first: u32,
    /// Each code's working column, or [`NO_COLUMN`].
    places: Vec<u32>,
}

/// The working columns are the eliminated factor's, the other factors', the dense plain ones, and
/// the mixed ones.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Basis {
    pub(crate) columns: usize,
    /// The column that each working one stands for. The others are aliased.
    pub(crate) kept: Vec<usize>,
    /// The mixed columns' multiples of the design's. Each is of those before it in `kept`, and of
    /// its own.
    pub(crate) transform: Option<Flat>,
    /// Whether products with X are summed in extended precision.
    pub(crate) is_compensated: bool,
    pub(crate) eliminated: usize,
    /// How many columns lead that are indicators of levels.
    pub(crate) indicators: usize,
    coded: usize,
    factors: Vec<Placed>,
}

/// A block's memory for one predictor.
#[derive(Debug, Default)]
pub(super) struct Working {
    factors: Vec<Entries>,
    dense: Vec<f64>,
}

impl Basis {
    /// The columns that `is_plain`. If it `eliminates`, that is the widest factor.
    pub(crate) fn plain(codings: &[Coding], eliminates: bool, is_plain: &[bool]) -> Self {
        let width = |&factor: &usize| {
            (
                present(&codings[factor].columns).count(),
                !codings[factor].is_slope,
            )
        };
        let widest = (0..codings.len())
            .rev()
            .max_by_key(width)
            .filter(|_| eliminates);
        let mut order = Vec::from_iter(0..codings.len());
        order.sort_by_key(|&it| (Some(it) != widest, codings[it].is_slope));

        let (mut kept, mut factors, mut is_dense) = (Vec::new(), Vec::new(), is_plain.to_vec());
        let (mut eliminated, mut indicators) = (0, 0);
        for factor in order {
            let first = kept.len();
            let mut place = |&column: &u32| match is_dense.get_mut(column as usize) {
                Some(is_free @ true) => {
                    *is_free = false;
                    kept.push(column as usize);
                    kept.len() as u32 - 1
                }
                _ => NO_COLUMN,
            };
            let places = codings[factor].columns.iter().map(&mut place).collect();
            if Some(factor) == widest {
                eliminated = kept.len();
            }
            if indicators == first && !codings[factor].is_slope {
                indicators = kept.len();
            }
            if kept.len() > first {
                let first = first as u32;
                factors.push(Placed {
                    factor,
                    first,
                    places,
                });
            }
        }
        let coded = kept.len();
        kept.extend((0..is_plain.len()).filter(|&column| is_dense[column]));
        Self {
            columns: is_plain.len(),
            kept,
            transform: None,
            is_compensated: false,
            eliminated,
            indicators,
            coded,
            factors,
        }
    }

    /// With mixed columns after the plain ones, which stand for these `columns`.
    pub(crate) fn mixing(mut self, columns: &[usize], transform: MatRef<'_, f64>) -> Self {
        self.kept.truncate(self.mixed().start);
        self.kept.extend(columns);
        self.transform = Some(Flat::of(transform));
        self
    }

    /// Where the mixed columns lie among the working ones.
    pub(crate) fn mixed(&self) -> Range<usize> {
        let count = self.transform.as_ref().map_or(0, |it| it.view().ncols());
        self.kept.len() - count..self.kept.len()
    }

    /// Whether this was made for a matrix with the factors of `x`.
    pub(super) fn suits(&self, x: Matrix<'_>) -> bool {
        let has_codes = |it: &Placed| {
            let factor = x.factors().get(it.factor);
            factor.is_some_and(|factor| factor.columns.len() == it.places.len())
        };
        let dense = &self.kept[self.coded..self.mixed().start];
        let has_dense = |x: &CodedMatrix<'_>| dense.iter().all(|&it| x.dense_column(it).is_some());
        self.factors.iter().all(has_codes) && x.coded().is_none_or(has_dense)
    }

    /// The working columns of these `rows`.
    pub(super) fn apply<'a>(
        &self,
        x: Matrix<'a>,
        rows: Range<usize>,
        out: &'a mut Working,
    ) -> Columns<'a> {
        let (len, width) = (rows.len(), self.kept.len() - self.coded);
        let (mixed, Working { factors, dense }) = (self.mixed(), out);
        if x.coded().is_none() && self.transform.is_none() {
            return Columns::dense(x.view().subrows(rows.start, len));
        }
        dense.resize(len * width, 0.0);
        let (plain, combined) = dense.split_at_mut(len * (width - mixed.len()));
        match &self.transform {
            Some(transform) if x.coded().is_none() && !self.is_compensated => {
                let out = MatMut::from_column_major_slice_mut(combined, len, width);
                let x = x.view().subrows(rows.start, len);
                matmul(out, Accum::Replace, x, transform.view(), 1.0, Par::Seq);
            }
            Some(transform) => {
                for (j, out) in combined.chunks_exact_mut(len).enumerate() {
                    x.write_times(rows.start, transform.column(j), self.is_compensated, out);
                }
            }
            None => {}
        }
        for (out, &column) in zip(plain.chunks_exact_mut(len), &self.kept[self.coded..]) {
            out.copy_from_slice(&x.values(column)[rows.clone()]);
        }
        factors.resize(self.factors.len(), Entries::ZERO);
        for (placed, out) in zip(&self.factors, &mut *factors) {
            let factor = &x.factors()[placed.factor];
            gather(&placed.places, &factor.codes[rows.clone()], &mut out.places);
            vectorised(
                #[inline(always)]
                || out.mark(placed.first),
            );
            let values = factor
                .values
                .as_ref()
                .map_or(&[][..], |it| &it[rows.clone()]);
            zip(&mut out.values, values).for_each(|(out, value)| *out *= value);
        }
        Columns {
            factors,
            coded: self.coded,
            ..Columns::dense(MatRef::from_column_major_slice(dense, len, width))
        }
    }

    /// The change in the coefficients that a working step makes.
    pub(crate) fn change(&self, step: &[f64]) -> Vec<f64> {
        let (plain, mixed) = step.split_at(self.mixed().start);
        let mut change = match &self.transform {
            Some(transform) => times(transform.view(), mixed),
            None => vec![0.0; self.columns],
        };
        zip(&self.kept, plain).for_each(|(&column, step)| change[column] += step);
        change
    }

    /// Adds the [`change`](Self::change) for each row of `steps` to that row of `out`.
    pub(crate) fn add_changes(&self, steps: MatRef<'_, f64>, mut out: MatMut<'_, f64>) {
        let (plain, mixed) = steps.split_at_col(self.mixed().start);
        for (&column, steps) in zip(&self.kept, plain.col_iter()) {
            let mut own = out.as_mut().col_mut(column);
            own += steps;
        }
        if let Some(transform) = &self.transform {
            matmul(
                out,
                Accum::Add,
                mixed,
                transform.view().transpose(),
                1.0,
                Par::Seq,
            );
        }
    }

    /// The [`change`](Self::change) for each column of `steps`.
    pub(crate) fn changes(&self, steps: MatRef<'_, f64>) -> Mat<f64> {
        let mut changes = Mat::zeros(self.columns, steps.ncols());
        self.add_changes(steps.transpose(), changes.as_mut().transpose_mut());
        changes
    }

    /// The working step that makes this change in the kept coefficients.
    pub(crate) fn step(&self, change: &[f64]) -> Vec<f64> {
        let (plain, own) = self.kept.split_at(self.mixed().start);
        let Some(transform) = self.transform.as_ref().map(Flat::view) else {
            return plain.iter().map(|&it| change[it]).collect();
        };
        let triangle = Mat::from_fn(own.len(), own.len(), |i, j| transform[(own[i], j)]);
        let mut mixed = Mat::from_fn(own.len(), 1, |i, _| change[own[i]]);
        solve_upper_triangular_in_place(triangle.as_ref(), mixed.as_mut(), Par::Seq);
        let rest = moved(
            change,
            -1.0,
            product(transform, mixed.as_ref()).col_as_slice(0),
        );
        let plain = plain.iter().map(|&it| rest[it]);
        plain.chain(mixed.col_as_slice(0).iter().copied()).collect()
    }

    /// A gradient with respect to the coefficients, in working coordinates.
    pub(crate) fn gradient(&self, gradient: &[f64]) -> Vec<f64> {
        let plain = self.kept[..self.mixed().start]
            .iter()
            .map(|&it| gradient[it]);
        let mixed = (self.transform.iter()).flat_map(|it| times(it.view().transpose(), gradient));
        plain.chain(mixed).collect()
    }

    /// ln |det| of the map from steps to changes in the kept coefficients.
    pub(crate) fn ln_determinant(&self) -> f64 {
        let own = self.kept[self.mixed()].iter().enumerate();
        let entry =
            |(j, &column): (usize, &usize)| Some(self.transform.as_ref()?.column(j)[column]);
        own.filter_map(entry).map(|it| it.abs().ln()).sum()
    }
}
