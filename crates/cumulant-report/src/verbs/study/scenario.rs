//! The two scenarios of Palm, Bayer and Cintra's simulation.
//!
//! The paper gives the coefficients and the covariates' families, but neither the covariates nor
//! their parameters. Those here are the plainest choices, and are not tuned to its tables.

use cumulant::families::{Rayleigh, RayleighDistribution};
use cumulant::links::Log;
use cumulant::rand::rngs::Xoshiro256PlusPlus;
use cumulant::rand::{RngExt, SeedableRng};
use cumulant::{Error, Glm, Matrix};

use crate::Choice;

/// Apart from a study's own seed, so that another seed gives other samples on the same design.
const DESIGN_SEED: u64 = 1;

/// One of the two scenarios of Palm, Bayer and Cintra's simulation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scenario {
    /// The first, with two binary covariates.
    Binary = 1,
    /// The second, with one Rayleigh covariate.
    Amplitude = 2,
}

impl Choice for Scenario {
    const NAMES: &[(Self, &[&str])] = &[(Self::Binary, &["1"]), (Self::Amplitude, &["2"])];
}

pub(crate) fn model() -> Glm {
    Glm::new(Rayleigh, Log)
}

impl Scenario {
    pub(crate) fn truth(self) -> &'static [f64] {
        match self {
            Self::Binary => &[0.5, 0.5, 1.0],
            Self::Amplitude => &[2.5, 1.5],
        }
    }

    pub(crate) fn names(self) -> &'static [&'static str] {
        &["(Intercept)", "x1", "x2"][..self.truth().len()]
    }

    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::Binary => {
                "Scenario 1: log μ = 0.5 + 0.5 x1 + x2, where x1 and x2 are 0 or 1 with equal chances."
            }
            Self::Amplitude => {
                "Scenario 2: log μ = 2.5 + 1.5 x1, where x1 is Rayleigh with mean 1."
            }
        }
    }

    /// The `n` rows of the design, one after another. `n` exceeds the number of coefficients.
    pub(crate) fn design(self, n: usize) -> Result<Vec<f64>, Error> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(DESIGN_SEED);
        let (columns, amplitude) = (self.truth().len(), RayleighDistribution::new(1.0)?);
        loop {
            let entry = |at: usize| match self {
                _ if at.is_multiple_of(columns) => 1.0,
                Self::Binary => f64::from(rng.random_bool(0.5)),
                Self::Amplitude => rng.sample(amplitude),
            };
            let design: Vec<f64> = (0..n * columns).map(entry).collect();
            if !is_collinear(Matrix::row_major(&design, n, columns)?)? {
                return Ok(design);
            }
        }
    }
}

/// A fit to any response has no coefficient for a collinear column.
fn is_collinear(x: Matrix<'_>) -> Result<bool, Error> {
    let y = vec![1.0; x.rows()];
    Ok(model()
        .fit(x, &y)?
        .coefficients()
        .iter()
        .any(|value| value.is_nan()))
}
