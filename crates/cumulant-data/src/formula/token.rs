//! Cuts a formula into R's tokens.

use super::syntax::{Fault, Operator, Span};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Text(String),
    /// A name as typed, which may be a keyword such as `TRUE`.
    Word(String),
    /// A name in backticks.
    Quoted(String),
    Operator(Operator),
    Not,
    Tilde,
    Open,
    Close,
    Comma,
    Equals,
    End,
}

/// The tokens of `text`, the last of which is [`Token::End`].
pub(super) fn tokenize(text: &str) -> Result<Vec<(Token, Span)>, Fault> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let span = |length| Span::new(start, start + length);
        let (token, length) =
            next(rest).map_err(|(reason, length)| Fault::new(span(length), reason))?;
        tokens.push((token, span(length)));
        rest = rest[length..].trim_start();
    }
    let end = text.trim_end().len();
    tokens.push((Token::End, Span::new(end, end)));
    Ok(tokens)
}

pub(super) fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '.' | '_')
}

pub(super) fn starts_number(text: &str) -> bool {
    let digits = text.strip_prefix('.').unwrap_or(text);
    digits.starts_with(|character: char| character.is_ascii_digit())
}

/// What follows the name of one of R's own packages, as in `splines::ns`.
pub(super) fn unqualified(text: &str) -> &str {
    let packages = ["base::", "stats::", "splines::"].into_iter();
    let mut stripped = packages.filter_map(|package| text.strip_prefix(package));
    stripped.next().unwrap_or(text)
}

/// A token or a complaint, and the bytes that it covers.
type Scanned = Result<(Token, usize), (String, usize)>;

fn next(rest: &str) -> Scanned {
    if starts_number(rest) {
        return number(rest);
    }
    if let Some((spelling, operator)) = Operator::starting(rest) {
        return Ok((Token::Operator(operator), spelling.len()));
    }
    let first = rest.chars().next().unwrap_or_default();
    let token = match first {
        '`' | '"' | '\'' => return quoted(rest, first),
        '~' => Token::Tilde,
        '(' => Token::Open,
        ')' => Token::Close,
        ',' => Token::Comma,
        '=' => Token::Equals,
        '!' => Token::Not,
        _ if is_name_part(first) => {
            let bare = unqualified(rest);
            let length = rest.len() - bare.len() + word_length(bare);
            return Ok((Token::Word(rest[..length].to_owned()), length));
        }
        _ => return Err((stray(first), first.len_utf8())),
    };
    Ok((token, 1))
}

fn stray(character: char) -> String {
    let advice = match character {
        '$' => "name the column alone, without its table",
        '−' | '–' | '—' => "type a plain minus sign, -",
        '“' | '”' | '‘' | '’' => "type plain quotes",
        '∼' | '˜' | '～' => "type a plain tilde, ~",
        _ => "if it is part of a column's name, put the name in backticks",
    };
    format!("{character:?} has no meaning in a formula; {advice}")
}

fn word_length(text: &str) -> usize {
    text.find(|character| !is_name_part(character))
        .unwrap_or(text.len())
}

fn number(rest: &str) -> Scanned {
    let mut length = word_length(rest);
    let has_signed_exponent = rest[..length].ends_with(['e', 'E'])
        && rest[length..]
            .strip_prefix(['+', '-'])
            .is_some_and(starts_number);
    if has_signed_exponent {
        length += 1 + word_length(&rest[length + 1..]);
    }
    let word = &rest[..length];
    match word.strip_suffix('L').unwrap_or(word).parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Token::Number(value), length)),
        Ok(_) => Err(("this number is too large".to_owned(), length)),
        Err(_) => Err((
            "this is not a number; a name that begins with a digit goes in backticks".to_owned(),
            length,
        )),
    }
}

fn quoted(rest: &str, quote: char) -> Scanned {
    let mut content = String::new();
    let mut characters = rest.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        match character {
            '`' if quote == '`' && content.is_empty() => {
                return Err(("there is no name in these backticks".to_owned(), at + 1));
            }
            '`' if quote == '`' => return Ok((Token::Quoted(content), at + 1)),
            _ if character == quote => return Ok((Token::Text(content), at + 1)),
            '\\' => match characters.next() {
                Some((_, 'n')) => content.push('\n'),
                Some((_, 'r')) => content.push('\r'),
                Some((_, 't')) => content.push('\t'),
                Some((_, escaped @ ('\\' | '`' | '"' | '\''))) => content.push(escaped),
                _ => return Err(("write a backslash twice in quotes".to_owned(), at + 1)),
            },
            _ => content.push(character),
        }
    }
    Err((format!("this {quote} is never closed"), 1))
}
