//! A design, with what reports need to know of its source.

use std::borrow::Cow;

use cumulant::{Correlogram, Covariance, Fit, Glm};
use cumulant_data::{Design, Formula, TableView};

use super::image::Pixels;
use super::parts::Surveyed;
use super::{Kind, Origin, Purpose, Source};
use crate::error::{Result, refuse_if};
use crate::reporter::Log;
use crate::{CovarianceKind, DesignSpec, Error, ErrorKind, Regression, Table};

#[derive(Debug)]
pub(crate) struct Dataset {
    pub design: Design,
    pub origin: Origin,
    /// The name and kept values of a plotted formula's covariate, if it has just one and that is numeric.
    pub sole_covariate: Option<(String, Vec<f64>)>,
    /// That of an image whose covariance is to be spatial.
    correlogram: Option<Correlogram>,
    /// How many rows a robust fit gives less weight.
    pub down_weighted: Option<u64>,
    /// The rows, if the design has none of its own.
    elsewhere: Option<Surveyed>,
}

impl Dataset {
    /// The rows of a table or a region, to fit `model` to with this covariance or these clusters.
    pub(crate) fn read(
        source: Source<'_>,
        spec: &DesignSpec,
        model: &Glm,
        (covariance, cluster): (Option<CovarianceKind>, Option<&str>),
        is_plotted: bool,
        log: &mut Log<'_>,
    ) -> Result<Self> {
        let builder = spec.builder_for(model, cluster)?;
        let (is_spatial, mut correlogram) = (covariance == Some(CovarianceKind::Spatial), None);
        let (table, origin) = match source.0 {
            Kind::Image(bands, region) => {
                let allowance = cluster.is_none().then_some(is_spatial);
                let pixels = Pixels::read(bands, region, model, &builder, allowance, log)?;
                correlogram = pixels.correlogram;
                (pixels.table.into(), Origin::Image(pixels.region))
            }
            _ => {
                let message = "--covariance spatial is for the pixels of an image; for rows that come in groups, use --cluster";
                refuse_if(is_spatial, message)?;
                source.read_table(Purpose::Fit(builder.variables().as_deref()), log)?
            }
        };
        let design = match spec.drop_separated {
            true => builder.build_unseparated(&table.clone().into_table(), model),
            false => builder.build_view(&table),
        };
        let mut dataset = Self::of(design, origin, log)?;
        dataset.correlogram = correlogram;
        dataset.sole_covariate = is_plotted
            .then(|| sole_covariate(builder.formula(), &table, &dataset.design))
            .flatten();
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
        let (table, origin) =
            source.read_table(Purpose::Fit(builder.variables().as_deref()), log)?;
        let mut table = table.into_table();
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
            correlogram: None,
            down_weighted: None,
            elsewhere: None,
        })
    }

    /// The model of `spec`, and its rows.
    pub(crate) fn prepare(
        spec: &Regression,
        source: Source<'_>,
        log: &mut Log<'_>,
    ) -> Result<(Glm, Self)> {
        let model = log.watched(spec.build(&log.reporter.registry)?);
        if let Kind::Parts(columns, parts) = source.0 {
            let (design, surveyed) =
                log.reading(|_| Surveyed::new(spec, &model, &columns, parts))?;
            let mut dataset = Self::of(Ok(design), Origin::in_memory("the table"), log)?;
            dataset.elsewhere = Some(surveyed);
            return Ok((model, dataset));
        }
        let inference = (spec.covariance, spec.cluster.as_deref());
        let mut dataset =
            log.reading(|log| Self::read(source, &spec.design, &model, inference, false, log))?;
        if spec.robust {
            dataset = log.fitting(|| dataset.made_robust(&model))?;
        }
        Ok((model, dataset))
    }

    fn made_robust(mut self, model: &Glm) -> Result<Self> {
        let given = self.design.weights().map(<[f64]>::to_vec);
        let robust = self.design.robust(model);
        self.design = robust.map_err(|it| self.origin.explain(it).about("--robust"))?;
        let weights = self.design.weights().unwrap_or_default().iter().enumerate();
        let is_lower =
            |&(row, weight): &(usize, &f64)| *weight < given.as_ref().map_or(1.0, |all| all[row]);
        self.down_weighted = Some(weights.filter(is_lower).count() as u64);
        Ok(self)
    }

    /// The fit, with the covariance of `spec`.
    pub(crate) fn fit(&self, model: &Glm, spec: &Regression, log: &mut Log<'_>) -> Result<Fit<'_>> {
        let fit = log.fitting(|| {
            let is_wrapped = !model.family().wrappers().is_empty();
            let fit = match &self.elsewhere {
                Some(rows) => self.design.fit_elsewhere(model, rows),
                None => self.design.fit(model),
            };
            let fit = fit.map_err(|it| match self.origin.explain(it) {
                error
                    if spec.design.drop_separated
                        && is_wrapped
                        && error.kind() == ErrorKind::NoEstimate =>
                {
                    error.hint("--drop-separated keeps the rows that bear on another parameter")
                }
                error => error,
            })?;
            let places: Vec<usize>;
            let (setting, covariance) = match (self.design.clusters(), spec.covariance) {
                (Some(clusters), _) => ("--cluster", Covariance::Clustered(clusters)),
                (None, None | Some(CovarianceKind::Model)) => return Ok(fit),
                (None, Some(CovarianceKind::Pearson)) => ("--covariance", Covariance::Pearson),
                (None, Some(CovarianceKind::Hc0)) => ("--covariance", Covariance::Hc0),
                (None, Some(CovarianceKind::Hc3)) => ("--covariance", Covariance::Hc3),
                (None, Some(CovarianceKind::Spatial)) => {
                    let (Some(correlogram), Origin::Image(region)) =
                        (&self.correlogram, &self.origin)
                    else {
                        unreachable!("the rows were read for this covariance");
                    };
                    places = (0..)
                        .map_while(|row| Some(self.design.place(row)?.row))
                        .collect();
                    let (places, width) = (&places[..], region.columns().len());
                    (
                        "--covariance",
                        Covariance::Spatial {
                            correlogram,
                            places,
                            width,
                        },
                    )
                }
            };
            (fit.with_covariance(covariance)).map_err(|it| Error::from(it).about(setting))
        })?;
        log.warn_all(fit.warnings());
        Ok(fit)
    }

    pub(crate) fn is_in_parts(&self) -> bool {
        self.elsewhere.is_some()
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
    table: &TableView<'_>,
    design: &Design,
) -> Option<(String, Vec<f64>)> {
    let mut names = formula.variables()?;
    // This leaves out the constant `pi`.
    names.retain(|&name| name != "pi" || table.numbers(name).is_some());
    let (&[_], &[_, name]) = (&formula.response_variables()[..], &names[..]) else {
        return None;
    };
    let values = table.numbers(name)?;
    let kept = (0..).map_while(|row| design.place(row));
    Some((name.to_owned(), kept.map(|it| values[it.row]).collect()))
}
