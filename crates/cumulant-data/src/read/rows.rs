//! Picking the rows of data from the records below the header.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::io::Read;

use super::cell;
use super::columns::TableBuilder;
use super::decode::Text;
use super::header::RowNames;
use super::label::Label;
use super::layout::Layout;
use super::line::{Above, Line};
use super::note::Note;
use super::sample::starts_plain_comment;
use super::sniff;
use super::split::{Record, Separator};
use super::stretch::PIECE_BYTES;
use super::totals;
use super::{ReadError, ReadOptions};
use crate::table::Table;

/// More lines than this that look like a footer are taken for part of the table.
const MAX_FOOTER_LINES: usize = 200;
/// The records that are taken one by one, at first and after a line that is not ordinary.
const RECORDS_BETWEEN_STRETCHES: usize = 500;
/// A stretch doubles up to this size, so that little is split in vain beyond such a line.
const MAX_STRETCH_BYTES: usize = 1 << 20;

/// Where delimited text comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "excel"), expect(dead_code))]
pub(super) enum Source {
    File,
    /// A sheet written out as CSV, in which a number with a point is quoted if it was text.
    Sheet,
}

/// Reads delimited text. The layout tells which cell of a row went into which column.
pub(super) fn read(
    bytes: &mut dyn Read,
    source: Source,
    options: &ReadOptions,
) -> Result<(Table, Layout), ReadError> {
    let mut text = Text::new(bytes, options.encoding)?;
    let layout = sniff::layout(&mut text, source, options)?;
    let mut rows = Rows {
        table: TableBuilder::new(&layout, options),
        layout: &layout,
        above: Above::Row,
        held: Vec::new(),
        gaps: options.keep_empty_rows.then(VecDeque::new),
        kept_labels: HashSet::new(),
        oddities: Oddities::None,
        notes: BTreeMap::new(),
    };
    let (mut record, mut taken) = (Record::default(), 0);
    while record.read(&mut text, layout.convention.separator)? {
        rows.take(&Line::new(&layout, &record, text.pending(), text.line))?;
        text.consume(record.length, record.lines);
        taken += 1;
        if taken % RECORDS_BETWEEN_STRETCHES == 0 {
            rows.take_ordinary(&mut text)?;
        }
    }
    Ok((rows.finish(text.guessed)?, layout))
}

/// A record that is a footer if no ordinary row follows it.
struct Held {
    record: Record,
    text: String,
    number: u64,
    /// `None` for a note.
    summary: Option<Summary>,
}

/// What marks a row as a summary, and the cell that does so, in lower case.
type Summary = (Label, String);

impl Held {
    fn line<'a>(&'a self, layout: &'a Layout) -> Line<'a> {
        Line::new(layout, &self.record, &self.text, self.number)
    }
}

/// An empty row, which waits to see whether the table goes on.
struct Gap {
    line: u64,
    /// Whether it has its delimiters, and so is more than a line end too many.
    is_explicit: bool,
}

/// Where the [odd](Line::is_odd) rows are. If only the last rows are odd, they may be no data.
#[derive(Clone, Copy)]
enum Oddities {
    None,
    FromLine(u64),
    Throughout,
}

struct Rows<'a> {
    layout: &'a Layout,
    table: TableBuilder<'a>,
    above: Above,
    held: Vec<Held>,
    /// `None` if empty rows are left out.
    gaps: Option<VecDeque<Gap>>,
    /// The labels such as `mean` that have turned out to be values of their column.
    kept_labels: HashSet<String>,
    oddities: Oddities,
    /// The first line and the number of lines, for each note.
    notes: BTreeMap<Note, (u64, usize)>,
}

