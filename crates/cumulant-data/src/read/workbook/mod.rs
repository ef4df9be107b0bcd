//! Reading a sheet of an xlsx, xls or OpenDocument workbook.
//!
//! Each format hands its cells to a `Sheet`, which is read as CSV, so that titles, missing values
//! and numbers stored as text follow the same rules as in a text file.

mod archive;
mod formulas;
mod number_format;
mod ods;
mod sheet;
mod time;
mod xls;
mod xlsx;

use calamine::{SheetType, SheetVisible};

use self::sheet::Sheet;
use super::container::ZIP;
use super::{ReadError, ReadOptions};
use crate::shown::{Shown, listed};
use crate::table::{Table, TableWarning, WarningKind, folded};

/// In the rectangles around all sheets' values, for the formats that calamine holds whole.
const MAX_HELD_CELLS: usize = 8_000_000;

/// An open workbook of any format.
trait Workbook {
    fn tabs(&self) -> &[calamine::Sheet];

    fn has_values(&mut self, name: &str) -> Result<bool, ReadError>;

    fn sheet(&mut self, name: &str) -> Result<Sheet, ReadError>;
}

pub(super) fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Table, ReadError> {
    let mut workbook = match bytes.starts_with(ZIP) {
        true => archive::open(bytes)?,
        false => xls::open(bytes)?,
    };
    let mut tabs = workbook.tabs().to_vec();
    tabs.retain(|tab| tab.typ == SheetType::WorkSheet);
    let (mut table, doubt) = match &options.sheet {
        Some(request) => {
            let (name, doubt) = find(&tabs, request)?;
            (workbook.sheet(name)?.read(options)?, doubt)
        }
        None => read_likeliest(&mut *workbook, &tabs, options)?,
    };
    let doubt = doubt.map(|message| TableWarning::for_file(WarningKind::SheetGuessed, message));
    table.warnings.splice(0..0, doubt);
    Ok(table)
}

fn is_visible(tab: &calamine::Sheet) -> bool {
    tab.visible == SheetVisible::Visible
}

/// The sheet of a name or a number, and a warning if the caller may have counted otherwise.
fn find<'t>(
    tabs: &'t [calamine::Sheet],
    request: &str,
) -> Result<(&'t str, Option<String>), ReadError> {
    let exact = tabs.iter().find(|tab| tab.name == request);
    let loose = || tabs.iter().find(|tab| folded(&tab.name) == folded(request));
    if let Some(tab) = exact.or_else(loose) {
        return Ok((&tab.name, None));
    }
    let start = request.parse::<usize>().ok().and_then(|n| n.checked_sub(1));
    let index = start.and_then(|start| (start..tabs.len()).find(|&i| is_visible(&tabs[i])));
    let Some(index) = index else {
        return Err(ReadError::UnknownSheet {
            name: request.to_owned(),
            sheets: tabs.iter().map(|tab| tab.name.clone()).collect(),
        });
    };
    let hidden = tabs[..index].iter().filter(|tab| !is_visible(tab));
    let hidden: Vec<String> = hidden.map(|tab| tab.name.clone()).collect();
    let name = &tabs[index].name;
    let doubt = (!hidden.is_empty()).then(|| {
        format!(
            "sheet {} was read for number {request}, but hidden sheets stand before it: {}; give \
             a name to be sure (--sheet)",
            Shown(name),
            listed(&hidden)
        )
    });
    Ok((name, doubt))
}

/// The table of the likeliest visible sheet, and a warning if there are others.
fn read_likeliest(
    workbook: &mut dyn Workbook,
    tabs: &[calamine::Sheet],
    options: &ReadOptions,
) -> Result<(Table, Option<String>), ReadError> {
    let mut filled = Vec::new();
    for tab in tabs.iter().filter(|tab| is_visible(tab)) {
        if workbook.has_values(&tab.name)? {
            filled.push(tab.name.clone());
        }
    }
    let (index, mut table) = choose(workbook, &filled, options)?;
    let chosen = filled.remove(index);
    if filled.is_empty() {
        return Ok((table, None));
    }
    let (chosen, others) = (Shown(&chosen), listed(&filled));
    table.header_note = Some(format!(
        "in sheet {chosen}; there is also {others} (--sheet)"
    ));
    let doubt = format!("sheet {chosen} was read; there is also {others} (--sheet)");
    Ok((table, Some(doubt)))
}

/// The first sheet that has every expected column or, failing that, the first with a table.
fn choose(
    workbook: &mut dyn Workbook,
    sheets: &[String],
    options: &ReadOptions,
) -> Result<(usize, Table), ReadError> {
    let has_columns = |table: &Table| {
        let mut names = options.expected_names();
        names.all(|name| table.position(name).is_ok())
    };
    let mut fallback = Err(ReadError::Empty { skipped: 0 });
    for (index, name) in sheets.iter().enumerate() {
        match workbook.sheet(name)?.read(options) {
            Ok(table) if has_columns(&table) => return Ok((index, table)),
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

fn damaged(reason: impl ToString) -> ReadError {
    ReadError::Damaged {
        format: "workbook",
        reason: reason.to_string(),
    }
}

fn too_many_held_cells() -> ReadError {
    ReadError::TooLarge {
        subject: "the workbook".to_owned(),
        limit: MAX_HELD_CELLS,
        unit: "cells, counting the empty ones between its values; save the sheet as xlsx or CSV",
    }
}
