//! Finding the formulas that were saved without their results.

use std::collections::BTreeMap;

use crate::table::{Content, Table, TableError, TableWarning, WarningKind};

/// What was saved with a formula.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Saved {
    Value,
    /// A zero, in a workbook that asks to be calculated when it is opened.
    Placeholder,
    Nothing,
    /// Empty text, which is a result or stands for none.
    Blank,
}

/// The rows that hold a formula, for each column of a sheet.
#[derive(Default)]
pub(super) struct Formulas(BTreeMap<u32, Vec<(u32, Saved)>>);

impl Formulas {
    pub(super) fn push(&mut self, (row, column): (u32, u32), saved: Saved) {
        self.0.entry(column).or_default().push((row, saved));
    }

    /// Refuses the table's columns of placeholders, and warns of formulas with no value.
    ///
    /// `columns` has the sheet's column for each of the table's.
    pub(super) fn check(&self, table: &mut Table, columns: impl Iterator<Item = u32>) {
        let last_line = table.line(table.rows() - 1).unwrap_or_default();
        let lines = table.line(0).unwrap_or_default()..=last_line;
        for (position, column) in columns.enumerate() {
            if matches!(table.contents[position], Content::Unread) {
                continue;
            }
            let formulas = self.0.get(&column).into_iter().flatten();
            let formulas = formulas.map(|&(row, saved)| (u64::from(row) + 1, saved));
            let formulas = formulas.filter(|(line, _)| lines.contains(line));
            let first = |kind| formulas.clone().find(|&(_, saved)| saved == kind);
            let is_calculated = first(Saved::Value).is_some();
            let unless_calculated = |kind| first(kind).filter(|_| !is_calculated);

            let name = &table.names[position];
            if let Some((line, _)) = unless_calculated(Saved::Placeholder) {
                let column = name.clone();
                table
                    .warnings
                    .retain(|warning| warning.column() != Some(name));
                table.contents[position] =
                    Content::Faulty(TableError::NotCalculated { column, line });
            } else if let Some((line, _)) =
                first(Saved::Nothing).or(unless_calculated(Saved::Blank))
            {
                let message = format!(
                    "formulas such as that on line {line} have no saved value, and were read as \
                     missing; open the workbook in a spreadsheet and save it"
                );
                let kind = WarningKind::FormulaFailed;
                table
                    .warnings
                    .push(TableWarning::for_column(kind, name, message));
            }
        }
    }
}
