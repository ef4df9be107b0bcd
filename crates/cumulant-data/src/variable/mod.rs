//! The variables of a formula: a column, or a transform of some.

mod arguments;
pub(crate) mod basis;
mod compile;
pub(crate) mod input;
pub(crate) mod levels;
mod node;
pub(crate) mod rows;

use std::borrow::Cow;

use self::basis::{Polynomials, Scaling};
pub(crate) use self::compile::Compiler;
use self::input::Inputs;
use self::levels::{Categorical, Categories};
use self::node::Node;
use self::rows::Rows;
use crate::formula::syntax::{Fault, Span};
use crate::shown::Shown;
use crate::table::Lines;
use crate::{Error, Place};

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
    /// What makes a row's value depend on the other rows, and what to write instead.
    depends_on_all: Option<[&'static str; 2]>,
    /// How many times it calls `scale`.
    #[cfg_attr(not(feature = "json"), expect(dead_code))]
    scalings: usize,
}

#[derive(Clone, Debug)]
enum Value {
    Number(Node),
    Polynomial {
        argument: Node,
        degree: usize,
        is_raw: bool,
    },
    Factor(Categorical),
}

/// What a variable takes from the training data, and applies to new rows.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(
    feature = "json",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
pub(crate) struct Learned {
    #[cfg_attr(feature = "json", serde(skip_serializing_if = "Vec::is_empty"))]
    pub(crate) levels: Vec<String>,
    #[cfg_attr(feature = "json", serde(skip_serializing_if = "Vec::is_empty"))]
    scalings: Vec<Scaling>,
    #[cfg_attr(feature = "json", serde(skip_serializing_if = "Option::is_none"))]
    polynomials: Option<Polynomials>,
}

impl Variable {
    pub(crate) fn fault(&self, reason: impl Into<String>) -> Fault {
        Fault::new(self.span, reason)
    }

    pub(crate) fn is_factor(&self) -> bool {
        matches!(self.value, Value::Factor(_))
    }

    fn node(&self) -> Option<&Node> {
        match &self.value {
            Value::Number(node) | Value::Polynomial { argument: node, .. } => Some(node),
            Value::Factor(factor) => factor.node(),
        }
    }

