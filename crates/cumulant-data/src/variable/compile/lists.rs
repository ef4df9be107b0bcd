//! Arguments that are the same for every row: constants, and lists of them.

use std::ops::RangeInclusive;

use super::arguments::{self, bind_optional};
use super::calls::{Elementwise, only_argument};
use super::summaries::SUMMARIES;
use super::{Compiled, Walk, refuse};
use crate::formula::syntax::{Expression, Form, LOGICAL_LEVELS, Operator, Prefix};
use crate::number::label;
use crate::variable::learned::Lesson;
use crate::variable::list::{List, Operation, single};
use crate::variable::node::Node;
use crate::variable::pool::Pool;

/// The functions that take lists and give one.
pub(super) const BUILDERS: [&str; 6] = ["c", "seq", "rev", "sort", "unique", "diff"];

const EXPECTED: &str =
    "expected numbers that are the same for every row, such as 2, 1:3, c(0, 5) or mean(x)";

pub(super) fn is_list_function(function: &str) -> bool {
    SUMMARIES.contains(&function) || BUILDERS.contains(&function)
}

impl Walk<'_> {
    /// Whether it names a column outside any summary.
    pub(super) fn varies_by_row(&self, expression: &Expression) -> bool {
        let varies = |part: &Expression| self.varies_by_row(part);
        match (&expression.form, expression.call()) {
            (Form::Name(name), _) => !self.compiler.is_pi(name),
            (Form::Group(inner) | Form::Prefixed(_, inner), _) => varies(inner),
            (Form::Chain(first, rest), _) => {
                varies(first) || rest.iter().any(|(_, next)| varies(next))
            }
            (_, Some((function, arguments))) => {
                !SUMMARIES.contains(&function)
                    && arguments.iter().any(|argument| varies(&argument.value))
            }
            _ => false,
        }
    }

    /// A list of one number, which every row then has.
    pub(super) fn single(&mut self, expression: &Expression) -> Compiled<Node> {
        match self.list(expression)? {
            List::Given(values) if values.len() > 1 => refuse(
                expression,
                "these are several numbers, where one is needed; to test for them, write I(x %in% c(1, 2))",
            ),
            List::Given(values) => Ok(Node::Constant(
                single(&values).map_err(|reason| expression.fault(reason))?,
            )),
            list => Ok(Node::Summary {
                slot: self.plan(Lesson::Summary(list), expression),
            }),
        }
    }

    /// Numbers that do not depend on the data.
    pub(super) fn constants(&mut self, expression: &Expression) -> Compiled<Vec<f64>> {
        match self.list(expression)? {
            List::Given(values) if values.iter().any(|value| value.is_nan()) => {
                refuse(expression, "this gives NaN, where numbers are needed")
            }
            List::Given(values) => Ok(values),
            _ => refuse(
                expression,
                "these numbers cannot come from the data; write them out",
            ),
        }
    }

    pub(super) fn constant(
        &mut self,
        argument: Option<&Expression>,
        default: f64,
    ) -> Compiled<f64> {
        argument.map_or(Ok(default), |given| {
            Ok(single(&self.constants(given)?).map_err(|reason| given.fault(reason))?)
        })
    }

    pub(super) fn whole_number(&mut self, expression: &Expression) -> Option<usize> {
        if let Form::Logical(..) = expression.form {
            return None;
        }
        let value = self.constant(Some(expression), 0.0).ok()?;
        (value >= 0.0 && value.fract() == 0.0).then_some(value as usize)
    }

    /// The value of an argument that is a whole number within `range`, if it is given.
    pub(super) fn count(
        &mut self,
        argument: Option<&Expression>,
        name: &str,
        range: RangeInclusive<usize>,
    ) -> Compiled<Option<usize>> {
        let Some(given) = argument else {
            return Ok(None);
        };
        match self.whole_number(given) {
            Some(count) if range.contains(&count) => Ok(Some(count)),
            _ => refuse(
                given,
                format!(
                    "{name} is a whole number from {} to {}",
                    range.start(),
                    range.end()
                ),
            ),
        }
    }

    /// Levels or labels, written as text, numbers or truth values.
    pub(super) fn labels(&mut self, expression: &Expression) -> Compiled<Vec<String>> {
        let expression = expression.ungrouped();
        match (&expression.form, expression.call()) {
            (Form::Text(text), _) => Ok(vec![text.clone()]),
            (Form::Logical(value, _), _) => {
                Ok(vec![LOGICAL_LEVELS[usize::from(*value)].to_owned()])
            }
            (_, Some(("c", items))) => {
                let mut labels = Vec::new();
                for item in items {
                    labels.append(&mut self.labels(&item.value)?);
                }
                Ok(labels)
            }
            (_, Some(("rev", _))) => Ok(self
                .labels(only_argument(expression)?)?
                .into_iter()
                .rev()
                .collect()),
            _ if self.varies_by_row(expression) => refuse(
                expression,
                "expected a level in quotes, or several as c(\"a\", \"b\")",
            ),
            _ => Ok(self.constants(expression)?.into_iter().map(label).collect()),
        }
    }

    pub(super) fn list(&mut self, expression: &Expression) -> Compiled<List> {
        let given = |value| Ok(List::Given(vec![value]));
        let (operation, arguments) = match &expression.form {
            Form::Number(value) => return given(*value),
            Form::Logical(value, _) => return given(f64::from(*value)),
            Form::Symbol(word) if word == "Inf" => return given(f64::INFINITY),
            Form::Name(name) if self.compiler.is_pi(name) => return given(std::f64::consts::PI),
            Form::Group(inner) | Form::Prefixed(Prefix::Plus, inner) => return self.list(inner),
            Form::Prefixed(Prefix::Minus, inner) => (Operation::Map(|x| -x), vec![&**inner]),
            Form::Chain(first, rest) => {
                let operators: Vec<_> = rest.iter().map(|(operator, _)| *operator).collect();
                let operation = match operators[..] {
                    [Operator::Colon] => Operation::Sequence([true, true, false, false]),
                    [Operator::Colon, ..] => return refuse(expression, "a range has two ends"),
                    _ if operators.contains(&Operator::In) => return refuse(expression, EXPECTED),
                    _ => Operation::Chain(operators),
                };
                let rest = rest.iter().map(|(_, next)| next);
                (operation, std::iter::once(&**first).chain(rest).collect())
            }
            Form::Call(..) => {
                let (function, _) = expression.call().unwrap_or_default();
                match SUMMARIES.into_iter().find(|&name| name == function) {
                    Some(name) => return self.summary(expression, name),
                    None => builder(expression, function)?,
                }
            }
            _ => return refuse(expression, EXPECTED),
        };
        let arguments = arguments.into_iter().map(|argument| self.list(argument));
        let arguments = arguments.collect::<Compiled<_>>()?;
        self.derived(operation, arguments, expression)
    }

    pub(super) fn derived(
        &self,
        operation: Operation,
        arguments: Vec<List>,
        at: &Expression,
    ) -> Compiled<List> {
        let given = arguments
            .iter()
            .map(|list| list.given().map(<[f64]>::to_vec));
        let Some(given) = given.collect() else {
            return Ok(List::Derived {
                operation,
                arguments,
                span: at.span,
            });
        };
        let values = operation.perform(given, &self.compiler.budget, &Pool::default());
        Ok(List::Given(values.map_err(|reason| at.fault(reason))?))
    }
}

/// What a call that is no summary does to lists, and the arguments that give those.
fn builder<'a>(call: &'a Expression, function: &str) -> Compiled<(Operation, Vec<&'a Expression>)> {
    let operation = match (function, Elementwise::of(call, function)?) {
        (_, Some(Elementwise::Map(function, x))) => return Ok((Operation::Map(function), vec![x])),
        (_, Some(Elementwise::Fold(function, values))) => {
            return Ok((Operation::Fold(function), values));
        }
        ("c", _) => {
            let items = arguments::of(call).iter().map(|item| &item.value);
            return Ok((Operation::Join, items.collect()));
        }
        ("seq", _) => {
            let settings = bind_optional(call, ["from", "to", "by", "length.out"], 4)?;
            let operation = Operation::Sequence(settings.map(|setting| setting.is_some()));
            return Ok((operation, settings.into_iter().flatten().collect()));
        }
        ("as.numeric" | "as.double", _) => Operation::Join,
        ("rev", _) => Operation::Reverse,
        ("sort", _) => Operation::Sort,
        ("unique", _) => Operation::Unique,
        ("diff", _) => Operation::Differences,
        _ => return refuse(call, EXPECTED),
    };
    Ok((operation, vec![only_argument(call)?]))
}
