//! A fit at every pixel, written to a file.

use std::path::PathBuf;

use cumulant::{Glm, Obstacle, Substitution, TestKind};
use cumulant_raster::geotiff::Compression;
use cumulant_raster::{Map, NamedBand, Output, Region};
use serde::Serialize;

use crate::choice::by_name;
use crate::error::refuse_if;
use crate::source::{correlation_warning, looks_warning, open_scene};
use crate::spec::parameter_formula;
use crate::text::counted;
use crate::{
    Choice, CovarianceKind, DesignSpec, Draws, Error, Method, ModelSpec, Report, Reporter, Table,
    Warning,
};

/// What [`Reporter::map`] fits and writes. See [`Map`] for more on each setting.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MapSpec {
    /// The model in R's notation, of the bands' names.
    pub formula: String,
    /// Other parameters' covariates, as in [`DesignSpec::parameter_formulas`].
    pub parameter_formulas: Vec<(String, String)>,
    /// The family and links.
    pub model: ModelSpec,
    /// The estimator.
    pub method: Method,
    /// The bootstrap's settings.
    pub draws: Draws,
    /// The side of the square window.
    pub window: usize,
    /// The GeoTIFF to write.
    pub output: PathBuf,
    /// What to write there. If this is empty: the default outputs, and p-values if there is a `test`.
    pub outputs: Vec<Output>,
    /// The test behind the p-values; Wald's if there is none.
    pub test: Option<TestKind>,
    /// The standard errors: the model's, or spatial ones.
    pub covariance: CovarianceKind,
    /// Whether to refit each window with less weight on outliers.
    pub robust: bool,
    /// The part of the scene to map; all of it by default.
    pub region: Option<Region>,
    /// Whether to compress the output.
    pub compress: bool,
    /// A PNG to draw its bands in.
    pub preview: Option<PathBuf>,
}

impl MapSpec {
    /// Rayleigh fits by Firth's estimator, in 3 × 3 windows.
    pub fn new(formula: impl Into<String>, output: impl Into<PathBuf>) -> Self {
        Self {
            formula: formula.into(),
            parameter_formulas: Vec::new(),
            model: ModelSpec::new("rayleigh"),
            method: Method::Firth,
            draws: Draws::default(),
            window: 3,
            output: output.into(),
            outputs: Vec::new(),
            test: None,
            covariance: CovarianceKind::Model,
            robust: false,
            region: None,
            compress: false,
            preview: None,
        }
    }

    fn build(&self, model: Glm) -> Result<Map, Error> {
        let mut map = Map::new(model, self.formula.parse()?)
            .window(self.window)
            .test(self.test.unwrap_or(TestKind::Wald))
            .spatial(self.covariance == CovarianceKind::Spatial)
            .robust(self.robust);
        for (name, text) in &self.parameter_formulas {
            map = map.parameter(name, parameter_formula(name, text)?);
        }
        if !self.outputs.is_empty() {
            map = map.outputs(&self.outputs);
        } else if self.test.is_some() {
            let mut outputs = Output::DEFAULT.to_vec();
            outputs.insert(2, Output::PValue);
            map = map.outputs(&outputs);
        }
        if self.compress {
            map = map.compression(Compression::Deflate);
        }
        map = self.preview.iter().fold(map, Map::preview);
        map = self.region.iter().cloned().fold(map, Map::region);
        Ok(self
            .notes()
            .into_iter()
            .fold(map, |map, (name, value)| map.note(name, value)))
    }

    /// The settings that a map cannot read from its model.
    fn notes(&self) -> Vec<(String, String)> {
        let (model, draws) = (
            &self.model,
            (self.method == Method::Bootstrap).then_some(self.draws),
        );
        let number = |value: Option<f64>| value.map(|it| it.to_string());
        let single = [
            ("DISPERSION", number(model.dispersion)),
            ("DISPERSION_LINK", model.dispersion_link.clone()),
            ("ZEROS", model.wrapping.zeros.map(|it| it.name().to_owned())),
            ("CENSOR_BELOW", number(model.wrapping.censor_below)),
            ("CENSOR_ABOVE", number(model.wrapping.censor_above)),
            ("REPLICATES", draws.map(|it| it.replicates().to_string())),
            ("SEED", draws.map(|it| it.seed().to_string())),
        ];
        let given = single
            .into_iter()
            .filter_map(|(name, value)| Some((name.to_owned(), value?)));
        let known = model
            .known
            .iter()
            .map(|(name, value)| (format!("KNOWN_{name}"), value.to_string()));
        let links = model
            .parameter_links
            .iter()
            .map(|(name, link)| (format!("LINK_{name}"), link.clone()));
        given
            .chain(known)
            .chain(links)
            .map(|(name, value)| (name.to_uppercase(), value))
            .collect()
    }
}

