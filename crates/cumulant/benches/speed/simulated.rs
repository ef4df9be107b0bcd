//! A simulated pair of images.

use cumulant::families::Rayleigh;
use cumulant::links::Log;
use cumulant::rand::SeedableRng;
use cumulant::rand::rngs::StdRng;
use cumulant::{Data, Error, Family, Firth, Glm, Matrix, Windows};

use crate::{Outcome, report};

/// A square pair of bands with ln μ = −1 + x/2, where x is Rayleigh with mean one.
pub struct Pair {
    width: usize,
    columns: Vec<f64>,
    y: Vec<f64>,
}

impl Pair {
    pub fn draw(width: usize) -> Result<Self, Error> {
        let (mut columns, mut y) = (vec![1.0; width * width], Vec::new());
        let rng = &mut StdRng::seed_from_u64(1);
        for _ in 0..width * width {
            let x = Rayleigh.sample([1.0], rng)?;
            columns.push(x);
            y.push(Rayleigh.sample([(0.5 * x - 1.0).exp()], rng)?);
        }
        Ok(Self { width, columns, y })
    }

    /// Fits every window of this `side`, and returns the first's coefficients.
    pub fn fit(&self, model: &Glm, side: usize) -> Result<Vec<f64>, Error> {
        let x = Matrix::column_major(&self.columns, self.y.len(), 2)?;
        let fits = model.fit_windows(Data::new(x, &self.y), &Windows::new(self.width, side))?;
        Ok((0..2).map(|k| fits.batch().coefficients(k)[0]).collect())
    }
}

pub fn windows(side: usize) -> Outcome {
    let (pair, model) = (Pair::draw(2048)?, Glm::new(Rayleigh, Log).estimator(Firth));
    report(pair.y.len(), || pair.fit(&model, side))
}
