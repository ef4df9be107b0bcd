//! Lines of arithmetic, with R's precedence, as nodes of a graph.

use std::f64::consts::PI;
use std::ops::Range;

use super::functions;
use super::token::{self, Token};
use crate::error::Fault;
use crate::expression::{Binary, Graph, Id};

const MAX_NESTING: usize = 50;
const MAX_OPERATIONS: usize = 500;

/// How tightly operators bind.
const OR: u8 = 1;
const AND: u8 = 2;
const COMPARISON: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;
const POWER: u8 = 6;

/// The value of the last line of `text`, which may use `inputs`.
pub(super) fn lines(text: &str, inputs: &[(&str, Id)], graph: &mut Graph) -> Result<Id, Fault> {
    let mut names = inputs.to_vec();
    names.push(("pi", graph.constant(PI)));
    let mut parser = Parser {
        tokens: token::split(text)?,
        at: 0,
        given: names.len(),
        names,
        graph,
        nesting: 0,
    };
    parser.skip_line_ends();
    loop {
        let start = parser.span();
        let (is_named, value) = parser.line()?;
        parser.skip_line_ends();
        if parser.peek() == Token::End {
            return Ok(value);
        } else if !is_named {
            let message = "only the last line may lack a name; write `name = …`, or end this line \
                           with an operator to carry on in the next";
            return Err(Fault::new(start, message));
        }
    }
}

struct Parser<'a> {
    tokens: Vec<(Token<'a>, Range<usize>)>,
    at: usize,
    names: Vec<(&'a str, Id)>,
    /// How many of those no line defined.
    given: usize,
    graph: &'a mut Graph,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.at].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.at].1.clone()
    }

    fn eat(&mut self, token: Token<'_>) -> bool {
        let is_next = self.peek() == token;
        self.at += usize::from(is_next);
        is_next
    }

    fn skip_line_ends(&mut self) {
        while self.eat(Token::LineEnd) {}
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let advice = match self.peek() {
            Token::Symbol("=") => "; compare with `==`, and give arguments without names",
            Token::Symbol("<-") => "; to compare with a negative number, write `< -`",
            Token::Name(_) | Token::Number(_) | Token::Symbol("(") => "; write a product with `*`",
            _ => "",
        };
        Fault::new(self.span(), format_args!("expected {wanted}{advice}"))
    }

    /// Whether the line defines a name, and its value.
    fn line(&mut self) -> Result<(bool, Id), Fault> {
        let name = match self.tokens[self.at..] {
            [(Token::Name(name), _), (Token::Symbol("=" | "<-"), _), ..] => Some(name),
            _ => None,
        };
        if let Some(name) = name {
            if self.names[..self.given].iter().any(|it| it.0 == name) {
                let message = format!("`{name}` has a value already; choose another name");
                return Err(Fault::new(self.span(), message));
            }
            self.at += 2;
        }
        let value = self.expression(OR)?;
        if !matches!(self.peek(), Token::LineEnd | Token::End) {
            return Err(self.unexpected("an operator or the end of the line"));
        }
        self.names.extend(name.map(|name| (name, value)));
        Ok((name.is_some(), value))
    }

    /// An expression whose operators bind at least so tightly.
    fn expression(&mut self, least: u8) -> Result<Id, Fault> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            let message = format!("the nesting is deeper than {MAX_NESTING}; name the inner parts");
            return Err(Fault::new(self.span(), message));
        }
        let (mut left, mut is_compared) = (self.operand()?, false);
        while let Token::Symbol(symbol) = self.peek()
            && let Some(strength) = strength(symbol).filter(|&it| it >= least)
        {
            if std::mem::replace(&mut is_compared, strength == COMPARISON) && is_compared {
                let message = "comparisons do not chain; join two with `&`";
                return Err(Fault::new(self.span(), message));
            }
            self.at += 1;
            let right = self.expression((strength + 1).min(POWER))?;
            left = infix(self.graph, symbol, left, right);
        }
        if self.graph.len() > MAX_OPERATIONS {
            let message = format!("there are more than {MAX_OPERATIONS} operations; simplify them");
            return Err(Fault::new(self.span(), message));
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Id, Fault> {
        self.skip_line_ends();
        let (token, span) = (self.peek(), self.span());
        if !matches!(
            token,
            Token::Number(_) | Token::Name(_) | Token::Symbol("-" | "+" | "!" | "(")
        ) {
            return Err(self.unexpected("a number, a name or `(`"));
        }
        self.at += 1;
        match token {
            Token::Number(value) => Ok(self.graph.constant(value)),
            Token::Name(name) if self.peek() == Token::Symbol("(") => self.call(name, span),
            Token::Name(_) if self.peek() == Token::Symbol("=") => {
                Err(self.unexpected("an operator"))
            }
            Token::Name(name) => {
                let found = self.names.iter().rfind(|it| it.0 == name);
                let known = self.names.iter().map(|it| it.0);
                (found.map(|it| it.1)).ok_or_else(|| Fault::unknown(span, "name", name, known))
            }
            Token::Symbol("-") => self.expression(POWER).map(|x| self.graph.negate(x)),
            Token::Symbol("+") => self.expression(POWER),
            Token::Symbol("!") => self.expression(COMPARISON).map(|x| not(self.graph, x)),
            _ => {
                let inner = self.expression(OR)?;
                self.close(span).map(|()| inner)
            }
        }
    }

    fn call(&mut self, name: &str, span: Range<usize>) -> Result<Id, Fault> {
        let (count, apply) = functions::find(name)
            .ok_or_else(|| Fault::unknown(span.clone(), "function", name, functions::names()))?;
        let opening = self.span();
        self.at += 1;
        let mut arguments = vec![self.expression(OR)?];
        while self.eat(Token::Symbol(",")) {
            arguments.push(self.expression(OR)?);
        }
        self.close(opening)?;
        if arguments.len() != count {
            let wanted = ["one argument", "two arguments", "three arguments"][count - 1];
            let message = format!("`{name}` takes {wanted}, not {}", arguments.len());
            return Err(Fault::new(span, message));
        }
        Ok(apply(self.graph, &arguments))
    }

    fn close(&mut self, opening: Range<usize>) -> Result<(), Fault> {
        match self.eat(Token::Symbol(")")) {
            true => Ok(()),
            false if self.peek() == Token::End => Err(Fault::new(opening, "this is never closed")),
            false => Err(self.unexpected("an operator or `)`")),
        }
    }
}

