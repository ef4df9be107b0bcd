//! What the text of one cell means.

use super::Decimal;
use crate::table::AMBIGUOUS_GAPS;

/// Spellings of a missing value that can mean nothing else, even in a column declared as text.
pub(super) fn is_never_a_level(cell: &str) -> bool {
    matches!(
        cell,
        "" | "NA" | "N/A" | "n/a" | "#N/A" | "#NA" | "<NA>" | "NaN" | "\\N"
    )
}

/// Spellings of a missing value in any column that is not declared as text.
pub(super) fn is_missing(cell: &str) -> bool {
    is_never_a_level(cell) || AMBIGUOUS_GAPS.contains(&cell)
}

/// Spellings of a missing value among numbers, some of which could be a category elsewhere.
pub(super) fn is_missing_number(cell: &str) -> bool {
    const SPELLINGS: &[&str] = &[
        "na", "n/a", "n.a.", "n.a", "nan", "-nan", "null", "(null)", "missing", "#null!", "#nv",
        "#n/d", "#n/b", "k.a.", "[x]", "[z]", "[c]", "[u]", "(x)",
    ];
    let is_run = |sign: char| cell.chars().all(|c| c == sign);
    // Eurostat gives the reason in a letter or two, as in `: c`.
    let is_flagged_colon = cell.strip_prefix(':').is_some_and(|flags| {
        flags.len() <= 4
            && flags
                .bytes()
                .all(|b| b" @".contains(&b) || b.is_ascii_alphabetic())
    });
    // `none` is more likely a dose than a gap, but `None` is Python's.
    is_missing(cell)
        || cell == "None"
        || is_flagged_colon
        || ['-', '–', '—', '.', '…', '*', '/'].into_iter().any(is_run)
        || SPELLINGS.iter().any(|s| s.eq_ignore_ascii_case(cell))
}

/// Whether a cell is what a spreadsheet shows for a formula that failed, such as `#DIV/0!`.
pub(super) fn is_error(cell: &str) -> bool {
    match cell.strip_prefix('#') {
        Some(name) => {
            let is_shouted = name.ends_with(['!', '?']) && !name.contains(char::is_lowercase);
            is_shouted || name == "GETTING_DATA" || is_missing_number(cell)
        }
        None => cell
            .strip_prefix("Err:")
            .is_some_and(|code| code.parse::<u16>().is_ok()),
    }
}

/// Text that reads back as the same number, with a decimal point.
pub(super) fn spelled(number: f64) -> String {
    match number == 0.0 || (1e-5..1e15).contains(&number.abs()) {
        true => number.to_string(),
        false => format!("{number:e}"),
    }
}

/// A stored number as a level: to the 15 digits that a spreadsheet shows, and saves in a CSV file.
pub(super) fn level(number: f64) -> String {
    spelled(format!("{number:.14e}").parse().unwrap_or(number))
}

pub(super) fn logical(cell: &str) -> Option<bool> {
    match cell {
        "TRUE" | "True" | "true" | "T" => Some(true),
        "FALSE" | "False" | "false" | "F" => Some(false),
        _ => None,
    }
}

/// A number, and what it tells about the decimal mark.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Number {
    /// It has neither a point nor a comma.
    Unmarked(f64),
    /// It is a number with this decimal mark only.
    Decided(Decimal, f64),
    /// Like `1,234`: its value if this mark is the decimal one, and otherwise 1000 times as much.
    Ambiguous(Decimal, f64),
}

impl Number {
    /// With an ambiguous mark taken for a decimal one.
    pub(super) fn value(self) -> f64 {
        let (Self::Unmarked(value) | Self::Decided(_, value) | Self::Ambiguous(_, value)) = self;
        value
    }

    pub(super) fn parse(cell: &str) -> Option<Self> {
        let point = number(cell, Decimal::Point);
        let Some(mark) = cell.bytes().find(|byte| matches!(byte, b'.' | b',')) else {
            return point.map(Self::Unmarked);
        };
        match (point, number(cell, Decimal::Comma)) {
            (Some(value), Some(_)) if mark == b'.' => Some(Self::Ambiguous(Decimal::Point, value)),
            (Some(_), Some(value)) => Some(Self::Ambiguous(Decimal::Comma, value)),
            (Some(value), None) => Some(Self::Decided(Decimal::Point, value)),
            (None, Some(value)) => Some(Self::Decided(Decimal::Comma, value)),
            (None, None) => None,
        }
    }
}

/// The cell's value with a given decimal mark, correctly rounded. Never NaN.
#[inline]
pub(super) fn number(cell: &str, decimal: Decimal) -> Option<f64> {
    let plain = match decimal {
        Decimal::Point => fast_float2::parse(cell).ok(),
        Decimal::Comma => None,
    };
    let value = plain.or_else(|| respelled(cell, decimal));
    value.filter(|value: &f64| !value.is_nan())
}

/// Parses a number after taking out its thousands separators and making its decimal mark a point.
fn respelled(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    let is_separator =
        |c: char| c == other || matches!(c, ' ' | '\u{a0}' | '\u{2009}' | '\u{202f}' | '\'' | '’');
    let mut buffer = [0; 96];
    let mut length = 0;
    let (mut in_whole_part, mut is_grouped, mut has_mark) = (true, false, false);
    for c in cell.chars() {
        let byte = match c {
            '0'..='9' => c as u8,
            '-' | '−' | '–' => b'-',
            '+' => b'+',
            _ if c == mark => {
                (in_whole_part, has_mark) = (false, true);
                b'.'
            }
            _ if in_whole_part && is_separator(c) => {
                is_grouped = true;
                continue;
            }
            // Fortran's exponent. Without a fraction, `1D3` is more likely a label.
            'D' | 'd' if has_mark => b'e',
            _ if c.is_ascii_alphabetic() => {
                in_whole_part = false;
                c as u8
            }
            _ => return None,
        };
        *buffer.get_mut(length)? = byte;
        length += 1;
    }
    let value = fast_float2::parse(&buffer[..length]).ok()?;
    let whole_part = || {
        let unsigned = cell.trim_start_matches(['-', '−', '–', '+']);
        unsigned.split(mark).next().unwrap_or_default()
    };
    (!is_grouped || is_well_grouped(whole_part())).then_some(value)
}

