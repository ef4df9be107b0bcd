//! Seeded random files. `FUZZ_CASES=1000000` runs more of them.

use cumulant_data::{Column, Decimal, ReadOptions, Table, TableError};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

fn generators() -> impl Iterator<Item = StdRng> {
    let cases = std::env::var("FUZZ_CASES").map_or(3000, |cases| cases.parse().unwrap());
    (0..cases).map(StdRng::seed_from_u64)
}

fn pick<T: Copy>(rng: &mut StdRng, choices: &[T]) -> T {
    *choices.choose(rng).unwrap()
}

/// A random table, and a file that holds it in a random dialect.
struct Case {
    columns: Vec<(&'static str, Column)>,
    file: String,
}

/// A column's values and their cells. The first value is never missing.
fn random_column(
    rng: &mut StdRng,
    rows: usize,
    is_numeric: bool,
    gap: &str,
    mark: &str,
) -> (Column, Vec<String>) {
    let is_present = |rng: &mut StdRng, row| row == 0 || rng.random_bool(0.9);
    if !is_numeric {
        let levels = ["a", "New York", "x, y", "p;q", "été", "5\" pipe", "B2"];
        let values: Vec<_> = (0..rows)
            .map(|row| is_present(rng, row).then(|| pick(rng, &levels)))
            .collect();
        let cells = values
            .iter()
            .map(|value| value.unwrap_or(gap).to_owned())
            .collect();
        return (values.into(), cells);
    }
    let (digits, scale) = (rng.random_range(0..5), pick(rng, &[1.0, 30.0, 5000.0]));
    let mut cell = |row| {
        let value: f64 = rng.random_range(-0.2..1.0) * scale;
        is_present(rng, row).then(|| format!("{value:.digits$}"))
    };
    let cells: Vec<Option<String>> = (0..rows).map(&mut cell).collect();
    let values: Vec<Option<f64>> = cells
        .iter()
        .map(|cell| cell.as_ref()?.parse().ok())
        .collect();
    let cells = cells.iter().map(|cell| {
        cell.as_ref()
            .map_or(gap.to_owned(), |c| c.replace('.', mark))
    });
    (values.into(), cells.collect())
}

fn random_case(rng: &mut StdRng) -> Case {
    let delimiter = pick(rng, &[",", ", ", ";", "\t", "|", " ", "   "]);
    let is_spaces = delimiter.starts_with(' ');
    let mark = pick(rng, &[".", ","]);
    let rows = pick(rng, &[1, 2, 3, 5, 30]);
    let quotes_all = rng.random_bool(0.2);
    let mut columns = Vec::new();
    let mut lines = vec![Vec::new(); rows + 1];
    let names = ["y", "air temp", "Größe", "t", "dose (mg)", "x2"];
    let width = rng.random_range(1..=names.len());
    for (index, &name) in names.sample(rng, width).enumerate() {
        // A row of nothing but empty cells would be no row.
        let gap = if is_spaces || index == 0 {
            "NA"
        } else {
            pick(rng, &["", "NA"])
        };
        let is_numeric = rng.random_bool(0.75);
        let (column, cells) = random_column(rng, rows, is_numeric, gap, mark);
        for (line, cell) in lines
            .iter_mut()
            .zip([name.to_owned()].into_iter().chain(cells))
        {
            let needs_quotes = cell.contains(['"', delimiter.chars().next().unwrap()]);
            line.push(match quotes_all || needs_quotes {
                true => format!("\"{}\"", cell.replace('"', "\"\"")),
                false => cell,
            });
        }
        columns.push((name, column));
    }
    let mut file = pick(
        rng,
        &[
            "",
            "",
            "\u{feff}",
            "Results\n",
            "Run 7 of 12, north field\n\n",
            "# a, b; c\n",
        ],
    )
    .to_owned();
    for line in lines {
        file += &line.join(delimiter);
        file += pick(
            rng,
            &["\n", "\n", "\n", "\n", "\n", "\n\n", "\n# checked\n"],
        );
    }
    Case {
        columns,
        file: file.replace('\n', pick(rng, &["\n", "\r\n", "\r"])),
    }
}

#[derive(PartialEq)]
enum Outcome {
    Right,
    /// There was an error or a warning.
    Told,
    Misread,
}

fn outcome(case: &Case, table: &Table) -> Outcome {
    let mut outcome = Outcome::Right;
    for (name, expected) in &case.columns {
        match table.column(name) {
            // Debug output makes NaN equal to itself.
            Ok(column) if format!("{column:?}") == format!("{expected:?}") => {}
            Ok(_) if table.warnings().is_empty() => return Outcome::Misread,
            Err(TableError::AmbiguousNumber { .. }) => {}
            _ => outcome = Outcome::Told,
        }
    }
    outcome
}

#[test]
fn a_random_table_in_a_random_dialect_is_never_misread_in_silence() {
    let (mut reads, mut told) = (0, Vec::new());
    for mut rng in generators() {
        let case = random_case(&mut rng);
        let names = case.columns.iter().map(|(name, _)| name);
        for options in [ReadOptions::new(), ReadOptions::new().columns(names)] {
            let table = options.read(case.file.as_bytes());
            let outcome = table
                .as_ref()
                .map_or(Outcome::Told, |table| outcome(&case, table));
            assert!(
                outcome != Outcome::Misread,
                "{:?} gave {table:?}",
                case.file
            );
            reads += 1;
            if outcome == Outcome::Told {
                told.push(case.file.clone());
            }
        }
    }
    told.sort_by_key(String::len);
    println!(
        "{} of {reads} gave a message, such as {:#?}",
        told.len(),
        &told[..told.len().min(50)]
    );
    assert!(50 * told.len() < reads);
}

#[test]
fn a_cell_is_a_number_exactly_when_the_standard_library_says_so() {
    for mut rng in generators() {
        let random_cell = |_| -> String {
            let length = rng.random_range(1..20);
            let character = |_| match rng.random_bool(0.88) {
                true => char::from(rng.random_range(b'0'..=b'9')),
                false => pick(&mut rng, &['.', '.', '.', '-', '+', '/', ':', 'e', '°']),
            };
            let digits: String = (0..length).map(character).collect();
            format!("{}{digits}", pick(&mut rng, &["", "-"]))
        };
        let cells: Vec<String> = (0..10)
            .map(random_cell)
            .filter(|cell| cell.contains(char::is_numeric))
            .collect();
        let names: Vec<String> = (0..cells.len()).map(|index| format!("x{index}")).collect();
        let file = format!(
            "{}\n{}\n{}",
            names.join(";"),
            vec!["1"; cells.len()].join(";"),
            cells.join(";")
        );
        for (decimal, mark) in [(Decimal::Point, "."), (Decimal::Comma, ",")] {
            let options = ReadOptions::new().decimal(decimal).skip(0);
            let table = options.read(file.replace('.', mark).as_bytes()).unwrap();
            for (name, cell) in names.iter().zip(&cells) {
                let found = match table.column(name) {
                    Ok(Column::Numbers(values)) => Some(values[1].to_bits()),
                    _ => None,
                };
                assert_eq!(
                    found,
                    cell.parse().ok().map(f64::to_bits),
                    "{cell} with {mark}"
                );
            }
        }
    }
}

#[test]
fn a_mangled_file_gives_an_error_or_a_consistent_table() {
    let pieces: [&[u8]; 20] = [
        b",",
        b";",
        b"\t",
        b" ",
        b"\"",
        b"\\\"",
        b"\n",
        b"\r",
        b"#",
        b"# ",
        b"sep=",
        b"\xff",
        b"\xc3",
        b"\0",
        b"1",
        b".",
        b"---",
        b"'",
        b"Total",
        b"\xff\xfe",
    ];
    for mut rng in generators() {
        let mut file = random_case(&mut rng).file.into_bytes();
        file.truncate(pick(&mut rng, &[0, 10, 60, usize::MAX]));
        for _ in 0..rng.random_range(1..12) {
            let start = rng.random_range(0..=file.len());
            let end = file.len().min(start + rng.random_range(0..3));
            file.splice(start..end, pick(&mut rng, &pieces).iter().copied());
        }
        let options = match rng.random_range(0..4) {
            0 => ReadOptions::new().skip(rng.random_range(0..3)),
            1 => ReadOptions::new().delimiter(pick(&mut rng, &[",", "tab", " "]).parse().unwrap()),
            2 => ReadOptions::new().columns(["y", "t"]),
            _ => ReadOptions::new(),
        };
        let Ok(table) = options.read(&file[..]) else {
            continue;
        };
        let lines: Vec<u64> = (0..table.rows())
            .map(|row| table.line(row).unwrap())
            .collect();
        assert!(
            lines[0] > 1 && lines.is_sorted_by(|a, b| a < b),
            "{}",
            file.escape_ascii()
        );
        for column in table
            .names()
            .iter()
            .filter_map(|name| table.column(name).ok())
        {
            let rows = match column {
                Column::Numbers(values) => values.len(),
                Column::Logical(values) => values.len(),
                Column::Factor(factor) => factor.codes().len(),
                other => panic!("{other:?}"),
            };
            assert_eq!(rows, table.rows(), "{}", file.escape_ascii());
        }
    }
}
