//! An objective maximised with one coefficient held: its signed root, and profile intervals.

use super::Reference;
use super::objective::Objective;
use super::refit::Refit;
use super::walk::{Excess, NOISE, Walk};
use crate::algebra::moved;
use crate::base::parallel;
use crate::solver::maxima::Maximum;
use crate::{Error, Fit, Warning};

/// The most coefficients that are profiled, each with dozens of refits.
const MAX_PROFILED: usize = 10_000;

/// The ends of each listed coefficient, and what there is to say of those that are not finite.
pub(crate) type Intervals = (Vec<(f64, f64)>, Vec<Warning>);

impl Fit<'_> {
    pub(super) fn profile_intervals(&self, level: f64) -> Result<Intervals, Error> {
        let objective = self.objective("profile intervals")?;
        let (listed, critical) = (self.profiled()?, Reference(None).critical(level));
        let profile = Profile::new(self, objective)?;
        let end = |at: usize| profile.end(listed[at / 2], [-critical, critical][at % 2]);
        self.explain_ends(parallel::map(2 * listed.len(), end))
    }

    /// The [listed](Self::listed) coefficients, unless they are too many.
    pub(super) fn profiled(&self) -> Result<Vec<usize>, Error> {
        let listed = self.listed();
        Error::check_limit("coefficients to profile", listed.len(), MAX_PROFILED).map(|()| listed)
    }

    /// From the lower and the upper end of each listed coefficient in turn.
    pub(super) fn explain_ends(&self, ends: Vec<Result<f64, Error>>) -> Result<Intervals, Error> {
        // A walk passes over refits that fail, even those that were cancelled.
        self.model.meter().poll()?;
        let (listed, mut limits, mut warnings) = (self.listed(), Vec::new(), Vec::new());
        for (end, found) in ends.into_iter().enumerate() {
            limits.push(*found.as_ref().unwrap_or(&f64::NAN));
            let reason = match found {
                Ok(limit) if limit.is_infinite() => {
                    "infinite: the likelihood does not bound it".into()
                }
                Ok(_) => continue,
                Err(error) => format!("not found: {error}"),
            };
            let name = self.coefficient_name(listed[end / 2]);
            warnings.push(Warning::Unavailable {
                figure: ["lower limit", "upper limit"][end % 2],
                reason: format!("that of {name} is {reason}"),
            });
        }
        let pairs = limits.chunks_exact(2).map(|ends| (ends[0], ends[1]));
        Ok((pairs.collect(), warnings))
    }
}

#[derive(Debug)]
pub(super) struct Profile<'a> {
    pub(super) fit: &'a Fit<'a>,
    pub(super) objective: Objective,
    /// The one at the estimate, and then any others.
    maxima: Vec<Maximum>,
}

impl<'a> Profile<'a> {
    pub(super) fn new(fit: &'a Fit<'a>, objective: Objective) -> Result<Self, Error> {
        let maxima = Refit::maxima(fit, &objective)?;
        Ok(Self {
            fit,
            objective,
            maxima,
        })
    }

    /// How the coefficients follow one that is moved from its estimate.
    fn trend(&self, index: usize) -> Vec<f64> {
        let covariances = self.fit.estimate.spread.covariances(&[(index, 1.0)]);
        let slopes = covariances.iter().map(|it| it / covariances[index]);
        let slopes = slopes.take(self.objective.coefficients.len());
        slopes
            .map(|it| if it.is_finite() { it } else { 0.0 })
            .collect()
    }

    /// The highest maximum that can be found with coefficient `index` at `value`.
    pub(super) fn held(&self, index: usize, value: f64) -> Result<Maximum, Error> {
        let estimate = &self.objective.coefficients;
        let mut refit = Refit::new(self.fit, &self.objective, index)?;
        let mut start = moved(estimate, value - estimate[index], &self.trend(index));
        start[index] = value;
        let highest = match (refit.from(start.clone()), refit.higher_than(&start)) {
            (Ok(near), Ok(Some(other))) if other.value > near.value + 1e-6 => other,
            (Err(_), Ok(Some(other))) => other,
            (near, _) => near?,
        };
        // On the edge itself, the likelihood need not be small.
        let reason = "the value under test puts a parameter on or past the edge of its range";
        Error::refuse_if(highest.is_impossible(), reason).map(|()| highest)
    }

    /// The root of the likelihood ratio statistic, which is positive below the estimate.
    pub(super) fn root(&self, index: usize, held: &Maximum) -> Result<f64, Error> {
        let at = held.coefficients[index];
        let fall = (self.maxima[0].value - held.value) / self.objective.scale;
        if fall < -NOISE || fall.is_nan() {
            return Err(Error::invalid_request(format!(
                "the estimate is a local maximum, and the likelihood is higher at {at:.4e}; \
                 start the fit nearer there"
            )));
        }
        Ok((2.0 * fall.max(0.0))
            .sqrt()
            .copysign(self.objective.coefficients[index] - at))
    }

    /// Where the root reaches the size of `critical`, on the side of its sign.
    pub(super) fn end(&self, index: usize, critical: f64) -> Result<f64, Error> {
        let estimate = &self.fit.estimate;
        if estimate.reported[index].is_nan() {
            return Ok(f64::NAN);
        }
        // Wald's half-width, unless the coefficient is another parameter's that has run off.
        let mut stride = critical.abs() * estimate.std_errors[index];
        if index >= self.fit.locations() && estimate.is_on_boundary() {
            stride = stride.min(0.5 * estimate.coefficients[index].abs().max(1.0));
        }
        let excess = |held: &Maximum| Ok(Ok(self.root(index, held)?.abs() - critical.abs()));
        self.walk(index, stride.copysign(critical), &excess)
    }

    pub(super) fn walk(
        &self,
        index: usize,
        first_stride: f64,
        excess: Excess<'_>,
    ) -> Result<f64, Error> {
        let refit = Refit::new(self.fit, &self.objective, index)?;
        let walk = Walk {
            refit,
            index,
            excess,
            first_stride,
        };
        walk.end(&self.maxima, self.trend(index))
    }
}
