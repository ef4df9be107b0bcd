//! Small seeded problems, many of them hard: few rows, skewed or binary covariates, strong effects,
//! and a link that may not be the one the data came from.

use cumulant::faer::Col;
use cumulant::families::rand_distr::{Exp1, StandardNormal};
use cumulant::rand::rngs::Xoshiro256PlusPlus;
use cumulant::rand::{RngExt, SeedableRng};
use cumulant::{Data, Family, Glm, Matrix, families};

use super::REGISTRY;
use super::equations::{Equations, Weighting};

const POSITIVE: &[&str] = &["log", "identity", "sqrt", "inverse", "inverse-squared"];
const UNIT: &[&str] = &["logit", "probit", "cloglog", "cauchit", "log", "identity"];

/// Each family with the links that suit it, its default first.
pub const FAMILIES: [(&str, &[&str]); 10] = [
    ("rayleigh", POSITIVE),
    ("gaussian", &["identity", "log", "inverse"]),
    ("binomial", UNIT),
    ("poisson", &["log", "identity", "sqrt"]),
    ("gamma", POSITIVE),
    ("inverse-gaussian", POSITIVE),
    ("negative-binomial", &["log", "identity", "sqrt"]),
    ("beta", &["logit", "probit", "cloglog", "cauchit"]),
    ("nakagami", POSITIVE),
    ("weibull", POSITIVE),
];

/// Evaluates `$body` with `$family` bound to the built-in family of this name.
macro_rules! with_family {
    ($name:expr, $family:ident => $body:expr) => {
        with_family!($name, $family => $body;
            "rayleigh" Rayleigh, "gaussian" Gaussian, "binomial" Binomial, "poisson" Poisson,
            "gamma" Gamma, "inverse-gaussian" InverseGaussian, "negative-binomial" NegativeBinomial,
            "beta" Beta, "nakagami" Nakagami, "weibull" Weibull)
    };
    ($name:expr, $family:ident => $body:expr; $($key:literal $type:ident),*) => {
        match $name {
            $($key => {
                let $family = &families::$type;
                $body
            })*
            other => panic!("no family {other}"),
        }
    };
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub family: &'static str,
    pub link: &'static str,
    pub columns: usize,
    /// Row by row.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub weights: Option<Vec<f64>>,
    pub offset: Option<Vec<f64>>,
}

fn draw<const P: usize>(
    family: &impl Family<P>,
    theta: [f64; 2],
    rng: &mut Xoshiro256PlusPlus,
) -> f64 {
    let draws = std::iter::repeat_with(|| {
        family
            .sample(std::array::from_fn(|a| theta[a]), rng)
            .unwrap()
    });
    draws
        .take(1000)
        .find(|&y| family.support().contains(y))
        .unwrap()
}

impl Problem {
    /// 1 to 4 columns, and from 3 to 27 more rows than that.
    pub fn random(family: &'static str, link: &'static str, seed: u64) -> Self {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let columns = rng.random_range(1..=4);
        let rows = columns + rng.random_range(3..28);
        Self::sized(family, link, rows, columns, rng)
    }

