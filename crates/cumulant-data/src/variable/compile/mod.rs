//! Gives each part of a variable its meaning, from the types of a table's columns.

mod arguments;
mod bases;
mod calls;
mod comparisons;
mod factors;
mod lists;
mod summaries;

use super::input::{Input, Kind};
use super::learned::{Learned, Lesson, Slots};
use super::levels::{Categorical, Class, Origin};
use super::list::Budget;
use super::node::Node;
use super::{Basis, Value, Variable, arithmetic};
use crate::formula::syntax::{Expression, Fault, Form, Operator, Precedence, Prefix, Span};
use crate::shown::listed;
use crate::{Column, Error, Formula, Table, TableError};

/// Compiles one formula's variables against one table.
pub(crate) struct Compiler<'a> {
    pub(crate) formula: &'a Formula,
    table: &'a Table,
    budget: Budget,
}

impl<'a> Compiler<'a> {
    pub(crate) fn new(formula: &'a Formula, table: &'a Table) -> Self {
        let budget = Budget::default();
        Self {
            formula,
            table,
            budget,
        }
    }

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
        self.compile(expression, |walk| {
            Ok(match walk.whole(expression)? {
                Typed::Number(node) => Value::Number(node),
                Typed::Logical(node) => {
                    Value::Factor(Categorical::new(Origin::Logical(node), Class::Logical))
                }
                Typed::Factor(factor) => Value::Factor(factor),
                Typed::Basis(node, basis) => Value::Basis(node, basis),
            })
        })
    }

    /// A response, in which logical values are numbers and a factor has no contrasts of its own.
    pub(crate) fn response(&self, expression: &Expression) -> Result<Variable, Error> {
        self.compile(expression, |walk| match walk.whole(expression)? {
            Typed::Number(node) | Typed::Logical(node) => Ok(Value::Number(node)),
            Typed::Factor(factor) => Ok(Value::Factor(factor.into_class(Class::Factor))),
            Typed::Basis(..) => Err(expression.fault("a response has one column").into()),
        })
    }

    /// A variable that must be a number, or a call of `offset` on one.
    pub(crate) fn number(&self, expression: &Expression) -> Result<Variable, Error> {
        self.compile(expression, |walk| {
            let argument = match expression.call_of("offset") {
                Some(_) => arguments::bind(expression, ["object"], 1)?.0,
                None => expression,
            };
            walk.number(argument).map(Value::Number)
        })
    }

    fn compile(
        &self,
        expression: &Expression,
        value: impl FnOnce(&mut Walk<'_>) -> Compiled<Value>,
    ) -> Result<Variable, Error> {
        let mut walk = Walk {
            compiler: self,
            columns: Vec::new(),
            lessons: Vec::new(),
            slots: Slots::default(),
            gaps: Vec::new(),
            depends_on_all: None,
        };
        let value = value(&mut walk).map_err(|refusal| match refusal {
            Refusal::Formula(fault) => self.formula.error(fault),
            Refusal::Table(error) => Error::Table(*error),
        })?;
        walk.columns.sort_unstable();
        walk.columns.dedup();
        Ok(Variable {
            label: expression.to_string(),
            span: expression.span,
            columns: walk.columns,
            learned: Learned::default(),
            value,
            lessons: walk.lessons,
            gaps: walk.gaps,
            depends_on_all: walk.depends_on_all,
        })
    }
}

/// Why a variable cannot be compiled.
enum Refusal {
    Formula(Fault),
    Table(Box<TableError>),
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self::Formula(fault)
    }
}

impl From<TableError> for Refusal {
    fn from(error: TableError) -> Self {
        Self::Table(error.into())
    }
}

type Compiled<T> = Result<T, Refusal>;
type Lookup = for<'t> fn(&'t Table, &str) -> Result<&'t Column, TableError>;

fn refuse<T>(at: &Expression, reason: impl Into<String>) -> Compiled<T> {
    Err(at.fault(reason).into())
}

/// What an expression has in each row.
enum Typed {
    Number(Node),
    Logical(Node),
    Factor(Categorical),
    Basis(Node, Basis),
}

/// A walk over one variable.
struct Walk<'a> {
    compiler: &'a Compiler<'a>,
    columns: Vec<usize>,
    lessons: Vec<(Lesson, Span)>,
    slots: Slots,
    gaps: Vec<Node>,
    depends_on_all: Option<[&'static str; 2]>,
}

