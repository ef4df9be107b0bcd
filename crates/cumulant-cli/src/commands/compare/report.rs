//! The table that sets models side by side, and the verdict on them.

use std::io::{self, Write};

use cumulant::{Error, Fit, Summary};
use serde::Serialize;

use super::Candidate;
use crate::commands::fit::{Estimates, coefficient_table};
use crate::output::text::{paragraph, significant};
use crate::output::{Report, Table, Warning};

/// A gap in AIC below this is, by the usual rule, no evidence for either model.
const CLEAR_GAP: f64 = 2.0;

#[derive(Serialize)]
pub struct Entry {
    name: String,
    #[serde(flatten)]
    outcome: Outcome,
    warnings: Vec<Warning>,
    #[serde(skip)]
    heading: [String; 3],
    #[serde(skip)]
    is_maximum: bool,
}

#[derive(Serialize)]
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

impl Entry {
    pub(super) fn of(candidate: &Candidate<'_>) -> Self {
        let (outcome, warnings) = match &candidate.fit {
            Ok(fit) => {
                let summary = fit.summary();
                let mut warnings: Vec<_> = summary.warnings.iter().map(Warning::from).collect();
                let mass_below_zero = mass_below_zero(fit).unwrap_or_else(|error| {
                    warnings.push(Warning::unavailable("mass below zero", error));
                    f64::NAN
                });
                let estimates = Box::new(Estimates::new(summary, "model"));
                (
                    Outcome::Fitted {
                        estimates,
                        mass_below_zero,
                    },
                    warnings,
                )
            }
            Err(error) => (
                Outcome::Failed {
                    converged: false,
                    error: error.to_string(),
                },
                vec![Warning::unavailable("estimate", error)],
            ),
        };
        let model = &candidate.model;
        Self {
            name: candidate.name(),
            outcome,
            warnings,
            heading: [
                model.family().name().to_owned(),
                candidate.variant.clone(),
                model.link().name(),
            ],
            is_maximum: candidate.is_maximum,
        }
    }

    fn summary(&self) -> Option<&Summary> {
        match &self.outcome {
            Outcome::Fitted { estimates, .. } => Some(&estimates.summary),
            Outcome::Failed { .. } => None,
        }
    }

    /// The log-likelihood, AIC, RMSE and mass below zero.
    fn figures(&self) -> [f64; 4] {
        match &self.outcome {
            Outcome::Fitted {
                estimates,
                mass_below_zero,
            } => {
                let Summary {
                    log_likelihood,
                    aic,
                    rmse,
                    ..
                } = estimates.summary;
                [
                    log_likelihood,
                    aic,
                    rmse.unwrap_or(f64::NAN),
                    *mass_below_zero,
                ]
            }
            Outcome::Failed { .. } => [f64::NAN; 4],
        }
    }

    /// The cells under this model's family, for a table of these coefficients.
    fn cells(&self, names: &[&str]) -> Vec<String> {
        let mut cells = self.heading[1..].to_vec();
        cells.push(String::new());
        for &name in names {
            let mut rows = self
                .summary()
                .into_iter()
                .flat_map(|summary| &summary.coefficients);
            cells.extend(match rows.find(|row| row.name == name) {
                Some(row) if !row.estimate.is_nan() => {
                    [significant(row.estimate, 5), significant(row.std_error, 3)]
                }
                _ => ["-".to_owned(), "-".to_owned()],
            });
        }
        let [log_likelihood, aic, rmse, mass] = self.figures();
        let decimals = |value: f64| match value.abs() < 1e7 {
            true => format!("{value:.2}"),
            false => significant(value, 5),
        };
        cells.extend([
            String::new(),
            decimals(log_likelihood),
            decimals(aic),
            significant(rmse, 5),
            significant(100.0 * mass, 3),
        ]);
        cells
    }
}

/// The chance of a negative response, averaged over the rows.
fn mass_below_zero(fit: &Fit<'_>) -> Result<f64, Error> {
    let distributions = fit.distributions();
    let masses = distributions
        .iter()
        .flatten()
        .map(|distribution| distribution.cdf(0.0));
    Ok(masses.sum::<Result<f64, Error>>()? / distributions.len() as f64)
}

