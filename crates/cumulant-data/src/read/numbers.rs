//! Collecting a column of numbers whose decimal mark may not be known yet.

use super::Decimal;
use super::cell::{self, Number};
use super::short;
use super::split::Separator;
use crate::shown::Shown;
use crate::table::{Lines, TableError, TableWarning, WarningKind};

/// This many cells settle a column's decimal mark, and the rest take the fast path.
const DECISIVE_CELLS: u32 = 3;

/// What the rest of the file says about a decimal mark that a column leaves open.
#[derive(Debug, Clone, Copy)]
pub(super) struct Convention {
    pub(super) separator: Separator,
    /// Whether some column near the top plainly has decimal points.
    pub(super) has_points: bool,
    /// Likewise for commas.
    pub(super) has_commas: bool,
}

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

    /// Adds a number or a missing value. Returns `false`, and adds nothing, for anything else.
    #[inline(always)]
    pub(super) fn push(&mut self, cell: &str) -> bool {
        match short::number(cell, self.settled()) {
            Some(value) => {
                self.values.push(value);
                true
            }
            None => self.push_any(cell),
        }
    }

    fn settled(&self) -> Option<Decimal> {
        self.decimal.filter(|_| self.votes == DECISIVE_CELLS)
    }

    fn push_any(&mut self, cell: &str) -> bool {
        let known = self
            .settled()
            .and_then(|decimal| cell::number(cell, decimal));
        let Some(value) = known.or_else(|| self.work_out(cell)) else {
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
    fn work_out(&mut self, cell: &str) -> Option<f64> {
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
        convention: Convention,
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
            let Some((decimal, is_certain)) = self.settle(cells, convention) else {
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
        if let Some(row) = missing_code(&self.values) {
            let (value, line) = (self.values[row], lines.get(row).unwrap_or_default());
            let message = format!(
                "{value} on line {line} was read as a number, but may stand for a missing value; \
                 if so, write NA instead"
            );
            warn(WarningKind::MissingCode, message);
        }
        self.values.shrink_to_fit();
        Ok(self.values)
    }

    /// The decimal mark of a column with cells like `1,234`, and whether it is beyond doubt.
    fn settle(&self, cells: &Provisional, file: Convention) -> Option<(Decimal, bool)> {
        use Decimal::{Comma, Point};

        if let Some(decimal) = self.decimal {
            // One slip such as `3,1` must not quietly multiply a column of `1.234` by a thousand.
            let count: u32 = cells.rows.iter().map(|word| word.count_ones()).sum();
            return Some((decimal, decimal == cells.mark || count <= 3 * self.votes));
        }
        if self.provisional.len() > 1 {
            return None;
        }
        let by_commas = file.separator == Separator::Byte(b',');
        let by_semicolons = file.separator == Separator::Byte(b';');
        // `987` beside `1.234` suggests thousands: a fixed format would have written `987.000`.
        let has_integers = || {
            let mut values = self.values.iter().enumerate();
            values.any(|(row, value)| value.abs() >= 10.0 && !cells.contains(row))
        };
        match (cells.mark, file.has_points, file.has_commas) {
            (Point, true, false) => Some((Point, true)),
            (Point, _, _) if by_commas => Some((Point, !file.has_commas)),
            (Comma, false, true) => Some((Comma, true)),
            (_, true, true) => None,
            (mark, true, false) | (mark, false, true) => Some((mark.other(), by_commas)),
            (Comma, false, false) if by_commas => Some((Point, false)),
            (Comma, false, false) if by_semicolons && !has_integers() => Some((Comma, false)),
            (Point, false, false) if !by_semicolons && !has_integers() => Some((Point, true)),
            (_, false, false) => None,
        }
    }
}

/// The first row with a run of nines, such as -999, that lies far outside all other values.
fn missing_code(values: &[f64]) -> Option<usize> {
    const CODES: [f64; 9] = [
        99., 99.9, 99.99, 999., 999.9, 9900., 9999., 99999., 999_999.,
    ];
    let code = values.iter().fold(0.0, |most, value| {
        if value.abs() > most {
            value.abs()
        } else {
            most
        }
    });
    if !CODES.contains(&code) {
        return None;
    }
    let row = values.iter().position(|value| value.abs() == code)?;
    let others = || values.iter().filter(|value| value.abs() < code);
    let is_only_negative = values[row] < 0.0 && others().all(|&value| value >= 0.0);
    let is_far = others().all(|value| value.abs() < code / 5.0) && others().next().is_some();
    (is_only_negative || is_far).then_some(row)
}
