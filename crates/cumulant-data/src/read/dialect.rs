//! The values of the options that describe a text file.

use std::str::FromStr;

use crate::shown::Shown;

/// What stands between cells. It parses from its name or its character, as in `tab` and `;`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Delimiter {
    /// `,`
    Comma,
    /// `;`
    Semicolon,
    /// One tab.
    Tab,
    /// `|`
    Pipe,
    /// `:`, which is never guessed.
    Colon,
    /// A run of spaces and tabs, as between aligned columns.
    Whitespace,
}

impl FromStr for Delimiter {
    type Err = ParseOptionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "," | "comma" => Ok(Self::Comma),
            ";" | "semicolon" => Ok(Self::Semicolon),
            "\t" | "\\t" | "tab" => Ok(Self::Tab),
            "|" | "pipe" => Ok(Self::Pipe),
            ":" | "colon" => Ok(Self::Colon),
            " " | "space" | "whitespace" => Ok(Self::Whitespace),
            _ => Err(ParseOptionError::new(
                text,
                "a delimiter; use comma, semicolon, tab, pipe, colon or whitespace",
            )),
        }
    }
}

/// The mark before a number's fraction. It parses from its name or its character.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl Decimal {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }
}

impl FromStr for Decimal {
    type Err = ParseOptionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "." | "point" | "dot" | "period" => Ok(Self::Point),
            "," | "comma" => Ok(Self::Comma),
            _ => Err(ParseOptionError::new(
                text,
                "a decimal mark; use point or comma",
            )),
        }
    }
}

/// A text encoding. It parses from any [WHATWG label], such as `utf-8`, `utf-16be`, `latin1`,
/// `windows-1251`, `macintosh` or `shift_jis`.
///
/// [WHATWG label]: https://encoding.spec.whatwg.org/#names-and-labels
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Encoding(pub(super) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = ParseOptionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let label = text.to_ascii_lowercase();
        // Spellings from Python, R and Windows that are not WHATWG labels.
        let label = match label.replace(['-', '_'], "").as_str() {
            "utf8" | "utf8sig" | "utf8bom" => "utf-8",
            "utf16" | "utf16le" => "utf-16le",
            "utf16be" => "utf-16be",
            "latin1" | "ansi" => "windows-1252",
            "macroman" => "macintosh",
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            _ => &label,
        };
        let encoding = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        encoding.map(Self).ok_or_else(|| {
            ParseOptionError::new(
                text,
                "a known encoding; use a name such as utf-8, utf-16, windows-1252 or shift_jis",
            )
        })
    }
}

/// Text that names no [`Delimiter`], [`Decimal`] or [`Encoding`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{} is not {expected}", Shown(text))]
pub struct ParseOptionError {
    text: String,
    expected: &'static str,
}

impl ParseOptionError {
    fn new(text: &str, expected: &'static str) -> Self {
        let text = text.to_owned();
        Self { text, expected }
    }
}
