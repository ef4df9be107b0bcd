//! Numbers that are the same for every row, such as `1:3`, `mean(x)` or `c(0, median(x), Inf)`.

use std::cell::Cell;
use std::collections::HashSet;

use super::arithmetic::{Binary, Unary, apply};
use super::input::Inputs;
use super::learned::Learned;
use super::node::Node;
use super::pool::Pool;
use super::summary::Summary;
use crate::formula::syntax::{Fault, Operator, Span};
use crate::limits::MAX_LISTED;

/// Any number of numbers. What does not depend on the data is worked out as it is compiled.
#[derive(Clone, Debug)]
pub(super) enum List {
    Given(Vec<f64>),
    /// Each row's value, for a summary.
    Rows(Node),
    Derived {
        operation: Operation,
        arguments: Vec<List>,
        span: Span,
    },
}

#[derive(Clone, Debug)]
pub(super) enum Operation {
    Map(Unary),
    Fold(Binary),
    /// The operator between each argument and the next.
    Chain(Vec<Operator>),
    Join,
    /// Which of `from`, `to`, `by` and `length.out` the arguments are.
    Sequence([bool; 4]),
    Reverse,
    Sort,
    Unique,
    Differences,
    Summary {
        summary: Summary,
        skips_missing: bool,
    },
}

/// Counts the numbers that one formula's lists have made.
#[derive(Debug, Default)]
pub(crate) struct Budget(Cell<usize>);

impl Budget {
    pub(super) fn spend(&self, numbers: usize) -> Result<(), String> {
        self.0.set(self.0.get().saturating_add(numbers));
        match self.0.get() <= MAX_LISTED {
            true => Ok(()),
            false => Err(format!(
                "this takes the formula's lists past the limit of {MAX_LISTED} numbers; \
                 write shorter ones"
            )),
        }
    }
}

impl List {
    pub(super) fn given(&self) -> Option<&[f64]> {
        match self {
            Self::Given(values) => Some(values),
            _ => None,
        }
    }

    pub(super) fn evaluate(
        &self,
        inputs: &Inputs<'_>,
        learned: &Learned,
        budget: &Budget,
        pool: &Pool<'_>,
    ) -> Result<Vec<f64>, Fault> {
        match self {
            Self::Given(values) => Ok(values.clone()),
            Self::Rows(node) => Ok(node.evaluate(inputs, learned).into_owned()),
            Self::Derived {
                operation,
                arguments,
                span,
            } => {
                let (whole, is_rows) = (Pool::default(), |it: &Self| matches!(it, Self::Rows(_)));
                let of_rows = arguments.iter().filter(|it| is_rows(it)).count();
                if !pool.is_whole() && (1..arguments.len()).contains(&of_rows) {
                    return Err(Fault::new(
                        *span,
                        "on a table in parts, both must be columns",
                    ));
                }
                let arguments =
                    (arguments.iter()).map(|list| list.evaluate(inputs, learned, budget, pool));
                let pool = if of_rows > 0 { pool } else { &whole };
                let result = operation.perform(arguments.collect::<Result<_, _>>()?, budget, pool);
                result.map_err(|reason| Fault::new(*span, reason))
            }
        }
    }
}

impl Operation {
    pub(super) fn perform(
        &self,
        mut arguments: Vec<Vec<f64>>,
        budget: &Budget,
        pool: &Pool<'_>,
    ) -> Result<Vec<f64>, String> {
        let values = match self {
            Self::Map(function) => arguments[0].iter().map(|&value| function(value)).collect(),
            Self::Fold(function) => pairwise(arguments, budget, |_, left, right| {
                let pairs = left.iter_mut().zip(right.iter().cycle());
                pairs.for_each(|(left, &right)| *left = function(*left, right));
            })?,
            Self::Chain(operators) => pairwise(arguments, budget, |step, left, right| {
                apply(operators[step], left, right.iter().copied().cycle());
            })?,
            Self::Join => arguments.concat(),
            Self::Sequence(is_given) => {
                let (mut arguments, mut settings) = (arguments.iter(), [None; 4]);
                for (setting, _) in settings
                    .iter_mut()
                    .zip(is_given)
                    .filter(|(_, is_given)| **is_given)
                {
                    *setting = arguments.next().map(|values| single(values)).transpose()?;
                }
                return sequence(settings, budget);
            }
            Self::Reverse => arguments[0].iter().rev().copied().collect(),
            Self::Sort => {
                arguments[0].sort_unstable_by(f64::total_cmp);
                arguments.remove(0)
            }
            Self::Unique => {
                let mut seen = HashSet::new();
                arguments[0].retain(|value| seen.insert((value + 0.0).to_bits()));
                arguments.remove(0)
            }
            Self::Differences => arguments[0]
                .windows(2)
                .map(|pair| pair[1] - pair[0])
                .collect(),
            Self::Summary {
                summary,
                skips_missing,
            } => summary.of(arguments, *skips_missing, pool)?,
        };
        budget.spend(values.len())?;
        Ok(values)
    }
}

