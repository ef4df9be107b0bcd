//! How well a separator explains the start of a file.

use super::cell::{self, Number};
use super::header::{Header, RowNames};
use super::layout::Layout;
use super::sample::{Kind, Row, Sample};
use super::split::Separator;

/// The delimiters that are guessed, from the least likely to stand inside a name to the most.
pub(super) const DELIMITERS: [u8; 4] = *b"\t;,|";

/// The share of rows that fit the header, and up to twice that as more of their cells are numbers.
pub(super) fn with_header(sample: &Sample, header: &Header, layout: &Layout) -> f64 {
    let body = sample.below(header.row);
    let fits = |row: &&Row| {
        let is_short = layout.shape.allows_short(row.len()) && row.has_numbers();
        is_short || layout.shape.fits(row.len(), |end| row.width() <= end)
    };
    let fitting: Vec<&Row> = body.iter().filter(fits).collect();
    // A title counts against a reading, but less than a row that does not fit.
    let above = sample.rows.len().saturating_sub(body.len() + 1);
    let coverage =
        (1 + fitting.len()) as f64 / ((1 + body.len()) as f64 + above.min(body.len()) as f64 / 4.0);
    let expected = if header.hits > 0 { 1.1 } else { 1.0 };
    coverage * (1.0 + numeric_share(&fitting)) * plausibility(sample, header, layout) * expected
}

/// As [`with_header`], but halved, so that a reading with a header wins a close contest.
pub(super) fn without_header(sample: &Sample) -> f64 {
    let typical: Vec<&Row> = sample
        .rows
        .iter()
        .filter(|row| row.len() == sample.len)
        .collect();
    let coverage = typical.len() as f64 / sample.rows.len() as f64;
    0.45 * coverage * (1.0 + numeric_share(&typical))
}

/// One for a reading with nothing odd about it, and zero if the separator separates nothing.
fn plausibility(sample: &Sample, header: &Header, layout: &Layout) -> f64 {
    let body = sample.below(header.row);
    let is_unsplit = |row: &&Row| is_unsplit(row, sample.separator);
    // As when columns are aligned with runs of tabs.
    let has_unnamed_values = |row: &Row| {
        let mut cells = layout.names.iter().zip(&row.kinds).skip(1);
        cells.any(|(name, &kind)| name.is_empty() && kind != Kind::Empty)
    };
    match sample.separator {
        Separator::Nothing if header.hits > 0 => 1.0,
        Separator::Nothing if is_name_and_unit(&header.names[0]) => 1.1,
        Separator::Nothing if is_unsplit(&header.row) => 0.01,
        Separator::Nothing if 2 * body.iter().filter(is_unsplit).count() > body.len() => 0.01,
        Separator::Nothing => 1.0,
        _ if layout.names.len() < 2 && sample.len < 2 => 0.0,
        _ if is_unsplit(&header.row) => 0.5,
        _ if layout.row_names == RowNames::Likely || body.iter().any(has_unnamed_values) => 0.9,
        _ => 1.0,
    }
}

/// Whether a word of the row holds a likelier delimiter, or is several numbers.
fn is_unsplit(row: &Row, separator: Separator) -> bool {
    let likelier = DELIMITERS
        .iter()
        .take_while(|&&byte| separator != Separator::Byte(byte));
    let likelier: Vec<char> = likelier.map(|&byte| char::from(byte)).collect();
    let is_numbers = |cell: &str| {
        cell.split_whitespace()
            .all(|part| Number::parse(part).is_some())
    };
    let mut cells = row.cells.iter().zip(&row.quoted).zip(&row.kinds);
    cells.any(|((cell, &quoted), &kind)| {
        !quoted && kind == Kind::Word && (cell.contains(&likelier[..]) || is_numbers(cell))
    })
}

fn numeric_share(rows: &[&Row]) -> f64 {
    let count = |test: fn(&Kind) -> bool| {
        rows.iter()
            .flat_map(|row| &row.kinds)
            .copied()
            .filter(test)
            .count()
    };
    let (numbers, words) = (
        count(|kind| kind.is_number()),
        count(|&kind| kind == Kind::Word),
    );
    numbers as f64 / (numbers + words).max(1) as f64
}

/// Like `wind, m/s`, which heads one column of decimal commas rather than two of integers.
fn is_name_and_unit(name: &str) -> bool {
    name.split_once(", ")
        .is_some_and(|(_, unit)| unit.len() > 1 && cell::is_unit(unit))
}
