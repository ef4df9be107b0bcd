//! A sheet's cells, written out as CSV with a row to a line.

use std::io::{self, Cursor, Read};

use calamine::{Data, Range};

use super::archive::MAX_UNPACKED_BYTES;
use super::formulas::{Formulas, Saved};
use super::{damaged, time};
use crate::read::rows::{self, Source};
use crate::read::{Delimiter, Encoding, ReadError, ReadOptions, cell};
use crate::shown::Shown;
use crate::table::Table;

/// In the rectangle around a sheet's values.
const MAX_CELLS: usize = 200_000_000;
/// Excel's own limits.
pub(super) const MAX_ROWS: u32 = 1 << 20;
pub(super) const MAX_COLUMNS: u32 = 1 << 14;

pub(super) struct Sheet {
    /// Its name, as messages have it.
    subject: String,
    lines: Vec<Line>,
    /// The first and the last column with a value.
    left: u32,
    right: u32,
    bytes: usize,
    pub(super) formulas: Formulas,
}

impl Sheet {
    pub(super) fn new(name: &str) -> Self {
        Self {
            subject: format!("sheet {}", Shown(name)),
            lines: Vec::new(),
            left: MAX_COLUMNS,
            right: 0,
            bytes: 0,
            formulas: Formulas::default(),
        }
    }

    pub(super) fn from_ranges(
        name: &str,
        values: &Range<Data>,
        formulas: &Range<String>,
    ) -> Result<Self, ReadError> {
        let place = |start: Option<(u32, u32)>, row: usize, column: usize| {
            let (top, left) = start.unwrap_or_default();
            (top + row as u32, left + column as u32)
        };
        let mut sheet = Self::new(name);
        for (row, column, value) in values.used_cells() {
            sheet.push(place(values.start(), row, column), value)?;
        }
        for (row, column, _) in formulas.used_cells() {
            let place = place(formulas.start(), row, column);
            let saved = match values.get_value(place) {
                None | Some(Data::Empty) => Saved::Nothing,
                Some(Data::String(text)) if text.is_empty() => Saved::Blank,
                Some(_) => Saved::Value,
            };
            sheet.formulas.push(place, saved);
        }
        Ok(sheet)
    }

    /// Adds a cell to the right of those that its row has.
    pub(super) fn push(
        &mut self,
        (row, column): (u32, u32),
        value: &Data,
    ) -> Result<(), ReadError> {
        if *value == Data::Empty {
            return Ok(());
        }
        if row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(damaged("a cell lies outside the sheet"));
        }
        (self.left, self.right) = (self.left.min(column), self.right.max(column));
        let height = self.lines.len().max(row as usize + 1);
        if height.saturating_mul((self.right - self.left) as usize + 1) > MAX_CELLS {
            return Err(ReadError::TooLarge {
                subject: self.subject.clone(),
                limit: MAX_CELLS,
                unit: "cells, counting the empty ones between its values",
            });
        }
        self.lines.resize_with(height, Line::default);
        self.bytes += self.lines[row as usize].push(column, value)?;
        if self.bytes > MAX_UNPACKED_BYTES {
            return Err(ReadError::too_many_bytes(&self.subject, MAX_UNPACKED_BYTES));
        }
        Ok(())
    }

    pub(super) fn read(self, options: &ReadOptions) -> Result<Table, ReadError> {
        let Self { left, right, .. } = self;
        let options = options
            .clone()
            .delimiter(Delimiter::Comma)
            .encoding(Encoding(encoding_rs::UTF_8));
        let mut text = Joined {
            lines: self.lines.into_iter().map(|line| line.padded(left, right)),
            current: Cursor::default(),
        };
        let (mut table, layout) = rows::read(&mut text, Source::Sheet, &options)?;
        let named = (left..)
            .zip(&layout.names)
            .filter(|(_, name)| !name.is_empty());
        self.formulas
            .check(&mut table, named.map(|(column, _)| column));
        Ok(table)
    }
}

/// A row as CSV, from its first value to its last.
#[derive(Default)]
struct Line {
    text: String,
    /// The columns of the first and the last value.
    span: Option<(u32, u32)>,
}

impl Line {
    /// Adds a value, and returns the bytes that it took.
    fn push(&mut self, column: u32, value: &Data) -> Result<usize, ReadError> {
        let before = self.text.len();
        if let Some((_, last)) = self.span {
            if column <= last {
                return Err(damaged("the cells of a row are out of order"));
            }
            self.text.extend((last..column).map(|_| ','));
        }
        self.span.get_or_insert((column, column)).1 = column;
        self.text += &match value {
            Data::Int(number) => number.to_string(),
            Data::Float(number) => cell::spelled(*number),
            Data::Bool(true) => "TRUE".to_owned(),
            Data::Bool(false) => "FALSE".to_owned(),
            Data::DateTime(time) => time::spelled(time),
            Data::Error(error) => escaped(&error.to_string()),
            Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => escaped(text),
            Data::Empty => String::new(),
        };
        Ok(self.text.len() - before)
    }

    fn padded(self, left: u32, right: u32) -> String {
        let commas = |count: u32| ",".repeat(count as usize);
        match self.span {
            Some((first, last)) => commas(first - left) + &self.text + &commas(right - last) + "\n",
            None => "\n".to_owned(),
        }
    }
}

/// Text as a cell. Quotes tell `1.234` from the stored number, but a quoted `#` starts no comment.
fn escaped(text: &str) -> String {
    let text = text.replace("\r\n", " ").replace(char::is_control, " ");
    match text.contains([',', '"']) || (text.contains('.') && !text.starts_with('#')) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text,
    }
}

/// Lines read as one stream, each freed once it has been read.
struct Joined<I> {
    lines: I,
    current: Cursor<String>,
}

impl<I: Iterator<Item = String>> Read for Joined<I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            self.current = Cursor::new(self.lines.next().unwrap_or_default());
        }
        self.current.read(buffer)
    }
}
