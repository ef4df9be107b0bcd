//! A right-hand side as the columns of a matrix.

use std::ops::Range;

use crate::formula::syntax::{Fault, Form};
use crate::formula::terms::{Containment, Expansion, expand};
use crate::limits::{MAX_CODED_COLUMNS, MAX_COLUMNS, MAX_NAME_BYTES};
use crate::shown::Shown;

use crate::variable::{Compiler, Variable};
use crate::{Error, Formula, Table};

/// A design of up to this many columns is dense, as are factors of fewer columns than the next.
/// Vector arithmetic is faster there than codes are.
const SMALL_DESIGN: usize = 24;
const FEWEST_CODED: usize = 4;

/// A term of a formula, such as `wool:tension`. The intercept is not one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    name: String,
    columns: Range<usize>,
    is_marginal: bool,
    pub(super) parts: Vec<Part>,
    /// The parts whose factors stay coded, as one code for each of their cells.
    pub(super) coded: Range<usize>,
}

/// A variable's place in a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Part {
    pub(super) variable: usize,
    /// Whether a factor keeps its first level, because no earlier term stands for it.
    pub(super) is_full: bool,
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
    pub(super) offsets: Vec<usize>,
    pub(super) has_intercept: bool,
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
        let (mut end, mut widest) = (usize::from(self.has_intercept), 0);
        for at in 0..self.terms.len() {
            let parts = &self.terms[at].parts;
            let (width, coded) = (self.width(parts), self.codable(parts));
            widest = widest.max(self.width(&parts[coded.clone()]) * usize::from(!coded.is_empty()));
            (self.terms[at].columns, self.terms[at].coded) =
                (end..end.saturating_add(width), coded);
            end = self.terms[at].columns.end;
            self.check_size(&self.terms[at], widest)?;
        }
        if end <= SMALL_DESIGN {
            self.terms.iter_mut().for_each(|term| term.coded = 0..0);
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

    /// How many columns the product of these variables has.
    pub(super) fn width(&self, parts: &[Part]) -> usize {
        let widths = parts
            .iter()
            .map(|it| self.variables[it.variable].width(it.is_full));
        widths.fold(1, usize::saturating_mul)
    }

    /// The widest run of parts that are indicators of levels or single columns. Its cells are
    /// evenly spaced among the term's columns.
    fn codable(&self, parts: &[Part]) -> Range<usize> {
        let breaks = |part: &Part| {
            let variable = &self.variables[part.variable];
            variable.width(part.is_full) > 1 && !variable.is_indicators(part.is_full)
        };
        let mut start = 0;
        let runs = parts.split(breaks).map(|run| {
            start += run.len() + 1;
            (self.width(run), start - run.len() - 1..start - 1)
        });
        let widest = runs.filter(|it| it.0 >= FEWEST_CODED).max_by_key(|it| it.0);
        widest.map_or(0..0, |it| it.1)
    }

    /// Refuses the columns up to the end of `term`, of which one factor has the `widest` share.
    fn check_size(&self, term: &Term, widest: usize) -> Result<(), Error> {
        let (all, name) = (term.columns.end, Shown(&term.name));
        let limit = match all - widest.min(all) {
            _ if all > MAX_CODED_COLUMNS && widest > 0 => format!("{MAX_CODED_COLUMNS}"),
            rest if all.saturating_mul(rest) <= MAX_COLUMNS.pow(2) => return Ok(()),
            _ if widest == 0 => format!("{MAX_COLUMNS}"),
            _ => format!(
                "{} beside the {widest} of its widest factor",
                MAX_COLUMNS.pow(2) / all
            ),
        };
        let parts = term.parts.iter().max_by_key(|&&part| self.width(&[part]));
        let at_fault = &self.variables[parts.map_or(0, |part| part.variable)];
        Err(self.formula.error(at_fault.fault(format!(
            "the term {name} has {} columns, which takes the design past the limit of {limit}; \
             use fewer levels or interactions",
            self.width(&term.parts)
        ))))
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
            coded: 0..0,
            is_marginal: containment.holding(product).any(|other| other != index),
            parts,
        });
    }
    terms
}
