//! A fitted model applied to new rows.

mod record;

use std::ops::ControlFlow;

pub use record::PredictorRecord;

use crate::algebra::{Combination, Spread};
use crate::data::{Row, RowParameters};
use crate::inference::{Reference, check_level};
use crate::likelihood::{Likelihood, MAX_PARAMETERS, PerParameter};
use crate::passes::Shape;
use crate::solver::{Alias, Relations, aliases};
use crate::{Data, Error, Fit, Glm, RowDistribution, Support};

/// What to predict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PredictionKind {
    /// The response's mean, zeros and censoring included. Where that is the location, its interval
    /// is the linear predictor's carried through the link.
    #[default]
    Mean,
    /// The location's linear predictor.
    Link,
}

/// A prediction for one row. It is all NaN if the row has a missing value, or if its mean is asked
/// for and its parameters are out of range.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The mean or the linear predictor.
    pub estimate: f64,
    /// Its standard error, by the delta method.
    pub std_error: f64,
    /// The lower confidence limit.
    pub lower: f64,
    /// The upper confidence limit.
    pub upper: f64,
    /// False if the row rests on a coefficient that was aliased, as one in a cell that the fit had no
    /// rows for does. The numbers then take that coefficient as zero, and the data do not back them.
    pub is_estimable: bool,
}

impl Prediction {
    fn symmetric(estimate: f64, std_error: f64, critical: f64) -> Self {
        let is_known = !estimate.is_nan();
        let std_error = if is_known { std_error } else { f64::NAN };
        Self {
            estimate,
            std_error,
            lower: estimate - critical * std_error,
            upper: estimate + critical * std_error,
            is_estimable: true,
        }
    }
}

/// A fitted model without its data, from [`Fit::predictor`].
///
/// New rows are [`Data::without_response`], with the columns, offsets and other parameters'
/// covariates that the fit had. NaN marks a missing value. Aliased columns are ignored, as in R, which is right
/// only for rows in which they are collinear too: see [`Prediction::is_estimable`].
///
/// # Example
///
/// ```
/// use cumulant::{Data, Glm, PredictionKind, families::Rayleigh, links::Log};
///
/// let x = [0.2, 0.4, 0.5, 0.7, 0.9, 1.1, 1.2, 1.5, 1.8].map(|x| [1.0, x]);
/// let y = [0.31, 0.62, 0.28, 0.75, 0.44, 1.02, 0.58, 0.49, 1.37];
/// let predictor = Glm::new(Rayleigh, Log).fit(&x, &y)?.predictor();
///
/// let new = Data::without_response(&[[1.0, 1.0]]);
/// let mean = predictor.predict(new, PredictionKind::Mean, 0.95)?[0];
/// assert!(mean.lower < mean.estimate && mean.upper < predictor.quantiles(new, 0.99)?[0]);
/// # Ok::<(), cumulant::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Predictor {
    model: Glm,
    /// The name of the estimator, which a loaded model no longer has.
    estimator: String,
    shape: Shape,
    /// With zeros where `aliased`.
    coefficients: Vec<f64>,
    aliased: Vec<bool>,
    /// How the aliased columns depend on the others. A model of format version 1 does not say.
    aliases: Vec<Alias>,
    spread: Spread,
    /// Stands in every row for an estimated dispersion.
    dispersion: Option<f64>,
    t_degrees: Option<f64>,
}

impl Fit<'_> {
    /// The fitted model without its data, to apply to new rows or to save.
    pub fn predictor(&self) -> Predictor {
        let (model, estimate) = (self.model.plain().unwatched(), &self.estimate);
        let find_aliases = || {
            // No hook may cancel this, since a predictor cannot fail.
            let unwatched = self.watch(|_| ControlFlow::Continue(()));
            unwatched.system_with(&[]).map(|it| aliases(&it)).ok()
        };
        Predictor {
            aliases: (estimate.has_aliased().then(find_aliases).flatten()).unwrap_or_default(),
            model,
            estimator: self.model.estimator_name(),
            shape: estimate.shape,
            coefficients: estimate.coefficients.clone(),
            aliased: estimate.reported.iter().map(|it| it.is_nan()).collect(),
            spread: estimate.spread.clone(),
            dispersion: self.parameters().dispersion,
            t_degrees: estimate.t_degrees,
        }
    }
}

impl Predictor {
    /// The family and links. The estimator is not kept.
    pub fn model(&self) -> &Glm {
        &self.model
    }

    /// The location's coefficients, with NaN for those that are aliased.
    pub fn coefficients(&self) -> Vec<f64> {
        self.shape.own(0).map(|k| self.reported(k)).collect()
    }

