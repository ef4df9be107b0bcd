//! What studies found of intervals, as tables.

use cumulant::study::{Coverage, IntervalResult};
use serde::{Serialize, Serializer};

use crate::{Choice, Table, Warning};

pub(super) fn serialize<S: Serializer>(
    results: &[IntervalResult],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Entry<'a> {
        kind: &'a str,
        estimator: &'a str,
        failures: usize,
        substitutions: usize,
        coefficients: Table,
    }
    serializer.collect_seq(results.iter().map(|result| Entry {
        kind: result.kind.name(),
        estimator: &result.estimator,
        failures: result.failures,
        substitutions: result.substitutions,
        coefficients: shares(result.coefficients.iter()),
    }))
}

fn shares<'a>(rows: impl Iterator<Item = &'a Coverage> + Clone) -> Table {
    let column = |of: fn(&Coverage) -> f64| rows.clone().map(of);
    let table = Table::default()
        .words("name", rows.clone().map(|row| &row.name))
        .numbers("coverage", 4, column(|row| row.coverage))
        .numbers("coverage_error", 2, column(|row| row.error(row.coverage)))
        .numbers("too_low", 3, column(|row| row.too_low))
        .numbers("too_high", 3, column(|row| row.too_high));
    Coverage::SIZES
        .iter()
        .enumerate()
        .fold(table, |table, (at, size)| {
            table.numbers(
                &format!("rejected_{size}"),
                3,
                rows.clone().map(|row| row.rejections[at]),
            )
        })
}

/// A row for each of these results and coefficients.
pub(super) fn table<'a>(
    rows: impl Iterator<Item = (&'a IntervalResult, &'a Coverage)> + Clone,
) -> Table {
    let results = || rows.clone().map(|row| row.0);
    Table::default()
        .words("intervals", results().map(|it| it.kind.name()))
        .words("estimator", results().map(|it| &it.estimator))
        .beside(shares(rows.clone().map(|row| row.1)))
        .counts("failures", results().map(|it| it.failures as u64))
        .counts("substitutions", results().map(|it| it.substitutions as u64))
}

pub(super) fn warnings(result: &IntervalResult, n: usize) -> impl Iterator<Item = Warning> {
    let kind = result.kind.name();
    let failed = (result.failures > 0 && result.kind != cumulant::IntervalKind::Wald).then(|| {
        let message = format!(
            "{kind} intervals have no maximum likelihood fit in {} of the runs at N = {n}; their figures leave them out",
            result.failures
        );
        Warning::new("failed_runs", message)
    });
    let substituted = (result.substitutions > 0).then(|| {
        let figure = format!("{kind} interval in {} of the runs at N = {n}", result.substitutions);
        Warning::unavailable(&figure, "a fit is on the boundary or irregular; the figures count the next best, as fit gives it")
    });
    failed.into_iter().chain(substituted)
}
