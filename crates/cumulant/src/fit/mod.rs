//! The result of a fit.

mod elsewhere;
mod goodness;
mod workspace;

use std::borrow::Cow;
use std::ops::ControlFlow;

use faer::Mat;
pub use workspace::Workspace;

use self::elsewhere::Elsewhere;
use crate::data::RowParameters;
use crate::likelihood::Likelihood;
use crate::solver::System;
use crate::{Data, Error, Estimate, Glm, Matrix, Progress, RowDistribution, Warning};

impl Glm {
    /// Fits the response `y` to the columns of `x`. An intercept is a column of ones.
    ///
    /// # Errors
    ///
    /// As [`fit_data`](Self::fit_data).
    pub fn fit<'a>(&self, x: impl Into<Matrix<'a>>, y: &'a [f64]) -> Result<Fit<'a>, Error> {
        self.fit_data(Data::new(x, y))
    }

    /// Fits data that may have names, weights, offsets or covariates of other parameters.
    ///
    /// # Errors
    ///
    /// If the inputs disagree in size, are not finite, are outside the family's support or are too
    /// few; if the settings do not suit the family; or if there is
    /// [no estimate](Error::is_no_estimate).
    pub fn fit_data<'a>(&self, mut data: Data<'a>) -> Result<Fit<'a>, Error> {
        let estimate = Workspace::new().into_estimate(self, &mut data)?;
        Ok(Fit::new(self.clone(), data, Cow::Owned(estimate)))
    }
}

/// A fitted model, which borrows its data.
///
/// It holds the coefficients and their covariance. All else is computed when it is asked for. For
/// results that outlive the data, take the [`summary`](Self::summary) or the
/// [`predictor`](Self::predictor).
///
/// The coefficient of a column that is collinear with earlier ones is NaN, as is all that depends
/// on it alone.
///
/// # Example
///
/// ```
/// use cumulant::{Glm, IntervalKind, TestKind, families::Poisson, links::Log};
///
/// let x = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|dose| [1.0, dose]);
/// let fit = Glm::new(Poisson, Log).fit(&x, &[2.0, 3.0, 6.0, 7.0, 8.0, 15.0])?;
///
/// let (lower, upper) = fit.intervals(IntervalKind::Profile, 0.95)?[1];
/// assert!(0.0 < lower && lower < fit.coefficients()[1] && fit.coefficients()[1] < upper);
/// assert!(fit.test_columns(&[1], TestKind::LikelihoodRatio)?.p_value < 0.001);
/// # Ok::<(), cumulant::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fit<'a> {
    pub(crate) model: Glm,
    /// It has no rows if they are `elsewhere`.
    pub(crate) data: Data<'a>,
    pub(crate) estimate: Cow<'a, Estimate>,
    elsewhere: Option<Elsewhere<'a>>,
}

impl<'a> Fit<'a> {
    #[inline]
    pub(crate) fn new(model: Glm, data: Data<'a>, estimate: Cow<'a, Estimate>) -> Self {
        Self {
            model,
            data,
            estimate,
            elsewhere: None,
        }
    }

    /// The same fit, under another [hook](Glm::watch).
    #[must_use]
    pub fn watch(
        &self,
        hook: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Fit<'_> {
        Fit {
            model: self.model.watch(hook),
            data: self.data,
            estimate: Cow::Borrowed(&self.estimate),
            elsewhere: self.elsewhere.clone(),
        }
    }

    /// All the coefficients in one list, with their covariance.
    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    /// The model that was fitted.
    pub fn model(&self) -> &Glm {
        &self.model
    }

    /// The location's coefficients, one for each column.
    pub fn coefficients(&self) -> &[f64] {
        &self.estimate.reported[..self.locations()]
    }

    /// The standard errors of [`coefficients`](Self::coefficients).
    pub fn std_errors(&self) -> &[f64] {
        &self.estimate.std_errors[..self.locations()]
    }

