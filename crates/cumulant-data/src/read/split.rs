//! Cutting text into records and cells.
//!
//! The `csv` crate cannot split aligned columns or allow a space before a quote, and it lets one
//! stray quote swallow the rest of a file without a word.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr3};

use super::decode::{Text, line_ends};
use super::{Delimiter, ReadError, short};

pub(super) const MAX_RECORD_BYTES: usize = 16 << 20;
const MAX_CELLS: usize = 100_000;

/// What ends a cell, besides the end of its line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    /// A run of spaces and tabs.
    Spaces,
    /// A run of spaces and tabs other than a single space, which may be part of a cell.
    Gaps,
    /// There is only one column.
    Nothing,
}

impl Separator {
    /// The ways to read a delimiter.
    pub(super) fn of(delimiter: Delimiter) -> &'static [Self] {
        match delimiter {
            Delimiter::Comma => &[Self::Byte(b',')],
            Delimiter::Semicolon => &[Self::Byte(b';')],
            Delimiter::Tab => &[Self::Byte(b'\t')],
            Delimiter::Pipe => &[Self::Byte(b'|')],
            Delimiter::Colon => &[Self::Byte(b':')],
            Delimiter::Whitespace => &[Self::Spaces, Self::Gaps],
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Byte(b',') => "commas",
            Self::Byte(b';') => "semicolons",
            Self::Byte(b'\t') => "tabs",
            Self::Byte(b'|') => "pipes",
            Self::Byte(b':') => "colons",
            Self::Byte(_) => "the declared delimiter",
            Self::Spaces | Self::Gaps | Self::Nothing => "spaces",
        }
    }

    pub(super) fn is_whitespace(self) -> bool {
        matches!(self, Self::Spaces | Self::Gaps)
    }

    /// The first position from `at` that is not padding.
    fn skip_padding(self, text: &[u8], mut at: usize) -> usize {
        let pads = |&byte: &u8| matches!(byte, b' ' | b'\t') && self != Self::Byte(byte);
        while text.get(at).is_some_and(pads) {
            at += 1;
        }
        at
    }

    /// Where an unquoted cell that starts at `at` ends.
    fn cell_end(self, text: &[u8], at: usize) -> usize {
        let rest = &text[at..];
        let is_blank = |byte: &u8| matches!(byte, b' ' | b'\t' | b'\n' | b'\r');
        let length = match self {
            Self::Byte(delimiter) => memchr3(delimiter, b'\n', b'\r', rest),
            Self::Nothing => memchr2(b'\n', b'\r', rest),
            Self::Spaces => rest.iter().position(is_blank),
            Self::Gaps => (0..rest.len()).find(|&i| {
                is_blank(&rest[i]) && (rest[i] != b' ' || rest.get(i + 1).is_none_or(is_blank))
            }),
        };
        at + length.unwrap_or(rest.len())
    }

    /// Where the cell ends, if the quote before `at` can be its closing one.
    fn end_after_quote(self, text: &[u8], at: usize) -> Option<usize> {
        let end = self.skip_padding(text, at);
        let closes = match text.get(end) {
            None | Some(b'\n' | b'\r') => true,
            Some(&byte) => self == Self::Byte(byte) || (self.is_whitespace() && end > at),
        };
        closes.then_some(end)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Quoting {
    Bare,
    Quoted,
    /// With `""` for a quote.
    Doubled,
    /// With `\"` for a quote, as R's `write.table` has it.
    Backslashed,
}

#[derive(Debug, Clone, Copy)]
struct Span {
    start: usize,
    end: usize,
    quoting: Quoting,
}

/// Where the cells of one record lie in the text that it starts.
#[derive(Debug, Clone, Default)]
pub(super) struct Record {
    spans: Vec<Span>,
    /// Its bytes, with the line end.
    pub(super) length: usize,
    pub(super) lines: u64,
    /// Whether a cell opens a quote that nothing closes. The quote is then part of the cell.
    pub(super) has_stray_quote: bool,
}

impl Record {
    /// Splits the record at the start of `text`. Returns whether more text could change the result.
    fn split(&mut self, text: &str, separator: Separator) -> bool {
        let mut text = text.as_bytes();
        let whole = text;
        self.spans.clear();
        (self.lines, self.has_stray_quote) = (1, false);
        if let Separator::Byte(delimiter) = separator
            && let Some(end) = memchr3(b'\n', b'\r', b'"', text)
            && text[end] != b'"'
            && end < MAX_CELLS
        {
            self.split_unquoted(&text[..end], delimiter);
            return self.end_at(whole, end);
        }
        let mut at = separator.skip_padding(text, 0);
        if text.get(at) == Some(&b'#') && text.get(at + 1) == Some(&b' ') {
            // A quote in a comment must not reach into the lines below.
            text = &text[..Separator::Nothing.cell_end(text, at)];
        }
        let mut looked_to_end = false;
        while self.spans.len() <= MAX_CELLS {
            let quoted = (text.get(at) == Some(&b'"')).then(|| quoted(text, at + 1, separator));
            if let Some(Ok((span, end))) = quoted {
                self.lines += line_ends(&text[span.start..span.end]);
                self.spans.push(span);
                at = end;
            } else {
                if let Some(Err(reached)) = quoted {
                    let crossed_lines = memchr2(b'\n', b'\r', &text[at..reached]).is_some();
                    self.has_stray_quote |= crossed_lines || reached == text.len();
                    looked_to_end |= reached == whole.len();
                }
                let (start, quoting) = (at, Quoting::Bare);
                at = separator.cell_end(text, at);
                self.spans.push(Span {
                    start,
                    end: at,
                    quoting,
                });
                if separator.is_whitespace() {
                    at = separator.skip_padding(text, at);
                }
            }
            if matches!(text.get(at), None | Some(b'\n' | b'\r')) {
                break;
            }
            if !separator.is_whitespace() {
                at = separator.skip_padding(text, at + 1);
            }
        }
        self.end_at(whole, at) || looked_to_end
    }

    /// Takes in the line end at `at`. Returns whether that leaves no text.
    fn end_at(&mut self, text: &[u8], at: usize) -> bool {
        let line_end = 1 + usize::from(text[at..].starts_with(b"\r\n"));
        self.length = text.len().min(at + line_end);
        self.length == text.len()
    }

    /// The common case. Cells are too short for `memchr` to pay, so this takes a word at a time.
    fn split_unquoted(&mut self, line: &[u8], delimiter: u8) {
        const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
        let (words, rest) = line.as_chunks::<8>();
        let mut start = 0;
        let mut push = |end: usize| {
            let quoting = Quoting::Bare;
            self.spans.push(Span {
                start,
                end,
                quoting,
            });
            start = end + 1;
        };
        let words = words.iter().map(|word| u64::from_le_bytes(*word));
        let last = (!rest.is_empty()).then(|| short::word(rest));
        for (index, word) in words.chain(last).enumerate() {
            let difference = word ^ u64::from_le_bytes([delimiter; 8]);
            // The top bit of each byte that does not differ.
            let mut found = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
            while found != 0 {
                push(8 * index + found.trailing_zeros() as usize / 8);
                found &= found - 1;
            }
        }
        push(line.len());
    }

    /// Splits the record at the start of `text`, which is all there is. `false` if it is too wide.
    pub(super) fn split_all(&mut self, text: &str, separator: Separator) -> bool {
        self.split(text, separator);
        self.spans.len() <= MAX_CELLS
    }

    /// Splits the next record, without consuming it. `false` at the end of the text.
    pub(super) fn read(
        &mut self,
        text: &mut Text,
        separator: Separator,
    ) -> Result<bool, ReadError> {
        while self.split(text.pending(), separator)
            && !text.ended
            && text.pending().len() <= MAX_RECORD_BYTES
        {
            text.extend()?;
        }
        let (limit, unit) = if self.spans.len() > MAX_CELLS {
            (MAX_CELLS, "cells")
        } else if self.length > MAX_RECORD_BYTES {
            (MAX_RECORD_BYTES >> 20, "MiB")
        } else {
            return Ok(self.length > 0);
        };
        let subject = format!("line {}", text.line);
        Err(ReadError::TooLarge {
            subject,
            limit,
            unit,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.spans.len()
    }

    pub(super) fn is_quoted(&self, index: usize) -> bool {
        self.spans[index].quoting != Quoting::Bare
    }

    /// A cell without its quotes and padding, from the text that was split.
    #[inline(always)]
    pub(super) fn cell<'t>(&self, text: &'t str, index: usize) -> Cow<'t, str> {
        let span = self.spans[index];
        let cell = trimmed(&text[span.start..span.end]);
        match span.quoting {
            Quoting::Bare | Quoting::Quoted => cell.into(),
            Quoting::Doubled => unescaped(cell, "\"\"").into(),
            Quoting::Backslashed => unescaped(cell, "\\\"").into(),
        }
    }

    pub(super) fn cells<'t>(&self, text: &'t str) -> impl Iterator<Item = Cow<'t, str>> {
        (0..self.len()).map(move |index| self.cell(text, index))
    }
}

