//! A fit at every pixel, written to a file.

use std::path::PathBuf;

use cumulant::{Obstacle, Substitution, TestKind};
use cumulant_raster::geotiff::Compression;
use cumulant_raster::{Map, NamedBand, Output};
use serde::Serialize;

use crate::choice::by_name;
use crate::source::{looks_warning, open_scene};
use crate::spec::parameter_formula;
use crate::text::counted;
use crate::{
    Choice, DesignSpec, Draws, Error, Method, ModelSpec, Report, Reporter, Table, Warning,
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
    /// Whether to compress it.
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
            compress: false,
            preview: None,
        }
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
    /// The side of the window.
    pub window: usize,
    /// The image's width.
    pub width: usize,
    /// The image's height.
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
        let test = spec.test.unwrap_or(TestKind::Wald);
        self.report(|log| {
            let mut map = Map::new(log.watched(model.clone()), spec.formula.parse()?)
                .window(spec.window)
                .test(test);
            for (name, text) in &spec.parameter_formulas {
                map = map.parameter(name, parameter_formula(name, text)?);
            }
            if !spec.outputs.is_empty() {
                map = map.outputs(&spec.outputs);
            } else if spec.test.is_some() {
                let mut outputs = Output::DEFAULT.to_vec();
                outputs.insert(2, Output::PValue);
                map = map.outputs(&outputs);
            }
            if spec.compress {
                map = map.compression(Compression::Deflate);
            }
            if let Some(path) = &spec.preview {
                map = map.preview(path);
            }
            let mut scene = log.reading(|log| open_scene(bands, log))?;
            let written = log.fitting(|| map.run(&mut scene, &spec.output))?;

            let counts = || written.counts().iter();
            log.warn_all(looks_warning(written.looks()));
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
            let (width, height) = (scene.grid().width(), scene.grid().height());
            let share = |pixels: u64| 100.0 * pixels as f64 / (width * height) as f64;
            Ok(MapOutcome {
                output: spec.output.display().to_string(),
                family: model.family().name().to_owned(),
                link: model.link().name(),
                method: model.estimator_name(),
                test,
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
