//! How much of a step of IRLS to take.

use super::{Step, Sums, System, edge};
use crate::Error;
use crate::algebra::{dot, moved};
use crate::passes::Curvature;
use crate::rules::steps::LEVEL;

const MAX_TRIALS: usize = 60;
/// A step that gains less than this share of what its slope promised may have overshot.
const OVERSHOT: f64 = 0.1;

/// A step to search along, from a point with these `sums`.
pub(super) struct Line<'a> {
    pub(super) system: &'a System<'a>,
    pub(super) from: &'a [f64],
    pub(super) sums: &'a Sums,
    pub(super) step: &'a Step,
    /// The matrix that is wanted where the search ends.
    pub(super) curvature: Curvature,
    pub(super) barrier: f64,
}

/// Where a line search ended.
pub(super) struct Landing {
    pub(super) length: f64,
    pub(super) sums: Sums,
    /// Whether an edge cut the step short.
    pub(super) is_blocked: bool,
}

impl Line<'_> {
    /// Shortens the step until it is valid and gains enough; `None` if no length does.
    pub(super) fn search(&self, may_extend: bool) -> Result<Option<Landing>, Error> {
        let (decrement, unit) = (self.step.decrement, self.system.unit);
        let error = self.system.value_error(self.from, self.sums);
        let (mut length, mut is_blocked) = (1.0, false);
        for trial in 0..MAX_TRIALS {
            let sums = self.sums_at(length, self.curvature)?;
            let gain = sums.value - self.sums.value;
            let slope = dot(&self.step.working, &sums.score);
            // Close to the solution the slope is still accurate when the gain no longer is.
            let is_level =
                decrement < LEVEL * unit && slope.abs() <= 0.5 * decrement && gain > -LEVEL * unit;
            if !sums.is_finite() {
                let room =
                    (trial == 0).then(|| edge::room(self.system, self.from, &self.step.change));
                match room.transpose()?.filter(|&room| room <= length) {
                    Some(room) => (length, is_blocked) = (0.9 * room, true),
                    None => length *= 0.1,
                }
            } else if gain < 1e-4 * length * decrement - error && !is_level {
                let parabola = 0.5 * length * decrement / (length * decrement - gain);
                (length, is_blocked) = (length * parabola.clamp(0.1, 0.5), false);
            } else {
                let mut landing = Landing {
                    length,
                    sums,
                    is_blocked,
                };
                if gain < OVERSHOT * length * decrement && slope < 0.0 && gain > unit {
                    self.halve_while_higher(&mut landing)?;
                } else if trial == 0 && may_extend && slope > 0.3 * decrement {
                    self.double_while_higher(&mut landing)?;
                }
                return Ok(Some(landing));
            }
        }
        Ok(None)
    }

    /// A flat tail can be higher than the start, and yet far beyond the summit.
    fn halve_while_higher(&self, landing: &mut Landing) -> Result<(), Error> {
        loop {
            let nearer = self.sums_at(0.5 * landing.length, self.curvature)?;
            if !nearer.is_finite() || nearer.value <= landing.sums.value {
                return Ok(());
            }
            (landing.length, landing.sums) = (0.5 * landing.length, nearer);
            landing.is_blocked = false;
        }
    }

    /// Far out on an exponential, Newton's steps are all of one length. Longer ones save time.
    fn double_while_higher(&self, landing: &mut Landing) -> Result<(), Error> {
        let mut best = landing.sums.value;
        while landing.length < 1024.0 {
            let further = self.sums_at(2.0 * landing.length, Curvature::None)?;
            if !further.is_finite() || further.value <= best + 0.01 * self.step.decrement {
                break;
            }
            (landing.length, best) = (2.0 * landing.length, further.value);
        }
        if landing.length > 1.0 {
            landing.sums = self.sums_at(landing.length, self.curvature)?;
        }
        Ok(())
    }

    fn sums_at(&self, length: f64, curvature: Curvature) -> Result<Sums, Error> {
        let at = moved(self.from, length, &self.step.change);
        self.system.sums(&at, curvature, self.barrier)
    }
}
