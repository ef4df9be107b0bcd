//! A fit at every pixel, written to a file or to memory.

use std::path::PathBuf;

use cumulant::{Correlogram, Glm, Obstacle, Substitution, TestKind};
use cumulant_raster::geotiff::Compression;
use cumulant_raster::{Map, MapReport, NamedBand, Outline, Output, Region, Scene, TileSigns};
use serde::{Deserialize, Serialize};

use crate::choice::by_name;
use crate::error::refuse_if;
use crate::reporter::Log;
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

    fn is_spatial(&self) -> bool {
        self.covariance == CovarianceKind::Spatial
    }

    fn test_kind(&self) -> TestKind {
        self.test.unwrap_or(TestKind::Wald)
    }

    fn build(&self, model: Glm) -> Result<Map, Error> {
        let mut map = Map::new(model, self.formula.parse()?)
            .window(self.window)
            .test(self.test_kind())
            .spatial(self.is_spatial())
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

/// What each tile of a map needs to know of the whole scene. It comes from
/// [`Reporter::map_survey`], and serialises for other processes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MapSurvey {
    correlogram: Option<Correlogram>,
}

impl Reporter {
    /// Fits the window around every pixel of some bands, and writes the results.
    ///
    /// # Errors
    ///
    /// As [`Map::run`], and if the bands cannot be opened or a name is unknown.
    pub fn map(&self, spec: &MapSpec, bands: Vec<NamedBand>) -> Result<Report<MapOutcome>, Error> {
        self.with_map(spec, |map, model, log| {
            let mut scene = log.reading(|log| open_scene(bands, log))?;
            let written = log.fitting(|| map.run(&mut scene, &spec.output))?;
            Ok(spec.conclude(model, &scene, &written, log))
        })
    }

    /// What a map of this scene will be, if its settings are valid. No pixel is read.
    ///
    /// # Errors
    ///
    /// As [`Map::outline`], and if a name is unknown.
    pub fn map_outline(&self, spec: &MapSpec, scene: &Scene) -> Result<Outline, Error> {
        let report = self.with_map(spec, |map, _, _| Ok(map.outline(scene)?));
        report.map(|it| it.body)
    }

    /// As [`map`](Self::map), of any scene, into one plane for each of the
    /// [outline](Self::map_outline)'s bands. It writes the [file](MapSpec::output) too, unless that
    /// path is empty.
    ///
    /// ```
    /// use cumulant_report::cumulant_raster::{MemoryBand, Scene, geotiff::Grid};
    /// use cumulant_report::{MapSpec, Reporter};
    ///
    /// let vv = MemoryBand::new("vv", Vec::from_iter((0..600).map(|i| 1 + i * 5 % 23)));
    /// let mut scene = Scene::in_memory(Grid::new(30, 20), [vv])?;
    /// let mut planes = [[0.0; 600]; 4];
    ///
    /// let mut slices = planes.each_mut().map(|plane| &mut plane[..]);
    /// let report = Reporter::new().map_into(&MapSpec::new("vv ~ 1", ""), &mut scene, &mut slices)?;
    /// assert_eq!(report.body.bands[1], "std_error:(Intercept)");
    /// assert!((planes[1][31] - 1.0 / 6.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Map::fill`], and if a name is unknown.
    pub fn map_into(
        &self,
        spec: &MapSpec,
        scene: &mut Scene,
        planes: &mut [&mut [f32]],
    ) -> Result<Report<MapOutcome>, Error> {
        let file = Some(spec.output.as_path()).filter(|it| !it.as_os_str().is_empty());
        self.with_map(spec, |map, model, log| {
            let written = log.fitting(|| map.fill(scene, planes, file))?;
            Ok(spec.conclude(model, scene, &written, log))
        })
    }

    /// The first step of a map in tiles: [`Map::count_signs`].
    ///
    /// # Errors
    ///
    /// As that, and if a name is unknown.
    pub fn map_signs(
        &self,
        spec: &MapSpec,
        scene: &mut Scene,
        band: &str,
        tile: &Region,
    ) -> Result<TileSigns, Error> {
        let report = self.with_map(spec, |map, _, _| Ok(map.count_signs(scene, band, tile)?));
        report.map(|it| it.body)
    }

