//! The numbers that a fit keeps, as a plain value.

mod deficiency;

pub(crate) use deficiency::{Deficiency, VANISHES};
use faer::Mat;

use crate::algebra::Spread;
use crate::{Error, Warning};

use crate::likelihood::Likelihood;
use crate::passes::Shape;
use crate::rules::{Pearson, uses_pearson};
use crate::solver::{Solved, System};

/// The most coefficients whose covariance is formed: 8 GiB.
const MAX_COVARYING: usize = 1 << 15;

/// Coefficients and their covariance, from [`Glm::fit_source`](crate::Glm::fit_source).
///
/// Lists have the location's entries and then each other estimated parameter's, with NaN for
/// aliased columns. Each is as the [`Fit`](crate::Fit) of the same rows gives it.
#[derive(Clone, Debug, Default)]
pub struct Estimate {
    pub(crate) shape: Shape,
    /// With zeros for aliased columns.
    pub(crate) coefficients: Vec<f64>,
    /// With NaN for aliased columns.
    pub(crate) reported: Vec<f64>,
    pub(crate) std_errors: Vec<f64>,
    pub(crate) spread: Spread,
    /// The columns that are not aliased: the location's, and all the others.
    pub(crate) ranks: [usize; 2],
    pub(crate) observations: f64,
    /// A constant dispersion, as estimated or known.
    pub(crate) fitted_dispersion: Option<f64>,
    /// The constant dispersion behind the standard errors.
    pub(crate) dispersion: Option<f64>,
    /// The degrees of freedom of t and F tests, if the standard errors call for them.
    pub(crate) t_degrees: Option<f64>,
    pub(crate) is_maximum: bool,
    pub(crate) is_robust: bool,
    /// Set if a robust covariance has less than full rank.
    pub(crate) deficiency: Option<Deficiency>,
    pub(crate) iterations: usize,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) replicates: Vec<f64>,
}

impl Estimate {
    /// The coefficients.
    #[expect(clippy::misnamed_getters, reason = "that field has zeros for NaN")]
    pub fn coefficients(&self) -> &[f64] {
        &self.reported
    }

    /// Their standard errors.
    pub fn std_errors(&self) -> &[f64] {
        &self.std_errors
    }

    /// Their covariance.
    ///
    /// # Panics
    ///
    /// Past 32,768 coefficients, which only a [coded](crate::CodedMatrix) factor allows.
    /// [`covariance_of`](Self::covariance_of) serves a model of any size.
    pub fn covariance(&self) -> Mat<f64> {
        let all = Vec::from_iter(0..self.reported.len());
        (self.covariance_of(&all)).unwrap_or_else(|error| panic!("{error}"))
    }

    /// The covariance of the coefficients at these positions.
    ///
    /// # Errors
    ///
    /// If there is no such coefficient, or they are more than 32,768.
    pub fn covariance_of(&self, coefficients: &[usize]) -> Result<Mat<f64>, Error> {
        let (errors, what) = (&self.std_errors, "coefficients in one covariance matrix");
        Error::check_limit(what, coefficients.len(), MAX_COVARYING)?;
        Error::check_positions("coefficient", coefficients, errors.len())?;
        let mut covariance = self.spread.among(coefficients);
        for at in (0..coefficients.len()).filter(|&at| errors[coefficients[at]].is_nan()) {
            covariance.row_mut(at).fill(f64::NAN);
            covariance.col_mut(at).fill(f64::NAN);
        }
        Ok(covariance)
    }

    /// The degrees of freedom of t tests, if the standard errors rest on Pearson's dispersion.
    pub fn t_degrees(&self) -> Option<f64> {
        self.t_degrees
    }

