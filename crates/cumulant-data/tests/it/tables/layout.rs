//! Files in which the delimiter, the header or the rows are easy to mistake.

use cumulant_data::ReadOptions;

use super::{assert_mentions, codes, numbers, optional, read, words};

#[test]
fn the_delimiter_and_the_header_are_found() {
    for (file, names, last) in [
        (
            "wind, m/s;temp, C\n3,1;6,5\n5,0;1,5\n",
            &["wind, m/s", "temp, C"][..],
            [6.5, 1.5],
        ),
        ("wind\n3,1\n5,5\n", &["wind"], [3.1, 5.5]),
        ("wind\n1,5\n2,5\n", &["wind"], [1.5, 2.5]),
        ("wind, m/s\n3,1\n5,5\n", &["wind, m/s"], [3.1, 5.5]),
        ("wind speed\n3.1\n5.5\n", &["wind speed"], [3.1, 5.5]),
        ("a,b\n3,1\n5,5\n", &["a", "b"], [1.0, 5.0]),
        ("a, b\n3, 1\n5, 5\n", &["a", "b"], [1.0, 5.0]),
        ("a;b,c\n3,1\n5,5\n", &["a;b", "c"], [1.0, 5.0]),
        (
            "the site,x\nNew York,1\nSan Jose,2\n",
            &["the site", "x"],
            [1.0, 2.0],
        ),
        (
            "site      wind speed\nNew York  3\nNome      4\n",
            &["site", "wind speed"],
            [3.0, 4.0],
        ),
        (
            "country,1990,1991\nPeru,1,2\nChad,3,4\n",
            &["country", "1990", "1991"],
            [2.0, 4.0],
        ),
        (
            "7,\"SAND POINT\",-9\nday,x,y\n1,2,3\n2,3,4\n",
            &["day", "x", "y"],
            [3.0, 4.0],
        ),
        (
            "Site,Nome\nHeight,7\nx,y\n1,2\n3,4\n",
            &["x", "y"],
            [2.0, 4.0],
        ),
        ("Height,7\ng,y\na,2\nb,4\n", &["g", "y"], [2.0, 4.0]),
        ("Noon wind\nx y\n1 2\n3 4\n", &["x", "y"], [2.0, 4.0]),
        ("x,g,y\nNA,a,2\nNA,b,4\n", &["x", "g", "y"], [2.0, 4.0]),
        ("#,y\n1,2\n2,4\n", &["y"], [2.0, 4.0]),
        ("#x,y\n1,2\n2,4\n", &["x", "y"], [2.0, 4.0]),
        ("x y\n1 2 # checked\n2 4\n", &["x", "y"], [2.0, 4.0]),
        ("x,\"y\n(m)\"\n1,2\n2,4\n", &["x", "y (m)"], [2.0, 4.0]),
    ] {
        let table = ReadOptions::new()
            .read(file.as_bytes())
            .unwrap_or_else(|e| panic!("{file:?}: {e}"));
        assert_eq!(table.names(), names, "{file:?}");
        assert_eq!(numbers(&table, names[names.len() - 1]), last, "{file:?}");
    }
}

#[test]
fn a_table_of_words_alone_keeps_its_first_row() {
    for file in [
        "a,b\nx y,u\nz,v\n",
        "Title\na;b\nx y;u\nz;v\n",
        ",a,b\nr,x y,u\ns,z,v\n",
        "a\nx y\nz\n",
    ] {
        assert_eq!(words(&read(file), "a"), ["x y", "z"], "{file:?}");
    }
}

#[test]
fn expected_names_find_a_header_that_shape_alone_does_not() {
    let with = |names: &[&str], file: &str| {
        ReadOptions::new()
            .columns(names)
            .read(file.as_bytes())
            .unwrap()
    };
    assert_eq!(words(&with(&["a"], "Nome,Alaska\na,b\nx,u\n"), "a"), ["x"]);
    assert_eq!(
        numbers(&with(&["# visits"], "# visits,age\n1,30\n"), "# visits"),
        [1.0]
    );
    let error = with(&["x"], "x,y\nlost,lost\n1,2\n3,4\n")
        .column("x")
        .unwrap_err();
    assert_mentions(error, &["line 2", "lost"]);
    // A name that the file lacks is reported by the table.
    let error = with(&["b"], "g,y\na,1\nb,2\nc,3\n")
        .column("b")
        .unwrap_err();
    assert_mentions(error, &["`g`, `y`", "line 1"]);
}

#[test]
fn lines_that_are_not_data_are_left_out_with_a_warning() {
    for (file, line) in [
        ("x,y\nm/s,°C\n1,2\n3,4\n", "line 2"),
        ("x,y\n1,2\n\u{feff}x,y\n3,4\n", "line 3"),
        ("a,9\ng,y\nm,2\nn,4\n", "line 1"),
        ("x,y\n1,2\n#9,9\n3,4\n", "line 3"),
        ("g,y\na,2\nb,4\nTotal,6\nMean,3\n", "line 4"),
        ("x,y\n1,2\n3,4\n\nSource: NREL\n", "line 5"),
        ("x,y\n1,2\n3,4\nSource: NREL,\n", "line 4"),
        ("x y\n1 2\n3 4\nMeasured at noon by NREL\n", "line 4"),
    ] {
        let table = read(file);
        assert_eq!(numbers(&table, "y"), [2.0, 4.0], "{file:?}");
        assert_eq!(codes(&table), ["line_skipped"], "{file:?}");
        assert_mentions(&table.warnings()[0], &[line]);
    }
}

#[test]
fn rows_that_may_not_be_data_are_kept_with_a_warning() {
    for file in [
        "g,y\n#f00,2\n#0f0,4\nred,6\n",
        "g,y\na,2\ntotal,4\nb,6\n",
        "g,y\na,2\nmean,4\nmean,6\n",
        "g,y\na,2\n\"b,4\nc,6\n",
        "g,y\na,2\n\",3\n\",4\nc,6\n",
        "x y\n7 0 2\n3 0 4\n5 0 6\n",
    ] {
        let table = read(file);
        assert_eq!(numbers(&table, "y"), [2.0, 4.0, 6.0], "{file:?}");
        assert_eq!(codes(&table), ["doubtful_row"], "{file:?}");
    }
    assert_eq!(codes(&read("x,,y\n1,2,3\n")), ["unnamed_column"]);
}

#[test]
fn rows_of_missing_values_are_kept() {
    assert_eq!(
        optional(&read("x,y\n#N/A,1\nNA,NA\n-,-\n2,3\n"), "x"),
        [None, None, None, Some(2.0)]
    );
    assert_eq!(
        optional(&read("x\n1\n\"\"\n\n2\n"), "x"),
        [Some(1.0), None, Some(2.0)]
    );
}

#[test]
fn quotes_hold_delimiters_and_line_ends_and_lines_are_still_counted() {
    let table =
        read("# c\r\ng,y\r\n\"a,\"\"b\"\"\",1\r\n\r\n\"c\r\nd\",2\r\n5\" pipe,3\r\n\"C:\\\",4");
    assert_eq!(
        words(&table, "g"),
        ["a,\"b\"", "c\r\nd", "5\" pipe", "C:\\"]
    );
    let lines: Vec<_> = (0..5).map(|row| table.line(row)).collect();
    assert_eq!(lines, [Some(3), Some(5), Some(7), Some(8), None]);
}
