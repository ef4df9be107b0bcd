//! Picking the rows of data from the records below the header.

use std::collections::BTreeMap;
use std::io::Read;

use super::cell::{self, Number};
use super::columns::TableBuilder;
use super::decode::Text;
use super::header::RowNames;
use super::note::Note;
use super::sample::{is_spreadsheet_error, starts_plain_comment};
use super::sniff::{self, Layout};
use super::split::{Record, Separator};
use super::{ReadError, ReadOptions};
use crate::table::Table;

/// More lines than this that look like a footer are taken for part of the table.
const MAX_FOOTER_LINES: usize = 50;

/// Labels that spreadsheets put on a row that sums up the rows above.
const SUMMARY_LABELS: &[&str] = &[
    "average",
    "gesamt",
    "grand total",
    "mean",
    "mittelwert",
    "subtotal",
    "sum",
    "summe",
    "total",
    "totale",
    "totals",
];

/// Reads delimited text.
pub(super) fn read(source: &mut dyn Read, options: &ReadOptions) -> Result<Table, ReadError> {
    let mut text = Text::new(source, options.encoding)?;
    let layout = sniff::layout(&mut text, options)?;
    let mut rows = Rows {
        table: TableBuilder::new(&layout.names, options),
        layout: &layout,
        held: Vec::new(),
        has_summary_levels: false,
        notes: BTreeMap::new(),
    };
    let mut record = Record::default();
    while record.read(&mut text, layout.convention.separator)? {
        let (record, line) = (&record, text.line);
        rows.take(Line {
            record,
            text: text.pending(),
            line,
        })?;
        text.consume(record.length, record.lines);
    }
    rows.finish(text.guessed)
}

/// A record, the text that starts with it, and its line number.
#[derive(Clone, Copy)]
struct Line<'a> {
    record: &'a Record,
    text: &'a str,
    line: u64,
}

/// A record that is a footer if no ordinary row follows it.
struct Held {
    record: Record,
    text: String,
    line: u64,
    /// Its label, if it looks like a row of totals rather than a note.
    summary: Option<&'static str>,
}

struct Rows<'a> {
    layout: &'a Layout,
    table: TableBuilder,
    held: Vec<Held>,
    /// Whether a label such as `mean` has turned out to be a value of its column.
    has_summary_levels: bool,
    /// The first line and the number of lines, for each note.
    notes: BTreeMap<Note, (u64, usize)>,
}

