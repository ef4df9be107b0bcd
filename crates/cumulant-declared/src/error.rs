//! What is wrong with a family's text.

use std::fmt::{self, Display};
use std::ops::Range;

/// The most characters of a line that a message shows on each side of the fault.
const CONTEXT: usize = 60;

/// Why a text is not a sound family. It prints with the line at fault, if there is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeclarationError {
    message: String,
    place: Option<Box<Place>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    line: usize,
    column: usize,
    /// The line, over a row of carets.
    excerpt: String,
}

impl DeclarationError {
    pub(crate) fn new(message: impl Display) -> Self {
        Self {
            message: message.to_string(),
            place: None,
        }
    }

    /// The line at fault, counting from one.
    pub fn line(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.line)
    }

    /// The place in that line, in characters from one.
    pub fn column(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.column)
    }
}

impl Display for DeclarationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place.as_deref() {
            None => f.write_str(&self.message),
            Some(place) => write!(
                f,
                "line {}, column {}: {}\n{}",
                place.line, place.column, self.message, place.excerpt
            ),
        }
    }
}

impl std::error::Error for DeclarationError {}

/// An error, at some bytes of a text.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(crate) span: Range<usize>,
    message: String,
}

impl Fault {
    pub(crate) fn new(span: Range<usize>, message: impl Display) -> Self {
        let message = message.to_string();
        Self { span, message }
    }

    /// That `word` is not among the `known` ones, with the nearest that is.
    pub(crate) fn unknown<'a>(
        span: Range<usize>,
        kind: &str,
        word: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let word: String = word.chars().take(CONTEXT).collect();
        let folded = word.to_lowercase();
        let distance = |other: &&str| {
            let is_begun = folded.len() > 3 && other.replace('_', "").starts_with(&folded);
            let edits = strsim::osa_distance(&folded, &other.to_lowercase());
            if is_begun { edits.min(1) } else { edits }
        };
        let nearest = known.into_iter().min_by_key(distance).unwrap_or_default();
        let message = format!("there is no {kind} `{word}`; the nearest is `{nearest}`");
        Self::new(span, message)
    }

    pub(crate) fn within(self, text: &str) -> DeclarationError {
        let start = text.floor_char_boundary(self.span.start);
        let (before, after) = text.split_at(start);
        let left = before.rsplit('\n').next().unwrap_or_default();
        let right = after.lines().next().unwrap_or_default();
        let column = left.chars().count();
        let marked = right[..right.floor_char_boundary(self.span.len())].chars();
        let shown = (left.chars().skip(column.saturating_sub(CONTEXT)))
            .chain(right.chars().take(CONTEXT))
            .map(visible);
        let excerpt = format!(
            "    {}\n    {}{}",
            String::from_iter(shown),
            " ".repeat(column.min(CONTEXT)),
            "^".repeat(marked.count().clamp(1, CONTEXT))
        );
        DeclarationError {
            message: self.message.chars().map(visible).collect(),
            place: Some(Box::new(Place {
                line: before.matches('\n').count() + 1,
                column: column + 1,
                excerpt,
            })),
        }
    }
}

/// A terminal would obey a control character.
fn visible(letter: char) -> char {
    if letter.is_control() { ' ' } else { letter }
}
