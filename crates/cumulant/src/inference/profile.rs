//! Profile likelihood intervals.

use super::Reference;
use super::objective::Objective;
use crate::data::Reduced;
use crate::solver::{System, moved};
use crate::{Adjustment, Error, Fit, parallel};

/// A profile that is still below the cutoff after this many doublings has no end.
const MAX_DOUBLINGS: usize = 40;
const MAX_REFINEMENTS: usize = 100;
/// How exactly an end is found, in the root of the likelihood ratio statistic.
const TOLERANCE: f64 = 1e-8;
/// The most refits that a penalised profile takes to get from one value to the next.
const MAX_STRIDES: usize = 60;

/// The best objective with a coefficient held at a value; −∞ if no valid parameters have it.
type Profile<'a> = Box<dyn FnMut(f64) -> Result<f64, Error> + 'a>;

impl Fit<'_> {
    pub(super) fn profile_intervals(&self, level: f64) -> Result<Vec<(f64, f64)>, Error> {
        let objective = self.objective("profile intervals")?;
        let critical = Reference(None).critical(level);
        let ends = parallel::map(2 * self.listed(), |end| {
            let (index, side) = (end / 2, [-1.0, 1.0][end % 2]);
            let estimate = self.estimate.reported[index];
            if estimate.is_nan() {
                return Ok(f64::NAN);
            }
            let mut profile = match objective.is_penalised {
                true => self.penalised_profile(&objective, index)?,
                false => self.plain_profile(&objective, index),
            };
            let (best, stride) = (
                profile(estimate)?,
                side * critical * self.estimate.std_errors[index],
            );
            let strides = find_crossing(critical, &mut |strides| {
                let fall = best - profile(estimate + strides * stride)?;
                Ok((2.0 * fall.max(0.0) / objective.scale).sqrt())
            })?;
            Ok(estimate + strides * stride)
        });
        let ends = ends.into_iter().collect::<Result<Vec<f64>, Error>>()?;
        Ok(ends
            .chunks_exact(2)
            .map(|ends| (ends[0], ends[1]))
            .collect())
    }

    /// Refits the other columns, with this one's term as an offset.
    fn plain_profile<'a>(&'a self, objective: &'a Objective, index: usize) -> Profile<'a> {
        let (predictor, first) = if index < self.locations() {
            (0, 0)
        } else {
            (1, self.locations())
        };
        // An aliased column could otherwise take the held one's place.
        let is_dropped = |&at: &usize| at == index || self.estimate.reported[at].is_nan();
        let own = first..first + self.data.matrix(predictor).ncols();
        let dropped: Vec<usize> = own.filter(is_dropped).map(|at| at - first).collect();
        let mut reduced = Reduced::new(self.data, predictor, &dropped);
        let others = objective.coefficients.iter().enumerate();
        let others = others.filter(|(at, _)| {
            at.checked_sub(first)
                .is_none_or(|column| !dropped.contains(&column))
        });
        let mut start: Vec<f64> = others.map(|(_, &value)| value).collect();
        Box::new(move |value| {
            reduced.hold(index - first, value);
            match objective.model.start(&start).fit_data(reduced.data()) {
                Ok(fit) => {
                    start.clone_from(&fit.estimate.coefficients);
                    Ok(fit.log_likelihood())
                }
                Err(Error::NoValidStart) => Ok(f64::NEG_INFINITY),
                Err(error) => Err(error),
            }
        })
    }

    /// The penalty is the whole model's, so this holds the coefficient in place. It walks there in
    /// strides short enough for each solution to start the next.
    fn penalised_profile<'a>(
        &'a self,
        objective: &'a Objective,
        index: usize,
    ) -> Result<Profile<'a>, Error> {
        let mut system = System::new(
            objective.model.likelihood(self.data.z.is_some())?,
            self.data,
        )?;
        let (mut here, covariance) = (objective.coefficients.clone(), self.covariance());
        let along = |other: usize| {
            Some(covariance[(other, index)] / covariance[(index, index)])
                .filter(|slope| slope.is_finite())
        };
        let mut trend: Vec<f64> = (0..here.len())
            .map(|other| along(other).unwrap_or(0.0))
            .collect();
        let (mut longest, error) = (
            2.0 * self.estimate.std_errors[index],
            self.estimate.std_errors[index],
        );
        Ok(Box::new(move |value| {
            let mut failure = None;
            for _ in 0..MAX_STRIDES {
                let gap = value - here[index];
                let stride = gap.clamp(-longest, longest);
                match system.solve_holding(
                    Adjustment::jeffreys(),
                    moved(&here, stride, &trend),
                    &[index],
                ) {
                    Ok(solved) => {
                        if stride.abs() > 1e-3 * error {
                            trend = solved
                                .coefficients
                                .iter()
                                .zip(&here)
                                .map(|(new, old)| (new - old) / stride)
                                .collect();
                            trend[index] = 1.0;
                        }
                        (here, longest) = (solved.coefficients, longest.max(2.0 * stride.abs()));
                        if stride == gap {
                            return system.penalised_likelihood(&here);
                        }
                    }
                    Err(error) => (failure, longest) = (Some(error), 0.25 * stride.abs()),
                }
            }
            longest = error;
            match failure {
                Some(error) if !system.likelihood.has_edge() => Err(error),
                _ => Ok(f64::NEG_INFINITY),
            }
        }))
    }
}

/// Where `root`, which rises from zero at zero and is about `critical` at one, reaches `critical`.
fn find_crossing(
    critical: f64,
    root: &mut dyn FnMut(f64) -> Result<f64, Error>,
) -> Result<f64, Error> {
    let (mut low, mut high) = ((0.0, -critical), (1.0, root(1.0)? - critical));
    for doublings in 0.. {
        if high.1 >= 0.0 {
            break;
        } else if doublings == MAX_DOUBLINGS || (doublings > 4 && high.1 - low.1 < TOLERANCE) {
            return Ok(f64::INFINITY);
        }
        (low, high) = (high, (2.0 * high.0, root(2.0 * high.0)? - critical));
    }
    // False position, which halves the excess of an end that stays put.
    let mut last_was_low = None;
    for _ in 0..MAX_REFINEMENTS {
        let share = if high.1.is_finite() {
            low.1 / (low.1 - high.1)
        } else {
            0.5
        };
        let at = low.0 + share * (high.0 - low.0);
        let excess = root(at)? - critical;
        if excess.abs() <= TOLERANCE || high.0 - low.0 <= 1e-10 * high.0.max(1e-2) {
            return Ok(at);
        }
        let is_low = excess < 0.0;
        let (moving, staying) = if is_low {
            (&mut low, &mut high)
        } else {
            (&mut high, &mut low)
        };
        *moving = (at, excess);
        if last_was_low.replace(is_low) == Some(is_low) {
            staying.1 *= 0.5;
        }
    }
    Ok(f64::midpoint(low.0, high.0))
}
