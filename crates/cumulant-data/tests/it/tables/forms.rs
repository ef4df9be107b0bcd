//! The wind sample, saved in many ways.

use cumulant_data::{Delimiter, ReadOptions, Table};

use super::{WIND, WIND_NAMES, assert_is_wind, assert_mentions, codes, fixture, read, words};

fn each_line(change: impl Fn(&str) -> String) -> String {
    WIND.lines().map(|line| change(line) + "\n").collect()
}

fn each_cell(delimiter: &str, change: impl Fn(&str) -> String) -> String {
    each_line(|line| {
        line.split(',')
            .map(&change)
            .collect::<Vec<_>>()
            .join(delimiter)
    })
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_text_form_gives_the_clean_table_with_no_warning() {
    let german = WIND.replace(',', ";").replace('.', ",");
    let (header, body) = WIND.split_once('\n').unwrap();
    let forms = [
        ("semicolons", WIND.replace(',', ";")),
        ("tabs", WIND.replace(',', "\t")),
        (
            "pipes",
            each_line(|line| format!("| {} |", line.replace(',', " | "))),
        ),
        ("spaces", WIND.replace(',', " ")),
        ("aligned", each_cell("", |cell| format!("{cell:>13}"))),
        ("aligned left", each_cell("", |cell| format!("{cell:13}"))),
        (
            "aligned with tabs",
            each_cell("", |cell| {
                cell.to_owned() + if cell.len() < 8 { "\t\t" } else { "\t" }
            }),
        ),
        ("decimal commas and tabs", german.replace(';', "\t")),
        ("decimal commas and spaces", german.replace(';', " ")),
        (
            "quoted decimal commas",
            each_cell(",", |cell| format!("\"{}\"", cell.replace('.', ","))),
        ),
        (
            "padded quotes",
            each_cell(",", |cell| format!(" \" {cell} \" ")),
        ),
        ("single quotes", each_cell(",", |cell| format!("'{cell}'"))),
        (
            "no-break spaces",
            each_cell(",", |cell| format!("\u{a0}{cell}\u{a0}")),
        ),
        ("minus signs", WIND.replace('-', "−")),
        ("CR LF", WIND.replace('\n', "\r\n")),
        ("CR", WIND.replace('\n', "\r")),
        ("CR CR LF", WIND.replace('\n', "\r\r\n")),
        ("no last line end", WIND.trim_end().to_owned()),
        ("Ctrl-Z", format!("{WIND}\x1a")),
        ("sep=", format!("\u{feff}sep=;\r\n{german}")),
        (
            "quoted sep=",
            format!("\"sep=~\"\n{}", WIND.replace(',', "~")),
        ),
        ("title", format!("Wind, at noon\n\n{WIND}")),
        ("title with a quote", format!("\"Wind at noon\n{WIND}")),
        ("padded title", format!("Wind;;;;\n;;;;\n{german};;;;\n")),
        (
            "wide title",
            format!("Sand Point,Alaska,USA,noon,TMY\n{WIND}"),
        ),
        (
            "metadata",
            format!("Station,703165,,,\nState,AK,,,\n{WIND}"),
        ),
        (
            "comments",
            format!("# a, \"b\n#c\n{header}\n# d\n{body}#e,,,,\n"),
        ),
        ("long metadata", "Note: none\n".repeat(200) + WIND),
        ("many comments", "# a long licence\n".repeat(20_000) + WIND),
        (
            "commented header",
            format!("# noon\n# {}", WIND.replace(',', " ")),
        ),
        (
            "ruled",
            format!("{header}\n----,----\n{body}=======\n").replace(',', "  "),
        ),
        ("trailing delimiters", each_line(|line| format!("{line},,"))),
        (
            "trailing delimiters on rows",
            format!("{header}\n{}", body.replace('\n', ",\n")),
        ),
        (
            "trailing delimiter on the header",
            format!("{header},\n{body}"),
        ),
        ("empty first columns", each_line(|line| format!(",,{line}"))),
        ("decimal commas", german),
    ];
    for (form, file) in forms {
        for options in [ReadOptions::new(), ReadOptions::new().columns(WIND_NAMES)] {
            let table = options
                .read(file.as_bytes())
                .unwrap_or_else(|e| panic!("{form}: {e}"));
            assert_is_wind(&table, form);
            assert_eq!(table.warnings(), [], "{form}");
        }
    }
}

#[test]
fn files_from_r_and_pandas_give_the_clean_table() {
    for name in [
        "r_write_csv.csv",
        "r_write_csv2.csv",
        "r_write_table.txt",
        "r_write_table_tabs.txt",
        "r_print.txt",
        "pandas_index.csv",
        "pandas_to_string.txt",
        #[cfg(feature = "gzip")]
        "pandas_gzip.csv.gz",
    ] {
        let table = Table::read(fixture(name)).unwrap();
        assert_is_wind(&table, name);
        assert_eq!(table.warnings(), [], "{name}");
    }
    let escapes = Table::read(fixture("r_escapes.txt")).unwrap();
    assert_eq!(words(&escapes, "note"), ["a \"b\" c", "say \"hi\""]);
}

#[cfg(feature = "gzip")]
#[test]
fn zeros_may_follow_each_member_of_a_gzip_file() {
    let member = std::fs::read(fixture("pandas_gzip.csv.gz")).unwrap();
    for zeros in [1, 512, 100_000] {
        let padded = [member.clone(), vec![0; zeros]].concat();
        assert_is_wind(&read(&padded), "padded");
        assert_eq!(
            read(padded.repeat(2)).rows(),
            2 * (WIND.lines().count() - 1)
        );
        let spoilt = [&padded[..], b"something else"].concat();
        assert_mentions(
            ReadOptions::new().read(&spoilt[..]).unwrap_err(),
            &["damaged"],
        );
    }
}

#[test]
fn utf16_is_read_with_or_without_its_mark() {
    for text in [WIND.to_owned(), format!("\u{feff}{WIND}")] {
        assert_is_wind(&read(utf16(&text, u16::to_le_bytes)), "little-endian");
        assert_is_wind(&read(utf16(&text, u16::to_be_bytes)), "big-endian");
    }
}

#[test]
fn accents_survive_any_block_boundary_in_either_encoding() {
    let latin1 = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<u8>>();
    for shift in 0..6 {
        let text = format!("g{},x\n{}", " ".repeat(shift), "é,1\r\n".repeat(30_000));
        for table in [
            read(&text),
            read(latin1(&text)),
            read(utf16(&text, u16::to_le_bytes)),
        ] {
            assert_eq!(words(&table, "g"), ["é"; 30_000]);
            assert_eq!(
                (table.line(29_999), table.warnings()),
                (Some(30_001), &[][..])
            );
        }
    }
}

#[test]
fn another_code_page_gets_a_warning_until_it_is_named() {
    let file = b"g;x\n\xe7\xe8\xec\xe0;1\n";
    assert_eq!(codes(&read(file)), ["encoding_guessed"]);
    let named = ReadOptions::new().encoding("cp1251".parse().unwrap());
    assert_eq!(words(&named.read(&file[..]).unwrap(), "g"), ["зима"]);
    let wrong = ReadOptions::new().encoding("utf8".parse().unwrap());
    assert_mentions(
        wrong.read(&file[..]).unwrap_err(),
        &["line 2", "UTF-8", "--encoding"],
    );
}

#[test]
fn options_override_the_guesses() {
    let colons = ReadOptions::new().delimiter(":".parse().unwrap());
    assert_is_wind(
        &colons.read(WIND.replace(',', ":").as_bytes()).unwrap(),
        "colons",
    );
    let tabs = ReadOptions::new().delimiter(Delimiter::Tab);
    assert_eq!(tabs.read(WIND.as_bytes()).unwrap().names().len(), 1);

    let table = ReadOptions::new()
        .skip(2)
        .read(&b"a,b\r\n\r\n1,2\r\n3,4\r\n"[..])
        .unwrap();
    assert_eq!(table.names(), ["1", "2"]);
    assert_eq!(table.line(0), Some(4));
    assert_mentions("x".parse::<Delimiter>().unwrap_err(), &["`x`", "semicolon"]);
}
