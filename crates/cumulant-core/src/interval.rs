//! Open intervals of the real line.

use std::fmt;

/// An open interval, whose ends may be infinite: the range of a parameter or of a link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    lower: f64,
    upper: f64,
}

impl Interval {
    /// (−∞, ∞).
    pub const REAL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    /// (0, ∞).
    pub const POSITIVE: Self = Self::new(0.0, f64::INFINITY);
    /// (0, 1).
    pub const UNIT: Self = Self::new(0.0, 1.0);

    /// The numbers strictly between `lower` and `upper`; none, unless `lower < upper`.
    pub const fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper }
    }

    /// The lower end.
    #[inline(always)]
    pub const fn lower(self) -> f64 {
        self.lower
    }

    /// The upper end.
    #[inline(always)]
    pub const fn upper(self) -> f64 {
        self.upper
    }

    /// Whether `value` is strictly inside. NaN never is.
    #[inline(always)]
    pub fn contains(self, value: f64) -> bool {
        (value > self.lower) & (value < self.upper)
    }

    /// The numbers in both intervals, if there are any.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let both = Self::new(self.lower.max(other.lower), self.upper.min(other.upper));
        (both.lower < both.upper).then_some(both)
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}, {})", self.lower, self.upper)
    }
}
