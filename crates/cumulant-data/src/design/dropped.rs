//! Which of a table's rows a design leaves out, and why.

use cumulant::Support;

use super::DesignWarning;
use crate::variable::Variable;
use crate::variable::input::Inputs;
use crate::variable::pool::Pools;
use crate::variable::rows::Rows;
use crate::variable::tally::Marked;
use crate::{Error, Place, Table};

/// The rows that are dropped so far. The warnings count those of all the table's parts.
pub(super) struct Dropped<'a> {
    table: &'a Table,
    pools: &'a Pools<'a>,
    is_dropped: Vec<bool>,
    warnings: Vec<DesignWarning>,
}

impl<'a> Dropped<'a> {
    /// Drops the rows that miss a value of the `variables` or of the `extras`, which are among the
    /// `used` columns.
    pub(super) fn missing<'v>(
        table: &'a Table,
        pools: &'a Pools<'a>,
        inputs: &Inputs<'_>,
        variables: impl Iterator<Item = &'v Variable>,
        [used, extras]: [&[usize]; 2],
    ) -> Self {
        let mut is_dropped = vec![false; inputs.rows];
        (inputs.missing_rows(extras).into_iter()).for_each(|row| is_dropped[row] = true);
        let with_gaps = variables.filter(|it| it.mark_missing(inputs, &mut is_dropped));
        let with_gaps = Vec::from_iter(with_gaps.map(|it| it.label.clone()));

        let dropped = Vec::from_iter((0..inputs.rows).filter(|&row| is_dropped[row]));
        let is_cause = |&&it: &&usize| {
            dropped
                .iter()
                .any(|&row| inputs.columns[it].is_missing(row))
        };
        let columns = used.iter().filter(is_cause);
        let own = Marked {
            rows: inputs.rows,
            count: dropped.len(),
            first: dropped.first().copied(),
            causes: (columns
                .map(|&it| table.names()[it].clone())
                .chain(with_gaps))
            .collect(),
        };
        let mut this = Self {
            table,
            pools,
            is_dropped,
            warnings: Vec::new(),
        };
        this.warn("missing", own, |rows, first, columns| {
            DesignWarning::MissingValues {
                rows,
                first,
                columns,
            }
        });
        this
    }

    pub(super) fn invalid(&mut self, is_invalid: &[bool], support: Support) {
        let own = Marked::of(is_invalid.len(), |row| {
            is_invalid[row] && !self.is_dropped[row]
        });
        (self.is_dropped.iter_mut().zip(is_invalid))
            .for_each(|(row, is_invalid)| *row |= is_invalid);
        self.warn("invalid", own, |rows, first, _| {
            DesignWarning::InvalidResponses {
                rows,
                first,
                support,
            }
        });
    }

    pub(super) fn separated(&mut self, rows: &[usize]) {
        rows.iter().for_each(|&row| self.is_dropped[row] = true);
        self.warnings
            .extend(rows.first().map(|&first| DesignWarning::Separated {
                rows: rows.len(),
                first: Place::new(first, &self.table.lines),
            }));
    }

    fn warn(
        &mut self,
        topic: &str,
        own: Marked,
        warning: impl FnOnce(usize, Place, Vec<String>) -> DesignWarning,
    ) {
        let all = self.pools.marked(format_args!("{topic} rows"), own);
        let found = all.and_then(|all| Some((all.count, all.first?, all.causes)));
        let place = |first| Place::new(first, &self.table.lines);
        (self.warnings)
            .extend(found.map(|(count, first, causes)| warning(count, place(first), causes)));
    }

    /// The rows that are kept, unless no part has any. Parts whose `columns` differ do not agree on
    /// the question.
    pub(super) fn into_kept(
        self,
        columns: impl std::fmt::Debug,
    ) -> Result<(Rows, Vec<DesignWarning>), Error> {
        let rows = Rows::without(&self.is_dropped);
        let own = Marked {
            count: rows.len(),
            ..Marked::default()
        };
        let kept = self
            .pools
            .marked(format_args!("kept rows of {columns:?}"), own);
        if kept.is_none_or(|all| all.count > 0) {
            return Ok((rows, self.warnings));
        }
        let causes = Vec::from_iter(self.warnings.iter().map(ToString::to_string));
        let reason = match causes.is_empty() {
            true => "the table is empty".to_owned(),
            false => causes.join("; "),
        };
        Err(Error::NoRows { reason })
    }
}
