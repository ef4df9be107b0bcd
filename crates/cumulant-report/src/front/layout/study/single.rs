//! The results of one study, as text.

use std::io::{self, Write};

use crate::{StudyReport, StudySettings, Table};
use cumulant::study::{CoefficientResult, EstimatorResult};

use super::coverage::write_coverage;
use crate::front::layout::prose::{paragraph, percent};
use crate::front::layout::{Layout, write_table};

pub(super) fn write_settings(out: &mut dyn Write, settings: &StudySettings) -> io::Result<()> {
    let (family, link) = (&settings.family, &settings.link);
    let (runs, seed) = (settings.runs, settings.seed);
    let bootstrap = settings
        .replicates
        .map(|count| format!(", {count} bootstrap replicates"));
    let bootstrap = bootstrap.unwrap_or_default();
    writeln!(
        out,
        "Family {family}, link {link}, {runs} runs{bootstrap}, seed {seed}"
    )
}

/// A figure that may not exist, as tables take it.
pub(super) fn or_nan(value: Option<f64>) -> f64 {
    value.unwrap_or(f64::NAN)
}

/// The estimators' results for coefficient `k`.
fn write_coefficient(out: &mut dyn Write, results: &[EstimatorResult], k: usize) -> io::Result<()> {
    let column =
        |of: fn(&CoefficientResult) -> f64| results.iter().map(move |it| of(&it.coefficients[k]));
    let CoefficientResult { name, truth, .. } = &results[0].coefficients[k];
    writeln!(out)?;
    paragraph(out, &format!("{name} = {truth}"))?;
    let percents = column(|row| or_nan(row.relative_bias_percent));
    let table = Table::default()
        .words("", results.iter().map(|result| &result.name))
        .numbers("bias", 4, column(|row| row.bias))
        .numbers("±", 2, column(|row| row.bias_error))
        .numbers("relative bias (%)", 3, percents)
        .numbers("±", 2, column(|row| or_nan(row.relative_bias_error)))
        .numbers("RMSE", 4, column(|row| row.rmse))
        .numbers("coverage", 3, column(|row| row.coverage));
    write_table(out, &table)
}

impl Layout for StudyReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (n, results) = (self.findings.n, &self.findings.results);
        write_settings(out, &self.settings)?;
        match &self.findings.origin {
            Some(origin) => paragraph(out, &format!("{} N = {n}.", origin.description))?,
            None => writeln!(out, "N = {n}")?,
        }
        (0..results[0].coefficients.len()).try_for_each(|k| write_coefficient(out, results, k))?;
        writeln!(out)?;
        let counts =
            |of: fn(&EstimatorResult) -> usize| results.iter().map(move |it| of(it) as u64);
        let table = Table::default()
            .words("", results.iter().map(|result| &result.name))
            .numbers("IRBSN", 4, results.iter().map(|it| or_nan(it.irbsn)))
            .counts("failures", counts(|result| result.failures))
            .counts("on the boundary", counts(|result| result.boundaries));
        write_table(out, &table)?;
        writeln!(out)?;
        let level = percent(self.settings.level);
        let key = format!(
            "± is a Monte Carlo standard error. Coverage is that of {level} Wald intervals. IRBSN \
             is the root mean square of the relative biases."
        );
        paragraph(out, &key)?;
        write_coverage(
            out,
            std::slice::from_ref(&self.findings),
            self.settings.level,
        )
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.table().write_csv(out)
    }
}
