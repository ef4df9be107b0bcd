//! A fitted model applied to new rows.

mod record;

use faer::Mat;
pub use record::PredictorRecord;

use crate::data::{Row, RowParameters};
use crate::inference::{Reference, check_level};
use crate::likelihood::Likelihood;
use crate::solver::{Alias, aliases};
use crate::{Data, Error, Fit, Glm, RowDistribution};

/// What to predict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PredictionKind {
    /// The response's mean. Where that is the location, its interval is the linear predictor's
    /// carried through the link.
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
/// New rows are [`Data::without_response`], with the columns, offsets and dispersion covariates
/// that the fit had. NaN marks a missing value. Aliased columns are ignored, as in R, which is right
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
    locations: usize,
    dispersion_varies: bool,
    /// With zeros where `aliased`.
    coefficients: Vec<f64>,
    aliased: Vec<bool>,
    /// How the aliased columns depend on the others. A model of format version 1 does not say.
    aliases: Vec<Alias>,
    root: Mat<f64>,
    /// Stands in every row for an estimated dispersion.
    dispersion: Option<f64>,
    t_degrees: Option<f64>,
}

impl Fit<'_> {
    /// The fitted model without its data, to apply to new rows or to save.
    pub fn predictor(&self) -> Predictor {
        let (model, estimate) = (self.model.plain().unwatched(), &self.estimate);
        let find_aliases = || model.system(self.data).map(|it| aliases(&it)).ok();
        Predictor {
            aliases: (estimate.has_aliased().then(find_aliases).flatten()).unwrap_or_default(),
            model,
            estimator: self.model.estimator_name(),
            locations: self.locations(),
            dispersion_varies: self.data.z.is_some(),
            coefficients: estimate.coefficients.clone(),
            aliased: estimate.reported.iter().map(|it| it.is_nan()).collect(),
            root: estimate.root().to_owned(),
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
        (0..self.locations).map(|k| self.reported(k)).collect()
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
        let parameters = self.parameters(&rows)?;
        let critical = Reference(self.t_degrees).critical(level);
        let mut predictions = Vec::with_capacity(rows.rows());
        parameters.each_row(&rows, &mut |row| {
            let link =
                Prediction::symmetric(row.eta[0], self.std_error(&rows, row, [1.0, 0.0]), critical);
            let prediction = match kind {
                PredictionKind::Link => link,
                PredictionKind::Mean if !parameters.is_valid(row) => {
                    Prediction::symmetric(f64::NAN, f64::NAN, critical)
                }
                PredictionKind::Mean => match parameters.distribution(row).mean()? {
                    mean if (mean - row.theta[0]).abs() <= 1e-9 * mean.abs() => {
                        through_link(parameters.likelihood, link)
                    }
                    mean => {
                        let error = self.mean_error(parameters, &rows, row)?;
                        Prediction::symmetric(mean, error, critical)
                    }
                },
            };
            predictions.push(Prediction {
                is_estimable: row.eta[0].is_nan() || self.is_estimable(&rows, row.index),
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
    pub fn quantiles(&self, rows: Data<'_>, probability: f64) -> Result<Vec<f64>, Error> {
        let parameters = self.parameters(&rows)?;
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
    pub fn distributions(&self, rows: Data<'_>) -> Result<Vec<Option<RowDistribution<'_>>>, Error> {
        Ok(self.parameters(&rows)?.distributions(&rows))
    }

    /// Draws a response for each row, or NaN where it has no [distribution](Self::distributions).
    ///
    /// # Errors
    ///
    /// If the rows do not have the fit's columns, or the family cannot be sampled.
    pub fn simulate(&self, rows: Data<'_>, seed: u64) -> Result<Vec<f64>, Error> {
        self.parameters(&rows)?.simulate(&rows, seed)
    }

    fn is_estimable(&self, rows: &Data<'_>, row: usize) -> bool {
        let entry = |index: usize| match index.checked_sub(self.locations) {
            None => rows.matrix(0)[(row, index)],
            Some(column) => rows.matrix(1)[(row, column)],
        };
        let is_described = !self.aliases.is_empty() || !self.is_deficient();
        is_described && self.aliases.iter().all(|alias| alias.holds(entry))
    }

    /// Whether a column was aliased. A perfect fit's dispersion is unknown too, but is not that.
    fn is_deficient(&self) -> bool {
        self.aliased[..self.locations].contains(&true)
            || (self.dispersion.is_none() && self.aliased.contains(&true))
    }

    fn reported(&self, index: usize) -> f64 {
        match self.aliased[index] {
            true => f64::NAN,
            false => self.coefficients[index],
        }
    }

    fn parameters(&self, rows: &Data<'_>) -> Result<RowParameters<'_>, Error> {
        rows.check_shape()?;
        let mut without_offsets = *rows;
        without_offsets.offsets = [None; 2];
        without_offsets.check_rows()?;
        Error::check_size("columns", self.locations, rows.x.columns())?;
        let (varies, given) = (self.dispersion_varies, rows.z.map_or(0, |z| z.columns()));
        let expected = match varies {
            true => self.coefficients.len() - self.locations,
            false => 0,
        };
        Error::check_size("dispersion covariates", expected, given)?;
        let reason = "new rows have dispersion covariates if and only if the fit had them";
        Error::refuse_if(rows.z.is_some() != varies, reason)?;
        let (likelihood, at) = (self.model.likelihood(varies)?, &self.coefficients);
        Ok(RowParameters::new(likelihood, at, self.dispersion))
    }

    /// The standard error of a combination of the row's two linear predictors.
    fn std_error(&self, rows: &Data<'_>, row: Row, slopes: [f64; 2]) -> f64 {
        let gradient = |index: usize| match index.checked_sub(self.locations) {
            None => slopes[0] * rows.matrix(0)[(row.index, index)],
            Some(column) => slopes[1] * rows.matrix(1)[(row.index, column)],
        };
        let count = match slopes[1] == 0.0 {
            true => self.locations,
            false => self.coefficients.len(),
        };
        let kept = (0..count).filter(|&index| !self.aliased[index]);
        let used: Vec<_> = kept.map(|index| (index, gradient(index))).collect();
        let along = |axis| used.iter().map(move |&(k, it)| it * self.root[(k, axis)]);
        let squares = (0..self.root.ncols()).map(|axis| along(axis).sum::<f64>().powi(2));
        squares.sum::<f64>().sqrt()
    }

    /// For a mean that is not the location, the delta method by central differences.
    fn mean_error(
        &self,
        parameters: RowParameters<'_>,
        rows: &Data<'_>,
        row: Row,
    ) -> Result<f64, Error> {
        let mut slopes = [0.0; 2];
        for (a, slope) in (0..parameters.likelihood.predictors()).zip(&mut slopes) {
            let step = 1e-3 * self.std_error(rows, row, [f64::from(a == 0), f64::from(a == 1)]);
            let mean = |shift: f64| {
                let mut theta = row.theta;
                theta[a] = parameters.likelihood.scales[a].parameter(row.eta[a] + shift);
                parameters.distribution(Row { theta, ..row }).mean()
            };
            if step > 0.0 {
                *slope = (mean(step)? - mean(-step)?) / (2.0 * step);
            }
        }
        Ok(self.std_error(rows, row, slopes))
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
