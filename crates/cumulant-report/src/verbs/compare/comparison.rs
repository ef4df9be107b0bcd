//! The models that were compared, and the verdict on them.

use cumulant::{Fit, Summary};
use serde::Serialize;

use super::Candidate;
use crate::verbs::fit::coefficient_table;
use crate::{Error, Estimates, Figure, Table, Warning};

/// A gap in AIC below this is, by the usual rule, no evidence for either model.
const CLEAR_GAP: f64 = 2.0;

/// One model of a [`Comparison`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComparedModel {
    /// Its family and variant, as in `rayleigh-firth`.
    pub name: String,
    #[serde(flatten)]
    outcome: Outcome,
    /// Its own warnings.
    pub warnings: Vec<Warning>,
    /// The family's name.
    #[serde(skip)]
    pub family: String,
    /// The estimator's name, or `constant`.
    #[serde(skip)]
    pub variant: String,
    /// The link's name.
    #[serde(skip)]
    pub link: String,
    #[serde(skip)]
    is_maximum: bool,
    /// The coefficients that AIC counts.
    #[serde(skip)]
    estimated: u64,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum Outcome {
    Fitted {
        #[serde(flatten)]
        estimates: Box<Estimates>,
        mass_below_zero: f64,
    },
    Failed {
        converged: bool,
        error: String,
    },
}

impl ComparedModel {
    /// `counts` are the observations that each row stands for.
    pub(super) fn of(candidate: &Candidate<'_>, counts: &[f64]) -> Self {
        let mut warnings = Vec::new();
        let outcome = match &candidate.fit {
            Ok(fit) => {
                let estimates = Box::new(Estimates::new(fit, fit.summary(), "model"));
                warnings.extend(estimates.summary.warnings.iter().map(Warning::from));
                let mass_below_zero = mass_below_zero(fit, counts).unwrap_or_else(|error| {
                    warnings.push(Warning::unavailable("mass below zero", error));
                    f64::NAN
                });
                Outcome::Fitted {
                    estimates,
                    mass_below_zero,
                }
            }
            Err(error) => {
                warnings.push(Warning::unavailable("estimate", error));
                Outcome::Failed {
                    converged: false,
                    error: error.to_string(),
                }
            }
        };
        Self {
            name: candidate.name(),
            outcome,
            warnings,
            family: candidate.model.family().name().to_owned(),
            variant: candidate.variant.clone(),
            link: candidate.model.link().name(),
            is_maximum: candidate.is_maximum,
            estimated: candidate.fit.as_ref().map_or(0, |fit| {
                let names = fit.model().family().parameter_names();
                let all = names.filter_map(|name| fit.parameter_coefficients(name).ok());
                all.flatten().filter(|it| !it.is_nan()).count() as u64
            }),
        }
    }

    /// Its summary, if it has an estimate. Otherwise its warnings say why not.
    pub fn summary(&self) -> Option<&Summary> {
        match &self.outcome {
            Outcome::Fitted { estimates, .. } => Some(&estimates.summary),
            Outcome::Failed { .. } => None,
        }
    }

    /// The chance that it gives a negative response, averaged over the observations.
    pub fn mass_below_zero(&self) -> Option<f64> {
        match self.outcome {
            Outcome::Fitted {
                mass_below_zero, ..
            } => Some(mass_below_zero).filter(|it| !it.is_nan()),
            Outcome::Failed { .. } => None,
        }
    }
}

fn mass_below_zero(fit: &Fit<'_>, counts: &[f64]) -> Result<f64, cumulant::Error> {
    let mut mass = 0.0;
    for (distribution, &count) in fit.distributions().iter().zip(counts) {
        if let Some(distribution) = distribution.filter(|_| count > 0.0) {
            mass += count * distribution.cdf(0.0_f64.next_down())?;
        }
    }
    Ok(mass / counts.iter().sum::<f64>())
}

/// Models of the same rows, side by side.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The models.
    pub models: Vec<ComparedModel>,
    /// The name of the maximum likelihood fit with the least AIC, if they are ranked.
    pub best: Option<String>,
    /// The `name` of each such fit from the best to the worst, with its `link`, its number of
    /// `coefficients`, its `log_likelihood` and `aic`, and the `gap` to the least AIC.
    pub ranking: Table,
    /// The data with fitted means and 90% bands, over Q-Q plots, if that was asked for. One that
    /// cannot be made does not cost the report. It is not serialised.
    #[serde(skip)]
    pub figure: Option<Result<Figure, Error>>,
    #[serde(skip)]
    is_ranked: bool,
}

