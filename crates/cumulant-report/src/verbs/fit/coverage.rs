//! Whether Wald's intervals are too short for a small sample.

use cumulant::special::normal_cdf;
use cumulant::{Coefficient, Fit, IntervalKind, Summary};

use crate::printable;
use crate::text::counted;

/// How many times too much an interval must leave out on one side for that to be worth saying.
const NOTABLE: f64 = 1.4;
/// The most rows times coefficients for refits that nobody asked for.
const MOST_CELLS_UNASKED: usize = 1000;
/// Where refits are costly, the residual degrees of freedom below which a sample counts as small.
const FEW_DEGREES: u64 = 30;

/// Advises r* for a small fit that has Wald's intervals, with the model's own covariance.
pub(super) fn advice(fit: &Fit<'_>, summary: &Summary, rows: usize) -> Option<String> {
    let is_small = rows.saturating_mul(summary.coefficients.len()) <= MOST_CELLS_UNASKED;
    if summary.interval_kind != IntervalKind::Wald || !is_small {
        return None;
    }
    let reason = match fit.model().family().is_costly() {
        true => (summary.residual_df < FEW_DEGREES).then(|| {
            format!(
                "there are only {}",
                counted(summary.observations as usize, "observation")
            )
        }),
        false => (summary.coefficients.iter().enumerate())
            .find_map(|(k, row)| shortfall(fit, k, row, summary.level)),
    }?;
    Some(format!(
        "Wald's intervals are likely too short here: {reason}. --intervals r-star gives intervals \
         and tests for small samples."
    ))
}

/// What r* says of a coefficient's Wald interval, if it puts an end well inside its own.
fn shortfall(fit: &Fit<'_>, k: usize, row: &Coefficient, level: f64) -> Option<String> {
    let beyond =
        |end: f64, side: f64| Some(100.0 * normal_cdf(side * fit.r_star(k, end).ok()?.statistic));
    let (side, share) = match (beyond(row.lower, -1.0)?, beyond(row.upper, 1.0)?) {
        (below, above) if below > above => ("below", below),
        (_, above) => ("above", above),
    };
    let (name, nominal) = (printable(&row.name), 50.0 * (1.0 - level));
    let decimals = (1.0 - nominal.log10().floor()).max(0.0) as usize;
    (share >= NOTABLE * nominal).then(|| {
        format!("that of {name} leaves a tail of about {share:.decimals$}% {side} it, not {nominal:.decimals$}%")
    })
}