    pub fn sized(
        family: &'static str,
        link: &'static str,
        rows: usize,
        columns: usize,
        rng: &mut Xoshiro256PlusPlus,
    ) -> Self {
        let kinds: Vec<u8> = (0..columns).map(|_| rng.random_range(0..3)).collect();
        let entry = |at: usize| match (at % columns, kinds[at % columns]) {
            (0, _) => 1.0,
            (_, 0) => rng.sample(StandardNormal),
            (_, 1) => rng.sample(Exp1),
            _ => f64::from(rng.random_bool(0.4)),
        };
        let x: Vec<f64> = (0..rows * columns).map(entry).collect();
        let slopes: Vec<f64> = (0..columns).map(|_| rng.random_range(-0.7..0.7)).collect();
        let spread = rng.random_range(-1.0..1.5_f64).exp();
        let (level, dispersion) = match family {
            "gaussian" | "gamma" | "inverse-gaussian" => (1.0, 0.2 * spread),
            "poisson" | "negative-binomial" => (1.0, 0.5 * spread),
            "beta" => (0.0, 12.0 * spread),
            _ => (0.0, 1.5 * spread),
        };
        let weights = rng.random_bool(0.25).then(|| {
            (0..rows)
                .map(|_| f64::from(rng.random_range(1..=4)))
                .collect::<Vec<_>>()
        });
        let offset = rng
            .random_bool(0.2)
            .then(|| (0..rows).map(|_| rng.random_range(0.0..0.1)).collect());
        let response = |row: usize| {
            let odds = (level
                + x[row * columns..]
                    .iter()
                    .zip(&slopes)
                    .map(|(x, slope)| x * slope)
                    .sum::<f64>())
            .exp();
            let mean = if ["binomial", "beta"].contains(&family) {
                odds / (1.0 + odds)
            } else {
                odds
            };
            let trials = weights
                .as_ref()
                .filter(|_| family == "binomial")
                .map_or(1.0, |weights| weights[row]);
            let draws = (0..trials as usize)
                .map(|_| with_family!(family, family => draw(family, [mean, dispersion], rng)));
            draws.sum::<f64>() / trials
        };
        let y = (0..rows).map(response).collect();
        Self {
            family,
            link,
            columns,
            x,
            y,
            weights,
            offset,
        }
    }

    /// The problem made of these rows.
    pub fn select(&self, rows: &[usize]) -> Self {
        let pick = |all: &Vec<f64>| rows.iter().map(|&row| all[row]).collect();
        let x = rows
            .iter()
            .flat_map(|row| &self.x[row * self.columns..][..self.columns])
            .copied()
            .collect();
        Self {
            x,
            y: pick(&self.y),
            weights: self.weights.as_ref().map(pick),
            offset: self.offset.as_ref().map(pick),
            ..*self
        }
    }

    pub fn model(&self) -> Glm {
        REGISTRY.model(self.family, Some(self.link)).unwrap()
    }

    pub fn data(&self) -> Data<'_> {
        let data = Data::new(
            Matrix::row_major(&self.x, self.y.len(), self.columns).unwrap(),
            &self.y,
        );
        let data = self
            .weights
            .as_ref()
            .map_or(data, |weights| data.weights(weights));
        self.offset
            .as_ref()
            .map_or(data, |offset| data.offset(offset))
    }

    /// The estimator's equations at the location's `coefficients`, which a constant dispersion
    /// follows, and how many standard errors they are from holding. NaN coefficients are left out.
    ///
    /// It is `None` where a parameter is out of range, or rounds to an end of it.
    pub fn residual(&self, estimator: &str, coefficients: &[f64]) -> Option<(Col<f64>, f64)> {
        let (equations, locations) = self.equations(coefficients)?;
        Some(equations.residual(estimator, locations))
    }

    /// The terms of [`residual`](Self::residual), and the number of the location's coefficients.
    pub fn equations(&self, coefficients: &[f64]) -> Option<(Equations, usize)> {
        let kept: Vec<usize> = (0..self.columns)
            .filter(|&column| !coefficients[column].is_nan())
            .collect();
        let link = REGISTRY.link(self.link).unwrap();
        let mut equations =
            Equations::new(coefficients.iter().filter(|value| !value.is_nan()).count());
        for (row, x) in self.x.chunks(self.columns).enumerate() {
            let offset = self.offset.as_ref().map_or(0.0, |offset| offset[row]);
            let eta = offset
                + kept
                    .iter()
                    .map(|&column| x[column] * coefficients[column])
                    .sum::<f64>();
            let x: Vec<f64> = kept.iter().map(|&column| x[column]).collect();
            let weighting = Weighting {
                weight: self.weights.as_ref().map_or(1.0, |weights| weights[row]),
                dispersion: coefficients[coefficients.len() - 1],
            };
            // The inverse of the square root would take a negative predictor too.
            ((link.link(link.inverse(eta).value) - eta).abs() <= eta.abs() + 1e-9).then_some(())?;
            with_family!(self.family, family => equations.add_row(family, link.inverse(eta), weighting, &x, self.y[row]))?;
        }
        Some((equations, kept.len()))
    }
}
