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
/// assert!(Support::positive().with_mass_at_zero().contains(0.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Support {
    kind: Kind,
    lower: f64,
    upper: f64,
    /// Whether either of the next two gives one.
    has_point_masses: bool,
    has_mass_at_zero: bool,
    /// The other point masses; infinite where there is none. There are only two, since errors hold
    /// a support and should stay small.
    masses: [f64; 2],
    /// Whether the first is a lower censoring limit, and the second an upper one.
    is_limit: [bool; 2],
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
            has_point_masses: false,
            has_mass_at_zero: false,
            masses: [f64::INFINITY; 2],
            is_limit: [false; 2],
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
            ..Self::between(lower, upper)
        }
    }

    /// The share of successes in independent trials, whose number is the row's weight.
    ///
    /// The family describes one trial, which gives 0 or 1, and its log-density is linear in the
    /// response. Cumulant extends it to several trials.
    pub const fn proportion() -> Self {
        Self {
            kind: Kind::Proportion,
            ..Self::between(0.0, 1.0)
        }
    }

    /// Gives zero a probability of its own. The log-density at zero is then that probability's
    /// logarithm, and the rest of the density integrates to what is left.
    #[must_use]
    pub const fn with_mass_at_zero(self) -> Self {
        Self {
            has_point_masses: true,
            has_mass_at_zero: true,
            ..self
        }
    }

    /// Gives up to two values a probability of their own, besides
    /// [zero](Self::with_mass_at_zero) and in place of any others or limits given before.
    #[must_use]
    pub const fn with_point_masses<const N: usize>(mut self, values: [f64; N]) -> Self {
        const {
            assert!(
                N <= 2,
                "a support has at most two point masses besides zero"
            )
        };
        (self.masses, self.is_limit) = ([f64::INFINITY; 2], [false; 2]);
        let mut at = 0;
        while at < N {
            if values[at] == 0.0 {
                self.has_mass_at_zero = true;
            } else if values[at].is_finite() {
                self.masses[at] = values[at];
            }
            at += 1;
        }
        self.has_point_masses =
            self.has_mass_at_zero || self.masses[0].min(self.masses[1]).is_finite();
        self
    }

    /// This support with all that lies at or beyond a limit gathered there. `None` if that makes
    /// more than two point masses besides zero.
    pub(crate) fn censored(self, [below, above]: [f64; 2]) -> Option<Self> {
        let (own, is_kept) = (self.limits(), |y: f64| below < y && y < above);
        let limits = [below.max(own[0]), above.min(own[1])];
        let mut kept = self
            .masses
            .into_iter()
            .filter(|&y| is_kept(y) && !limits.contains(&y));
        let masses = limits.map(|limit| match limit.is_finite() {
            true => limit,
            false => kept.next().unwrap_or(f64::INFINITY),
        });
        kept.next().is_none().then_some(Self {
            has_point_masses: true,
            has_mass_at_zero: self.has_mass_at_zero && is_kept(0.0),
            masses,
            is_limit: limits.map(f64::is_finite),
            ..self
        })
    }

    /// Where responses are censored below and above; infinite if they are not.
    #[inline(always)]
    const fn limits(self) -> [f64; 2] {
        [
            if self.is_limit[0] {
                self.masses[0]
            } else {
                f64::NEG_INFINITY
            },
            if self.is_limit[1] {
                self.masses[1]
            } else {
                f64::INFINITY
            },
        ]
    }

    /// The support without its point masses. A continuous one runs on past any censoring limit.
    pub(crate) fn body(self) -> Self {
        let (mut lower, mut upper) = (self.lower, self.upper);
        if self.is_discrete() {
            (lower, upper) = (lower.max(self.limits()[0]), upper.min(self.limits()[1]));
            // Past 2⁵³, adding one changes nothing.
            while self.is_point_mass(lower) {
                lower = (lower + 1.0).max(lower.next_up());
            }
            while self.is_point_mass(upper) {
                upper = (upper - 1.0).min(upper.next_down());
            }
        }
        Self {
            kind: self.kind,
            ..Self::between(lower, upper)
        }
    }

    /// The lower end, point masses included.
    pub const fn lower(self) -> f64 {
        let zero = if self.has_mass_at_zero {
            0.0
        } else {
            f64::INFINITY
        };
        self.lower
            .max(self.limits()[0])
            .min(zero)
            .min(self.masses[0])
            .min(self.masses[1])
    }

    /// The upper end, point masses included.
    pub const fn upper(self) -> f64 {
        const fn or_least(mass: f64) -> f64 {
            if mass.is_finite() {
                mass
            } else {
                f64::NEG_INFINITY
            }
        }
        let zero = if self.has_mass_at_zero {
            0.0
        } else {
            f64::NEG_INFINITY
        };
        let masses = or_least(self.masses[0]).max(or_least(self.masses[1]));
        self.upper.min(self.limits()[1]).max(zero).max(masses)
    }

    /// The values that were given a probability of their own, censoring limits included, in order.
    pub fn point_masses(self) -> impl Iterator<Item = f64> + Clone {
        let zero = if self.has_mass_at_zero {
            0.0
        } else {
            f64::INFINITY
        };
        let mut all = [zero, self.masses[0], self.masses[1]];
        all.sort_by(f64::total_cmp);
        let is_new = move |&at: &usize| all[at].is_finite() && !all[..at].contains(&all[at]);
        (0..all.len()).filter(is_new).map(move |at| all[at])
    }

    /// Whether there are any [`point_masses`](Self::point_masses).
    #[inline(always)]
    pub const fn has_point_masses(self) -> bool {
        self.has_point_masses
    }

    /// Whether exactly `y` has a probability, rather than a density or nothing.
    #[inline(always)]
    pub fn has_probability_at(self, y: f64) -> bool {
        self.is_point_mass(y) | (self.is_discrete() & self.contains(y) & (self.recorded(y) == y))
    }

    /// The limit at or below which responses are [censored](crate::wrappers::Censored).
    pub fn censored_below(self) -> Option<f64> {
        Some(self.limits()[0]).filter(|limit| limit.is_finite())
    }

    /// The limit at or above which responses are [censored](crate::wrappers::Censored).
    pub fn censored_above(self) -> Option<f64> {
        Some(self.limits()[1]).filter(|limit| limit.is_finite())
    }

    /// What the response `y` counts as: itself, or the censoring limit that it lies beyond.
    #[inline(always)]
    pub fn recorded(self, y: f64) -> f64 {
        match y {
            _ if !self.has_point_masses || self.is_point_mass(y) => y,
            _ if y < self.limits()[0] => self.limits()[0],
            _ if y > self.limits()[1] => self.limits()[1],
            _ => y,
        }
    }

    #[inline(always)]
    pub(crate) fn is_point_mass(self, y: f64) -> bool {
        let is_listed = (y == self.masses[0]) | (y == self.masses[1]);

        (self.has_mass_at_zero & (y == 0.0)) | (is_listed & y.is_finite())
    }

    /// Whether the family gives probabilities of single values rather than a density.
    pub const fn is_discrete(self) -> bool {
        matches!(self.kind, Kind::Integers | Kind::Proportion)
    }

    /// Whether this is [`Support::proportion`].
    pub const fn is_proportion(self) -> bool {
        matches!(self.kind, Kind::Proportion)
    }

    /// [`contains`](Self::contains), without the point masses and limits. It vectorises.
    #[doc(hidden)]
    #[inline(always)]
    pub fn contains_plainly(self, y: f64) -> bool {
        let within = (y >= self.lower) & (y <= self.upper) & y.is_finite();
        match self.kind {
            Kind::Open => (y > self.lower) & (y < self.upper),
            Kind::Closed | Kind::Proportion => within,
            Kind::Integers => within & (y.trunc() == y),
        }
    }

    /// Whether the response can be `y`, as it can anywhere beyond a censoring limit. It can never
    /// be NaN or infinite.
    #[inline(always)]
    pub fn contains(self, y: f64) -> bool {
        self.contains_plainly(y) || self.counts_as_point_mass(y)
    }

    /// Whether the response `y` is at a point mass, or beyond a censoring limit.
    #[inline(always)]
    pub fn counts_as_point_mass(self, y: f64) -> bool {
        self.has_point_masses && (self.is_point_mass(self.recorded(y)) & y.is_finite())
    }
}

impl fmt::Display for Support {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            kind, lower, upper, ..
        } = *self;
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
        }?;
        let plain = Self {
            kind,
            ..Self::between(lower, upper)
        };
        let mut others = self.point_masses().filter(|&y| !plain.contains(y));
        others.try_for_each(|y| write!(f, ", and {y}"))
    }
}
