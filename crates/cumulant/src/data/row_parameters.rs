//! Coefficients turned into each row's parameters.

use std::iter::zip;
use std::ops::Range;

use crate::algebra::add_into;
use crate::algebra::kernels::BLOCK;
use crate::base::parallel;
use crate::base::random::generator;
use crate::likelihood::{Likelihood, MAX_PARAMETERS, PerParameter, RowDistribution, Theta};
use crate::{Data, Error};

/// The rows that a thread sums at a time. It never depends on the threads, so neither does a sum.
const SHARE: usize = 64 * BLOCK;

/// A likelihood at given coefficients.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RowParameters<'a> {
    pub(crate) likelihood: &'a Likelihood,
    /// The location's, then each other parameter's, with zeros for aliased columns.
    pub(crate) coefficients: &'a [f64],
    /// Stands in every row for the dispersion that the coefficients give.
    pub(crate) dispersion: Option<f64>,
    tabulates_means: bool,
}

/// One row of the data under a model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub(crate) index: usize,
    pub(crate) eta: PerParameter<f64>,
    /// NaN where the linear predictor is missing or outside its domain.
    pub(crate) theta: Theta,
    pub(crate) weight: f64,
    /// NaN, unless it came from a table.
    pub(crate) tabulated_mean: f64,
}

impl<'a> RowParameters<'a> {
    pub(crate) fn new(
        likelihood: &'a Likelihood,
        coefficients: &'a [f64],
        dispersion: Option<f64>,
    ) -> Self {
        Self {
            likelihood,
            coefficients,
            dispersion,
            tabulates_means: false,
        }
    }

    /// For visits that will ask for every row's [`mean`](Self::mean).
    pub(crate) fn with_means(self) -> Self {
        let tabulates_means = self.likelihood.family.has_derived_mean();
        Self {
            tabulates_means,
            ..self
        }
    }

    pub(crate) fn mean(self, row: Row) -> Result<f64, Error> {
        match row.tabulated_mean.is_nan() {
            true => self.distribution(row).mean(),
            false => Ok(row.tabulated_mean),
        }
    }

    /// Visits every row in order, used or not.
    pub(crate) fn each_row(
        self,
        data: &Data<'_>,
        visit: &mut dyn FnMut(Row) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.each_of(0..data.rows(), data, visit)
    }

    /// The `rows` begin and end with a block.
    fn each_of(
        self,
        rows: Range<usize>,
        data: &Data<'_>,
        visit: &mut dyn FnMut(Row) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (columns, mut etas) = (
            data.columns(self.likelihood),
            [[0.0; BLOCK]; MAX_PARAMETERS],
        );
        for start in rows.step_by(BLOCK) {
            let len = BLOCK.min(data.rows() - start);
            let mut rest = self.coefficients;
            for (a, _) in self.likelihood.estimated() {
                let eta = &mut etas[a];
                (data.matrix(a)).write_times(start, &rest[..columns[a]], true, &mut eta[..len]);
                rest = &rest[columns[a]..];
                add_into(eta, data.offsets[a].map_or(&[], |all| &all[start..][..len]));
            }
            let eta = |i: usize| std::array::from_fn(|a| etas[a][i]);
            let mut means = [f64::NAN; BLOCK];
            if self.tabulates_means {
                let mut columns = [[0.0; BLOCK]; MAX_PARAMETERS];
                for i in 0..len {
                    zip(&mut columns, self.theta(eta(i)))
                        .for_each(|(column, value)| column[i] = value);
                }
                let (family, theta) = (
                    &self.likelihood.family,
                    columns.each_ref().map(|it| &it[..len]),
                );
                let worth = data.rows() as f64 / len as f64;
                family.derived_means(
                    &theta[..family.parameters().len()],
                    worth,
                    &mut means[..len],
                );
            }
            for (index, i) in (start..).zip(0..len) {
                visit(Row {
                    index,
                    eta: eta(i),
                    theta: self.theta(eta(i)),
                    weight: data.weight(index),
                    tabulated_mean: means[i],
                })?;
            }
        }
        Ok(())
    }

    fn theta(self, eta: PerParameter<f64>) -> Theta {
        let mut theta = self.likelihood.theta(eta);
        theta[1] = self.dispersion.unwrap_or(theta[1]);
        theta
    }

    pub(crate) fn rows(self, data: &Data<'_>) -> Vec<Row> {
        let mut rows = Vec::with_capacity(data.rows());
        let visited = self.each_row(data, &mut |row| {
            rows.push(row);
            Ok(())
        });
        debug_assert!(visited.is_ok());
        rows
    }

    /// `value` in each row whose parameters are valid, and NaN in the others.
    pub(crate) fn map(
        self,
        data: &Data<'_>,
        value: &mut dyn FnMut(Row) -> Result<f64, Error>,
    ) -> Result<Vec<f64>, Error> {
        let mut values = Vec::with_capacity(data.rows());
        self.each_row(data, &mut |row| {
            let value = self.is_valid(row).then(|| value(row));
            values.push(value.unwrap_or(Ok(f64::NAN))?);
            Ok(())
        })?;
        Ok(values)
    }

    /// The sum of `term` over the observations.
    pub(crate) fn sum(
        self,
        data: &Data<'_>,
        term: &(dyn Fn(Row) -> Result<f64, Error> + Sync),
    ) -> Result<f64, Error> {
        let share = |at: usize| {
            let (mut sum, rows) = (0.0, at * SHARE..data.rows().min((at + 1) * SHARE));
            self.each_of(rows, data, &mut |row| {
                let count = data.count(row.index);
                if count > 0.0 {
                    sum += count * term(row)?;
                }
                Ok(())
            })?;
            Ok(sum)
        };
        parallel::map(data.rows().div_ceil(SHARE).max(1), share)
            .into_iter()
            .sum()
    }

    pub(crate) fn distributions(self, data: &Data<'_>) -> Vec<Option<RowDistribution<'a>>> {
        let distribution = |row| self.is_valid(row).then(|| self.distribution(row));
        self.rows(data).into_iter().map(distribution).collect()
    }

    /// As [`distributions`](Self::distributions), with none for the rows that are left out.
    pub(crate) fn used_distributions(self, data: &Data<'_>) -> Vec<Option<RowDistribution<'a>>> {
        let all = self.distributions(data).into_iter().enumerate();
        all.map(|(row, distribution)| distribution.filter(|_| data.count(row) > 0.0))
            .collect()
    }

    /// Draws a response for each row whose parameters are valid, and NaN for the others.
    pub(crate) fn simulate(self, data: &Data<'_>, seed: u64) -> Result<Vec<f64>, Error> {
        let mut rng = generator(seed, 0);
        self.map(data, &mut |row| self.distribution(row).sample(&mut rng))
    }

    pub(crate) fn is_valid(self, row: Row) -> bool {
        let estimated = &row.theta[..self.likelihood.predictors()];
        estimated.iter().all(|value| !value.is_nan())
    }

    pub(crate) fn distribution(self, row: Row) -> RowDistribution<'a> {
        RowDistribution::new(&self.likelihood.family, row.theta, row.weight)
    }
}
