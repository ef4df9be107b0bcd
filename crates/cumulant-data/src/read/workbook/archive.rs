//! Opening the workbooks that are zip archives.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use super::{Workbook, damaged, ods, xlsx};
use crate::read::ReadError;

pub(super) const MAX_UNPACKED_BYTES: usize = 2048 << 20;

pub(super) type Archive<'b> = ZipArchive<Cursor<&'b [u8]>>;

pub(super) fn open(bytes: Vec<u8>) -> Result<Box<dyn Workbook>, ReadError> {
    let mut archive = ZipArchive::new(Cursor::new(&bytes[..])).map_err(damaged)?;
    let has = |part| archive.index_for_name(part).is_some();
    let (is_office, is_open_document) = (has("[Content_Types].xml"), has("mimetype"));
    if has("xl/workbook.bin") {
        let format = "a binary (xlsb) workbook";
        return Err(ReadError::Unsupported { format });
    }
    if !is_office && !is_open_document {
        let format = "a zip archive";
        return Err(ReadError::Unsupported { format });
    }
    check_parts(&mut archive)?;
    if is_office {
        let awaits_calculation = xlsx::awaits_calculation(&mut archive);
        xlsx::open(bytes, awaits_calculation)
    } else {
        ods::check_size(&mut archive)?;
        ods::open(bytes)
    }
}

/// calamine stops reading a part before its checksum, and the sizes in the index may be wrong.
fn check_parts(archive: &mut Archive) -> Result<(), ReadError> {
    let mut allowance = MAX_UNPACKED_BYTES as u64;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?.take(allowance);
        allowance -= io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        if allowance == 0 {
            return Err(ReadError::too_many_bytes(
                "the unpacked workbook",
                MAX_UNPACKED_BYTES,
            ));
        }
    }
    Ok(())
}
