//! The cells that a formula's factors divide the rows into, so that an error can name them.

use std::collections::BTreeMap;

use super::layout::Layout;
use crate::shown::Shown;
use crate::variable::input::Inputs;
use crate::variable::rows::Rows;

/// Each row's level, for those of a layout's variables that are factors.
#[derive(Clone)]
pub(super) struct Cells(Vec<Option<Vec<u32>>>);

impl Cells {
    pub(super) fn new(layout: &Layout, inputs: &Inputs<'_>, rows: &Rows) -> Self {
        let variables = layout.variables.iter();
        Self(variables.map(|it| it.level_codes(inputs, rows)).collect())
    }

    /// Names each level or cell of a term whose rows are all `escaping` with one response. One that
    /// lies within those named for earlier terms is left out.
    pub(super) fn separated(
        &self,
        layout: &Layout,
        response: &[f64],
        counts: impl Fn(usize) -> bool,
        escaping: &[usize],
    ) -> Vec<String> {
        let (mut names, mut is_named) = (Vec::new(), vec![false; response.len()]);
        for term in &layout.terms {
            let factors = term.variables().map(|variable| self.0[variable].as_ref());
            let Some(factors) = factors.collect::<Option<Vec<_>>>() else {
                continue;
            };
            let mut members = BTreeMap::<Vec<u32>, Vec<usize>>::new();
            for row in (0..response.len()).filter(|&row| counts(row)) {
                let cell = factors.iter().map(|codes| codes[row]).collect();
                members.entry(cell).or_default().push(row);
            }
            for (cell, rows) in members {
                let escapes = |row: &usize| {
                    response[*row] == response[rows[0]] && escaping.binary_search(row).is_ok()
                };
                if rows.iter().all(escapes) && rows.iter().any(|&row| !is_named[row]) {
                    rows.iter().for_each(|&row| is_named[row] = true);
                    let levels = term.variables().zip(cell).map(|(variable, code)| {
                        let variable = &layout.variables[variable];
                        let level = Shown(&variable.learned.levels[code as usize]);
                        format!("{} = {level}", variable.plain_label())
                    });
                    names.push(levels.collect::<Vec<_>>().join(" and "));
                }
            }
        }
        names
    }
}