impl Rows<'_> {
    fn note(&mut self, note: Note, line: u64) {
        self.notes.entry(note).or_insert((line, 0)).1 += 1;
    }

    /// Takes rows for as long as they are ordinary, unless something above is still in doubt.
    fn take_ordinary(&mut self, text: &mut Text<'_>) -> Result<(), ReadError> {
        let is_settled = self.above == Above::Row
            && self.held.is_empty()
            && self.gaps.as_ref().is_none_or(VecDeque::is_empty)
            && !matches!(self.oddities, Oddities::FromLine(_))
            && self.layout.units_line.is_none_or(|line| line < text.line);
        let (mut size, mut goes_on) = (PIECE_BYTES, is_settled && !self.layout.convention.is_sheet);
        while goes_on {
            text.hold(size)?;
            let stretch = &text.pending()[..text.pending().floor_char_boundary(size)];
            let (bytes, lines, is_cut) = self.table.push_ordinary(stretch, text.line);
            text.consume(bytes, lines);
            (size, goes_on) = (MAX_STRETCH_BYTES.min(2 * size), !is_cut);
        }
        Ok(())
    }

    fn take(&mut self, line: &Line) -> Result<(), ReadError> {
        if self.is_blank(line) || self.is_left_out(line) {
            return Ok(());
        }
        let summary = self.summary(line);
        let may_be_footer = match &summary {
            Some((_, name)) => {
                let mut held = self.held.iter().filter_map(|held| held.summary.as_ref());
                !self.kept_labels.contains(name) && held.all(|(_, other)| other != name)
            }
            None => line.is_footnote(self.above),
        };
        if may_be_footer && self.table.rows() > 0 && self.held.len() < MAX_FOOTER_LINES {
            self.above = summary.as_ref().map_or(Above::Footnote, |_| Above::Break);
            self.held.push(Held {
                record: line.record.clone(),
                text: line.text[..line.record.length].to_owned(),
                number: line.number,
                summary,
            });
            return Ok(());
        }
        self.above = Above::Row;
        if !self.held.is_empty() {
            for held in std::mem::take(&mut self.held) {
                self.push(&held.line(self.layout), held.summary.as_ref())?;
            }
        }
        self.push(line, summary.as_ref())
    }

    /// Whether a line is empty or a rule, which is then dealt with.
    fn is_blank(&mut self, line: &Line) -> bool {
        if !line.is_blank() {
            return false;
        }
        if self.above == Above::Row {
            self.above = Above::Break;
        }
        if let Some(gaps) = &mut self.gaps {
            let is_explicit = line.record.len() > 1;
            let has_place =
                line.fits || (is_explicit && line.is_short()) || self.layout.convention.is_sheet;
            // Among the rows, `---` is a missing value; under the header it is a rule.
            let is_rule = !line.cells().all(|cell| cell.is_empty())
                && (self.table.rows() == 0 || !line.cells().all(|c| cell::is_missing_number(&c)));
            let is_extra_line_end =
                self.layout.has_doubled_line_ends && line.text.starts_with("\r\n");
            if has_place && !is_rule && !is_extra_line_end {
                let line = line.number;
                gaps.push_back(Gap { line, is_explicit });
            }
        }
        true
    }

    /// Whether a line is no row wherever it stands. If it might be taken for one, that is noted.
    fn is_left_out(&mut self, line: &Line) -> bool {
        if self.layout.units_line == Some(line.number) {
            self.note(Note::Units, line.number);
            return true;
        }
        let first = &*line.first;
        if first.starts_with('#') && !line.record.is_quoted(0) && !cell::is_error(first) {
            if !line.looks_like_data() {
                return true;
            }
            if starts_plain_comment(first) || self.layout.starts_with_numbers() {
                self.note(Note::CommentedRow, line.number);
                return true;
            }
            self.note(Note::HashRow, line.number);
        }
        let repeats_header = line.repeats_header();
        if repeats_header {
            self.note(Note::RepeatedHeader, line.number);
        }
        repeats_header
    }

    fn summary(&self, line: &Line) -> Option<Summary> {
        let (label, name) = line.summary(self.table.rows() < totals::MAX_ROWS)?;
        let follows_summary = || self.held.iter().any(|held| held.summary.is_some());
        (label != Label::Statistic || follows_summary()).then(|| (label, name.to_lowercase()))
    }

    fn push(&mut self, line: &Line, summary: Option<&Summary>) -> Result<(), ReadError> {
        let Line { record, number, .. } = *line;
        let separator = self.layout.convention.separator;
        if !line.fits {
            self.admit_short(line)?;
        }
        self.oddities = match (self.oddities, summary.is_none() && line.is_odd()) {
            (Oddities::None, true) => Oddities::FromLine(number),
            (Oddities::FromLine(_), false) => Oddities::Throughout,
            (oddities, _) => oddities,
        };
        if let Some((_, name)) = summary {
            self.kept_labels.insert(name.clone());
            self.note(Note::Subtotal, number);
        }
        if record.has_stray_quote {
            self.note(Note::StrayQuote, number);
        }
        // Two ditto marks, one above the other, make one valid cell of everything between them.
        if let Separator::Byte(byte) = separator
            && record.lines > 1
            && line.cells().any(|cell| {
                let delimiters = cell.matches(char::from(byte)).count();
                delimiters + 1 >= record.len().max(2) && !cell.contains(". ")
            })
        {
            self.note(Note::JoinedRows, number);
        }
        self.push_gaps_above(number);
        self.table.push(record, line.text, number);
        Ok(())
    }

    /// Lets in a row that lacks only cells which are not read, and refuses any other misfit.
    #[cold]
    fn admit_short(&mut self, line: &Line) -> Result<(), ReadError> {
        let Line { record, number, .. } = *line;
        let Layout { shape, .. } = self.layout;
        if record.has_stray_quote {
            return Err(ReadError::UnclosedQuote { line: number });
        }
        if !line.is_short() || line.has_stray_word() {
            return Err(ReadError::Ragged {
                line: number,
                found: record.len(),
                expected: *shape.cells.start(),
                header_line: self.layout.header_line,
                delimiter: self.layout.convention.separator.name(),
            });
        }
        // A lost cell would shift those after it, and a file may be cut off in a number.
        let has_line_end = line.text[..record.length].ends_with(['\n', '\r']);
        if record.len() < shape.remarks_from || !has_line_end {
            self.note(Note::ShortRow, number);
        }
        Ok(())
    }

    fn push_gaps_above(&mut self, line: u64) {
        let Some(gaps) = &mut self.gaps else { return };
        while let Some(gap) = gaps.pop_front_if(|gap| gap.line < line) {
            self.table.push_empty(gap.line);
        }
    }

    /// Leaves out what was held back, but for rows with no more against them than an odd name.
    fn end_footer(&mut self) -> Result<(), ReadError> {
        if self.held.is_empty() {
            let mut gaps = self.gaps.iter().flatten();
            let last = gaps.rfind(|gap| gap.is_explicit);
            self.push_gaps_above(last.map_or(0, |gap| gap.line + 1));
        }
        let mut is_in_footer = false;
        for held in std::mem::take(&mut self.held) {
            let line = &held.line(self.layout);
            is_in_footer = is_in_footer
                || !matches!(held.summary, Some((Label::Possible | Label::Statistic, _)))
                || !(line.fits || line.is_short())
                || (self.layout.starts_with_numbers() && Label::of(&line.first).is_some())
                || self.table.is_summed_by(line.record, line.text);
            match &held.summary {
                summary if !is_in_footer => self.push(line, summary.as_ref())?,
                Some(_) => self.note(Note::Summary, held.number),
                None => self.note(Note::Footnote, held.number),
            }
        }
        Ok(())
    }

    fn finish(mut self, guessed_encoding: bool) -> Result<Table, ReadError> {
        self.end_footer()?;
        let layout = self.layout;
        let line = layout.header_line;
        if self.table.rows() == 0 {
            return Err(ReadError::NoRows { line });
        }
        if let Some(line) = layout.data_above {
            self.note(Note::AboveHeader, line);
        }
        if let Oddities::FromLine(line) = self.oddities
            && !self.notes.contains_key(&Note::ShortRow)
        {
            self.note(Note::OddEnd, line);
        }
        if layout.row_names == RowNames::Likely {
            self.note(Note::RowNames, line);
        }
        let mut table = self.table.finish(guessed_encoding);
        if let Some(line) = totals::summing_row(&table).and_then(|row| table.line(row))
            && self
                .notes
                .get(&Note::Subtotal)
                .is_none_or(|&(first, _)| first != line)
        {
            self.notes.insert(Note::Sums, (line, 1));
        }
        let notes = self.notes.into_iter();
        let notes = notes.map(|(note, (line, count))| note.warning(line, count));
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
