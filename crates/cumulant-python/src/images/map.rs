//! A map into NumPy's arrays, whole or in tiles.

use cumulant::{Registry, Status};
use cumulant_raster::{Region, TileSigns};
use cumulant_report::{MapSpec, MapSurvey, Reporter, Warning};
use numpy::PyReadwriteArray2;
use pyo3::prelude::*;

use super::image::{Image, region};
use crate::errors::{invalid, raised};
use crate::job::Job;
use crate::options::Options;
use crate::parts::{decoded, encoded};

/// A start and a stop of rows, and of columns.
type Tile = [(usize, usize); 2];
type Planes<'py> = Vec<PyReadwriteArray2<'py, f32>>;
/// Each one's code and message. Python adds which date or chunk they speak of.
type Warnings = Vec<(&'static str, String)>;

/// A map's settings, with its family checked once for all dates and tiles.
#[derive(Debug)]
#[pyclass(frozen, module = "cumulant._native")]
pub struct Mapper {
    spec: MapSpec,
    registry: Registry,
}

/// The fields of `cumulant._images.planes.Outline`.
#[derive(Debug, IntoPyObject)]
struct Outline {
    bands: Vec<(String, Option<String>)>,
    settings: Vec<(String, String)>,
    statuses: Vec<(u8, String)>,
    region: Tile,
    reach: usize,
    sampled_rows: Vec<usize>,
    sampled_columns: Vec<usize>,
}

#[pymethods]
impl Mapper {
    #[new]
    fn new(py: Python<'_>, job: &Job, options: Options<'_>) -> PyResult<Self> {
        let (family, mut spec) = (options.family()?, MapSpec::new(options.formula()?, ""));
        (spec.model, spec.parameter_formulas) = (options.model(&family)?, options.parameters()?.0);
        spec.method = options.choice("method")?.unwrap_or(spec.method);
        spec.window = options.count("window")?.unwrap_or(spec.window);
        spec.covariance = options.choice("covariance")?.unwrap_or(spec.covariance);
        (spec.draws, spec.test) = (options.draws()?, options.choice("test")?);
        (spec.robust, spec.region) = (options.flag("robust")?, region(&options)?);
        let outputs: Option<Vec<String>> = options.get("outputs", "a list of strings")?;
        for output in outputs.iter().flatten() {
            spec.outputs.push(output.trim().parse().map_err(raised)?);
        }
        spec.output = options.get("output", "a path")?.unwrap_or_default();
        (spec.compress, spec.preview) =
            (options.flag("compress")?, options.get("preview", "a path")?);
        let mut reporter = job.reporter();
        job.run(py, || family.make_known(&mut reporter))?;
        let registry = reporter.registry().clone();
        Ok(Self { spec, registry })
    }

    fn outline(&self, py: Python<'_>, job: &Job, image: Image) -> PyResult<Outline> {
        let found = image.run(py, job, |scene| {
            self.reporter(job).map_outline(&self.spec, scene)
        })?;
        let bands = found.bands.into_iter();
        Ok(Outline {
            bands: bands
                .map(|(output, name)| (output.to_string(), name))
                .collect(),
            settings: found.settings,
            statuses: Status::ALL
                .iter()
                .map(|it| (it.code(), it.to_string()))
                .collect(),
            region: [found.region.rows(), found.region.columns()].map(|it| (it.start, it.end)),
            reach: found.reach,
            sampled_rows: found.sampled_rows,
            sampled_columns: found.sampled_columns,
        })
    }

    fn fill(
        &self,
        py: Python<'_>,
        job: &Job,
        image: Image,
        mut planes: Planes<'_>,
    ) -> PyResult<Warnings> {
        let mut planes = slices(&mut planes)?;
        let report = image.run(py, job, |scene| {
            self.reporter(job).map_into(&self.spec, scene, &mut planes)
        })?;
        Ok(listed(report.warnings))
    }

    fn signs(
        &self,
        py: Python<'_>,
        job: &Job,
        image: Image,
        band: &str,
        tile: Tile,
    ) -> PyResult<Vec<u8>> {
        let tile = region_of(tile);
        let signs = image.run(py, job, |scene| {
            self.reporter(job).map_signs(&self.spec, scene, band, &tile)
        })?;
        encoded(&signs).map_err(raised)
    }

    fn survey(
        &self,
        py: Python<'_>,
        job: &Job,
        image: Image,
        signs: Vec<Vec<u8>>,
    ) -> PyResult<(Vec<u8>, Warnings)> {
        let signs: Vec<TileSigns> = signs
            .iter()
            .map(|it| decoded(it).map_err(raised))
            .collect::<PyResult<_>>()?;
        let report = image.run(py, job, |scene| {
            self.reporter(job).map_survey(&self.spec, scene, &signs)
        })?;
        Ok((
            encoded(&report.body).map_err(raised)?,
            listed(report.warnings),
        ))
    }

    fn fill_tile(
        &self,
        py: Python<'_>,
        job: &Job,
        image: Image,
        tile: Tile,
        survey: &[u8],
        mut planes: Planes<'_>,
    ) -> PyResult<Warnings> {
        let (tile, survey): (_, MapSurvey) = (region_of(tile), decoded(survey).map_err(raised)?);
        let mut planes = slices(&mut planes)?;
        let report = image.run(py, job, |scene| {
            self.reporter(job)
                .map_tile(&self.spec, scene, &tile, &survey, &mut planes)
        })?;
        Ok(listed(report.warnings))
    }
}

impl Mapper {
    fn reporter(&self, job: &Job) -> Reporter {
        Reporter::with_registry(self.registry.clone()).watch(job.hook())
    }
}

fn region_of([(top, bottom), (left, right)]: Tile) -> Region {
    Region::new(top..bottom, left..right)
}

fn slices<'a>(planes: &'a mut Planes<'_>) -> PyResult<Vec<&'a mut [f32]>> {
    planes
        .iter_mut()
        .map(|it| it.as_slice_mut().map_err(invalid))
        .collect()
}

fn listed(warnings: Vec<Warning>) -> Warnings {
    warnings
        .into_iter()
        .map(|it| (it.code, it.message))
        .collect()
}
