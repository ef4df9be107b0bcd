//! Totals, footers, and rows that are short or empty.

use cumulant_data::{ReadError, ReadOptions};

use super::{assert_mentions, codes, numbers, optional, read, read_with};

const HEADER: &str = "region;year;farms\n";
const BODY: &str = "Nord;2020;31\nOst;2020;18\nSüd;2020;47\nWest;2020;24\n";
const FARMS: [f64; 4] = [31.0, 18.0, 47.0, 24.0];

#[test]
fn totals_at_the_end_are_left_out_in_many_words() {
    for last in [
        "Insgesamt;2020;120",
        "TOTAL GÉNÉRAL;;120",
        "Итого:;;120",
        "合計;;120",
        "Total*;;121",
        "All regions;2020;120",
        "Land zusammen;2020;120",
        "Mean;;30\nSD;;12,5\nMax;;47",
    ] {
        let table = read(format!("{HEADER}{BODY}{last}\n"));
        assert_eq!(numbers(&table, "farms"), FARMS, "{last}");
        assert_eq!(codes(&table), ["line_skipped"], "{last}");
    }
}

#[test]
fn a_row_that_may_be_a_total_is_kept_with_a_warning() {
    for (first, last, line) in [
        ("Total;2020;120\n", "", "line 2"),
        ("Total abroad;2020;5\n", "", "line 2"),
        ("Hessen;2020;120\n", "", "line 2"),
        ("", "Hessen;2020;120\n", "line 6"),
        ("", "All Saints;2020;5\n", "line 6"),
    ] {
        let table = read(format!("{HEADER}{first}{BODY}{last}"));
        assert_eq!(
            (table.rows(), codes(&table)),
            (5, vec!["doubtful_row"]),
            "{first}{last}"
        );
        assert_mentions(&table.warnings()[0], &[line]);
    }
    let by_sex = read("year,sex,n\n1,F,4\n1,Total,9\n1,M,5\n2,F,6\n2,M,1\n2,Total,7\n");
    assert_eq!(by_sex.rows(), 6);
    assert_mentions(&by_sex.warnings()[0], &["line 3", "1 more"]);
}

#[test]
fn a_subtotal_does_not_hide_the_grand_total() {
    let table = read("g,y\na,1\nb,2\nSubtotal,3\nc,4\nGrand total,7\n");
    assert_eq!(codes(&table), ["line_skipped", "doubtful_row"]);
    assert_eq!(table.rows(), 4);
}

#[test]
fn names_that_resemble_totals_are_ordinary() {
    for name in ["Max", "Totnes", "total2", "Summer", "N"] {
        let table = read(format!("{HEADER}{BODY}{name};2020;9\n"));
        assert_eq!((table.rows(), table.warnings()), (5, &[][..]), "{name}");
    }
}

#[test]
fn footers_are_left_out() {
    let many = "This is one of many notes\n".repeat(120);
    let by_year = "year;month;farms\n2017;1;31\n2018;1;18\n2019;1;47\n2020;1;24\n";
    for footer in [
        "__________\nStand: 03.04.2021 / 08:15:00\n",
        "______\n© Landesamt; Kiel; 2021\n",
        "\n1) provisional\n2) revised\n",
        "(4 rows)\n",
        "\nFootnotes:\n1;Counted in May\n2;Estimated\n",
        ";;\nData from database: Farms;;\nLast updated: 2021;;\n",
        "Source: Census;Table 4;\n",
        "END\n",
        "1;Provisional figures\n2;Revised\n",
        "*****\n* provisional\n",
        "1) provisional;;\n",
        "\n2021-05-03 10:00\n",
        "Downloaded on 3 May;2021\n",
        &many,
    ] {
        for body in [&format!("{HEADER}{BODY}"), by_year] {
            for options in [ReadOptions::new(), ReadOptions::new().columns(["farms"])] {
                let table = read_with(options, &format!("{body}{footer}"));
                assert_eq!(table.rows(), 4, "{body}{footer}");
                assert_eq!(numbers(&table, "farms"), FARMS);
                assert_eq!(codes(&table), ["line_skipped"], "{body}{footer}");
            }
        }
    }
}

#[test]
fn a_second_table_is_no_footer() {
    let file = "g,x,y\na,1,2\nb,3,4\nc,5,6\nd,7,8\n\nSecond table\nh,u,v,w\nc,5,6,7\n";
    let error = ReadOptions::new().read(file.as_bytes()).unwrap_err();
    assert!(
        matches!(error, ReadError::Ragged { line: 7, .. }),
        "{error}"
    );
}

