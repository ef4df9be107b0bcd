//! `glmm-peer FAMILY COLUMNS FILE [ROWS]`, with the files and output of Cumulant's `speed` benchmark.

use std::hint::black_box;
use std::time::{Duration, Instant};

use glmm::{BinomialLink, Data, Family, FitOptions, GammaLink, ModelSpec};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let model = ModelSpec::fixed(match arguments[1].as_str() {
        "binomial" => Family::Binomial { link: BinomialLink::Logit },
        "gamma" => Family::Gamma { link: GammaLink::Log },
        other => return Err(format!("no family {other}").into()),
    });
    let (columns, bytes): (usize, _) = (arguments[2].parse()?, std::fs::read(&arguments[3])?);
    let values: Vec<f64> = bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
    let (x, y) = values.split_at(values.len() / (columns + 1) * columns);
    let rows = arguments.get(4).map_or(Ok(y.len()), |rows| rows.parse())?;

    let (began, options) = (Instant::now(), FitOptions::default());
    let (mut times, mut coefficients) = (Vec::new(), Vec::new());
    while times.len() < 3 || began.elapsed() < Duration::from_secs(1) {
        let start = Instant::now();
        for (i, (x, y)) in x.chunks(rows * columns).zip(y.chunks(rows)).enumerate() {
            let fit = glmm::fit(&Data::new(x, y, rows, columns), &model, &options)?;
            black_box(fit.se());
            if i == 0 {
                coefficients = fit.beta().to_vec();
            }
        }
        times.push(start.elapsed());
    }
    let least = times.into_iter().min().unwrap_or_default();
    print!("{:e}", least.as_secs_f64() / (y.len() / rows) as f64);
    coefficients.iter().for_each(|value| print!(" {value}"));
    println!();
    Ok(())
}