    /// What a user should know about the estimate.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn new(system: &System<'_>, solved: Solved, is_maximum: bool) -> Self {
        let mut estimate = Self::outline(system, solved.coefficients.clone(), is_maximum);
        let bounded = Vec::from_iter(solved.bounded());
        estimate.spread = solved.spread;
        estimate.finish(system.likelihood, solved.pearson, &system.name);
        for a in bounded {
            let parameter = system.likelihood.family.parameter_name(a);
            estimate.warnings.push(Warning::Boundary { parameter });
        }
        estimate
    }

    /// A fit with no residuals, whose dispersion is `limit`, an end of its range.
    pub(crate) fn perfect(system: &System<'_>, coefficients: Vec<f64>, limit: f64) -> Self {
        let mut estimate = Self::outline(system, coefficients, true);
        estimate.finish(system.likelihood, 0.0, &system.name);
        estimate.reported[system.axes.columns(1)].fill(f64::NAN);
        (estimate.fitted_dispersion, estimate.dispersion) = (Some(limit), Some(limit));
        if estimate.residual_degrees() > 0.0 {
            estimate.spread = Spread::filled(estimate.reported.len(), 0.0);
            estimate.warnings.push(Warning::PerfectFit);
        } else {
            estimate.spread = Spread::filled(estimate.reported.len(), f64::NAN);
            estimate.dispersion = None;
            estimate.warnings.push(Warning::Saturated);
        }
        estimate.update_errors();
        estimate
    }

    fn outline(system: &System<'_>, coefficients: Vec<f64>, is_maximum: bool) -> Self {
        Self {
            shape: system.shape,
            observations: system.observations,
            reported: system.axes.masked(&coefficients, f64::NAN),
            spread: Spread::filled(coefficients.len(), 0.0),
            coefficients,
            is_maximum,
            iterations: system.iterations,
            ..Self::default()
        }
    }

    /// Derives the rest from the shape, the coefficients, the inverse information, the
    /// location's Σ score² / information, and the name of each predictor's coefficients.
    pub(crate) fn finish(
        &mut self,
        likelihood: &Likelihood,
        pearson: f64,
        name: &dyn Fn(usize, usize) -> String,
    ) {
        let (locations, varies) = (self.shape.columns[0], self.shape.varies[1]);
        let rank = |own: &[f64]| own.iter().filter(|value| !value.is_nan()).count();
        self.ranks = <[_; 2]>::from(self.reported.split_at(locations)).map(rank);
        self.fitted_dispersion = match likelihood.scale(1) {
            Some(scale) if !varies => Some(scale.parameter(self.coefficients[locations])),
            _ => likelihood.known[1],
        };
        (self.dispersion, self.t_degrees) = (self.fitted_dispersion, None);
        if uses_pearson(likelihood, varies, self.is_maximum) {
            self.apply_pearson(pearson);
        }
        self.update_errors();

        self.warnings.clear();
        if self.ranks[0] + self.ranks[1] < self.reported.len() {
            let aliased = (0..self.reported.len()).filter(|&k| self.reported[k].is_nan());
            let names = aliased
                .map(|k| self.shape.locate(k))
                .map(|(a, column)| name(a, column))
                .collect();
            self.warnings.push(Warning::Aliased { names });
        }
    }

    /// Rescales the location's covariance from the fitted dispersion to Pearson's.
    pub(crate) fn apply_pearson(&mut self, sum: f64) {
        let sum = if self.residual_degrees() > 0.0 {
            sum
        } else {
            f64::NAN
        };
        let pearson = Pearson::new(sum, self.observations, self.ranks[0] as f64);
        let locations = self.shape.columns[0];
        self.spread
            .scale(|k| pearson.rescaling(k, locations).sqrt());
        self.dispersion = Some(self.fitted_dispersion.unwrap_or(1.0) * pearson.ratio);
        self.t_degrees = Some(pearson.degrees);
    }

    pub(crate) fn update_errors(&mut self) {
        self.std_errors.clear();
        for (estimate, variance) in self.reported.iter().zip(self.spread.variances()) {
            (self.std_errors).push(if estimate.is_nan() {
                f64::NAN
            } else {
                variance.sqrt()
            });
        }
    }

    pub(crate) fn residual_degrees(&self) -> f64 {
        self.observations - self.ranks[0] as f64
    }

    /// Whether a standard error that should exist is not finite.
    pub(crate) fn has_overflowed(&self) -> bool {
        let mut pairs = self.reported.iter().zip(&self.std_errors);
        self.residual_degrees() > 0.0
            && pairs.any(|(estimate, error)| !estimate.is_nan() && !error.is_finite())
    }

    pub(crate) fn is_perfect(&self) -> bool {
        let is_perfect = |it: &Warning| matches!(it, Warning::PerfectFit | Warning::Saturated);
        self.warnings.iter().any(is_perfect)
    }

    pub(crate) fn is_on_boundary(&self) -> bool {
        (self.warnings.iter()).any(|it| matches!(it, Warning::Boundary { .. }))
    }

    pub(crate) fn has_aliased(&self) -> bool {
        (self.warnings.iter()).any(|it| matches!(it, Warning::Aliased { .. }))
    }
}