    /// Predicts each row, with a confidence interval at `level`.
    ///
    /// # Errors
    ///
    /// If the rows do not have the fit's columns, `level` is not between 0 and 1, or the mean is
    /// asked of a family that has none.
    pub fn predict(
        &self,
        rows: Data<'_>,
        kind: PredictionKind,
        level: f64,
    ) -> Result<Vec<Prediction>, Error> {
        check_level(level)?;
        self.predict_with(rows, kind, Some(Reference(self.t_degrees).critical(level)))
    }

    /// As [`predict`](Self::predict), with NaN for the standard errors and limits, which take most of
    /// its time.
    ///
    /// # Errors
    ///
    /// As [`predict`](Self::predict).
    pub fn estimates(
        &self,
        rows: Data<'_>,
        kind: PredictionKind,
    ) -> Result<Vec<Prediction>, Error> {
        self.predict_with(rows, kind, None)
    }

    fn predict_with(
        &self,
        mut rows: Data<'_>,
        kind: PredictionKind,
        critical: Option<f64>,
    ) -> Result<Vec<Prediction>, Error> {
        let parameters = self.parameters(&mut rows)?;
        let (has_errors, critical) = (critical.is_some(), critical.unwrap_or(f64::NAN));
        let mut predictions = Vec::with_capacity(rows.rows());
        let relations = Relations::new(&self.aliases, self.coefficients.len());
        let is_described = !self.aliases.is_empty() || !self.is_deficient();
        let is_estimable = |row: usize| {
            let holds = || relations.hold(&self.gradient(&rows, row, [1.0; _]));
            is_described && (self.aliases.is_empty() || holds())
        };
        parameters.each_row(&rows, &mut |row| {
            let error = has_errors.then(|| self.std_error(&rows, row, along(0)));
            let link = Prediction::symmetric(row.eta[0], error.unwrap_or(f64::NAN), critical);
            let prediction = match kind {
                PredictionKind::Link => link,
                PredictionKind::Mean if !parameters.is_valid(row) => {
                    Prediction::symmetric(f64::NAN, f64::NAN, critical)
                }
                PredictionKind::Mean => match parameters.distribution(row).mean()? {
                    mean if (mean - row.theta[0]).abs() <= 1e-9 * mean.abs()
                        && self.model.family().wrappers().is_empty() =>
                    {
                        through_link(parameters.likelihood, link)
                    }
                    mean if !has_errors => Prediction::symmetric(mean, f64::NAN, critical),
                    mean => {
                        let error = self.mean_error(parameters, &rows, row)?;
                        within(
                            self.model.family().support(),
                            Prediction::symmetric(mean, error, critical),
                            critical,
                        )
                    }
                },
            };
            predictions.push(Prediction {
                is_estimable: row.eta[0].is_nan() || is_estimable(row.index),
                ..prediction
            });
            Ok(())
        })?;
        Ok(predictions)
    }

    /// Each row's quantile of the response, taking the estimate as the truth; NaN where the row has
    /// no [distribution](Self::distributions).
    ///
    /// # Errors
    ///
    /// If the rows do not have the fit's columns, or `probability` is not from 0 to 1.
    pub fn quantiles(&self, mut rows: Data<'_>, probability: f64) -> Result<Vec<f64>, Error> {
        let parameters = self.parameters(&mut rows)?;
        parameters.map(&rows, &mut |row| {
            parameters.distribution(row).quantile(probability)
        })
    }

