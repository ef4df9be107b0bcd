//! Numbers and users' text, made fit to show.

use std::borrow::Cow;
use std::io::{self, Write};

/// The columns that a report may fill.
pub const PAGE_WIDTH: usize = 100;

/// Spells out the characters that a terminal would obey or that XML forbids.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_hidden = |c: char| {
        c.is_control()
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    if !text.contains(is_hidden) {
        return text.into();
    }
    let spell = |c: char| match is_hidden(c) {
        true => c.escape_default().to_string(),
        false => c.to_string(),
    };
    text.chars().map(spell).collect()
}

/// `value` to this many significant digits, with an exponent only if it is far from one.
pub fn significant(value: f64, digits: usize) -> String {
    match value.abs() {
        size if size.is_nan() => "-".to_owned(),
        0.0 => "0".to_owned(),
        size if (1e-3..1e7).contains(&size) => {
            let decimals = (digits as f64 - 1.0 - size.log10().floor()).max(0.0);
            format!("{value:.0$}", decimals as usize)
        }
        _ => format!("{value:.0$e}", digits - 1),
    }
}

/// The shortest text that reads back as `value`.
pub fn exact(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// A share as a percentage, without the noise that multiplying leaves.
pub fn percent(share: f64) -> String {
    format!("{}%", (share * 1e12).round() / 1e10)
}

/// Such as "1 row" or "2 rows".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Writes prose, wrapped to the page.
pub fn paragraph(out: &mut dyn Write, prose: &str) -> io::Result<()> {
    let options =
        textwrap::Options::new(PAGE_WIDTH).word_splitter(textwrap::WordSplitter::NoHyphenation);
    writeln!(out, "{}", textwrap::fill(&printable(prose), options))
}