fn strength(symbol: &str) -> Option<u8> {
    Some(match symbol {
        "|" | "||" => OR,
        "&" | "&&" => AND,
        "<" | "<=" | ">" | ">=" | "==" | "!=" => COMPARISON,
        "+" | "-" => SUM,
        "*" | "/" => PRODUCT,
        "^" | "**" => POWER,
        _ => return None,
    })
}

fn infix(graph: &mut Graph, symbol: &str, x: Id, y: Id) -> Id {
    match symbol {
        "+" => graph.add(x, y),
        "-" => graph.subtract(x, y),
        "*" => graph.multiply(x, y),
        "/" => graph.divide(x, y),
        "^" | "**" => graph.power(x, y),
        "<" => graph.binary(Binary::Less, x, y),
        ">" => graph.binary(Binary::Less, y, x),
        "<=" => graph.binary(Binary::AtMost, x, y),
        ">=" => graph.binary(Binary::AtMost, y, x),
        "==" => graph.binary(Binary::Equal, x, y),
        _ => {
            let opposite = match symbol {
                "!=" => graph.binary(Binary::Equal, x, y),
                _ => {
                    let [x, y] = [x, y].map(|it| not(graph, it));
                    let is_or = strength(symbol) == Some(OR);
                    graph.binary(if is_or { Binary::Multiply } else { Binary::Add }, x, y)
                }
            };
            not(graph, opposite)
        }
    }
}

fn not(graph: &mut Graph, x: Id) -> Id {
    let zero = graph.constant(0.0);
    graph.binary(Binary::Equal, x, zero)
}
