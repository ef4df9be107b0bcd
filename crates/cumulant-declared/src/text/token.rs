//! The words of an expression.

use std::ops::Range;

use crate::error::Fault;

/// Each comes before those that it begins with.
const SYMBOLS: [&str; 23] = [
    "<-", "<=", ">=", "==", "!=", "&&", "||", "**", "<", ">", "=", "!", "&", "|", "+", "-", "*",
    "/", "^", "(", ")", ",", ";",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Symbol(&'static str),
    /// Outside parentheses, or a semicolon.
    LineEnd,
    End,
}

pub(super) fn is_name(word: &str) -> bool {
    word.starts_with(char::is_alphabetic) && word.chars().all(continues_name)
}

fn continues_name(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '.')
}

/// The last is [`Token::End`].
pub(super) fn split(text: &str) -> Result<Vec<(Token<'_>, Range<usize>)>, Fault> {
    let (mut tokens, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let until = |ends: &dyn Fn(char) -> bool| rest.find(ends).unwrap_or(rest.len());
        let (token, len) = match first {
            '\n' if depth == 0 => (Some(Token::LineEnd), 1),
            ';' => (Some(Token::LineEnd), 1),
            '#' => (None, until(&|it| it == '\n')),
            _ if first.is_whitespace() => (None, first.len_utf8()),
            _ if first.is_alphabetic() => {
                let len = until(&|it| !continues_name(it));
                (Some(Token::Name(&rest[..len])), len)
            }
            '0'..='9' | '.' => {
                let word = &rest[..number_length(rest)];
                let number = word.parse().ok().filter(|it: &f64| it.is_finite());
                let advice = "this is not a number; write a product with `*`";
                let number = number.ok_or_else(|| Fault::new(start..start + word.len(), advice))?;
                (Some(Token::Number(number)), word.len())
            }
            _ => {
                let symbol = SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol));
                let symbol = symbol.ok_or_else(|| stray(first, start))?;
                depth = (depth + usize::from(first == '(')).saturating_sub((first == ')').into());
                (Some(Token::Symbol(symbol)), symbol.len())
            }
        };
        tokens.extend(token.map(|token| (token, start..start + len)));
        start += len;
    }
    let end = text.trim_end().len();
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

fn number_length(text: &str) -> usize {
    let ends = |&(at, letter): &(usize, char)| {
        let is_exponents_sign = matches!(letter, '+' | '-') && text[..at].ends_with(['e', 'E']);
        !continues_name(letter) && !is_exponents_sign
    };
    text.char_indices().find(ends).map_or(text.len(), |it| it.0)
}

fn stray(letter: char, at: usize) -> Fault {
    let advice = match letter {
        '−' | '–' | '—' => "type the minus sign as `-`",
        '×' | '·' => "write a product with `*`",
        '[' | ']' | '{' | '}' => "group with `(` and `)`",
        _ => "the operators are + - * / ^, comparisons, & | and !",
    };
    let message = format!("{letter:?} has no meaning here; {advice}");
    Fault::new(at..at + letter.len_utf8(), message)
}
