//! Reading a sheet of an xlsx workbook.
//!
//! The sheet is written out as CSV, a row to a line, so that titles, missing values and numbers
//! stored as text follow the same rules as in a text file.

use std::fmt::Write as _;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::cell::Number;
use super::{Decimal, Delimiter, Encoding, ReadError, ReadOptions, rows};
use crate::shown::{Shown, listed};
use crate::table::{Table, TableWarning, WarningKind, folded};

/// A zip archive has its index at the end, so the whole file is held in memory.
const MAX_FILE_BYTES: usize = 512 << 20;
const MAX_UNPACKED_BYTES: usize = 2048 << 20;
/// In the rectangle around a sheet's values.
const MAX_CELLS: usize = 200_000_000;
/// Excel's own limits.
const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 1 << 14;

type Workbook = Xlsx<Cursor<Vec<u8>>>;

pub(super) fn read(source: &mut dyn Read, options: &ReadOptions) -> Result<Table, ReadError> {
    let mut workbook = open(source)?;
    let sheets = workbook.sheets_metadata().to_vec();
    let worksheets = sheets
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    if let Some(name) = &options.sheet {
        let sheets: Vec<String> = worksheets.map(|sheet| sheet.name.clone()).collect();
        let by_number = || sheets.get(name.parse::<usize>().ok()?.checked_sub(1)?);
        let found = sheets.iter().find(|sheet| *sheet == name);
        let found = found.or_else(|| sheets.iter().find(|sheet| folded(sheet) == folded(name)));
        return match found.or_else(by_number) {
            Some(sheet) => read_sheet(&mut workbook, sheet, options),
            None => Err(ReadError::UnknownSheet {
                name: name.clone(),
                sheets,
            }),
        };
    }

    let mut filled = Vec::new();
    for sheet in worksheets.filter(|sheet| sheet.visible == SheetVisible::Visible) {
        if has_values(&mut workbook, &sheet.name).map_err(damaged)? {
            filled.push(sheet.name.clone());
        }
    }
    let (index, mut table) = choose(&mut workbook, &filled, options)?;
    let chosen = filled.remove(index);
    if !filled.is_empty() {
        let (chosen, others) = (Shown(&chosen), listed(&filled));
        table.header_note = Some(format!(
            "in sheet {chosen}; there is also {others} (--sheet)"
        ));
        let message = format!("sheet {chosen} was read; there is also {others} (--sheet)");
        table.warnings.insert(
            0,
            TableWarning::for_file(WarningKind::SheetGuessed, message),
        );
    }
    Ok(table)
}

/// The first sheet that has every expected column or, failing that, the first with a table.
fn choose(
    workbook: &mut Workbook,
    sheets: &[String],
    options: &ReadOptions,
) -> Result<(usize, Table), ReadError> {
    let mut fallback = Err(ReadError::Empty { skipped: 0 });
    for (index, sheet) in sheets.iter().enumerate() {
        match read_sheet(workbook, sheet, options) {
            Ok(table)
                if options
                    .expected_names()
                    .all(|name| table.position(name).is_ok()) =>
            {
                return Ok((index, table));
            }
            Ok(table) if fallback.is_err() => fallback = Ok((index, table)),
            Ok(_) => {}
            // A cover sheet is no table, but a fault in a table must not lead on to another one.
            Err(
                e @ (ReadError::Empty { .. }
                | ReadError::NoRows { .. }
                | ReadError::NoHeader { .. }),
            ) => {
                if index == 0 {
                    fallback = Err(e);
                }
            }
            Err(error) => return Err(error),
        }
    }
    fallback
}

fn open(source: &mut dyn Read) -> Result<Workbook, ReadError> {
    let too_large = |subject: &str, bytes: usize| ReadError::TooLarge {
        subject: subject.to_owned(),
        limit: bytes >> 20,
        unit: "MiB",
    };
    let mut bytes = Vec::new();
    if source
        .take(MAX_FILE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)?
        > MAX_FILE_BYTES
    {
        return Err(too_large("the workbook", MAX_FILE_BYTES));
    }
    let mut archive = zip::ZipArchive::new(Cursor::new(&bytes)).map_err(damaged)?;
    if archive.index_for_name("[Content_Types].xml").is_none() {
        let format = "a zip archive or an OpenDocument file";
        return Err(ReadError::Unsupported { format });
    }
    // calamine stops reading a part before its checksum, and the sizes in the index may be wrong.
    let mut allowance = MAX_UNPACKED_BYTES as u64;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?.take(allowance);
        allowance -= io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        if allowance == 0 {
            return Err(too_large("the unpacked workbook", MAX_UNPACKED_BYTES));
        }
    }
    let workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    if workbook.sheets_metadata().is_empty() {
        let format = "an Office document other than an xlsx workbook";
        return Err(ReadError::Unsupported { format });
    }
    Ok(workbook)
}

