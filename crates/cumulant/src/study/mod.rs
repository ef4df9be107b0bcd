//! Monte Carlo studies of estimators and intervals, on a design and true coefficients of your choice.
//!
//! # Example
//!
//! ```
//! use cumulant::study::Study;
//! use cumulant::{Data, Firth, Glm, MaximumLikelihood, families::Rayleigh, links::Log};
//!
//! let design = Data::without_response(&[[1.0]; 9]);
//! let study = Study::new(&Glm::new(Rayleigh, Log), design, &[0.5]);
//! let results = study.estimator(MaximumLikelihood).estimator(Firth).runs(20_000).run()?;
//!
//! // Maximum likelihood is too low by about 1/(4N).
//! let [plain, firth] = [0, 1].map(|at| results[at].coefficients[0].bias);
//! assert!((plain + 1.0 / 36.0).abs() < 0.005 && firth.abs() < 0.005);
//! # Ok::<(), cumulant::Error>(())
//! ```

mod estimators;
mod intervals;

use std::iter::zip;

use self::estimators::Tally;
pub use self::estimators::{CoefficientResult, EstimatorResult};
pub use self::intervals::{Coverage, IntervalResult};
use self::intervals::{Misses, inverted_test};
use crate::base::parallel;
use crate::base::random::generator;
use crate::batch::{Hypotheses, Runner};
use crate::data::{Resampled, Row, RowParameters};
use crate::inference::{USUAL_LEVEL, check_level};
use crate::{AnyEstimator, Data, Error, Glm, IntervalKind, RowDistribution, Work};

const MAX_RUNS: usize = 1_000_000_000;
/// About how many responses a thread draws and fits at a time.
const SHARE_SIZE: usize = 2048;
/// The shares whose tallies are held at once.
const SHARES_PER_ROUND: usize = 1024;

/// A Monte Carlo study: responses are drawn from a known model, and each estimator fits the same
/// ones. A seed gives the same results on any number of threads.
#[derive(Clone, Debug)]
pub struct Study<'a> {
    model: Glm,
    design: Data<'a>,
    truth: Vec<f64>,
    estimators: Vec<AnyEstimator>,
    runs: usize,
    seed: u64,
    level: f64,
}

/// What [`Study::run_with_intervals`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StudyResults {
    /// One for each estimator.
    pub estimators: Vec<EstimatorResult>,
    /// One for each kind of interval, and for Wald's, one for each estimator.
    pub intervals: Vec<IntervalResult>,
}

impl<'a> Study<'a> {
    /// A study of 5,000 runs with the seed 1.
    ///
    /// `truth` has the location's coefficients, followed by those of each other parameter that
    /// is not known. Any response in `design` is ignored.
    pub fn new(model: &Glm, design: Data<'a>, truth: &[f64]) -> Self {
        let (model, design, truth) = (model.clone(), design.response(&[]), truth.to_vec());
        Self {
            model,
            design,
            truth,
            estimators: Vec::new(),
            runs: 5000,
            seed: 1,
            level: USUAL_LEVEL,
        }
    }

    /// Adds an estimator to compare. If none is added, the model's own is studied.
    #[must_use]
    pub fn estimator(mut self, estimator: impl Into<AnyEstimator>) -> Self {
        self.estimators.push(estimator.into());
        self
    }

    /// Sets the number of samples, from 2 to a billion.
    #[must_use]
    pub fn runs(self, runs: usize) -> Self {
        Self { runs, ..self }
    }

    /// Sets the seed of the samples. A bootstrap has a seed of its own.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the level of the intervals, which is 0.95 by default.
    #[must_use]
    pub fn level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// Runs the study, and returns a result for each estimator.
    ///
    /// # Errors
    ///
    /// If the design is not valid or has collinear columns, the truth does not suit it or puts a
    /// parameter out of range, or a setting is out of range.
    pub fn run(&self) -> Result<Vec<EstimatorResult>, Error> {
        self.run_with_progress(&|_| {})
    }

    /// As [`run`](Self::run). Each time some runs finish, `progress` is told how many, on any thread.
    /// The model's own [hook](Glm::watch) hears of the runs too, and can cancel them.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn run_with_progress(
        &self,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<EstimatorResult>, Error> {
        Ok(self.run_with_intervals(&[], progress)?.estimators)
    }

