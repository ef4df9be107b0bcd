//! Questions about all of a table's rows, asked by one that may hold only some of them.
//!
//! Every part runs the same steps, so each asks the same questions in the same order. Those that
//! the survey has answered are read from it. The first that it has not stops the steps, and leaves
//! this part's tally. With the whole table at hand, its own tally is the answer.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::survey::{Survey, Tallies};
use super::tally::{Labels, Marked, Moments, Tally};

/// The bits of a value that one round of the search for a rank settles.
const BITS_PER_ROUND: u32 = 11;

/// An error either gives the reason for a refusal, or stops steps that must wait.
pub(super) type Pooled<T> = Result<T, String>;

/// The questions of one design, by topic. Topics do not wait for each other.
#[derive(Debug, Default)]
pub(crate) struct Pools<'a> {
    /// There is none if the table is whole.
    survey: Option<&'a Survey>,
    asked: RefCell<Tallies>,
}

/// The questions on one topic. The default is for a whole table.
#[derive(Default)]
pub(crate) struct Pool<'a> {
    /// The answers that are yet to be read.
    known: Option<Cell<&'a [Tally]>>,
    asked: Cell<Option<Tally>>,
}

impl<'a> Pools<'a> {
    pub(crate) fn of(survey: Option<&'a Survey>) -> Self {
        let asked = RefCell::default();
        Self { survey, asked }
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.survey.is_none()
    }

    /// The outcome of `steps`, unless they must wait.
    pub(crate) fn on<T, E>(
        &self,
        topic: std::fmt::Arguments<'_>,
        steps: impl FnOnce(&Pool<'_>) -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        let Some(survey) = self.survey else {
            return steps(&Pool::default()).map(Some);
        };
        let topic = topic.to_string();
        let pool = Pool {
            known: Some(Cell::new(survey.0.get(&topic).map_or(&[], Vec::as_slice))),
            asked: Cell::default(),
        };
        let outcome = steps(&pool);
        match pool.asked.take() {
            None => outcome.map(Some),
            Some(tally) => {
                self.asked.borrow_mut().0.insert(topic, tally);
                Ok(None)
            }
        }
    }

    /// The marked rows of all the parts, unless that must wait.
    pub(crate) fn marked(&self, topic: std::fmt::Arguments<'_>, own: Marked) -> Option<Marked> {
        let all = self.on(topic, |pool| pool.ask(|| Tally::Marked(own)));
        match all.ok()?? {
            Tally::Marked(all) => Some(all),
            _ => None,
        }
    }

    pub(crate) fn is_waiting(&self) -> bool {
        !self.asked.borrow().0.is_empty()
    }

    pub(crate) fn into_asked(self) -> Tallies {
        self.asked.into_inner()
    }
}