fn damaged(reason: impl ToString) -> ReadError {
    ReadError::Damaged {
        format: "workbook",
        reason: reason.to_string(),
    }
}

fn has_values(workbook: &mut Workbook, sheet: &str) -> Result<bool, XlsxError> {
    let mut cells = workbook.worksheet_cells_reader(sheet)?;
    while let Some(cell) = cells.next_cell()? {
        if *cell.get_value() != DataRef::Empty {
            return Ok(true);
        }
    }
    Ok(false)
}

fn read_sheet(
    workbook: &mut Workbook,
    sheet: &str,
    options: &ReadOptions,
) -> Result<Table, ReadError> {
    let too_large = |limit, unit| {
        let subject = format!("sheet {}", Shown(sheet));
        Err(ReadError::TooLarge {
            subject,
            limit,
            unit,
        })
    };
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut lines: Vec<Line> = Vec::new();
    let (mut left, mut right, mut bytes) = (MAX_COLUMNS, 0, 0);
    // Cell by cell, because calamine's `Range` would fill in every empty one.
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let ((row, column), value) = (cell.get_position(), cell.get_value());
        if *value == DataRef::Empty {
            continue;
        }
        if row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(damaged("a cell lies outside the sheet"));
        }
        (left, right) = (left.min(column), right.max(column));
        if lines.len() <= row as usize {
            lines.resize_with(row as usize + 1, Line::default);
        }
        if lines.len().saturating_mul((right - left) as usize + 1) > MAX_CELLS {
            return too_large(
                MAX_CELLS,
                "cells, counting the empty ones between its values",
            );
        }
        bytes += lines[row as usize].push(column, value, options.decimal)?;
        if bytes > MAX_UNPACKED_BYTES {
            return too_large(MAX_UNPACKED_BYTES >> 20, "MiB");
        }
    }
    let options = options
        .clone()
        .delimiter(Delimiter::Comma)
        .encoding(Encoding(encoding_rs::UTF_8));
    let lines = lines.into_iter().map(|line| line.padded(left, right));
    rows::read(
        &mut Joined {
            lines,
            current: Cursor::default(),
        },
        &options,
    )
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
    fn push(
        &mut self,
        column: u32,
        value: &DataRef,
        decimal: Option<Decimal>,
    ) -> Result<usize, ReadError> {
        let before = self.text.len();
        if let Some((_, last)) = self.span {
            if column <= last {
                return Err(damaged("the cells of a row are out of order"));
            }
            self.text.extend((last..column).map(|_| ','));
        }
        self.span.get_or_insert((column, column)).1 = column;
        let text = match value {
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) => spelled(*number, decimal),
            DataRef::Bool(true) => "TRUE".to_owned(),
            DataRef::Bool(false) => "FALSE".to_owned(),
            DataRef::DateTime(time) => iso_8601(time),
            DataRef::Error(error) => error.to_string(),
            DataRef::SharedString(text) => escaped(text),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                escaped(text)
            }
            DataRef::Empty => String::new(),
        };
        // Only where needed, since a quoted `#` starts no comment.
        let quote = if text.contains([',', '"']) { "\"" } else { "" };
        self.text.extend([quote, &text, quote]);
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

fn escaped(text: &str) -> String {
    text.replace('"', "\"\"")
        .replace("\r\n", " ")
        .replace(char::is_control, " ")
}

/// Text that reads back as the same number.
fn spelled(number: f64, decimal: Option<Decimal>) -> String {
    let is_moderate = number == 0.0 || (1e-5..1e15).contains(&number.abs());
    let text = if is_moderate {
        number.to_string()
    } else {
        format!("{number:e}")
    };
    match decimal {
        Some(Decimal::Comma) => text.replace('.', ","),
        // Beside decimal commas stored as text, `1.234` would be taken for thousands.
        None if matches!(Number::parse(&text), Some(Number::Ambiguous(..))) => text + "0",
        _ => text,
    }
}

fn iso_8601(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    if time.is_duration() || !(1.0..3e6).contains(&days) {
        let seconds = (days.abs() * 86_400.0).round() as u64;
        let sign = if days < 0.0 { "-" } else { "" };
        return format!(
            "{sign}{:02}:{:02}:{:02}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60
        );
    }
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    let mut text = format!("{year:04}-{month:02}-{day:02}");
    if (hour, minute, second) != (0, 0, 0) {
        let _ = write!(text, " {hour:02}:{minute:02}:{second:02}");
    }
    text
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
