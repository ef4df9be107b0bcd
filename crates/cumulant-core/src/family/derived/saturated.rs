//! The location that suits one response best: starting values and the deviance.

use super::axis::Axis;
use super::density::check_parameters;
use super::tally;
use crate::{DensityError, Derivatives, Family, Interval, Support};

const MOST_STEPS: usize = 200;
/// A gain in log-likelihood that is too small to choose a start by.
const LEVEL: f64 = 0.3;
/// The search stays this far from a range's end at zero, where second derivatives still fit.
const NEAREST: f64 = 1e-140;

pub(crate) fn start<const P: usize, F: Family<P> + ?Sized>(family: &F, y: f64) -> f64 {
    tally::count();
    let parameters = family.parameters();
    let nominal = parameters.each_ref().map(|it| Axis::of(it).origin());
    let support = family.support();
    if !support.contains(y) {
        return nominal[0];
    }
    let neighbour = inner_neighbour(support, y);
    let likelihood = |location: f64| {
        let own = in_location(family, y, nominal, location);
        let Some((neighbour, share)) = neighbour else {
            return own;
        };
        let other = in_location(family, neighbour, nominal, location);
        let blend = |own: f64, other: f64| own + share * (other - own);
        Derivatives::scalar(
            blend(own.value, other.value),
            blend(own.score[0], other.score[0]),
            blend(own.hessian[0][0], other.hessian[0][0]),
        )
    };
    let pulled = neighbour.map_or(y, |(neighbour, share)| y + share * (neighbour - y));
    let search = Search {
        range: parameters[0].range(),
        likelihood: &likelihood,
        tolerance: 1e-5,
    };
    let guess = search.best_guess(pulled, nominal[0]);
    let (best, is_inside) = match search.climb(guess) {
        Summit::Inside(point) => (point, true),
        Summit::AtEnd { point, .. } => (point, false),
    };
    // The other parameters may be far from the response's units, and leave the likelihood level.
    let axis = Axis::natural(search.range);
    let is_remote =
        !axis.is_linear() && (axis.position(best.location) - axis.position(pulled)).abs() > 1.0;
    if is_remote && search.range.contains(pulled) && best.value - search.at(pulled).value < LEVEL {
        pulled
    } else if is_inside {
        best.location
    } else {
        guess.location
    }
}

/// For a response at an end of a discrete support, the next value in and the share of the
/// likelihood that it takes. For Poisson that gives y + 1/2, and for a proportion (y + 1/2)/2.
fn inner_neighbour(support: Support, y: f64) -> Option<(f64, f64)> {
    let (lower, upper) = (support.lower(), support.upper());
    let share = if upper - lower == 1.0 { 0.25 } else { 0.5 };
    let neighbour = if y == lower { y + 1.0 } else { y - 1.0 };
    (support.is_discrete() && (y == lower || y == upper) && lower < upper)
        .then_some((neighbour, share))
}

pub(crate) fn deviance<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    y: f64,
    theta: [f64; P],
) -> Result<f64, DensityError> {
    check_parameters(family, theta)?;
    if !family.support().contains(y) {
        return Err(DensityError::out_of_range("response", y));
    }
    let likelihood = |location: f64| in_location(family, y, theta, location);
    let range = family.parameters()[0].range();
    let search = Search {
        range,
        likelihood: &likelihood,
        tolerance: 1e-9,
    };
    let best = match search.climb(search.best_guess(y, theta[0])) {
        Summit::Inside(point)
        | Summit::AtEnd {
            point,
            levels_off: true,
        } => point,
        // A probability has a bound, which the search did not reach.
        Summit::AtEnd { .. } if family.support().is_point_mass(y) => {
            return Err(DensityError::inaccurate("deviance", &theta));
        }
        Summit::AtEnd { .. } => return Err(DensityError::unbounded(y)),
    };
    let gain = best.value - likelihood(theta[0]).value;
    if gain.is_nan() {
        return Err(DensityError::inaccurate("deviance", &theta));
    }
    Ok(2.0 * gain.max(0.0))
}

fn in_location<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    y: f64,
    mut theta: [f64; P],
    location: f64,
) -> Derivatives {
    theta[0] = location;
    let at = family.derivatives(y, theta);
    Derivatives::scalar(at.value, at.score[0], at.hessian[0][0])
}

/// The log-likelihood at one location, with derivatives along the location's natural axis.
#[derive(Clone, Copy)]
struct Point {
    location: f64,
    value: f64,
    slope: f64,
    curvature: f64,
}

impl Point {
    fn is_finite(self) -> bool {
        self.value.is_finite() && self.slope.is_finite()
    }
}

enum Summit {
    Inside(Point),
    /// The likelihood rises for as far as the location can go.
    AtEnd {
        point: Point,
        levels_off: bool,
    },
}