impl Pool<'_> {
    pub(super) fn is_whole(&self) -> bool {
        self.known.is_none()
    }

    fn ask(&self, own: impl FnOnce() -> Tally) -> Pooled<Tally> {
        let Some(known) = &self.known else {
            return Ok(own());
        };
        let Some((answer, rest)) = known.get().split_first() else {
            // Steps may go on to another question before they see this error.
            self.asked.set(self.asked.take().or_else(|| Some(own())));
            return Err(String::new());
        };
        known.set(rest);
        Ok(answer.clone())
    }

    pub(super) fn moments(&self, values: impl Iterator<Item = f64> + Clone) -> Pooled<Moments> {
        match self.ask(|| Tally::Moments(Moments::of(values)))? {
            Tally::Moments(all) => Ok(all),
            _ => Err(foreign()),
        }
    }

    pub(super) fn counts(&self, keys: impl Iterator<Item = u64>) -> Pooled<BTreeMap<u64, u64>> {
        let own = || {
            let mut counts = foldhash::HashMap::default();
            keys.for_each(|key| *counts.entry(key).or_default() += 1);
            Tally::Counts(counts.into_iter().collect())
        };
        match self.ask(own)? {
            Tally::Counts(all) => Ok(all),
            _ => Err(foreign()),
        }
    }

    pub(super) fn labels(&self, own: impl FnOnce() -> Labels) -> Pooled<Labels> {
        match self.ask(|| Tally::Labels(own()))? {
            Tally::Labels(all) => Ok(all),
            _ => Err(foreign()),
        }
    }

    /// The mean of values that have these `moments`.
    pub(super) fn mean(
        &self,
        values: impl Iterator<Item = f64> + Clone,
        moments: &Moments,
    ) -> Pooled<f64> {
        let (count, (total, error)) = (moments.count as f64, moments.sum);
        if !total.is_finite() {
            return Ok(self.moments(values.map(|value| value / count))?.total());
        }
        let rough = total / count;
        Ok(rough + (rough.mul_add(-count, total) + error) / count)
    }

    /// The least and the greatest of the finite values, if they differ.
    pub(super) fn finite_range(&self, values: &[f64]) -> Pooled<Option<[f64; 2]>> {
        let [low, high] = (self.moments(values.iter().copied().filter(|it| it.is_finite()))?).range;
        Ok((low < high).then_some([low, high]))
    }

    /// Hyndman and Fan's type 7, which is R's default, of `count` values in all: one or more.
    pub(super) fn quantiles(
        &self,
        values: Vec<f64>,
        count: usize,
        probabilities: &[f64],
    ) -> Pooled<Vec<f64>> {
        // Counting from 1 rounds as R does, which decides the side of a break that a value is on.
        let ranks = probabilities.iter().map(|p| 1.0 + (count - 1) as f64 * p);
        let whole = |rank: f64| [rank.floor(), rank.ceil()].map(|rank| rank as u64 - 1);
        let ends = self.at_ranks(values, ranks.clone().flat_map(whole).collect())?;
        let quantile = |(rank, ends): (f64, &[f64])| match ends[0] == ends[1] {
            true => ends[0],
            false => (1.0 - rank.fract()) * ends[0] + rank.fract() * ends[1],
        };
        Ok(ranks.zip(ends.chunks(2)).map(quantile).collect())
    }

    /// The values of these ranks, from 0. Parts find them exactly, a few leading bits at a time.
    fn at_ranks(&self, mut values: Vec<f64>, ranks: Vec<u64>) -> Pooled<Vec<f64>> {
        if self.is_whole() {
            values.sort_unstable_by(f64::total_cmp);
            return Ok(ranks.iter().map(|&rank| values[rank as usize]).collect());
        }
        // Each is the bits found so far, and a rank among the values that begin with them.
        let mut targets = Vec::from_iter(ranks.into_iter().map(|rank| (0, rank)));
        let mut unknown = u64::BITS;
        while unknown > 0 {
            let mut found = Vec::from_iter(targets.iter().map(|it| it.0));
            found.sort_unstable();
            let step = unknown.min(BITS_PER_ROUND);
            unknown -= step;
            let keys = values.iter().map(|&value| ordered_bits(value) >> unknown);
            let counts =
                self.counts(keys.filter(|key| found.binary_search(&(key >> step)).is_ok()))?;
            for (bits, rank) in &mut targets {
                let holds = |(&key, &count): (&u64, &u64)| {
                    let is_within = *rank < count;
                    *rank -= if is_within { 0 } else { count };
                    is_within.then_some(key)
                };
                *bits = (counts.range(*bits << step..).find_map(holds)).ok_or_else(foreign)?;
            }
        }
        Ok(targets.iter().map(|it| from_ordered_bits(it.0)).collect())
    }
}

const SIGN: u64 = 1 << 63;

/// Bits that sort as the values do.
fn ordered_bits(value: f64) -> u64 {
    match value.to_bits() {
        bits if bits & SIGN == 0 => bits | SIGN,
        bits => !bits,
    }
}

fn from_ordered_bits(bits: u64) -> f64 {
    f64::from_bits(if bits & SIGN == 0 { !bits } else { bits ^ SIGN })
}

fn foreign() -> String {
    "the survey is of another formula, or the rows changed while it was taken".to_owned()
}
