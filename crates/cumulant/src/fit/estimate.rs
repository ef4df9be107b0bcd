//! The numbers that a fit keeps.

use faer::{Mat, MatRef};

use crate::inference::Deficiency;
use crate::likelihood::Likelihood;
use crate::solver::System;
use crate::{Data, Solution, Warning};

/// Coefficients and their covariance, in buffers that a [`Workspace`](crate::Workspace) reuses.
/// Lists have the location's entries, then the dispersion's.
#[derive(Clone, Debug, Default)]
pub(crate) struct Estimate {
    /// With zeros for aliased columns.
    pub(crate) coefficients: Vec<f64>,
    /// With NaN for aliased columns.
    pub(crate) reported: Vec<f64>,
    pub(crate) std_errors: Vec<f64>,
    /// The square S, column by column, for which SSᵀ is the covariance.
    pub(crate) root: Vec<f64>,
    /// The columns of each predictor that are not aliased.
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

/// Whether standard errors rest on Pearson's dispersion, as in R's summary of a `glm`.
pub(crate) fn uses_pearson(
    likelihood: &Likelihood,
    dispersion_varies: bool,
    is_maximum: bool,
) -> bool {
    is_maximum && !dispersion_varies && likelihood.weights_divide_dispersion()
}

impl Estimate {
    pub(crate) fn new(system: &System<'_>, solution: Solution) -> Self {
        let Solution {
            solved,
            is_maximum,
            warnings,
            replicates,
        } = solution;
        let mut estimate = Self {
            is_maximum,
            replicates,
            ..Self::outline(system, solved.coefficients)
        };
        estimate.set_root(&solved.root);
        estimate.finish(system.likelihood, &system.data, solved.pearson);
        let parameter = solved
            .boundary
            .map(|a| system.likelihood.family.parameter_name(a));
        estimate
            .warnings
            .extend(parameter.map(|parameter| Warning::Boundary { parameter }));
        estimate.warnings.extend(warnings);
        estimate
    }

    /// A fit with no residuals, whose dispersion is `limit`, an end of its range.
    pub(crate) fn perfect(system: &System<'_>, coefficients: Vec<f64>, limit: f64) -> Self {
        let mut estimate = Self {
            is_maximum: true,
            ..Self::outline(system, coefficients)
        };
        estimate.finish(system.likelihood, &system.data, 0.0);
        estimate.reported[system.columns(1)].fill(f64::NAN);
        (estimate.fitted_dispersion, estimate.dispersion) = (Some(limit), Some(limit));
        if estimate.residual_degrees() > 0.0 {
            estimate.root.fill(0.0);
            estimate.warnings.push(Warning::PerfectFit);
        } else {
            estimate.root.fill(f64::NAN);
            estimate.dispersion = None;
            estimate.warnings.push(Warning::Saturated);
        }
        estimate.update_errors();
        estimate
    }

    fn outline(system: &System<'_>, coefficients: Vec<f64>) -> Self {
        let mut reported = vec![f64::NAN; coefficients.len()];
        system
            .kept()
            .into_iter()
            .for_each(|column| reported[column] = coefficients[column]);
        let root = vec![0.0; coefficients.len().pow(2)];
        Self {
            coefficients,
            reported,
            root,
            iterations: system.iterations,
            ..Self::default()
        }
    }

    /// Makes room for this many coefficients, which the caller then writes with their root.
    pub(crate) fn resize(&mut self, count: usize) {
        self.coefficients.resize(count, 0.0);
        self.reported.resize(count, 0.0);
        self.root.resize(count * count, 0.0);
        self.replicates.clear();
    }

    /// Derives the rest from the coefficients, the root of the inverse information, and the
    /// location's Σ score² / information.
    pub(crate) fn finish(&mut self, likelihood: &Likelihood, data: &Data<'_>, pearson: f64) {
        let locations = data.x.columns();
        let rank = |own: &[f64]| own.iter().filter(|value| !value.is_nan()).count();
        self.ranks = [
            rank(&self.reported[..locations]),
            rank(&self.reported[locations..]),
        ];
        self.observations = data.observations();
        self.fitted_dispersion = match (likelihood.scales.get(1), data.z) {
            (Some(scale), None) => Some(scale.parameter(self.coefficients[locations])),
            _ => likelihood.known_dispersion,
        };
        (self.dispersion, self.t_degrees) = (self.fitted_dispersion, None);
        if uses_pearson(likelihood, data.z.is_some(), self.is_maximum) {
            self.apply_pearson(locations, pearson);
        }
        self.update_errors();

        self.warnings.clear();
        if self.ranks[0] + self.ranks[1] < self.reported.len() {
            let aliased = (0..self.reported.len()).filter(|&column| self.reported[column].is_nan());
            self.warnings.push(Warning::Aliased {
                names: aliased
                    .map(|column| data.coefficient_name(column))
                    .collect(),
            });
        }
    }

    /// Rescales the location's covariance from the fitted dispersion to Pearson's.
    pub(crate) fn apply_pearson(&mut self, locations: usize, pearson: f64) {
        let degrees = self.residual_degrees();
        let ratio = if degrees > 0.0 {
            pearson / degrees
        } else {
            f64::NAN
        };
        let count = self.coefficients.len();
        for column in self.root.chunks_exact_mut(count.max(1)) {
            column[..locations]
                .iter_mut()
                .for_each(|entry| *entry *= ratio.sqrt());
        }
        self.dispersion = Some(self.fitted_dispersion.unwrap_or(1.0) * ratio);
        self.t_degrees = Some(degrees);
    }

    pub(crate) fn update_errors(&mut self) {
        let (count, root) = (self.coefficients.len(), &self.root);
        let error = |(row, estimate): (usize, &f64)| match estimate.is_nan() {
            true => f64::NAN,
            false => root[row..]
                .iter()
                .step_by(count)
                .map(|entry| entry * entry)
                .sum::<f64>()
                .sqrt(),
        };
        self.std_errors.clear();
        self.std_errors
            .extend(self.reported.iter().enumerate().map(error));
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
        self.warnings
            .iter()
            .any(|warning| matches!(warning, Warning::PerfectFit | Warning::Saturated))
    }

    pub(crate) fn root(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(
            &self.root,
            self.coefficients.len(),
            self.coefficients.len(),
        )
    }

    /// Takes a root that has at most as many columns as there are coefficients.
    pub(crate) fn set_root(&mut self, root: &Mat<f64>) {
        self.root.clear();
        self.root
            .extend((0..root.ncols()).flat_map(|column| root.col_as_slice(column)));
        self.root.resize(self.coefficients.len().pow(2), 0.0);
    }
}
