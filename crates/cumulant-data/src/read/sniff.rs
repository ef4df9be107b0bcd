//! Working out a file's layout from its start, by trying each delimiter and scoring the result.

use super::decode::Text;
use super::header::{self, Expected};
use super::layout::{File, Layout};
use super::missing::Declared;
use super::rows::Source;
use super::sample::{MAX_ROWS, Sample};
use super::score::{self, DELIMITERS};
use super::split::{MAX_RECORD_BYTES, Record, Separator};
use super::{ReadError, ReadOptions};
use crate::table::folded;

/// Finds the layout, and consumes the text up to the end of the header.
pub(super) fn layout(
    text: &mut Text,
    source: Source,
    options: &ReadOptions,
) -> Result<Layout, ReadError> {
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
    let file = File {
        source,
        first_line: text.line,
        read: options.columns.is_some().then_some(&expected),
        missing: &Declared::new(&options.missing),
        has_doubled_line_ends: start.contains("\r\r\n"),
    };
    let mut best: Option<(f64, Result<Layout, ReadError>)> = None;
    for &separator in &separators {
        let Some(sample) = Sample::new(start, separator, file.missing) else {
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
                let layout = Layout::new(&sample, header, file);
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
        return Err(ReadError::too_many_bytes(
            "the text above the header",
            MAX_RECORD_BYTES,
        ));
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
