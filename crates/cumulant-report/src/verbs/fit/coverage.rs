//! Whether Wald's intervals are too short for a small sample.

use cumulant::special::normal_cdf;
use cumulant::{Coefficient, Fit, IntervalKind, Summary};

use crate::printable;

/// How many times too often an interval must miss on one side for that to be worth saying.
const NOTABLE: f64 = 1.4;
/// The most rows times coefficients for refits that nobody asked for.
const MOST_CELLS_UNASKED: usize = 1000;

/// Advises r* if it puts an end of one of the location's Wald intervals well inside its own.
pub(super) fn advice(fit: &Fit<'_>, summary: &Summary, rows: usize) -> Option<String> {
    let is_small = rows.saturating_mul(summary.coefficients.len()) <= MOST_CELLS_UNASKED;
    if summary.interval_kind != IntervalKind::Wald || !is_small {
        return None;
    }
    let nominal = 0.5 * (1.0 - summary.level);
    let shortfall = |(k, row): (usize, &Coefficient)| {
        let beyond =
            |end: f64, side: f64| Some(normal_cdf(side * fit.r_star(k, end).ok()?.statistic));
        let (side, share) = match (beyond(row.lower, -1.0)?, beyond(row.upper, 1.0)?) {
            (below, above) if below > above => ("below", below),
            (_, above) => ("above", above),
        };
        let [share, nominal] = [share, nominal].map(|it| 100.0 * it);
        let decimals = (1.0 - nominal.log10().floor()).max(0.0) as usize;
        (share >= NOTABLE * nominal).then(|| {
            format!(
                "Wald's intervals are likely too short here: the truth lies {side} that of {} in \
                 about {share:.decimals$}% of such samples, not {nominal:.decimals$}%. \
                 --intervals r-star gives intervals and tests that keep their level.",
                printable(&row.name)
            )
        })
    };
    summary.coefficients.iter().enumerate().find_map(shortfall)
}