#[test]
fn a_row_may_stop_before_columns_that_are_not_read() {
    let options = || ReadOptions::new().columns(["x", "y"]);
    for (file, warnings) in [
        ("x,y,note\n1,2\n3,4,wet\n5,6\n", &[][..]),
        ("x y note\n1 2 dry\n3 4\n5 6 wet\n", &[]),
        ("x,y,note\n1,2\n3,4\n5,6\n", &["doubtful_row"]),
        ("x,y,z\n1,2,0\n3,4\n5,6,0\n", &["doubtful_row"]),
        ("x,y,note\n1,2,dry\n3,4,wet\n5,6", &["doubtful_row"]),
    ] {
        let table = read_with(options(), file);
        assert_eq!(numbers(&table, "y"), [2.0, 4.0, 6.0], "{file:?}");
        assert_eq!(codes(&table), warnings, "{file:?}");
    }
    for file in [
        "x,y,note\n1,2,dry\n3\n5,6,wet\n",
        "x y z\n1 2 0\n3   0\n5 6 0\n",
        "x y z sky\n1 2 0 dry\n3   0 wet\n5 6 0 dry\n7 8 0 dry\n",
    ] {
        let error = options().read(file.as_bytes()).unwrap_err();
        assert!(
            matches!(error, ReadError::Ragged { line: 3, .. }),
            "{file:?}"
        );
    }
}

#[test]
fn empty_rows_can_keep_their_places() {
    let (one, two) = (Some(1.0), Some(2.0));
    for (file, expected) in [
        (
            "x,y\n,\n1,0\n,\n\n2,0\n,\n\n",
            &[None, one, None, two, None][..],
        ),
        (
            "x,y\n---,---\n1,0\n---,---\n2,0\n,\nSource: none\n",
            &[one, None, two],
        ),
        ("x\n1\n\n2\n\n", &[one, None, two]),
        ("x\r\r\n1\r\r\n2\r\r\n", &[one, two]),
    ] {
        let table = read_with(ReadOptions::new().keep_empty_rows(true), file);
        assert_eq!(optional(&table, "x"), expected, "{file:?}");
        assert_eq!(numbers(&read(file), "x"), [1.0, 2.0], "{file:?}");
    }
}

#[test]
fn last_rows_that_are_unlike_the_others_never_pass_in_silence() {
    let (notes, months) = (
        "g,y,note\na,1,ok\nb,2,ok\nc,3,ok\n",
        "g,y\n1,1\n2,2\n3,3\n4,4\n5,7\n",
    );
    for (file, rows, code) in [
        (format!("{notes}\nNumber of records,3\n"), 3, "line_skipped"),
        (format!("{notes}Exported,2024\n"), 4, "doubtful_row"),
        (format!("{months}Jahr,3.4\n"), 6, "doubtful_row"),
        (format!("{notes}All Saints,6,ok\n"), 4, "doubtful_row"),
    ] {
        let table = read_with(ReadOptions::new().columns(["y"]), &file);
        assert_eq!((table.rows(), codes(&table)), (rows, vec![code]), "{file}");
    }
    let by_age = read("year,age,n\n1,All ages,9\n1,young,4\n1,old,5\n2,All ages,8\n2,young,8\n");
    assert_eq!(codes(&by_age), ["doubtful_row"]);
}

#[test]
fn a_remark_may_follow_a_row_of_aligned_numbers() {
    let table = read(
        "year rain sun\n2018 31.5 ---\n2019 40.0 ---\n2020 28.5 ---\n2021 33.0 ---  Provisional\n",
    );
    assert_eq!(numbers(&table, "rain"), [31.5, 40.0, 28.5, 33.0]);
}

/// Long runs of ordinary rows are read on all threads, and must end at any other kind of line.
#[test]
fn odd_lines_deep_in_a_long_file_are_seen() {
    let odd_lines = [
        ("", None),
        ("# checked", None),
        ("x,g", None),
        ("---,---", None),
        ("-1,Sum", Some("Sum")),
        ("-1,\"say \"\"b\"\"\"", Some("say \"b\"")),
        ("-1,\"two\nlines\"", Some("two\nlines")),
        ("-1,b\r-1,b", Some("b")),
    ];
    for (odd, level) in odd_lines {
        let (mut file, mut expected) = ("x,g\n".to_owned(), Vec::new());
        for row in 0..30_000 {
            if row % 9_001 == 9_000 {
                file += &format!("{odd}\n");
                expected.extend(
                    level
                        .iter()
                        .flat_map(|&it| vec![(-1.0, it); odd.matches("-1").count()]),
                );
            }
            let level = ["a", "b", "c"][row % 3];
            file += &format!("{row},{level}\r\n");
            expected.push((row as f64, level));
        }
        let last_line = file.replace("\r\n", "\n").matches(['\n', '\r']).count();
        let table = read(file + "Total,449985000\n");
        let Ok(cumulant_data::Column::Factor(g)) = table.column("g") else {
            panic!("{odd:?}: g is no factor");
        };
        let levels = (0..table.rows()).filter_map(|row| g.level(row));
        assert!(
            numbers(&table, "x").into_iter().zip(levels).eq(expected),
            "{odd:?}"
        );
        assert_eq!(
            table.line(table.rows() - 1),
            Some(last_line as u64),
            "{odd:?}"
        );
    }
}
