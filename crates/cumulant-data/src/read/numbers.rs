//! Collecting a column of numbers whose decimal mark may not be known yet.

use super::Decimal;
use super::cell::{self, Number};
use super::layout::Layout;
use super::mark::Reading;
use super::missing::{Declared, is_code};
use super::short;
use crate::shown::Shown;
use crate::table::{Lines, TableError, TableWarning, WarningKind};

/// This many cells settle a column's decimal mark, and the rest take the fast path.
const DECISIVE_CELLS: u32 = 3;

/// A cell worth naming in a message.
#[derive(Debug, Clone)]
pub(super) struct Witness {
    pub(super) row: usize,
    pub(super) cell: String,
}

impl Witness {
    pub(super) fn line(&self, lines: &Lines) -> u64 {
        lines.get(self.row).unwrap_or_default()
    }
}

/// The cells like `1,234` that were read with their mark as the decimal one, for the time being.
#[derive(Debug)]
struct Provisional {
    mark: Decimal,
    first: Witness,
    /// A bit for each row.
    rows: Vec<u64>,
}

impl Provisional {
    fn insert(&mut self, row: usize) {
        self.rows.resize(row / 64 + 1, 0);
        self.rows[row / 64] |= 1 << (row % 64);
    }

    fn contains(&self, row: usize) -> bool {
        let word = self.rows.get(row / 64);
        word.is_some_and(|word| word >> (row % 64) & 1 == 1)
    }
}

#[derive(Debug, Default)]
pub(super) struct NumbersBuilder {
    values: Vec<f64>,
    decimal: Option<Decimal>,
    /// The cells that have shown the mark, up to [`DECISIVE_CELLS`].
    votes: u32,
    /// At most one for each mark.
    provisional: Vec<Provisional>,
    wrong_mark: Option<Witness>,
    long_integer: Option<Witness>,
}

impl NumbersBuilder {
    pub(super) fn new(decimal: Option<Decimal>) -> Self {
        Self {
            decimal,
            votes: decimal.map_or(0, |_| DECISIVE_CELLS),
            ..Self::default()
        }
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    /// With cells such as `1,234` read as decimals, for the time being.
    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }

    /// Adds a value that needs no decimal mark.
    pub(super) fn push_value(&mut self, value: f64) {
        self.values.push(value);
    }

    /// Adds a number or a missing value. Returns `false`, and adds nothing, for anything else.
    #[inline(always)]
    pub(super) fn push(&mut self, cell: &str, missing: &Declared) -> bool {
        match short::number(cell, self.settled()) {
            Some(value) => {
                self.values.push(value);
                true
            }
            None => self.push_any(cell, missing),
        }
    }

    fn settled(&self) -> Option<Decimal> {
        self.decimal.filter(|_| self.votes == DECISIVE_CELLS)
    }

    fn push_any(&mut self, cell: &str, missing: &Declared) -> bool {
        let known = self
            .settled()
            .and_then(|decimal| cell::number(cell, decimal));
        let Some(value) = known.or_else(|| self.work_out(cell, missing)) else {
            return false;
        };
        if value.abs() >= 2f64.powi(53) {
            self.check_digits(cell, value);
        }
        self.values.push(value);
        true
    }

    #[cold]
    fn check_digits(&mut self, cell: &str, value: f64) {
        let is_integer = cell.bytes().skip(1).all(|byte| byte.is_ascii_digit());
        if is_integer && self.long_integer.is_none() && format!("{value:.0}") != cell {
            self.long_integer = Some(self.witness(cell));
        }
    }

    fn witness(&self, cell: &str) -> Witness {
        let (row, cell) = (self.len(), cell.to_owned());
        Witness { row, cell }
    }

