//! Working out a file's layout from its start, by trying each delimiter and scoring the result.

use std::ops::RangeInclusive;

use super::decode::Text;
use super::header::{self, Expected, Header, RowNames};
use super::numbers::Convention;
use super::sample::{Kind, MAX_ROWS, Sample};
use super::score::{self, DELIMITERS};
use super::split::{MAX_RECORD_BYTES, Record, Separator};
use super::{Decimal, ReadError, ReadOptions};
use crate::table::folded;

/// How the rows below the header are to be read.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) convention: Convention,
    /// A name, or an empty string, for each cell of a row.
    pub(super) names: Vec<String>,
    pub(super) header_line: u64,
    /// The first line above the header that would pass for a row of the table.
    pub(super) data_above: Option<u64>,
    pub(super) row_names: RowNames,
    pub(super) units_line: Option<u64>,
    pub(super) shape: Shape,
    /// Whether each cell of a row is usually a number.
    pub(super) is_numeric: Vec<bool>,
}

/// How many cells a row may have.
#[derive(Debug)]
pub(super) struct Shape {
    /// From the header's last name to its last cell.
    pub(super) cells: RangeInclusive<usize>,
    /// The length of rows that end in delimiters which the header lacks.
    padded: usize,
}

impl Shape {
    /// Whether a row of `len` cells fits, given whether it is empty beyond the header's end.
    ///
    /// One row with an extra empty cell does not: a stray delimiter may have shifted its values.
    pub(super) fn fits(&self, len: usize, is_empty_from: impl FnOnce(usize) -> bool) -> bool {
        let end = *self.cells.end();
        self.cells.contains(&len) || (len > end && len == self.padded && is_empty_from(end))
    }
}

/// Finds the layout, and consumes the text up to the end of the header.
pub(super) fn layout(text: &mut Text, options: &ReadOptions) -> Result<Layout, ReadError> {
    let declared = declared_delimiter(text.pending());
    let skipped = options.skip.unwrap_or(0);
    skip_lines(text, skipped.max(usize::from(declared.is_some())))?;
    while !text.ended && text.pending().len() <= MAX_RECORD_BYTES && !is_enough(text.pending()) {
        text.extend()?;
    }
    let start = match text.pending().rfind(['\n', '\r']) {
        Some(end) if !text.ended => &text.pending()[..end],
        _ => text.pending(),
    };

    let separators = match (options.delimiter, declared) {
        (Some(delimiter), _) => Separator::of(delimiter).to_vec(),
        (None, Some(b' ')) => vec![Separator::Spaces],
        (None, Some(byte)) => vec![Separator::Byte(byte)],
        (None, None) => {
            let present = DELIMITERS
                .into_iter()
                .filter(|&byte| start.contains(char::from(byte)));
            let others = [Separator::Spaces, Separator::Gaps, Separator::Nothing];
            present.map(Separator::Byte).chain(others).collect()
        }
    };
    let expected: Expected = options.expected_names().map(|name| folded(name)).collect();
    let mut best: Option<(f64, Result<Layout, ReadError>)> = None;
    for &separator in &separators {
        let Some(sample) = Sample::new(start, separator) else {
            if best.is_some() {
                continue;
            }
            // Reading on with this separator reaches the row that is too wide, and says so.
            let mut record = Record::default();
            while record.read(text, separator)? {
                text.consume(record.length, record.lines);
            }
            break;
        };
        let Some(first) = sample.rows.first() else {
            // Nothing but delimiters is nothing, though another separator would see words.
            break;
        };
        let header = header::find(&sample, &expected, options.skip.is_some());
        let (score, outcome) = match &header {
            Some(header) => {
                let layout = Layout::new(&sample, header, text.line);
                (score::with_header(&sample, header, &layout), Ok(layout))
            }
            None => {
                let first = sample
                    .rows
                    .iter()
                    .find(|row| row.len() == sample.len)
                    .unwrap_or(first);
                let line = text.line + first.lines_above;
                (
                    score::without_header(&sample),
                    Err(ReadError::NoHeader { line }),
                )
            }
        };
        if best.as_ref().is_none_or(|(best, _)| score > *best) {
            best = Some((score, outcome));
        }
    }
    let Some((_, outcome)) = best else {
        if text.ended {
            return Err(ReadError::Empty { skipped });
        }
        let subject = "the text above the header".to_owned();
        return Err(ReadError::TooLarge {
            subject,
            limit: MAX_RECORD_BYTES >> 20,
            unit: "MiB",
        });
    };
    let layout = outcome?;
    // The header is split again, because the sample may have ended inside it.
    skip_lines(text, (layout.header_line - text.line) as usize)?;
    let mut record = Record::default();
    record.read(text, layout.convention.separator)?;
    text.consume(record.length, record.lines);
    Ok(layout)
}

