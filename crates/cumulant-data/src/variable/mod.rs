//! The variables of a formula: a column, or a transform of some.
//!
//! `compile` turns an expression into a `node` (a number for each row), `levels` (a label for each
//! row) or a `list` (numbers for all rows alike). Whatever those need from the training data is a
//! lesson, whose outcome is kept in `learned`. That is all that a saved model holds of them.

mod arithmetic;
mod basis;
pub(crate) mod categories;
mod checks;
mod compile;
mod contrasts;
pub(crate) mod input;
mod intervals;
mod learned;
mod levels;
mod list;
mod node;
pub(crate) mod pool;
pub(crate) mod rows;
mod spline;
mod summary;
pub(crate) mod survey;
pub(crate) mod tally;

use std::borrow::Cow;

use self::basis::Polynomials;
pub(crate) use self::compile::Compiler;
use self::input::Inputs;
pub(crate) use self::learned::Learned;
use self::learned::Lesson;
use self::levels::{Categorical, Class, Origin};
pub(crate) use self::list::Budget;
use self::node::Node;
use self::pool::{Pool, Pooled, Pools};
use self::rows::Rows;
use self::spline::Spline;
use crate::formula::syntax::{Fault, Span};

/// A variable, with what it has learned from the training data.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// R's name for it.
    pub(crate) label: String,
    pub(crate) span: Span,
    /// The positions of the table's columns that it reads.
    pub(crate) columns: Vec<usize>,
    pub(crate) learned: Learned,
    value: Value,
    /// Innermost first.
    lessons: Vec<(Lesson, Span)>,
    /// Each is true where the formula itself makes a value missing, as `cut` does past its breaks.
    gaps: Vec<Node>,
    /// What makes a row's value depend on the other rows, and what to write instead.
    depends_on_all: Option<[&'static str; 2]>,
}

#[derive(Clone, Debug)]
enum Value {
    Number(Node),
    /// Several functions of a number.
    Basis(Node, Basis),
    Factor(Categorical),
}

#[derive(Clone, Copy, Debug)]
enum Basis {
    Powers { degree: usize },
    Polynomials { degree: usize },
    Spline(Spline),
}

impl Variable {
    pub(crate) fn fault(&self, reason: impl Into<String>) -> Fault {
        Fault::new(self.span, reason)
    }

    pub(crate) fn is_factor(&self) -> bool {
        matches!(self.value, Value::Factor(_))
    }

    /// How many columns it has. With `is_full`, a factor has one for each level.
    pub(crate) fn width(&self, is_full: bool) -> usize {
        match &self.value {
            Value::Number(_) => 1,
            Value::Basis(_, Basis::Powers { degree } | Basis::Polynomials { degree }) => *degree,
            Value::Basis(_, Basis::Spline(spline)) => spline.width(self.learned.knots.len() - 2),
            Value::Factor(_) if is_full => self.learned.levels.len(),
            Value::Factor(factor) => factor.contrasts.width(self.learned.levels.len()),
        }
    }