/// Whether digits are in threes, or in India's twos and a last three, with one kind of separator.
fn is_well_grouped(digits: &str) -> bool {
    let Some(separator) = digits.chars().find(|c| !c.is_ascii_digit()) else {
        return false;
    };
    let fits = |size: usize| {
        let last = digits.matches(separator).count();
        digits.split(separator).enumerate().all(|(index, group)| {
            group.bytes().all(|byte| byte.is_ascii_digit())
                && match index {
                    0 => (1..=size).contains(&group.len()) && !group.starts_with('0'),
                    _ => group.len() == if index == last { 3 } else { size },
                }
        })
    };
    fits(3) || (separator == ',' && fits(2))
}

/// What stands before and after the number in a cell such as `$12`, `<0.5` or `3.1 m/s`.
pub(super) fn affixes(cell: &str) -> Option<(&str, &str)> {
    let (before, rest) = cell.split_at(cell.find(|c: char| c.is_ascii_digit())?);
    let is_numeral = |c: char| c.is_ascii_digit() || matches!(c, '.' | ',');
    let (digits, after) = rest.split_at(rest.find(|c| !is_numeral(c)).unwrap_or(rest.len()));
    // `EUR 12` has a unit, but `site 12` and `P12` are labels, and `12:30` is a time.
    let is_currency =
        before.len() == 4 && before.trim_end().bytes().all(|b| b.is_ascii_uppercase());
    let is_label =
        before.contains(char::is_alphabetic) && !(is_currency && digits.contains(['.', ',']));
    let has_more_digits = after
        .trim_end_matches(['2', '3'])
        .contains(|c: char| c.is_ascii_digit());
    let is_quantity = !is_label && !has_more_digits && Number::parse(digits).is_some();
    is_quantity.then(|| (before.trim_matches(['-', '+']), after))
}

/// Whether a cell under a column's name looks like its unit.
pub(super) fn is_unit(cell: &str) -> bool {
    const UNITS: &[&str] = &[
        "-", "c", "cm", "d", "days", "db", "deg", "deg c", "degc", "degf", "degrees", "eur", "f",
        "ft", "g", "h", "ha", "hpa", "hz", "in", "k", "kg", "km", "knots", "kpa", "kw", "kwh", "l",
        "lb", "m", "m2", "m3", "mbar", "mg", "min", "ml", "mm", "mph", "ms", "oktas", "pa",
        "percent", "ppb", "ppm", "s", "sec", "tenths", "unit", "units", "usd", "v", "w", "years",
    ];
    let is_bracketed = cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
    let is_symbolic = cell.chars().count() <= 8
        && cell.contains(['/', '°', '%', '²', '³', 'µ', '$', '€', '£'])
        && !cell.contains(['(', '[']);
    is_bracketed || is_symbolic || UNITS.iter().any(|unit| unit.eq_ignore_ascii_case(cell))
}

/// Whether a cell has a word in it, unlike a number, a date or a code such as `B2`.
pub(super) fn is_prose(cell: &str) -> bool {
    let mut runs = cell.split(|c: char| !c.is_alphabetic());
    runs.any(|run| run.chars().nth(1).is_some()) && !is_missing_number(cell)
}

/// Whether a cell starts as the notes below a table do, with `Source:` or `©`.
#[inline]
pub(super) fn starts_note(cell: &str) -> bool {
    const KEYS: &[&str] = &[
        "bron",
        "fonte",
        "footnotes",
        "fuente",
        "note",
        "notes",
        "quelle",
        "source",
        "sources",
        "stand",
    ];
    if cell.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
        return false;
    }
    let colon = cell.bytes().take(12).position(|byte| byte == b':');
    let is_key = |end: usize| {
        KEYS.iter()
            .any(|key| key.eq_ignore_ascii_case(cell[..end].trim_end()))
    };
    cell.starts_with('©') || colon.is_some_and(is_key)
}

/// Whether a cell starts with a footnote's mark, as in `1) provisional` and `* estimate`.
pub(super) fn is_marked_note(cell: &str) -> bool {
    let is_mark = |mark: &str| mark.len() <= 4 && mark.ends_with([')', ']', '*']);
    cell.split_once(' ')
        .is_some_and(|(mark, text)| is_mark(mark) && is_prose(text))
}

/// Whether a cell alone on its line says that the table is over, in a word or with a rule.
pub(super) fn ends_table(cell: &str) -> bool {
    let is_rule = cell.len() >= 3 && !cell.contains(char::is_alphanumeric);
    is_rule
        || ["end", "eof"]
            .iter()
            .any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether a row has nothing in it, or only a rule drawn across the table.
pub(super) fn is_blank_row(mut cells: impl Iterator<Item = impl AsRef<str>>) -> bool {
    cells.all(|cell| {
        let cell = cell.as_ref();
        let draws = |byte: u8| matches!(byte, b'-' | b'=' | b'_' | b'+' | b':' | b'|' | b' ');
        cell.is_empty()
            || (cell.len() >= 3 && cell.bytes().all(draws) && cell.contains(['-', '=', '_']))
    })
}