impl Rows<'_> {
    fn note(&mut self, note: Note, line: u64) {
        self.notes.entry(note).or_insert((line, 0)).1 += 1;
    }

    fn take(&mut self, row: Line) -> Result<(), ReadError> {
        let Line { record, text, line } = row;
        // In a table of one column, `""` is how a missing value is told from an empty line.
        let is_lone_gap = self.layout.names.len() == 1 && record.is_quoted(0);
        if cell::is_blank_row(record.cells(text)) && !is_lone_gap {
            return Ok(());
        }
        if self.layout.units_line == Some(line) {
            self.note(Note::Units, line);
            return Ok(());
        }
        if self.is_comment(row) {
            return Ok(());
        }
        if self.repeats_header(row) {
            self.note(Note::RepeatedHeader, line);
            return Ok(());
        }

        let summary = self.summary_label(row);
        if summary.is_some() && self.held.iter().any(|held| held.summary == summary) {
            self.has_summary_levels = true;
        } else if (summary.is_some() || self.is_footnote(row))
            && self.table.rows() > 0
            && self.held.len() < MAX_FOOTER_LINES
        {
            let (record, text) = (record.clone(), text[..record.length].to_owned());
            self.held.push(Held {
                record,
                text,
                line,
                summary,
            });
            return Ok(());
        } else if summary.is_some() {
            self.has_summary_levels = true;
        }
        if !self.held.is_empty() {
            self.release()?;
        }
        self.push(row)
    }

    /// Adds the rows that were held back, now that they are known to be no footer.
    fn release(&mut self) -> Result<(), ReadError> {
        for Held {
            record,
            text,
            line,
            summary,
        } in std::mem::take(&mut self.held)
        {
            if summary.is_some() {
                self.has_summary_levels = true;
                self.note(Note::Subtotal, line);
            }
            self.push(Line {
                record: &record,
                text: &text,
                line,
            })?;
        }
        Ok(())
    }

    fn push(&mut self, row: Line) -> Result<(), ReadError> {
        let Line { record, text, line } = row;
        let separator = self.layout.convention.separator;
        if !self.fits(row) {
            return Err(match record.has_stray_quote {
                true => ReadError::UnclosedQuote { line },
                false => ReadError::Ragged {
                    line,
                    found: record.len(),
                    expected: *self.layout.shape.cells.start(),
                    header_line: self.layout.header_line,
                    delimiter: separator.name(),
                },
            });
        }
        if record.has_stray_quote {
            self.note(Note::StrayQuote, line);
        }
        // Two ditto marks, one above the other, make one valid cell of everything between them.
        if let Separator::Byte(byte) = separator
            && record.lines > 1
            && record.cells(text).any(|cell| {
                let delimiters = cell.matches(char::from(byte)).count();
                delimiters + 1 >= record.len().max(2) && !cell.contains(". ")
            })
        {
            self.note(Note::JoinedRows, line);
        }
        self.table.push(record, text, line);
        Ok(())
    }

    fn fits(&self, Line { record, text, .. }: Line) -> bool {
        let shape = &self.layout.shape;
        let ends_in_comment = || {
            let end = *shape.cells.end();
            record.len() > end && starts_plain_comment(&record.cell(text, end))
        };
        let is_empty_from = |end| record.cells(text).skip(end).all(|cell| cell.is_empty());
        shape.fits(record.len(), is_empty_from) || ends_in_comment()
    }

    fn starts_with_numbers(&self) -> bool {
        self.layout.is_numeric.first() == Some(&true)
    }

    fn is_comment(&mut self, row: Line) -> bool {
        let Line { record, text, line } = row;
        let first = record.cell(text, 0);
        if !first.starts_with('#') || record.is_quoted(0) || is_spreadsheet_error(&first) {
            return false;
        }
        let mut others = record.cells(text).skip(1);
        let looks_like_data = self.fits(row)
            && match self
                .layout
                .is_numeric
                .iter()
                .skip(1)
                .any(|&is_numeric| is_numeric)
            {
                true => others.any(|cell| Number::parse(&cell).is_some() || cell == "NA"),
                false => others.any(|cell| !cell.is_empty()),
            };
        let is_comment =
            !looks_like_data || starts_plain_comment(&first) || self.starts_with_numbers();
        if looks_like_data {
            self.note(
                if is_comment {
                    Note::CommentedRow
                } else {
                    Note::HashRow
                },
                line,
            );
        }
        is_comment
    }

    /// Files pasted together have a header each.
    fn repeats_header(&self, Line { record, text, .. }: Line) -> bool {
        let offset = usize::from(self.layout.row_names != RowNames::Absent);
        let names = &self.layout.names[offset..];
        // A name that is a number, or that stands alone, could as well be a value.
        let is_telling = || {
            names
                .iter()
                .any(|name| Number::parse(name).is_none() && !name.is_empty())
                && (names.len() > 1 || self.starts_with_numbers())
        };
        record.len() == names.len()
            && record
                .cells(text)
                .zip(names)
                .all(|(cell, name)| cell == *name)
            && is_telling()
    }

    fn summary_label(&self, Line { record, text, .. }: Line) -> Option<&'static str> {
        if self.has_summary_levels {
            return None;
        }
        let label = record.cells(text).find(|cell| !cell.is_empty())?;
        let label = label.trim_end_matches(':');
        let label = SUMMARY_LABELS
            .iter()
            .find(|known| known.eq_ignore_ascii_case(label))?;
        let has_numbers = record
            .cells(text)
            .any(|cell| Number::parse(&cell).is_some());
        has_numbers.then_some(label)
    }

    /// Whether a row is words alone, and cannot be a row of the table.
    fn is_footnote(&self, row: Line) -> bool {
        let Line { record, text, .. } = row;
        let first = record.cell(text, 0);
        let is_prose = |cell: &str| Number::parse(cell).is_none() && !cell::is_missing_number(cell);
        if self.layout.names.len() < 2 || first.starts_with(|c: char| c.is_ascii_digit()) {
            return false;
        }
        let mut others = record.cells(text).skip(1);
        if self.fits(row) {
            return self.starts_with_numbers() && is_prose(&first) && others.all(|c| c.is_empty());
        }
        // One word where a level should be is a row cut short.
        let is_sentence = (self.starts_with_numbers() || first.contains(' '))
            && others.all(|cell| cell.is_empty() || is_prose(&cell));
        is_prose(&first) && (is_sentence || first.contains(':'))
    }

    fn finish(mut self, guessed_encoding: bool) -> Result<Table, ReadError> {
        let layout = self.layout;
        let line = layout.header_line;
        if self.table.rows() == 0 {
            return Err(ReadError::NoRows { line });
        }
        for held in std::mem::take(&mut self.held) {
            self.note(
                held.summary.map_or(Note::Footnote, |_| Note::Summary),
                held.line,
            );
        }
        if let Some(line) = layout.data_above {
            self.note(Note::AboveHeader, line);
        }
        if layout.row_names == RowNames::Likely {
            self.note(Note::RowNames, line);
        }
        let mut table = self.table.finish(layout.convention, guessed_encoding);
        let notes = self
            .notes
            .into_iter()
            .map(|(note, (line, count))| note.warning(line, count));
        table.warnings.splice(0..0, notes);

        let is_foreign = guessed_encoding && table.names.iter().any(|name| !name.is_ascii());
        table.header_note = Some(match table.names.len() {
            _ if is_foreign => "as Windows-1252 has them (--encoding)".to_owned(),
            1 => format!("from line {line} (--skip, --delimiter)"),
            _ => format!("from line {line} (--skip)"),
        });
        Ok(table)
    }
}
