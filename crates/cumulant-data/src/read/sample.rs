//! The first rows of a file as one separator splits them, and what is typical of them.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::cell::{self, Number};
use super::missing::Declared;
use super::split::{Record, Separator};

/// A sample ends at this many rows or cells.
pub(super) const MAX_ROWS: usize = 500;
const MAX_CELLS: usize = 400_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Empty,
    Missing,
    Number,
    Word,
}

impl Kind {
    pub(super) fn of(cell: &str, missing: &Declared) -> Self {
        match Number::parse(cell) {
            Some(_) => Self::Number,
            None if cell.is_empty() => Self::Empty,
            None if cell::is_missing_number(cell) || missing.has_spelling(cell) => Self::Missing,
            None => Self::Word,
        }
    }

    pub(super) fn is_number(self) -> bool {
        self == Self::Number
    }
}

#[derive(Debug)]
pub(super) struct Row<'t> {
    pub(super) cells: Vec<Cow<'t, str>>,
    pub(super) kinds: Vec<Kind>,
    pub(super) quoted: Vec<bool>,
    /// The lines above it.
    pub(super) lines_above: u64,
}

impl Row<'_> {
    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    /// Its cells up to the last that is not empty.
    pub(super) fn width(&self) -> usize {
        let last = self.kinds.iter().rposition(|&kind| kind != Kind::Empty);
        last.map_or(0, |last| last + 1)
    }

    pub(super) fn filled(&self) -> usize {
        self.kinds
            .iter()
            .filter(|&&kind| kind != Kind::Empty)
            .count()
    }

    pub(super) fn has_numbers(&self) -> bool {
        self.kinds.iter().any(|kind| kind.is_number())
    }

    /// `#FF0000,3` and `#N/A,3` are data, but `# note, 3` and `#note` are not.
    fn is_comment(&self) -> bool {
        let first = &self.cells[0];
        let is_data =
            || !starts_plain_comment(first) && (self.has_numbers() || cell::is_error(first));
        !self.quoted[0] && first.starts_with('#') && !is_data()
    }
}

/// Whether a row's first cell makes it a comment whatever follows.
pub(super) fn starts_plain_comment(cell: &str) -> bool {
    cell == "#" || cell.starts_with("# ") || cell.starts_with("##")
}

#[derive(Debug)]
pub(super) struct Sample<'t> {
    pub(super) separator: Separator,
    /// Without blank rows, comments and notes at the end.
    pub(super) rows: Vec<Row<'t>>,
    /// The last comments above each of the first rows, in order.
    pub(super) comments: Vec<Row<'t>>,
    /// The cells in a typical row.
    pub(super) len: usize,
    /// The most of those that are left when empty ones are cut from the end.
    pub(super) width: usize,
    /// How many columns are usually filled.
    pub(super) filled: usize,
    /// Whether each column is mostly numbers.
    pub(super) is_numeric: Vec<bool>,
}