    /// An estimated dispersion's coefficients, on the scale of its link. A constant has one.
    pub fn dispersion_coefficients(&self) -> &[f64] {
        &self.estimate.reported[self.estimate.shape.own(1)]
    }

    /// The standard errors of [`dispersion_coefficients`](Self::dispersion_coefficients).
    pub fn dispersion_std_errors(&self) -> &[f64] {
        &self.estimate.std_errors[self.estimate.shape.own(1)]
    }

    /// The coefficients of the parameter of this [name](crate::AnyFamily::parameter_names), on the
    /// scale of its link. A constant has one, and a known parameter none.
    ///
    /// # Errors
    ///
    /// If the family has no such parameter.
    pub fn parameter_coefficients(&self, parameter: &str) -> Result<&[f64], Error> {
        let a = self.model.family().position(parameter)?;
        Ok(&self.estimate.reported[self.estimate.shape.own(a)])
    }

    /// The standard errors of [`parameter_coefficients`](Self::parameter_coefficients).
    ///
    /// # Errors
    ///
    /// If the family has no such parameter.
    pub fn parameter_std_errors(&self, parameter: &str) -> Result<&[f64], Error> {
        let a = self.model.family().position(parameter)?;
        Ok(&self.estimate.std_errors[self.estimate.shape.own(a)])
    }

    /// The [name](Glm::coefficient_names) of each of all the coefficients.
    pub fn coefficient_names(&self) -> Vec<String> {
        self.data.coefficient_names(self.likelihood())
    }

    /// The covariance of all the coefficients: the location's, then each other parameter's.
    ///
    /// # Panics
    ///
    /// As [`Estimate::covariance`]. Use [`covariance_of`](Self::covariance_of) with large factors.
    pub fn covariance(&self) -> Mat<f64> {
        self.estimate.covariance()
    }

    /// The part of the [`covariance`](Self::covariance) for the coefficients at these positions.
    ///
    /// # Errors
    ///
    /// As [`Estimate::covariance_of`].
    pub fn covariance_of(&self, coefficients: &[usize]) -> Result<Mat<f64>, Error> {
        self.estimate.covariance_of(coefficients)
    }

    /// The constant dispersion behind the standard errors; `None` if there is none or it varies.
    ///
    /// After maximum likelihood in an exponential dispersion family this is Pearson's estimate, as
    /// in R. Otherwise it is the estimator's own, or the known value.
    pub fn dispersion(&self) -> Option<f64> {
        self.estimate
            .dispersion
            .filter(|_| !self.data.dispersion_varies())
    }

    /// The number of observations: frequencies count, and rows of weight zero do not.
    pub fn observations(&self) -> u64 {
        self.estimate.observations as u64
    }

    /// The observations less the location's coefficients that are not aliased.
    pub fn residual_df(&self) -> u64 {
        self.estimate.residual_degrees() as u64
    }

    /// The solver's iterations.
    pub fn iterations(&self) -> usize {
        self.estimate.iterations
    }

    /// What a user should know about this estimate.
    pub fn warnings(&self) -> &[Warning] {
        &self.estimate.warnings
    }

    /// Each row's linear predictor of the location, offset included.
    pub fn linear_predictors(&self) -> Vec<f64> {
        let rows = self.parameters().rows(&self.data);
        rows.iter().map(|row| row.eta[0]).collect()
    }

    /// Each row's fitted mean. It is NaN in a row of weight zero whose parameters are out of range.
    ///
    /// # Errors
    ///
    /// If the family has no mean.
    pub fn fitted(&self) -> Result<Vec<f64>, Error> {
        self.check_at_hand("fitted means")?;
        let parameters = self.parameters();
        (parameters.with_means()).map(&self.data, &mut |row| parameters.mean(row))
    }

