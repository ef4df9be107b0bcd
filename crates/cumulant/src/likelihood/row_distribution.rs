//! The distribution of one row's response, given its prior weight.

use cumulant_core::DensityError;
use cumulant_core::special::{beta_inc, ln_gamma};
use rand_distr::{Binomial, Distribution};

use super::{AnyFamily, Collapse, Theta};
use crate::Error;
use crate::base::random::Generator;

/// How far, relative to the trials, a count may be from a whole number through rounding alone.
const COUNT_TOLERANCE: f64 = 1e-7;
/// A robust fit gives less weight to a response whose tail has less probability than this.
const OUTLYING: f64 = 1e-3;
/// A weight of zero would take the row out of the count.
const LEAST_WEIGHT: f64 = 1e-30;

/// The distribution of one row's response under a fitted model.
///
/// A prior weight divides the dispersion of an exponential dispersion family, and is the number
/// of trials behind a proportion. Elsewhere it leaves the distribution as it is.
///
/// Each method fails if its quantity does not exist or cannot be computed accurately, and those
/// that need whole trials fail without them.
#[derive(Clone, Copy, Debug)]
pub struct RowDistribution<'a> {
    family: &'a AnyFamily,
    theta: Theta,
    /// The prior weight, unless it has gone into `theta`.
    weight: f64,
}

impl<'a> RowDistribution<'a> {
    /// A row of weight zero is described as if its weight were one.
    pub(crate) fn new(family: &'a AnyFamily, mut theta: Theta, weight: f64) -> Self {
        let mut weight = if weight > 0.0 { weight } else { 1.0 };
        if family.is_exponential_dispersion() {
            theta[1] /= std::mem::replace(&mut weight, 1.0);
        }
        Self {
            family,
            theta,
            weight,
        }
    }

    /// The family's parameters in this row.
    pub fn parameters(&self) -> &[f64] {
        &self.theta[..self.family.parameters().len()]
    }

    /// The mean.
    pub fn mean(&self) -> Result<f64, Error> {
        match self.only_response() {
            _ if self.family.is_exponential_dispersion() => Ok(self.theta[0]),
            Some(only) => Ok(only),
            None => Ok(self.family.methods.mean(self.theta)?),
        }
    }

    /// The mean of the family inside any [wrappers](crate::wrappers): that of a response before it
    /// is censored, or given extra zeros.
    pub fn base_mean(&self) -> Result<f64, Error> {
        match self.family.wrappers() {
            [] => self.mean(),
            _ => Ok(self.family.methods.base_mean(self.theta)?),
        }
    }

    /// The probability of a response of exactly `y`, which is zero where there is only a density.
    pub fn probability(&self, y: f64) -> Result<f64, Error> {
        let ln_probability = match self.only_response() {
            Some(only) => return Ok(f64::from(y == only)),
            None if self.has_trials() => {
                let is_possible = (0.0..=1.0).contains(&y) && Self::is_whole(y, self.trials()?);
                is_possible.then(|| self.log_likelihood(y))
            }
            None => {
                let support = self.family.support();
                let is_possible =
                    support.has_probability_at(y) && (!support.is_proportion() || y.fract() == 0.0);
                is_possible.then(|| self.family.methods.log_density(y, self.theta))
            }
        };
        Ok(ln_probability.map_or(0.0, f64::exp))
    }

    /// The variance.
    pub fn variance(&self) -> Result<f64, Error> {
        if self.only_response().is_some() {
            return Ok(0.0);
        }
        let trials = if self.has_trials() { self.weight } else { 1.0 };
        Ok(self.family.methods.variance(self.theta)? / trials)
    }

    /// The probability of a response at or below `y`.
    pub fn cdf(&self, y: f64) -> Result<f64, Error> {
        match self.only_response() {
            Some(only) => Ok(f64::from(y >= only)),
            None if self.has_trials() => self.trial_tails(y).map(|(at_most, _)| at_most),
            None => Ok(self.family.methods.cdf(y, self.theta)?),
        }
    }

    /// The probability of a response above `y`.
    pub fn sf(&self, y: f64) -> Result<f64, Error> {
        match self.only_response() {
            Some(only) => Ok(f64::from(y < only)),
            None if self.has_trials() => self.trial_tails(y).map(|(_, above)| above),
            None => Ok(self.family.methods.sf(y, self.theta)?),
        }
    }

    /// The least response whose [`cdf`](Self::cdf) reaches `probability`.
    pub fn quantile(&self, probability: f64) -> Result<f64, Error> {
        if !(0.0..=1.0).contains(&probability) {
            let reason = format!("a quantile needs a probability from 0 to 1, not {probability}");
            return Err(Error::invalid_request(reason));
        } else if let Some(only) = self.only_response() {
            return Ok(only);
        } else if !self.has_trials() {
            return Ok(self.family.methods.quantile(probability, self.theta)?);
        }
        let trials = self.trials()?;
        let (mut too_few, mut enough) = (-1.0, trials);
        while enough - too_few > 1.0 {
            let middle = f64::midpoint(too_few, enough).floor();
            match self.cdf(middle / trials)? >= probability {
                true => enough = middle,
                false => too_few = middle,
            }
        }
        Ok(enough / trials)
    }

