//! Factors: their levels, and each row's.

use std::borrow::Cow;
use std::collections::HashMap;

use super::basis::Scaling;
use super::input::{Input, Inputs};
use super::node::Node;
use crate::formula::syntax::LOGICAL_LEVELS;
use crate::number::label;
use crate::shown::{Shown, listed};

/// A variable that has levels.
#[derive(Clone, Debug)]
pub(crate) struct Categorical {
    pub(super) origin: Origin,
    /// From `factor(x, levels = …)`.
    pub(super) order: Option<Vec<String>>,
    /// From each `relevel`, innermost first.
    pub(super) references: Vec<Reference>,
    /// A logical term has both levels whatever the data. A factor has those that occur.
    pub(super) is_logical: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Origin {
    Text(usize),
    Numbers(Node),
    Logical(Node),
}

#[derive(Clone, Debug)]
pub(super) enum Reference {
    Level(String),
    /// From 1.
    Position(usize),
}

/// Sorted levels, and each row's position among them.
pub(crate) struct Categories<'a> {
    pub(crate) labels: Cow<'a, [String]>,
    pub(crate) codes: Cow<'a, [Option<u32>]>,
    is_text: bool,
}

impl Categorical {
    pub(super) fn new(origin: Origin) -> Self {
        Self {
            is_logical: matches!(origin, Origin::Logical(_)),
            origin,
            order: None,
            references: Vec::new(),
        }
    }

    pub(super) fn node(&self) -> Option<&Node> {
        match &self.origin {
            Origin::Text(_) => None,
            Origin::Numbers(node) | Origin::Logical(node) => Some(node),
        }
    }

    pub(super) fn categories<'a>(
        &self,
        inputs: &Inputs<'a>,
        scalings: &[Scaling],
    ) -> Categories<'a> {
        match &self.origin {
            Origin::Text(column) => Categories::of_input(inputs.columns[*column]),
            Origin::Numbers(Node::Column(column)) => Categories::of_input(inputs.columns[*column]),
            Origin::Numbers(node) => {
                Categories::of_numbers(&node.evaluate(inputs, scalings), label)
            }
            Origin::Logical(node) => Categories::of_truths(&node.evaluate(inputs, scalings)),
        }
    }

    /// The levels in their final order, or why there is no such reference level. Those in none of
    /// the `rows` are dropped last, as in R.
    pub(super) fn levels(
        &self,
        categories: &Categories<'_>,
        rows: impl Iterator<Item = usize>,
    ) -> Result<Vec<String>, String> {
        let mut levels = self.order.as_deref().unwrap_or(&categories.labels).to_vec();
        if self.is_logical {
            return Ok(levels);
        }
        for reference in &self.references {
            let position = reference.position(&levels)?;
            levels[..=position].rotate_right(1);
        }
        let (positions, mut is_used) =
            (categories.positions_in(&levels), vec![false; levels.len()]);
        for code in rows.filter_map(|row| categories.codes[row]) {
            if let Some(position) = positions[code as usize] {
                is_used[position] = true;
            }
        }
        let used = levels
            .into_iter()
            .zip(is_used)
            .filter(|(_, is_used)| *is_used);
        Ok(used.map(|(level, _)| level).collect())
    }
}

impl Reference {
    fn position(&self, levels: &[String]) -> Result<usize, String> {
        match self {
            Self::Level(wanted) => {
                levels
                    .iter()
                    .position(|level| level == wanted)
                    .ok_or_else(|| {
                        format!(
                            "there is no level {} among {}",
                            Shown(wanted),
                            listed(levels)
                        )
                    })
            }
            Self::Position(position) if *position <= levels.len() => Ok(position - 1),
            Self::Position(position) => Err(format!(
                "a number is a position among the {} levels; to name a level, write \"{position}\"",
                levels.len()
            )),
        }
    }
}

impl<'a> Categories<'a> {
    pub(super) fn of_input(input: Input<'a>) -> Self {
        match input {
            // R reads such a column as integers, which it never spells as 1e+05.
            Input::Numbers(values)
                if values
                    .iter()
                    .all(|&v| v.is_nan() || v == f64::from(v as i32)) =>
            {
                Self::of_numbers(values, |value| (value as i32).to_string())
            }
            Input::Numbers(values) => Self::of_numbers(values, label),
            Input::Logical(_) => Self::of_truths(&input.numbers()),
            Input::Text(factor) => Self {
                labels: factor.levels().into(),
                codes: factor.codes().into(),
                is_text: true,
            },
        }
    }

    fn of_truths(values: &[f64]) -> Self {
        let code = |value: &f64| (!value.is_nan()).then_some(u32::from(*value != 0.0));
        Self {
            labels: LOGICAL_LEVELS.map(str::to_owned).to_vec().into(),
            codes: values.iter().map(code).collect(),
            is_text: false,
        }
    }

    /// Numbers that print alike are one level, as in R.
    fn of_numbers(values: &[f64], spell: fn(f64) -> String) -> Self {
        let distinct = distinct(values);
        let mut labels = Vec::new();
        let mut code_of = |&value: &f64| {
            let label = spell(value);
            if labels.last() != Some(&label) {
                labels.push(label);
            }
            labels.len() as u32 - 1
        };
        let codes: Vec<u32> = distinct.iter().map(&mut code_of).collect();
        let code = |&value: &f64| {
            let position = distinct.partition_point(|&other| other < value);
            (!value.is_nan()).then(|| codes[position])
        };
        Self {
            labels: labels.into(),
            codes: values.iter().map(code).collect(),
            is_text: false,
        }
    }

    /// Where each label is among `levels`.
    ///
    /// A column that was text when fitted is read as numbers if the new rows happen to hold only
    /// levels such as `007`. A number therefore also finds the one level that has its value.
    pub(crate) fn positions_in(&self, levels: &[String]) -> Vec<Option<usize>> {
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
