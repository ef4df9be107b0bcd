//! The parametric bootstrap.

use crate::base::parallel;
use crate::base::random::{generator, substream};
use crate::batch::Runner;
use crate::data::{Resampled, RowParameters};
use crate::{Error, Estimator, Problem, Solution, Warning, Work};

/// The most replicates times coefficients, which are all kept: 800 MB.
const MAX_VALUES: usize = 100_000_000;
/// About how many responses a thread draws and refits at a time.
const SHARE_SIZE: usize = 8192;

/// Twice the maximum likelihood estimate, less the mean of its refits to responses drawn from it.
///
/// A seed gives the same result on any number of threads. Replicates that have no finite estimate
/// are left out with a [`Warning::FailedReplicates`], and the fit fails if they are more than half. The
/// replicates are kept for [percentile intervals](crate::IntervalKind::Percentile), so their number
/// times that of the coefficients may be at most 100 million.
///
/// A [prior weight](crate::Data::weights) that multiplies the log-likelihood is drawn as that many
/// responses. A fraction of one is drawn in that share of the replicates.
///
/// # Example
///
/// ```
/// use cumulant::{Bootstrap, Glm, families::Rayleigh, links::Log};
///
/// let (x, y) = ([[1.0]; 5], [0.8, 1.3, 0.4, 1.9, 1.1]);
/// let model = Glm::new(Rayleigh, Log);
/// let corrected = model.estimator(Bootstrap::new(2000).seed(7)).fit(&x, &y)?;
/// assert!(corrected.coefficients()[0] > model.fit(&x, &y)?.coefficients()[0]);
/// # Ok::<(), cumulant::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bootstrap {
    replicates: usize,
    seed: u64,
}

impl Bootstrap {
    /// This many replicates, with the seed 1.
    pub fn new(replicates: usize) -> Self {
        Self {
            replicates,
            seed: 1,
        }
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The coefficients of each refit that succeeded, one after another.
    fn refit(&self, problem: &Problem<'_>, maximum: &Solution) -> Result<Vec<f64>, Error> {
        // An infinite coefficient would swamp the mean, unless it is the estimate's own.
        let first_finite = maximum.solved.escaped().last().map_or(1, |a| a + 1);
        let coefficients = maximum.coefficients();
        let (model, meter) = (problem.model().finite_from(first_finite))
            .metered(Work::Replicates, self.replicates as u64);
        let likelihood = problem.system.likelihood;
        let resampled = Resampled::new(problem.data(), &likelihood.family)?;
        let data = resampled.data();
        let distributions =
            RowParameters::new(likelihood, coefficients, None).used_distributions(&data);

        let seed = substream(self.seed, problem.index());
        let kept = problem.system.axes.kept();
        let share = Runner::share(SHARE_SIZE / data.rows());
        let shares = parallel::map(self.replicates.div_ceil(share), |index| {
            meter.poll()?;
            let mut rng = generator(seed, index as u64);
            let count = share.min(self.replicates - index * share);
            let samples = resampled.draw(&distributions, count, &mut rng)?;
            if let Some(responses) = samples.responses_alone() {
                return Runner::new(&model, likelihood, &meter, self.replicates)
                    .refit(&data, responses);
            }
            // A sample that lacks the rows for some coefficient has no estimate of it.
            let batch = model.fit_many(count, 0, None, &|index| samples.get(index))?;
            meter.advance(count as u64)?;
            let refit = |index: usize| {
                let mut refit = vec![0.0; coefficients.len()];
                kept.iter()
                    .for_each(|&k| refit[k] = batch.coefficients(k)[index]);
                refit.iter().all(|value| value.is_finite()).then_some(refit)
            };
            Ok((0..count).filter_map(refit).flatten().collect())
        });
        Ok(Result::<Vec<_>, Error>::from_iter(shares)?.concat())
    }
}

/// 1,000 replicates.
impl Default for Bootstrap {
    fn default() -> Self {
        Self::new(1000)
    }
}

impl Estimator for Bootstrap {
    fn name(&self) -> String {
        "bootstrap".to_owned()
    }

    fn estimate(&self, problem: &mut Problem<'_>) -> Result<Solution, Error> {
        let (replicates, count) = (self.replicates, problem.system.axes.coefficient_count());
        let reason = "the bootstrap needs at least 2 replicates; 1,000 is usual";
        Error::refuse_if(replicates < 2, reason)?;
        let limit = MAX_VALUES / count.max(1);
        Error::check_limit("bootstrap replicates", replicates, limit)?;
        let maximum = problem.maximum_likelihood()?;
        if count == 0 {
            return Ok(maximum);
        }

        problem.check_finite(&maximum, problem.model.family().first_extra())?;
        let refits = self.refit(problem, &maximum)?;
        let succeeded = refits.len() / count;
        let failed = replicates - succeeded;
        if failed > succeeded {
            return Err(Error::BootstrapFailed { failed, replicates });
        }
        let correct = |(column, &estimate): (usize, &f64)| {
            let own = refits[column..].iter().step_by(count);
            estimate - own.map(|refit| refit - estimate).sum::<f64>() / succeeded as f64
        };
        let corrected = Vec::from_iter(maximum.coefficients().iter().enumerate().map(correct));
        let mut solution = problem.correct(&maximum, &corrected)?;
        let warning = Warning::FailedReplicates { failed, replicates };
        solution.warnings.extend((failed > 0).then_some(warning));
        solution.replicates = refits;
        Ok(solution)
    }
}
