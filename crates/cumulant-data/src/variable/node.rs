//! Arithmetic on whole columns, in which NaN is a missing value and truth is 0 or 1.

use std::borrow::Cow;

use super::basis::{Scaling, Setting};
use super::input::Inputs;
use super::levels::Categories;
use crate::formula::syntax::Operator;

/// A numeric or logical value for each row.
#[derive(Clone, Debug)]
pub(crate) enum Node {
    Constant(f64),
    Column(usize),
    Function(fn(f64) -> f64, Box<Node>),
    Chain(Box<Node>, Vec<(Operator, Node)>),
    /// R's `%in%`, which is false for a missing value.
    Among(Box<Node>, Vec<f64>),
    /// Whether a column of text has one of these levels.
    HasLevel {
        column: usize,
        levels: Vec<String>,
        if_missing: f64,
    },
    /// R's `scale`. Its constants are the variable's scaling number `slot`.
    Scaled {
        argument: Box<Node>,
        settings: [Setting; 2],
        slot: usize,
    },
}

impl Node {
    pub(crate) fn evaluate<'a>(&self, inputs: &Inputs<'a>, scalings: &[Scaling]) -> Cow<'a, [f64]> {
        let of = |node: &Self| node.evaluate(inputs, scalings);
        match self {
            Self::Constant(value) => vec![*value; inputs.rows].into(),
            Self::Column(column) => inputs.columns[*column].numbers(),
            Self::Function(function, argument) => map(of(argument), function),
            Self::Chain(first, rest) => {
                let mut values = of(first).into_owned();
                for (operator, next) in rest {
                    match next {
                        Self::Constant(value) => {
                            apply(*operator, &mut values, std::iter::repeat(*value));
                        }
                        _ => apply(*operator, &mut values, of(next).iter().copied()),
                    }
                }
                values.into()
            }
            Self::Among(argument, set) => map(of(argument), |value| set.contains(&value).into()),
            Self::HasLevel {
                column,
                levels,
                if_missing,
            } => {
                let categories = Categories::of_input(inputs.columns[*column]);
                let positions = categories.positions_in(levels);
                let test = |code: u32| positions[code as usize].is_some().into();
                let codes = categories.codes.iter();
                codes.map(|code| code.map_or(*if_missing, test)).collect()
            }
            Self::Scaled { argument, slot, .. } => {
                let Scaling { center, scale } = scalings[*slot];
                map(of(argument), |value| (value - center) / scale)
            }
        }
    }

    /// Appends the constants of each `scale`, innermost first, which is the order of their slots.
    pub(crate) fn learn(&self, inputs: &Inputs<'_>, scalings: &mut Vec<Scaling>) {
        match self {
            Self::Constant(_) | Self::Column(_) | Self::HasLevel { .. } => {}
            Self::Function(_, argument) | Self::Among(argument, _) => {
                argument.learn(inputs, scalings);
            }
            Self::Chain(first, rest) => {
                first.learn(inputs, scalings);
                rest.iter()
                    .for_each(|(_, next)| next.learn(inputs, scalings));
            }
            Self::Scaled {
                argument, settings, ..
            } => {
                argument.learn(inputs, scalings);
                scalings.push(Scaling::new(
                    &argument.evaluate(inputs, scalings),
                    *settings,
                ));
            }
        }
    }
}

fn map<'a>(values: Cow<'_, [f64]>, function: impl Fn(f64) -> f64) -> Cow<'a, [f64]> {
    let mut values = values.into_owned();
    values
        .iter_mut()
        .for_each(|value| *value = function(*value));
    values.into()
}

/// Makes each of `left` the result of `operator` on it and the next of `right`.
pub(super) fn apply(operator: Operator, left: &mut [f64], right: impl Iterator<Item = f64>) {
    // One loop for each operator, so that each can be vectorised.
    macro_rules! each {
        (|$a:ident, $b:ident| $result:expr) => {
            for (value, $b) in left.iter_mut().zip(right) {
                let $a = *value;
                *value = $result;
            }
        };
    }
    match operator {
        Operator::Plus => each!(|a, b| a + b),
        Operator::Minus => each!(|a, b| a - b),
        Operator::Times => each!(|a, b| a * b),
        Operator::Divide => each!(|a, b| a / b),
        Operator::Power => each!(|a, b| power(a, b)),
        Operator::Modulo => each!(|a, b| modulo(a, b)),
        Operator::Equal => each!(|a, b| known(a == b, a, b)),
        Operator::NotEqual => each!(|a, b| known(a != b, a, b)),
        Operator::Less => each!(|a, b| known(a < b, a, b)),
        Operator::LessOrEqual => each!(|a, b| known(a <= b, a, b)),
        Operator::Greater => each!(|a, b| known(a > b, a, b)),
        Operator::GreaterOrEqual => each!(|a, b| known(a >= b, a, b)),
        Operator::And => each!(|a, b| and(a, b)),
        Operator::Or => each!(|a, b| not(and(not(a), not(b)))),
        Operator::In | Operator::Colon => unreachable!("no chain is compiled with {operator}"),
    }
}

/// Correctly rounded, unlike repeated products or some platforms' `powf`: an ill-conditioned
/// polynomial magnifies the last bit.
pub(crate) fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 {
        base * base
    } else {
        pxfm::f_pow(base, exponent)
    }
}

/// It has the divisor's sign, as in R.
fn modulo(dividend: f64, divisor: f64) -> f64 {
    let remainder = dividend % divisor;
    if remainder != 0.0 && (remainder < 0.0) != (divisor < 0.0) {
        remainder + divisor
    } else {
        remainder
    }
}

fn known(truth: bool, a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() {
        f64::NAN
    } else {
        truth.into()
    }
}

pub(super) fn not(value: f64) -> f64 {
    known(value == 0.0, value, value)
}

/// False and unknown is false.
fn and(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        0.0
    } else {
        known(true, a, b)
    }
}
