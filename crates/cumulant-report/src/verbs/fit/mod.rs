//! One model's fit.

mod bias;
mod coverage;
mod estimates;
mod fitted;
mod rows;

use cumulant::{Fit, IntervalKind, Summary};
use cumulant_data::SavedModel;
use serde::Serialize;

use self::bias::Biases;
pub use self::estimates::Estimates;
pub(crate) use self::estimates::coefficient_table;
pub use self::fitted::Fitted;
use self::rows::Diagnostics;
use super::{USUAL_LEVEL, check_level};
use crate::error::refuse_if;
use crate::reporter::Log;
use crate::source::Dataset;
use crate::{Error, Figure, Method, Regression, Report, Reporter, Source, Table, Warning};

/// What [`Reporter::fit`] fits, and what it reports beside the estimates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FitSpec {
    /// The model.
    pub regression: Regression,
    /// The confidence intervals. Percentile ones need the bootstrap.
    pub intervals: IntervalKind,
    /// Their level.
    pub level: f64,
    /// Whether to report [`bias`](FitReport::bias).
    pub bias: bool,
    /// Whether to give [`advice`](FitReport::advice) and
    /// [`interval_advice`](FitReport::interval_advice).
    pub advice: bool,
    /// Whether to report [`rows`](FitReport::rows).
    pub rows: bool,
    /// Whether to keep the [`model`](FitReport::model).
    pub save: bool,
    /// Whether to make the [`figure`](FitReport::figure).
    pub plot: bool,
}

impl FitSpec {
    /// The estimates alone, with 95% Wald intervals.
    pub fn new(regression: Regression) -> Self {
        Self {
            regression,
            intervals: IntervalKind::Wald,
            level: USUAL_LEVEL,
            bias: false,
            advice: false,
            rows: false,
            save: false,
            plot: false,
        }
    }

    /// A kept fit may be asked for its quantile residuals later.
    fn check(&self, is_in_parts: bool, is_kept: bool) -> Result<(), Error> {
        let (regression, wants_rows) = (&self.regression, self.rows || self.plot);
        regression
            .draws
            .check(regression.method, wants_rows || is_kept)?;
        let settings = [
            ("--rows", self.rows),
            ("--plot", self.plot),
            (
                "--intervals profile",
                self.intervals == IntervalKind::Profile,
            ),
            ("--intervals r-star", self.intervals == IntervalKind::RStar),
        ];
        for (setting, is_given) in settings {
            let reason = "needs the rows themselves, but the table is in parts";
            refuse_if(is_given && is_in_parts, format_args!("{setting} {reason}"))?;
        }
        check_level(self.level)
    }

    fn title(&self, fit: &Fit<'_>) -> String {
        let (formula, model) = (&self.regression.design.formula, fit.model());
        format!(
            "{formula} ({}, {})",
            model.family().name(),
            model.estimator_name()
        )
    }

    fn describe(
        &self,
        fit: &Fit<'_>,
        dataset: &Dataset,
        log: &mut Log<'_>,
    ) -> Result<FitReport, Error> {
        let (regression, wants_rows) = (&self.regression, self.rows || self.plot);
        let summary = self.summarise(fit, log)?;
        log.warn_all(&summary.warnings);

        let bias = self
            .bias
            .then(|| log.or_warn("bias", Biases::of(fit, &summary)));
        // On the boundary neither a correction nor r* holds.
        let advises = self.advice
            && !dataset.is_in_parts()
            && fit.warnings().iter().all(|it| it.code() != "boundary");
        let is_uncorrected = !self.bias && regression.method == Method::Ml;
        let advice = (advises && is_uncorrected).then(|| bias::advice(fit, &summary, dataset));
        let is_trusting = regression.covariance_name() == "model";
        let interval_advice = (advises && is_trusting)
            .then(|| coverage::advice(fit, &summary, dataset.design.rows()));
        let seed = regression.draws.seed();
        let rows = wants_rows.then(|| Diagnostics::of(fit, dataset, seed, log));
        let saved = self.save.then(|| SavedModel::new(&dataset.design, fit));
        Ok(FitReport {
            estimates: Estimates::new(fit, summary, regression.covariance_name()),
            down_weighted: dataset.down_weighted,
            bias: bias.flatten().as_ref().map(Biases::table),
            advice: advice.flatten(),
            interval_advice: interval_advice.flatten(),
            model: saved.transpose()?,
            figure: (rows.as_ref().filter(|_| self.plot))
                .map(|it| it.figure(self.title(fit), dataset)),
            rows: rows.filter(|_| self.rows).map(|it| it.into_table(dataset)),
        })
    }

    /// If a refit behind the intervals fails, the estimates stand without them.
    fn summarise(&self, fit: &Fit<'_>, log: &mut Log<'_>) -> Result<Summary, Error> {
        let is_bootstrap = self.regression.method == Method::Bootstrap;
        match fit.summary_with(self.intervals, self.level) {
            Ok(summary) => Ok(summary),
            Err(error) if error.is_no_estimate() => {
                log.warn(Warning::unavailable("intervals", error));
                let mut summary = fit.summary();
                (summary.interval_kind, summary.level) = (self.intervals, self.level);
                for row in summary.coefficients_mut() {
                    (row.lower, row.upper) = (f64::NAN, f64::NAN);
                }
                Ok(summary)
            }
            Err(error) if self.intervals == IntervalKind::Percentile && !is_bootstrap => {
                Err((Error::from(error).about("--intervals")).hint("add --method bootstrap"))
            }
            Err(error) => Err(Error::from(error).about("--intervals")),
        }
    }
}

/// A fit's estimates, and what else its [`FitSpec`] asked for.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FitReport {
    /// The coefficients and the figures of fit.
    #[serde(flatten)]
    pub estimates: Estimates,
    /// How many rows were given less weight, if the fit is [robust](Regression::robust).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub down_weighted: Option<u64>,
    /// Each coefficient's `name`, the `bias` that maximum likelihood has in it, and that bias
    /// `relative` to its standard error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bias: Option<Table>,
    /// Each row's place, `fitted` mean, `leverage`, `cooks_distance` and four residuals, and in a
    /// robust fit its `weight`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<Table>,
    /// A sentence, if the bias of a maximum likelihood fit is notable and is not reported. Neither
    /// this nor the fields after it are serialised.
    #[serde(skip)]
    pub advice: Option<String>,
    /// A sentence, if the sample is so small that Wald's intervals are likely too short.
    #[serde(skip)]
    pub interval_advice: Option<String>,
    /// The model, to predict with or to save.
    #[serde(skip)]
    pub model: Option<SavedModel>,
    /// The four usual diagnostic panels.
    #[serde(skip)]
    pub figure: Option<Figure>,
}

impl Reporter {
    /// Fits one model. A secondary result that cannot be computed is left out, with a warning.
    ///
    /// # Errors
    ///
    /// If the rows cannot be read, the settings do not suit them or each other, or there is no
    /// estimate.
    pub fn fit(&self, spec: &FitSpec, source: Source<'_>) -> Result<Report<FitReport>, Error> {
        spec.check(source.is_in_parts(), false)?;
        self.report(|log| {
            let (model, dataset) = Dataset::prepare(&spec.regression, source, log)?;
            let fit = dataset.fit(&model, &spec.regression, log)?;
            spec.describe(&fit, &dataset, log)
        })
    }
}
