//! The sums over the rows that say how well a model fits.

use super::{Row, RowParameters};
use crate::{Data, Error, RowDistribution};

/// What is summed over the observations.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Figure {
    LogLikelihood,
    Deviance,
    /// The squared distance of the response from its mean.
    Squares,
    /// One, if the response is recorded at this limit.
    AtLimit(f64),
}

impl<'a> RowParameters<'a> {
    pub(crate) fn total(self, data: &Data<'_>, figure: Figure) -> Result<f64, Error> {
        let recorded = |row: Row| self.likelihood.family.support().recorded(data.y[row.index]);
        match figure {
            Figure::LogLikelihood => self.sum(data, &|row| {
                let y = data.y[row.index];
                Ok(self.distribution(row).log_likelihood(y) + self.rounding_loss(y, row))
            }),
            Figure::Deviance => self.sum(data, &|row| self.deviance(data.y[row.index], row)),
            Figure::Squares => {
                let square = |row: Row| Ok((recorded(row) - self.mean(row)?).powi(2));
                self.with_means().sum(data, &square)
            }
            Figure::AtLimit(limit) => self.sum(data, &|row| Ok(f64::from(recorded(row) == limit))),
        }
    }

    pub(crate) fn deviance(self, y: f64, row: Row) -> Result<f64, Error> {
        let is_scaled = self.likelihood.family.is_exponential_dispersion();
        let unscale = if is_scaled { row.theta[1] } else { 1.0 };
        Ok((self.unscaled(row).deviance(y)? - 2.0 * unscale * self.rounding_loss(y, row)).max(0.0))
    }

    /// The row's distribution, with an exponential dispersion taken as one.
    pub(crate) fn unscaled(self, row: Row) -> RowDistribution<'a> {
        let (family, mut theta) = (&self.likelihood.family, row.theta);
        if family.is_exponential_dispersion() {
            theta[1] = 1.0;
        }
        RowDistribution::new(family, theta, row.weight)
    }

    fn rounding_loss(self, y: f64, row: Row) -> f64 {
        row.weight * self.likelihood.rounding_loss(y, row.eta[0], row.theta)
    }
}
