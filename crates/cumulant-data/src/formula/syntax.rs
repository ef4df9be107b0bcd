//! A formula's syntax tree, which prints as R prints it, since that names the coefficients.

use std::fmt::{self, Write};

use super::token::{is_name_part, starts_number, unqualified};
use crate::number::label;

/// A range of bytes in a formula's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    pub(crate) fn to(self, last: Self) -> Self {
        Self::new(self.start, last.end)
    }
}

/// What is wrong at one place in a formula.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub(crate) span: Span,
    pub(crate) reason: String,
}

impl Fault {
    pub(crate) fn new(span: Span, reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self { span, reason }
    }

    pub(super) fn in_formula(self, formula: &str) -> crate::Error {
        crate::Error::Formula {
            formula: formula.to_owned(),
            span: self.span.start..self.span.end,
            reason: self.reason,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Plus,
    Minus,
    Times,
    Divide,
    In,
    Modulo,
    Quotient,
    Colon,
    Power,
}

/// R's precedences, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    Any,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Special,
    Colon,
    Sign,
    Power,
}

impl Operator {
    /// An operator comes before any that is a prefix of it.
    const SPELLINGS: [(&str, Self); 18] = [
        ("|", Self::Or),
        ("&", Self::And),
        ("==", Self::Equal),
        ("!=", Self::NotEqual),
        ("<=", Self::LessOrEqual),
        ("<", Self::Less),
        (">=", Self::GreaterOrEqual),
        (">", Self::Greater),
        ("+", Self::Plus),
        ("-", Self::Minus),
        ("^", Self::Power),
        ("**", Self::Power),
        ("*", Self::Times),
        ("/", Self::Divide),
        ("%in%", Self::In),
        ("%%", Self::Modulo),
        ("%/%", Self::Quotient),
        (":", Self::Colon),
    ];

    pub(super) fn starting(text: &str) -> Option<(&'static str, Self)> {
        Self::SPELLINGS
            .into_iter()
            .find(|(spelling, _)| text.starts_with(spelling))
    }

    pub(crate) fn precedence(self) -> Precedence {
        match self {
            Self::Or => Precedence::Or,
            Self::And => Precedence::And,
            Self::Equal
            | Self::NotEqual
            | Self::Less
            | Self::LessOrEqual
            | Self::Greater
            | Self::GreaterOrEqual => Precedence::Comparison,
            Self::Plus | Self::Minus => Precedence::Sum,
            Self::Times | Self::Divide => Precedence::Product,
            Self::In | Self::Modulo | Self::Quotient => Precedence::Special,
            Self::Colon => Precedence::Colon,
            Self::Power => Precedence::Power,
        }
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let found = Self::SPELLINGS.iter().find(|(_, other)| other == self);
        let spelling = found.map_or("", |(spelling, _)| spelling);
        match self {
            Self::Divide | Self::Power | Self::Colon | Self::Modulo | Self::Quotient => {
                f.write_str(spelling)
            }
            _ => write!(f, " {spelling} "),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefix {
    Plus,
    Minus,
    Not,
}

/// `TRUE` or `T`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    Full,
    Initial,
}

pub(crate) const LOGICAL_LEVELS: [&str; 2] = ["FALSE", "TRUE"];

#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub(crate) form: Form,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Number(f64),
    Logical(bool, Spelling),
    Text(String),
    Name(String),
    /// A word of R's own where no column can be meant: `Inf`, `NA`, `NULL` or a contrast's name.
    Symbol(String),
    Dot,
    Group(Box<Expression>),
    Prefixed(Prefix, Box<Expression>),
    /// Operators of one precedence, applied from the left. A long sum is thus wide, not deep.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
    Call(String, Vec<Argument>),
}

#[derive(Clone, Debug)]
pub(crate) struct Argument {
    pub(crate) name: Option<String>,
    pub(crate) value: Expression,
}

impl Expression {
    pub(crate) fn fault(&self, reason: impl Into<String>) -> Fault {
        Fault::new(self.span, reason)
    }

    /// Visits this expression and all within it, from left to right.
    pub(crate) fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Self)) {
        visitor(self);
        match &self.form {
            Form::Group(inner) | Form::Prefixed(_, inner) => inner.visit(visitor),
            Form::Chain(first, rest) => {
                first.visit(visitor);
                rest.iter().for_each(|(_, next)| next.visit(visitor));
            }
            Form::Call(_, arguments) => {
                for argument in arguments {
                    argument.value.visit(visitor);
                }
            }
            _ => {}
        }
    }