impl Comparison {
    pub(super) fn new(models: Vec<ComparedModel>, is_ranked: bool) -> Self {
        let mut comparison = Self {
            models,
            best: None,
            ranking: Table::default(),
            figure: None,
            is_ranked,
        };
        let ranked = comparison.ranked();
        let column = |of: fn(&Summary) -> f64| ranked.iter().map(move |it| of(it.1));
        let least = column(|it| it.aic).fold(f64::INFINITY, f64::min);
        let ranking = Table::default()
            .words("name", ranked.iter().map(|it| &it.0.name))
            .words("link", ranked.iter().map(|it| &it.0.link))
            .counts("coefficients", ranked.iter().map(|it| it.0.estimated))
            .numbers("log_likelihood", 6, column(|it| it.log_likelihood))
            .numbers("aic", 6, column(|it| it.aic))
            .numbers("gap", 3, column(|it| it.aic).map(|aic| aic - least));
        (comparison.best, comparison.ranking) =
            (ranked.first().map(|it| it.0.name.clone()), ranking);
        comparison
    }

    /// Each warning, after the names of the models that have it.
    pub(super) fn warnings(&self) -> impl Iterator<Item = Warning> {
        let all = self.models.iter().flat_map(|model| &model.warnings);
        all.map(|warning| {
            let owners = self
                .models
                .iter()
                .filter(|it| it.warnings.contains(warning));
            let owners = Vec::from_iter(owners.map(|it| it.name.as_str())).join(", ");
            Warning::new(warning.code, format!("{owners}: {}", warning.message))
        })
    }

    /// The maximum likelihood fits, from the best to the worst.
    fn ranked(&self) -> Vec<(&ComparedModel, &Summary)> {
        let maxima = self
            .models
            .iter()
            .filter(|it| it.is_maximum && self.is_ranked);
        let ranked = maxima.filter_map(|it| Some((it, it.summary()?)));
        let mut ranked = Vec::from_iter(ranked.filter(|it| !it.1.aic.is_nan()));
        ranked.sort_by(|a, b| a.1.aic.total_cmp(&b.1.aic));
        ranked
    }

    /// Which model fits best and by how much, in a sentence or two.
    pub fn verdict(&self) -> String {
        let leaders = self.ranked().into_iter().take(3);
        let ranking = Vec::from_iter(leaders.map(|(model, it)| (model.name.as_str(), it.aic)));
        let [(best, least), others @ ..] = ranking.as_slice() else {
            return match self.is_ranked {
                true => "No model has a maximum likelihood estimate, so none is ranked.".to_owned(),
                false => {
                    "These families' AICs cannot be compared, so no model is ranked.".to_owned()
                }
            };
        };
        if others.is_empty() {
            return format!("Only {best} has a maximum likelihood estimate.");
        } else if least.is_infinite() {
            return format!("{best} fits every response exactly, which leaves nothing to compare.");
        }
        let gap = |(name, aic): &(&str, f64)| format!("{:.1} below that of {name}", aic - least);
        let gaps = Vec::from_iter(others.iter().map(gap)).join(" and ");
        let mut verdict = format!("{best} fits best: its AIC is {gaps}.");
        if others[0].1 - least < CLEAR_GAP {
            verdict += &format!(" A gap under {CLEAR_GAP} is too small to choose by.");
        }
        verdict
    }

    /// A row for each coefficient of each model, with that model's figures of fit.
    pub fn table(&self) -> Table {
        let mut rows = Vec::new();
        for (model, summary) in self
            .models
            .iter()
            .filter_map(|it| Some((it, it.summary()?)))
        {
            rows.extend(summary.coefficients.iter().map(|row| (model, summary, row)));
        }
        let masses = rows
            .iter()
            .map(|it| it.0.mass_below_zero().unwrap_or(f64::NAN));
        Table::default()
            .words("model", rows.iter().map(|it| &it.0.name))
            .beside(coefficient_table(
                rows.iter().map(|it| (it.2.name.clone(), it.2)),
            ))
            .numbers(
                "log_likelihood",
                5,
                rows.iter().map(|it| it.1.log_likelihood),
            )
            .numbers("aic", 5, rows.iter().map(|it| it.1.aic))
            .numbers(
                "rmse",
                5,
                rows.iter().map(|it| it.1.rmse.unwrap_or(f64::NAN)),
            )
            .numbers("mass_below_zero", 5, masses)
    }
}