/// Each warning once, after the names of the models that have it.
pub fn warnings(entries: &[Entry]) -> impl Iterator<Item = Warning> {
    entries
        .iter()
        .flat_map(|entry| &entry.warnings)
        .map(|warning| {
            let owners = entries
                .iter()
                .filter(|entry| entry.warnings.contains(warning));
            let owners: Vec<_> = owners.map(|entry| entry.name.as_str()).collect();
            Warning::new(
                warning.code,
                format!("{}: {}", owners.join(", "), warning.message),
            )
        })
}

#[derive(Serialize)]
pub struct Comparison {
    models: Vec<Entry>,
    best: Option<String>,
}

/// The names and AICs of the maximum likelihood fits, from the best to the worst.
fn ranking(models: &[Entry]) -> Vec<(&str, f64)> {
    let maxima = models.iter().filter(|entry| entry.is_maximum);
    let ranking = maxima.filter_map(|entry| Some((entry.name.as_str(), entry.summary()?.aic)));
    let mut ranking: Vec<_> = ranking.filter(|(_, aic)| !aic.is_nan()).collect();
    ranking.sort_by(|a, b| a.1.total_cmp(&b.1));
    ranking
}

impl Comparison {
    pub fn new(models: Vec<Entry>) -> Self {
        let best = ranking(&models).first().map(|&(name, _)| name.to_owned());
        Self { models, best }
    }

    fn verdict(&self) -> String {
        let ranking = ranking(&self.models);
        let [(best, least), others @ ..] = ranking.as_slice() else {
            return "No model has a maximum likelihood estimate, so none is ranked.".to_owned();
        };
        if others.is_empty() {
            return format!("Only {best} has a maximum likelihood estimate.");
        } else if least.is_infinite() {
            return format!("{best} fits every response exactly, which leaves nothing to compare.");
        }
        let gaps = others
            .iter()
            .map(|(name, aic)| format!("{:.1} below that of {name}", aic - least));
        let gaps = gaps.collect::<Vec<_>>().join(" and ");
        let mut verdict = format!("{best} fits best: its AIC is {gaps}.");
        if others[0].1 - least < CLEAR_GAP {
            verdict += &format!(" A gap under {CLEAR_GAP} is too small to choose by.");
        }
        verdict
    }

    /// Each coefficient that some model has.
    fn coefficient_names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for row in self
            .models
            .iter()
            .filter_map(Entry::summary)
            .flat_map(|summary| &summary.coefficients)
        {
            if !names.contains(&row.name.as_str()) {
                names.push(row.name.as_str());
            }
        }
        names
    }
}

impl Report for Comparison {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let names = self.coefficient_names();
        let labels = ["", "link", ""]
            .into_iter()
            .chain(names.iter().flat_map(|&name| [name, "  std. error"]))
            .chain(["", "log-likelihood", "AIC", "RMSE", "mass below zero (%)"]);
        let add =
            |table: Table, entry: &Entry| table.figures(&entry.heading[0], entry.cells(&names));
        if let Some(summary) = self.models.iter().find_map(Entry::summary) {
            writeln!(out, "{} observations\n", summary.observations)?;
        }
        self.models
            .iter()
            .fold(Table::default().words("", labels), add)
            .write_text(out)?;
        writeln!(out)?;
        paragraph(out, &self.verdict())?;
        paragraph(
            out,
            "The corrected estimators give up a little likelihood for less bias, so they are not ranked.",
        )
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let rows = self.models.iter().flat_map(|entry| {
            let rows = entry
                .summary()
                .into_iter()
                .flat_map(|summary| &summary.coefficients);
            rows.map(move |row| (entry, row))
        });
        let table = Table::default()
            .words("model", rows.clone().map(|(entry, _)| &entry.name))
            .beside(coefficient_table(
                rows.clone().map(|(_, row)| (row.name.clone(), row)),
            ));
        let figures = ["log_likelihood", "aic", "rmse", "mass_below_zero"]
            .into_iter()
            .enumerate();
        let add = |table: Table, (at, name): (usize, &str)| {
            table.numbers(name, 5, rows.clone().map(|(entry, _)| entry.figures()[at]))
        };
        figures.fold(table, add).write_csv(out)
    }
}