    pub(crate) fn ungrouped(&self) -> &Self {
        match &self.form {
            Form::Group(inner) => inner.ungrouped(),
            _ => self,
        }
    }

    pub(crate) fn is_symbol(&self, word: &str) -> bool {
        matches!(&self.form, Form::Symbol(symbol) if symbol == word)
    }

    /// The function without its package, and the arguments, if this is a call.
    pub(crate) fn call(&self) -> Option<(&str, &[Argument])> {
        match &self.form {
            Form::Call(function, arguments) => Some((from_numpy(unqualified(function)), arguments)),
            _ => None,
        }
    }

    /// The arguments, if this is a call of `function`.
    pub(crate) fn call_of(&self, function: &str) -> Option<&[Argument]> {
        let (name, arguments) = self.call()?;
        (name == function).then_some(arguments)
    }
}

/// R's name for a function of NumPy's that does the same, as statsmodels' users write them.
fn from_numpy(function: &str) -> &str {
    const ALIKE: &str = "log log10 log2 log1p exp expm1 sqrt abs sign floor trunc sin cos tan tanh";
    match function.strip_prefix("np.") {
        Some("where") => "ifelse",
        Some("minimum") => "pmin",
        Some("maximum") => "pmax",
        Some("ceil") => "ceiling",
        Some(name) if ALIKE.split(' ').any(|it| it == name) => name,
        _ => function,
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.form {
            Form::Number(value) => f.write_str(&label(*value)),
            Form::Logical(value, Spelling::Full) => {
                f.write_str(LOGICAL_LEVELS[usize::from(*value)])
            }
            Form::Logical(value, Spelling::Initial) => f.write_char(if *value { 'T' } else { 'F' }),
            Form::Text(text) => write_quoted(f, text, '"'),
            Form::Name(name) => Name(name).fmt(f),
            Form::Symbol(word) => f.write_str(word),
            Form::Dot => f.write_char('.'),
            Form::Group(inner) => write!(f, "({inner})"),
            Form::Prefixed(Prefix::Plus, inner) => write!(f, "+{inner}"),
            Form::Prefixed(Prefix::Minus, inner) => write!(f, "-{inner}"),
            Form::Prefixed(Prefix::Not, inner) => write!(f, "!{inner}"),
            Form::Chain(first, rest) => {
                first.fmt(f)?;
                rest.iter()
                    .try_for_each(|(operator, next)| write!(f, "{operator}{next}"))
            }
            Form::Call(function, arguments) => {
                let bare = unqualified(function);
                let package = &function[..function.len() - bare.len()];
                write!(f, "{package}{}(", Name(bare))?;
                for (index, argument) in arguments.iter().enumerate() {
                    f.write_str(if index == 0 { "" } else { ", " })?;
                    if let Some(name) = &argument.name {
                        write!(f, "{} = ", Name(name))?;
                    }
                    argument.value.fmt(f)?;
                }
                f.write_char(')')
            }
        }
    }
}

/// Prints a name, in backticks if R would.
pub(crate) struct Name<'a>(pub(crate) &'a str);

const RESERVED: [&str; 16] = [
    ".", "TRUE", "FALSE", "NULL", "NA", "NaN", "Inf", "if", "else", "for", "in", "while", "repeat",
    "break", "next", "function",
];

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_plain = self.0.starts_with(|c: char| c.is_alphabetic() || c == '.')
            && !starts_number(self.0)
            && self.0.chars().all(is_name_part)
            && !RESERVED.contains(&self.0);
        match is_plain {
            true => f.write_str(self.0),
            false => write_quoted(f, self.0, '`'),
        }
    }
}

fn write_quoted(f: &mut fmt::Formatter<'_>, text: &str, quote: char) -> fmt::Result {
    f.write_char(quote)?;
    for character in text.chars() {
        match character {
            '\\' | '\n' | '\r' | '\t' => write!(f, "{}", character.escape_default())?,
            _ if character == quote => write!(f, "\\{quote}")?,
            _ => f.write_char(character)?,
        }
    }
    f.write_char(quote)
}
