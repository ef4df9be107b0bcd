//! All that turns a table's rows into rows of the design, at a fit and afterwards.

use cumulant::Data;

use super::layout::Layout;
use super::matrix::DesignMatrix;
use crate::table::Lines;
use crate::variable::input::{Input, Inputs, Kind};
use crate::variable::pool::Pools;
use crate::variable::rows::Rows;
use crate::variable::{Budget, Variable};
use crate::{Error, Formula, Table};

/// Which parameter after the location some terms are for: the one of this name, or else the second.
pub(crate) type Owner = Option<String>;

/// Each parameter's terms, compiled against one table.
#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub(crate) location: Layout,
    pub(crate) others: Vec<(Owner, Layout)>,
    /// That table's columns, with the type of each that a term or an offset reads.
    pub(crate) columns: Vec<(String, Option<Kind>)>,
}

/// The matrices and offsets of some rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Matrices {
    pub(crate) location: DesignMatrix,
    pub(crate) others: Vec<(Owner, DesignMatrix)>,
}

impl Recipe {
    pub(crate) fn new(
        formula: &Formula,
        others: &[(Owner, Formula)],
        table: &Table,
    ) -> Result<Self, Error> {
        let other = |(owner, terms): &(Owner, Formula)| {
            Ok((owner.clone(), other_layout(owner, terms, formula, table)?))
        };
        let mut recipe = Self {
            location: Layout::new(formula, formula, table)?,
            others: others.iter().map(other).collect::<Result<_, Error>>()?,
            columns: Vec::new(),
        };
        let mut columns: Vec<_> = table
            .names()
            .iter()
            .map(|name| (name.clone(), None))
            .collect();
        for &column in recipe.variables().flat_map(|variable| &variable.columns) {
            let (name, kind) = &mut columns[column];
            if kind.is_none() {
                *kind = Some(Input::from(table.column_or_levels(name)?).kind());
            }
        }
        recipe.columns = columns;
        Ok(recipe)
    }

    pub(crate) fn layouts(&self) -> impl Iterator<Item = &Layout> {
        [&self.location]
            .into_iter()
            .chain(self.others.iter().map(|it| &it.1))
    }

    pub(crate) fn layouts_mut(&mut self) -> impl Iterator<Item = &mut Layout> {
        [&mut self.location]
            .into_iter()
            .chain(self.others.iter_mut().map(|it| &mut it.1))
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.layouts().flat_map(|layout| &layout.variables)
    }

    /// Learns what the variables take from all rows, before any is dropped.
    pub(crate) fn learn_constants(
        &mut self,
        inputs: &Inputs<'_>,
        pools: &Pools<'_>,
    ) -> Result<(), Error> {
        self.layouts_mut().try_for_each(|layout| {
            let budget = Budget::default();
            layout.each_variable(|variable| variable.learn_constants(inputs, &budget, pools))
        })
    }

    /// Learns the bases and levels, and so the columns.
    pub(crate) fn learn(
        &mut self,
        inputs: &Inputs<'_>,
        rows: &Rows,
        lines: &Lines,
        pools: &Pools<'_>,
    ) -> Result<(), Error> {
        for layout in self.layouts_mut() {
            layout.each_variable(|variable| variable.check_scalings())?;
            for variable in &layout.variables {
                variable.check_finite(inputs, rows, lines)?;
            }
            layout.each_variable(|variable| variable.learn(inputs, rows, pools))?;
            if pools.is_waiting() {
                continue;
            }
            for variable in &layout.variables {
                variable.check_seen(inputs, rows, lines)?;
            }
            layout.each_variable(|variable| variable.check_levels())?;
            layout.arrange()?;
        }
        Ok(())
    }

    pub(crate) fn fill(&self, inputs: &Inputs<'_>, rows: &Rows) -> Result<Matrices, Error> {
        let fill = |layout: &Layout| layout.matrix(inputs, rows);
        let other = |(owner, layout): &(Owner, Layout)| Ok((owner.clone(), fill(layout)?));
        Ok(Matrices {
            location: fill(&self.location)?,
            others: self
                .others
                .iter()
                .map(other)
                .collect::<Result<_, Error>>()?,
        })
    }
}

impl Matrices {
    pub(crate) fn data<'a>(&'a self, response: &'a [f64]) -> Data<'a> {
        let mut data = Data::new(self.location.matrix(), response);
        if let Some(offset) = &self.location.offset {
            data = data.offset(offset);
        }
        for (owner, filled) in &self.others {
            let offset = filled.offset.as_deref().into_iter();
            data = match owner {
                None => offset.fold(
                    data.dispersion_covariates(filled.matrix()),
                    Data::dispersion_offset,
                ),
                Some(name) => offset.fold(
                    data.parameter_covariates(name, filled.matrix()),
                    |data, it| data.parameter_offset(name, it),
                ),
            };
        }
        data
    }
}

/// The `terms` of a parameter after the location, whose own formula is `main`.
pub(crate) fn other_layout(
    owner: &Owner,
    terms: &Formula,
    main: &Formula,
    table: &Table,
) -> Result<Layout, Error> {
    if let Some(response) = terms.response() {
        let name = owner.as_deref().unwrap_or("dispersion");
        return Err(terms
            .error(response.fault(format!("a {name} formula has no response; begin it with ~"))));
    }
    Layout::new(terms, main, table)
}

/// `data`, with the names of the other parameters' columns.
pub(crate) fn with_names<'a>(data: Data<'a>, others: &'a [(Owner, Layout)]) -> Data<'a> {
    others
        .iter()
        .fold(data, |data, (owner, layout)| match owner {
            None => data.dispersion_names(&layout.names),
            Some(name) => data.parameter_names(name, &layout.names),
        })
}
