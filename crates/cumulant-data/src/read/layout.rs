//! What the start of a file says about the rows below its header.

use std::ops::RangeInclusive;

use super::Decimal;
use super::header::{self, Expected, Header, RowNames};
use super::mark::{self, Convention};
use super::missing::Declared;
use super::rows::Source;
use super::sample::{Kind, Row, Sample};
use crate::table::folded;

/// How the rows below the header are to be read.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) convention: Convention,
    /// A name, or an empty string, for each cell of a row.
    pub(super) names: Vec<String>,
    pub(super) header_line: u64,
    /// The first line above the header that would pass for a row of the table.
    pub(super) data_above: Option<u64>,
    pub(super) row_names: RowNames,
    pub(super) units_line: Option<u64>,
    pub(super) shape: Shape,
    /// Whether each cell of a row is usually a number.
    pub(super) is_numeric: Vec<bool>,
    /// The cells that are not.
    pub(super) word_columns: Vec<usize>,
    pub(super) missing: Declared,
    /// Whether lines end in CR CR LF, which splits as a row and an empty line.
    pub(super) has_doubled_line_ends: bool,
}

/// How many cells a row may have.
#[derive(Debug)]
pub(super) struct Shape {
    /// From the header's last name to its last cell.
    pub(super) cells: RangeInclusive<usize>,
    /// The length of rows that end in delimiters which the header lacks.
    padded: usize,
    /// The fewest cells that leave out no column which is read.
    fewest: usize,
    /// From this cell on, the columns hold words alone, which a row often does without.
    pub(super) remarks_from: usize,
}

impl Shape {
    fn new(sample: &Sample, body: &[Row], names: &[String], read: Option<&Expected>) -> Self {
        let after = |cell: Option<usize>| cell.map(|cell| cell + 1);
        let named = after(names.iter().rposition(|name| !name.is_empty())).unwrap_or(0);
        let is_remark = |cell: usize| {
            let kinds = || body.iter().filter_map(|row| row.kinds.get(cell));
            kinds().any(|&kind| kind == Kind::Word) && !kinds().any(|kind| kind.is_number())
        };
        let remarks_from = after((0..named).rfind(|&cell| !is_remark(cell))).unwrap_or(0);
        let last_read = read.and_then(|read| {
            let is_read = |name: &String| read.contains(&folded(name));
            after(names.iter().rposition(is_read))
        });
        let fewest = match last_read {
            // Between aligned columns, any cell may be the one that is blank.
            Some(cells) if sample.separator.is_whitespace() => cells.max(remarks_from),
            Some(cells) => cells,
            None => named,
        };
        Self {
            cells: named..=names.len(),
            padded: sample.len,
            fewest,
            remarks_from,
        }
    }

    /// Whether a row of `len` cells stops before the header's end, but lacks nothing that is read.
    pub(super) fn allows_short(&self, len: usize) -> bool {
        (self.fewest..*self.cells.start()).contains(&len)
    }

    /// Whether a row of `len` cells fits, given whether it is empty beyond the header's end.
    ///
    /// One row with an extra empty cell does not: a stray delimiter may have shifted its values.
    pub(super) fn fits(&self, len: usize, is_empty_from: impl FnOnce(usize) -> bool) -> bool {
        let end = *self.cells.end();
        self.cells.contains(&len) || (len > end && len == self.padded && is_empty_from(end))
    }
}

/// What holds for a file whichever separator splits it.
#[derive(Clone, Copy)]
pub(super) struct File<'a> {
    pub(super) source: Source,
    /// The line on which the sample starts.
    pub(super) first_line: u64,
    /// The columns that are read, unless all are.
    pub(super) read: Option<&'a Expected>,
    pub(super) missing: &'a Declared,
    pub(super) has_doubled_line_ends: bool,
}

impl Layout {
    pub(super) fn starts_with_numbers(&self) -> bool {
        self.is_numeric.first() == Some(&true)
    }

    pub(super) fn new(sample: &Sample, header: &Header, file: File) -> Self {
        let first_line = file.first_line;
        let mut body = sample.below(header.row);
        let units = body.first().filter(|row| sample.is_units(row));
        body = &body[usize::from(units.is_some())..];
        let row_names = header::row_names(sample, header, body);
        let offset = usize::from(row_names != RowNames::Absent);
        let mut names = vec![String::new(); offset];
        names.extend_from_slice(&header.names);

        let above = sample
            .rows
            .iter()
            .take_while(|row| row.lines_above < header.row.lines_above);
        let data_above = above
            .filter(|row| row.len() == sample.len && row.filled() >= sample.filled)
            .find(|row| header::is_data(sample, row));
        let is_sheet = file.source == Source::Sheet;
        let (number_columns, word_columns): (Vec<usize>, Vec<usize>) =
            (0..sample.len).partition(|&cell| sample.is_numeric[cell]);
        let mark = |cell: usize| {
            // A number that a sheet stores shows nothing of how its author writes one.
            let is_typed = |row: &&Row| cell < row.len() && (!is_sheet || row.quoted[cell]);
            mark::shown_by(body.iter().filter(is_typed).map(|row| &*row.cells[cell]))
        };
        let marks: Vec<Decimal> = number_columns.into_iter().filter_map(mark).collect();
        Self {
            convention: Convention {
                separator: sample.separator,
                is_sheet,
                has_points: marks.contains(&Decimal::Point),
                has_commas: marks.contains(&Decimal::Comma),
            },
            header_line: first_line + header.row.lines_above,
            data_above: data_above.map(|row| first_line + row.lines_above),
            row_names,
            units_line: units.map(|row| first_line + row.lines_above),
            shape: Shape::new(sample, body, &names, file.read),
            word_columns,
            missing: file.missing.clone(),
            has_doubled_line_ends: file.has_doubled_line_ends,
            is_numeric: sample.is_numeric.clone(),
            names,
        }
    }
}
