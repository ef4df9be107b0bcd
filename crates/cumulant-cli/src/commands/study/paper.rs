//! The six studies of the paper, laid out as its Tables 1 and 2.

use std::io::{self, Write};
use std::ops::Range;

use cumulant::study::{CoefficientResult, EstimatorResult};
use serde::Serialize;

use super::report::{Findings, Settings, long_table, or_nan};
use super::scenario::SIZES;
use crate::output::text::{PAGE_WIDTH, paragraph};
use crate::output::{Report, Table};
use crate::plot::{self, Figure};

/// Twelve cells of this width fit the page.
const CELL: usize = 7;
const LABEL: usize = 10;

#[derive(Serialize)]
pub struct PaperReport {
    #[serde(flatten)]
    pub settings: Settings,
    /// By scenario, then by size.
    pub studies: Vec<Findings>,
}

/// An estimator's name in the room that a cell has.
fn abbreviation(name: &str) -> &str {
    match name {
        "cox-snell" => "c-s",
        "bootstrap" => "boot",
        "jeffreys" => "jeff",
        name => name,
    }
}

/// A star if `value` is the nearest of `all` to zero, and otherwise a space.
fn mark(value: f64, mut all: impl Iterator<Item = f64>) -> char {
    match value.is_nan() || all.any(|other| other.abs() < value.abs()) {
        true => ' ',
        false => '*',
    }
}

/// A percentage in five characters.
fn short(value: f64) -> String {
    let attempts = [2, 1].map(|decimals| format!("{value:.decimals$}"));
    let fitting = attempts.into_iter().find(|text| text.len() <= CELL - 2);
    fitting.unwrap_or_else(|| format!("{value:.0}"))
}

impl PaperReport {
    pub fn figure(&self) -> Figure {
        let scenarios: Vec<_> = self
            .studies
            .chunks(SIZES.len())
            .map(|studies| {
                let sizes = studies
                    .iter()
                    .map(|study| (study.n, study.results.as_slice()));
                (
                    format!("Scenario {}", studies[0].scenario()),
                    sizes.collect(),
                )
            })
            .collect();
        let title = format!("Relative bias against N, in {} runs", self.settings.runs);
        plot::study::by_size(title, &scenarios)
    }

    fn estimators(&self) -> &[EstimatorResult] {
        &self.studies[0].results
    }

    /// Table 1, or as many of its coefficients as fit across the page.
    fn write_biases(&self, out: &mut dyn Write, coefficients: Range<usize>) -> io::Result<()> {
        let group = CELL * self.estimators().len();
        let mut line = |label: &str, cells: &dyn Fn(usize) -> String| {
            let groups = coefficients
                .clone()
                .map(|k| format!(" |{:group$}", cells(k)));
            let line = format!("{label:LABEL$}{}", groups.collect::<String>());
            writeln!(out, "{}", line.trim_end())
        };
        line("", &|k| format!("{:^group$}", format!("β{}", k + 1)))?;
        let heading = |result: &EstimatorResult| format!("{:>6} ", abbreviation(&result.name));
        line("", &|_| self.estimators().iter().map(heading).collect())?;
        for n in SIZES {
            line(&format!("{:-<LABEL$}", format!("N = {n} ")), &|_| {
                "-".repeat(group)
            })?;
            for study in self.studies.iter().filter(|study| study.n == n) {
                let found = |k: usize| {
                    study
                        .results
                        .iter()
                        .filter_map(move |result| result.coefficients.get(k))
                };
                let bias = |row: &CoefficientResult| or_nan(row.relative_bias_percent);
                line(&format!("{}  RB(%)", study.scenario()), &|k| {
                    let cell =
                        |value| format!("{:>6}{}", short(value), mark(value, found(k).map(bias)));
                    found(k).map(bias).map(cell).collect()
                })?;
                line("   ±", &|k| {
                    let errors = found(k).map(|row| short(or_nan(row.relative_bias_error)));
                    errors.map(|error| format!("{error:>6} ")).collect()
                })?;
                line("   RMSE", &|k| {
                    found(k)
                        .map(|row| format!("{:CELL$.4}", row.rmse))
                        .collect()
                })?;
            }
        }
        Ok(())
    }

    /// Table 2.
    fn norms(&self) -> Table {
        let name = |study: &Findings| format!("Scenario {}, N = {}", study.scenario(), study.n);
        let mut table = Table::default().words("", self.studies.iter().map(name));
        for (at, estimator) in self.estimators().iter().enumerate() {
            let cell = |study: &Findings| {
                let all = study.results.iter().map(|result| or_nan(result.irbsn));
                let value = or_nan(study.results[at].irbsn);
                format!("{value:.4}{}", mark(value, all))
            };
            table = table.figures(
                &format!("{} ", estimator.name),
                self.studies.iter().map(cell),
            );
        }
        table
    }
}

impl Report for PaperReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.settings.write_text(out)?;
        for origin in self
            .studies
            .iter()
            .step_by(SIZES.len())
            .flat_map(|study| &study.origin)
        {
            paragraph(out, origin.description)?;
        }
        paragraph(
            out,
            "The paper does not publish its covariates. These are drawn once, from a fixed seed, \
             so its tables can be matched in pattern but not in digits.",
        )?;

        writeln!(
            out,
            "\nTable 1. Relative bias (RB) and RMSE in scenarios 1 and 2"
        )?;
        let count = self.estimators()[0].coefficients.len();
        let across = (PAGE_WIDTH - LABEL) / (CELL * self.estimators().len() + 2);
        for first in (0..count).step_by(across) {
            writeln!(out)?;
            self.write_biases(out, first..count.min(first + across))?;
        }
        writeln!(
            out,
            "\nTable 2. Integrated relative bias squared norm (IRBSN)\n"
        )?;
        self.norms().write_text(out)?;
        writeln!(out)?;
        paragraph(
            out,
            "* marks the least in size. ± is the Monte Carlo standard error of the relative bias \
             above it, which is often as large as the gaps between the corrected estimators.",
        )
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        long_table(&self.studies).write_csv(out)
    }
}