    /// What follows the label in the name of each column. `is_full` keeps a factor's first level.
    pub(crate) fn suffixes(&self, is_full: bool) -> Cow<'_, [String]> {
        match self.value {
            Value::Number(_) | Value::Polynomial { degree: 1, .. } => vec![String::new()].into(),
            Value::Polynomial { degree, .. } => (1..=degree).map(|k| k.to_string()).collect(),
            Value::Factor(_) => self.learned.levels[usize::from(!is_full)..].into(),
        }
    }

    /// Learns the constants of `scale`. As in R, they come from all rows, kept or not.
    pub(crate) fn learn_scalings(&mut self, inputs: &Inputs<'_>) {
        let mut scalings = Vec::new();
        if let Some(node) = self.node() {
            node.learn(inputs, &mut scalings);
        }
        self.learned.scalings = scalings;
    }

    pub(crate) fn check_scalings(&self) -> Result<(), Fault> {
        match self.learned.scalings.iter().all(Scaling::is_usable) {
            true => Ok(()),
            false => Err(self.fault("these values do not vary, so they cannot be scaled")),
        }
    }

    /// Learns polynomials from all rows and levels from those that are kept, both as R does.
    pub(crate) fn learn(&mut self, inputs: &Inputs<'_>, rows: &Rows) -> Result<(), Fault> {
        let span = self.span;
        let fault = |reason| Fault::new(span, reason);
        match &self.value {
            Value::Number(_) | Value::Polynomial { is_raw: true, .. } => {}
            Value::Polynomial { degree, .. } => {
                let polynomials = Polynomials::new(&self.numbers(inputs), *degree);
                self.learned.polynomials = Some(polynomials.map_err(fault)?);
            }
            Value::Factor(factor) => {
                let categories = factor.categories(inputs, &self.learned.scalings);
                self.learned.levels = factor.levels(&categories, rows.iter()).map_err(fault)?;
            }
        }
        Ok(())
    }

    /// Refuses a variable that cannot be computed a row at a time.
    pub(crate) fn check_rowwise(&self) -> Result<(), Fault> {
        self.depends_on_all.map_or(Ok(()), |[function, instead]| {
            Err(self.fault(format!(
                "{function} needs all the data at once, but here they come a piece at a time; \
                 write {instead} instead"
            )))
        })
    }

    /// Refuses a factor that contrasts nothing.
    pub(crate) fn check_levels(&self) -> Result<(), Fault> {
        match &self.learned.levels[..] {
            [only] => Err(self.fault(format!(
                "this is {} in every row that is used, but a factor needs two levels",
                Shown(only)
            ))),
            _ => Ok(()),
        }
    }

    /// Takes on what was learned at an earlier fit, unless it cannot be this variable's.
    #[cfg(feature = "json")]
    pub(crate) fn restore(&mut self, learned: Learned) -> Option<()> {
        let (levels, polynomials) = (&learned.levels, &learned.polynomials);
        let distinct: std::collections::HashSet<_> = levels.iter().collect();
        let is_suited = match &self.value {
            Value::Factor(_) => levels.len() >= 2 && distinct.len() == levels.len(),
            Value::Polynomial {
                degree,
                is_raw: false,
                ..
            } => polynomials.as_ref()?.is_of_degree(*degree),
            _ => polynomials.is_none(),
        };
        let scalings = &learned.scalings;
        (is_suited && scalings.len() == self.scalings && scalings.iter().all(Scaling::is_usable))
            .then(|| self.learned = learned)
    }

    /// A number for every row, which is NaN if the row has no value. For a polynomial or a factor
    /// it is the argument's.
    pub(crate) fn numbers<'a>(&self, inputs: &Inputs<'a>) -> Cow<'a, [f64]> {
        match self.node() {
            Some(node) => node.evaluate(inputs, &self.learned.scalings),
            None => inputs.columns[self.columns[0]].numbers(),
        }
    }

    /// Marks the rows that have no value because an input is missing.
    pub(crate) fn mark_missing(&self, inputs: &Inputs<'_>, is_missing: &mut [bool]) {
        let mut values = None;
        for row in (0..inputs.rows).filter(|&row| inputs.is_missing(&self.columns, row)) {
            // `a | b` can be known without b.
            is_missing[row] |= values.get_or_insert_with(|| self.numbers(inputs))[row].is_nan();
        }
    }

    /// Refuses the first of `rows` whose value is not finite.
    pub(crate) fn check_finite(
        &self,
        inputs: &Inputs<'_>,
        rows: &Rows,
        lines: &Lines,
    ) -> Result<(), Error> {
        let values = self.numbers(inputs);
        match rows.iter().find(|&row| !values[row].is_finite()) {
            None => Ok(()),
            Some(row) => Err(Error::NotFinite {
                variable: self.plain_label().to_owned(),
                place: Place::new(row, lines),
                value: values[row],
            }),
        }
    }

    /// Refuses the first of `rows` whose level was not learned.
    pub(crate) fn check_seen(
        &self,
        inputs: &Inputs<'_>,
        rows: &Rows,
        lines: &Lines,
    ) -> Result<(), Error> {
        let Some(categories) = self.categories(inputs) else {
            return Ok(());
        };
        let positions = categories.positions_in(&self.learned.levels);
        let unseen = |row: usize| {
            let code = categories.codes[row]? as usize;
            positions[code].is_none().then(|| Error::UnseenLevel {
                variable: self.plain_label().to_owned(),
                place: Place::new(row, lines),
                level: categories.labels[code].clone(),
                levels: self.learned.levels.clone(),
            })
        };
        rows.iter().find_map(unseen).map_or(Ok(()), Err)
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

    fn categories<'a>(&self, inputs: &Inputs<'a>) -> Option<Categories<'a>> {
        match &self.value {
            Value::Factor(factor) => Some(factor.categories(inputs, &self.learned.scalings)),
            _ => None,
        }
    }

    /// Gives `take` each of the variable's columns in turn, in the order of its suffixes.
    pub(crate) fn each_column(
        &self,
        inputs: &Inputs<'_>,
        rows: &Rows,
        is_full: bool,
        take: &mut dyn FnMut(&[f64]),
    ) {
        if let Some(categories) = self.categories(inputs) {
            let positions = categories.positions_in(&self.learned.levels);
            let position = |row: usize| positions[categories.codes[row]? as usize];
            let (kept, mut column): (Vec<_>, _) = (rows.iter().map(position).collect(), Vec::new());
            for level in usize::from(!is_full)..self.learned.levels.len() {
                let indicator = |position: usize| f64::from(position == level);
                column.clear();
                column.extend(kept.iter().map(|found| found.map_or(f64::NAN, indicator)));
                take(&column);
            }
            return;
        }
        let values = rows.select(self.numbers(inputs));
        match (&self.value, &self.learned.polynomials) {
            (_, Some(polynomials)) => polynomials.each(&values, take),
            (Value::Polynomial { degree, .. }, None) => {
                for k in 1..=*degree {
                    let powers = values.iter().map(|&x| node::power(x, k as f64));
                    take(&powers.collect::<Vec<_>>());
                }
            }
            _ => take(&values),
        }
    }
}
