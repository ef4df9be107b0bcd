//! The work whose data are drawn here.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use cumulant::families::Rayleigh;
use cumulant::links::Log;
use cumulant::rand::rngs::StdRng;
use cumulant::rand::{RngExt, SeedableRng};
use cumulant::{Data, Family, Firth, Glm, Matrix, Parameter, Real, Support, Windows};

use crate::{Outcome, report};

/// A pair of bands with ln μ = −1 + x/2, where x is Rayleigh with mean one.
pub fn windows(side: usize) -> Outcome {
    const WIDTH: usize = 2048;
    const PIXELS: usize = WIDTH * WIDTH;
    let (mut columns, mut y) = (vec![1.0; PIXELS], Vec::new());
    let rng = &mut StdRng::seed_from_u64(1);
    for _ in 0..PIXELS {
        let x = Rayleigh.sample([1.0], rng)?;
        columns.push(x);
        y.push(Rayleigh.sample([(0.5 * x - 1.0).exp()], rng)?);
    }
    let pixels = Data::new(Matrix::column_major(&columns, PIXELS, 2)?, &y);
    let model = Glm::new(Rayleigh, Log).estimator(Firth);
    report(PIXELS, || {
        let fits = model.fit_windows(pixels, &Windows::new(WIDTH, side))?;
        Ok((0..2).map(|k| fits.batch().coefficients(k)[0]).collect())
    })
}

struct DensityOnly;

impl Family for DensityOnly {
    fn support(&self) -> Support {
        Support::positive()
    }

    fn parameters(&self) -> [Parameter; 1] {
        [Parameter::positive()]
    }

    fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
        -(mean.ln() * 2.0) - mean.powi(-2) * (FRAC_PI_4 * y * y) + (FRAC_PI_2 * y).ln()
    }
}

pub fn plug_in() -> Outcome {
    let rng = &mut StdRng::seed_from_u64(1);
    let (mut x, mut y) = (Vec::new(), Vec::new());
    for _ in 0..1000 {
        let mut row: [f64; 5] = std::array::from_fn(|_| rng.random_range(-1.0..1.0));
        row[0] = 1.0;
        y.push(Rayleigh.sample([(0.5 * row.iter().sum::<f64>()).exp()], rng)?);
        x.push(row);
    }
    for model in [Glm::new(Rayleigh, Log), Glm::new(DensityOnly, Log)] {
        let model = model.estimator(Firth);
        report(1, || Ok(model.fit(&x, &y)?.coefficients().to_vec()))?;
    }
    Ok(())
}
