//! Office Open XML workbooks, which are read a cell at a time.

use std::collections::HashSet;
use std::io::{Cursor, Read};

use calamine::{Data, DataRef, Reader, Xlsx, XlsxError};

use super::archive::Archive;
use super::formulas::Saved;
use super::sheet::Sheet;
use super::{Workbook, damaged, number_format};
use crate::read::ReadError;

/// How far into the workbook's index its settings are looked for.
const MAX_INDEX_BYTES: u64 = 16 << 20;

struct Book {
    xlsx: Xlsx<Cursor<Vec<u8>>>,
    awaits_calculation: bool,
}

/// Whether the workbook says that it was not calculated, as one that a program wrote does.
pub(super) fn awaits_calculation(archive: &mut Archive) -> bool {
    let mut index = String::new();
    let is_read = archive.by_name("xl/workbook.xml").is_ok_and(|part| {
        part.take(MAX_INDEX_BYTES)
            .read_to_string(&mut index)
            .is_ok()
    });
    let setting = |name: &str| {
        let (_, value) = index.split_once(name)?;
        Some(
            value
                .trim_start_matches(['"', '\''])
                .starts_with(['1', 't']),
        )
    };
    is_read && (setting("fullCalcOnLoad=") == Some(true) || setting("calcOnSave=") == Some(false))
}

pub(super) fn open(
    bytes: Vec<u8>,
    awaits_calculation: bool,
) -> Result<Box<dyn Workbook>, ReadError> {
    let xlsx = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    if xlsx.sheets_metadata().is_empty() {
        let format = "an Office document other than a workbook";
        return Err(ReadError::Unsupported { format });
    }
    Ok(Box::new(Book {
        xlsx,
        awaits_calculation,
    }))
}

impl Book {
    /// The numbers that calamine takes for dates, because of a unit in their format.
    ///
    /// They need a pass of their own: calamine gives a cell's style or its formula, but not both.
    fn false_dates(&mut self, name: &str) -> Result<HashSet<(u32, u32)>, XlsxError> {
        let mut cells = self.xlsx.worksheet_cells_reader(name)?;
        let has_unit = |style: &calamine::Style| {
            let format = style.number_format.as_ref();
            format.is_some_and(|format| number_format::has_bare_unit(&format.format_code))
        };
        let has_unit: Vec<bool> = cells.styles().iter().map(has_unit).collect();
        let mut places = HashSet::new();
        if has_unit.contains(&true) {
            while let Some((cell, style)) = cells.next_cell_with_style_id()? {
                let is_date = matches!(cell.get_value(), DataRef::DateTime(_));
                if is_date && has_unit.get(style) == Some(&true) {
                    places.insert(cell.get_position());
                }
            }
        }
        Ok(places)
    }
}

impl Workbook for Book {
    fn tabs(&self) -> &[calamine::Sheet] {
        self.xlsx.sheets_metadata()
    }

    fn has_values(&mut self, name: &str) -> Result<bool, ReadError> {
        let mut cells = self.xlsx.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            if *cell.get_value() != DataRef::Empty {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn sheet(&mut self, name: &str) -> Result<Sheet, ReadError> {
        let false_dates = self.false_dates(name).map_err(damaged)?;
        let mut sheet = Sheet::new(name);
        // Cell by cell, because calamine's `Range` would fill in every empty one.
        let mut cells = self.xlsx.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            let value = match Data::from(cell.value) {
                Data::DateTime(time) if false_dates.contains(&cell.pos) => {
                    Data::Float(time.as_f64())
                }
                value => value,
            };
            if cell.formula.is_some() {
                let saved = match &value {
                    Data::Empty => Saved::Nothing,
                    Data::Float(0.0) if self.awaits_calculation => Saved::Placeholder,
                    Data::DateTime(time) if time.as_f64() == 0.0 && self.awaits_calculation => {
                        Saved::Placeholder
                    }
                    _ => Saved::Value,
                };
                sheet.formulas.push(cell.pos, saved);
            }
            sheet.push(cell.pos, &value)?;
        }
        Ok(sheet)
    }
}
