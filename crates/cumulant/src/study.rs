//! Monte Carlo studies of estimators, on a design and true coefficients of your choice.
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

use std::iter::zip;

use crate::algebra::add_into;
use crate::base::parallel;
use crate::base::random::generator;
use crate::batch::Runner;
use crate::data::{Resampled, Row, RowParameters};
use crate::inference::{USUAL_LEVEL, check_level};

use crate::{AnyEstimator, Batch, Data, Error, Glm, RowDistribution, Status, Work};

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
        let mut bound = self.clone();
        self.model.bind(&mut bound.design)?;
        bound.model = self.model.finite_from(self.model.family().first_extra());
        bound.measure(progress)
    }

    fn measure(&self, progress: &(dyn Fn(usize) + Sync)) -> Result<Vec<EstimatorResult>, Error> {
        let parameters = self.check()?;
        let names = self.design.coefficient_names(parameters.likelihood);
        let resampled = Resampled::new(self.design, self.model.family())?;
        let design = resampled.data();
        let distributions = parameters.used_distributions(&design);
        self.check_rank(design, &distributions, &names)?;
        let (model, meter) = self.model.metered(Work::Runs, self.runs as u64);
        let mut models =
            Vec::from_iter(self.estimators.iter().map(|it| model.estimator(it.clone())));
        models.extend(models.is_empty().then_some(model));

        let share = Runner::share(SHARE_SIZE / design.rows());
        let run_share = |index: usize| {
            meter.poll()?;
            let count = share.min(self.runs - index * share);
            let rng = &mut generator(!self.seed, index as u64);
            let samples = resampled.draw(&distributions, count, rng)?;
            let sample = |run: usize| samples.get(run);
            let tally = |model: &Glm| {
                Ok(self.tally(&model.fit_many(count, (index * share) as u64, &sample)?))
            };
            let tallies = models
                .iter()
                .map(tally)
                .collect::<Result<Vec<_>, Error>>()?;
            progress(count);
            meter.advance(count as u64).map(|()| tallies)
        };
        let mut totals = vec![Tally::new(self.truth.len()); models.len()];
        let shares = self.runs.div_ceil(share);
        for first in (0..shares).step_by(SHARES_PER_ROUND) {
            let count = SHARES_PER_ROUND.min(shares - first);
            for tallies in parallel::map(count, |index| run_share(first + index)) {
                zip(&mut totals, tallies?).for_each(|(total, tally)| total.add(&tally));
            }
        }
        let conclude = |(model, total)| self.conclude(model, total, &names);
        Ok(zip(&models, &totals).map(conclude).collect())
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

    fn tally(&self, batch: &Batch) -> Tally {
        let mut tally = Tally::new(self.truth.len());
        let mut critical: Option<(Option<f64>, f64)> = None;
        for (run, status) in batch.statuses().iter().enumerate() {
            let errors = (0..self.truth.len()).map(|k| batch.coefficients(k)[run] - self.truth[k]);
            if !errors.clone().all(f64::is_finite) {
                continue;
            }
            let reference = batch.reference(run);
            critical = critical.filter(|&(degrees, _)| degrees == reference.0);
            let (_, critical) =
                *critical.get_or_insert_with(|| (reference.0, reference.critical(self.level)));
            tally.estimates += 1;
            tally.boundaries += usize::from(*status == Status::Boundary);
            for (k, (sums, error)) in tally.sums.iter_mut().zip(errors).enumerate() {
                let is_covered = error.abs() <= critical * batch.std_errors(k)[run];
                add_into(sums, &[error, error * error, f64::from(is_covered)]);
            }
        }
        tally
    }

    fn conclude(&self, model: &Glm, tally: &Tally, names: &[String]) -> EstimatorResult {
        let count = tally.estimates as f64;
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
        let coefficients = Vec::from_iter(zip(&self.truth, &tally.sums).enumerate().map(result));
        let square = |it: &CoefficientResult| Some(it.relative_bias_percent?.powi(2));
        let squares: Option<f64> = coefficients.iter().map(square).sum();
        EstimatorResult {
            name: model.estimator_name(),
            failures: self.runs - tally.estimates,
            boundaries: tally.boundaries,
            irbsn: squares.map(|sum| (sum / coefficients.len() as f64).sqrt()),
            coefficients,
        }
    }
}

/// One estimator's sums over some runs.
#[derive(Clone, Debug)]
struct Tally {
    estimates: usize,
    boundaries: usize,
    /// For each coefficient: its errors, their squares, and its intervals that held the truth.
    sums: Vec<[f64; 3]>,
}

impl Tally {
    fn new(coefficients: usize) -> Self {
        Self {
            estimates: 0,
            boundaries: 0,
            sums: vec![[0.0; 3]; coefficients],
        }
    }

    fn add(&mut self, other: &Self) {
        self.estimates += other.estimates;
        self.boundaries += other.boundaries;
        add_into(self.sums.as_flattened_mut(), other.sums.as_flattened());
    }
}
