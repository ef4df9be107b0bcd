//! Increasing maps from the whole line to an interval.

use crate::dispatch::vectorised;
use crate::{Interval, Parameter, special};

/// A map from a position on the whole line to a value in an interval.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    shape: Shape,
    lower: f64,
    upper: f64,
    /// The value at position zero.
    origin: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Linear,
    Sinh { unit: f64 },
    Above,
    Below,
    Between,
}

impl Axis {
    /// The position is the value.
    pub(crate) const LINEAR: Self = Self {
        shape: Shape::Linear,
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
        origin: 0.0,
    };

    /// The identity for the whole line, the logarithm for a half-line, or else the logit.
    #[inline]
    pub fn natural(range: Interval) -> Self {
        let (lower, upper) = (range.lower(), range.upper());
        let (shape, origin) = match (lower.is_finite(), upper.is_finite()) {
            (false, false) => (Shape::Linear, 0.0),
            (true, false) => (Shape::Above, lower + lower.abs().max(1.0)),
            (false, true) => (Shape::Below, upper - upper.abs().max(1.0)),
            (true, true) => (Shape::Between, lower.midpoint(upper)),
        };
        Self {
            shape,
            lower,
            upper,
            origin,
        }
    }

    /// The natural axis of a parameter, from its start if it has one.
    pub fn of(parameter: &Parameter) -> Self {
        let axis = Self::natural(parameter.range());
        let origin = parameter.start().unwrap_or(axis.origin);
        Self { origin, ..axis }
    }

    /// Puts position zero at `origin`. A linear axis also turns logarithmic beyond `unit`.
    pub fn centred(self, origin: f64, unit: f64) -> Self {
        let shape = if self.is_linear() {
            Shape::Sinh { unit }
        } else {
            self.shape
        };
        Self {
            shape,
            origin,
            ..self
        }
    }

    #[inline]
    pub(crate) fn is_linear(self) -> bool {
        self.shape == Shape::Linear
    }

    /// The value at position zero.
    #[inline]
    pub fn origin(self) -> f64 {
        self.origin
    }

    /// The value at `position`.
    #[inline(always)]
    pub fn value(self, position: f64) -> f64 {
        let Self {
            lower,
            upper,
            origin,
            ..
        } = self;
        match self.shape {
            Shape::Linear => origin + position,
            Shape::Sinh { unit } => {
                let grown = special::exp(position);
                origin + 0.5 * unit * (grown - 1.0 / grown)
            }
            Shape::Above => lower + (origin - lower) * special::exp(position),
            Shape::Below => upper - (upper - origin) * special::exp(-position),
            Shape::Between => {
                let odds = (origin - lower) / (upper - origin) * special::exp(position);
                let share = (upper - lower) / (1.0 + odds);
                if odds < 1.0 {
                    lower + odds * share
                } else {
                    upper - share
                }
            }
        }
    }

    /// The [`value`](Self::value) at each position.
    pub fn values(self, positions: &[f64], out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (out, &position) in out.iter_mut().zip(positions) {
                    *out = self.value(position);
                }
            },
        );
    }

    /// The inverse of [`value`](Self::value), to full relative accuracy near the origin.
    #[inline]
    pub fn position(self, value: f64) -> f64 {
        let Self {
            lower,
            upper,
            origin,
            ..
        } = self;
        let ln_distance = |end: f64| {
            let change = (value - origin) / (origin - end);
            if change.abs() < 0.5 {
                change.ln_1p()
            } else {
                ((value - end) / (origin - end)).ln()
            }
        };
        match self.shape {
            Shape::Linear => value - origin,
            Shape::Sinh { unit } => ((value - origin) / unit).asinh(),
            Shape::Above => ln_distance(lower),
            Shape::Below => -ln_distance(upper),
            Shape::Between => ln_distance(lower) - ln_distance(upper),
        }
    }

    /// The [`position`](Self::position) of each value, to absolute rather than relative accuracy.
    pub fn positions(self, values: &[f64], out: &mut [f64]) {
        #[inline(always)]
        fn each(values: &[f64], out: &mut [f64], position: impl Fn(f64) -> f64) {
            for (out, &value) in out.iter_mut().zip(values) {
                *out = position(value);
            }
        }
        let Self {
            lower,
            upper,
            origin,
            ..
        } = self;
        let [below, above] = [origin - lower, upper - origin].map(f64::recip);
        vectorised(
            #[inline(always)]
            || match self.shape {
                Shape::Linear => each(values, out, |x| x - origin),
                Shape::Sinh { unit } => each(
                    values,
                    out,
                    #[inline(always)]
                    |x| {
                        let sinh = (x - origin) / unit;
                        special::ln(sinh.abs() + (1.0 + sinh * sinh).sqrt()).copysign(sinh)
                    },
                ),
                Shape::Above => each(
                    values,
                    out,
                    #[inline(always)]
                    |x| special::ln((x - lower) * below),
                ),
                Shape::Below => each(
                    values,
                    out,
                    #[inline(always)]
                    |x| -special::ln((upper - x) * above),
                ),
                Shape::Between => each(
                    values,
                    out,
                    #[inline(always)]
                    |x| special::ln((x - lower) * below / ((upper - x) * above)),
                ),
            },
        );
    }

    /// The derivative of the value in the position, at `value`.
    #[inline(always)]
    pub(crate) fn slope(self, value: f64) -> f64 {
        let Self {
            lower,
            upper,
            origin,
            ..
        } = self;
        match self.shape {
            Shape::Linear => 1.0,
            Shape::Sinh { unit } => {
                let sinh = (value - origin) / unit;
                unit * (1.0 + sinh * sinh).sqrt()
            }
            Shape::Above => value - lower,
            Shape::Below => upper - value,
            Shape::Between => (value - lower) / (upper - lower) * (upper - value),
        }
    }

    /// The derivative of the [`slope`](Self::slope) in the value.
    #[inline]
    pub(crate) fn bend(self, value: f64) -> f64 {
        let Self {
            lower,
            upper,
            origin,
            ..
        } = self;
        match self.shape {
            Shape::Linear => 0.0,
            Shape::Sinh { .. } => (value - origin) / self.slope(value),
            Shape::Above => 1.0,
            Shape::Below => -1.0,
            Shape::Between => (upper + lower - 2.0 * value) / (upper - lower),
        }
    }
}

/// One of the two directions along an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub(super) const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    pub(super) fn sign(self) -> f64 {
        self.of([-1.0, 1.0])
    }

    pub(super) fn opposite(self) -> Self {
        self.of([Self::Upper, Self::Lower])
    }

    /// This side's member of a pair.
    pub(super) fn of<T: Copy>(self, pair: [T; 2]) -> T {
        pair[self as usize]
    }

    /// Whether `position` is strictly further this way than `mark`.
    pub(super) fn is_past(self, position: f64, mark: f64) -> bool {
        self.sign() * position > self.sign() * mark
    }
}