    /// The value of a cell that is no number with the column's mark, or comes before that is known.
    fn work_out(&mut self, cell: &str, missing: &Declared) -> Option<f64> {
        if missing.has_spelling(cell) {
            return Some(f64::NAN);
        }
        match Number::parse(cell) {
            None => cell::is_missing_number(cell).then_some(f64::NAN),
            Some(Number::Unmarked(value)) => Some(value),
            Some(Number::Decided(decimal, value)) => {
                self.votes = DECISIVE_CELLS.min(self.votes + 1);
                if *self.decimal.get_or_insert(decimal) != decimal && self.wrong_mark.is_none() {
                    self.wrong_mark = Some(self.witness(cell));
                }
                Some(value)
            }
            Some(Number::Ambiguous(mark, value)) => {
                let known = self.provisional.iter().position(|cells| cells.mark == mark);
                let index = known.unwrap_or_else(|| {
                    let (first, rows) = (self.witness(cell), Vec::new());
                    self.provisional.push(Provisional { mark, first, rows });
                    self.provisional.len() - 1
                });
                self.provisional[index].insert(self.values.len());
                Some(value)
            }
        }
    }

    pub(super) fn finish(
        mut self,
        name: &str,
        lines: &Lines,
        layout: &Layout,
        warnings: &mut Vec<TableWarning>,
    ) -> Result<Vec<f64>, TableError> {
        if let (Some(witness), Some(decimal)) = (&self.wrong_mark, self.decimal) {
            return Err(TableError::DecimalMark {
                column: name.to_owned(),
                line: witness.line(lines),
                cell: witness.cell.clone(),
                expected: decimal.name(),
            });
        }
        let mut warn = |kind, message| warnings.push(TableWarning::for_column(kind, name, message));

        if let Some(cells) = self.provisional.first() {
            let (line, cell) = (cells.first.line(lines), cells.first.cell.clone());
            let Some(Reading {
                decimal,
                is_certain,
            }) = self.settle(cells, layout)
            else {
                let column = name.to_owned();
                return Err(TableError::AmbiguousNumber { column, line, cell });
            };
            for cells in self
                .provisional
                .iter()
                .filter(|cells| cells.mark != decimal)
            {
                let values = self.values.iter_mut().enumerate();
                for (_, value) in values.filter(|(row, _)| cells.contains(*row)) {
                    // The result has six digits at most, so rounding makes it exact.
                    *value = (*value * 1000.0).round();
                }
            }
            if !is_certain {
                let (cell, value) = (Shown(&cell), self.values[cells.first.row]);
                let message = format!(
                    "{cell} on line {line} was read as {value}; if that is wrong, set the decimal \
                     mark (--decimal)"
                );
                warn(WarningKind::DecimalGuessed, message);
            }
        }
        if let Some(witness) = &self.long_integer {
            let (cell, line) = (Shown(&witness.cell), witness.line(lines));
            let message = format!(
                "{cell} on line {line} has too many digits to be kept exactly; if it is an \
                 identifier, read the column as text (--text-columns)"
            );
            warn(WarningKind::DigitsLost, message);
        }
        warnings.extend(layout.missing.apply(&mut self.values, name, lines));
        self.values.shrink_to_fit();
        Ok(self.values)
    }

    /// The decimal mark of a column with cells like `1,234`.
    fn settle(&self, cells: &Provisional, layout: &Layout) -> Option<Reading> {
        if let Some(decimal) = self.decimal {
            // One slip such as `3,1` must not quietly multiply a column of `1.234` by a thousand.
            let count: u32 = cells.rows.iter().map(|word| word.count_ones()).sum();
            let is_certain = decimal == cells.mark || count <= 3 * self.votes;
            return Some(Reading {
                decimal,
                is_certain,
            });
        }
        if self.provisional.len() > 1 {
            return None;
        }
        let has_whole_numbers = self.values.iter().enumerate().any(|(row, &value)| {
            // A code for a gap is often written without the column's decimals.
            let is_gap = || layout.missing.has_number(value) || (value < 0.0 && is_code(value));
            value.abs() >= 10.0 && value.fract() == 0.0 && !cells.contains(row) && !is_gap()
        });
        layout.convention.settle(cells.mark, has_whole_numbers)
    }
}
