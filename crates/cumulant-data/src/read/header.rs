//! Finding the header among titles, notes and comments.
//!
//! Taking the wrong row is never silent, because the names asked for are then not found. So those
//! names, where they are known, have the last word.

use std::collections::HashSet;

use super::sample::{Kind, Row, Sample};
use super::split::Separator;
use crate::table::folded;

/// The names that the caller expects, folded.
pub(super) type Expected = HashSet<String>;

#[derive(Debug)]
pub(super) struct Header<'s> {
    pub(super) row: &'s Row<'s>,
    pub(super) names: Vec<String>,
    /// How many of the expected names it has.
    pub(super) hits: usize,
}

impl<'s> Header<'s> {
    fn new(row: &'s Row, names: Vec<String>, expected: &Expected) -> Self {
        let mut found = HashSet::new();
        if !expected.is_empty() {
            found.extend(
                names
                    .iter()
                    .map(|name| folded(name))
                    .filter(|n| expected.contains(n)),
            );
        }
        Self {
            row,
            names,
            hits: found.len(),
        }
    }

    fn plain(row: &'s Row, expected: &Expected) -> Self {
        // A spreadsheet's header cell may be wrapped over lines.
        let name = |cell: &str| cell.replace("\r\n", " ").replace(['\r', '\n'], " ");
        Self::new(
            row,
            row.cells.iter().map(|cell| name(cell)).collect(),
            expected,
        )
    }

    /// The names in a comment, as NumPy writes them. The `#` stays if it is expected.
    fn commented(row: &'s Row, sample: &Sample, expected: &Expected) -> Self {
        let mut names = Self::plain(row, expected).names;
        if !expected.contains(&folded(&names[0])) {
            names[0] = names[0].trim_start_matches('#').trim_start().to_owned();
            if names[0].is_empty() && sample.separator.is_whitespace() && names.len() > sample.len {
                names.remove(0);
            }
        }
        Self::new(row, names, expected)
    }

    /// Its cells up to the last name.
    pub(super) fn width(&self) -> usize {
        let last = self.names.iter().rposition(|name| !name.is_empty());
        last.map_or(0, |last| last + 1)
    }
}

/// The header, or `None` if the rows have none. `is_first` says that no title stands above it.
pub(super) fn find<'s>(
    sample: &'s Sample,
    expected: &Expected,
    is_first: bool,
) -> Option<Header<'s>> {
    let first = sample.rows.first()?;
    let by_shape = if is_first {
        Some(first)
    } else {
        by_shape(sample)
    };
    let mut best = by_shape.map(|row| Header::plain(row, expected));
    let hits = |best: &Option<Header>| best.as_ref().map_or(0, |header| header.hits);

    if !is_first && hits(&best) < expected.len() {
        let guessed_line = by_shape.map_or(u64::MAX, |row| row.lines_above);
        for row in &sample.rows {
            let header = Header::plain(row, expected);
            // Further down, a single match is more likely a value than a name.
            let is_plausible =
                row.lines_above < guessed_line || header.hits > 1 || !row.has_numbers();
            if is_plausible && header.hits > hits(&best) {
                best = Some(header);
            }
        }
    }

    let top = match &best {
        Some(header) => header.row,
        None => sample.rows.iter().find(|row| row.len() == sample.len)?,
    };
    let mut comments = sample.comments.iter();
    let comment = comments.rfind(|comment| comment.lines_above < top.lines_above);
    let comment = comment.map(|row| Header::commented(row, sample, expected));
    let comment = comment.filter(|header| (sample.width..=sample.len).contains(&header.width()));
    let is_unnamed = best
        .as_ref()
        .is_none_or(|header| header.hits == 0 && is_data(sample, header.row));
    match comment {
        Some(comment) if is_unnamed || comment.hits > hits(&best) => Some(comment),
        _ => best,
    }
}

/// Whether a row has numbers, and no word, in the columns of numbers.
pub(super) fn is_data(sample: &Sample, row: &Row) -> bool {
    let kinds = || sample.numeric_cells(row).map(|(_, kind)| kind);
    row.len() >= sample.width && kinds().any(Kind::is_number) && kinds().all(|k| k != Kind::Word)
}

