//! Compares four models of one band given another, on every 3 × 3 and 7 × 7 window of a region.
//!
//! ```text
//! cargo run --release -p cumulant-examples --example image_experiment -- \
//!     hh=scene.tif:1 hv=scene.tif:2 ROW,COLUMN,HEIGHT,WIDTH [amplitude|intensity|db]
//! ```
//!
//! The first band is the response. A window is used if it lies inside the region, has no missing
//! pixel and is fitted by every model. Each is fitted twice: whole, for the RMSE between its pixels
//! and their fitted means, and without its centre, which is then predicted.

use std::error::Error;
use std::process::ExitCode;

use cumulant::families::{Gaussian, Rayleigh};
use cumulant::links::{Identity, Log};
use cumulant::{Data, Firth, Glm, Matrix, PredictionKind};
use cumulant_data::Column;
use cumulant_raster::{NamedBand, Region, Scene, Values};

const USAGE: &str = "usage: image_experiment NAME=FILE[:BAND] NAME=FILE[:BAND] \
                     ROW,COLUMN,HEIGHT,WIDTH [amplitude|intensity|db]";

#[derive(Clone, Copy)]
struct Pixel {
    response: f64,
    covariate: f64,
}

struct Candidate {
    name: &'static str,
    model: Glm,
    /// An intercept, and perhaps a slope.
    coefficients: usize,
}

/// How one model did on one window.
struct Score {
    rmse: f64,
    centre: f64,
    prediction: f64,
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (response, covariate, region, values) = match arguments.as_slice() {
        [response, covariate, region] => (response, covariate, region, Values::Amplitude),
        [response, covariate, region, values] => (response, covariate, region, values.parse()?),
        _ => return Err(USAGE.into()),
    };
    let bands: [NamedBand; 2] = [response.parse()?, covariate.parse()?];
    let formula = format!("`{}` ~ `{}`", bands[0].name(), bands[1].name());
    let region: Region = region.parse()?;
    let mut scene = Scene::open(bands.map(|band| band.values(values)))?;
    let table = scene.table(&formula.parse()?, &region)?;
    let column = |band: usize| match table.column(&scene.names()[band]) {
        Ok(Column::Numbers(numbers)) => Ok(numbers),
        _ => Err("a band is not a column of numbers"),
    };
    let pixels: Vec<_> = std::iter::zip(column(0)?, column(1)?)
        .map(|(&response, &covariate)| Pixel {
            response,
            covariate,
        })
        .collect();

    let candidates = candidates();
    for side in [3, 7] {
        let (mut scores, mut left_out) = (Vec::new(), 0);
        for window in windows(&pixels, region.columns().len(), side) {
            let all: Result<Vec<_>, _> = candidates
                .iter()
                .map(|candidate| candidate.score(&window))
                .collect();
            match all {
                Ok(all) => scores.push(all),
                Err(_) => left_out += 1,
            }
        }
        println!(
            "{}, {side} × {side}: {} windows, {left_out} left out",
            formula.replace('`', ""),
            scores.len()
        );
        if !scores.is_empty() {
            print_table(&candidates, &scores);
        }
    }
    Ok(())
}

/// The models, with Firth's first.
fn candidates() -> [Candidate; 4] {
    let rayleigh = Glm::new(Rayleigh, Log);
    [
        ("Rayleigh, Firth", rayleigh.estimator(Firth), 2),
        ("Rayleigh, ML", rayleigh.clone(), 2),
        ("Gaussian, ML", Glm::new(Gaussian, Identity), 2),
        ("Rayleigh, constant", rayleigh, 1),
    ]
    .map(|(name, model, coefficients)| Candidate {
        name,
        model,
        coefficients,
    })
}

/// Every whole window of an image `width` pixels wide, row by row.
fn windows(pixels: &[Pixel], width: usize, side: usize) -> impl Iterator<Item = Vec<Pixel>> {
    let starts = move |length: usize| 0..(length + 1).saturating_sub(side);
    let corners = starts(pixels.len() / width)
        .flat_map(move |top| starts(width).map(move |left| top * width + left));
    corners.map(move |corner| {
        let rows = pixels[corner..].chunks(width).take(side);
        rows.flat_map(|row| &row[..side]).copied().collect()
    })
}

