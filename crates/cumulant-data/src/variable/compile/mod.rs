//! Gives each part of a variable its meaning, from the types of a table's columns.

mod calls;

use super::arguments::{self, bind};
use super::input::{Input, Kind};
use super::levels::{Categorical, Origin};
use super::node::{self, Node};
use super::{Learned, Value, Variable};
use crate::formula::syntax::{Argument, Expression, Fault, Form, Operator, Precedence, Prefix};
use crate::shown::listed;
use crate::{Error, Formula, Table, TableError};

type Function = fn(f64) -> f64;

/// Compiles one formula's variables against one table.
#[derive(Clone, Copy)]
pub(crate) struct Compiler<'a> {
    pub(crate) formula: &'a Formula,
    pub(crate) table: &'a Table,
}

impl Compiler<'_> {
    /// The position of the column that `name` means, at the place `at` in the formula.
    pub(crate) fn position(&self, name: &str, at: &Expression) -> Result<usize, Error> {
        self.table
            .position(name)
            .map_err(|error: TableError| self.formula.error(at.fault(error.to_string())))
    }

    /// Whether `name` is the constant. A column named `PI` does not hide it, but `pi` does.
    pub(crate) fn is_pi(&self, name: &str) -> bool {
        name == "pi" && !self.table.names().iter().any(|column| column == name)
    }

    /// A variable of a term, in which logical values are a factor.
    pub(crate) fn term(&self, expression: &Expression) -> Result<Variable, Error> {
        self.compile(expression, |walk| match walk.whole(expression)? {
            Typed::Logical(node) => Ok(Value::Factor(Categorical::new(Origin::Logical(node)))),
            Typed::Other(value) => Ok(value),
        })
    }

    /// A response, in which logical values are numbers.
    pub(crate) fn response(&self, expression: &Expression) -> Result<Variable, Error> {
        self.compile(expression, |walk| match walk.whole(expression)? {
            Typed::Logical(node) => Ok(Value::Number(node)),
            Typed::Other(Value::Polynomial { .. }) => {
                Err(walk.error(expression, "a response has one column"))
            }
            Typed::Other(value) => Ok(value),
        })
    }

    /// A variable that must be a number, or a call of `offset` on one.
    pub(crate) fn number(&self, expression: &Expression) -> Result<Variable, Error> {
        self.compile(expression, |walk| {
            let argument = match expression.call_of("offset") {
                Some(arguments) => walk.bind(expression, arguments, ["object"], 1)?.0,
                None => expression,
            };
            walk.number(argument).map(Value::Number)
        })
    }

    fn compile(
        &self,
        expression: &Expression,
        value: impl FnOnce(&mut Walk<'_>) -> Result<Value, Error>,
    ) -> Result<Variable, Error> {
        let mut walk = Walk {
            compiler: *self,
            columns: Vec::new(),
            depends_on_all: None,
            scalings: 0,
        };
        let value = value(&mut walk)?;
        walk.columns.sort_unstable();
        walk.columns.dedup();
        Ok(Variable {
            label: expression.to_string(),
            span: expression.span,
            columns: walk.columns,
            depends_on_all: walk.depends_on_all,
            learned: Learned::default(),
            value,
            scalings: walk.scalings,
        })
    }
}

enum Typed {
    Logical(Node),
    Other(Value),
}

impl From<Node> for Typed {
    fn from(node: Node) -> Self {
        Self::Other(Value::Number(node))
    }
}

/// A walk over one variable.
struct Walk<'a> {
    compiler: Compiler<'a>,
    columns: Vec<usize>,
    depends_on_all: Option<[&'static str; 2]>,
    scalings: usize,
}

