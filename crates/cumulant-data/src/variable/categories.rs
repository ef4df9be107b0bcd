//! The label of each row of a factor.

use foldhash::{HashMap, HashMapExt};
use std::borrow::Cow;

use super::input::Input;
use super::rows::Rows;
use super::tally::{Labels, Use};
use crate::Factor;
use crate::formula::syntax::LOGICAL_LEVELS;
use crate::number::label;

/// Distinct labels, and each row's position among them.
pub(crate) struct Categories<'a> {
    pub(crate) labels: Cow<'a, [String]>,
    pub(crate) codes: Cow<'a, [Option<u32>]>,
    is_text: bool,
}

impl<'a> Categories<'a> {
    pub(super) fn of_input(input: Input<'a>) -> Self {
        match input {
            Input::Numbers(values) => Self::of_column(values),
            Input::Logical(_) => Self::of_truths(&input.numbers()),
            Input::Text(factor) => Self {
                labels: factor.levels().into(),
                codes: factor.codes().into(),
                is_text: true,
            },
        }
    }

    pub(super) fn of_column(values: &[f64]) -> Self {
        // R reads such a column as integers, which it never spells as 1e+05.
        match values
            .iter()
            .all(|&v| v.is_nan() || v == f64::from(v as i32))
        {
            true => Self::of_numbers(values, |value| (value as i32).to_string()),
            false => Self::of_numbers(values, label),
        }
    }

    /// The labels, and which rows have each.
    pub(super) fn tally(&self, kept: &Rows) -> Labels {
        let mut uses = vec![Use::None; self.labels.len()];
        (self.codes.iter().flatten()).for_each(|&code| uses[code as usize] = Use::Dropped);
        (kept.iter().filter_map(|row| self.codes[row]))
            .for_each(|code| uses[code as usize] = Use::Kept);
        Labels {
            longest: self.labels.to_vec(),
            uses: self.labels.iter().cloned().zip(uses).collect(),
        }
    }

    /// A row for each label that some row has, and those of them that are kept. If no part had all
    /// the labels, they are sorted as text, or by what makes categories of their `numbers`.
    pub(super) fn of_tally(
        all: Labels,
        numbers: Option<fn(&[f64]) -> Categories<'static>>,
    ) -> (Self, Rows) {
        let used = || all.uses.iter().filter(|it| *it.1 != Use::None);
        let kept = Rows::without(&Vec::from_iter(used().map(|it| *it.1 != Use::Kept)));
        let levels = match numbers {
            _ if all.longest.len() == all.uses.len() => all.longest,
            None => Factor::from_iter(all.uses.keys().map(Some))
                .levels()
                .to_vec(),
            Some(categories) => {
                let values = Vec::from_iter(used().map(|it| it.0.parse().unwrap_or(f64::NAN)));
                return (categories(&values), kept);
            }
        };
        let positions: HashMap<_, _> = levels.iter().zip(0..).collect();
        let categories = Self {
            codes: used().map(|it| positions.get(it.0).copied()).collect(),
            labels: levels.into(),
            is_text: numbers.is_none(),
        };
        (categories, kept)
    }

    pub(super) fn of_truths(values: &[f64]) -> Self {
        let code = |value: &f64| (!value.is_nan()).then_some(u32::from(*value != 0.0));
        Self {
            labels: LOGICAL_LEVELS.map(str::to_owned).to_vec().into(),
            codes: values.iter().map(code).collect(),
            is_text: false,
        }
    }

    /// Numbers that print alike are one level, as in R.
    pub(super) fn of_numbers(values: &[f64], spell: fn(f64) -> String) -> Self {
        let (distinct, mut ranks) = ranked(values);
        let mut labels = Vec::new();
        let mut code_of = |&value: &f64| {
            let label = spell(value);
            if labels.last() != Some(&label) {
                labels.push(label);
            }
            labels.len() as u32 - 1
        };
        let codes: Vec<u32> = distinct.iter().map(&mut code_of).collect();
        (ranks.iter_mut().flatten()).for_each(|rank| *rank = codes[*rank as usize]);
        Self {
            labels: labels.into(),
            codes: ranks.into(),
            is_text: false,
        }
    }

    /// Rows that are positions in `labels`. Labels that are alike become one.
    pub(super) fn of_labels(labels: &[String], rows: impl Iterator<Item = Option<usize>>) -> Self {
        let (mut distinct, mut seen) = (Vec::new(), HashMap::new());
        let code_of = |label| {
            *seen.entry(label).or_insert_with(|| {
                distinct.push(String::clone(label));
                distinct.len() as u32 - 1
            })
        };
        let codes: Vec<u32> = labels.iter().map(code_of).collect();
        Self {
            labels: distinct.into(),
            codes: rows.map(|position| Some(codes[position?])).collect(),
            is_text: true,
        }
    }

