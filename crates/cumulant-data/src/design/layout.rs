//! A right-hand side as the columns of a matrix.

use std::ops::Range;

use cumulant::Matrix;

use crate::formula::syntax::{Fault, Form};
use crate::formula::terms::{Containment, Expansion, expand};
use crate::limits::{MAX_COLUMNS, MAX_ENTRIES, MAX_NAME_BYTES};
use crate::shown::Shown;
use crate::variable::input::Inputs;
use crate::variable::rows::Rows;
use crate::variable::{Compiler, Variable};
use crate::{Error, Formula, Table};

/// A term of a formula, such as `wool:tension`. The intercept is not one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    name: String,
    columns: Range<usize>,
    is_marginal: bool,
    parts: Vec<Part>,
}

/// A variable's place in a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Part {
    variable: usize,
    /// Whether a factor keeps its first level, because no earlier term stands for it.
    is_full: bool,
}

impl Term {
    /// R's label for it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its columns in the design matrix.
    pub fn columns(&self) -> Range<usize> {
        self.columns.clone()
    }

    /// Whether another term contains it, as `a:b` contains `a`, so that it should not be dropped
    /// alone.
    pub fn is_marginal(&self) -> bool {
        self.is_marginal
    }

    /// The positions of its variables among the layout's.
    pub(super) fn variables(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().map(|part| part.variable)
    }
}

/// A right-hand side, compiled against a table.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) formula: Formula,
    /// Those that a term or an offset uses.
    pub(crate) variables: Vec<Variable>,
    pub(crate) terms: Vec<Term>,
    /// Empty until [`arrange`](Self::arrange), as are the terms' columns.
    pub(crate) names: Vec<String>,
    /// The positions of the table's columns that the formula names, used or not.
    #[cfg_attr(not(feature = "json"), expect(dead_code))]
    pub(crate) mentioned: Vec<usize>,
    offsets: Vec<usize>,
    has_intercept: bool,
}

impl Layout {
    /// Compiles the terms of `formula`. Its dot leaves out the response of `main`.
    pub(crate) fn new(formula: &Formula, main: &Formula, table: &Table) -> Result<Self, Error> {
        let compiler = Compiler::new(formula, table);
        let response = main.response_variables().into_iter();
        let response = response.filter(|name| !compiler.is_pi(name));
        let mut mentioned: Vec<_> = response
            .filter_map(|name| table.position(name).ok())
            .collect();
        let others = (0..table.names().len()).filter(|column| !mentioned.contains(column));
        let dot: Vec<_> = others
            .map(|column| table.names()[column].as_str())
            .collect();
        let spell = |name: &str| Some(table.names()[table.position(name).ok()?].clone());
        let expansion = expand(formula.terms(), formula.response(), &dot, &spell)
            .map_err(|fault| formula.error(fault))?;

        let mut is_used = vec![false; expansion.variables.len()];
        for &variable in expansion.terms.iter().flatten().chain(&expansion.offsets) {
            is_used[variable] = true;
        }
        let (mut variables, mut positions) = (Vec::new(), Vec::new());
        for (expression, is_used) in expansion.variables.iter().zip(is_used) {
            positions.push(variables.len());
            // A removed column need not be readable, but a misspelt one must not pass.
            let mut names = Vec::new();
            expression.visit(&mut |part| match &part.form {
                Form::Name(name) if !compiler.is_pi(name) => names.push((name, part)),
                _ => {}
            });
            if is_used {
                variables.push(match expression.call_of("offset") {
                    Some(_) => compiler.number(expression)?,
                    None => compiler.term(expression)?,
                });
            }
            for (name, at) in names {
                mentioned.push(compiler.position(name, at)?);
            }
        }
        mentioned.extend(variables.iter().flat_map(|variable| &variable.columns));
        let members = expansion.terms.iter().flatten();
        check_name_bytes(
            formula,
            members
                .map(|&member| variables[positions[member]].label.len())
                .sum(),
        )?;
        Ok(Self {
            formula: formula.clone(),
            terms: terms(&expansion, &variables, &positions),
            variables,
            names: Vec::new(),
            mentioned,
            offsets: expansion
                .offsets
                .iter()
                .map(|&offset| positions[offset])
                .collect(),
            has_intercept: expansion.has_intercept,
        })
    }

