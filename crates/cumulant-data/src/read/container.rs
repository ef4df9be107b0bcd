//! Telling text from gzip, workbooks and everything else, by the first bytes.

use std::io::{self, Read};

use super::{ReadError, ReadOptions, rows};
use crate::table::Table;

const GZIP: &[u8] = b"\x1f\x8b";
const ZIP: &[u8] = b"PK\x03\x04";

/// Formats that people mistake for a table, or that hold one which cannot be read here.
const REFUSED: &[(&[u8], &str)] = &[
    (
        b"\xd0\xcf\x11\xe0",
        "an old (xls) or password-protected Office document",
    ),
    (b"\xff\xfe\0\0", "UTF-32 text"),
    (b"\0\0\xfe\xff", "UTF-32 text"),
    (b"%PDF-", "a PDF document"),
    (b"\x89PNG", "a binary PNG image"),
    (b"II*\0", "a binary TIFF image"),
    (b"MM\0*", "a binary TIFF image"),
    (b"PAR1\x15", "binary Parquet data"),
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
    if start.starts_with(ZIP) {
        #[cfg(feature = "excel")]
        return super::workbook::read(&mut source, options);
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
    rows::read(&mut source, options)
}

#[cfg(feature = "gzip")]
fn read_gzip(source: &mut dyn Read, options: &ReadOptions) -> Result<Table, ReadError> {
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};

    let mut unpacked = flate2::read::MultiGzDecoder::new(source);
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
