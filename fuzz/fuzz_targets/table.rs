//! Any bytes give a typed error or a table whose parts agree.

#![no_main]

use std::io::{Cursor, Write};

use cumulant_data::{Column, Decimal, Delimiter, ReadOptions, Table};
use libfuzzer_sys::fuzz_target;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

const XLSX: &[u8] =
    include_bytes!("../../crates/cumulant-data/tests/it/tables/fixtures/typed.xlsx");
const ODS: &[u8] = include_bytes!("../../crates/cumulant-data/tests/it/tables/fixtures/typed.ods");

fuzz_target!(|bytes: &[u8]| {
    // Checksums keep mutations out of a workbook, so a sheet's XML is packed here.
    let packed = match bytes {
        [b'<', b'w', ..] => Some(with_part(XLSX, "xl/worksheets/sheet1.xml", bytes)),
        [b'<', b'o', ..] => Some(with_part(ODS, "content.xml", bytes)),
        _ => None,
    };
    let bytes = packed.as_deref().unwrap_or(bytes);
    let plain = ReadOptions::new();
    let names = check(bytes, &plain).map(|table| table.names().to_vec());
    let names = names.unwrap_or_default();
    // The length picks the options, so that a seed needs no byte of its own for them.
    let options = match bytes.len() % 4 {
        0 => plain.columns(names.first()).keep_empty_rows(true),
        1 => plain.text_columns(names.last()).missing(["-999", "M"]),
        2 => plain.decimal(Decimal::Comma).sheet("1"),
        _ => plain.delimiter(Delimiter::Whitespace).skip(1),
    };
    check(bytes, &options);
});

/// An archive with one part replaced.
fn with_part(archive: &[u8], name: &str, contents: &[u8]) -> Vec<u8> {
    let mut old = ZipArchive::new(Cursor::new(archive)).unwrap();
    let mut new = ZipWriter::new(Cursor::new(Vec::new()));
    let replaced = old.index_for_name(name);
    for index in (0..old.len()).filter(|&index| Some(index) != replaced) {
        new.raw_copy_file(old.by_index_raw(index).unwrap()).unwrap();
    }
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    new.start_file(name, stored).unwrap();
    new.write_all(contents).unwrap();
    new.finish().unwrap().into_inner()
}

fn check(bytes: &[u8], options: &ReadOptions) -> Option<Table> {
    let table = options
        .read(bytes)
        .map_err(|error| error.to_string())
        .ok()?;
    assert!(table.rows() > 0);
    assert!(
        (0..table.rows())
            .map(|row| table.line(row).unwrap())
            .is_sorted_by(|a, b| a < b)
    );
    for name in table.names().iter().take(100) {
        let rows = match table.column(name) {
            Ok(Column::Numbers(values)) => values.len(),
            Ok(Column::Logical(values)) => values.len(),
            Ok(Column::Factor(factor)) => factor.codes().len(),
            _ => continue,
        };
        assert_eq!(rows, table.rows());
    }
    Some(table)
}
