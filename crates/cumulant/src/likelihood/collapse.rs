//! A density that collapses onto one response as its dispersion nears an end of its range.
//!
//! That response is the location in every built-in family, but not in a log-normal whose location
//! is the mean of ln y.

use cumulant_core::Interval;

use super::AnyFamily;
use super::methods::padded;
use super::scale::along_axis;

/// The position on the dispersion's axis that stands for its end.
const NEAR_END: f64 = 35.0;

/// A two-parameter family at one end of its dispersion's range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Collapse<'a> {
    pub(crate) family: &'a AnyFamily,
    /// −1 for the lower end, and 1 for the upper.
    pub(crate) side: f64,
}

impl<'a> Collapse<'a> {
    /// Both ends, or none if the family has other parameters than those two, or point masses.
    pub(crate) fn ends(family: &'a AnyFamily) -> impl Iterator<Item = Self> + Clone {
        let sides = [-1.0, 1.0].into_iter();
        let applies = family.parameters().len() == 2 && family.is_plain();
        (sides.filter(move |_| applies)).map(move |side| Self { family, side })
    }

    /// The dispersion there.
    pub(crate) fn limit(self) -> f64 {
        let range = self.family.parameters()[1].range();
        match self.side < 0.0 {
            true => range.lower(),
            false => range.upper(),
        }
    }

    /// Whether the density at `y` grows without bound there.
    pub(crate) fn is_onto(self, y: f64, location: f64) -> bool {
        let density = |t: f64| {
            let theta = padded([location, self.dispersion(t)]);
            self.family.methods.log_density(y, theta)
        };
        density(20.0) > density(10.0) + 1.0
    }

    /// The location that suits `y` best there, or NaN if none is found.
    pub(crate) fn location(self, y: f64) -> f64 {
        let mut guess = [0.0];
        self.family.methods.start(&[y], &mut guess);
        crossing(guess[0], &|location| self.pull(y, location)).unwrap_or(f64::NAN)
    }

    /// The response that the density collapses onto, or NaN if none is found.
    pub(crate) fn response(self, location: f64) -> f64 {
        let support = self.family.support();
        if support.contains(location) && self.is_onto(location, location) {
            return location;
        }
        let at = |t| along_axis(Interval::new(support.lower(), support.upper()), t);
        let rough = crossing(0.0, &|t| self.pull(at(t), location));
        let exact = rough.and_then(|t| crossing(at(t), &|y| self.pull(y, location)));
        exact.unwrap_or(f64::NAN)
    }

    fn dispersion(self, t: f64) -> f64 {
        along_axis(self.family.parameters()[1].range(), self.side * t)
    }

    fn pull(self, y: f64, location: f64) -> f64 {
        let theta = padded([location, self.dispersion(NEAR_END)]);
        self.family.methods.score(y, theta)[0]
    }
}

/// Where `f` changes sign nearest to `guess`, to the last digit. It may be NaN on one side, where a
/// narrow density overflows.
fn crossing(guess: f64, f: &dyn Fn(f64) -> f64) -> Option<f64> {
    let sign = |x: f64| f(x).partial_cmp(&0.0);
    let first_width = 1e-15 * if guess == 0.0 { 1.0 } else { guess.abs() };
    let widths = std::iter::successors(Some(first_width), |width| Some(width * 8.0));
    let (mut known, mut other, own) = widths.take(60).find_map(|width| {
        let (low, high) = (guess - width, guess + width);
        match (sign(low), sign(high)) {
            (first, second) if first == second => None,
            (None, own) => Some((high, low, own)),
            (own, _) => Some((low, high, own)),
        }
    })?;
    loop {
        let middle = f64::midpoint(known, other);
        let here = sign(middle);
        if middle == known || middle == other || here.is_some_and(|sign| sign.is_eq()) {
            return Some(middle);
        }
        *(if here == own { &mut known } else { &mut other }) = middle;
    }
}