/// What a map wrote, and how its fits ended.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MapOutcome {
    /// The file.
    pub output: String,
    /// The family's name.
    pub family: String,
    /// The link's name.
    pub link: String,
    /// The estimator's name.
    pub method: String,
    /// The test behind any p-values.
    #[serde(serialize_with = "by_name")]
    pub test: TestKind,
    /// Where the standard errors are from.
    #[serde(serialize_with = "by_name")]
    pub covariance: CovarianceKind,
    /// Whether outliers were given less weight.
    pub robust: bool,
    /// The side of the window.
    pub window: usize,
    /// The map's width.
    pub width: usize,
    /// The map's height.
    pub height: usize,
    /// The descriptions of the file's bands.
    pub bands: Vec<String>,
    /// Each `status` that occurs, with its `name`, its `pixels` and their `percent`.
    pub statuses: Table,
}

impl Reporter {
    /// Fits the window around every pixel of some bands, and writes the results.
    ///
    /// # Errors
    ///
    /// As [`Map::run`], and if the bands cannot be opened or a name is unknown.
    pub fn map(&self, spec: &MapSpec, bands: Vec<NamedBand>) -> Result<Report<MapOutcome>, Error> {
        spec.draws.check(spec.method, false)?;
        let design = DesignSpec {
            parameter_formulas: spec.parameter_formulas.clone(),
            ..DesignSpec::default()
        };
        let model = spec.model.build(&self.registry, &design)?;
        let model = model.estimator(spec.draws.estimator(spec.method));
        let (test, is_spatial) = (
            spec.test.unwrap_or(TestKind::Wald),
            spec.covariance == CovarianceKind::Spatial,
        );
        let message =
            "--covariance: a window has too few pixels for that one; choose model or spatial";
        refuse_if(
            !is_spatial && spec.covariance != CovarianceKind::Model,
            message,
        )?;
        self.report(|log| {
            let map = spec.build(log.watched(model.clone()))?;
            let mut scene = log.reading(|log| open_scene(bands, log))?;
            let written = log.fitting(|| map.run(&mut scene, &spec.output))?;

            let counts = || written.counts().iter();
            log.warn_all(looks_warning(written.looks(), is_spatial));
            log.warn_all(correlation_warning(
                written.correlogram(),
                [spec.window; 2],
                is_spatial,
            ));
            log.warn_all(
                written
                    .substitutions()
                    .iter()
                    .map(|it| substitution_warning(test, it)),
            );
            if !counts().any(|(status, _)| status.has_estimate()) {
                let message = "no pixel has an estimate; the counts of each status say why";
                log.warn(Warning::new("no_estimates", message));
            }
            let whole = Region::new(0..scene.grid().height(), 0..scene.grid().width());
            let region = spec.region.as_ref().unwrap_or(&whole);
            let (width, height) = (region.columns().len(), region.rows().len());
            let share = |pixels: u64| 100.0 * pixels as f64 / (width * height) as f64;
            Ok(MapOutcome {
                output: spec.output.display().to_string(),
                family: model.family().name().to_owned(),
                link: model.link().name(),
                method: model.estimator_name(),
                test,
                covariance: spec.covariance,
                robust: spec.robust,
                window: spec.window,
                width,
                height,
                bands: written.bands().to_vec(),
                statuses: Table::default()
                    .words("name", counts().map(|(status, _)| status))
                    .counts("status", counts().map(|(status, _)| status.code().into()))
                    .counts("pixels", counts().map(|&(_, pixels)| pixels))
                    .numbers("percent", 4, counts().map(|&(_, pixels)| share(pixels))),
            })
        })
    }
}

fn substitution_warning(test: TestKind, found: &Substitution) -> Warning {
    let figure = format!(
        "{} test in {}",
        test.name(),
        counted(found.problems as usize, "window")
    );
    let given = match (found.given, found.obstacle) {
        (TestKind::Wald, _) => "Wald's",
        (_, Obstacle::Separation | Obstacle::NoMaximum) => "the penalised likelihood ratio's",
        _ => "the likelihood ratio's",
    };
    Warning::unavailable(
        &figure,
        format_args!("{}; the p-value there is {given}", found.obstacle),
    )
}