    /// Each row's fitted distribution, with the [`dispersion`](Self::dispersion) that is reported.
    /// A row of weight zero has none if its parameters are out of range.
    pub fn distributions(&self) -> Vec<Option<RowDistribution<'_>>> {
        self.parameters().distributions(&self.data)
    }

    /// Draws a new response for each row from its [fitted distribution](Self::distributions), or
    /// NaN if it has none.
    ///
    /// # Errors
    ///
    /// If the family cannot be sampled, or a proportion's trials are not whole.
    pub fn simulate(&self, seed: u64) -> Result<Vec<f64>, Error> {
        self.check_at_hand("simulated responses")?;
        self.parameters().simulate(&self.data, seed)
    }

    pub(crate) fn locations(&self) -> usize {
        self.data.x.columns()
    }

    /// The positions, among all the coefficients, of those that have [intervals](Self::intervals)
    /// and that tables list. A constant dispersion is reported on its own.
    pub fn listed(&self) -> Vec<usize> {
        let shape = &self.estimate.shape;
        let parameters = (0..shape.columns.len()).filter(|&a| self.is_listed(a));
        parameters.flat_map(|a| shape.own(a)).collect()
    }

    pub(crate) fn is_listed(&self, a: usize) -> bool {
        self.estimate.shape.varies[a] || !self.model.family().is_dispersion(a)
    }

    pub(crate) fn coefficient_name(&self, index: usize) -> String {
        let (a, column) = self.estimate.shape.locate(index);
        self.data.coefficient_name(self.likelihood(), a, column)
    }

    /// The value of parameter `a`, if it is known or was fitted as a constant.
    pub(crate) fn constant(&self, a: usize) -> Option<f64> {
        let (likelihood, shape) = (self.likelihood(), &self.estimate.shape);
        match likelihood.scale(a) {
            _ if a == 1 => self.estimate.fitted_dispersion,
            Some(scale) if !shape.varies[a] => {
                Some(scale.parameter(self.estimate.coefficients[shape.own(a).start]))
            }
            _ => likelihood.known[a],
        }
    }

    /// The response in `row`, or the limit that it was censored at.
    pub(crate) fn response(&self, row: usize) -> f64 {
        self.model.family().support().recorded(self.data.y[row])
    }

    pub(crate) fn likelihood(&self) -> &Likelihood {
        let likelihood = self.model.likelihood(self.data.dispersion_varies());
        likelihood.expect("the model was fitted with this likelihood")
    }

    /// The parameters that describe the response. Pearson's dispersion is one of them only where
    /// the family's own was estimated.
    pub(crate) fn parameters(&self) -> RowParameters<'_> {
        let (likelihood, estimate) = (self.likelihood(), &self.estimate);
        let reported =
            (estimate.dispersion).filter(|it| likelihood.scale(1).is_some() && !it.is_nan());
        let dispersion = reported.or(estimate.fitted_dispersion);
        RowParameters::new(likelihood, &estimate.coefficients, dispersion)
    }

    /// The equations again, for inference that needs the score or the information.
    pub(crate) fn system(&self, purpose: &str) -> Result<System<'_>, Error> {
        self.check_imperfect(purpose)?;
        self.system_with(&[])
    }

    /// The equations, with these clusters of any rows that are at hand.
    pub(crate) fn system_with<'s>(&'s self, clusters: &'s [usize]) -> Result<System<'s>, Error> {
        match &self.elsewhere {
            Some(elsewhere) => elsewhere.system(&self.model),
            None => (self.model).system_of(self.data, |part| Box::new(part.clusters(clusters))),
        }
    }

    pub(crate) fn check_at_hand(&self, purpose: &str) -> Result<(), Error> {
        let reason = "need the rows themselves, which are held elsewhere; gather them first";
        Error::refuse_if(self.elsewhere.is_some(), format_args!("{purpose} {reason}"))
    }

    pub(crate) fn check_imperfect(&self, purpose: &str) -> Result<(), Error> {
        let reason = "the model fits every response exactly, which leaves no variation for";
        Error::refuse_if(
            self.estimate.is_perfect(),
            format_args!("{reason} {purpose}"),
        )
    }
}
