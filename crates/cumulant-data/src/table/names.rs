//! Finding the column that a typed name means.

use unicode_normalization::UnicodeNormalization;

/// Edit distance is quadratic, so it sees only this many characters of a name.
const COMPARED_LENGTH: usize = 64;

/// The text without what a reader would overlook: case, spacing, and how accents are composed.
pub(crate) fn folded(text: &str) -> String {
    let visible = text.nfkc().filter(|c| !c.is_whitespace());
    visible.flat_map(char::to_lowercase).collect()
}

/// The positions of the exact matches or, if there is none, of the loose ones.
pub(super) fn matches(names: &[String], typed: &str) -> Vec<usize> {
    let positions = 0..names.len();
    let exact: Vec<usize> = positions.clone().filter(|&i| names[i] == typed).collect();
    if !exact.is_empty() {
        return exact;
    }
    let typed = folded(typed);
    positions.filter(|&i| folded(&names[i]) == typed).collect()
}

/// The name that is a slip of the fingers away from `typed`, or else the first that starts with it.
pub(super) fn nearest<'a>(names: &'a [String], typed: &str) -> Option<&'a str> {
    // Without punctuation, R's `Wind.speed` finds `Wind speed`.
    let letters = |text: &str| -> String {
        let text = folded(text);
        let letters = text.chars().filter(|c| c.is_alphanumeric());
        letters.take(COMPARED_LENGTH).collect()
    };
    let typed = letters(typed);
    let length = typed.chars().count();
    let closest = names
        .iter()
        .map(|name| (strsim::osa_distance(&letters(name), &typed), name))
        .min_by_key(|&(distance, _)| distance)
        .filter(|&(distance, _)| distance <= (length + 1) / 3)
        .map(|(_, name)| name);
    let longer = || {
        let starts_alike = |name: &&String| length >= 3 && letters(name).starts_with(&typed);
        names.iter().find(starts_alike)
    };
    closest.or_else(longer).map(String::as_str)
}