struct Search<'a> {
    range: Interval,
    likelihood: &'a dyn Fn(f64) -> Derivatives,
    /// Newton's method stops at a step of this many standard errors.
    tolerance: f64,
}

impl Search<'_> {
    fn at(&self, location: f64) -> Point {
        let axis = Axis::natural(self.range);
        let (at, stretch) = ((self.likelihood)(location), axis.slope(location));
        let slope = at.score[0] * stretch;
        let curvature = at.hessian[0][0] * stretch * stretch + slope * axis.bend(location);
        Point {
            location,
            value: at.value,
            slope,
            curvature,
        }
    }

    /// Whether Newton's step from `point` is negligible, both to the likelihood and to the location.
    /// The second tells a summit from a likelihood that levels off.
    fn is_summit(&self, point: Point) -> bool {
        let step = (point.slope / point.curvature).abs();
        point.curvature < 0.0 && step * point.slope.abs() <= self.tolerance * self.tolerance && {
            let is_linear = Axis::natural(self.range).is_linear();
            step <= self.tolerance
                * if is_linear {
                    point.location.abs().max(1.0)
                } else {
                    1.0
                }
        }
    }

    /// The best of the usual relations between a response and its location, and of `fallback`.
    fn best_guess(&self, y: f64, fallback: f64) -> Point {
        let relations: [fn(f64) -> f64; 3] = [|y| y, f64::ln, f64::recip];
        let guesses = relations
            .iter()
            .map(|relation| relation(y))
            .chain([fallback]);
        let mut best = Point {
            location: fallback,
            value: f64::NAN,
            slope: f64::NAN,
            curvature: f64::NAN,
        };
        for point in guesses
            .filter(|&guess| self.range.contains(guess))
            .map(|guess| self.at(guess))
        {
            if point.is_finite() && (!best.is_finite() || point.value > best.value) {
                best = point;
                if self.is_summit(point) {
                    break;
                }
            }
        }
        best
    }

    /// Newton's method inside a bracket, with doubling strides until there is one.
    fn climb(&self, mut point: Point) -> Summit {
        if !point.is_finite() || self.is_summit(point) {
            return Summit::Inside(point);
        }
        let axis = Axis::natural(self.range);
        let lowest = (self.range.lower() + NEAREST)
            .max(self.range.lower().next_up())
            .max(-1.0 / NEAREST);
        let highest = (self.range.upper() - NEAREST)
            .min(self.range.upper().next_down())
            .min(1.0 / NEAREST);
        let (lowest, highest) = (lowest.min(point.location), highest.max(point.location));

        let (mut best, mut position) = (point, axis.position(point.location));
        let mut bracket = [f64::NEG_INFINITY, f64::INFINITY];
        // Whether a bracket's end is only a place where the likelihood overflows.
        let mut walls = [true; 2];
        let mut stride = if axis.is_linear() {
            position.abs().max(1.0)
        } else {
            2.0
        };
        let mut last_step = 2.0 * stride;
        for _ in 0..MOST_STEPS {
            let behind = usize::from(point.slope < 0.0);
            if point.slope == 0.0 {
                return Summit::Inside(best);
            }
            (bracket[behind], walls[behind]) = (position, false);
            let newton = position - point.slope / point.curvature;
            // Down an exponential slope Newton's steps keep their length, and would take for ever.
            let converging = (newton - position).abs() < 0.7 * last_step;
            let next = if converging && bracket[0] < newton && newton < bracket[1] {
                newton
            } else if bracket[1 - behind].is_finite() {
                bracket[0].midpoint(bracket[1])
            } else {
                stride *= 2.0;
                position + 0.5 * stride.copysign(point.slope)
            };
            let location = axis.value(next).clamp(lowest, highest);
            if location == point.location || bracket.contains(&next) {
                let at_limit = location == lowest || location == highest;
                if at_limit || (walls[1 - behind] && bracket[1 - behind].is_finite()) {
                    break;
                }
                return Summit::Inside(best);
            }
            let reached = self.at(location);
            if !reached.is_finite() {
                let overflows = reached.value != f64::NEG_INFINITY;
                (bracket[1 - behind], walls[1 - behind]) = (next, overflows);
                continue;
            }
            if self.is_summit(reached)
                && reached.value >= best.value - 1e-9 * best.value.abs().max(1.0)
            {
                return Summit::Inside(reached);
            }
            if next == newton || bracket[1 - behind].is_finite() {
                last_step = (next - position).abs();
            }
            (point, position) = (reached, next);
            if point.value >= best.value {
                best = point;
            }
        }
        if walls.contains(&true) {
            Summit::AtEnd {
                point: best,
                levels_off: point.slope.abs() < 1e-8,
            }
        } else {
            Summit::Inside(best)
        }
    }
}