    /// See [`Fit::robust_weights`](crate::Fit::robust_weights).
    pub(crate) fn robust_weight(&self, y: f64) -> Result<f64, Error> {
        let y = self.family.support().recorded(y);
        let (at_most, step) = (self.cdf(y)?, self.step_below(y));
        let at_least = match step {
            // The upper tail is sought only where it counts, since it can take a quadrature.
            None if at_most < 1.0 - 2.0 * OUTLYING => 1.0,
            _ => self.sf(step.unwrap_or(y))?,
        };
        Ok((at_most.min(at_least) / OUTLYING).clamp(LEAST_WEIGHT, 1.0))
    }

    pub(crate) fn sample(&self, rng: &mut Generator) -> Result<f64, Error> {
        let mut out = [0.0];
        self.sample_every(1, &mut out, rng).map(|()| out[0])
    }

    /// Draws every `stride`th entry of `out`, from the first.
    fn sample_every(
        &self,
        stride: usize,
        out: &mut [f64],
        rng: &mut Generator,
    ) -> Result<(), Error> {
        if let Some(only) = self.only_response() {
            out.iter_mut().step_by(stride).for_each(|y| *y = only);
        } else if self.has_trials() {
            let (trials, chance) = (self.trials()?, self.chance(1.0).min(1.0));
            let successes = Binomial::new(trials as u64, chance)
                .map_err(|_| DensityError::out_of_range("probability", chance))?;
            out.iter_mut()
                .step_by(stride)
                .for_each(|y| *y = successes.sample(rng) as f64 / trials);
        } else {
            self.family.methods.sample(self.theta, rng, out, stride)?;
        }
        Ok(())
    }

    /// Draws `count` responses for all the rows, one set after another. A row that has no
    /// distribution gets zero.
    pub(crate) fn sample_all(
        rows: &[Option<Self>],
        count: usize,
        rng: &mut Generator,
    ) -> Result<Vec<f64>, Error> {
        let mut responses = vec![0.0; count * rows.len()];
        for (index, row) in rows.iter().enumerate() {
            if let (Some(row), Some(out)) = (row, responses.get_mut(index..)) {
                row.sample_every(rows.len(), out, rng)?;
            }
        }
        Ok(responses)
    }

    /// The row's term of the log-likelihood, with all its constants.
    pub(crate) fn log_likelihood(&self, y: f64) -> f64 {
        let mut term = self.weight * self.family.methods.log_density(y, self.theta);
        if self.has_trials() && y > 0.0 && y < 1.0 {
            let (trials, successes) = (self.weight, self.weight * y);
            term += ln_gamma(trials + 1.0)
                - ln_gamma(successes + 1.0)
                - ln_gamma(trials - successes + 1.0);
        }
        term
    }

    /// Twice the row's shortfall from the best log-likelihood that any location gives it.
    pub(crate) fn deviance(&self, y: f64) -> Result<f64, Error> {
        Ok(self.weight * self.family.methods.deviance(y, self.theta)?.max(0.0))
    }

    /// The distance of `y` from the mean in standard deviations, times the root of the weight.
    pub(crate) fn standardise(&self, y: f64) -> Result<f64, Error> {
        Ok((y - self.mean()?) * (self.weight / self.family.methods.variance(self.theta)?).sqrt())
    }

    /// If `y` has a probability of its own, a value that has all lower responses at or below it.
    pub(crate) fn step_below(&self, y: f64) -> Option<f64> {
        let support = self.family.support();
        match support.is_discrete() {
            true if self.has_trials() => Some(y - self.weight.recip()),
            true => Some(y - 1.0),
            false => support.has_probability_at(y).then(|| y.next_down()),
        }
    }

    /// Whether `share` of `trials` is a whole number.
    pub(crate) fn is_whole(share: f64, trials: f64) -> bool {
        let count = share * trials;
        (count - count.round()).abs() <= (COUNT_TOLERANCE * trials.max(1.0)).min(0.01)
    }

    /// The response that is certain, if the dispersion is at an end of its range after a perfect fit.
    fn only_response(&self) -> Option<f64> {
        let end = Collapse::ends(self.family).find(|end| end.limit() == self.theta[1])?;
        Some(end.response(self.theta[0]))
    }

    fn has_trials(&self) -> bool {
        self.family.support().is_proportion() && self.weight != 1.0
    }

    fn trials(&self) -> Result<f64, Error> {
        if Self::is_whole(1.0, self.weight) && (0.5..1e15).contains(&self.weight) {
            return Ok(self.weight.round());
        }
        Err(Error::invalid_request(format!(
            "a weight of {} is not a whole number of trials, so the proportion has no distribution",
            self.weight
        )))
    }

    fn chance(&self, outcome: f64) -> f64 {
        self.family.methods.log_density(outcome, self.theta).exp()
    }

    fn trial_tails(&self, share: f64) -> Result<(f64, f64), Error> {
        let trials = self.trials()?;
        let successes = match Self::is_whole(share, trials) {
            true => (share * trials).round(),
            false => (share * trials).floor(),
        };
        let (a, b) = (successes + 1.0, trials - successes);
        let tail = |a, b, outcome| beta_inc(a, b, self.chance(outcome));
        Ok(match successes {
            ..0.0 => (0.0, 1.0),
            _ if successes >= trials => (1.0, 0.0),
            _ => (tail(b, a, 0.0), tail(a, b, 1.0)),
        })
    }
}
