//! What studies found of intervals, as text.

use std::io::{self, Write};

use crate::{Choice, Findings, Table};
use cumulant::study::Coverage;

use crate::front::layout::prose::{paragraph, percent};
use crate::front::layout::write_table;

/// A table for each coefficient of each study, if intervals were measured.
pub(super) fn write_coverage(
    out: &mut dyn Write,
    studies: &[Findings],
    level: f64,
) -> io::Result<()> {
    if studies[0].intervals.is_empty() {
        return Ok(());
    }
    writeln!(out, "\nCoverage and error rates, in percent")?;
    for study in studies {
        let place = study.origin.as_ref().filter(|_| studies.len() > 1);
        let place = place.map(|it| format!("Scenario {}, N = {}: ", it.scenario, study.n));
        for (k, Coverage { name, .. }) in study.intervals[0].coefficients.iter().enumerate() {
            writeln!(out)?;
            paragraph(out, &format!("{}{name}", place.as_deref().unwrap_or("")))?;
            write_table(out, &table(study, k))?;
        }
    }
    writeln!(out)?;
    let key = format!(
        "Coverage is that of {} intervals. One that is too low lies wholly below the truth. The \
         last columns are how often two-sided tests of these sizes reject the truth.",
        percent(level)
    );
    paragraph(out, &key)
}

fn table(study: &Findings, k: usize) -> Table {
    let rows = || study.intervals.iter().map(|it| &it.coefficients[k]);
    let names = study
        .intervals
        .iter()
        .map(|it| format!("{} ({})", it.kind.name(), it.estimator));
    let table = Table::default()
        .words("", names)
        .numbers("coverage", 4, rows().map(|it| 100.0 * it.coverage))
        .numbers("±", 2, rows().map(|it| 100.0 * it.error(it.coverage)))
        .numbers("too low", 3, rows().map(|it| 100.0 * it.too_low))
        .numbers("too high", 3, rows().map(|it| 100.0 * it.too_high));
    Coverage::SIZES
        .into_iter()
        .enumerate()
        .fold(table, |table, (at, size)| {
            table.numbers(
                &format!("at {}", percent(size)),
                3,
                rows().map(|it| 100.0 * it.rejections[at]),
            )
        })
}