    /// Numbers and names the columns, once the variables know their levels.
    pub(crate) fn arrange(&mut self) -> Result<(), Error> {
        let mut end = usize::from(self.has_intercept);
        for term in &mut self.terms {
            let parts = term
                .parts
                .iter()
                .map(|part| (&self.variables[part.variable], part));
            let widths = parts.map(|(variable, part)| (variable.width(part.is_full), variable));
            let width = widths.clone().fold(1, |product: usize, (width, _)| {
                product.saturating_mul(width)
            });
            term.columns = end..end.saturating_add(width);
            end = term.columns.end;
            if end > MAX_COLUMNS
                && let Some((_, widest)) = widths.max_by_key(|(width, _)| *width)
            {
                return Err(self.formula.error(widest.fault(format!(
                    "the term {} has {width} columns, which takes the design past the limit of \
                     {MAX_COLUMNS}; use fewer levels or interactions",
                    Shown(&term.name)
                ))));
            }
        }
        let bytes = self
            .terms
            .iter()
            .map(|term| term.columns.len() * self.longest_name(term));
        check_name_bytes(&self.formula, bytes.sum())?;
        let intercept = self.has_intercept.then(|| "(Intercept)".to_owned());
        let others = self.terms.iter().flat_map(|term| self.column_names(term));
        self.names = intercept.into_iter().chain(others).collect();
        Ok(())
    }

    fn longest_name(&self, term: &Term) -> usize {
        let longest = |part: &Part| {
            let suffixes = self.variables[part.variable].suffixes(part.is_full);
            suffixes.iter().map(String::len).max().unwrap_or_default()
        };
        term.name.len() + term.parts.iter().map(longest).sum::<usize>()
    }

    /// The first variable's columns vary fastest.
    fn column_names(&self, term: &Term) -> Vec<String> {
        let mut names = vec![String::new()];
        for (index, part) in term.parts.iter().enumerate() {
            let (variable, colon) = (
                &self.variables[part.variable],
                if index == 0 { "" } else { ":" },
            );
            let extend = |suffix| {
                let names = names.iter();
                names.map(move |name| format!("{name}{colon}{}{suffix}", variable.label))
            };
            names = variable
                .suffixes(part.is_full)
                .iter()
                .flat_map(extend)
                .collect();
        }
        names
    }

    /// Runs a step on each variable, placing a fault in the formula.
    pub(crate) fn each_variable(
        &mut self,
        step: impl FnMut(&mut Variable) -> Result<(), Fault>,
    ) -> Result<(), Error> {
        let result = self.variables.iter_mut().try_for_each(step);
        result.map_err(|fault| self.formula.error(fault))
    }

    /// Makes `filled` the matrix and offset of these rows, reusing its memory.
    pub(crate) fn fill(
        &self,
        inputs: &Inputs<'_>,
        rows: &Rows,
        filled: &mut DesignMatrix,
    ) -> Result<(), Error> {
        let count = rows.len();
        filled.resize(count, self.names.len())?;
        filled.offset = (!self.offsets.is_empty()).then(|| {
            let mut sum = filled.offset.take().unwrap_or_default();
            sum.clear();
            sum.resize(count, 0.0);
            for &offset in &self.offsets {
                let values = rows.select(self.variables[offset].numbers(inputs));
                sum.iter_mut()
                    .zip(values.iter())
                    .for_each(|(sum, value)| *sum += value);
            }
            sum
        });
        if count == 0 {
            return Ok(());
        }
        if self.has_intercept {
            filled.values[..count].fill(1.0);
        }
        for term in &self.terms {
            let values = &mut filled.values[term.columns.start * count..term.columns.end * count];
            self.fill_term(term, inputs, rows, values);
        }
        Ok(())
    }