/// The one finite number in `values`.
pub(super) fn single(values: &[f64]) -> Result<f64, String> {
    match *values {
        [value] if value.is_finite() => Ok(value),
        [value] => Err(format!(
            "this gives {value}, where a finite number is needed"
        )),
        _ => Err(format!(
            "this gives {} numbers, where one is needed",
            values.len()
        )),
    }
}

/// Combines lists from the left. A single number goes with each of another list's.
fn pairwise(
    lists: Vec<Vec<f64>>,
    budget: &Budget,
    combine: impl Fn(usize, &mut [f64], &[f64]),
) -> Result<Vec<f64>, String> {
    let mut lists = lists.into_iter();
    let mut left = lists.next().unwrap_or_default();
    for (step, right) in lists.enumerate() {
        if let [only] = left[..] {
            left = vec![only; right.len()];
        } else if right.len() != 1 && right.len() != left.len() {
            return Err(format!(
                "lists of {} and {} numbers cannot be combined",
                left.len(),
                right.len()
            ));
        }
        budget.spend(left.len())?;
        combine(step, &mut left, &right);
    }
    Ok(left)
}

/// R's `seq` of `from`, `to`, `by` and `length.out`.
fn sequence(settings: [Option<f64>; 4], budget: &Budget) -> Result<Vec<f64>, String> {
    // A last step that falls short by rounding alone is taken.
    const SLACK: f64 = 1e-10;
    let counted = |count: f64| match count >= 0.0 {
        true => budget
            .spend(count.ceil() as usize)
            .map(|()| count.ceil() as usize),
        false => Err("a sequence cannot have a negative length".to_owned()),
    };
    let stepped = |from: f64, by: f64, count| (0..count).map(move |k| from + k as f64 * by);
    match settings {
        [Some(_), Some(_), Some(_), Some(_)] => {
            Err("give at most three of from, to, by and length.out".to_owned())
        }
        [Some(from), Some(to), None, Some(length)] => Ok(evenly_spaced(from, to, counted(length)?)),
        [None, Some(to), by, Some(length)] => Ok(stepped(to, -by.unwrap_or(1.0), counted(length)?)
            .rev()
            .collect()),
        [from, None, by, Some(length)] => {
            Ok(stepped(from.unwrap_or(1.0), by.unwrap_or(1.0), counted(length)?).collect())
        }
        [Some(to), None, None, None] => sequence([None, Some(to), None, None], budget),
        [from, Some(to), by, None] => {
            let from = from.unwrap_or(1.0);
            let by = by.unwrap_or((to - from).signum());
            let steps = if from == to { 0.0 } else { (to - from) / by };
            if steps < 0.0 || by == 0.0 {
                return Err(format!("steps of {by} never lead from {from} to {to}"));
            }
            let values = stepped(from, by, counted((steps + SLACK).floor() + 1.0)?);
            Ok(values
                .map(|value| value.clamp(from.min(to), from.max(to)))
                .collect())
        }
        [_, None, _, None] => Err("a sequence needs an end, as in seq(0, 10, by = 2)".to_owned()),
    }
}

/// `count` numbers, of which the last is exactly `to` if there are two or more.
pub(super) fn evenly_spaced(from: f64, to: f64, count: usize) -> Vec<f64> {
    let step = (to - from) / (count as f64 - 1.0);
    let value = |k| match k {
        0 => from,
        _ if k + 1 == count => to,
        _ => from + k as f64 * step,
    };
    (0..count).map(value).collect()
}
