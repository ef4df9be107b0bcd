//! The search for one end of an interval, along a coefficient's profile.
//!
//! It is a walk out from the estimate, on which every refit starts from those before. A walk can
//! follow a lower ridge of the likelihood, so other starts must confirm where it stops.

use super::refit::Refit;
use crate::Error;
use crate::algebra::moved;
use crate::solver::maxima::Maximum;

const MAX_REFITS: usize = 250;
/// How many refits may fail on one walk. Each failure shortens the next stride.
const MAX_FAILURES: usize = 30;
/// How exactly an end is found, in the root of the likelihood ratio statistic.
const TOLERANCE: f64 = 1e-8;
/// More than rounding or a weak barrier can move that root, or a log-likelihood.
pub(super) const NOISE: f64 = 1e-3;
/// A profile has no end if it is level past this many first strides, or still inside past the next.
const FAR: f64 = 30.0;
const ENDLESS: f64 = 1e12;

/// How far a statistic is past its critical value, given the maximum with the coefficient held. The
/// inner error is a failure at that point alone.
pub(super) type Excess<'a> = &'a dyn Fn(&Maximum) -> Result<Result<f64, Error>, Error>;

pub(super) struct Walk<'a> {
    pub(super) refit: Refit<'a>,
    pub(super) index: usize,
    pub(super) excess: Excess<'a>,
    /// Its sign is the way.
    pub(super) first_stride: f64,
}

/// The best objective with the coefficient held at one value.
struct Stand {
    at: f64,
    coefficients: Vec<f64>,
    value: f64,
    /// It is infinite where no valid parameters have this value of the coefficient.
    excess: f64,
    /// The share of `excess` that false position counts, which halves while the stand stays put.
    weight: f64,
}

/// What a walk knows: the furthest value that is accepted, and the nearest beyond it that is not.
struct Bracket {
    inside: Stand,
    outside: Option<Stand>,
    /// How the other coefficients follow this one.
    trend: Vec<f64>,
    /// The longest stride to try next.
    stride: f64,
    last_was_inside: bool,
}

impl Bracket {
    fn next_stride(&self) -> f64 {
        let Some(outside) = &self.outside else {
            return self.stride;
        };
        let [low, high] = [&self.inside, outside].map(|stand| stand.excess * stand.weight);
        let share = if high.is_finite() {
            low / (low - high)
        } else {
            0.5
        };
        let (stride, longest) = (share * (outside.at - self.inside.at), self.stride.abs());
        stride.clamp(-longest, longest)
    }

    fn take(&mut self, stand: Stand, unit: f64) {
        let (is_inside, stride) = (stand.excess < 0.0, stand.at - self.inside.at);
        if is_inside && stride.abs() > 1e-3 * unit {
            let change = moved(&stand.coefficients, -1.0, &self.inside.coefficients);
            self.trend = change.iter().map(|change| change / stride).collect();
        }
        let repeats = std::mem::replace(&mut self.last_was_inside, is_inside) == is_inside;
        let staying = match is_inside {
            true => {
                let longest = self.stride.abs().max(2.0 * stride.abs());
                self.stride = longest.copysign(self.stride);
                self.inside = stand;
                self.outside.as_mut()
            }
            false => {
                self.outside = Some(stand);
                Some(&mut self.inside)
            }
        };
        if let Some(staying) = staying.filter(|_| repeats) {
            staying.weight *= 0.5;
        }
    }

    /// The excess outside, once no value lies between the two stands.
    fn jump(&self, unit: f64) -> Option<f64> {
        let outside = self.outside.as_ref()?;
        let resolution = 1e-10 * unit + 4.0 * f64::EPSILON * outside.at.abs();
        ((outside.at - self.inside.at).abs() <= resolution).then_some(outside.excess)
    }
}

impl Walk<'_> {
    /// Walks out from the furthest of the objective's `maxima` that the interval holds.
    pub(super) fn end(mut self, maxima: &[Maximum], trend: Vec<f64>) -> Result<f64, Error> {
        let (side, unit) = (self.first_stride.signum(), self.first_stride.abs());
        let mut inside = self.stand(maxima[0].clone())??;
        let origin = inside.at;
        for other in &maxima[1..] {
            let other = self.stand(other.clone())??;
            if other.excess < 0.0 && side * other.at > side * inside.at {
                inside = other;
            }
        }
        let mut bracket = Bracket {
            inside,
            outside: None,
            trend,
            stride: self.first_stride,
            last_was_inside: true,
        };
        let mut failures = 0;
        for _ in 0..MAX_REFITS {
            let stride = bracket.next_stride();
            let mut start = moved(&bracket.inside.coefficients, stride, &bracket.trend);
            start[self.index] = bracket.inside.at + stride;
            let stand = match self.refit.from(start) {
                Ok(maximum) => self.stand(maximum)?,
                Err(error) => Err(error),
            };
            let stand = match stand {
                Ok(stand) => stand,
                Err(error) if failures == MAX_FAILURES => return Err(error),
                Err(_) => {
                    (failures, bracket.stride) = (failures + 1, 0.25 * stride);
                    continue;
                }
            };
            let distance = (stand.at - origin).abs() / unit;
            let is_level = (stand.excess - bracket.inside.excess).abs() < TOLERANCE
                && stride.abs() > 0.1 * distance * unit;
            let is_open = bracket.outside.is_none() && stand.excess < 0.0;
            if is_open && distance > if is_level { FAR } else { ENDLESS } {
                return Ok(side * f64::INFINITY);
            }
            let is_end = stand.excess.abs() <= TOLERANCE;
            let candidate = match is_end {
                true => stand,
                false => {
                    bracket.take(stand, unit);
                    match bracket.jump(unit) {
                        None => continue,
                        Some(f64::INFINITY) => return Ok(bracket.inside.at),
                        Some(_) => bracket.inside,
                    }
                }
            };
            let higher = self.refit.higher_than(&candidate.coefficients)?;
            let higher = higher.filter(|it| it.value > candidate.value);
            let higher = higher.map(|maximum| self.stand(maximum)?).transpose()?;
            bracket.inside = match higher.filter(|it| it.excess < candidate.excess - 1e-6) {
                Some(higher) => higher,
                None if candidate.excess > -NOISE => return Ok(candidate.at),
                // The refit outside had found a lower ridge than this one.
                None => candidate,
            };
            (bracket.outside, bracket.stride) = (None, 0.1 * self.first_stride);
        }
        Err(Error::invalid_request(
            "the refits along its profile do not settle",
        ))
    }

    fn stand(&self, maximum: Maximum) -> Result<Result<Stand, Error>, Error> {
        Ok((self.excess)(&maximum)?.map(|excess| Stand {
            at: maximum.coefficients[self.index],
            coefficients: maximum.coefficients,
            value: maximum.value,
            excess,
            weight: 1.0,
        }))
    }
}
