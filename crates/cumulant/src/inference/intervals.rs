//! Confidence intervals for coefficients.

use super::profile::Intervals;
use super::{Reference, check_level};
use crate::{Error, Fit};

/// A way to find confidence intervals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum IntervalKind {
    /// The estimate plus or minus a multiple of its standard error.
    #[default]
    Wald,
    /// The values that a likelihood ratio test accepts, as in R's `confint`, with the χ² cutoff.
    ///
    /// It needs an estimator that maximises something: the likelihood, or the penalised one of
    /// [`Jeffreys`](crate::Jeffreys), and of [`Firth`](crate::Firth) under a canonical link. An end
    /// that the likelihood does not bound is infinite, or the edge of the parameter space. One that
    /// cannot be found is NaN, and [`Fit::summary_with`] says why.
    Profile,
    /// Quantiles of the refits of a [`Bootstrap`](crate::Bootstrap), without its bias correction.
    Percentile,
    /// The values that [Skovgaard's r*](Fit::r_star) accepts. They come from the maximum likelihood
    /// fit whichever estimator is used, and keep their level in samples as small as nine.
    ///
    /// Where r* cannot be computed, [`Fit::intervals`] gives NaN for that end, or an error if there
    /// is no regular maximum. [`Fit::summary_with`] gives the profile's or Wald's, and says so.
    RStar,
}

impl Fit<'_> {
    /// The lower and upper limits of each of the location's coefficients, followed by the other
    /// parameters'. A constant dispersion has none.
    ///
    /// # Errors
    ///
    /// If `level` is not between 0 and 1, or `kind` has no meaning for this estimator or covariance.
    pub fn intervals(&self, kind: IntervalKind, level: f64) -> Result<Vec<(f64, f64)>, Error> {
        Ok(self.explained_intervals(kind, level)?.0)
    }

    pub(super) fn explained_intervals(
        &self,
        kind: IntervalKind,
        level: f64,
    ) -> Result<Intervals, Error> {
        check_level(level)?;
        match kind {
            IntervalKind::Wald => Ok((self.wald_intervals(level), Vec::new())),
            IntervalKind::Profile => self.profile_intervals(level),
            IntervalKind::RStar => self.r_star_intervals(level),
            IntervalKind::Percentile => Ok((self.percentile_intervals(level)?, Vec::new())),
        }
    }

    pub(crate) fn wald_intervals(&self, level: f64) -> Vec<(f64, f64)> {
        let critical = Reference(self.estimate.t_degrees).critical(level);
        self.listed()
            .into_iter()
            .map(|k| self.wald_interval(k, critical))
            .collect()
    }

    pub(crate) fn wald_interval(&self, index: usize, critical: f64) -> (f64, f64) {
        let (estimate, half_width) = (
            self.estimate.reported[index],
            critical * self.estimate.std_errors[index],
        );
        (estimate - half_width, estimate + half_width)
    }

    fn percentile_intervals(&self, level: f64) -> Result<Vec<(f64, f64)>, Error> {
        self.check_imperfect("percentile intervals")?;
        let (replicates, count) = (&self.estimate.replicates, self.estimate.coefficients.len());
        if replicates.is_empty() {
            return Err(Error::invalid_request(
                "percentile intervals come from bootstrap replicates; fit with the bootstrap",
            ));
        } else if self.estimate.is_robust || self.estimate.t_degrees.is_some() {
            return Err(Error::invalid_request(
                "percentile intervals assume that the model is right; use Wald intervals with this covariance",
            ));
        }
        let (refits, tail) = (replicates.len() / count, 0.5 * (1.0 - level));
        // The kth of R refits estimates the quantile at k/(R + 1).
        let position = tail * (refits + 1) as f64 - 1.0;
        if position < -1e-9 {
            return Err(Error::invalid_request(format!(
                "percentile intervals at level {level} need at least {:.0} replicates, but there are {refits}",
                (tail.recip() - 1.0 - 1e-9).ceil(),
            )));
        }
        let interval = |index: usize| {
            if self.estimate.reported[index].is_nan() {
                return (f64::NAN, f64::NAN);
            }
            let mut values: Vec<f64> = replicates[index..].iter().step_by(count).copied().collect();
            values.sort_by(f64::total_cmp);
            let at = |position: f64| {
                let below = (position as usize).min(refits - 1);
                values[below]
                    + position.fract() * (values[(below + 1).min(refits - 1)] - values[below])
            };
            let position = position.max(0.0);
            (at(position), at((refits - 1) as f64 - position))
        };
        Ok(self.listed().into_iter().map(interval).collect())
    }
}
