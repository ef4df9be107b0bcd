//! OpenDocument spreadsheets.

use std::io::{BufReader, Cursor};

use calamine::{Ods, OdsError, Reader};
use quick_xml::events::{BytesStart, Event};

use super::archive::Archive;
use super::sheet::{MAX_COLUMNS, MAX_ROWS, Sheet};
use super::{MAX_HELD_CELLS, Workbook, damaged, time, too_many_held_cells};
use crate::read::ReadError;

/// Of all cells' markup, with each repeat counted.
const MAX_REPEATED_BYTES: usize = 1024 << 20;

pub(super) fn open(bytes: Vec<u8>) -> Result<Box<dyn Workbook>, ReadError> {
    let format = match Ods::new(Cursor::new(bytes)) {
        Ok(ods) => return Ok(Box::new(ods)),
        Err(OdsError::Password) => "a password-protected workbook",
        Err(OdsError::InvalidMime(_) | OdsError::Io(_)) => "a document other than a spreadsheet",
        Err(error) => return Err(damaged(error)),
    };
    Err(ReadError::Unsupported { format })
}

/// Refuses a file whose repeated rows and cells would fill the memory, as calamine copies each.
pub(super) fn check_size(archive: &mut Archive) -> Result<(), ReadError> {
    // calamine says what is wrong with a file that lacks the part, or has it encrypted.
    let Ok(content) = archive.by_name("content.xml") else {
        return Ok(());
    };
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(content));
    xml.config_mut().check_end_names = false;
    let (mut extent, mut buffer) = (Extent::default(), Vec::new());
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) => extent.open(&tag)?,
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(Event::Text(text) | Event::Comment(text)) => extent.add_bytes(text.len()),
            Ok(_) => extent.add_bytes(1),
        }
        if extent.cells() > MAX_HELD_CELLS {
            return Err(too_many_held_cells());
        }
        // calamine would drop it.
        if extent.height > MAX_ROWS as usize || extent.width > MAX_COLUMNS as usize {
            return Err(damaged("a cell lies outside the sheet"));
        }
        if extent.bytes > MAX_REPEATED_BYTES {
            return Err(ReadError::too_many_bytes(
                "the unpacked workbook",
                MAX_REPEATED_BYTES,
            ));
        }
    }
}

/// How far the values of a workbook reach, so far.
#[derive(Default)]
struct Extent {
    earlier_sheets: usize,
    /// Those of the sheet's rectangle.
    height: usize,
    width: usize,
    /// Up to the end of the present row and cell.
    rows: usize,
    columns: usize,
    row_repeats: usize,
    /// How often the present cell is copied. Zero if it is empty.
    copies: usize,
    bytes: usize,
}

impl Extent {
    fn cells(&self) -> usize {
        let rectangle = self.height.saturating_mul(self.width);
        self.earlier_sheets.saturating_add(rectangle)
    }

    fn add_bytes(&mut self, bytes: usize) {
        self.bytes = self.bytes.saturating_add(bytes.saturating_mul(self.copies));
    }

    fn open(&mut self, tag: &BytesStart) -> Result<(), ReadError> {
        match tag.name().as_ref() {
            "table:table" => {
                *self = Self {
                    earlier_sheets: self.cells(),
                    bytes: self.bytes,
                    ..Self::default()
                };
            }
            "table:table-row" => {
                self.row_repeats = count(tag, "table:number-rows-repeated")?;
                self.rows = self.rows.saturating_add(self.row_repeats);
                (self.columns, self.copies) = (0, 0);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                let repeats = count(tag, "table:number-columns-repeated")?;
                self.columns = self.columns.saturating_add(repeats);
                self.copies = 0;
                if tag.contains("value") || tag.contains("table:formula") {
                    (self.height, self.width) = (self.rows, self.width.max(self.columns));
                    self.copies = repeats.saturating_mul(self.row_repeats);
                    self.add_bytes(tag.len());
                }
            }
            "text:s" => self.add_bytes(count(tag, "text:c")?),
            _ => self.add_bytes(1),
        }
        Ok(())
    }
}

/// An attribute that counts something, and is one by default.
fn count(tag: &BytesStart, name: &str) -> Result<usize, ReadError> {
    let mut count = 1;
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(damaged)?;
        if attribute.key.as_ref() == name {
            let positive = attribute.value.parse().ok().filter(|&count| count > 0);
            count = positive.ok_or_else(|| damaged(format!("{name} is not a count")))?;
        }
    }
    Ok(count)
}

impl Workbook for Ods<Cursor<Vec<u8>>> {
    fn tabs(&self) -> &[calamine::Sheet] {
        self.sheets_metadata()
    }

    fn has_values(&mut self, name: &str) -> Result<bool, ReadError> {
        Ok(!self.worksheet_range(name).map_err(damaged)?.is_empty())
    }

    fn sheet(&mut self, name: &str) -> Result<Sheet, ReadError> {
        let mut values = self.worksheet_range(name).map_err(damaged)?;
        for row in 0..values.height() {
            values[row].iter_mut().for_each(time::respell_iso);
        }
        let formulas = self.worksheet_formula(name).map_err(damaged)?;
        Sheet::from_ranges(name, &values, &formulas)
    }
}
