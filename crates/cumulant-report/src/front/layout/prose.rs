//! Numbers and prose, made fit to show.

use std::io::{self, Write};

use crate::printable;

/// The columns that a report may fill.
pub(super) const PAGE_WIDTH: usize = 100;

/// `value` to this many significant digits, with an exponent only if it is far from one.
pub(super) fn significant(value: f64, digits: usize) -> String {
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

/// A share as a percentage, without the noise that multiplying leaves.
pub(super) fn percent(share: f64) -> String {
    format!("{}%", (share * 1e12).round() / 1e10)
}

/// Writes prose, wrapped to the page.
pub(super) fn paragraph(out: &mut dyn Write, prose: &str) -> io::Result<()> {
    let options =
        textwrap::Options::new(PAGE_WIDTH).word_splitter(textwrap::WordSplitter::NoHyphenation);
    writeln!(out, "{}", textwrap::fill(&printable(prose), options))
}
