//! A design, with what reports need to know of its source.

use std::path::Path;

use cumulant::{Fit, Glm};
use cumulant_data::{Column, Design, DesignBuilder, Formula, Table};
use cumulant_raster::Region;

use super::{Origin, Purpose, looks_warning, open_scene, read_table};
use crate::args::{RowArgs, SourceArgs, TableArgs};
use crate::failure::{Failure, Result};
use crate::output::{self, Console};

#[derive(Debug)]
pub struct Dataset {
    pub design: Design,
    pub origin: Origin,
    /// The name and kept values of the formula's covariate, if it has just one and that is numeric.
    pub sole_covariate: Option<(String, Vec<f64>)>,
}

impl Dataset {
    /// The rows of a table or a region, to fit `model` to.
    pub fn read(
        source: &SourceArgs,
        model: &Glm,
        rows: &RowArgs,
        cluster: Option<&str>,
        console: &mut Console,
    ) -> Result<Self> {
        let formula: Formula = source.formula.parse()?;
        let mut builder = builder(&formula, rows)?;
        if let Some(column) = cluster {
            builder = builder.clusters(column);
        }
        if source.drop_invalid {
            builder = builder.drop_invalid(model.family().support());
        }
        let (table, origin) = match &source.data {
            Some(path) => (
                read_table(
                    path,
                    &source.table,
                    Purpose::Fit(builder.variables().as_deref()),
                    console,
                )?,
                Origin::of_path(path),
            ),
            None => {
                let mut scene = open_scene(&source.image, console)?;
                let whole = Region::new(0..scene.grid().height(), 0..scene.grid().width());
                let region = source.region.clone().unwrap_or(whole);
                let table = scene.table(&formula, &region)?;
                console.warn_all(looks_warning(scene.looks(model, &formula, &region)?));
                (table, Origin::Image(region))
            }
        };
        let mut dataset = Self::build(&builder, &table, origin, console)?;
        dataset.sole_covariate = sole_covariate(&formula, &table, &dataset.design);
        Ok(dataset)
    }

    /// The rows of a table whose responses are to be drawn, so that it need not have any.
    pub fn covariates(
        path: &Path,
        args: &TableArgs,
        text: &str,
        rows: &RowArgs,
        console: &mut Console,
    ) -> Result<Self> {
        let mut formula: Formula = text.parse()?;
        let mut table = read_table(
            path,
            args,
            Purpose::Fit(builder(&formula, rows)?.variables().as_deref()),
            console,
        )?;
        if !formula.has_response() {
            formula = format!("`(drawn)` {text}").parse()?;
        }
        // A response that is there stays, since `cbind` also gives the trials.
        if let [response] = formula.response_variables()[..]
            && table.column(response).is_err()
            && !table.names().iter().any(|name| name == response)
        {
            let ones = vec![1.0; table.rows()];
            table = table.with_column(response, ones).map_err(Failure::usage)?;
        }
        Self::build(
            &builder(&formula, rows)?,
            &table,
            Origin::of_path(path),
            console,
        )
    }

    fn build(
        builder: &DesignBuilder,
        table: &Table,
        origin: Origin,
        console: &mut Console,
    ) -> Result<Self> {
        let design = builder
            .build(table)
            .map_err(|error| origin.explain(error))?;
        console.warn_all(
            design
                .warnings()
                .iter()
                .map(|warning| origin.warning(warning)),
        );
        Ok(Self {
            design,
            origin,
            sole_covariate: None,
        })
    }

    pub fn fit(&self, model: &Glm) -> Result<Fit<'_>> {
        self.design
            .fit(model)
            .map_err(|error| self.origin.explain(error))
    }

    /// Where a row of the design is in its source, in words.
    pub fn describe(&self, row: usize) -> String {
        let place = self.design.place(row);
        place
            .map(|place| self.origin.describe(place))
            .unwrap_or_default()
    }

    /// Where each row of the design is in its source, as the first columns of a table.
    pub fn places(&self) -> output::Table {
        self.origin
            .columns((0..).map_while(|row| self.design.place(row)))
    }
}

fn builder(formula: &Formula, rows: &RowArgs) -> Result<DesignBuilder> {
    let mut builder = DesignBuilder::new(formula.clone());
    if let Some(text) = &rows.dispersion_formula {
        let fault = |error| Failure::usage(error).about("--dispersion-formula");
        builder = builder.dispersion(text.parse().map_err(fault)?);
    }
    if let Some(column) = &rows.weights {
        builder = builder.weights(column);
    }
    if let Some(column) = &rows.frequencies {
        builder = builder.frequencies(column);
    }
    Ok(builder)
}

fn sole_covariate(formula: &Formula, table: &Table, design: &Design) -> Option<(String, Vec<f64>)> {
    let mut names = formula.variables()?;
    // This leaves out the constant `pi`.
    names.retain(|name| table.column(name).is_ok());
    let (&[_], &[_, name]) = (&formula.response_variables()[..], &names[..]) else {
        return None;
    };
    let Ok(Column::Numbers(values)) = table.column(name) else {
        return None;
    };
    let kept = (0..)
        .map_while(|row| design.place(row))
        .map(|place| values[place.row]);
    Some((name.to_owned(), kept.collect()))
}
