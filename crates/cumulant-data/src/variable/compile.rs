//! Gives each part of a variable its meaning, from the types of a table's columns.

use super::arguments::{self, bind};
use super::basis::Setting;
use super::input::{Input, Kind};
use super::levels::{Categorical, Origin, Reference};
use super::node::{self, Node};
use super::{Learned, Value, Variable};
use crate::formula::syntax::{Argument, Expression, Fault, Form, Operator, Precedence, Prefix};
use crate::limits::MAX_DEGREE;
use crate::shown::{Shown, listed};
use crate::{Error, Formula, Table, TableError};

type Function = fn(f64) -> f64;

const FUNCTIONS: [(&str, Function); 8] = [
    ("log10", f64::log10),
    ("log2", f64::log2),
    ("log1p", f64::ln_1p),
    ("exp", f64::exp),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
    ("sin", f64::sin),
    ("cos", f64::cos),
];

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

    fn call(
        &mut self,
        call: &Expression,
        function: &str,
        arguments: &[Argument],
    ) -> Result<Typed, Error> {
        if let Some((_, function)) = FUNCTIONS.iter().find(|(name, _)| *name == function) {
            let (x, _) = self.bind(call, arguments, ["x"], 1)?;
            return Ok(self.function(*function, x)?.into());
        }
        match function {
            "I" => self.typed(self.bind(call, arguments, ["x"], 1)?.0),
            "log" => self.log(call, arguments).map(Typed::from),
            "scale" => self.scale(call, arguments).map(Typed::from),
            "poly" => self.poly(call, arguments).map(Typed::Other),
            "factor" | "as.factor" => self.factor(call, arguments).map(Typed::Other),
            "relevel" => self.relevel(call, arguments).map(Typed::Other),
            "offset" => Err(self.error(call, "an offset is a term of its own, added with +")),
            "cbind" => Err(self.error(call, "cbind(successes, failures) is only a whole response")),
            _ => {
                let simple = FUNCTIONS.map(|(name, _)| name).join(", ");
                Err(self.error(
                    call,
                    format!(
                        "there is no function {}; the functions are I, log, {simple}, scale, poly, \
                     factor, relevel, offset and cbind, and a column's name with parentheses goes \
                     in backticks",
                        Shown(function)
                    ),
                ))
            }
        }
    }

    fn log(&mut self, call: &Expression, arguments: &[Argument]) -> Result<Node, Error> {
        let (x, [_, base]) = self.bind(call, arguments, ["x", "base"], 2)?;
        match (base, base.and_then(arguments::number)) {
            (None, _) => self.function(f64::ln, x),
            (_, Some(2.0)) => self.function(f64::log2, x),
            (_, Some(10.0)) => self.function(f64::log10, x),
            (Some(base), _) => Ok(Node::Chain(
                Box::new(self.function(f64::ln, x)?),
                vec![(Operator::Divide, self.function(f64::ln, base)?)],
            )),
        }
    }

    fn scale(&mut self, call: &Expression, arguments: &[Argument]) -> Result<Node, Error> {
        let (x, [_, center, scale]) = self.bind(call, arguments, ["x", "center", "scale"], 3)?;
        let setting = |given: Option<&Expression>, neutral: f64| {
            let Some(given) = given else {
                return Ok(Setting::FromData);
            };
            match (arguments::flag(given), arguments::number(given)) {
                (Some(true), _) => Ok(Setting::FromData),
                (Some(false), _) => Ok(Setting::Given(neutral)),
                (_, Some(value)) => Ok(Setting::Given(value)),
                _ => Err(self.error(given, "expected TRUE, FALSE or a number")),
            }
        };
        let settings = [setting(center, 0.0)?, setting(scale, 1.0)?];
        if settings[1] == Setting::Given(0.0) {
            return Err(self.error(call, "the scale cannot be zero"));
        } else if settings.contains(&Setting::FromData) {
            self.depends_on_all = Some(["scale", "the constants, as in scale(x, 10, 2),"]);
        }
        let argument = Box::new(self.number(x)?);
        self.scalings += 1;
        Ok(Node::Scaled {
            argument,
            settings,
            slot: self.scalings - 1,
        })
    }

    fn poly(&mut self, call: &Expression, arguments: &[Argument]) -> Result<Value, Error> {
        let (x, [_, degree, raw]) = self.bind(call, arguments, ["x", "degree", "raw"], 2)?;
        let degree = degree.map_or(Ok(1), |given| {
            let degree = arguments::count(given).filter(|&degree| degree <= MAX_DEGREE);
            let reason = format!("the degree is a whole number from 1 to {MAX_DEGREE}");
            degree.ok_or_else(|| self.error(given, reason))
        })?;
        let is_raw = raw.map_or(Ok(false), |given| {
            arguments::flag(given).ok_or_else(|| self.error(given, "expected TRUE or FALSE"))
        })?;
        if !is_raw {
            self.depends_on_all = Some(["poly", "poly(x, 2, raw = TRUE)"]);
        }
        Ok(Value::Polynomial {
            argument: self.number(x)?,
            degree,
            is_raw,
        })
    }

    fn factor(&mut self, call: &Expression, arguments: &[Argument]) -> Result<Value, Error> {
        let (x, [_, levels]) = self.bind(call, arguments, ["x", "levels"], 2)?;
        let mut factor = match self.typed(x)? {
            Typed::Logical(node) => Categorical::new(Origin::Logical(node)),
            Typed::Other(Value::Number(node)) => Categorical::new(Origin::Numbers(node)),
            Typed::Other(Value::Factor(factor)) => factor,
            Typed::Other(_) => return Err(self.error(x, "a factor is made from one column")),
        };
        if let Some(levels) = levels {
            factor.order = Some(self.located(arguments::levels(levels))?);
            factor.references.clear();
        }
        factor.is_logical = false;
        self.depends_on_all = Some(["factor", "comparisons such as I(x == 2)"]);
        Ok(Value::Factor(factor))
    }

    fn relevel(&mut self, call: &Expression, arguments: &[Argument]) -> Result<Value, Error> {
        let (x, [_, reference]) = self.bind(call, arguments, ["x", "ref"], 2)?;
        let Typed::Other(Value::Factor(mut factor)) = self.typed(x)? else {
            return Err(self.error(x, "this is not a factor; put it inside factor()"));
        };
        let usage = "relevel needs a level in quotes, as in relevel(f, ref = \"b\")";
        let reference = reference.ok_or_else(|| self.error(call, usage))?;
        factor
            .references
            .push(match (&reference.form, arguments::count(reference)) {
                (Form::Text(level), _) => Reference::Level(level.clone()),
                (_, Some(position)) => Reference::Position(position),
                _ => return Err(self.error(reference, usage)),
            });
        Ok(Value::Factor(factor))
    }
}
