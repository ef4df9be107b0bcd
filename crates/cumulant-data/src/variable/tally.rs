//! What some rows add to a question about all of them.

use std::collections::BTreeMap;

use super::arithmetic::{greatest, least};

#[derive(Clone, Debug)]
#[cfg_attr(feature = "json", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Tally {
    Moments(Moments),
    /// How many rows have each key.
    Counts(BTreeMap<u64, u64>),
    Labels(Labels),
    Marked(Marked),
}

/// Of the values that are not NaN, unless `missing` says that some were.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "json", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Moments {
    pub(super) count: usize,
    pub(super) missing: usize,
    /// A sum and its rounding error. R sums in extended precision, and `x > mean(x)` shows the last
    /// bit.
    pub(super) sum: (f64, f64),
    pub(super) norm: f64,
    pub(super) range: [f64; 2],
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "json", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Labels {
    /// The longest of the parts' lists, in its own order.
    pub(super) longest: Vec<String>,
    pub(super) uses: BTreeMap<String, Use>,
}

/// Which rows have a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "json", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Use {
    None,
    Dropped,
    Kept,
}

/// Those of some `rows` that are singled out, and why.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "json", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Marked {
    pub(crate) rows: usize,
    pub(crate) count: usize,
    pub(crate) first: Option<usize>,
    pub(crate) causes: Vec<String>,
}

impl Tally {
    /// It is `None` if the two answer different questions.
    pub(crate) fn merge(mut self, later: Self) -> Option<Self> {
        match (&mut self, later) {
            (Self::Moments(own), Self::Moments(later)) => own.merge(later),
            (Self::Counts(own), Self::Counts(later)) => {
                (later.into_iter()).for_each(|(key, count)| *own.entry(key).or_default() += count);
            }
            (Self::Labels(own), Self::Labels(later)) => own.merge(later),
            (Self::Marked(own), Self::Marked(later)) => own.merge(later),
            _ => return None,
        }
        Some(self)
    }
}

impl Moments {
    pub(super) fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let known = values.clone().filter(|value| !value.is_nan());
        let (count, ends) = (known.clone().count(), [f64::INFINITY, f64::NEG_INFINITY]);
        Self {
            count,
            missing: values.count() - count,
            sum: known.clone().fold((0.0, 0.0), add),
            norm: norm(known.clone()),
            range: known.fold(ends, |[low, high], it| [least(low, it), greatest(high, it)]),
        }
    }

    fn merge(&mut self, later: Self) {
        (self.count, self.missing) = (self.count + later.count, self.missing + later.missing);
        self.sum = add((self.sum.0, self.sum.1 + later.sum.1), later.sum.0);
        self.norm = self.norm.hypot(later.norm);
        let [low, high] = self.range;
        self.range = [least(low, later.range[0]), greatest(high, later.range[1])];
    }

    /// The sum, which is NaN if any value was.
    pub(super) fn total(&self) -> f64 {
        match self.sum {
            _ if self.missing > 0 => f64::NAN,
            (total, error) if total.is_finite() => total + error,
            (total, _) => total,
        }
    }
}

impl Labels {
    fn merge(&mut self, later: Self) {
        if later.longest.len() > self.longest.len() {
            self.longest = later.longest;
        }
        for (label, used) in later.uses {
            let own = self.uses.entry(label).or_insert(used);
            *own = used.max(*own);
        }
    }
}

impl Marked {
    pub(crate) fn of(rows: usize, is_marked: impl Fn(usize) -> bool) -> Self {
        let mut marked = (0..rows).filter(|&row| is_marked(row));
        let first = marked.next();
        Self {
            rows,
            count: first.map_or(0, |_| 1 + marked.count()),
            first,
            causes: Vec::new(),
        }
    }

    fn merge(&mut self, mut later: Self) {
        self.first = self.first.or(later.first.map(|row| self.rows + row));
        (self.rows, self.count) = (self.rows + later.rows, self.count + later.count);
        later.causes.retain(|cause| !self.causes.contains(cause));
        self.causes.extend(later.causes);
    }
}

fn add((total, error): (f64, f64), value: f64) -> (f64, f64) {
    let next = total + value;
    let added = next - total;
    (next, error + ((total - (next - added)) + (value - added)))
}

/// The Euclidean norm, without overflow or underflow of the squares.
pub(super) fn norm(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = values
        .clone()
        .fold(f64::MIN_POSITIVE, |a, b| a.max(b.abs()));
    largest
        * values
            .map(|value| (value / largest).powi(2))
            .sum::<f64>()
            .sqrt()
}