    /// Each row's distribution of the response; `None` if the row has a missing value or its
    /// parameters are out of range.
    ///
    /// # Errors
    ///
    /// If the rows do not have the fit's columns.
    pub fn distributions(
        &self,
        mut rows: Data<'_>,
    ) -> Result<Vec<Option<RowDistribution<'_>>>, Error> {
        Ok(self.parameters(&mut rows)?.distributions(&rows))
    }

    /// Draws a response for each row, or NaN where it has no [distribution](Self::distributions).
    ///
    /// # Errors
    ///
    /// If the rows do not have the fit's columns, or the family cannot be sampled.
    pub fn simulate(&self, mut rows: Data<'_>, seed: u64) -> Result<Vec<f64>, Error> {
        self.parameters(&mut rows)?.simulate(&rows, seed)
    }

    /// That of a combination of the row's linear predictors, where it may not be zero.
    fn gradient(&self, rows: &Data<'_>, row: usize, slopes: PerParameter<f64>) -> Combination {
        let mut gradient = Vec::new();
        for a in (0..MAX_PARAMETERS).filter(|&a| a == 0 || slopes[a] != 0.0) {
            let own = self.shape.own(a);
            let entries = rows.matrix(a).entries(row).into_iter().take(own.len());
            gradient.extend(entries.map(|(column, it)| (own.start + column, slopes[a] * it)));
        }
        gradient
    }

    /// Whether a column was aliased. A perfect fit's dispersion is unknown too, but is not that.
    fn is_deficient(&self) -> bool {
        self.aliased[self.shape.own(0)].contains(&true)
            || (self.dispersion.is_none() && self.aliased.contains(&true))
    }

    fn reported(&self, index: usize) -> f64 {
        match self.aliased[index] {
            true => f64::NAN,
            false => self.coefficients[index],
        }
    }

    fn parameters(&self, rows: &mut Data<'_>) -> Result<RowParameters<'_>, Error> {
        let family = self.model.family();
        if rows.has_named() {
            rows.arrange(family)?;
        }
        rows.check_shape()?;
        let mut without_offsets = *rows;
        without_offsets.offsets = [None; _];
        without_offsets.check_rows()?;
        Error::check_size("columns", self.shape.columns[0], rows.x.columns())?;
        for a in 1..MAX_PARAMETERS {
            let (varies, given) = (self.shape.varies[a], rows.covariates(a));
            let what = if a == 1 && !rows.has_named() {
                "dispersion covariates"
            } else {
                "covariates of another parameter"
            };
            let expected = if varies { self.shape.columns[a] } else { 0 };
            Error::check_size(what, expected, given.map_or(0, |it| it.columns()))?;
            Error::refuse_if(
                given.is_some() != varies,
                format_args!("new rows have {what} if and only if the fit had them"),
            )?;
        }
        let likelihood = self.model.likelihood(self.shape.varies[1])?;
        Ok(RowParameters::new(
            likelihood,
            &self.coefficients,
            self.dispersion,
        ))
    }

    /// The standard error of a combination of the row's linear predictors.
    fn std_error(&self, rows: &Data<'_>, row: Row, slopes: PerParameter<f64>) -> f64 {
        let mut used = self.gradient(rows, row.index, slopes);
        used.retain(|it| !self.aliased[it.0]);
        self.spread.loadings(&used).variance().sqrt()
    }

    /// For a mean that is not the location, the delta method by central differences.
    fn mean_error(
        &self,
        parameters: RowParameters<'_>,
        rows: &Data<'_>,
        row: Row,
    ) -> Result<f64, Error> {
        let mut slopes = [0.0; MAX_PARAMETERS];
        for (a, scale) in parameters.likelihood.estimated() {
            // On the boundary a standard error can be vast.
            let longest = if scale.is_unitless {
                1.0
            } else {
                f64::INFINITY
            };
            let step = 1e-3 * self.std_error(rows, row, along(a)).min(longest);
            let mean = |shift: f64| {
                let mut theta = row.theta;
                theta[a] = scale.parameter(row.eta[a] + shift);
                parameters.distribution(Row { theta, ..row }).mean()
            };
            if step > 0.0 {
                slopes[a] = (mean(step)? - mean(-step)?) / (2.0 * step);
            }
        }
        Ok(self.std_error(rows, row, slopes))
    }
}

/// The combination of linear predictors that is predictor `a` alone.
fn along(a: usize) -> PerParameter<f64> {
    std::array::from_fn(|other| f64::from(other == a))
}

/// A mean's prediction, with an interval that cannot pass a point mass at an end of the `support`.
/// It is symmetric in the logarithm of the distance from one end, or the logit between two.
fn within(support: Support, mean: Prediction, critical: f64) -> Prediction {
    let (below, above) = (
        mean.estimate - support.lower(),
        support.upper() - mean.estimate,
    );
    let rate = 1.0 / below + 1.0 / above;
    if !support.has_point_masses() || !rate.is_normal() || rate < 0.0 {
        return mean;
    }
    // The change in the mean when the odds, below over above, are multiplied by e^step.
    let change = |step: f64| step.exp_m1() / (1.0 / below + step.exp() / above);
    let step = (critical * mean.std_error * rate).min(700.0);
    match mean.upper.is_nan() {
        true => mean,
        false => Prediction {
            lower: mean.estimate + change(-step),
            upper: mean.estimate + change(step),
            ..mean
        },
    }
}

/// The location's prediction, from its linear predictor's.
fn through_link(likelihood: &Likelihood, eta: Prediction) -> Prediction {
    let scale = &likelihood.scales[0];
    let estimate = scale.parameter(eta.estimate);
    let slope = scale.link.inverse(eta.estimate).first;
    let (down, up) = match slope < 0.0 {
        true => (eta.upper, eta.lower),
        false => (eta.lower, eta.upper),
    };
    // Past an edge or a pole of the link, the limit is the end of the range.
    let limit = |eta: f64, side: f64, end: f64| match scale.parameter(eta) {
        value if eta.is_nan() || side * (value - estimate) >= 0.0 => value,
        _ => end,
    };
    Prediction {
        estimate,
        std_error: slope.abs() * eta.std_error,
        lower: limit(down, -1.0, scale.range.lower()),
        upper: limit(up, 1.0, scale.range.upper()),
        ..eta
    }
}