    /// Multiplies in one variable at a time, so that no more than a column or two is held besides.
    fn fill_term(&self, term: &Term, inputs: &Inputs<'_>, rows: &Rows, values: &mut [f64]) {
        // The entries that the variables so far have filled.
        let mut filled = rows.len();
        for (index, part) in term.parts.iter().enumerate() {
            let variable = &self.variables[part.variable];
            let width = variable.width(part.is_full);
            if index > 0 {
                (1..width).for_each(|copy| values.copy_within(..filled, copy * filled));
            }
            let mut groups = values.chunks_exact_mut(filled);
            variable.each_column(inputs, rows, part.is_full, &mut |column| {
                let group = groups.next().expect("the term has room for each column");
                if index == 0 {
                    return group.copy_from_slice(column);
                }
                for target in group.chunks_exact_mut(column.len()) {
                    target
                        .iter_mut()
                        .zip(column)
                        .for_each(|(entry, factor)| *entry *= factor);
                }
            });
            filled *= width;
        }
    }
}

fn check_name_bytes(formula: &Formula, bytes: usize) -> Result<(), Error> {
    if bytes <= MAX_NAME_BYTES {
        return Ok(());
    }
    Err(formula.error(formula.terms().fault(format!(
        "the coefficients' names would take more than the limit of {MAX_NAME_BYTES} bytes; \
         use shorter levels or fewer interactions"
    ))))
}

/// The terms with R's coding. `positions` leads from the expansion's variables to `variables`.
fn terms(expansion: &Expansion, variables: &[Variable], positions: &[usize]) -> Vec<Term> {
    let containment = Containment::new(expansion);
    // Without an intercept, the first factor takes its place.
    let mut lacks_intercept = !expansion.has_intercept;
    let mut terms = Vec::new();
    for (index, product) in expansion.terms.iter().enumerate() {
        let mut part = |&member: &usize| {
            let variable = positions[member];
            let is_full = variables[variable].is_factor() && {
                let rest: Vec<_> = product
                    .iter()
                    .copied()
                    .filter(|&other| other != member)
                    .collect();
                let is_first_to_hold = containment.holding(&rest).next() == Some(index);
                std::mem::take(&mut lacks_intercept) || is_first_to_hold
            };
            Part { variable, is_full }
        };
        let parts: Vec<_> = product.iter().map(&mut part).collect();
        let labels: Vec<_> = parts
            .iter()
            .map(|part| &*variables[part.variable].label)
            .collect();
        terms.push(Term {
            name: labels.join(":"),
            columns: 0..0,
            is_marginal: containment.holding(product).any(|other| other != index),
            parts,
        });
    }
    terms
}

/// A design matrix, one column after another, and its offset.
#[derive(Clone, Default)]
pub(crate) struct DesignMatrix {
    pub(crate) values: Vec<f64>,
    pub(crate) offset: Option<Vec<f64>>,
    rows: usize,
    columns: usize,
}

impl DesignMatrix {
    pub(crate) fn resize(&mut self, rows: usize, columns: usize) -> Result<(), Error> {
        let entries = rows.saturating_mul(columns);
        let more = entries.saturating_sub(self.values.len());
        if entries > MAX_ENTRIES || self.values.try_reserve_exact(more).is_err() {
            return Err(Error::TooLarge { rows, columns });
        }
        self.values.resize(entries, 0.0);
        (self.rows, self.columns) = (rows, columns);
        Ok(())
    }

    pub(crate) fn matrix(&self) -> Matrix<'_> {
        Matrix::column_major(&self.values, self.rows, self.columns)
            .expect("the values are resized with the shape")
    }
}

impl std::fmt::Debug for DesignMatrix {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} × {} matrix", self.rows, self.columns)
    }
}
