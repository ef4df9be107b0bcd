//! The six studies of the paper, laid out as its Tables 1 and 2.

use std::io::{self, Write};
use std::ops::Range;

use crate::{Findings, PaperReport, Table};
use cumulant::study::{CoefficientResult, EstimatorResult};

use super::coverage::write_coverage;
use super::single::{or_nan, write_settings};
use crate::front::layout::prose::{PAGE_WIDTH, paragraph};
use crate::front::layout::{Layout, write_figures};

/// Twelve cells of this width fit the page.
const CELL: usize = 7;
const LABEL: usize = 10;

fn scenario(study: &Findings) -> u8 {
    study.origin.as_ref().map_or(0, |origin| origin.scenario)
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

/// Table 1, or as many of its coefficients as fit across the page.
fn write_biases(
    out: &mut dyn Write,
    studies: &[Findings],
    coefficients: Range<usize>,
) -> io::Result<()> {
    let group = CELL * studies[0].results.len();
    let mut line = |label: &str, cells: &dyn Fn(usize) -> String| {
        let groups = coefficients
            .clone()
            .map(|k| format!(" |{:group$}", cells(k)));
        let line = format!("{label:LABEL$}{}", groups.collect::<String>());
        writeln!(out, "{}", line.trim_end())
    };
    line("", &|k| format!("{:^group$}", format!("β{}", k + 1)))?;
    let heading = |result: &EstimatorResult| format!("{:>6} ", abbreviation(&result.name));
    line("", &|_| studies[0].results.iter().map(heading).collect())?;
    for n in PaperReport::SIZES {
        line(&format!("{:-<LABEL$}", format!("N = {n} ")), &|_| {
            "-".repeat(group)
        })?;
        for study in studies.iter().filter(|study| study.n == n) {
            let found = |k: usize| {
                study
                    .results
                    .iter()
                    .filter_map(move |result| result.coefficients.get(k))
            };
            let bias = |row: &CoefficientResult| or_nan(row.relative_bias_percent);
            line(&format!("{}  RB(%)", scenario(study)), &|k| {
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
fn norms(studies: &[Findings]) -> Table {
    let name = |study: &Findings| format!("Scenario {}, N = {}", scenario(study), study.n);
    let mut table = Table::default().words("", studies.iter().map(name));
    for (at, estimator) in studies[0].results.iter().enumerate() {
        let cell = |study: &Findings| {
            let all = study.results.iter().map(|result| or_nan(result.irbsn));
            let value = or_nan(study.results[at].irbsn);
            format!("{value:.4}{}", mark(value, all))
        };
        table = table.words(&format!("{} ", estimator.name), studies.iter().map(cell));
    }
    table
}

impl Layout for PaperReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        write_settings(out, &self.settings)?;
        for origin in self
            .studies
            .iter()
            .step_by(PaperReport::SIZES.len())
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
        let count = self.studies[0].results[0].coefficients.len();
        let across = (PAGE_WIDTH - LABEL) / (CELL * self.studies[0].results.len() + 2);
        for first in (0..count).step_by(across) {
            writeln!(out)?;
            write_biases(out, &self.studies, first..count.min(first + across))?;
        }
        writeln!(
            out,
            "\nTable 2. Integrated relative bias squared norm (IRBSN)\n"
        )?;
        write_figures(out, &norms(&self.studies))?;
        writeln!(out)?;
        paragraph(
            out,
            "* marks the least in size. ± is the Monte Carlo standard error of the relative bias \
             above it, which is often as large as the gaps between the corrected estimators.",
        )?;
        write_coverage(out, &self.studies, self.settings.level)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.table().write_csv(out)
    }
}
