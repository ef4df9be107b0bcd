//! The values that a response can take.

use std::fmt;

/// The values that a response can take.
///
/// # Example
///
/// ```
/// use cumulant_core::Support;
///
/// assert!(Support::counts().contains(3.0));
/// assert!(!Support::counts().contains(2.5));
/// assert!(!Support::positive().contains(0.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Support {
    kind: Kind,
    lower: f64,
    upper: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Open,
    Closed,
    Integers,
    Proportion,
}

impl Support {
    /// Every real number.
    pub const fn real() -> Self {
        Self::between(f64::NEG_INFINITY, f64::INFINITY)
    }

    /// The real numbers above zero.
    pub const fn positive() -> Self {
        Self::between(0.0, f64::INFINITY)
    }

    /// The real numbers from zero up, for a density that is finite and positive at zero.
    pub const fn non_negative() -> Self {
        Self {
            kind: Kind::Closed,
            ..Self::positive()
        }
    }

    /// The real numbers strictly between two ends, which may be infinite.
    pub const fn between(lower: f64, upper: f64) -> Self {
        Self {
            kind: Kind::Open,
            lower,
            upper,
        }
    }

    /// 0, 1, 2 and so on.
    pub const fn counts() -> Self {
        Self::integers(0.0, f64::INFINITY)
    }

    /// The whole numbers from `lower` to `upper`, both included. Either may be infinite.
    pub const fn integers(lower: f64, upper: f64) -> Self {
        Self {
            kind: Kind::Integers,
            lower,
            upper,
        }
    }

    /// The share of successes in independent trials, whose number is the row's weight.
    ///
    /// The family describes one trial, which gives 0 or 1, and its log-density is linear in the
    /// response. Cumulant extends it to several trials.
    pub const fn proportion() -> Self {
        Self {
            kind: Kind::Proportion,
            lower: 0.0,
            upper: 1.0,
        }
    }

    /// The lower end.
    pub const fn lower(self) -> f64 {
        self.lower
    }

    /// The upper end.
    pub const fn upper(self) -> f64 {
        self.upper
    }

    /// Whether the family gives probabilities of single values rather than a density.
    pub const fn is_discrete(self) -> bool {
        matches!(self.kind, Kind::Integers | Kind::Proportion)
    }

    /// Whether this is [`Support::proportion`].
    pub const fn is_proportion(self) -> bool {
        matches!(self.kind, Kind::Proportion)
    }

    /// Whether the response can be `y`. It can never be NaN or infinite.
    #[inline(always)]
    pub fn contains(self, y: f64) -> bool {
        let within = (y >= self.lower) & (y <= self.upper) & y.is_finite();
        match self.kind {
            Kind::Open => (y > self.lower) & (y < self.upper),
            Kind::Closed | Kind::Proportion => within,
            Kind::Integers => within & (y.trunc() == y),
        }
    }
}

impl fmt::Display for Support {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, lower, upper } = *self;
        let noun = match kind {
            Kind::Open | Kind::Closed => "numbers",
            Kind::Integers => "whole numbers",
            Kind::Proportion => "proportions",
        };
        match (lower.is_finite(), upper.is_finite(), kind == Kind::Open) {
            (false, false, _) => write!(f, "all {noun}"),
            (true, false, true) => write!(f, "{noun} above {lower}"),
            (true, false, false) => write!(f, "{noun} from {lower} up"),
            (false, true, true) => write!(f, "{noun} below {upper}"),
            (false, true, false) => write!(f, "{noun} up to {upper}"),
            (true, true, true) => write!(f, "{noun} strictly between {lower} and {upper}"),
            (true, true, false) => write!(f, "{noun} from {lower} to {upper}"),
        }
    }
}
