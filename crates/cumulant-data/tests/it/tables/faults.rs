//! Files that must be refused.

use std::io::{self, Read};

use cumulant_data::{ReadError, ReadOptions, Table, TableError};

use super::{WIND, assert_mentions, fixture, numbers, read};

#[track_caller]
fn refusal(file: impl AsRef<[u8]>) -> ReadError {
    let outcome = ReadOptions::new().read(file.as_ref());
    outcome.expect_err(&String::from_utf8_lossy(
        &file.as_ref()[..file.as_ref().len().min(80)],
    ))
}

#[test]
fn an_empty_file_and_a_lone_header_are_refused() {
    for file in [
        "",
        "\u{feff}",
        " \n\r\n",
        ",,\n,,\n",
        "# only a comment\n",
        "sep=;\n",
    ] {
        assert!(matches!(refusal(file), ReadError::Empty { .. }), "{file:?}");
    }
    for file in ["x", "x,y", "x,y\n\n,\n", "x y\n# none yet\n"] {
        assert!(
            matches!(refusal(file), ReadError::NoRows { line: 1, .. }),
            "{file:?}"
        );
    }
    let skipped = ReadOptions::new().skip(usize::MAX).read(WIND.as_bytes());
    assert_mentions(skipped.unwrap_err(), &["--skip"]);
}

#[test]
fn data_without_a_header_is_refused() {
    for file in [
        WIND.split_once('\n').unwrap().1,
        "1.5\n2.5\n",
        "1;2,5\n3;4,5\n",
        "1 2\n3 4\n",
        "a,1.5\nb,2.5\n",
    ] {
        assert!(
            matches!(refusal(file), ReadError::NoHeader { line: 1, .. }),
            "{file:?}"
        );
    }
}

#[test]
fn a_ragged_row_is_refused_with_its_line() {
    for (file, expected) in [
        ("x,y\n1,2\n3\n5,6\n", 3),
        ("x,y\n1,2\n3,4\n5", 4),
        ("x,y\n1,2\n3,4,5\n6,7\n", 3),
        ("x,y,z\n1,2,3\n1,2,5,\n1,2,3\n", 3),
        ("x,y\n1,2,3\n", 2),
        ("x,y\n3,1,6,0\n5,0,1,2\n", 2),
        ("x,y\n3,1,6\n5,0,1\n", 2),
        ("x,y,z\n1,2\n3,4\n", 2),
        ("x y z\n1 2 3\n4   6\n7 8 9\n", 3),
        ("x\ty\tz\n1\t2\t3\n4\t6\n7\t8\t9\n", 3),
        ("g,y\na,1\nb\nc,3\n", 3),
        ("g,y\na,1\nc,3\nb", 4),
    ] {
        let error = refusal(file);
        assert!(
            matches!(error, ReadError::Ragged { line, .. } if line == expected),
            "{file:?}: {error}"
        );
    }
    assert!(matches!(
        refusal("x,g\n1,a\n2,\"b,c\n3,d\n4,e\n"),
        ReadError::UnclosedQuote { line: 3, .. }
    ));
}

#[test]
fn a_duplicated_name_fails_only_when_it_is_used() {
    let table = read("x,y,x\n1,2,3\n");
    assert!(matches!(
        table.column("x"),
        Err(TableError::DuplicateName { .. })
    ));
    assert_eq!(numbers(&table, "y"), [2.0]);
}

#[test]
fn other_kinds_of_file_are_named() {
    assert_mentions(refusal((0..=255).collect::<Vec<u8>>()), &["binary"]);
    assert_mentions(refusal([0; 100]), &["binary"]);
    assert_mentions(refusal("%PDF-1.7\n"), &["PDF"]);
    assert_mentions(refusal(b"\xd0\xcf\x11\xe0\xa1\xb1"), &["workbook"]);
    assert!(matches!(
        Table::read(fixture("absent.csv")),
        Err(ReadError::Io(_))
    ));
    assert_mentions(
        ReadOptions::new()
            .sheet("1")
            .read(WIND.as_bytes())
            .unwrap_err(),
        &["not a workbook"],
    );
}

#[cfg(feature = "gzip")]
#[test]
fn a_gzip_file_cut_short_is_refused() {
    let file = std::fs::read(fixture("pandas_gzip.csv.gz")).unwrap();
    for length in 2..file.len() {
        assert!(
            matches!(refusal(&file[..length]), ReadError::Damaged { .. }),
            "{length}"
        );
    }
}

#[test]
fn endless_lines_are_refused() {
    for (start, byte) in [("", b'x'), ("x,y\n1,2\n", b','), ("x,y\n1,\"", b'x')] {
        let error = ReadOptions::new()
            .read(start.as_bytes().chain(io::repeat(byte)))
            .unwrap_err();
        assert!(
            matches!(error, ReadError::TooLarge { .. }),
            "{start:?}: {error}"
        );
    }
}
