//! From starts to a solution: what to try, in what order, and what to say if nothing works.

use super::attempt::{attempt, attempt_as_is};
use super::metric::Metric;
use super::start::{self, Start};
use super::stopping::tried;
use super::{Adjustment, Solved, Stop, System, maxima, separation, underdispersed, undetermined};
use crate::Error;

/// The maximum likelihood estimate, or the root of an adjusted score.
pub(crate) fn solve(
    system: &mut System<'_>,
    adjustment: Option<Adjustment<'_>>,
    given: Option<&[f64]>,
) -> Result<Solved, Error> {
    undetermined::rule_out(system)?;
    let mut tries = Tries {
        system,
        adjustment,
        failure: None,
    };
    let solved = tries.first_solution(given)?;
    // The probability of a point mass can level off long before the iteration notices.
    if adjustment.is_none() && system.likelihood.family.support().has_point_masses() {
        separation::rule_out(system)?;
    }
    match (adjustment, given) {
        (Some(_), None) if solved.may_have_rivals => maxima::highest(system, solved),
        (None, None) => underdispersed::highest(system, solved),
        _ => Ok(solved),
    }
}

/// The attempts at one set of equations.
struct Tries<'s, 'a> {
    system: &'s mut System<'a>,
    adjustment: Option<Adjustment<'s>>,
    /// Why the last one failed, with where it began and ended.
    failure: Option<(Stop, [Vec<f64>; 2])>,
}

impl Tries<'_, '_> {
    fn first_solution(&mut self, given: Option<&[f64]>) -> Result<Solved, Error> {
        if let Some(given) = given
            && let Some(solved) = self.try_start(start::given(self.system, given)?, None)?
        {
            return Ok(solved);
        } else if let Some((start, metric)) = start::coarse(self.system)?
            && let Some(solved) = self.try_start(Some(start), Some(metric))?
        {
            return Ok(solved);
        } else if let Some(solved) = self.root_beside_maximum()? {
            return Ok(solved);
        } else if let Some(solved) = self.try_own_starts()? {
            return Ok(solved);
        }
        self.system.check_covariates()?;
        if let Some(solved) = self.root_from_inside()? {
            return Ok(solved);
        }
        let (stop, [start, last]) = self.failure.take().ok_or(Error::NoValidStart)?;
        let mut runaway = match &stop {
            Stop::Final(Error::Density(error)) => undetermined::out_of_reach(self.system, error),
            _ => None,
        };
        if runaway.is_none() {
            runaway = undetermined::runaway(self.system, &start, &last)?;
        }
        Err(runaway.unwrap_or_else(|| stop.explain(self.system, &last)))
    }

    /// One attempt. If it fails, bad covariates and separation are ruled out before the next.
    fn try_start(
        &mut self,
        start: Option<Vec<f64>>,
        metric: Option<Metric>,
    ) -> Result<Option<Solved>, Error> {
        let Some(start) = start else { return Ok(None) };
        let mut at = start.clone();
        let stop = match attempt(self.system, self.adjustment, &mut at, metric) {
            Ok(solved) => return Ok(Some(solved)),
            Err(stop) => stop.if_local()?,
        };
        if self.failure.replace((stop, [start, at])).is_none() {
            self.system.check_covariates()?;
        }
        if self.adjustment.is_none() {
            separation::rule_out(self.system)?;
        }
        Ok(None)
    }

    /// The first solution, unless the link has a pole. Each way to put the rows on its two sides
    /// then has a maximum of its own, and the highest is taken.
    fn try_own_starts(&mut self) -> Result<Option<Solved>, Error> {
        let has_pole = self.system.likelihood.scales[0].has_pole;
        let mut best: Option<(f64, Solved)> = None;
        let kinds = [Start::Regression, Start::Constant].into_iter();
        for kind in kinds.chain(has_pole.then_some(Start::Weighted)) {
            match self.try_start(start::own(self.system, kind)?, None)? {
                Some(solved) if has_pole => {
                    let value = self.system.plain_sums(&solved.coefficients)?.value;
                    best = best.filter(|it| it.0 >= value).or(Some((value, solved)));
                }
                Some(solved) => return Ok(Some(solved)),
                None => {}
            }
        }
        Ok(best.map(|(_, solved)| solved))
    }

    /// Under a link with a pole, a root must have each row on the side that the maximum has it.
    fn root_beside_maximum(&mut self) -> Result<Option<Solved>, Error> {
        if self.adjustment.is_none() || !self.system.likelihood.scales[0].has_pole {
            return Ok(None);
        }
        let mut at = match solve(self.system, None, None) {
            Err(error) if error.is_no_estimate() => return Ok(None),
            maximum => maximum?.coefficients,
        };
        let solved = attempt(self.system, self.adjustment, &mut at, None);
        (solved.map(Some)).map_err(|stop| stop.explain(self.system, &at))
    }

    /// A root found with no climb towards the maximum. On separated data that climb can end where
    /// the adjusted score leads further out, while Jeffreys's maximum is always well inside.
    fn root_from_inside(&mut self) -> Result<Option<Solved>, Error> {
        let (system, Some(adjustment)) = (&mut *self.system, self.adjustment) else {
            return Ok(None);
        };
        let Some(mut start) = start::own(system, Start::Regression)? else {
            return Ok(None);
        };
        let mut inside = start.clone();
        if !adjustment.is_penalty(system.likelihood)
            && tried(attempt(
                system,
                Some(Adjustment::jeffreys()),
                &mut inside,
                None,
            ))?
            .is_some()
            && let Some(solved) = tried(attempt_as_is(system, adjustment, &mut inside))?
        {
            return Ok(Some(solved));
        }
        tried(attempt_as_is(system, adjustment, &mut start))
    }
}