/// The quoted cell whose contents begin at `start`, and where it ends; or how far the search went.
fn quoted(text: &[u8], start: usize, separator: Separator) -> Result<(Span, usize), usize> {
    let (mut from, mut quoting) = (start, Quoting::Quoted);
    loop {
        let quote = from + memchr(b'"', &text[from..]).ok_or(text.len())?;
        let after_backslash = text[quote - 1] == b'\\' && quoting != Quoting::Doubled;
        let closed = separator.end_after_quote(text, quote + 1);
        if after_backslash && quoting == Quoting::Backslashed {
            from = quote + 1;
        } else if text.get(quote + 1) == Some(&b'"') && quoting != Quoting::Backslashed {
            (from, quoting) = (quote + 2, Quoting::Doubled);
        } else if let Some(end) = closed {
            return Ok((
                Span {
                    start,
                    end: quote,
                    quoting,
                },
                end,
            ));
        } else if after_backslash {
            (from, quoting) = (quote + 1, Quoting::Backslashed);
        } else {
            return Err(quote);
        }
    }
}

#[cold]
fn unescaped(cell: &str, quote: &str) -> String {
    cell.replace(quote, "\"")
}

#[inline]
fn trimmed(cell: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_none_or(|&b| b.is_ascii_graphic() && b != b'\'');
    if is_plain(cell.as_bytes().first()) && is_plain(cell.as_bytes().last()) {
        cell
    } else {
        trimmed_fully(cell)
    }
}

#[cold]
fn trimmed_fully(cell: &str) -> &str {
    // Pasting files together leaves byte-order marks inside, and old tools pad with Ctrl-Z or NUL.
    let is_invisible =
        |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a' | '\0');
    let cell = cell.trim_matches(is_invisible);
    let in_single_quotes = cell.strip_prefix('\'').and_then(|c| c.strip_suffix('\''));
    in_single_quotes.map_or(cell, |inner| inner.trim_matches(is_invisible))
}
