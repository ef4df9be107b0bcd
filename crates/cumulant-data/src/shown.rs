//! Users' text in messages.

use std::fmt;

/// A user's text in a message: in backticks, cut short, and with no control characters.
pub(crate) struct Shown<'a>(pub(crate) &'a str);

impl fmt::Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST: usize = 60;
        let mut characters = self.0.chars();
        f.write_str("`")?;
        for c in characters.by_ref().take(LONGEST) {
            if c.is_control() {
                write!(f, "{}", c.escape_default())?;
            } else {
                write!(f, "{c}")?;
            }
        }
        f.write_str(characters.next().map_or("`", |_| "…`"))
    }
}

/// The first few of some names, for a message.
pub(crate) fn listed(names: &[String]) -> String {
    const MOST: usize = 12;
    let first = names.iter().take(MOST);
    let shown: Vec<String> = first.map(|name| Shown(name).to_string()).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