impl Walk<'_> {
    /// Adds a lesson, and returns the slot of its outcome.
    fn plan(&mut self, lesson: Lesson, at: &Expression) -> usize {
        let slot = self.slots.take(&lesson);
        self.lessons.push((lesson, at.span));
        slot
    }

    /// A whole variable, which must read a column.
    fn whole(&mut self, expression: &Expression) -> Compiled<Typed> {
        if let Form::Name(name) = &expression.form {
            return self.column(name, expression, Table::column);
        }
        let typed = self.typed(expression)?;
        if self.columns.is_empty() {
            refuse(
                expression,
                "this uses no column, so it is the same in every row",
            )
        } else if !self.varies_by_row(expression) {
            let reason = "this sums up a column, so it is the same in every row; \
                          the least and greatest within each row are pmin and pmax";
            refuse(expression, reason)
        } else {
            Ok(typed)
        }
    }

    /// As [`typed`](Self::typed), where the formula says that a column holds categories.
    fn categorical(&mut self, expression: &Expression) -> Compiled<Typed> {
        match &expression.ungrouped().form {
            Form::Name(name) if !self.compiler.is_pi(name) => {
                self.column(name, expression, Table::column_or_levels)
            }
            _ => self.typed(expression),
        }
    }

    fn column(&mut self, name: &str, at: &Expression, lookup: Lookup) -> Compiled<Typed> {
        let table = self.compiler.table;
        let position = table
            .position(name)
            .map_err(|error| at.fault(error.to_string()))?;
        self.columns.push(position);
        Ok(match Input::from(lookup(table, name)?).kind() {
            Kind::Numbers => Typed::Number(Node::Column(position)),
            Kind::Logical => Typed::Logical(Node::Column(position)),
            Kind::Text => Typed::Factor(Categorical::new(Origin::Column(position), Class::Text)),
        })
    }

    fn number(&mut self, expression: &Expression) -> Compiled<Node> {
        let typed = self.typed(expression)?;
        self.as_number(typed, expression)
    }

    fn as_number(&self, typed: Typed, at: &Expression) -> Compiled<Node> {
        let factor = match typed {
            Typed::Number(node) | Typed::Logical(node) => return Ok(node),
            Typed::Basis(..) => {
                return refuse(
                    at,
                    "this gives several columns, so it cannot be used in a calculation",
                );
            }
            Typed::Factor(factor) => factor,
        };
        match (&factor.origin, self.levels_of(&factor)) {
            (Origin::Constant(_), _) => refuse(
                at,
                "this is text, where numbers are needed; a column's name goes in backticks",
            ),
            (_, []) => refuse(at, "this is a factor, where numbers are needed"),
            (_, levels) => refuse(
                at,
                format!(
                    "this is text ({}), where numbers are needed",
                    listed(levels)
                ),
            ),
        }
    }

    /// The levels of the table's column, if that is where a factor comes from.
    fn levels_of(&self, factor: &Categorical) -> &[String] {
        let (table, &Origin::Column(column)) = (self.compiler.table, &factor.origin) else {
            return &[];
        };
        match table.column(&table.names()[column]).map(Input::from) {
            Ok(Input::Text(factor)) => factor.levels(),
            _ => &[],
        }
    }

    fn typed(&mut self, expression: &Expression) -> Compiled<Typed> {
        Ok(match &expression.form {
            Form::Number(value) => Typed::Number(Node::Constant(*value)),
            Form::Logical(value, _) => Typed::Logical(Node::Constant(f64::from(*value))),
            Form::Name(name) if self.compiler.is_pi(name) => {
                Typed::Number(Node::Constant(std::f64::consts::PI))
            }
            Form::Name(name) => self.column(name, expression, Table::column)?,
            Form::Symbol(word) if word == "Inf" => Typed::Number(Node::Constant(f64::INFINITY)),
            Form::Symbol(word) => {
                let reason =
                    format!("{word} has no meaning here; a column of that name goes in backticks");
                return refuse(expression, reason);
            }
            Form::Text(text) => Typed::Factor(Categorical::new(
                Origin::Constant(Some(text.clone())),
                Class::Text,
            )),
            Form::Dot => return refuse(expression, "a dot stands only among the terms"),
            Form::Group(inner) => self.typed(inner)?,
            Form::Prefixed(Prefix::Plus, inner) => Typed::Number(self.number(inner)?),
            Form::Prefixed(Prefix::Minus, inner) => Typed::Number(match self.number(inner)? {
                Node::Constant(value) => Node::Constant(-value),
                node => node.mapped(|x| -x),
            }),
            Form::Prefixed(Prefix::Not, inner) => {
                Typed::Logical(self.number(inner)?.mapped(arithmetic::not))
            }
            Form::Chain(first, rest) => self.chain(expression, first, rest)?,
            Form::Call(..) => self.call(expression)?,
        })
    }

    fn chain(
        &mut self,
        whole: &Expression,
        first: &Expression,
        rest: &[(Operator, Expression)],
    ) -> Compiled<Typed> {
        match rest {
            [(Operator::In, set)] => return self.among(first, set).map(Typed::Logical),
            [(operator, second)] if operator.precedence() == Precedence::Comparison => {
                return self
                    .comparison(whole, *operator, [first, second])
                    .map(Typed::Logical);
            }
            _ => {}
        }
        let (start, mut steps) = (self.number(first)?, Vec::new());
        for (operator, next) in rest {
            match operator {
                Operator::Colon => {
                    return refuse(whole, "in a calculation, a product is written with *");
                }
                Operator::In => return refuse(whole, "put %in% in parentheses of its own"),
                _ => steps.push((*operator, self.number(next)?)),
            }
        }
        let node = Node::Chain(start.into(), steps.into());
        Ok(match rest[0].0.precedence() < Precedence::Comparison {
            true => Typed::Logical(node),
            false => Typed::Number(node),
        })
    }
}
