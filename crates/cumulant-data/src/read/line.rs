//! What one line below the header looks like: a row, a comment, a summary or a footnote.

use std::borrow::Cow;

use super::cell::{self, Number};
use super::header::RowNames;
use super::label::Label;
use super::layout::Layout;
use super::sample::{Kind, starts_plain_comment};
use super::split::{Record, Separator};

/// How many columns of words, besides the first, may label a row as a total.
const LABEL_COLUMNS: usize = 4;

/// A record, the text that starts with it, and the layout that it is held against.
pub(super) struct Line<'a> {
    pub(super) layout: &'a Layout,
    pub(super) record: &'a Record,
    pub(super) text: &'a str,
    pub(super) number: u64,
    pub(super) first: Cow<'a, str>,
    /// Whether it has a cell for every name.
    pub(super) fits: bool,
}

/// What stands directly above a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Above {
    Row,
    /// An empty line or a rule.
    Break,
    Footnote,
}

impl<'a> Line<'a> {
    #[inline]
    pub(super) fn new(layout: &'a Layout, record: &'a Record, text: &'a str, number: u64) -> Self {
        let ends_in_comment = || {
            let end = *layout.shape.cells.end();
            record.len() > end && starts_plain_comment(&record.cell(text, end))
        };
        let is_empty_from = |end| record.cells(text).skip(end).all(|cell| cell.is_empty());
        let mut line = Self {
            layout,
            record,
            text,
            number,
            first: record.cell(text, 0),
            fits: layout.shape.fits(record.len(), is_empty_from) || ends_in_comment(),
        };
        line.fits = line.fits || line.ends_in_remark();
        line
    }

    /// Whether words such as `Provisional` follow a whole row of aligned numbers.
    #[cold]
    fn ends_in_remark(&self) -> bool {
        let end = *self.layout.shape.cells.end();
        self.layout.convention.separator.is_whitespace()
            && self.record.len() > end
            && self.cells().enumerate().all(|(index, cell)| {
                (self.kind(&cell) == Kind::Word && cell.starts_with(char::is_alphabetic))
                    == (index >= end)
            })
    }

