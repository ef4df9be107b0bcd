//! Each estimator's bias and error.

use std::iter::zip;

use crate::algebra::add_into;
use crate::{Batch, Status};

/// How one estimator did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EstimatorResult {
    /// The estimator's name.
    pub name: String,
    /// The runs that had no estimate, or an infinite one of a parameter after the dispersion, such
    /// as `zero` in a sample with no zeros. The other figures leave them out.
    pub failures: usize,
    /// The runs whose estimate was on the boundary. The other figures include them.
    pub boundaries: usize,
    /// The integrated relative bias squared norm: the root mean square of the relative biases in
    /// percent. It is `None` if one of them is.
    pub irbsn: Option<f64>,
    /// The location's coefficients, then each other estimated parameter's.
    pub coefficients: Vec<CoefficientResult>,
}

/// How one estimator did on one coefficient. Figures are NaN if too few runs had an estimate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CoefficientResult {
    /// The coefficient's name.
    pub name: String,
    /// Its true value.
    pub truth: f64,
    /// The mean estimate less the truth.
    pub bias: f64,
    /// The Monte Carlo standard error of `bias`.
    pub bias_error: f64,
    /// 100 × `bias` / `truth`. A true value of zero has none.
    pub relative_bias_percent: Option<f64>,
    /// The Monte Carlo standard error of `relative_bias_percent`, in percentage points.
    pub relative_bias_error: Option<f64>,
    /// The root mean square error.
    pub rmse: f64,
    /// The share of Wald intervals that held the truth.
    pub coverage: f64,
}

/// One estimator's sums over some runs.
#[derive(Clone, Debug)]
pub(super) struct Tally {
    estimates: usize,
    boundaries: usize,
    /// For each coefficient: its errors, their squares, and its intervals that held the truth.
    sums: Vec<[f64; 3]>,
}

impl Tally {
    pub(super) fn new(coefficients: usize) -> Self {
        Self {
            estimates: 0,
            boundaries: 0,
            sums: vec![[0.0; 3]; coefficients],
        }
    }

    pub(super) fn of(batch: &Batch, truth: &[f64], level: f64) -> Self {
        let mut tally = Self::new(truth.len());
        let mut critical: Option<(Option<f64>, f64)> = None;
        for (run, status) in batch.statuses().iter().enumerate() {
            let errors = (0..truth.len()).map(|k| batch.coefficients(k)[run] - truth[k]);
            if !errors.clone().all(f64::is_finite) {
                continue;
            }
            let reference = batch.reference(run);
            critical = critical.filter(|&(degrees, _)| degrees == reference.0);
            let (_, critical) =
                *critical.get_or_insert_with(|| (reference.0, reference.critical(level)));
            tally.estimates += 1;
            tally.boundaries += usize::from(*status == Status::Boundary);
            for (k, (sums, error)) in tally.sums.iter_mut().zip(errors).enumerate() {
                let is_covered = error.abs() <= critical * batch.std_errors(k)[run];
                add_into(sums, &[error, error * error, f64::from(is_covered)]);
            }
        }
        tally
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.estimates += other.estimates;
        self.boundaries += other.boundaries;
        add_into(self.sums.as_flattened_mut(), other.sums.as_flattened());
    }

    pub(super) fn conclude(
        &self,
        name: String,
        runs: usize,
        truth: &[f64],
        names: &[String],
    ) -> EstimatorResult {
        let count = self.estimates as f64;
        let result = |(k, (&truth, sums)): (usize, (&f64, &[f64; 3]))| {
            let [bias, square, coverage] = sums.map(|sum| sum / count);
            let bias_error = ((square - bias * bias).abs() / (count - 1.0)).sqrt();
            let percent = (truth != 0.0).then(|| 100.0 / truth);
            CoefficientResult {
                name: names[k].clone(),
                truth,
                bias,
                bias_error,
                relative_bias_percent: percent.map(|percent| bias * percent),
                relative_bias_error: percent.map(|percent| bias_error * percent.abs()),
                rmse: square.sqrt(),
                coverage,
            }
        };
        let coefficients = Vec::from_iter(zip(truth, &self.sums).enumerate().map(result));
        let square = |it: &CoefficientResult| Some(it.relative_bias_percent?.powi(2));
        let squares: Option<f64> = coefficients.iter().map(square).sum();
        EstimatorResult {
            name,
            failures: runs - self.estimates,
            boundaries: self.boundaries,
            irbsn: squares.map(|sum| (sum / coefficients.len() as f64).sqrt()),
            coefficients,
        }
    }
}
