//! Parses tokens by R's precedences.

use super::syntax::{
    Argument, Expression, Fault, Form, Operator, Precedence, Prefix, Span, Spelling,
};
use super::token::{Token, tokenize, unqualified};
use crate::limits::{MAX_DEPTH, MAX_FORMULA_BYTES};

/// The response, if there is one, and the right-hand side.
pub(super) fn parse(text: &str) -> Result<(Option<Expression>, Expression), Fault> {
    if text.len() > MAX_FORMULA_BYTES {
        let reason = format!(
            "the formula is longer than the limit of {MAX_FORMULA_BYTES} bytes; \
             a dot stands for all other columns"
        );
        return Err(Fault::new(Span::new(0, 0), reason));
    }
    let mut parser = Parser {
        tokens: tokenize(text)?,
        position: 0,
        depth: 0,
    };
    let response = match parser.peek() {
        Token::Tilde | Token::End => None,
        _ => Some(parser.expression(Precedence::Any)?),
    };
    if matches!(parser.peek(), Token::End | Token::Equals) {
        return Err(parser.fault("expected ~ between the response and the terms, as in y ~ x"));
    }
    parser.expect(&Token::Tilde)?;
    let terms = parser.expression(Precedence::Any)?;
    parser.expect(&Token::End)?;
    Ok((response, terms))
}

struct Parser {
    tokens: Vec<(Token, Span)>,
    position: usize,
    depth: usize,
}

impl Parser {
    fn peek(&self) -> &Token {
        &self.tokens[self.position].0
    }

    fn advance(&mut self) -> (Token, Span) {
        let token = self.tokens[self.position].clone();
        self.position += usize::from(token.0 != Token::End);
        token
    }

    fn fault(&self, reason: impl Into<String>) -> Fault {
        Fault::new(self.tokens[self.position].1, reason)
    }

    /// Takes the token that must follow a whole expression.
    fn expect(&mut self, wanted: &Token) -> Result<Span, Fault> {
        if self.peek() == wanted {
            return Ok(self.advance().1);
        }
        Err(self.fault(match self.peek() {
            Token::Close => "this ) closes nothing",
            Token::Tilde => "a formula has one ~, outside all parentheses",
            Token::Comma => "terms are joined by +, and a number's decimal mark is a point",
            Token::Equals => "a comparison is written ==",
            _ => "expected an operator such as +; a name with spaces or signs goes in backticks",
        }))
    }

    fn close(&mut self, open: Span) -> Result<Span, Fault> {
        match self.peek() {
            Token::End => Err(Fault::new(open, "this ( is never closed")),
            _ => self.expect(&Token::Close),
        }
    }

