//! A fit's coefficient table and figures, as plain owned values.

use std::ops::Range;

use super::ladder::Table;
use super::{Reference, USUAL_LEVEL, check_level};
use crate::data::Figure;
use crate::{Error, Fit, IntervalKind, TestKind, Warning};

/// A coefficient with its test and a confidence interval. All are NaN if it is aliased.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coefficient {
    /// The column's name.
    pub name: String,
    /// The estimate.
    pub estimate: f64,
    /// Its standard error.
    pub std_error: f64,
    /// That of the summary's [`test`](Summary::test). Wald's is the estimate over its standard
    /// error: t with Pearson's dispersion, and otherwise z.
    pub statistic: f64,
    /// The two-sided p-value for a coefficient of zero.
    pub p_value: f64,
    /// The interval's lower end.
    pub lower: f64,
    /// The interval's upper end.
    pub upper: f64,
}

impl Coefficient {
    /// Wald's tests and intervals for estimates that have outlived their fit. Each is a name, the
    /// estimate and its standard error, and `t_degrees` are the [estimate's](crate::Estimate::t_degrees).
    ///
    /// # Errors
    ///
    /// If `level` is not between 0 and 1.
    pub fn wald(
        estimates: impl IntoIterator<Item = (String, f64, f64)>,
        t_degrees: Option<f64>,
        level: f64,
    ) -> Result<Vec<Self>, Error> {
        check_level(level)?;
        let reference = Reference(t_degrees);
        let critical = reference.critical(level);
        let row = |(name, estimate, error): (String, f64, f64)| {
            let interval = (estimate - critical * error, estimate + critical * error);
            Self::new(name, [estimate, error], reference, interval)
        };
        Ok(estimates.into_iter().map(row).collect())
    }

    fn new(
        name: String,
        [estimate, std_error]: [f64; 2],
        reference: Reference,
        (lower, upper): (f64, f64),
    ) -> Self {
        let statistic = estimate / std_error;
        Self {
            name,
            estimate,
            std_error,
            statistic,
            p_value: reference.two_sided(statistic),
            lower,
            upper,
        }
    }
}

/// What a fit found of one of the parameters after the location.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParameterSummary {
    /// Its name.
    pub name: String,
    /// Whether it is the second of the family's own, rather than a later one or a wrapper's.
    pub is_dispersion: bool,
    /// Its link's name, unless it is known.
    pub link: Option<String>,
    /// Its coefficients, on the scale of that link. A constant has an intercept. A parameter that
    /// is known has none, nor has a dispersion that is Pearson's. A constant dispersion has an
    /// interval only if the summary's are Wald's.
    pub coefficients: Vec<Coefficient>,
    /// Its value, if it is known or constant.
    pub value: Option<f64>,
    /// The standard error of a constant that has a coefficient.
    pub std_error: Option<f64>,
}

/// The responses that are censored on one side.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Censoring {
    /// The limit.
    pub limit: f64,
    /// The observations at or beyond it.
    pub observations: u64,
}

/// What is usually reported of a fit. It prints as a table, in which a [coded](crate::CodedMatrix)
/// factor of more than 40 columns shows only its first few. `{:#}` prints them all.
///
/// Each figure is described at the [`Fit`] method of its name. One that could not be computed is
/// `None`, and a [`Warning::Unavailable`] says why. With no intercept, a link may leave no null model
/// to compare with, which needs no warning.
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
    /// Each parameter after the location, the dispersion included.
    pub parameters: Vec<ParameterSummary>,
    /// The responses that are censored below, if the family has such a limit.
    pub censored_below: Option<Censoring>,
    /// Those that are censored above.
    pub censored_above: Option<Censoring>,
    /// Whether Wald's statistics are t, on the residual degrees of freedom, rather than z.
    pub uses_t: bool,
    /// The kind of the coefficients' tests: Wald's, unless r* was asked for. The others' statistics
    /// are signed roots, on the normal scale.
    pub test: TestKind,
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
    /// That of the null model in [`Fit::r_squared`].
    pub null_log_likelihood: Option<f64>,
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
    /// For each parameter, the runs of its coefficients that are one coded factor's.
    pub(super) factors: Vec<Vec<Range<usize>>>,
}

impl Summary {
    /// Every row of every table of coefficients, to restate or to blank.
    pub fn coefficients_mut(&mut self) -> impl Iterator<Item = &mut Coefficient> {
        let others = self
            .parameters
            .iter_mut()
            .flat_map(|it| &mut it.coefficients);
        (self.coefficients.iter_mut())
            .chain(&mut self.dispersion_coefficients)
            .chain(others)
    }
}

