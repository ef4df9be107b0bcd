//! How often intervals hold the truth, and how often their tests reject it.
//!
//! An interval holds what its test accepts, so one test of the truth in each run measures both.

use std::iter::zip;

use crate::inference::Reference;
use crate::{Batch, Error, IntervalKind, TestKind};

/// How one kind of interval did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IntervalResult {
    /// The kind.
    pub kind: IntervalKind,
    /// The estimator that it is built on. For the profile and r* that is maximum likelihood.
    pub estimator: String,
    /// The runs that had no estimate, which the figures leave out.
    pub failures: usize,
    /// The runs in which [another test](Batch::substitutions) stood in. The figures include them.
    pub substitutions: usize,
    /// Each coefficient but a constant dispersion's.
    pub coefficients: Vec<Coverage>,
}

/// How one kind of interval did on one coefficient. Shares are NaN if no run counts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coverage {
    /// The coefficient's name.
    pub name: String,
    /// The runs that the shares are of.
    pub runs: usize,
    /// The share of intervals that held the truth.
    pub coverage: f64,
    /// The share that lay wholly below it.
    pub too_low: f64,
    /// The share that lay wholly above it.
    pub too_high: f64,
    /// The share of two-sided tests that rejected the truth, at each of the [`SIZES`](Self::SIZES).
    pub rejections: [f64; 3],
}

impl Coverage {
    /// The nominal sizes of the tests.
    pub const SIZES: [f64; 3] = [0.05, 0.01, 0.001];

    /// The Monte Carlo standard error of one of these shares.
    pub fn error(&self, share: f64) -> f64 {
        (share * (1.0 - share) / self.runs as f64).sqrt()
    }
}

/// The test that an interval of this kind inverts.
pub(super) fn inverted_test(kind: IntervalKind) -> Result<TestKind, Error> {
    match kind {
        IntervalKind::Wald => Ok(TestKind::Wald),
        IntervalKind::Profile => Ok(TestKind::LikelihoodRatio),
        IntervalKind::RStar => Ok(TestKind::RStar),
        IntervalKind::Percentile => Err(Error::invalid_request(
            "a study measures Wald, profile and r* intervals, but not percentile ones",
        )),
    }
}

/// One kind of interval's counts over some runs.
#[derive(Clone, Debug, Default)]
pub(super) struct Misses {
    estimates: usize,
    substitutions: usize,
    /// Each coefficient's place; and its runs, those too low and too high, and its rejections.
    counts: Vec<(usize, [usize; 6])>,
}

impl Misses {
    /// Unless the `kind` is Wald's, the batch has tested the truth.
    pub(super) fn of(batch: &Batch, kind: IntervalKind, truth: &[f64], level: f64) -> Self {
        let count = |k: usize| {
            let (statistics, mut counts) = (batch.statistics(k), [0; 6]);
            for (run, statistic) in statistics.into_iter().enumerate() {
                let wald = (batch.coefficients(k)[run] - truth[k]) / batch.std_errors(k)[run];
                // A profile has the χ² cutoff even with Pearson's dispersion.
                let (statistic, reference) = match kind {
                    IntervalKind::Wald => (wald, batch.reference(run)),
                    _ => (statistic, Reference(None)),
                };
                let p_value = reference.two_sided(statistic);
                let [a, b, c] = Coverage::SIZES.map(|size| p_value < size);
                let misses = p_value < 1.0 - level;
                let events = [
                    !p_value.is_nan(),
                    misses && statistic < 0.0,
                    misses && statistic > 0.0,
                    a,
                    b,
                    c,
                ];
                zip(&mut counts, events).for_each(|(count, event)| *count += usize::from(event));
            }
            (k, counts)
        };
        let listed = (0..truth.len()).filter(|&k| Some(k) != batch.dispersion_coefficient());
        Self {
            estimates: batch
                .statuses()
                .iter()
                .filter(|it| it.has_estimate())
                .count(),
            substitutions: batch
                .substitutions()
                .iter()
                .map(|it| it.problems as usize)
                .sum(),
            counts: listed.map(count).collect(),
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.estimates += other.estimates;
        self.substitutions += other.substitutions;
        self.counts.resize(other.counts.len(), Default::default());
        for (own, (k, counts)) in zip(&mut self.counts, &other.counts) {
            *own = (*k, std::array::from_fn(|at| own.1[at] + counts[at]));
        }
    }

    pub(super) fn conclude(
        &self,
        kind: IntervalKind,
        estimator: String,
        runs: usize,
        names: &[String],
    ) -> IntervalResult {
        let coverage = |&(k, counts): &(usize, [usize; 6])| {
            let [_, too_low, too_high, rejections @ ..] =
                counts.map(|it| it as f64 / counts[0] as f64);
            let (name, coverage) = (names[k].clone(), 1.0 - too_low - too_high);
            Coverage {
                name,
                runs: counts[0],
                coverage,
                too_low,
                too_high,
                rejections,
            }
        };
        IntervalResult {
            kind,
            estimator,
            failures: runs - self.estimates,
            substitutions: self.substitutions,
            coefficients: self.counts.iter().map(coverage).collect(),
        }
    }
}