    /// As [`run_with_progress`](Self::run_with_progress), and measures these kinds of interval on
    /// the same samples.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run), and for percentile intervals.
    pub fn run_with_intervals(
        &self,
        kinds: &[IntervalKind],
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<StudyResults, Error> {
        let mut bound = self.clone();
        self.model.bind(&mut bound.design)?;
        bound.model = self.model.finite_from(self.model.family().first_extra());
        bound.measure(kinds, progress)
    }

    fn measure(
        &self,
        kinds: &[IntervalKind],
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<StudyResults, Error> {
        let parameters = self.check()?;
        let names = self.design.coefficient_names(parameters.likelihood);
        let resampled = Resampled::new(self.design, self.model.family())?;
        let design = resampled.data();
        let distributions = parameters.used_distributions(&design);
        self.check_rank(design, &distributions, &names)?;
        let (model, meter) = self.model.metered(Work::Runs, self.runs as u64);
        let mut models =
            Vec::from_iter(self.estimators.iter().map(|it| model.estimator(it.clone())));
        let plain = model.plain();
        models.extend(models.is_empty().then_some(model));
        let mut trials = Vec::new();
        for &kind in kinds {
            match Hypotheses::new(inverted_test(kind)?, &self.truth)? {
                None => trials.extend((0..models.len()).map(|at| (kind, Basis::Estimator(at)))),
                Some(truth) => trials.push((kind, Basis::Tests(truth))),
            }
        }

        let share = Runner::share(SHARE_SIZE / design.rows());
        let run_share = |index: usize| {
            meter.poll()?;
            let count = share.min(self.runs - index * share);
            let rng = &mut generator(!self.seed, index as u64);
            let samples = resampled.draw(&distributions, count, rng)?;
            let fit = |model: &Glm, tests| {
                model.fit_many(count, (index * share) as u64, tests, &|run| {
                    samples.get(run)
                })
            };
            let batches = models
                .iter()
                .map(|it| fit(it, None))
                .collect::<Result<Vec<_>, _>>()?;
            let misses = trials.iter().map(|&(kind, basis)| {
                let count = |batch: &_| Misses::of(batch, kind, &self.truth, self.level);
                match basis {
                    Basis::Estimator(at) => Ok(count(&batches[at])),
                    Basis::Tests(truth) => fit(&plain, Some(truth)).map(|it| count(&it)),
                }
            });
            let misses = misses.collect::<Result<Vec<_>, Error>>()?;
            let tallies = Vec::from_iter(
                batches
                    .iter()
                    .map(|it| Tally::of(it, &self.truth, self.level)),
            );
            progress(count);
            meter.advance(count as u64).map(|()| (tallies, misses))
        };
        let mut totals = vec![Tally::new(self.truth.len()); models.len()];
        let mut missed = vec![Misses::default(); trials.len()];
        let shares = self.runs.div_ceil(share);
        for first in (0..shares).step_by(SHARES_PER_ROUND) {
            let count = SHARES_PER_ROUND.min(shares - first);
            for found in parallel::map(count, |index| run_share(first + index)) {
                let (tallies, misses) = found?;
                zip(&mut totals, tallies).for_each(|(total, tally)| total.add(&tally));
                zip(&mut missed, misses).for_each(|(total, misses)| total.add(&misses));
            }
        }
        let estimator = |(model, total): (&Glm, Tally)| {
            total.conclude(model.estimator_name(), self.runs, &self.truth, &names)
        };
        let interval = |((kind, basis), total): (_, Misses)| {
            let model = match basis {
                Basis::Estimator(at) => &models[at],
                Basis::Tests(_) => &plain,
            };
            total.conclude(kind, model.estimator_name(), self.runs, &names)
        };
        Ok(StudyResults {
            estimators: zip(&models, totals).map(estimator).collect(),
            intervals: zip(trials, missed).map(interval).collect(),
        })
    }

    fn check(&self) -> Result<RowParameters<'_>, Error> {
        let design = &self.design;
        let likelihood = self.model.likelihood(design.dispersion_varies())?;
        check_level(self.level)?;
        Error::check_limit("runs", self.runs, MAX_RUNS)?;
        design.check_rows()?;
        design.check_covariates()?;
        let (locations, count) = (design.x.columns(), design.columns(likelihood).iter().sum());
        let rows = design.used_rows().count();
        let reason = "a study needs at least 2 runs; 5,000 is usual";
        Error::refuse_if(self.runs < 2, reason)?;
        if rows < locations.max(1) {
            return Err(Error::TooFewRows {
                rows,
                coefficients: locations,
            });
        } else if self.truth.len() == locations && count > locations {
            let others = likelihood
                .estimated()
                .skip(1)
                .map(|(a, _)| likelihood.family.parameter_name(a));
            return Err(Error::invalid_request(format!(
                "the truth lacks the {}: add it after the {locations} coefficients, or take it as known",
                Vec::from_iter(others).join(" and the ")
            )));
        }
        Error::check_size("true coefficients", count, self.truth.len())?;
        let parameters = RowParameters::new(likelihood, &self.truth, None);
        let is_valid = |row: Row| parameters.is_valid(row) && row.theta[0].is_finite();
        let mut rows = parameters.rows(design).into_iter();
        let is_invalid = rows.any(|row| design.count(row.index) > 0.0 && !is_valid(row));
        let reason =
            "the true coefficients put a mean or dispersion out of its range; choose others";
        Error::refuse_if(is_invalid, reason).map(|()| parameters)
    }

    fn check_rank(
        &self,
        design: Data<'_>,
        distributions: &[Option<RowDistribution<'_>>],
        names: &[String],
    ) -> Result<(), Error> {
        let sample = RowDistribution::sample_all(distributions, 1, &mut generator(self.seed, 0))?;
        let model = self.model.unwatched();
        let kept = model.system(design.response(&sample))?.axes.kept();
        match (0..self.truth.len()).find(|column| !kept.contains(column)) {
            Some(column) => Err(Error::invalid_request(format!(
                "{} is collinear with earlier columns, so it cannot be estimated; remove it",
                names[column]
            ))),
            None => Ok(()),
        }
    }
}

/// What an interval is measured from.
#[derive(Clone, Copy, Debug)]
enum Basis<'a> {
    /// The estimates of one of the study's estimators.
    Estimator(usize),
    /// Maximum likelihood fits that test the truth.
    Tests(Hypotheses<'a>),
}
