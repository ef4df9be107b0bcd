//! Telling a number's format from a date's.

/// Whether a format is a number's with an unquoted unit, such as `0.0 kg`.
///
/// Most letters mean a part of a date in some locale, so calamine takes such a format for a date's.
/// But a date has no place for digits, except for the fraction of a second.
pub(super) fn has_bare_unit(format: &str) -> bool {
    let symbols = symbols(format).to_ascii_lowercase().replace("general", "#");
    let symbols = symbols.replace("e+", "").replace("e-", "");
    let before_fraction = ["s.0", "s,0"]
        .iter()
        .find_map(|mark| symbols.split_once(mark));
    let digits = before_fraction.map_or(&symbols[..], |(before, _)| before);
    digits.contains(['0', '#', '?']) && symbols.contains(|c: char| c.is_ascii_alphabetic())
}

/// The section for positive numbers, without literal text, colours, locales and conditions.
fn symbols(format: &str) -> String {
    let mut symbols = String::new();
    let mut characters = format.chars();
    while let Some(c) = characters.next() {
        match c {
            ';' => break,
            '"' => _ = characters.find(|&c| c == '"'),
            '\\' | '_' | '*' => _ = characters.next(),
            '[' => {
                let inside: String = characters.by_ref().take_while(|&c| c != ']').collect();
                // Elapsed seconds may have a fraction too.
                symbols.extend(inside.starts_with(['s', 'S']).then_some('s'));
            }
            _ => symbols.push(c),
        }
    }
    symbols
}