/// The row that looks like the header, whatever its names.
fn by_shape<'s>(sample: &'s Sample) -> Option<&'s Row<'s>> {
    let rows = &sample.rows;
    // Row names have no name above them.
    let spans = |row: &Row| row.width() <= sample.len && row.len() + 1 >= sample.width;
    let names_most =
        |row: &Row| row.filled() + 1 >= sample.filled || 3 * row.filled() > 2 * sample.filled;
    let fill = |row: &Row| row.filled().min(sample.filled);
    let is_all_words = |row: &Row| {
        let is_gap =
            row.len() == sample.len && sample.numeric_cells(row).all(|(_, k)| k != Kind::Word);
        !(row.has_numbers() || (sample.has_numeric_columns() && is_gap))
    };

    // Words below most of the data are a footnote or a fault.
    let mut data_above = 0;
    let mut candidates = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        if spans(row) && names_most(row) && is_all_words(row) && data_above < rows.len() - index {
            candidates.push(index);
        }
        data_above += usize::from(is_data(sample, row));
    }
    let Some(fullest) = candidates.iter().map(|&index| fill(&rows[index])).max() else {
        return with_numbers(sample);
    };
    if !sample.has_numeric_columns() {
        // Only its fill tells the header from the data, and it may leave row names unnamed.
        let is_header = |row: &&Row| {
            fill(row) == fullest
                || row.width() >= sample.width.max(2)
                || (row.len() > 1 && row.len() + 1 == sample.len && row.filled() == row.len())
        };
        return candidates.iter().map(|&index| &rows[index]).find(is_header);
    }
    candidates.retain(|&index| fill(&rows[index]) == fullest);

    // Of a title as wide as the table, the names and their units, take the names.
    let first = candidates[0];
    let data = (first..rows.len()).find(|&index| is_data(sample, &rows[index]));
    let is_names = |&index: &usize| {
        let row = &rows[index];
        let starts_like_number = |(cell, _): (&str, _)| {
            cell.starts_with(|c: char| c.is_ascii_digit() || "<>-#".contains(c))
        };
        index < data.unwrap_or(0)
            && !sample.is_units(row)
            && !sample.numeric_cells(row).any(starts_like_number)
            && !has_recurring_word(sample, index)
    };
    let last = candidates.into_iter().rfind(is_names);
    Some(&rows[last.unwrap_or(first)])
}

/// Whether a word of this row is also a value further down its column.
fn has_recurring_word(sample: &Sample, index: usize) -> bool {
    let row = &sample.rows[index];
    let mut data = sample.rows[index + 1..]
        .iter()
        .filter(|other| other.has_numbers());
    data.any(|other| {
        let mut pairs = row.cells.iter().zip(&other.cells).zip(&row.kinds);
        pairs.any(|((cell, below), &kind)| kind == Kind::Word && cell == below)
    })
}

/// The header when no row of words spans the table: one with numbers for names, as in
/// `country,1990,1991`, or else one of the wrong length, so that the error can say so.
fn with_numbers<'s>(sample: &'s Sample) -> Option<&'s Row<'s>> {
    let rows = &sample.rows;
    let index = rows
        .iter()
        .position(|row| row.len() >= sample.width && row.filled() + 1 >= sample.filled)?;
    let row = &rows[index];
    let numbers = row
        .cells
        .iter()
        .zip(&row.kinds)
        .filter(|(_, kind)| kind.is_number());
    let labels: Option<Vec<u32>> = numbers.map(|(cell, _)| cell.parse().ok()).collect();
    let counts_up = labels.is_some_and(|labels| {
        let is_year = |label: &u32| (1800..2200).contains(label);
        labels.is_sorted_by(|a, b| a < b) && (labels.len() > 1 || labels.iter().all(is_year))
    });
    let has_name_over_numbers = sample
        .numeric_cells(row)
        .any(|(cell, kind)| kind == Kind::Word && cell.starts_with(char::is_alphabetic));
    let is_labelled = matches!(row.kinds[0], Kind::Word | Kind::Empty) && counts_up;
    if (has_name_over_numbers || is_labelled) && !has_recurring_word(sample, index) {
        return Some(row);
    }
    rows[..index].last().filter(|above| !above.has_numbers())
}

/// How sure it is that rows start with a name that has no place in the header.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum RowNames {
    Absent,
    /// The first cells are distinct labels, but the header may just be a name short.
    Likely,
    /// They are quoted or count the rows, as R writes them.
    Certain,
}

pub(super) fn row_names(sample: &Sample, header: &Header, body: &[Row]) -> RowNames {
    let rows: Vec<&Row> = body.iter().filter(|row| row.len() == sample.len).collect();
    let is_one_short =
        header.names.len() + 1 == sample.len && rows.iter().any(|r| r.width() == sample.len);
    let distinct: HashSet<_> = rows.iter().map(|row| &row.cells[0]).collect();
    if !is_one_short || distinct.len() < rows.len() || header.names[0].is_empty() {
        return RowNames::Absent;
    }
    let numbers: Option<Vec<u64>> = rows.iter().map(|row| row.cells[0].parse().ok()).collect();
    let counts_rows = numbers.as_ref().is_some_and(|numbers| {
        let is_enough = numbers.len() > 2 || sample.separator.is_whitespace();
        is_enough && numbers[0] <= 1 && numbers.is_sorted_by(|a, b| a.checked_add(1) == Some(*b))
    });
    let are_labels = match &numbers {
        // With commas, distinct integers could be the whole parts of decimal numbers.
        Some(numbers) => sample.separator != Separator::Byte(b',') && numbers.len() > 1,
        None => rows.len() > 1 && rows.iter().all(|row| row.kinds[0] == Kind::Word),
    };
    let is_quoted_as_by_r = header.row.quoted[0] && rows.iter().all(|row| row.quoted[0]);
    if counts_rows || is_quoted_as_by_r {
        RowNames::Certain
    } else if are_labels {
        RowNames::Likely
    } else {
        RowNames::Absent
    }
}
