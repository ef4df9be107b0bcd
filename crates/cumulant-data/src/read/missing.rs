//! Codes for a missing value: those that the caller declares, and those that a column betrays.

use std::cmp::Reverse;

use super::Decimal;
use super::cell::{self, Number};
use crate::table::{Lines, TableWarning, WarningKind};

/// The most distinct codes that are looked for at each end of a column.
const MAX_CODES: usize = 6;

/// The codes that the caller declared.
#[derive(Debug, Clone, Default)]
pub(super) struct Declared {
    spellings: Vec<String>,
    /// The values of those that are numbers, since `-999` also means `-999.0`.
    numbers: Vec<f64>,
}

impl Declared {
    pub(super) fn new(codes: &[String]) -> Self {
        let spellings: Vec<String> = codes.iter().map(|code| code.trim().to_owned()).collect();
        let value = |code: &String| {
            cell::number(code, Decimal::Point).or_else(|| cell::number(code, Decimal::Comma))
        };
        let numbers = spellings.iter().filter_map(value).collect();
        Self { spellings, numbers }
    }

    pub(super) fn has_spelling(&self, cell: &str) -> bool {
        self.spellings.iter().any(|spelling| spelling == cell)
    }

    pub(super) fn has_number(&self, value: f64) -> bool {
        self.numbers.contains(&value)
    }

    pub(super) fn has_level(&self, level: &str) -> bool {
        let has_value = || match Number::parse(level) {
            Some(Number::Unmarked(value) | Number::Decided(_, value)) => self.has_number(value),
            Some(Number::Ambiguous(..)) | None => false,
        };
        self.has_spelling(level) || (!self.numbers.is_empty() && has_value())
    }

    /// Makes the declared values missing, and warns of others that look like codes.
    pub(super) fn apply(
        &self,
        values: &mut [f64],
        name: &str,
        lines: &Lines,
    ) -> Option<TableWarning> {
        for &code in &self.numbers {
            for value in values.iter_mut().filter(|value| **value == code) {
                *value = f64::NAN;
            }
        }
        let codes = outlying_codes(values);
        if codes.is_empty() {
            return None;
        }
        let mut rows = (0..values.len()).filter(|&row| codes.contains(&values[row]));
        let first = rows.next()?;
        let line = lines.get(first).map(|line| format!(" on line {line}"));
        let others = match rows.count() {
            0 => String::new(),
            count => format!(" (with {count} more like it)"),
        };
        let spelled: Vec<String> = codes.iter().map(|&code| cell::spelled(code)).collect();
        let message = format!(
            "{}{}{others} lies far from the other values, and was read as a number; if it stands \
             for a missing value, declare it (--missing {})",
            cell::spelled(values[first]),
            line.unwrap_or_default(),
            spelled.join(",")
        );
        let kind = WarningKind::MissingCode;
        Some(TableWarning::for_column(kind, name, message))
    }
}

/// The values at a column's ends that lie far from the others, and are codes or their neighbours.
fn outlying_codes(values: &[f64]) -> Vec<f64> {
    let [lows, highs] = [1.0, -1.0].map(|sign| extremes(values, sign));
    if !lows.iter().chain(&highs).any(|&value| is_code(value)) {
        return Vec::new();
    } else if lows.len() <= MAX_CODES && lows.iter().all(|&low| low <= -99.0 && is_code(low)) {
        return lows;
    }
    let is_apart = |end: &[f64], least: f64, most: f64| {
        let Some(&nearest) = end.last() else {
            return true;
        };
        let count = |test: &dyn Fn(f64) -> bool| values.iter().filter(|&&it| test(it)).count();
        let are_few = || {
            2 * count(&|value| end.contains(&value))
                < count(&|value| (least..=most).contains(&value))
        };
        is_far(nearest, least, most)
            && end.iter().any(|&value| is_code(value))
            && (end.iter().all(|&value| is_code(value)) || are_few())
    };
    // Each way to cut values off the two ends, with the most first.
    let cuts = (0..lows.len()).flat_map(|low| (0..highs.len()).map(move |high| (low, high)));
    let mut cuts: Vec<_> = cuts
        .filter(|&(low, high)| lows[low] <= highs[high])
        .collect();
    cuts.sort_by_key(|&(low, high)| Reverse(low + high));
    let (low, high) = cuts
        .into_iter()
        .find(|&(low, high)| {
            let ends = [&lows[..low], &highs[..high]];
            ends.iter().all(|end| is_apart(end, lows[low], highs[high]))
        })
        .unwrap_or_default();

    let outliers = [&lows[..low], &highs[..high]].concat();
    let is_by_code = |value: &f64| {
        let is_near = |code: &f64| is_code(*code) && (value / code - 1.0).abs() < 0.1;
        outliers.iter().any(is_near)
    };
    outliers.iter().copied().filter(is_by_code).collect()
}

/// The least distinct values, or with a `sign` of −1 the greatest, from the end inwards.
fn extremes(values: &[f64], sign: f64) -> Vec<f64> {
    let (mut found, mut bar) = (Vec::<f64>::new(), f64::INFINITY);
    for &value in values {
        if sign * value < bar && !found.contains(&value) {
            let place = found.partition_point(|other| sign * other < sign * value);
            found.insert(place, value);
            found.truncate(MAX_CODES + 1);
            bar = found.get(MAX_CODES).map_or(bar, |last| sign * last);
        }
    }
    found
}

/// Whether a value lies far from those between `least` and `most`.
fn is_far(value: f64, least: f64, most: f64) -> bool {
    let edge = value.clamp(least, most);
    // A short code is more easily a value, and a negative one less so.
    let spreads = match value {
        ..=-99.0 => 0.5,
        ..=99.0 => 3.0,
        _ => 1.0,
    };
    (value - edge).abs() > (spreads * (most - least)).max(edge.abs() / 2.0)
        || (least >= 0.0 && (value < -90.0 || (value < 0.0 && is_code(value))))
}

/// Whether a number is of the kind that stands for a missing value, such as -999, 9998, -7999 or
/// -888.8, or the limit of a numeric type.
pub(super) fn is_code(value: f64) -> bool {
    const OTHERS: [f64; 10] = [
        999.25,
        9000.0,
        9900.0,
        9990.0,
        32_766.0,
        32_767.0,
        32_768.0,
        65_535.0,
        2_147_483_647.0,
        2_147_483_648.0,
    ];
    let size = value.abs();
    if size >= 1e20 {
        return size.is_finite();
    }
    if size < 9.0 || value == 9.0 {
        return false;
    }
    // Rounded as a 32-bit float is, which may have held it.
    let text = match size < 1e7 {
        true => (size as f32).to_string(),
        false => size.to_string(),
    };
    let digits: Vec<u8> = text.bytes().filter(u8::is_ascii_digit).collect();
    let all = |digits: &[u8], digit: u8| digits.iter().all(|&other| other == digit);
    match &digits[..] {
        digits if all(digits, b'9') => value < 0.0 || size >= 99.0,
        [first @ b'6'..=b'8', rest @ ..] if all(rest, *first) => rest.len() >= 2 || value < 0.0,
        [_, rest @ ..] if rest.len() >= 3 && all(rest, b'9') => size >= 1000.0,
        [rest @ .., b'6'..=b'8'] if all(rest, b'9') => size >= 96.0,
        _ => OTHERS.contains(&size),
    }
}
