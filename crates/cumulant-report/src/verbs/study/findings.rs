//! The results of studies.

use cumulant::study::{CoefficientResult, EstimatorResult};
use serde::{Serialize, Serializer};

use super::Scenario;
use crate::{Figure, Table, Warning, plot};

/// How a study was run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StudySettings {
    /// The family's name.
    pub family: String,
    /// The link's name.
    pub link: String,
    /// The number of samples.
    pub runs: usize,
    /// The bootstrap's refits, if it was studied.
    pub replicates: Option<usize>,
    /// The seed.
    pub seed: u64,
    /// The level of the intervals.
    pub level: f64,
}

/// What a study found on one design.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The paper's scenario, if it was one.
    #[serde(flatten)]
    pub origin: Option<ScenarioDesign>,
    /// The design's rows.
    pub n: usize,
    /// How each estimator did.
    #[serde(rename = "estimators", serialize_with = "estimators")]
    pub results: Vec<EstimatorResult>,
}

/// One of the paper's scenarios, with the design that was drawn for it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ScenarioDesign {
    /// Its number.
    pub scenario: u8,
    /// Its model, in a sentence.
    pub description: &'static str,
    /// The rows of the design matrix.
    pub design: Vec<Vec<f64>>,
}

/// A study of one design.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StudyReport {
    /// How it was run.
    #[serde(flatten)]
    pub settings: StudySettings,
    /// What it found.
    #[serde(flatten)]
    pub findings: Findings,
    /// Each estimator's bias, if that was asked for. It is not serialised.
    #[serde(skip)]
    pub figure: Option<Figure>,
}

impl StudyReport {
    /// A row for each estimator and coefficient.
    pub fn table(&self) -> Table {
        long_table(std::slice::from_ref(&self.findings))
    }
}

/// The six studies of the paper.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PaperReport {
    /// How they were run.
    #[serde(flatten)]
    pub settings: StudySettings,
    /// By scenario, then by size.
    pub studies: Vec<Findings>,
    /// Relative bias against the sample size, if that was asked for. It is not serialised.
    #[serde(skip)]
    pub figure: Option<Figure>,
}

impl PaperReport {
    /// The paper's sample sizes.
    pub const SIZES: [usize; 3] = [9, 25, 49];

    pub(super) fn new(settings: StudySettings, studies: Vec<Findings>, plots: bool) -> Self {
        let figure = plots.then(|| {
            let scenarios = studies.chunks(Self::SIZES.len()).map(|studies| {
                let sizes = studies.iter().map(|it| (it.n, it.results.as_slice()));
                (
                    format!("Scenario {}", studies[0].scenario()),
                    sizes.collect(),
                )
            });
            let title = format!("Relative bias against N, in {} runs", settings.runs);
            plot::study::by_size(title, &Vec::from_iter(scenarios))
        });
        Self {
            settings,
            studies,
            figure,
        }
    }

    /// A row for each study, estimator and coefficient.
    pub fn table(&self) -> Table {
        long_table(&self.studies)
    }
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
fn or_nan(value: Option<f64>) -> f64 {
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
    pub(super) fn new(n: usize, results: Vec<EstimatorResult>) -> Self {
        Self {
            origin: None,
            n,
            results,
        }
    }

    pub(super) fn of_scenario(self, scenario: Scenario, rows: &[f64]) -> Self {
        let origin = Some(ScenarioDesign {
            scenario: scenario as u8,
            description: scenario.description(),
            design: rows
                .chunks(scenario.truth().len())
                .map(<[f64]>::to_vec)
                .collect(),
        });
        Self { origin, ..self }
    }

    fn scenario(&self) -> u8 {
        self.origin.as_ref().map_or(0, |origin| origin.scenario)
    }

    pub(super) fn warnings(&self) -> Vec<Warning> {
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
fn long_table(studies: &[Findings]) -> Table {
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
