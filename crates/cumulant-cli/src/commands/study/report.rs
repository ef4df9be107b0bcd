//! The results of one study.

use std::io::{self, Write};

use cumulant::study::{CoefficientResult, EstimatorResult};
use serde::{Serialize, Serializer};

use super::scenario::Scenario;
use crate::output::text::{paragraph, percent};
use crate::output::{Report, Table, Warning};

#[derive(Serialize)]
pub struct Settings {
    pub family: String,
    pub link: String,
    pub runs: u32,
    pub replicates: Option<usize>,
    pub seed: u64,
    pub level: f64,
}

impl Settings {
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self {
            family,
            link,
            runs,
            seed,
            ..
        } = self;
        let bootstrap = self
            .replicates
            .map(|count| format!(", {count} bootstrap replicates"));
        let bootstrap = bootstrap.unwrap_or_default();
        writeln!(
            out,
            "Family {family}, link {link}, {runs} runs{bootstrap}, seed {seed}"
        )
    }
}

#[derive(Serialize)]
pub struct Findings {
    #[serde(flatten)]
    pub origin: Option<Origin>,
    pub n: usize,
    #[serde(rename = "estimators", serialize_with = "estimators")]
    pub results: Vec<EstimatorResult>,
}

/// One of the paper's scenarios, with the design that was drawn for it.
#[derive(Serialize)]
pub struct Origin {
    pub scenario: u8,
    pub description: &'static str,
    design: Vec<Vec<f64>>,
}

fn estimators<S: Serializer>(
    results: &[EstimatorResult],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Entry<'a> {
        name: &'a str,
        irbsn: Option<f64>,
        failures: usize,
        boundaries: usize,
        coefficients: Table,
    }
    serializer.collect_seq(results.iter().map(|result| Entry {
        name: &result.name,
        irbsn: result.irbsn,
        failures: result.failures,
        boundaries: result.boundaries,
        coefficients: coefficient_table(result.coefficients.iter()),
    }))
}

/// A figure that may not exist, as tables take it.
pub fn or_nan(value: Option<f64>) -> f64 {
    value.unwrap_or(f64::NAN)
}

fn coefficient_table<'a>(rows: impl Iterator<Item = &'a CoefficientResult> + Clone) -> Table {
    let column = |of: fn(&CoefficientResult) -> f64| rows.clone().map(of);
    Table::default()
        .words("name", rows.clone().map(|row| &row.name))
        .numbers("truth", 4, column(|row| row.truth))
        .numbers("bias", 4, column(|row| row.bias))
        .numbers("bias_error", 2, column(|row| row.bias_error))
        .numbers(
            "relative_bias_percent",
            4,
            column(|row| or_nan(row.relative_bias_percent)),
        )
        .numbers(
            "monte_carlo_error",
            2,
            column(|row| or_nan(row.relative_bias_error)),
        )
        .numbers("rmse", 4, column(|row| row.rmse))
        .numbers("coverage", 3, column(|row| row.coverage))
}

impl Findings {
    pub fn new(n: usize, results: Vec<EstimatorResult>) -> Self {
        Self {
            origin: None,
            n,
            results,
        }
    }

    pub fn of_scenario(self, scenario: Scenario, rows: &[f64]) -> Self {
        let origin = Some(Origin {
            scenario: scenario as u8,
            description: scenario.description(),
            design: rows
                .chunks(scenario.truth().len())
                .map(<[f64]>::to_vec)
                .collect(),
        });
        Self { origin, ..self }
    }

    pub fn scenario(&self) -> u8 {
        self.origin.as_ref().map_or(0, |origin| origin.scenario)
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let zeros = self.results[0]
            .coefficients
            .iter()
            .filter(|row| row.truth == 0.0);
        let zeros = zeros.map(|row| {
            let message = format!(
                "the true value of {} is zero, so it has no relative bias, and there is no IRBSN",
                row.name
            );
            Warning::new("zero_truth", message)
        });
        let failed = self.results.iter().filter(|result| result.failures > 0);
        let failed = failed.map(|EstimatorResult { name, failures, .. }| {
            let message = format!(
                "{name} has no estimate in {failures} of the runs at N = {}; its figures leave them out",
                self.n
            );
            Warning::new("failed_runs", message)
        });
        zeros.chain(failed).collect()
    }
}

/// A row for each study, estimator and coefficient.
pub fn long_table(studies: &[Findings]) -> Table {
    let mut rows = Vec::new();
    for study in studies {
        for result in &study.results {
            rows.extend(result.coefficients.iter().map(|row| (study, result, row)));
        }
    }
    let mut table = Table::default();
    if studies.iter().all(|study| study.origin.is_some()) {
        table = table.counts("scenario", rows.iter().map(|row| row.0.scenario().into()));
    }
    table
        .counts("n", rows.iter().map(|row| row.0.n as u64))
        .words("estimator", rows.iter().map(|row| &row.1.name))
        .beside(coefficient_table(rows.iter().map(|row| row.2)))
        .numbers("irbsn", 4, rows.iter().map(|row| or_nan(row.1.irbsn)))
        .counts("failures", rows.iter().map(|row| row.1.failures as u64))
}

#[derive(Serialize)]
pub struct StudyReport {
    #[serde(flatten)]
    pub settings: Settings,
    #[serde(flatten)]
    pub findings: Findings,
}

impl StudyReport {
    /// The estimators' results for coefficient `k`.
    fn write_coefficient(&self, out: &mut dyn Write, k: usize) -> io::Result<()> {
        let results = self.findings.results.iter();
        let column = |of: fn(&CoefficientResult) -> f64| {
            results
                .clone()
                .map(move |result| of(&result.coefficients[k]))
        };
        let CoefficientResult { name, truth, .. } = &self.findings.results[0].coefficients[k];
        writeln!(out)?;
        paragraph(out, &format!("{name} = {truth}"))?;
        Table::default()
            .words("", results.clone().map(|result| &result.name))
            .numbers("bias", 4, column(|row| row.bias))
            .numbers("±", 2, column(|row| row.bias_error))
            .numbers(
                "relative bias (%)",
                3,
                column(|row| or_nan(row.relative_bias_percent)),
            )
            .numbers("±", 2, column(|row| or_nan(row.relative_bias_error)))
            .numbers("RMSE", 4, column(|row| row.rmse))
            .numbers("coverage", 3, column(|row| row.coverage))
            .write_text(out)
    }
}

impl Report for StudyReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let Findings { origin, n, results } = &self.findings;
        self.settings.write_text(out)?;
        match origin {
            Some(origin) => paragraph(out, &format!("{} N = {n}.", origin.description))?,
            None => writeln!(out, "N = {n}")?,
        }
        (0..results[0].coefficients.len()).try_for_each(|k| self.write_coefficient(out, k))?;
        writeln!(out)?;
        Table::default()
            .words("", results.iter().map(|result| &result.name))
            .numbers(
                "IRBSN",
                4,
                results.iter().map(|result| or_nan(result.irbsn)),
            )
            .counts(
                "failures",
                results.iter().map(|result| result.failures as u64),
            )
            .counts(
                "on the boundary",
                results.iter().map(|result| result.boundaries as u64),
            )
            .write_text(out)?;
        writeln!(out)?;
        let level = percent(self.settings.level);
        let key = format!(
            "± is a Monte Carlo standard error. Coverage is that of {level} Wald intervals. IRBSN \
             is the root mean square of the relative biases."
        );
        paragraph(out, &key)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        long_table(std::slice::from_ref(&self.findings)).write_csv(out)
    }
}
