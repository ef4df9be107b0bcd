//! Telling a row that sums up other rows, by its numbers.

use crate::table::{Column, Content, Table};

/// Tables with totals are published for people to read, so longer ones are spared the search.
pub(super) const MAX_ROWS: usize = 100_000;

/// Smaller counts add up by chance.
pub(super) const TELLING: f64 = 50.0;

/// Published totals are rounded, and so are their parts.
const TOLERANCE: f64 = 5e-4;

/// Whether `total` is the sum of `parts`, which are at least `fewest` positive numbers.
pub(super) fn is_sum(total: f64, parts: impl Iterator<Item = f64>, fewest: usize) -> bool {
    let (mut sum, mut count) = (0.0, 0);
    for part in parts.filter(|part| !part.is_nan() && *part != 0.0) {
        (sum, count) = (sum + part, count + 1);
        if part < 0.0 || sum > 2.0 * total {
            return false;
        }
    }
    count >= fewest && (sum - total).abs() < TOLERANCE * total
}

/// A row that holds the sums of all the others, whatever it is called.
///
/// One column is enough only at an end of the table.
pub(super) fn summing_row(table: &Table) -> Option<usize> {
    if table.rows() > MAX_ROWS {
        return None;
    }
    let mut seen = Vec::new();
    table.contents.iter().find_map(|content| {
        let Content::Ready(Column::Numbers(values)) = content else {
            return None;
        };
        let total = values.iter().copied().fold(0.0, f64::max);
        is_sum(2.0 * total, values.iter().copied(), 4).then_some(())?;
        let row = values.iter().position(|&value| value == total)?;
        let is_at_end = row == 0 || row + 1 == values.len();
        let is_telling = (is_at_end && total >= TELLING) || seen.contains(&row);
        seen.push(row);
        is_telling.then_some(row)
    })
}