impl<'t> Sample<'t> {
    /// `None` if a row has too many cells.
    pub(super) fn new(text: &'t str, separator: Separator, missing: &Declared) -> Option<Self> {
        let (mut rows, mut comments) = (Vec::new(), Vec::new());
        let (mut record, mut at, mut lines, mut cells) = (Record::default(), 0, 0, 0);
        let mut follows_comment = false;
        while at < text.len() && rows.len() < MAX_ROWS && cells < MAX_CELLS {
            let (rest, lines_above) = (&text[at..], lines);
            record.split_all(rest, separator).then_some(())?;
            at += record.length;
            lines += record.lines;
            if cell::is_blank_row(record.cells(rest)) {
                continue;
            }
            let row = Row {
                cells: record.cells(rest).collect(),
                kinds: record
                    .cells(rest)
                    .map(|cell| Kind::of(&cell, missing))
                    .collect(),
                quoted: (0..record.len()).map(|i| record.is_quoted(i)).collect(),
                lines_above,
            };
            if !row.is_comment() {
                cells += row.len();
                rows.push(row);
                follows_comment = false;
            } else if row
                .cells
                .iter()
                .any(|cell| cell.contains(char::is_alphanumeric))
            {
                if std::mem::replace(&mut follows_comment, true) {
                    comments.pop();
                }
                comments.push(row);
            }
        }

        rows.truncate(rows_above_footer(&rows));
        let len = typical_len(&rows[rows.len().min(2) / 2..]);
        // The earlier rows may be titles, notes and the header.
        let typical: Vec<&Row> = rows.iter().filter(|row| row.len() == len).collect();
        let later = &typical[typical.len() / 2..];
        let count = |column: usize, test: fn(Kind) -> bool| {
            later.iter().filter(|row| test(row.kinds[column])).count()
        };
        let is_numeric = |c| count(c, Kind::is_number) >= count(c, |k| k == Kind::Word).max(1);
        let is_filled = |&c: &usize| 2 * count(c, |kind| kind != Kind::Empty) > later.len();
        Some(Self {
            separator,
            len,
            width: later.iter().map(|row| row.width()).max().unwrap_or(0),
            filled: (0..len).filter(is_filled).count(),
            is_numeric: (0..len).map(is_numeric).collect(),
            rows,
            comments,
        })
    }

    pub(super) fn below(&self, header: &Row) -> &[Row<'t>] {
        let is_above = |row: &Row| row.lines_above <= header.lines_above;
        &self.rows[self.rows.partition_point(is_above)..]
    }

    pub(super) fn has_numeric_columns(&self) -> bool {
        self.is_numeric.contains(&true)
    }

    /// A row's cells in the columns of numbers, and their kinds.
    pub(super) fn numeric_cells<'r>(&self, row: &'r Row) -> impl Iterator<Item = (&'r str, Kind)> {
        let cells = row.cells.iter().zip(&row.kinds).zip(&self.is_numeric);
        cells.filter_map(|((cell, &kind), &is_numeric)| is_numeric.then_some((cell.as_ref(), kind)))
    }

    /// Whether a row gives the units of the columns of numbers.
    pub(super) fn is_units(&self, row: &Row) -> bool {
        let words = self
            .numeric_cells(row)
            .filter(|&(_, kind)| kind == Kind::Word);
        let (units, others): (Vec<_>, Vec<_>) = words.partition(|(word, _)| cell::is_unit(word));
        !row.has_numbers() && !units.is_empty() && units.len() >= others.len()
    }
}

/// Words alone that follow several rows with numbers are notes, and may outnumber a short table.
fn rows_above_footer(rows: &[Row]) -> usize {
    let is_note = |row: &Row| row.width() == 1 && row.kinds[0] == Kind::Word;
    let end = rows.iter().rposition(|row| !is_note(row));
    let table = &rows[..end.map_or(0, |last| last + 1)];
    let data = table
        .iter()
        .filter(|row| row.width() > 1 && row.has_numbers());
    let count = data.count();
    match count >= 3 && 2 * count > table.len() {
        true => table.len(),
        false => rows.len(),
    }
}

/// The length that accounts for the most cells, so that a list of narrow notes does not outvote a
/// wide table. A length that only one row has comes last.
fn typical_len(rows: &[Row]) -> usize {
    let mut counts = BTreeMap::new();
    for row in rows {
        *counts.entry(row.len()).or_insert(0) += 1;
    }
    let most = counts
        .into_iter()
        .max_by_key(|&(len, count)| (count > 1, len * count));
    let len = most.map_or(0, |(len, _)| len);

    // Notes may outweigh even the cells of a short table, but start with words and end above it.
    let end = rows
        .iter()
        .rposition(|row| row.len() == len)
        .map_or(0, |last| last + 1);
    let (notes, table) = rows.split_at(end);
    let is_table = table.len() > 2
        && table[0].len() > len
        && !table[0].has_numbers()
        && table[1..]
            .iter()
            .all(|row| row.len() == table[0].len() && row.has_numbers());
    match is_table && notes.iter().all(|row| row.kinds[0] == Kind::Word) {
        true => table[0].len(),
        false => len,
    }
}
