//! Telling text from gzip, workbooks, Parquet and everything else, by the first bytes.

use std::io::{self, Read};

use super::rows::{self, Source};
use super::{ReadError, ReadOptions};
use crate::table::Table;

const GZIP: &[u8] = b"\x1f\x8b";
/// With the first byte of a page or of the index, since a name in a header may start with `PAR1`.
const PARQUET: &[u8] = b"PAR1\x15";
pub(super) const ZIP: &[u8] = b"PK\x03\x04";
/// The container of xls workbooks, and of any Office document that has a password.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// Formats that people mistake for a table, or that hold one which cannot be read here.
const REFUSED: &[(&[u8], &str)] = &[
    (b"\xff\xfe\0\0", "UTF-32 text"),
    (b"\0\0\xfe\xff", "UTF-32 text"),
    (b"%PDF-", "a PDF document"),
    (b"\x89PNG", "a binary PNG image"),
    (b"II*\0", "a binary TIFF image"),
    (b"MM\0*", "a binary TIFF image"),
    (b"SQLite format", "a binary SQLite database"),
    (b"RDX3\n", "binary R data"),
    (b"X\n\0\0\0", "binary R data"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"\x28\xb5\x2f\xfd", "compressed with Zstandard"),
    (b"BZh91AY&SY", "compressed with bzip2"),
    (b"<?xml", "an XML document"),
    (b"<!DOCTYPE", "a web page"),
    (b"<!doctype", "a web page"),
    (b"<html", "a web page"),
];

pub(super) fn read(source: &mut dyn Read, options: &ReadOptions) -> Result<Table, ReadError> {
    let mut source = peek(source)?;
    if start(&source).starts_with(GZIP) {
        read_gzip(&mut source, options)
    } else {
        read_unpacked(source, options)
    }
}

/// Reads a format whose index is at the file's end, so that the whole file must be held.
#[cfg(any(feature = "excel", feature = "parquet"))]
fn read_whole(
    source: &mut dyn Read,
    format: &'static str,
    read: impl FnOnce(Vec<u8>) -> Result<Table, ReadError> + std::panic::UnwindSafe,
) -> Result<Table, ReadError> {
    const MAX_BYTES: usize = 512 << 20;
    let mut bytes = Vec::new();
    if source.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)? > MAX_BYTES {
        return Err(ReadError::too_many_bytes(
            &format!("the {format}"),
            MAX_BYTES,
        ));
    }
    // The crates that decode these formats assert some of what they expect of a file.
    std::panic::catch_unwind(|| read(bytes)).unwrap_or_else(|_| {
        let reason = "its parts contradict each other".to_owned();
        Err(ReadError::Damaged { format, reason })
    })
}

/// A source whose first bytes can be looked at before they are read.
type Peeked<'a> = io::Chain<io::Cursor<Vec<u8>>, &'a mut dyn Read>;

fn peek(source: &mut dyn Read) -> io::Result<Peeked<'_>> {
    let mut start = Vec::new();
    source.take(16).read_to_end(&mut start)?;
    Ok(io::Cursor::new(start).chain(source))
}

fn start<'a>(source: &'a Peeked) -> &'a [u8] {
    source.get_ref().0.get_ref()
}

fn read_unpacked(mut source: Peeked, options: &ReadOptions) -> Result<Table, ReadError> {
    let start = start(&source);
    if start.starts_with(ZIP) || start.starts_with(COMPOUND_FILE) {
        #[cfg(feature = "excel")]
        return read_whole(&mut source, "workbook", |bytes| {
            super::workbook::read(bytes, options)
        });
        #[cfg(not(feature = "excel"))]
        return Err(ReadError::Unsupported {
            format: "a workbook or zip archive, which needs the `excel` feature",
        });
    }
    if let Some(&(_, format)) = REFUSED.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(ReadError::Unsupported { format });
    }
    if let Some(name) = options.sheet.clone() {
        let sheets = Vec::new();
        return Err(ReadError::UnknownSheet { name, sheets });
    }
    if start.starts_with(PARQUET) {
        #[cfg(feature = "parquet")]
        return read_whole(&mut source, "Parquet file", |bytes| {
            super::parquet::read(bytes, options)
        });
        #[cfg(not(feature = "parquet"))]
        return Err(ReadError::Unsupported {
            format: "binary Parquet data, which needs the `parquet` feature",
        });
    }
    rows::read(&mut source, Source::File, options).map(|(table, _)| table)
}

#[cfg(feature = "gzip")]
fn read_gzip(source: &mut dyn Read, options: &ReadOptions) -> Result<Table, ReadError> {
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};

    let mut unpacked = super::gzip::Members::new(source);
    let table = peek(&mut unpacked)
        .map_err(ReadError::from)
        .and_then(|source| read_unpacked(source, options));
    table.map_err(|error| match error {
        ReadError::Io(e) if matches!(e.kind(), InvalidData | InvalidInput | UnexpectedEof) => {
            ReadError::Damaged {
                format: "gzip file",
                reason: e.to_string(),
            }
        }
        other => other,
    })
}

#[cfg(not(feature = "gzip"))]
fn read_gzip(_: &mut dyn Read, _: &ReadOptions) -> Result<Table, ReadError> {
    Err(ReadError::Unsupported {
        format: "compressed with gzip, which needs the `gzip` feature",
    })
}
