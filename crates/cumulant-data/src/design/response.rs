//! The left-hand side of a formula.

use cumulant::Support;

use crate::formula::syntax::{Expression, Fault, Span};
use crate::shown::listed;
use crate::table::Lines;
use crate::variable::input::Inputs;
use crate::variable::pool::Pools;
use crate::variable::rows::Rows;
use crate::variable::{Budget, Compiler, Variable};
use crate::{Error, Formula, Place};

/// A response, compiled against a table.
#[derive(Clone, Debug)]
pub(crate) struct Response {
    pub(crate) label: String,
    /// One, or the successes and the failures.
    pub(crate) variables: Vec<Variable>,
    span: Span,
}

impl Response {
    pub(crate) fn new(compiler: &Compiler<'_>) -> Result<Self, Error> {
        let formula = compiler.formula;
        let Some(expression) = formula.response().map(Expression::ungrouped) else {
            let reason = "the formula has no response; name one before the ~";
            return Err(formula.error(Fault::new(Span::new(0, 0), reason)));
        };
        let variables = match expression.call_of("cbind") {
            None => vec![compiler.response(expression)?],
            Some([successes, failures]) => vec![
                compiler.number(&successes.value)?,
                compiler.number(&failures.value)?,
            ],
            Some(_) => {
                let reason = "cbind takes two columns: the successes and the failures";
                return Err(formula.error(expression.fault(reason)));
            }
        };
        let label = match &variables[..] {
            [only] => only.plain_label().to_owned(),
            _ => expression.to_string(),
        };
        let span = expression.span;
        Ok(Self {
            label,
            variables,
            span,
        })
    }

    pub(crate) fn fault(&self, reason: impl Into<String>) -> Fault {
        Fault::new(self.span, reason)
    }

    pub(crate) fn has_trials(&self) -> bool {
        self.variables.len() == 2
    }

    /// The levels that are 0 and 1, if the response is a factor.
    pub(super) fn levels(&self) -> Option<[&str; 2]> {
        match &self.variables[0].learned.levels[..] {
            [failure, success] => Some([failure, success]),
            _ => None,
        }
    }

    /// Whether each row's response is outside `support`. A factor's never is.
    pub(super) fn invalid_rows(&self, inputs: &Inputs<'_>, support: Support) -> Vec<bool> {
        let first = self.variables[0].numbers(inputs);
        match &self.variables[..] {
            [_, failures] => {
                let is_count = |value: f64| value.is_finite() && value >= 0.0;
                let failures = failures.numbers(inputs);
                let pairs = first.iter().zip(failures.iter());
                pairs
                    .map(|(&a, &b)| !(is_count(a) && is_count(b)))
                    .collect()
            }
            [factor] if factor.is_factor() => vec![false; inputs.rows],
            _ => first
                .iter()
                .map(|&y| !(y.is_finite() && support.contains(y)))
                .collect(),
        }
    }

    /// Learns what the response takes from all rows, before any is dropped.
    pub(super) fn learn_constants(
        &mut self,
        formula: &Formula,
        inputs: &Inputs<'_>,
        pools: &Pools<'_>,
    ) -> Result<(), Error> {
        let (mut variables, budget) = (self.variables.iter_mut(), Budget::default());
        variables
            .try_for_each(|variable| variable.learn_constants(inputs, &budget, pools))
            .map_err(|fault| formula.error(fault))
    }

    /// Checks the kept rows, and learns a factor's levels.
    pub(super) fn learn(
        &mut self,
        formula: &Formula,
        inputs: &Inputs<'_>,
        rows: &Rows,
        lines: &Lines,
        pools: &Pools<'_>,
    ) -> Result<(), Error> {
        for variable in &mut self.variables {
            variable
                .check_scalings()
                .map_err(|fault| formula.error(fault))?;
            variable.check_finite(inputs, rows, lines)?;
            variable
                .learn(inputs, rows, pools)
                .map_err(|fault| formula.error(fault))?;
            if pools.is_waiting() {
                continue;
            }
            variable.check_seen(inputs, rows, lines)?;
            let levels = &variable.learned.levels;
            if variable.is_factor() && levels.len() != 2 {
                return Err(formula.error(variable.fault(format!(
                    "a response needs numbers or two levels, but this has {}; \
                     to single one out, write I(y == \"level\")",
                    listed(levels)
                ))));
            }
        }
        if !self.has_trials() {
            return Ok(());
        }
        for variable in &self.variables {
            let counts = variable.numbers(inputs);
            if let Some(row) = rows.iter().find(|&row| counts[row] < 0.0) {
                return Err(Error::InvalidWeight {
                    variable: variable.plain_label().to_owned(),
                    place: Place::new(row, lines),
                    value: counts[row],
                    rule: "successes and failures must be zero or more",
                });
            }
        }
        Ok(())
    }

    /// The responses of the kept rows and, after `cbind`, their trials.
    pub(super) fn values(&self, inputs: &Inputs<'_>, rows: &Rows) -> (Vec<f64>, Option<Vec<f64>>) {
        let column = |variable: &Variable| {
            let mut values = Vec::new();
            variable.each_column(inputs, rows, false, &mut |column| values = column.to_vec());
            values
        };
        let mut response = column(&self.variables[0]);
        let trials = self.variables.get(1).map(|failures| {
            let mut trials = column(failures);
            for (y, trials) in response.iter_mut().zip(&mut trials) {
                *trials += *y;
                *y = if *trials > 0.0 { *y / *trials } else { 0.0 };
            }
            trials
        });
        (response, trials)
    }
}