impl Candidate {
    fn score(&self, window: &[Pixel]) -> Result<Score, cumulant::Error> {
        let (x, y) = self.design(window);
        let rmse = self.model.fit(self.matrix(&x)?, &y)?.rmse()?;

        let mut others = window.to_vec();
        let centre = others.remove(window.len() / 2);
        let ((x, y), (new, _)) = (self.design(&others), self.design(&[centre]));
        let predictor = self.model.fit(self.matrix(&x)?, &y)?.predictor();
        let new = Data::without_response(self.matrix(&new)?);
        Ok(Score {
            rmse,
            centre: centre.response,
            prediction: predictor.predict(new, PredictionKind::Mean, 0.95)?[0].estimate,
        })
    }

    fn design(&self, pixels: &[Pixel]) -> (Vec<f64>, Vec<f64>) {
        let row = |pixel: &Pixel| [1.0, pixel.covariate].into_iter().take(self.coefficients);
        (
            pixels.iter().flat_map(row).collect(),
            pixels.iter().map(|pixel| pixel.response).collect(),
        )
    }

    fn matrix<'a>(&self, rows: &'a [f64]) -> Result<Matrix<'a>, cumulant::Error> {
        Matrix::row_major(rows, rows.len() / self.coefficients, self.coefficients)
    }
}

/// Prints a row for each model. `scores` has a row for each window.
fn print_table(candidates: &[Candidate], scores: &[Vec<Score>]) {
    println!("{:20}{:^26}|{:^38}", "", "whole window", "centre left out");
    println!(
        "{:20}{:>10}{:>15} |{:>10}{:>16}{:>10}",
        "", "mean RMSE", "Firth's lower", "RMSE", "median |error|", "negative"
    );
    let count = scores.len() as f64;
    for (at, candidate) in candidates.iter().enumerate() {
        let own = || scores.iter().map(|window| &window[at]);
        let mean_rmse = own().map(|score| score.rmse).sum::<f64>() / count;
        let firth_wins = scores
            .iter()
            .filter(|window| window[0].rmse < window[at].rmse)
            .count();
        let firth_wins = match at {
            0 => String::new(),
            _ => format!("{:.1}%", 100.0 * firth_wins as f64 / count),
        };
        let mut errors: Vec<_> = own()
            .map(|score| (score.centre - score.prediction).abs())
            .collect();
        errors.sort_unstable_by(f64::total_cmp);
        let rmse = (errors.iter().map(|error| error * error).sum::<f64>() / count).sqrt();
        let median = errors[(errors.len() - 1) / 2].midpoint(errors[errors.len() / 2]);
        let negative = own().filter(|score| score.prediction < 0.0).count();
        println!(
            "{:20}{mean_rmse:>10.6}{firth_wins:>15} |{rmse:>10.6}{median:>16.6}{negative:>10}",
            candidate.name
        );
    }
    println!();
}

#[test]
fn a_left_out_centre_does_not_sway_its_prediction() {
    // An image of 3 rows and 4 columns, on a straight line but for the centre of its second window.
    let mut pixels: Vec<_> = (1..=12)
        .map(f64::from)
        .map(|covariate| Pixel {
            response: 2.0 * covariate,
            covariate,
        })
        .collect();
    pixels[6].response = 50.0;
    let windows: Vec<_> = windows(&pixels, 4, 3).collect();
    assert_eq!(windows.len(), 2);

    let [_, _, gaussian, constant] =
        candidates().map(|candidate| candidate.score(&windows[1]).unwrap());
    assert_eq!(gaussian.centre, 50.0);
    assert!((gaussian.prediction - 14.0).abs() < 1e-9);
    // The centre has leverage 1/9, so the residual sum of squares is 36² × 8/9.
    assert!((gaussian.rmse - 4.0 * 8_f64.sqrt()).abs() < 1e-9);
    // A constant Rayleigh mean is √(π/4 × the mean square), and the others' mean square is 247.
    assert!((constant.prediction - (std::f64::consts::FRAC_PI_4 * 247.0).sqrt()).abs() < 1e-7);
}
