//! The breaks of `cut`, and the names of the intervals between them.

use std::borrow::Cow;
use std::sync::Arc;

use super::list::evenly_spaced;
use super::pool::{Pool, Pooled};
use crate::limits::MAX_COLUMNS;

/// Two or more numbers in strictly ascending order. JSON has null for an infinite end.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "json",
    derive(serde::Serialize, serde::Deserialize),
    serde(from = "Vec<Option<f64>>")
)]
pub(super) struct Breaks(Vec<f64>);

/// Which ends of the intervals belong to them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Closure {
    pub(super) is_right: bool,
    /// Whether the one break that no interval would hold is held too.
    pub(super) has_both_ends: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Labels {
    Given(Arc<[String]>),
    /// Such as `(0,2.5]`, with at least so many digits.
    Bounds {
        closure: Closure,
        digits: usize,
    },
}

/// R widens the breaks in labels up to this many digits to tell them apart.
const MOST_DIGITS: usize = 12;

impl From<Vec<Option<f64>>> for Breaks {
    fn from(saved: Vec<Option<f64>>) -> Self {
        let end = |index| {
            if index == 0 {
                f64::NEG_INFINITY
            } else {
                f64::INFINITY
            }
        };
        let breaks = saved.into_iter().enumerate();
        Self(
            breaks
                .map(|(index, value)| value.unwrap_or(end(index)))
                .collect(),
        )
    }
}

impl Breaks {
    /// The breaks that are `given` or, if that is one number, so many equal parts of the range of
    /// `values`.
    pub(super) fn new(mut given: Vec<f64>, values: &[f64], pool: &Pool<'_>) -> Pooled<Self> {
        if let [count] = given[..] {
            if !(2.0..=MAX_COLUMNS as f64).contains(&count) {
                return Err(format!(
                    "one number is a count of intervals, from 2 to {MAX_COLUMNS}; \
                     to cut at a point, write c(-Inf, {count}, Inf)"
                ));
            }
            let [low, high] = pool
                .finite_range(values)?
                .ok_or("these values do not vary, so they cannot be cut")?;
            // The ends move out by a thousandth of the range, so that the extremes are inside.
            let (count, margin) = (count as usize, (high - low) / 1000.0);
            given = evenly_spaced(low, high, count + 1);
            (given[0], given[count]) = (low - margin, high + margin);
        }
        given.sort_unstable_by(f64::total_cmp);
        let breaks = Self(given);
        breaks.check().map(|()| breaks)
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if !(2..=MAX_COLUMNS + 1).contains(&self.0.len()) {
            Err(format!(
                "the breaks must make from 1 to {MAX_COLUMNS} intervals"
            ))
        } else if !self.0.is_sorted_by(|a, b| a < b) {
            Err("the breaks must be numbers that all differ; unique() drops repeats".to_owned())
        } else {
            Ok(())
        }
    }

    pub(super) fn intervals(&self) -> usize {
        self.0.len() - 1
    }

    /// The position of the interval that holds `value`, if one does.
    pub(super) fn interval(&self, value: f64, closure: Closure) -> Option<usize> {
        let last = self.intervals();
        let passed = match closure.is_right {
            _ if closure.has_both_ends && value == self.0[0] => 1,
            _ if closure.has_both_ends && value == self.0[last] => last,
            true => self.0.partition_point(|&edge| edge < value),
            false => self.0.partition_point(|&edge| edge <= value),
        };
        passed.checked_sub(1).filter(|&position| position < last)
    }

    /// Each break in so many digits, unless two would look alike.
    fn spelled(&self, digits: usize) -> Option<Vec<String>> {
        let mut texts: Vec<String> = Vec::new();
        for &edge in &self.0 {
            let text = match edge {
                f64::NEG_INFINITY => "-Inf".to_owned(),
                // R pads the infinities to one width.
                f64::INFINITY if self.0[0].is_infinite() => " Inf".to_owned(),
                f64::INFINITY => "Inf".to_owned(),
                _ => significant(edge + 0.0, digits),
            };
            if texts.last() == Some(&text) {
                return None;
            }
            texts.push(text);
        }
        Some(texts)
    }
}

impl Labels {
    pub(super) fn of(&self, breaks: &Breaks) -> Cow<'_, [String]> {
        let (closure, digits) = match self {
            Self::Given(labels) => return Cow::Borrowed(labels),
            Self::Bounds { closure, digits } => (closure, *digits),
        };
        let count = breaks.intervals();
        let Some(edges) =
            (digits..=digits.max(MOST_DIGITS)).find_map(|digits| breaks.spelled(digits))
        else {
            return (1..=count).map(|k| format!("Range_{k}")).collect();
        };
        let label = |k: usize| {
            let has_left = !closure.is_right || (closure.has_both_ends && k == 0);
            let has_right = closure.is_right || (closure.has_both_ends && k + 1 == count);
            let open = if has_left { '[' } else { '(' };
            let close = if has_right { ']' } else { ')' };
            format!("{open}{},{}{close}", edges[k], edges[k + 1])
        };
        (0..count).map(label).collect()
    }
}

/// A finite number as C's `%g` writes it.
fn significant(value: f64, digits: usize) -> String {
    fn trimmed(text: &str) -> &str {
        match text.contains('.') {
            true => text.trim_end_matches('0').trim_end_matches('.'),
            false => text,
        }
    }
    let scientific = format!("{value:.0$e}", digits - 1);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or_default();
    let exponent: i32 = exponent.parse().unwrap_or_default();
    match usize::try_from(digits as i32 - 1 - exponent) {
        Ok(decimals) if exponent >= -4 => trimmed(&format!("{value:.decimals$}")).to_owned(),
        _ => format!("{}e{exponent:+03}", trimmed(mantissa)),
    }
}
