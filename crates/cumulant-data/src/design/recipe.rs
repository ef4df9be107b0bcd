//! All that turns a table's rows into rows of the design, at a fit and afterwards.

use cumulant::Data;

use super::layout::{DesignMatrix, Layout};
use crate::table::Lines;
use crate::variable::input::{Input, Inputs, Kind};
use crate::variable::rows::Rows;
use crate::variable::{Budget, Variable};
use crate::{Error, Formula, Table};

/// The location's terms and the dispersion's, compiled against one table.
#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub(crate) location: Layout,
    pub(crate) dispersion: Option<Layout>,
    /// That table's columns, with the type of each that a term or an offset reads.
    pub(crate) columns: Vec<(String, Option<Kind>)>,
}

/// The matrices and offsets of some rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Matrices {
    pub(crate) location: DesignMatrix,
    pub(crate) dispersion: Option<DesignMatrix>,
}

impl Recipe {
    pub(crate) fn new(
        formula: &Formula,
        dispersion: Option<&Formula>,
        table: &Table,
    ) -> Result<Self, Error> {
        if let Some(dispersion) = dispersion
            && let Some(response) = dispersion.response()
        {
            let reason = "a dispersion formula has no response; begin it with ~";
            return Err(dispersion.error(response.fault(reason)));
        }
        let layout = |terms| Layout::new(terms, formula, table);
        let mut recipe = Self {
            location: layout(formula)?,
            dispersion: dispersion.map(layout).transpose()?,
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
        [&self.location].into_iter().chain(&self.dispersion)
    }

    pub(crate) fn layouts_mut(&mut self) -> impl Iterator<Item = &mut Layout> {
        [&mut self.location].into_iter().chain(&mut self.dispersion)
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.layouts().flat_map(|layout| &layout.variables)
    }

    /// Learns what the variables take from all rows, before any is dropped.
    pub(crate) fn learn_constants(&mut self, inputs: &Inputs<'_>) -> Result<(), Error> {
        self.layouts_mut().try_for_each(|layout| {
            let budget = Budget::default();
            layout.each_variable(|variable| variable.learn_constants(inputs, &budget))
        })
    }

    /// Learns the bases and levels, and so the columns.
    pub(crate) fn learn(
        &mut self,
        inputs: &Inputs<'_>,
        rows: &Rows,
        lines: &Lines,
    ) -> Result<(), Error> {
        for layout in self.layouts_mut() {
            layout.each_variable(|variable| variable.check_scalings())?;
            for variable in &layout.variables {
                variable.check_finite(inputs, rows, lines)?;
            }
            layout.each_variable(|variable| variable.learn(inputs, rows))?;
            for variable in &layout.variables {
                variable.check_seen(inputs, rows, lines)?;
            }
            layout.each_variable(|variable| variable.check_levels())?;
            layout.arrange()?;
        }
        Ok(())
    }

    pub(crate) fn fill(&self, inputs: &Inputs<'_>, rows: &Rows) -> Result<Matrices, Error> {
        let fill = |layout: &Layout| {
            let mut filled = DesignMatrix::default();
            layout.fill(inputs, rows, &mut filled).map(|()| filled)
        };
        Ok(Matrices {
            location: fill(&self.location)?,
            dispersion: self.dispersion.as_ref().map(fill).transpose()?,
        })
    }
}

impl Matrices {
    pub(crate) fn data<'a>(&'a self, response: &'a [f64]) -> Data<'a> {
        let mut data = Data::new(self.location.matrix(), response);
        if let Some(offset) = &self.location.offset {
            data = data.offset(offset);
        }
        if let Some(dispersion) = &self.dispersion {
            data = data.dispersion_covariates(dispersion.matrix());
            if let Some(offset) = &dispersion.offset {
                data = data.dispersion_offset(offset);
            }
        }
        data
    }
}