    pub(super) fn cell(&self, index: usize) -> Cow<'a, str> {
        self.record.cell(self.text, index)
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = Cow<'a, str>> {
        self.record.cells(self.text)
    }

    /// Whether it is empty or a rule.
    pub(super) fn is_blank(&self) -> bool {
        let has_value = (self.first.as_bytes().last()).is_some_and(u8::is_ascii_alphanumeric);
        // In a table of one column, `""` is how a missing value is told from an empty line.
        let is_quoted_gap = || self.layout.names.len() == 1 && self.record.is_quoted(0);
        !has_value && cell::is_blank_row(self.cells()) && !is_quoted_gap()
    }

    /// Whether it stops early, but after every column that is read.
    pub(super) fn is_short(&self) -> bool {
        self.layout.shape.allows_short(self.record.len())
    }

    /// Whether a column of numbers has a word in it, as when a lost cell shifts the others.
    pub(super) fn has_stray_word(&self) -> bool {
        self.numeric_kinds().any(|kind| kind == Kind::Word)
    }

    /// Whether it is short, or has a name where the rows are numbered.
    pub(super) fn is_odd(&self) -> bool {
        let is_named = self.layout.starts_with_numbers()
            && self.first.starts_with(char::is_alphabetic)
            && self.kind(&self.first) == Kind::Word;
        !self.fits || is_named
    }

    /// Whether a line that starts with `#` would otherwise pass for a row.
    pub(super) fn looks_like_data(&self) -> bool {
        let mut others = self.cells().skip(1);
        self.fits
            && match self.layout.is_numeric.iter().skip(1).any(|&is| is) {
                true => others.any(|cell| Number::parse(&cell).is_some() || cell == "NA"),
                false => others.any(|cell| !cell.is_empty()),
            }
    }

    /// Files pasted together have a header each.
    pub(super) fn repeats_header(&self) -> bool {
        let offset = usize::from(self.layout.row_names != RowNames::Absent);
        let names = &self.layout.names[offset..];
        // A name that is a number, or that stands alone, could as well be a value.
        let is_telling = || {
            let is_word = |name: &String| Number::parse(name).is_none() && !name.is_empty();
            names.iter().any(is_word) && (names.len() > 1 || self.layout.starts_with_numbers())
        };
        self.record.len() == names.len()
            && self.first == names[0]
            && self.cells().zip(names).all(|(cell, name)| cell == *name)
            && is_telling()
    }

    /// The cell that makes it look like a summary of other rows. Unless `is_thorough`, only the
    /// first cell with anything in it is looked at.
    pub(super) fn summary(&self, is_thorough: bool) -> Option<(Label, Cow<'a, str>)> {
        let (start, first) = match self.first.is_empty() {
            true => self
                .cells()
                .enumerate()
                .find(|(_, cell)| !cell.is_empty())?,
            false => (0, self.first.clone()),
        };
        let could_be_label = !first.as_bytes()[0].is_ascii_digit();
        let found = match could_be_label.then(|| Label::of(&first)).flatten() {
            Some(label) => (label, first),
            None if !is_thorough => return None,
            None => {
                let columns = self.layout.word_columns.iter().take(LABEL_COLUMNS + 1);
                let columns = columns.filter(|&&index| index > start && index < self.record.len());
                let mut cells = columns.map(|&index| self.cell(index));
                let total = cells.find(|cell| match Label::of_whole(cell) {
                    Some(label) => label == Label::Total,
                    None => Label::starts_total(cell),
                })?;
                (Label::Possible, total)
            }
        };
        let has_numbers = self.cells().any(|cell| Number::parse(&cell).is_some());
        has_numbers.then_some(found)
    }

    /// Whether it would be a note, were it to stand below the last row.
    pub(super) fn is_footnote(&self, above: Above) -> bool {
        let (first, fits) = (&*self.first, self.fits);
        if cell::starts_note(first) {
            return true;
        }
        if (1..self.record.len()).all(|index| self.cell(index).is_empty()) {
            return self.is_lone_note(above);
        }
        if self.starts_with_sentence() {
            return true;
        }
        let has_number = || self.numeric_kinds().any(Kind::is_number);
        if fits && (above == Above::Row || (above == Above::Break && has_number())) {
            return false;
        }
        let count = |test: fn(Kind) -> bool| self.numeric_kinds().filter(|&k| test(k)).count();
        let (numbers, words) = (count(Kind::is_number), count(|kind| kind == Kind::Word));
        let could_be_row = fits || self.is_short();
        let has_prose = self.cells().any(|cell| cell::is_prose(&cell));
        match above {
            Above::Break if could_be_row && words == 0 => !fits,
            _ if could_be_row && words == 0 => above == Above::Footnote && numbers == 0,
            // A second table must not pass for notes, but a numbered footnote has one number.
            Above::Footnote => numbers <= words.max(1),
            Above::Break => has_prose && numbers <= words,
            Above::Row => {
                let is_sentence = words > 0 || first.contains([' ', ':']);
                let is_numbered = self.record.len() == 2 && words == 1 && !could_be_row;
                has_prose && is_sentence && (numbers == 0 || is_numbered)
            }
        }
    }

    /// Whether it starts with three words or more, where a row could not have them.
    fn starts_with_sentence(&self) -> bool {
        let (first, fits) = (&*self.first, self.fits);
        let is_out_of_place = match self.layout.starts_with_numbers() {
            true => first.starts_with(char::is_alphabetic) && cell::is_prose(first),
            false => !fits && self.record.len() < self.layout.names.len() && !self.is_short(),
        };
        let is_spread = self.layout.convention.separator == Separator::Spaces
            && self.layout.starts_with_numbers()
            && self.record.len() > 2;
        is_out_of_place && (is_spread || first.split(' ').count() > 2)
    }

    /// As [`is_footnote`](Self::is_footnote), for a line with nothing after its first cell.
    fn is_lone_note(&self, above: Above) -> bool {
        let first = &*self.first;
        let starts_with_numbers = self.layout.starts_with_numbers();
        let is_phrase = || cell::is_prose(first) && first.contains([' ', ':']);
        if self.layout.names.len() < 2 {
            let is_set_off = above == Above::Footnote || (above == Above::Break && is_phrase());
            return starts_with_numbers && is_set_off && self.kind(first) == Kind::Word;
        }
        let could_be_row = self.fits || self.is_short();
        match above {
            Above::Footnote => true,
            _ if !could_be_row && cell::ends_table(first) => true,
            _ if self.kind(first) != Kind::Word => false,
            Above::Break if !could_be_row => true,
            _ if starts_with_numbers => is_phrase() || !first.starts_with(char::is_numeric),
            // A name may be a row that was cut short, or whose other cells are empty.
            Above::Row if could_be_row => {
                first.contains(": ") || first.split(' ').count() > 5 || cell::is_marked_note(first)
            }
            Above::Row | Above::Break => is_phrase(),
        }
    }

    fn kind(&self, cell: &str) -> Kind {
        Kind::of(cell, &self.layout.missing)
    }

    /// The kinds of its cells in the columns of numbers.
    fn numeric_kinds(&self) -> impl Iterator<Item = Kind> {
        let cells = self.cells().zip(&self.layout.is_numeric);
        cells.filter_map(move |(cell, is_numeric)| is_numeric.then(|| self.kind(&cell)))
    }
}
