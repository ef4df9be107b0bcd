//! What a test of the public API would need gigabytes or a full disk to reach.

use std::fs::File;
use std::io::Read;

use super::*;
use crate::geotiff::Reader;

/// A writer of one row, as if `start` bytes came before it.
fn writer_from(path: &Path, start: u64) -> Writer {
    let writer = Writer::create(path, &Grid::new(2, 1), &["a"], Compression::Deflate).unwrap();
    lock(&writer.output).end = start;
    writer
}

// The files are holes but for their ends.
#[cfg(unix)]
#[test]
fn only_a_file_past_four_gibibytes_is_a_bigtiff() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.tif");
    // In the second, the pixels end below the limit and the directory does not.
    for (start, version) in [((1 << 32) - 1000, 42), ((1 << 32) - 100, 43), (1 << 33, 43)] {
        let writer = writer_from(&path, start);
        writer.write_rows(0, &[[1.5, -2.0]]).unwrap();
        writer.finish().unwrap();

        let mut magic = [0; 4];
        File::open(&path).unwrap().read_exact(&mut magic).unwrap();
        assert_eq!(u16::from_ne_bytes([magic[2], magic[3]]), version);
        let mut row = [[0.0; 2]];
        let mut reader = Reader::open(&path).unwrap();
        reader.read_rows(0..1, &[0], &mut row).unwrap();
        assert_eq!(row, [[1.5, -2.0]]);
    }
}

#[test]
fn a_failed_write_cannot_be_finished() {
    let folder = tempfile::tempdir().unwrap();
    let writer = writer_from(&folder.path().join("out.tif"), 1 << 63);
    assert!(writer.write_rows(0, &[[1.0, 2.0]]).is_err());
    let error = writer.finish().unwrap_err();
    assert!(matches!(error, Error::Incomplete { written: 0, .. }));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_full_disk_is_named() {
    let error = Error::writing(Path::new("out.tif"), io::ErrorKind::StorageFull.into());
    let message = error.to_string();
    assert!(message.starts_with("cannot write out.tif: the disk is full"));
}