    /// What follows the label in the name of each column.
    pub(crate) fn suffixes(&self, is_full: bool) -> Cow<'_, [String]> {
        match (&self.value, self.width(is_full)) {
            (Value::Factor(_), _) if is_full => self.learned.levels[..].into(),
            (Value::Factor(factor), _) => factor.contrasts.suffixes(&self.learned.levels).into(),
            (_, 1) => vec![String::new()].into(),
            (_, width) => (1..=width).map(|k| k.to_string()).collect(),
        }
    }

    /// Learns all that a row's value depends on. As in R, it comes from all rows, kept or not.
    pub(crate) fn learn_constants(
        &mut self,
        inputs: &Inputs<'_>,
        budget: &Budget,
        pools: &Pools<'_>,
    ) -> Result<(), Fault> {
        let studied = pools.on(format_args!("constants of {}", self.label), |pool| {
            let mut lessons = self.lessons.iter();
            lessons.try_for_each(|(it, span)| self.learned.study(it, *span, inputs, budget, pool))
        });
        studied.map(drop)
    }

    /// Learns polynomials from all rows and levels from those that are kept, both as R does.
    pub(crate) fn learn(
        &mut self,
        inputs: &Inputs<'_>,
        rows: &Rows,
        pools: &Pools<'_>,
    ) -> Result<(), Fault> {
        let label = self.label.clone();
        let topic = format_args!("columns of {label}");
        let learned = pools.on(topic, |pool| self.learn_columns(inputs, rows, pool));
        learned.map(drop).map_err(|reason| self.fault(reason))
    }

    fn learn_columns(&mut self, inputs: &Inputs<'_>, rows: &Rows, pool: &Pool<'_>) -> Pooled<()> {
        match &self.value {
            Value::Basis(_, Basis::Polynomials { degree }) => {
                self.learned.polynomials =
                    Some(Polynomials::new(&self.numbers(inputs), *degree, pool)?);
            }
            Value::Factor(factor) => {
                let (categories, rows) = factor.pooled(inputs, &self.learned, rows, pool)?;
                let mut levels = factor.levels(&categories)?;
                if factor.class != Class::Logical {
                    categories.keep_used(&mut levels, &rows);
                }
                self.learned.levels = levels;
            }
            _ => {}
        }
        Ok(())
    }

    /// Learns from the formula alone, or refuses a variable that cannot be computed a row at a time.
    pub(crate) fn learn_without_rows(
        &mut self,
        nothing: &Inputs<'_>,
        budget: &Budget,
    ) -> Result<(), Fault> {
        if let Some([function, instead]) = self.depends_on_all {
            return Err(self.fault(format!(
                "{function} needs all the data at once, but here they come a piece at a time; \
                 write {instead} instead"
            )));
        }
        self.learn_constants(nothing, budget, &Pools::of(None))?;
        if let Value::Factor(factor) = &self.value {
            let levels = factor.levels(&factor.categories(nothing, &self.learned));
            self.learned.levels = levels.map_err(|reason| self.fault(reason))?;
        }
        self.check_levels()
    }

    /// Takes on what was learned at an earlier fit, unless it cannot be this variable's.
    #[cfg(feature = "json")]
    pub(crate) fn restore(&mut self, learned: Learned) -> Option<()> {
        let levels = &learned.levels;
        let has_levels = match &self.value {
            Value::Factor(factor) => {
                levels.len() >= 2
                    && levels::are_distinct(levels)
                    && factor.contrasts.check(levels.len()).is_ok()
            }
            _ => levels.is_empty(),
        };
        let has_polynomials = match self.value {
            Value::Basis(_, Basis::Polynomials { degree }) => {
                learned.polynomials.as_ref()?.is_of_degree(degree)
            }
            _ => learned.polynomials.is_none(),
        };
        let lessons = self.lessons.iter().map(|(lesson, _)| lesson);
        (has_levels && has_polynomials && learned.answers(lessons)).then(|| self.learned = learned)
    }

    /// A number for every row, which is NaN if the row has no value. For a basis or a factor of
    /// numbers it is the argument's.
    pub(crate) fn numbers<'a>(&self, inputs: &Inputs<'a>) -> Cow<'a, [f64]> {
        match &self.value {
            Value::Number(node)
            | Value::Basis(node, _)
            | Value::Factor(Categorical {
                origin: Origin::Numbers(node) | Origin::Logical(node),
                ..
            }) => node.evaluate(inputs, &self.learned),
            Value::Factor(factor) => {
                let categories = factor.categories(inputs, &self.learned);
                categories
                    .spread(categories.labels.iter().map(|_| 0.0))
                    .into()
            }
        }
    }

    /// Marks the rows that have no value, because an input is missing or because the formula leaves
    /// a gap. Returns whether it left any.
    pub(crate) fn mark_missing(&self, inputs: &Inputs<'_>, is_missing: &mut [bool]) -> bool {
        let mut values = None;
        // `a | b` can be known without b, and `ifelse` may not choose the gap.
        let mut mark = |row: usize| {
            let lacks_value = values.get_or_insert_with(|| self.numbers(inputs))[row].is_nan();
            is_missing[row] |= lacks_value;
            lacks_value
        };
        for row in inputs.missing_rows(&self.columns) {
            mark(row);
        }
        let mut has_gaps = false;
        for gap in &self.gaps {
            let is_gap = gap.evaluate(inputs, &self.learned);
            for row in (0..inputs.rows).filter(|&row| is_gap[row] == 1.0) {
                has_gaps |= mark(row);
            }
        }
        has_gaps
    }

    /// The label without backticks around it, since messages add their own.
    pub(crate) fn plain_label(&self) -> &str {
        let inner = self
            .label
            .strip_prefix('`')
            .and_then(|rest| rest.strip_suffix('`'));
        inner
            .filter(|inner| !inner.contains('`'))
            .unwrap_or(&self.label)
    }

    /// For a factor, the position of each row's level among those that it learned, or one past them.
    pub(crate) fn level_codes(&self, inputs: &Inputs<'_>, rows: &Rows) -> Option<Vec<u32>> {
        let count = self.learned.levels.len() as u32;
        self.by_level(&Vec::from_iter(0..count), count, inputs, rows)
    }

    fn by_level(
        &self,
        values: &[u32],
        none: u32,
        inputs: &Inputs<'_>,
        rows: &Rows,
    ) -> Option<Vec<u32>> {
        let Value::Factor(factor) = &self.value else {
            return None;
        };
        let categories = factor.categories(inputs, &self.learned);
        Some(categories.looked_up(&self.learned.levels, values, none, rows))
    }

    /// Whether it is a factor whose columns each mark one level.
    pub(crate) fn is_indicators(&self, is_full: bool) -> bool {
        matches!(&self.value, Value::Factor(it) if is_full || it.contrasts.are_indicators())
    }

    /// For such a factor, the column that each row has, from 1, or 0 for none.
    pub(crate) fn indicated(&self, inputs: &Inputs<'_>, rows: &Rows, is_full: bool) -> Vec<u32> {
        let mut columns = vec![0; self.learned.levels.len()];
        for column in 0..self.width(is_full) {
            let level = match &self.value {
                Value::Factor(factor) if !is_full => factor.contrasts.indicated(column),
                _ => column,
            };
            columns[level] = column as u32 + 1;
        }
        self.by_level(&columns, 0, inputs, rows).unwrap_or_default()
    }

    /// Gives `take` each of the variable's columns in turn, in the order of its suffixes.
    pub(crate) fn each_column(
        &self,
        inputs: &Inputs<'_>,
        rows: &Rows,
        is_full: bool,
        take: &mut dyn FnMut(&[f64]),
    ) {
        let values = || rows.select(self.numbers(inputs));
        match &self.value {
            Value::Number(_) => take(&values()),
            Value::Basis(_, Basis::Powers { degree }) => {
                let values = values();
                for k in 1..=*degree {
                    let powers = values.iter().map(|&x| arithmetic::power(x, k as f64));
                    take(&powers.collect::<Vec<_>>());
                }
            }
            Value::Basis(_, Basis::Polynomials { .. }) => {
                let polynomials = self.learned.polynomials.as_ref();
                polynomials
                    .expect("a variable learns before it is used")
                    .each(&values(), take);
            }
            Value::Basis(_, Basis::Spline(spline)) => {
                spline.each(&self.learned.knots, &values(), take)
            }
            Value::Factor(factor) => {
                let kept = self.level_codes(inputs, rows).unwrap_or_default();
                let (levels, mut column) = (&self.learned.levels, Vec::new());
                let mut spread = |values: &[f64]| {
                    column.clear();
                    column.extend(
                        kept.iter()
                            .map(|&level| *values.get(level as usize).unwrap_or(&f64::NAN)),
                    );
                    take(&column);
                };
                match is_full {
                    true => contrasts::each_indicator(levels.len(), &mut spread),
                    false => factor.contrasts.each(levels.len(), &mut spread),
                }
            }
        }
    }
}