/// The delimiter in a first line such as `sep=;`.
fn declared_delimiter(text: &str) -> Option<u8> {
    let line = text.split(['\n', '\r']).next()?;
    let line = line.strip_prefix('"').unwrap_or(line);
    let (key, value) = line.split_once('=')?;
    let (&delimiter, rest) = value.as_bytes().split_first()?;
    let is_padding = |&byte: &u8| byte == delimiter || b"\" ".contains(&byte);
    let is_usable = matches!(delimiter, b'\t' | b' '..=b'~')
        && delimiter != b'"'
        && rest.iter().all(is_padding);
    (key.eq_ignore_ascii_case("sep") && is_usable).then_some(delimiter)
}

fn skip_lines(text: &mut Text, lines: usize) -> Result<(), ReadError> {
    for _ in 0..lines {
        let length = loop {
            let pending = text.pending().as_bytes();
            match memchr::memchr2(b'\n', b'\r', pending) {
                Some(end) if end + 1 < pending.len() => {
                    break end + 1 + usize::from(pending[end..].starts_with(b"\r\n"));
                }
                _ if text.ended => break pending.len(),
                // The last byte may be the CR of a CR LF.
                Some(end) => text.consume(end, 0),
                None => text.consume(pending.len(), 0),
            }
            text.extend()?;
        };
        if length == 0 {
            break;
        }
        text.consume(length, 1);
    }
    if text.pending().is_empty() {
        text.extend()?;
    }
    Ok(())
}

/// Whether the text has enough rows for a sample. Very long rows make do with fewer.
fn is_enough(text: &str) -> bool {
    let is_row = |line: &&str| !line.starts_with('#') && line.contains(char::is_alphanumeric);
    let wanted = if text.len() < 1 << 20 { MAX_ROWS } else { 10 };
    text.split(['\n', '\r'])
        .filter(is_row)
        .nth(wanted)
        .is_some()
}

impl Layout {
    fn new(sample: &Sample, header: &Header, first_line: u64) -> Self {
        let mut body = sample.below(header.row);
        let units = body.first().filter(|row| sample.is_units(row));
        body = &body[usize::from(units.is_some())..];
        let row_names = header::row_names(sample, header, body);
        let offset = usize::from(row_names != RowNames::Absent);
        let mut names = vec![String::new(); offset];
        names.extend_from_slice(&header.names);

        let above = sample
            .rows
            .iter()
            .take_while(|row| row.lines_above < header.row.lines_above);
        let data_above = above
            .filter(|row| row.len() == sample.len && row.filled() >= sample.filled)
            .find(|row| header::is_data(sample, row));
        let has_mark = |decimal: Decimal| {
            let mut cells = body.iter().flat_map(|row| sample.numeric_cells(row));
            cells.any(|(_, kind)| kind == Kind::Number(Some(decimal)))
        };
        Self {
            convention: Convention {
                separator: sample.separator,
                has_points: has_mark(Decimal::Point),
                has_commas: has_mark(Decimal::Comma),
            },
            header_line: first_line + header.row.lines_above,
            data_above: data_above.map(|row| first_line + row.lines_above),
            row_names,
            units_line: units.map(|row| first_line + row.lines_above),
            shape: Shape {
                cells: offset + header.width()..=names.len(),
                padded: sample.len,
            },
            is_numeric: sample.is_numeric.clone(),
            names,
        }
    }
}
