//! Factors: where their labels come from, and the order of their levels.

use std::borrow::Cow;
use std::sync::Arc;

use super::categories::Categories;
use super::contrasts::Contrasts;
use super::input::{Input, Inputs};
use super::intervals::Labels;
use super::learned::Learned;
use super::node::{Node, choose};
use super::pool::{Pool, Pooled};
use super::rows::Rows;
use crate::Factor;
use crate::number::label;
use crate::shown::{Shown, listed};

/// A value that has levels.
#[derive(Clone, Debug)]
pub(super) struct Categorical {
    pub(super) origin: Origin,
    pub(super) class: Class,
    /// What becomes of the origin's order of levels, innermost first. New rows do not need them,
    /// since they are matched by label.
    pub(super) steps: Vec<Step>,
    pub(super) contrasts: Contrasts,
}

/// What R would hold the value as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    /// It has both levels whatever the data.
    Logical,
    Text,
    Factor,
    Ordered,
}

#[derive(Clone, Debug)]
pub(super) enum Origin {
    Column(usize),
    /// Text in quotes, or `NA`.
    Constant(Option<String>),
    Numbers(Node),
    Logical(Node),
    /// From `cut`: each row's interval among the breaks in `slot`, from 1.
    Intervals {
        positions: Node,
        slot: usize,
        labels: Labels,
    },
    /// From `labels =`, which go with the inner levels in `slot`.
    Relabelled {
        factor: Arc<Categorical>,
        slot: usize,
        labels: Arc<[String]>,
    },
    /// From `ifelse`.
    Choice {
        test: Node,
        branches: Arc<[Categorical; 2]>,
    },
}

#[derive(Clone, Debug)]
pub(super) enum Step {
    /// From `levels =`.
    Listed(Arc<[String]>),
    /// Drops the levels that no row has.
    Used,
    /// Sorts the levels as text.
    Sorted,
    /// Puts a level first.
    First(String),
    /// Puts the level at a position first, counting from 1.
    FirstAt(usize),
    /// Refuses a factor without this level.
    Having(String),
}

impl Categorical {
    pub(super) fn new(origin: Origin, class: Class) -> Self {
        Self {
            origin,
            class,
            steps: Vec::new(),
            contrasts: Contrasts::of(class),
        }
    }

    /// The same labels in another class, whose usual contrasts it takes.
    pub(super) fn into_class(self, class: Class) -> Self {
        let contrasts = Contrasts::of(class);
        Self {
            class,
            contrasts,
            ..self
        }
    }

    /// R's `as.character`.
    pub(super) fn into_text(mut self) -> Self {
        self.steps = vec![Step::Used, Step::Sorted];
        self.into_class(Class::Text)
    }

    pub(super) fn categories<'a>(&self, inputs: &Inputs<'a>, learned: &Learned) -> Categories<'a> {
        match &self.origin {
            Origin::Column(column) | Origin::Numbers(Node::Column(column)) => {
                Categories::of_input(inputs.columns[*column])
            }
            Origin::Constant(text) => {
                let rows = std::iter::repeat_n(text.as_ref().map(|_| 0), inputs.rows);
                Categories::of_labels(text.as_slice(), rows)
            }
            Origin::Numbers(node) => Categories::of_numbers(&node.evaluate(inputs, learned), label),
            Origin::Logical(node) => Categories::of_truths(&node.evaluate(inputs, learned)),
            Origin::Intervals {
                positions,
                slot,
                labels,
            } => {
                let positions = positions.evaluate(inputs, learned);
                let index = |&position: &f64| (!position.is_nan()).then(|| position as usize - 1);
                Categories::of_labels(
                    &labels.of(&learned.breaks[*slot]),
                    positions.iter().map(index),
                )
            }
            Origin::Relabelled {
                factor,
                slot,
                labels,
            } => {
                let (inner, levels) = (
                    factor.categories(inputs, learned),
                    &learned.inner_levels[*slot],
                );
                let numbered: Vec<_>;
                let labels = match &labels[..] {
                    [stem] if levels.len() != 1 => {
                        numbered = (1..=levels.len()).map(|k| format!("{stem}{k}")).collect();
                        &numbered
                    }
                    labels => labels,
                };
                Categories::of_labels(labels, inner.rows_in(levels))
            }
            Origin::Choice { test, branches } => {
                let test = test.evaluate(inputs, learned);
                let [yes, no] = branches
                    .each_ref()
                    .map(|branch| branch.categories(inputs, learned));
                let chosen = |row: usize| {
                    let first = yes.codes[row].map(|code| code as usize);
                    let second = no.codes[row].map(|code| yes.labels.len() + code as usize);
                    choose(test[row], first, second)?
                };
                Categories::of_labels(
                    &[&*yes.labels, &*no.labels].concat(),
                    (0..inputs.rows).map(chosen),
                )
            }
        }
    }

    /// Categories and `kept` rows that have the labels of the whole table's. For a part of a table
    /// they are not its own: they have a row for each label.
    pub(super) fn pooled<'a, 'r>(
        &self,
        inputs: &Inputs<'a>,
        learned: &Learned,
        kept: &'r Rows,
        pool: &Pool<'_>,
    ) -> Pooled<(Categories<'a>, Cow<'r, Rows>)> {
        if pool.is_whole() {
            return Ok((self.categories(inputs, learned), Cow::Borrowed(kept)));
        }
        let all = pool.labels(|| self.categories(inputs, learned).tally(kept))?;
        let numbers = match &self.origin {
            Origin::Column(at) | Origin::Numbers(Node::Column(at)) => match inputs.columns[*at] {
                Input::Text(_) => None,
                _ => Some(Categories::of_column as fn(&[f64]) -> Categories<'static>),
            },
            Origin::Numbers(_) => Some((|it| Categories::of_numbers(it, label)) as fn(&[f64]) -> _),
            _ => None,
        };
        let (categories, rows) = Categories::of_tally(all, numbers);
        Ok((categories, Cow::Owned(rows)))
    }

    /// The levels in order, as R has them before it drops any row, or why a step cannot be taken.
    pub(super) fn levels(&self, categories: &Categories<'_>) -> Result<Vec<String>, String> {
        let mut levels = categories.labels.to_vec();
        for step in &self.steps {
            match step {
                Step::Listed(listed) => levels = listed.to_vec(),
                Step::Used => categories.keep_used(&mut levels, &Rows::all(categories.codes.len())),
                Step::Sorted => {
                    levels = Factor::from_iter(levels.iter().map(Some)).levels().to_vec()
                }
                Step::First(level) => {
                    let position = position(level, &levels)?;
                    levels[..=position].rotate_right(1);
                }
                Step::FirstAt(position) if *position <= levels.len() => {
                    levels[..*position].rotate_right(1);
                }
                Step::FirstAt(position) => {
                    return Err(format!(
                        "a number is a position among the {} levels; to name a level, write \"{position}\"",
                        levels.len()
                    ));
                }
                Step::Having(level) => drop(position(level, &levels)?),
            }
        }
        Ok(levels)
    }
}

fn position(wanted: &str, levels: &[String]) -> Result<usize, String> {
    let found = levels.iter().position(|level| level == wanted);
    found.ok_or_else(|| {
        format!(
            "there is no level {} among {}",
            Shown(wanted),
            listed(levels)
        )
    })
}

pub(super) fn are_distinct(levels: &[String]) -> bool {
    let mut seen = std::collections::HashSet::new();
    levels.iter().all(|level| seen.insert(level))
}