impl Walk<'_> {
    fn error(&self, at: &Expression, reason: impl Into<String>) -> Error {
        self.compiler.formula.error(at.fault(reason))
    }

    fn located<T>(&self, result: Result<T, Fault>) -> Result<T, Error> {
        result.map_err(|fault| self.compiler.formula.error(fault))
    }

    fn bind<'e, const N: usize>(
        &self,
        call: &Expression,
        arguments: &'e [Argument],
        parameters: [&str; N],
        positional: usize,
    ) -> Result<(&'e Expression, [Option<&'e Expression>; N]), Error> {
        self.located(bind(call, arguments, parameters, positional))
    }

    /// A whole variable, which must read a column.
    fn whole(&mut self, expression: &Expression) -> Result<Typed, Error> {
        let typed = match &expression.form {
            Form::Name(name) => self.column(name, expression)?,
            _ => self.typed(expression)?,
        };
        match self.columns.is_empty() {
            true => Err(self.error(
                expression,
                "this uses no column, so it is the same in every row",
            )),
            false => Ok(typed),
        }
    }

    fn column(&mut self, name: &str, at: &Expression) -> Result<Typed, Error> {
        let position = self.compiler.position(name, at)?;
        self.columns.push(position);
        Ok(
            match Input::from(self.compiler.table.column(name)?).kind() {
                Kind::Numbers => Node::Column(position).into(),
                Kind::Logical => Typed::Logical(Node::Column(position)),
                Kind::Text => Typed::Other(Value::Factor(Categorical::new(Origin::Text(position)))),
            },
        )
    }

    fn number(&mut self, expression: &Expression) -> Result<Node, Error> {
        match self.typed(expression)? {
            Typed::Logical(node) | Typed::Other(Value::Number(node)) => Ok(node),
            Typed::Other(Value::Polynomial { .. }) => Err(self.error(
                expression,
                "poly gives several columns, so it cannot be used in a calculation",
            )),
            Typed::Other(Value::Factor(factor)) => {
                let levels = match factor.origin {
                    Origin::Text(column) => self.levels_of(column),
                    _ => &[],
                };
                Err(self.error(
                    expression,
                    match levels {
                        [] => "this is a factor, where numbers are needed".to_owned(),
                        _ => format!(
                            "this is text ({}), where numbers are needed",
                            listed(levels)
                        ),
                    },
                ))
            }
        }
    }

    fn levels_of(&self, column: usize) -> &[String] {
        let table = self.compiler.table;
        match table.column(&table.names()[column]).map(Input::from) {
            Ok(Input::Text(factor)) => factor.levels(),
            _ => &[],
        }
    }

    fn typed(&mut self, expression: &Expression) -> Result<Typed, Error> {
        Ok(match &expression.form {
            Form::Number(value) => Node::Constant(*value).into(),
            Form::Logical(value, _) => Typed::Logical(Node::Constant(f64::from(*value))),
            Form::Name(name) if self.compiler.is_pi(name) => {
                Node::Constant(std::f64::consts::PI).into()
            }
            Form::Name(name) => self.column(name, expression)?,
            Form::Text(_) => {
                let reason = "text can only be compared with a column of text, by ==, != or %in%; \
                              a column's name goes in backticks";
                return Err(self.error(expression, reason));
            }
            Form::Dot => return Err(self.error(expression, "a dot stands only among the terms")),
            Form::Group(inner) => self.typed(inner)?,
            Form::Prefixed(Prefix::Plus, inner) => self.number(inner)?.into(),
            Form::Prefixed(Prefix::Minus, inner) => self.function(|x| -x, inner)?.into(),
            Form::Prefixed(Prefix::Not, inner) => Typed::Logical(self.function(node::not, inner)?),
            Form::Chain(first, rest) => self.chain(expression, first, rest)?,
            Form::Call(function, arguments) => self.call(expression, function, arguments)?,
        })
    }

    fn function(&mut self, function: Function, argument: &Expression) -> Result<Node, Error> {
        Ok(Node::Function(function, Box::new(self.number(argument)?)))
    }

    fn chain(
        &mut self,
        whole: &Expression,
        first: &Expression,
        rest: &[(Operator, Expression)],
    ) -> Result<Typed, Error> {
        let is_text = |side: &Expression| matches!(side.form, Form::Text(_));
        match rest {
            [(Operator::In, set)] => return self.among(first, set).map(Typed::Logical),
            [(operator @ (Operator::Equal | Operator::NotEqual), second)]
                if is_text(first) != is_text(second) =>
            {
                let (column, text) = if is_text(first) {
                    (second, first)
                } else {
                    (first, second)
                };
                let equal = self.has_level(column, text, f64::NAN)?;
                return Ok(Typed::Logical(match operator {
                    Operator::Equal => equal,
                    _ => Node::Function(node::not, Box::new(equal)),
                }));
            }
            _ => {}
        }
        let (start, mut steps) = (self.number(first)?, Vec::new());
        for (operator, next) in rest {
            match operator {
                Operator::Colon => {
                    return Err(self.error(whole, "in a calculation, a product is written with *"));
                }
                Operator::In => return Err(self.error(whole, "put %in% in parentheses of its own")),
                _ => steps.push((*operator, self.number(next)?)),
            }
        }
        let is_logical = rest[0].0.precedence() <= Precedence::Comparison;
        let node = Node::Chain(Box::new(start), steps);
        Ok(if is_logical {
            Typed::Logical(node)
        } else {
            node.into()
        })
    }

    fn among(&mut self, subject: &Expression, set: &Expression) -> Result<Node, Error> {
        let numbers = arguments::items(set).into_iter().map(arguments::number);
        match numbers.collect::<Option<Vec<_>>>() {
            Some(numbers) => Ok(Node::Among(Box::new(self.number(subject)?), numbers)),
            None => self.has_level(subject, set, 0.0),
        }
    }

    fn has_level(
        &mut self,
        subject: &Expression,
        set: &Expression,
        if_missing: f64,
    ) -> Result<Node, Error> {
        let levels = self.located(arguments::levels(set))?;
        match self.typed(subject)? {
            Typed::Other(Value::Factor(Categorical {
                origin: Origin::Text(column),
                ..
            })) => Ok(Node::HasLevel {
                column,
                levels,
                if_missing,
            }),
            _ => Err(self.error(subject, "this is not text, so compare it without quotes")),
        }
    }
}
