//! Workbooks of Excel 95 to 2003.

use std::io::{self, Cursor, Read, Seek, Write};

use calamine::{Reader, Xls, XlsError, XlsOptions};
use cfb::CompoundFile;

use super::sheet::Sheet;
use super::{MAX_HELD_CELLS, Workbook, damaged, number_format, too_many_held_cells};
use crate::read::ReadError;

const FORMAT_RECORD: u16 = 0x041e;
const END_RECORD: u16 = 0x000a;

pub(super) fn open(mut bytes: Vec<u8>) -> Result<Box<dyn Workbook>, ReadError> {
    let unsupported = |format| Err(ReadError::Unsupported { format });
    let protected = "a password-protected workbook";
    let mut file = CompoundFile::open(Cursor::new(&mut bytes[..])).map_err(damaged)?;
    match ["Workbook", "Book"]
        .into_iter()
        .find(|name| file.is_stream(name))
    {
        Some(name) => file
            .open_stream(name)
            .and_then(disarm_units)
            .map_err(damaged)?,
        None if file.is_stream("EncryptedPackage") => return unsupported(protected),
        None => return unsupported("an Office document other than a workbook"),
    }
    drop(file);

    let mut options = XlsOptions::default();
    options.max_cells = MAX_HELD_CELLS;
    match Xls::new_with_options(Cursor::new(bytes), options) {
        Ok(xls) => Ok(Box::new(xls)),
        Err(XlsError::Password) => unsupported(protected),
        Err(XlsError::CellLimitExceeded { .. }) => Err(too_many_held_cells()),
        Err(error) => Err(damaged(error)),
    }
}

/// Blanks the formats such as `0.0 kg`, which calamine would take for dates and does not show.
fn disarm_units(mut stream: impl Read + Write + Seek) -> io::Result<()> {
    let mut records = Vec::new();
    stream.read_to_end(&mut records)?;
    let (mut rest, mut has_changed) = (&mut records[..], false);
    while let Some((&mut [a, b, c, d], tail)) = rest.split_first_chunk_mut()
        && let kind = u16::from_le_bytes([a, b])
        && kind != END_RECORD
        && let Some((body, tail)) = tail.split_at_mut_checked(u16::from_le_bytes([c, d]).into())
    {
        // The format's number, its length and its encoding take five bytes.
        if let (FORMAT_RECORD, Some(format)) = (kind, body.get_mut(5..)) {
            let ascii = format.iter().filter(|&&byte| byte != 0);
            let text: String = ascii.map(|&byte| char::from(byte)).collect();
            if number_format::has_bare_unit(&text) {
                format.fill(b' ');
                has_changed = true;
            }
        }
        rest = tail;
    }
    if has_changed {
        stream.rewind()?;
        stream.write_all(&records)?;
        stream.flush()?;
    }
    Ok(())
}

impl Workbook for Xls<Cursor<Vec<u8>>> {
    fn tabs(&self) -> &[calamine::Sheet] {
        self.sheets_metadata()
    }

    fn has_values(&mut self, name: &str) -> Result<bool, ReadError> {
        Ok(!self.worksheet_range(name).map_err(damaged)?.is_empty())
    }

    fn sheet(&mut self, name: &str) -> Result<Sheet, ReadError> {
        let values = self.worksheet_range(name).map_err(damaged)?;
        let formulas = self.worksheet_formula(name).map_err(damaged)?;
        Sheet::from_ranges(name, &values, &formulas)
    }
}
