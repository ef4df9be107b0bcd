//! Times of one kind of work, for `tests/peers/compare.py` to set beside other tools'.
//!
//! `cargo bench -p cumulant --bench speed -- WORK`, where `WORK` is one of
//!
//! - `fit FAMILY LINK METHOD COLUMNS FILE [column-major]`: one fit to a file's rows;
//! - `each FAMILY LINK METHOD COLUMNS FILE ROWS`: a fit to every `ROWS` rows, one by one;
//! - `batch FAMILY LINK METHOD COLUMNS FILE ROWS`: the same, as a batch;
//! - `zero-inflated COLUMNS ZERO_COLUMNS FILE`: a zero-inflated Poisson fit, whose `zero` has the first
//!   columns;
//! - `windows SIDE`: a Rayleigh Firth fit at every pixel of a simulated pair;
//! - `plug-in KIND SIZE`: a built-in family, then its density alone in Rust and as text, then those
//!   two once they have been used. `KIND` is `rayleigh-ml`, `rayleigh-firth`, `gamma` or `student-t`
//!   on `SIZE` rows, or `windows` on an image that wide.
//!
//! A file is little-endian doubles: X row by row, then y. Each line of output is the least time in
//! seconds, for one problem, followed by the first problem's coefficients.

mod densities;
mod plug_ins;
mod simulated;

use std::hint::black_box;
use std::time::{Duration, Instant};

use cumulant::wrappers::Wrapper;
use cumulant::{Data, Firth, Glm, Matrix, Registry, Workspace};

type Outcome = Result<(), Box<dyn std::error::Error>>;

type Work<'a> = &'a mut dyn FnMut() -> Result<Vec<f64>, cumulant::Error>;

fn report(count: usize, mut work: impl FnMut() -> Result<Vec<f64>, cumulant::Error>) -> Outcome {
    report_each(count, &mut [&mut work])
}

/// Prints the least time of at least three runs and one second, for each of `count` problems. The
/// `works` take turns, so that a slow spell of the machine falls on all of them.
fn report_each(count: usize, works: &mut [Work<'_>]) -> Outcome {
    let (began, patience) = (Instant::now(), Duration::from_secs(works.len() as u64));
    let (mut results, mut runs) = (vec![(Duration::MAX, Vec::new()); works.len()], 0);
    while runs < 3 || began.elapsed() < patience {
        for (work, (least, coefficients)) in works.iter_mut().zip(&mut results) {
            let start = Instant::now();
            *coefficients = black_box(work()?);
            *least = start.elapsed().min(*least);
        }
        runs += 1;
    }
    for (least, coefficients) in results {
        print!("{:e}", least.as_secs_f64() / count as f64);
        coefficients.iter().for_each(|value| print!(" {value}"));
        println!();
    }
    Ok(())
}

fn read(path: &str) -> std::io::Result<Vec<f64>> {
    let bytes = std::fs::read(path)?;
    let doubles = bytes.as_chunks().0.iter().copied();
    Ok(doubles.map(f64::from_le_bytes).collect())
}

/// The wrapper is chosen at run time, as the command line's is.
fn zero_inflated(columns: usize, zero_columns: usize, path: &str) -> Outcome {
    let values = read(path)?;
    let rows = values.len() / (columns + 1);
    let (x, y) = values.split_at(rows * columns);
    let x = Matrix::row_major(x, rows, columns)?;
    let data = Data::new(x, y).parameter_covariates("zero", x.view().subcols(0, zero_columns));
    let model = Registry::builtin()
        .model("poisson", None)?
        .wrapped(Wrapper::ZeroInflated)?;
    report(1, || {
        let fit = model.fit_data(data)?;
        Ok([fit.coefficients(), fit.parameter_coefficients("zero")?].concat())
    })
}

fn fit_file(work: &str, model: &Glm, columns: usize, path: &str, rest: &[&str]) -> Outcome {
    let values = read(path)?;
    let all_rows = values.len() / (columns + 1);
    let (x, y) = values.split_at(all_rows * columns);
    let whole = |x| report(1, || Ok(model.fit(x, y)?.coefficients().to_vec()));
    let rows: usize = match (work, rest) {
        ("fit", []) => return whole(Matrix::row_major(x, all_rows, columns)?),
        ("fit", ["column-major"]) => {
            let column = |j: usize| x[j..].iter().step_by(columns).copied();
            let by_columns: Vec<f64> = (0..columns).flat_map(column).collect();
            let x = Matrix::column_major(&by_columns, all_rows, columns)?;
            return report(1, || Ok(model.fit(x, y)?.coefficients().to_vec()));
        }
        ("each" | "batch", [rows]) => rows.parse()?,
        _ => return Err("see the top of benches/speed/main.rs for the arguments".into()),
    };

    let designs = x.chunks_exact(rows * columns);
    let designs: Result<Vec<_>, _> = designs
        .map(|x| Matrix::row_major(x, rows, columns))
        .collect();
    let (designs, mut workspace) = (designs?, Workspace::new());
    let problem = |i: usize| Data::new(designs[i], &y[i * rows..][..rows]);
    report(designs.len(), || {
        if work == "batch" {
            let batch = model.fit_batch(designs.len(), problem)?;
            return Ok((0..columns).map(|k| batch.coefficients(k)[0]).collect());
        }
        for i in 1..designs.len() {
            black_box(workspace.fit(model, problem(i))?.std_errors());
        }
        Ok(workspace.fit(model, problem(0))?.coefficients().to_vec())
    })
}

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|a| a != "--bench")
        .collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [work, family, link, method, columns, path, ref rest @ ..] => {
            let model = Registry::builtin().model(family, Some(link))?;
            let model = match method {
                "ml" => model,
                "firth" => model.estimator(Firth),
                _ => return Err("the method is ml or firth".into()),
            };
            fit_file(work, &model, columns.parse()?, path, rest)
        }
        ["zero-inflated", columns, zero_columns, path] => {
            zero_inflated(columns.parse()?, zero_columns.parse()?, path)
        }
        ["windows", side] => simulated::windows(side.parse()?),
        ["plug-in", kind, size] => plug_ins::run(kind, size.parse()?),
        _ => simulated::windows(3),
    }
}
