//! Reads a million rows by twenty columns, beside pandas's `read_csv`. Linux only.
//!
//! Each read runs in a process of its own, so that its CPU time and peak memory stand alone.
//! `PYTHON` names an interpreter that has pandas.

use std::env;
use std::error::Error;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;

use cumulant_data::{Column, Table};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const ROWS: usize = 1_000_000;
const COLUMNS: usize = 20;
const REPEATS: usize = 7;

/// Prints what `read_and_report` does. Importing pandas counts towards neither figure.
const PANDAS: &str = r#"
import sys, time, pandas
def peak() -> int:
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
before, start = peak(), time.process_time()
table = pandas.read_csv(sys.argv[1], sep=sys.argv[2], decimal=sys.argv[3])
print(time.process_time() - start, peak() - before, table.select_dtypes("number").sum().sum())
"#;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

struct Form {
    name: &'static str,
    delimiter: &'static str,
    decimal: &'static str,
    /// The cell for a column and a random number.
    cell: fn(usize, f64) -> String,
}

const FORMS: [Form; 4] = [
    Form {
        name: "6 decimals",
        delimiter: ",",
        decimal: ".",
        cell: |_, x| format!("{x:.6}"),
    },
    Form {
        name: "17 digits",
        delimiter: ",",
        decimal: ".",
        cell: |_, x| x.to_string(),
    },
    Form {
        name: "decimal commas",
        delimiter: ";",
        decimal: ",",
        cell: |_, x| format!("{x:.6}"),
    },
    Form {
        name: "integers, decimals, factors",
        delimiter: ",",
        decimal: ".",
        cell: |column, x| match column % 4 {
            0 => format!("site{:.0}", x.abs()),
            1 => format!("{x:.0}"),
            _ => format!("{x:.2}"),
        },
    },
];

fn write(path: &Path, form: &Form) -> Outcome {
    let mut rng = StdRng::seed_from_u64(1);
    let mut file = BufWriter::new(File::create(path)?);
    let names: Vec<String> = (0..COLUMNS).map(|column| format!("x{column}")).collect();
    writeln!(file, "{}", names.join(form.delimiter))?;
    for _ in 0..ROWS {
        let cell = |column| (form.cell)(column, rng.random_range(-20.0..80.0));
        let cells: Vec<String> = (0..COLUMNS).map(cell).collect();
        writeln!(
            file,
            "{}",
            cells.join(form.delimiter).replace('.', form.decimal)
        )?;
    }
    Ok(file.flush()?)
}

/// The number that follows `label` in a file of `/proc/self`.
fn own_figure(file: impl AsRef<Path>, label: &str) -> Outcome<f64> {
    let text = fs::read_to_string(Path::new("/proc/self").join(file))?;
    let figure = text
        .split_once(label)
        .and_then(|(_, rest)| rest.split_whitespace().next());
    Ok(figure.ok_or("no such figure")?.parse()?)
}

/// Prints the CPU seconds of all threads, the peak KiB and the sum of all numbers.
fn read_and_report(path: &str) -> Outcome {
    let table = Table::read(path)?;
    let (mut nanoseconds, peak) = (0.0, own_figure("status", "VmHWM:")?);
    for thread in fs::read_dir("/proc/self/task")? {
        nanoseconds += own_figure(thread?.path().join("schedstat"), "")?;
    }
    let mut sum = 0.0;
    for name in table.names() {
        if let Column::Numbers(values) = table.column(name)? {
            sum += values.iter().sum::<f64>();
        }
    }
    println!("{} {peak} {sum}", nanoseconds / 1e9);
    Ok(())
}

fn run(command: &mut Command) -> Outcome<[f64; 3]> {
    let output = command.output()?;
    let text = String::from_utf8(output.stdout)?;
    let figures: Vec<f64> = text
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<_, _>>()?;
    figures
        .try_into()
        .map_err(|_| String::from_utf8_lossy(&output.stderr).into())
}

fn main() -> Outcome {
    if let Some(path) = env::args()
        .skip_while(|argument| argument != "--read")
        .nth(1)
    {
        return read_and_report(&path);
    }
    let python = env::var_os("PYTHON").unwrap_or_else(|| "python3".into());
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("table.csv");
    println!("| Cells | CPU seconds | pandas | Ratio | Peak memory ÷ 8 bytes a cell | pandas |");
    println!("|---|---|---|---|---|---|");
    for form in &FORMS {
        write(&path, form)?;
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for _ in 0..REPEATS {
            ours.push(run(Command::new(env::current_exe()?)
                .arg("--read")
                .arg(&path))?);
            let dialect = [form.delimiter, form.decimal];
            theirs.push(run(Command::new(&python)
                .args(["-c", PANDAS])
                .arg(&path)
                .args(dialect))?);
        }
        let [ours, theirs] = [ours, theirs].map(|mut runs| {
            runs.sort_by(|a, b| a[0].total_cmp(&b[0]));
            runs[REPEATS / 2]
        });
        assert!((ours[2] / theirs[2] - 1.0).abs() < 1e-9, "the sums differ");
        let relative = |kibibytes: f64| kibibytes * 1024.0 / (8 * ROWS * COLUMNS) as f64;
        println!(
            "| {} | {:.2} | {:.2} | {:.2} | {:.2} | {:.2} |",
            form.name,
            ours[0],
            theirs[0],
            ours[0] / theirs[0],
            relative(ours[1]),
            relative(theirs[1])
        );
    }
    Ok(())
}
