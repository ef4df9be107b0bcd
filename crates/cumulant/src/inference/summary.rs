//! A fit's coefficient table and figures, as plain owned values.

use super::{Reference, USUAL_LEVEL};
use crate::{Error, Fit, IntervalKind, Warning};

/// A coefficient with its Wald test and a confidence interval. All are NaN if it is aliased.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coefficient {
    /// The column's name.
    pub name: String,
    /// The estimate.
    pub estimate: f64,
    /// Its standard error.
    pub std_error: f64,
    /// The estimate over its standard error: t with Pearson's dispersion, and otherwise z.
    pub statistic: f64,
    /// The two-sided p-value for a coefficient of zero.
    pub p_value: f64,
    /// The interval's lower end.
    pub lower: f64,
    /// The interval's upper end.
    pub upper: f64,
}

/// What is usually reported of a fit. It prints as a table.
///
/// Each figure is described at the [`Fit`] method of its name. One that could not be computed is
/// `None`, and a [`Warning::Unavailable`] says why.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The family's name.
    pub family: String,
    /// The link's name.
    pub link: String,
    /// The estimator's name.
    pub estimator: String,
    /// See [`Fit::observations`].
    pub observations: u64,
    /// See [`Fit::residual_df`].
    pub residual_df: u64,
    /// See [`Fit::iterations`].
    pub iterations: usize,
    /// The location's coefficients.
    pub coefficients: Vec<Coefficient>,
    /// The dispersion's, if it has covariates.
    pub dispersion_coefficients: Vec<Coefficient>,
    /// Whether the statistics are t, on the residual degrees of freedom, rather than z.
    pub uses_t: bool,
    /// The intervals' kind.
    pub interval_kind: IntervalKind,
    /// The intervals' level.
    pub level: f64,
    /// What the family calls its dispersion.
    pub dispersion_name: String,
    /// What the coefficient of a constant, estimated dispersion is called, as by [`Fit::bias`]:
    /// `(shape)`, or `(log shape)` under the log link.
    pub dispersion_coefficient_name: Option<String>,
    /// See [`Fit::dispersion`].
    pub dispersion: Option<f64>,
    /// The standard error of a constant dispersion that is neither known nor Pearson's.
    pub dispersion_std_error: Option<f64>,
    /// See [`Fit::log_likelihood`].
    pub log_likelihood: f64,
    /// See [`Fit::aic`].
    pub aic: f64,
    /// See [`Fit::bic`].
    pub bic: f64,
    /// See [`Fit::deviance`].
    pub deviance: Option<f64>,
    /// See [`Fit::null_deviance`].
    pub null_deviance: Option<f64>,
    /// See [`Fit::rmse`].
    pub rmse: Option<f64>,
    /// See [`Fit::r_squared`].
    pub r_squared: Option<f64>,
    /// The fit's warnings, then those about missing figures.
    pub warnings: Vec<Warning>,
}

impl Fit<'_> {
    /// The location's coefficient of this [name](crate::Data::names), with a 95% Wald interval.
    pub fn coefficient(&self, name: &str) -> Option<Coefficient> {
        let column = (0..self.locations()).find(|&column| self.data.name(0, column) == name)?;
        Some(self.table_row(column, self.wald_intervals(USUAL_LEVEL)[column]))
    }

    /// The coefficient table, with 95% Wald intervals, and the figures of fit. It takes a few
    /// passes over the data, and a fit of the null model.
    pub fn summary(&self) -> Summary {
        let intervals = self.wald_intervals(USUAL_LEVEL);
        self.summarise(IntervalKind::Wald, USUAL_LEVEL, &intervals)
    }

    /// As [`summary`](Self::summary), with other intervals.
    ///
    /// # Errors
    ///
    /// As [`intervals`](Self::intervals).
    pub fn summary_with(&self, kind: IntervalKind, level: f64) -> Result<Summary, Error> {
        let (intervals, warnings) = self.explained_intervals(kind, level)?;
        let mut summary = self.summarise(kind, level, &intervals);
        summary.warnings.extend(warnings);
        self.model.meter().poll().map(|()| summary)
    }

    fn table_row(&self, index: usize, (lower, upper): (f64, f64)) -> Coefficient {
        let estimate = self.estimate.reported[index];
        let std_error = self.estimate.std_errors[index];
        let name = match index.checked_sub(self.locations()) {
            None => self.data.name(0, index),
            Some(column) => self.data.name(1, column),
        };
        let statistic = estimate / std_error;
        let p_value = Reference(self.estimate.t_degrees).two_sided(statistic);
        Coefficient {
            name,
            estimate,
            std_error,
            statistic,
            p_value,
            lower,
            upper,
        }
    }

    fn summarise(
        &self,
        interval_kind: IntervalKind,
        level: f64,
        intervals: &[(f64, f64)],
    ) -> Summary {
        let row = |index| self.table_row(index, intervals[index]);
        let mut coefficients: Vec<_> = (0..intervals.len()).map(row).collect();
        let dispersion_coefficients = coefficients.split_off(self.locations());
        let mut warnings = self.warnings().to_vec();
        let mut available = |figure, result: Result<f64, Error>| {
            if let Err(reason) = result.as_ref().map_err(Error::to_string) {
                warnings.push(Warning::Unavailable { figure, reason });
            }
            result.ok()
        };

        let (log_likelihood, null) = (self.log_likelihood(), self.null_fit());
        let [aic, bic] = self.criteria(log_likelihood);
        let null_deviance = match &null {
            _ if self.holds_dispersion_in_deviance() => self.null_deviance(),
            Ok(null) => null.deviance(),
            Err(error) => Err(error.clone()),
        };
        let family = self.model.family();
        let dispersion_name = family.parameters().get(1).and_then(|it| it.name());
        let r_squared = null.map(|null| self.r_squared_from(log_likelihood, &null));
        Summary {
            family: family.name().to_owned(),
            link: self.model.link().name(),
            estimator: self.model.estimator_name(),
            observations: self.observations(),
            residual_df: self.residual_df(),
            iterations: self.iterations(),
            coefficients,
            dispersion_coefficients,
            uses_t: self.estimate.t_degrees.is_some(),
            interval_kind,
            level,
            dispersion_name: dispersion_name.unwrap_or("dispersion").to_owned(),
            dispersion_coefficient_name: (self.likelihood().constant_name())
                .filter(|_| self.data.z.is_none()),
            dispersion: self.dispersion(),
            dispersion_std_error: self.dispersion_std_error(),
            log_likelihood,
            aic,
            bic,
            deviance: available("deviance", self.deviance()),
            null_deviance: available("null deviance", null_deviance),
            rmse: available("RMSE", self.rmse()),
            r_squared: available("R²", r_squared),
            warnings,
        }
    }

    fn dispersion_std_error(&self) -> Option<f64> {
        self.dispersion().filter(|&value| {
            Some(value) == self.estimate.fitted_dispersion && self.estimate.t_degrees.is_none()
        })?;
        let link = &self.likelihood().scales.get(1)?.link;
        let slope = link.inverse(self.dispersion_coefficients()[0]).first;
        Some(slope.abs() * self.dispersion_std_errors()[0]).filter(|error| error.is_finite())
    }
}