    /// The second: [`Map::survey`], with the warnings about the scene that a whole map gives.
    ///
    /// # Errors
    ///
    /// As that, and if a name is unknown.
    pub fn map_survey(
        &self,
        spec: &MapSpec,
        scene: &mut Scene,
        signs: &[TileSigns],
    ) -> Result<Report<MapSurvey>, Error> {
        self.with_map(spec, |map, _, log| {
            let found = log.fitting(|| map.survey(scene, signs))?;
            spec.warn_of_scene(&found, log);
            let correlogram = found.correlogram().filter(|_| spec.is_spatial()).cloned();
            Ok(MapSurvey { correlogram })
        })
    }

    /// The last: [`Map::fill_tile`]. No file is written, and the report speaks of the tile alone.
    ///
    /// # Errors
    ///
    /// As that, and if a name is unknown.
    pub fn map_tile(
        &self,
        spec: &MapSpec,
        scene: &mut Scene,
        tile: &Region,
        survey: &MapSurvey,
        planes: &mut [&mut [f32]],
    ) -> Result<Report<MapOutcome>, Error> {
        self.with_map(spec, |map, model, log| {
            let correlogram = survey.correlogram.as_ref();
            let written = log.fitting(|| map.fill_tile(scene, tile, correlogram, planes))?;
            spec.warn_of_tests(&written, log);
            Ok(spec.outcome(model, tile, &written))
        })
    }

    /// Makes a report of some `work` with the map that `spec` describes, and its model.
    fn with_map<T>(
        &self,
        spec: &MapSpec,
        work: impl FnOnce(Map, &Glm, &mut Log<'_>) -> Result<T, Error>,
    ) -> Result<Report<T>, Error> {
        spec.draws.check(spec.method, false)?;
        let design = DesignSpec {
            parameter_formulas: spec.parameter_formulas.clone(),
            ..DesignSpec::default()
        };
        let model = spec.model.build(&self.registry, &design)?;
        let model = model.estimator(spec.draws.estimator(spec.method));
        refuse_if(
            !spec.is_spatial() && spec.covariance != CovarianceKind::Model,
            "--covariance: a window has too few pixels for that one; choose model or spatial",
        )?;
        self.report(|log| work(spec.build(log.watched(model.clone()))?, &model, log))
    }
}

impl MapSpec {
    /// The outcome of a whole map, whose warnings are logged.
    fn conclude(
        &self,
        model: &Glm,
        scene: &Scene,
        written: &MapReport,
        log: &mut Log<'_>,
    ) -> MapOutcome {
        self.warn_of_scene(written, log);
        self.warn_of_tests(written, log);
        if !written.counts().iter().any(|it| it.0.has_estimate()) {
            let message = "no pixel has an estimate; the counts of each status say why";
            log.warn(Warning::new("no_estimates", message));
        }
        let whole = Region::new(0..scene.grid().height(), 0..scene.grid().width());
        self.outcome(model, self.region.as_ref().unwrap_or(&whole), written)
    }

    fn warn_of_scene(&self, found: &MapReport, log: &mut Log<'_>) {
        let (size, is_spatial) = ([self.window; 2], self.is_spatial());
        log.warn_all(looks_warning(found.looks(), is_spatial));
        log.warn_all(correlation_warning(found.correlogram(), size, is_spatial));
    }

    fn warn_of_tests(&self, written: &MapReport, log: &mut Log<'_>) {
        let substitutions = written.substitutions().iter();
        log.warn_all(substitutions.map(|it| substitution_warning(self.test_kind(), it)));
    }

    fn outcome(&self, model: &Glm, region: &Region, written: &MapReport) -> MapOutcome {
        let (width, height) = (region.columns().len(), region.rows().len());
        let counts = || written.counts().iter();
        let share = |pixels: u64| 100.0 * pixels as f64 / (width * height) as f64;
        MapOutcome {
            output: self.output.display().to_string(),
            family: model.family().name().to_owned(),
            link: model.link().name(),
            method: model.estimator_name(),
            test: self.test_kind(),
            covariance: self.covariance,
            robust: self.robust,
            window: self.window,
            width,
            height,
            bands: written.bands().to_vec(),
            statuses: Table::default()
                .words("name", counts().map(|(status, _)| status))
                .counts("status", counts().map(|(status, _)| status.code().into()))
                .counts("pixels", counts().map(|&(_, pixels)| pixels))
                .numbers("percent", 4, counts().map(|&(_, pixels)| share(pixels))),
        }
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