impl Fit<'_> {
    /// The location's coefficient of this [name](crate::Data::names), with a 95% Wald interval.
    pub fn coefficient(&self, name: &str) -> Option<Coefficient> {
        let column = (0..self.locations()).find(|&column| self.data.name(0, column) == name)?;
        let critical = Reference(self.estimate.t_degrees).critical(USUAL_LEVEL);
        Some(self.table_row(column, self.wald_interval(column, critical)))
    }

    /// The coefficient table, with 95% Wald intervals, and the figures of fit. It takes a few
    /// passes over the data, and a fit of the null model.
    pub fn summary(&self) -> Summary {
        let intervals = (self.wald_intervals(USUAL_LEVEL), Vec::new());
        self.summarise(Table::of(IntervalKind::Wald, intervals), USUAL_LEVEL)
    }

    /// As [`summary`](Self::summary), with other intervals. Those of r* come with its tests.
    ///
    /// # Errors
    ///
    /// As [`intervals`](Self::intervals).
    pub fn summary_with(&self, kind: IntervalKind, level: f64) -> Result<Summary, Error> {
        let table = match kind {
            IntervalKind::RStar => self.r_star_table(level)?,
            _ => Table::of(kind, self.explained_intervals(kind, level)?),
        };
        let summary = self.summarise(table, level);
        self.model.meter().poll().map(|()| summary)
    }

    fn table_row(&self, index: usize, interval: (f64, f64)) -> Coefficient {
        let estimate = &self.estimate;
        let (a, column) = estimate.shape.locate(index);
        let figures = [estimate.reported[index], estimate.std_errors[index]];
        let reference = Reference(estimate.t_degrees);
        Coefficient::new(self.data.name(a, column), figures, reference, interval)
    }

    fn summarise(&self, found: Table, level: f64) -> Summary {
        let (interval_kind, test) = found.kinds;
        let (family, shape, listed) = (self.model.family(), &self.estimate.shape, self.listed());
        let interval = |index: usize| match listed.binary_search(&index) {
            Ok(at) => found.intervals[at],
            Err(_) if interval_kind == IntervalKind::Wald => {
                self.wald_interval(index, Reference(None).critical(level))
            }
            Err(_) => (f64::NAN, f64::NAN),
        };
        let row = |index: usize| {
            let mut row = self.table_row(index, interval(index));
            if test != TestKind::Wald {
                let verdict = listed.binary_search(&index).map(|at| &found.verdicts[at]);
                (row.statistic, row.p_value) =
                    verdict.map_or((f64::NAN, f64::NAN), |it| (it.statistic, it.p_value));
            }
            row
        };
        let table = |a: usize| Vec::from_iter(shape.own(a).map(row));
        let parameters = Vec::from_iter(
            (1..family.parameters().len()).map(|a| self.parameter_summary(a, table(a))),
        );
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
            _ if self.holds_others_in_deviance() => self.null_deviance(),
            Ok(null) => null.deviance(),
            Err(error) => Err(error.clone()),
        };
        let dispersion_name = family.parameters().get(1).and_then(|it| it.name());
        // Without an intercept the null model has η = 0, which some links do not allow.
        let has_null = null.is_ok() || self.intercept() != Ok(None);
        let null = null.map(|null| null.log_likelihood());
        let null_log_likelihood = null.as_ref().ok().copied();
        let r_squared = null.map(|null| self.r_squared_from(log_likelihood, null));
        Summary {
            family: family.name().to_owned(),
            link: self.model.link().name(),
            estimator: self.model.estimator_name(),
            observations: self.observations(),
            residual_df: self.residual_df(),
            iterations: self.iterations(),
            coefficients: table(0),
            dispersion_coefficients: if shape.varies[1] {
                table(1)
            } else {
                Vec::new()
            },
            censored_below: self.censoring(family.support().censored_below()),
            censored_above: self.censoring(family.support().censored_above()),
            uses_t: self.estimate.t_degrees.is_some(),
            test,
            interval_kind,
            level,
            dispersion_name: dispersion_name.unwrap_or("dispersion").to_owned(),
            dispersion_coefficient_name: (!shape.varies[1] && shape.columns[1] == 1)
                .then(|| self.likelihood().constant_name(1)),
            dispersion: self.dispersion(),
            dispersion_std_error: parameters.first().and_then(|it| it.std_error),
            parameters,
            log_likelihood,
            null_log_likelihood,
            aic,
            bic,
            deviance: available("deviance", self.deviance()),
            null_deviance: has_null
                .then(|| available("null deviance", null_deviance))
                .flatten(),
            rmse: available("RMSE", self.rmse()),
            r_squared: has_null.then(|| available("R²", r_squared)).flatten(),
            warnings: [warnings, found.warnings.clone()].concat(),
            factors: (0..family.parameters().len())
                .map(|a| self.data.matrix(a).factor_runs())
                .collect(),
        }
    }

    fn parameter_summary(&self, a: usize, mut coefficients: Vec<Coefficient>) -> ParameterSummary {
        let (scale, fitted) = (self.likelihood().scale(a), self.constant(a));
        let value = if a == 1 { self.dispersion() } else { fitted };
        let is_pearson = self.estimate.t_degrees.is_some() && !self.estimate.is_robust;
        if !self.estimate.shape.varies[a] && (value != fitted || is_pearson) {
            coefficients.clear();
        }
        let std_error = scale.zip(coefficients.first()).filter(|_| value.is_some());
        let std_error = std_error
            .map(|(scale, row)| scale.link.inverse(row.estimate).first.abs() * row.std_error);
        ParameterSummary {
            name: self.model.family().parameter_name(a).to_owned(),
            is_dispersion: self.model.family().is_dispersion(a),
            link: scale.map(|it| it.link.name()),
            coefficients,
            value,
            std_error: std_error.filter(|error| error.is_finite()),
        }
    }

    fn censoring(&self, limit: Option<f64>) -> Option<Censoring> {
        let limit = limit?;
        let observations = self.total(self.parameters(), Figure::AtLimit(limit)).ok()? as u64;
        Some(Censoring {
            limit,
            observations,
        })
    }
}
