//! A table as aligned text.

use std::borrow::Cow;
use std::io::{self, Write};

use crate::{Table, Values, printable};
use textwrap::core::display_width;

use super::prose::{PAGE_WIDTH, significant};

const GAP: usize = 2;
/// A longer name in the first column gets a line of its own.
const WIDEST_NAME: usize = 36;

/// Writes words to the left of their columns, and numbers to the right.
pub(super) fn write_table(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    Page {
        table,
        holds_figures: false,
    }
    .write(out)
}

/// For a table whose words, past the first column, are numbers that are already text.
pub(super) fn write_figures(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    Page {
        table,
        holds_figures: true,
    }
    .write(out)
}

struct Page<'a> {
    table: &'a Table,
    holds_figures: bool,
}

impl Page<'_> {
    /// Columns that do not fit the page go on below, beside the first one again.
    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let widths: Vec<usize> = (0..self.table.columns().len())
            .map(|at| self.width(at))
            .collect();
        let mut blocks = vec![vec![0]];
        for column in 1..widths.len() {
            let block = blocks.last_mut().expect("there is a first block");
            let used: usize = block.iter().map(|&at| widths[at] + GAP).sum();
            if block.len() > 1 && used + widths[column] > PAGE_WIDTH {
                blocks.push(vec![0, column]);
            } else {
                block.push(column);
            }
        }
        for (index, block) in blocks.iter().enumerate() {
            if index > 0 {
                writeln!(out)?;
            }
            for row in std::iter::once(None).chain((0..self.table.rows()).map(Some)) {
                writeln!(out, "{}", self.line(row, block, &widths).trim_end())?;
            }
        }
        Ok(())
    }

    /// A cell's text; the heading if there is no row.
    fn cell(&self, row: Option<usize>, column: usize) -> Cow<'_, str> {
        let (name, values) = &self.table.columns()[column];
        match (row, values) {
            (Some(row), Values::Words(texts)) => printable(&texts[row]),
            (Some(row), Values::Counts(counts)) => counts[row].to_string().into(),
            (Some(row), Values::Numbers(numbers, digits)) => {
                significant(numbers[row], *digits).into()
            }
            _ => printable(name),
        }
    }

    fn width(&self, column: usize) -> usize {
        (0..self.table.rows())
            .map(|row| display_width(&self.cell(Some(row), column)))
            .filter(|&width| column > 0 || width <= WIDEST_NAME)
            .fold(display_width(&self.cell(None, column)), usize::max)
    }

    fn line(&self, row: Option<usize>, columns: &[usize], widths: &[usize]) -> String {
        let mut line = String::new();
        for &column in columns {
            let cell = self.cell(row, column);
            let is_text = matches!(self.table.columns()[column].1, Values::Words(_))
                && (column == 0 || !self.holds_figures);
            let (before, after) = match widths[column].checked_sub(display_width(&cell)) {
                Some(spare) if is_text => (0, spare),
                Some(spare) => (spare, 0),
                None => {
                    line += &format!("{cell}\n{:1$}", "", widths[column] + GAP);
                    continue;
                }
            };
            line.extend(std::iter::repeat_n(' ', before));
            line += &cell;
            line.extend(std::iter::repeat_n(' ', after + GAP));
        }
        line
    }
}