    /// For each row, the entry of `values` that stands for its label, or else NaN.
    pub(super) fn spread(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let values: Vec<_> = values.collect();
        let value = |code: &Option<u32>| code.map_or(f64::NAN, |code| values[code as usize]);
        self.codes.iter().map(value).collect()
    }

    /// Each row's position among `levels`.
    pub(super) fn rows_in(&self, levels: &[String]) -> impl Iterator<Item = Option<usize>> {
        let positions = self.positions_in(levels);
        self.codes
            .iter()
            .map(move |&code| positions[code? as usize])
    }

    /// For each of `rows`, the entry of `values` for its level among `levels`, or else `none`.
    pub(super) fn looked_up(
        &self,
        levels: &[String],
        values: &[u32],
        none: u32,
        rows: &Rows,
    ) -> Vec<u32> {
        let positions = self.positions_in(levels).into_iter();
        let table = Vec::from_iter(positions.map(|it| it.map_or(none, |level| values[level])));
        let (table, codes) = (&table[..], &self.codes[..]);
        rows.map(|row| codes[row].map_or(none, |code| table[code as usize]))
    }

    /// Drops the levels that none of these rows has.
    pub(super) fn keep_used(&self, levels: &mut Vec<String>, rows: &Rows) {
        let (positions, mut is_used) = (self.positions_in(levels), vec![false; levels.len()]);
        let mut unmet = levels.len();
        for code in rows.iter().filter_map(|row| self.codes[row]) {
            if let Some(position) = positions[code as usize] {
                unmet -= usize::from(!std::mem::replace(&mut is_used[position], true));
            }
            if unmet == 0 {
                return;
            }
        }
        let mut is_used = is_used.into_iter();
        levels.retain(|_| is_used.next() == Some(true));
    }

    /// The first of `rows` whose label is not among `levels`, and that label.
    pub(super) fn first_unseen(
        &self,
        levels: &[String],
        mut rows: impl Iterator<Item = usize>,
    ) -> Option<(usize, &str)> {
        let positions = self.positions_in(levels);
        positions.iter().find(|it| it.is_none())?;
        rows.find_map(|row| {
            let code = self.codes[row]? as usize;
            positions[code]
                .is_none()
                .then(|| (row, &*self.labels[code]))
        })
    }

    /// Where each label is among `levels`.
    ///
    /// A column that was text when fitted is read as numbers if the new rows happen to hold only
    /// levels such as `007`. A number therefore also finds the one level that has its value.
    pub(crate) fn positions_in(&self, levels: &[String]) -> Vec<Option<usize>> {
        if *self.labels == *levels {
            return (0..levels.len()).map(Some).collect();
        }
        let key = |level: &String| match level.parse() {
            _ if self.is_text => level.clone(),
            Ok(value) => label(value),
            Err(_) => level.to_uppercase(),
        };
        let mut positions = HashMap::new();
        for (position, level) in levels.iter().enumerate() {
            let entry = positions.entry(key(level));
            entry
                .and_modify(|found| *found = None)
                .or_insert(Some(position));
        }
        let labels = self.labels.iter();
        labels.map(|label| *positions.get(&key(label))?).collect()
    }
}

/// The values that are not NaN, once each and in ascending order.
pub(crate) fn distinct(values: &[f64]) -> Vec<f64> {
    let mut distinct: Vec<f64> = values.iter().copied().filter(|v| !v.is_nan()).collect();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    distinct
}

/// The [`distinct`] values, and each row's position among them.
pub(crate) fn ranked(values: &[f64]) -> (Vec<f64>, Vec<Option<u32>>) {
    // Adding zero makes one key of the two zeros.
    let key = |value: &f64| (value + 0.0).to_bits();
    let mut ranks: HashMap<u64, u32> = HashMap::new();
    ranks.extend(
        values
            .iter()
            .filter(|it| !it.is_nan())
            .map(|it| (key(it), 0)),
    );
    let distinct = distinct(&Vec::from_iter(ranks.keys().copied().map(f64::from_bits)));
    ranks.extend(distinct.iter().map(key).zip(0..));
    let codes = values.iter().map(|it| ranks.get(&key(it)).copied());
    (distinct, codes.collect())
}
