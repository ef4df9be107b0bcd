//! Settling whether the mark in cells such as `1,234` is a decimal one.

use super::Decimal;
use super::cell::Number;
use super::split::Separator;

/// What the rest of the file says about a mark that a column leaves open.
#[derive(Debug, Clone, Copy)]
pub(super) struct Convention {
    pub(super) separator: Separator,
    /// Whether the cells are text in a workbook, whose separator tells nothing.
    pub(super) is_sheet: bool,
    /// Whether some column near the top holds measurements with decimal points.
    pub(super) has_points: bool,
    /// Likewise for commas.
    pub(super) has_commas: bool,
}

/// A column's decimal mark.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub(super) decimal: Decimal,
    /// Whether it needs no warning.
    pub(super) is_certain: bool,
}

impl Convention {
    /// The reading of a column in which `mark` always stands before three digits.
    ///
    /// Whole numbers beside those cells suggest thousands: a fixed format would have written `987`
    /// as `987.000`. Other columns may confirm a reading, but never change one in silence.
    pub(super) fn settle(self, mark: Decimal, has_whole_numbers: bool) -> Option<Reading> {
        let reading = |decimal, is_certain| {
            Some(Reading {
                decimal,
                is_certain,
            })
        };
        let alone = self.by_delimiter(mark, has_whole_numbers);
        let shown = match (self.has_points, self.has_commas) {
            (false, false) => return alone,
            (true, true) => return reading(alone?.decimal, false),
            (true, false) => Decimal::Point,
            (false, true) => Decimal::Comma,
        };
        match (mark, shown) {
            _ if alone.is_some_and(|alone| alone.decimal == shown) => reading(shown, true),
            (Decimal::Point, _) if self.is_delimited_by(b',') => reading(mark, false),
            // Semicolons and decimal commas go together, so two things speak for this reading.
            (_, Decimal::Comma) if self.is_delimited_by(b';') => reading(shown, false),
            _ if mark == shown && has_whole_numbers => None,
            _ => reading(shown, false),
        }
    }

    fn by_delimiter(self, mark: Decimal, has_whole_numbers: bool) -> Option<Reading> {
        let (decimal, is_certain) = match (mark, self.is_delimited_by(b';')) {
            (Decimal::Point, _) if self.is_delimited_by(b',') => (Decimal::Point, true),
            (Decimal::Comma, _) if self.is_delimited_by(b',') || self.is_sheet => {
                (Decimal::Point, false)
            }
            _ if has_whole_numbers => return None,
            (Decimal::Point, false) => (Decimal::Point, true),
            (Decimal::Comma, true) => (Decimal::Comma, false),
            (Decimal::Point, true) | (Decimal::Comma, false) => return None,
        };
        Some(Reading {
            decimal,
            is_certain,
        })
    }

    fn is_delimited_by(self, byte: u8) -> bool {
        self.separator == Separator::Byte(byte) && !self.is_sheet
    }
}

/// The decimal mark of a column, if its cells are plainly measurements.
///
/// Lists of answers (`2,4`) and months (`01.2024`) also pass for numbers, and a slip or two is no
/// convention.
pub(super) fn shown_by<'c>(cells: impl Iterator<Item = &'c str>) -> Option<Decimal> {
    let (mut mark, mut numbers, mut telling) = (None, 0, 0);
    for cell in cells {
        match Number::parse(cell) {
            None if is_dotted_code(cell) => return None,
            None => continue,
            Some(Number::Decided(decimal, _)) => {
                if *mark.get_or_insert(decimal) != decimal || has_leading_zero(cell) {
                    return None;
                }
                telling += usize::from(!could_be_code(cell));
            }
            Some(_) => {}
        }
        numbers += 1;
    }
    mark.filter(|_| telling >= numbers.min(2) && 4 * telling >= numbers)
}

/// Like `1,2,4` or `3.1.2`.
fn is_dotted_code(cell: &str) -> bool {
    let is_numeral = |c: char| c.is_ascii_digit() || matches!(c, '.' | ',');
    cell.starts_with(|c: char| c.is_ascii_digit()) && cell.chars().all(is_numeral)
}

fn has_leading_zero(cell: &str) -> bool {
    matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..])
}

/// Whether a cell could be two answers in rising order, or a year with its month or week.
fn could_be_code(cell: &str) -> bool {
    let Some((first, second)) = cell.split_once(['.', ',']) else {
        return false;
    };
    let (Ok(left), Ok(right)) = (first.parse::<u32>(), second.parse::<u32>()) else {
        return false;
    };
    let is_date = |year, part| (1800..2200).contains(&year) && (1..=53).contains(&part);
    let is_list = cell.contains(',') && (1..right).contains(&left) && right <= 30;
    is_list || is_date(left, right) || is_date(right, left)
}
