//! One model's fit.

mod bias;
mod coverage;
mod estimates;
mod rows;

use cumulant::{Fit, IntervalKind, Summary};
use cumulant_data::SavedModel;
use serde::Serialize;

use self::bias::Biases;
pub use self::estimates::Estimates;
pub(crate) use self::estimates::coefficient_table;
use self::rows::Diagnostics;
use super::{USUAL_LEVEL, check_level};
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
        let (regression, wants_rows) = (&spec.regression, spec.rows || spec.plot);
        regression.draws.check(regression.method, wants_rows)?;
        check_level(spec.level)?;
        self.report(|log| {
            let (model, dataset) = Dataset::prepare(regression, source, log)?;
            let fit = dataset.fit(&model, regression, log)?;
            let summary = spec.summarise(&fit, log)?;
            log.warn_all(&summary.warnings);

            let bias = spec
                .bias
                .then(|| log.or_warn("bias", Biases::of(&fit, &summary)));
            // On the boundary neither a correction nor r* holds.
            let advises = spec.advice && fit.warnings().iter().all(|it| it.code() != "boundary");
            let is_uncorrected = !spec.bias && regression.method == Method::Ml;
            let advice =
                (advises && is_uncorrected).then(|| bias::advice(&fit, &summary, &dataset));
            let is_trusting = regression.covariance_name() == "model";
            let interval_advice = (advises && is_trusting)
                .then(|| coverage::advice(&fit, &summary, dataset.design.rows()));
            let seed = regression.draws.seed();
            let rows = wants_rows.then(|| Diagnostics::of(&fit, &dataset, seed, log));
            let (formula, family) = (&regression.design.formula, &summary.family);
            let title = format!("{formula} ({family}, {})", summary.estimator);
            let saved = spec.save.then(|| SavedModel::new(&dataset.design, &fit));
            Ok(FitReport {
                estimates: Estimates::new(&fit, summary, regression.covariance_name()),
                down_weighted: dataset.down_weighted,
                bias: bias.flatten().as_ref().map(Biases::table),
                advice: advice.flatten(),
                interval_advice: interval_advice.flatten(),
                model: saved.transpose()?,
                figure: (rows.as_ref().filter(|_| spec.plot)).map(|it| it.figure(title, &dataset)),
                rows: rows.filter(|_| spec.rows).map(|it| it.into_table(&dataset)),
            })
        })
    }
}
