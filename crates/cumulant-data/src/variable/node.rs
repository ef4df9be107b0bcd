//! Calculations on whole columns, in which NaN is a missing value and truth is 0 or 1.

use std::borrow::Cow;
use std::sync::Arc;

use super::arithmetic::{Binary, Unary, apply};
use super::basis::Scaling;
use super::input::Inputs;
use super::intervals::Closure;
use super::learned::Learned;
use super::levels::Categorical;
use crate::Factor;
use crate::formula::syntax::Operator;

/// A numeric or logical value for each row. A `slot` is a position in one of the lists of
/// [`Learned`]. The parts are shared with the lessons that fill those.
#[derive(Clone, Debug)]
pub(super) enum Node {
    Constant(f64),
    Column(usize),
    /// A number such as `mean(x)`.
    Summary {
        slot: usize,
    },
    Function(Unary, Arc<Node>),
    /// A function of two values, applied from the left to one or more.
    Fold(Binary, Arc<[Node]>),
    Chain(Arc<Node>, Arc<[(Operator, Node)]>),
    /// R's `ifelse`: the test, the value if it holds, and the value if not.
    Choice(Arc<[Node; 3]>),
    /// R's `%in%` with a sorted set. It is false for a missing value.
    Among(Arc<Node>, Arc<[f64]>),
    Scaled {
        argument: Arc<Node>,
        slot: usize,
    },
    /// Which interval between some breaks holds the value, from 1.
    Interval {
        argument: Arc<Node>,
        slot: usize,
        closure: Closure,
    },
    /// Whether a factor has one of these levels.
    HasLevel {
        factor: Arc<Categorical>,
        levels: Arc<[String]>,
        if_missing: f64,
    },
    /// The position of a factor's level, from 1.
    Position {
        factor: Arc<Categorical>,
        slot: usize,
    },
    /// The number that a factor's label spells.
    Parsed(Arc<Categorical>),
    /// A comparison of two labels, in the order in which levels are sorted.
    Collated(Operator, Arc<[Categorical; 2]>),
}

impl Node {
    pub(super) fn mapped(self, function: Unary) -> Self {
        Self::Function(function, self.into())
    }

    pub(super) fn joined(self, operator: Operator, right: Self) -> Self {
        Self::Chain(self.into(), [(operator, right)].into())
    }

    pub(super) fn evaluate<'a>(&self, inputs: &Inputs<'a>, learned: &Learned) -> Cow<'a, [f64]> {
        let of = |node: &Self| node.evaluate(inputs, learned);
        let values = match self {
            Self::Column(column) => return inputs.columns[*column].numbers(),
            Self::Constant(value) => vec![*value; inputs.rows],
            Self::Summary { slot } => vec![learned.summaries[*slot]; inputs.rows],
            Self::Function(function, argument) => map(of(argument), function),
            Self::Fold(function, arguments) => {
                let mut values = of(&arguments[0]).into_owned();
                for next in &arguments[1..] {
                    for (value, &next) in values.iter_mut().zip(of(next).iter()) {
                        *value = function(*value, next);
                    }
                }
                values
            }
            Self::Chain(first, rest) => {
                let mut values = of(first).into_owned();
                for (operator, next) in rest.iter() {
                    match next {
                        Self::Constant(value) => {
                            apply(*operator, &mut values, std::iter::repeat(*value));
                        }
                        _ => apply(*operator, &mut values, of(next).iter().copied()),
                    }
                }
                values
            }
            Self::Choice(parts) => {
                let [test, yes, no] = parts.each_ref().map(of);
                let chosen = |row| choose(test[row], yes[row], no[row]).unwrap_or(f64::NAN);
                (0..inputs.rows).map(chosen).collect()
            }
            Self::Among(argument, set) => map(of(argument), |value| {
                let found = set.get(set.partition_point(|&member| member < value));
                (found == Some(&value)).into()
            }),
            Self::Scaled { argument, slot } => {
                let Scaling { center, scale } = learned.scalings[*slot];
                map(of(argument), |value| (value - center) / scale)
            }
            Self::Interval {
                argument,
                slot,
                closure,
            } => map(of(argument), |value| {
                ordinal(learned.breaks[*slot].interval(value, *closure))
            }),
            Self::HasLevel {
                factor,
                levels,
                if_missing,
            } => {
                let categories = factor.categories(inputs, learned);
                let positions = categories.positions_in(levels);
                let test = |code: u32| positions[code as usize].is_some().into();
                let codes = categories.codes.iter();
                codes.map(|code| code.map_or(*if_missing, test)).collect()
            }
            Self::Position { factor, slot } => {
                let categories = factor.categories(inputs, learned);
                categories
                    .rows_in(&learned.inner_levels[*slot])
                    .map(ordinal)
                    .collect()
            }
            Self::Parsed(factor) => {
                let categories = factor.categories(inputs, learned);
                categories.spread(categories.labels.iter().map(|label| parsed(label)))
            }
            Self::Collated(operator, sides) => collate(*operator, sides, inputs, learned),
        };
        values.into()
    }
}

/// `yes` or `no`, unless the test is missing.
pub(super) fn choose<T>(test: f64, yes: T, no: T) -> Option<T> {
    (!test.is_nan()).then_some(if test == 0.0 { no } else { yes })
}

/// The number that a label spells, or else NaN.
pub(super) fn parsed(label: &str) -> f64 {
    label.trim().parse().unwrap_or(f64::NAN)
}

fn ordinal(position: Option<usize>) -> f64 {
    position.map_or(f64::NAN, |position| (position + 1) as f64)
}

fn map(values: Cow<'_, [f64]>, function: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut values = values.into_owned();
    values
        .iter_mut()
        .for_each(|value| *value = function(*value));
    values
}

fn collate(
    operator: Operator,
    sides: &[Categorical; 2],
    inputs: &Inputs<'_>,
    learned: &Learned,
) -> Vec<f64> {
    let [left, right] = sides
        .each_ref()
        .map(|side| side.categories(inputs, learned));
    let sorted: Factor = left.labels.iter().chain(&*right.labels).map(Some).collect();
    let ranks = sorted.codes().iter().flatten().map(|&rank| f64::from(rank));
    let mut values = left.spread(ranks.clone());
    let others = right.spread(ranks.skip(left.labels.len()));
    apply(operator, &mut values, others.into_iter());
    values
}
