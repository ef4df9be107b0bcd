//! A fit's objective, maximised again with one coefficient held.

use super::objective::Objective;
use crate::data::Reduced;
use crate::likelihood::Likelihood;
use crate::solver::System;
use crate::solver::maxima::{self, Maximum};
use crate::{Error, Fit, Glm};

#[derive(Debug)]
pub(super) struct Refit<'a> {
    model: &'a Glm,
    likelihood: &'a Likelihood,
    /// The other columns, with the held one's term as an offset.
    reduced: Reduced<'a>,
    /// The held coefficient, among all and among its predictor's columns.
    index: usize,
    column: usize,
    /// The coefficients that `reduced` has.
    free: Vec<usize>,
    /// A penalty is the whole model's, so it needs all the columns, and the held one's gradient.
    penalised: Option<(System<'a>, [Vec<f64>; 1])>,
}

impl<'a> Refit<'a> {
    /// The objective at the estimate, and then its other maxima with nothing held.
    pub(super) fn maxima(fit: &Fit<'_>, objective: &Objective) -> Result<Vec<Maximum>, Error> {
        let coefficients = objective.coefficients.clone();
        if objective.is_penalised {
            return maxima::all(&mut objective.model.system(fit.data)?, &[], &coefficients);
        }
        let value = match fit.estimate.t_degrees {
            None => fit.log_likelihood(),
            Some(_) => (objective.model.start(&coefficients).fit_data(fit.data)?).log_likelihood(),
        };
        Ok(vec![Maximum {
            coefficients,
            value,
            is_on_boundary: fit.estimate.is_on_boundary(),
        }])
    }

    pub(super) fn new(
        fit: &'a Fit<'_>,
        objective: &'a Objective,
        index: usize,
    ) -> Result<Self, Error> {
        let count = objective.coefficients.len();
        let (predictor, column) = fit.estimate.shape.locate(index);
        let own = fit.estimate.shape.own(predictor);
        // An aliased column could otherwise take the held one's place.
        let is_dropped =
            |at: &usize| own.contains(at) && (*at == index || fit.estimate.reported[*at].is_nan());
        let stays = Vec::from_iter(own.clone().map(|at| !is_dropped(&at)));
        let gradient = (0..count).map(|at| f64::from(at == index)).collect();
        Ok(Self {
            model: &objective.model,
            likelihood: objective.model.likelihood(fit.data.dispersion_varies())?,
            reduced: Reduced::new(fit.data, predictor, &stays),
            index,
            column,
            free: (0..count).filter(|at| !is_dropped(at)).collect(),
            penalised: match objective.is_penalised {
                true => Some((objective.model.system(fit.data)?, [gradient])),
                false => None,
            },
        })
    }

    /// The maximum that `start` leads to, with the held coefficient as it is there. Its value is −∞
    /// if no valid parameters have that coefficient.
    pub(super) fn from(&mut self, start: Vec<f64>) -> Result<Maximum, Error> {
        let Some((system, held)) = &mut self.penalised else {
            return self.maximum_from(start);
        };
        maxima::holding(system, held, start.clone()).or_else(|error| {
            let plain = (self.likelihood.has_edge()).then(|| self.maximum_from(start).ok());
            let invalid = plain.flatten().filter(|it| it.value == f64::NEG_INFINITY);
            invalid.ok_or(error)
        })
    }

    /// What other starts find with the held coefficient as it is in `known`, if that may be higher.
    pub(super) fn higher_than(&mut self, known: &[f64]) -> Result<Option<Maximum>, Error> {
        match &mut self.penalised {
            Some((system, held)) => maxima::higher(system, held, known),
            None if self.likelihood.is_wholly_canonical() => Ok(None),
            None => Ok(self.maximum(self.model, known.to_vec()).ok()),
        }
    }

    fn maximum_from(&mut self, start: Vec<f64>) -> Result<Maximum, Error> {
        let free: Vec<f64> = self.free.iter().map(|&at| start[at]).collect();
        self.maximum(&self.model.start(&free), start)
    }

    /// The plain likelihood's, with the held coefficient as it is in `coefficients`.
    fn maximum(&mut self, model: &Glm, mut coefficients: Vec<f64>) -> Result<Maximum, Error> {
        self.reduced.hold(self.column, coefficients[self.index]);
        let (value, is_on_boundary) = match model.fit_data(self.reduced.data()) {
            Ok(fit) => {
                for (&at, &found) in self.free.iter().zip(&fit.estimate.coefficients) {
                    coefficients[at] = found;
                }
                (fit.log_likelihood(), fit.estimate.is_on_boundary())
            }
            Err(Error::NoValidStart) if self.likelihood.has_edge() => (f64::NEG_INFINITY, true),
            Err(error) => return Err(error),
        };
        Ok(Maximum {
            coefficients,
            value,
            is_on_boundary,
        })
    }
}