    /// An expression whose operators all bind tighter than `floor`.
    fn expression(&mut self, floor: Precedence) -> Result<Expression, Fault> {
        if self.depth == MAX_DEPTH {
            return Err(self.fault(format!(
                "the formula is nested deeper than the limit of {MAX_DEPTH}"
            )));
        }
        self.depth += 1;
        let mut left = self.operand(floor)?;
        while let Some(level) = self.operator().map(Operator::precedence)
            && level > floor
        {
            left = self.chain(left, level)?;
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operator(&self) -> Option<Operator> {
        match self.peek() {
            Token::Operator(operator) => Some(*operator),
            _ => None,
        }
    }

    fn chain(&mut self, first: Expression, level: Precedence) -> Result<Expression, Fault> {
        let (mut span, mut rest) = (first.span, Vec::new());
        while let Some(operator) = self.operator().filter(|next| next.precedence() == level) {
            if level == Precedence::Comparison && !rest.is_empty() {
                return Err(self.fault("comparisons are joined by &, as in a < x & x < b"));
            }
            self.advance();
            // A power takes any further powers into its exponent.
            let next = self.expression(level.min(Precedence::Sign))?;
            span = span.to(next.span);
            rest.push((operator, next));
        }
        let form = Form::Chain(Box::new(first), rest);
        Ok(Expression { form, span })
    }

    fn operand(&mut self, floor: Precedence) -> Result<Expression, Fault> {
        let (token, mut span) = self.advance();
        let mut prefixed = |parser: &mut Self, prefix, level: Precedence| {
            let inner = parser.expression(level)?;
            span = span.to(inner.span);
            Ok(Form::Prefixed(prefix, Box::new(inner)))
        };
        let form = match token {
            Token::Operator(Operator::Plus) => prefixed(self, Prefix::Plus, Precedence::Sign)?,
            Token::Operator(Operator::Minus) => prefixed(self, Prefix::Minus, Precedence::Sign)?,
            Token::Not => prefixed(self, Prefix::Not, Precedence::Not)?,
            Token::Number(value) => Form::Number(value),
            Token::Text(text) => Form::Text(text),
            Token::Word(name) | Token::Quoted(name) if *self.peek() == Token::Open => {
                let open = self.advance().1;
                let arguments = self.arguments(unqualified(&name))?;
                span = span.to(self.close(open)?);
                match (name.as_str(), &arguments[..]) {
                    // It is how statsmodels' users quote a column's name.
                    ("Q", [only])
                        if let Form::Text(column) = &only.value.form
                            && !column.is_empty() =>
                    {
                        Form::Name(column.clone())
                    }
                    _ => Form::Call(name, arguments),
                }
            }
            Token::Word(word) => match word.as_str() {
                "." => Form::Dot,
                "TRUE" | "FALSE" => Form::Logical(word == "TRUE", Spelling::Full),
                _ => Form::Name(word),
            },
            Token::Quoted(name) => Form::Name(name),
            Token::Open => {
                let inner = self.expression(Precedence::Any)?;
                span = span.to(self.close(span)?);
                Form::Group(Box::new(inner))
            }
            Token::End if floor == Precedence::Any && self.depth == 1 => {
                return Err(Fault::new(span, "expected terms; 1 is an intercept alone"));
            }
            _ => return Err(Fault::new(span, "expected a column's name, a number or (")),
        };
        Ok(Expression { form, span })
    }

    fn arguments(&mut self, function: &str) -> Result<Vec<Argument>, Fault> {
        let (mut arguments, mut has_subject) = (Vec::new(), false);
        if *self.peek() == Token::Close {
            return Ok(arguments);
        }
        loop {
            let name = match &self.tokens[self.position..] {
                [
                    (Token::Word(name) | Token::Quoted(name), _),
                    (Token::Equals, _),
                    ..,
                ] => Some(name.clone()),
                _ => None,
            };
            self.position += if name.is_some() { 2 } else { 0 };
            let mut value = self.expression(Precedence::Any)?;
            let is_subject = name
                .as_deref()
                .map_or(!has_subject, |name| matches!(name, "x" | "object" | "test"));
            has_subject |= is_subject;
            if !is_subject || function == "c" {
                read_keywords(function, name.as_deref(), &mut value);
            }
            arguments.push(Argument { name, value });
            if *self.peek() != Token::Comma {
                return Ok(arguments);
            }
            self.advance();
        }
    }
}

/// Gives R's meaning to a word that is a whole argument, other than the one that a function works
/// on. `T`, `F`, `Inf` and `NA` are also common names of columns, and remain those anywhere else.
fn read_keywords(function: &str, name: Option<&str>, value: &mut Expression) {
    if matches!(function, "log" | "cbind") {
        return;
    }
    let takes_columns = matches!(
        function,
        "ifelse" | "pmin" | "pmax" | "min" | "max" | "range" | "sum" | "weighted.mean"
    ) && name != Some("na.rm");
    let value = match &mut value.form {
        Form::Prefixed(Prefix::Minus | Prefix::Plus, inner) => inner,
        _ => value,
    };
    let Form::Name(word) = &value.form else {
        return;
    };
    let is_quoted = value.span.end - value.span.start > word.len();
    value.form = match word.as_str() {
        "T" | "F" if !takes_columns => Form::Logical(word == "T", Spelling::Initial),
        "Inf" | "NA" | "NULL" if !is_quoted => Form::Symbol(word.clone()),
        _ if function == "C" && !is_quoted => Form::Symbol(word.clone()),
        _ => return,
    };
}
