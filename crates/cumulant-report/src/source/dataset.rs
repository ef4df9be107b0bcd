//! A design, with what reports need to know of its source.

use std::borrow::Cow;

use cumulant::{Covariance, Fit, Glm};
use cumulant_data::{Column, Design, Formula};
use cumulant_raster::Region;

use super::{Kind, Origin, Purpose, Source, looks_warning, open_scene};
use crate::error::Result;
use crate::reporter::Log;
use crate::{CovarianceKind, DesignSpec, Error, ErrorKind, Regression, Table};

#[derive(Debug)]
pub(crate) struct Dataset {
    pub design: Design,
    pub origin: Origin,
    /// The name and kept values of the formula's covariate, if it has just one and that is numeric.
    pub sole_covariate: Option<(String, Vec<f64>)>,
}

impl Dataset {
    /// The rows of a table or a region, to fit `model` to.
    pub(crate) fn read(
        source: Source<'_>,
        spec: &DesignSpec,
        model: &Glm,
        cluster: Option<&str>,
        log: &mut Log<'_>,
    ) -> Result<Self> {
        let formula: Formula = spec.formula.parse()?;
        let mut builder = spec.builder(&formula)?;
        if let Some(column) = cluster {
            builder = builder.clusters(column);
        }
        if spec.drop_invalid {
            builder = builder.drop_invalid(model.family().support());
        }
        let (table, origin) = match source.0 {
            Kind::Image(bands, region) => {
                let mut scene = open_scene(bands, log)?;
                let whole = Region::new(0..scene.grid().height(), 0..scene.grid().width());
                let region = region.unwrap_or(whole);
                let table = scene.table_for(model, &formula, &region)?;
                log.warn_all(looks_warning(scene.looks(model, &formula, &region)?));
                (Cow::Owned(table), Origin::Image(region))
            }
            _ => source.read_table(Purpose::Fit(builder.variables().as_deref()), log)?,
        };
        let design = match spec.drop_separated {
            true => builder.build_unseparated(&table, model),
            false => builder.build(&table),
        };
        let mut dataset = Self::of(design, origin, log)?;
        dataset.sole_covariate = sole_covariate(&formula, &table, &dataset.design);
        Ok(dataset)
    }

    /// The rows of a table whose responses are to be drawn, so that it need not have any.
    pub(crate) fn covariates(
        source: Source<'_>,
        spec: &DesignSpec,
        log: &mut Log<'_>,
    ) -> Result<Self> {
        let mut formula: Formula = spec.formula.parse()?;
        let builder = spec.builder(&formula)?;
        let (mut table, origin) =
            source.read_table(Purpose::Fit(builder.variables().as_deref()), log)?;
        if !formula.has_response() {
            formula = format!("`(drawn)` {}", spec.formula).parse()?;
        }
        // A response that is there stays, since `cbind` also gives the trials.
        if let [response] = formula.response_variables()[..]
            && table.column(response).is_err()
            && !table.names().iter().any(|name| name == response)
        {
            let ones = vec![1.0; table.rows()];
            let whole = table.into_owned().with_column(response, ones);
            table = Cow::Owned(whole.map_err(Error::invalid)?);
        }
        Self::of(spec.builder(&formula)?.build(&table), origin, log)
    }

    fn of(
        design: Result<Design, cumulant_data::Error>,
        origin: Origin,
        log: &mut Log<'_>,
    ) -> Result<Self> {
        let design = design.map_err(|it| origin.explain(it))?;
        log.warn_all(design.warnings().iter().map(|it| origin.warning(it)));
        Ok(Self {
            design,
            origin,
            sole_covariate: None,
        })
    }

    /// The model of `spec`, and its rows.
    pub(crate) fn prepare(
        spec: &Regression,
        source: Source<'_>,
        log: &mut Log<'_>,
    ) -> Result<(Glm, Self)> {
        let model = log.watched(spec.build(&log.reporter.registry)?);
        let cluster = spec.cluster.as_deref();
        let dataset = log.reading(|log| Self::read(source, &spec.design, &model, cluster, log))?;
        Ok((model, dataset))
    }

    /// The fit, with the covariance of `spec`.
    pub(crate) fn fit(&self, model: &Glm, spec: &Regression, log: &mut Log<'_>) -> Result<Fit<'_>> {
        let fit = log.fitting(|| {
            let is_wrapped = !model.family().wrappers().is_empty();
            let fit = self
                .design
                .fit(model)
                .map_err(|it| match self.origin.explain(it) {
                    error
                        if spec.design.drop_separated
                            && is_wrapped
                            && error.kind() == ErrorKind::NoEstimate =>
                    {
                        error.hint("--drop-separated keeps the rows that bear on another parameter")
                    }
                    error => error,
                })?;
            let (setting, covariance) = match (self.design.clusters(), spec.covariance) {
                (Some(clusters), _) => ("--cluster", Covariance::Clustered(clusters)),
                (None, None | Some(CovarianceKind::Model)) => return Ok(fit),
                (None, Some(CovarianceKind::Pearson)) => ("--covariance", Covariance::Pearson),
                (None, Some(CovarianceKind::Hc0)) => ("--covariance", Covariance::Hc0),
                (None, Some(CovarianceKind::Hc3)) => ("--covariance", Covariance::Hc3),
            };
            (fit.with_covariance(covariance)).map_err(|it| Error::from(it).about(setting))
        })?;
        log.warn_all(fit.warnings());
        Ok(fit)
    }

    /// How many observations each row stands for: none if its weight is zero.
    pub(crate) fn counts(&self) -> Vec<f64> {
        let (weights, frequencies) = (self.design.weights(), self.design.frequencies());
        let count = |row: usize| match weights.is_none_or(|it| it[row] > 0.0) {
            true => frequencies.map_or(1.0, |it| it[row]),
            false => 0.0,
        };
        (0..self.design.rows()).map(count).collect()
    }

    /// Where a row of the design is in its source, in words.
    pub(crate) fn describe(&self, row: usize) -> String {
        let place = self.design.place(row);
        place.map_or(String::new(), |it| self.origin.describe(it))
    }

    /// Where each row of the design is in its source, as the first columns of a table.
    pub(crate) fn places(&self) -> Table {
        let places = (0..).map_while(|row| self.design.place(row));
        self.origin.columns(places.map(|it| (it.row, it.line)))
    }
}

fn sole_covariate(
    formula: &Formula,
    table: &cumulant_data::Table,
    design: &Design,
) -> Option<(String, Vec<f64>)> {
    let mut names = formula.variables()?;
    // This leaves out the constant `pi`.
    names.retain(|name| table.column(name).is_ok());
    let (&[_], &[_, name]) = (&formula.response_variables()[..], &names[..]) else {
        return None;
    };
    let Ok(Column::Numbers(values)) = table.column(name) else {
        return None;
    };
    let kept = (0..).map_while(|row| design.place(row));
    Some((name.to_owned(), kept.map(|it| values[it.row]).collect()))
}
