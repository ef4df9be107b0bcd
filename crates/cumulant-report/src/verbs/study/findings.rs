//! The results of studies.

use cumulant::study::{CoefficientResult, EstimatorResult, IntervalResult, StudyResults};
use serde::{Serialize, Serializer};

use super::{Scenario, coverage};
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
    /// How each kind of interval did, if any were asked for.
    #[serde(
        skip_serializing_if = "Vec::is_empty",
        serialize_with = "coverage::serialize"
    )]
    pub intervals: Vec<IntervalResult>,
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
    /// Each estimator's bias or each interval's coverage, if asked for. It is not serialised.
    #[serde(skip)]
    pub figure: Option<Figure>,
}

impl StudyReport {
    /// A row for each estimator and coefficient; or if intervals were measured, for each of them.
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
    /// Relative bias or coverage against the sample size, if asked for. It is not serialised.
    #[serde(skip)]
    pub figure: Option<Figure>,
}

impl PaperReport {
    /// The paper's sample sizes.
    pub const SIZES: [usize; 3] = [9, 25, 49];

    pub(super) fn new(settings: StudySettings, studies: Vec<Findings>, plots: bool) -> Self {
        let scenarios = || {
            let chunks = studies.chunks(Self::SIZES.len());
            chunks.map(|own| (format!("Scenario {}", own[0].scenario()), own.iter()))
        };
        let title = |what: &str| format!("{what} against N, in {} runs", settings.runs);
        let figure = plots.then(|| match studies[0].intervals.is_empty() {
            true => {
                let series = scenarios()
                    .map(|(name, own)| (name, own.map(|it| (it.n, &it.results[..])).collect()));
                plot::study::by_size(title("Relative bias"), &Vec::from_iter(series))
            }
            false => {
                let series = scenarios()
                    .map(|(name, own)| (name, own.map(|it| (it.n, &it.intervals[..])).collect()));
                plot::coverage::by_size(
                    title("Coverage and error rates"),
                    &Vec::from_iter(series),
                    settings.level,
                )
            }
        });
        Self {
            settings,
            studies,
            figure,
        }
    }

    /// As [`StudyReport::table`], for each study.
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
    pub(super) fn new(n: usize, results: StudyResults) -> Self {
        Self {
            origin: None,
            n,
            results: results.estimators,
            intervals: results.intervals,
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
        let intervals = self
            .intervals
            .iter()
            .flat_map(|it| coverage::warnings(it, self.n));
        zeros.chain(failed).chain(intervals).collect()
    }
}

/// The columns that say which study each row is from.
fn places<'a>(studies: impl Iterator<Item = &'a Findings> + Clone) -> Table {
    let mut table = Table::default();
    if studies.clone().all(|study| study.origin.is_some()) {
        table = table.counts("scenario", studies.clone().map(|it| it.scenario().into()));
    }
    table.counts("n", studies.map(|it| it.n as u64))
}

fn long_table(studies: &[Findings]) -> Table {
    let (mut rows, mut intervals) = (Vec::new(), Vec::new());
    for study in studies {
        for result in &study.results {
            rows.extend(result.coefficients.iter().map(|row| (study, result, row)));
        }
        for result in &study.intervals {
            intervals.extend(result.coefficients.iter().map(|row| (study, (result, row))));
        }
    }
    if !intervals.is_empty() {
        return places(intervals.iter().map(|row| row.0))
            .beside(coverage::table(intervals.iter().map(|row| row.1)));
    }
    places(rows.iter().map(|row| row.0))
        .words("estimator", rows.iter().map(|row| &row.1.name))
        .beside(coefficient_table(rows.iter().map(|row| row.2)))
        .numbers("irbsn", 4, rows.iter().map(|row| or_nan(row.1.irbsn)))
        .counts("failures", rows.iter().map(|row| row.1.failures as u64))
}
