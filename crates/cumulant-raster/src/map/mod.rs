//! A regression at every pixel of a scene, streamed from files to a file.

mod design;
mod output;
mod pace;
mod plan;
mod preview;
mod report;
mod sweep;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use cumulant::{Glm, TestKind, Windows, Work};
use cumulant_data::{Formula, NumericFormula};

use self::design::Design;
pub use self::output::Output;
use self::output::OutputBand;
use self::plan::{Footprint, Plan};
use self::preview::Preview;
pub use self::report::{MapReport, Progress};
use self::sweep::{Sweep, Watcher};
use crate::geotiff::{Compression, Writer, own_files};
use crate::looks::Sample;
use crate::{Error, Scene};

const DEFAULT_MEMORY: usize = 240_000_000;

/// A model to fit to the window around every pixel of a [`Scene`], and what to write of the fits.
///
/// Windows are clipped at the image's edge and leave out missing pixels. The result is a float32
/// GeoTIFF on the scene's grid. Where a pixel's [`Status`](cumulant::Status) has no estimate, its
/// other bands are NaN.
///
/// The scene streams through in strips, so its height does not add to the memory used. No result
/// depends on the number of threads.
///
/// # Example
///
/// ```
/// use cumulant::{Firth, Glm, Status, families::Rayleigh, links::Log};
/// use cumulant_raster::{Map, NamedBand, Output, Scene};
/// # use cumulant_raster::geotiff::{Compression, Grid, Writer};
/// # let folder = tempfile::tempdir()?;
/// # let (input, output) = (folder.path().join("in.tif"), folder.path().join("out.tif"));
/// # let band = |step| (0..600).map(|i| (1 + i * step % 23) as f32).collect::<Vec<_>>();
/// # let writer = Writer::create(&input, &Grid::new(30, 20), &["VV", "VH"], Compression::None)?;
/// # writer.write_rows(0, &[band(5), band(7)])?;
/// # writer.finish()?;
///
/// let mut scene = Scene::open([
///     NamedBand::new("vv", &input),
///     NamedBand::new("vh", &input).index(1),
/// ])?;
/// let model = Glm::new(Rayleigh, Log).estimator(Firth);
/// let report = Map::new(model, "vv ~ vh".parse()?)
///     .window(7)
///     .outputs(&[Output::Estimate, Output::Status])
///     .run(&mut scene, &output)?;
///
/// assert_eq!(report.bands(), ["estimate:(Intercept)", "estimate:vh", "status"]);
/// assert_eq!(report.counts(), [(Status::Fitted, 600)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Map {
    model: Glm,
    formula: Formula,
    parameters: Vec<(String, Formula)>,
    side: usize,
    outputs: Vec<Output>,
    test: TestKind,
    compression: Compression,
    preview: Option<PathBuf>,
    memory: usize,
}

impl Map {
    /// A map of 3 × 3 windows with the [default outputs](Output::DEFAULT), uncompressed.
    ///
    /// The formula's terms must be numeric, and depend on one pixel at a time.
    pub fn new(model: Glm, formula: Formula) -> Self {
        Self {
            model,
            formula,
            parameters: Vec::new(),
            side: 3,
            outputs: Output::DEFAULT.to_vec(),
            test: TestKind::Wald,
            compression: Compression::default(),
            preview: None,
            memory: DEFAULT_MEMORY,
        }
    }

    /// Regresses the parameter of this [name](cumulant::AnyFamily::parameter_names) on a formula
    /// that has no response.
    #[must_use]
    pub fn parameter(mut self, name: impl Into<String>, formula: Formula) -> Self {
        self.parameters.push((name.into(), formula));
        self
    }

    /// Sets the side of the square window: an odd number from 3 to 255.
    #[must_use]
    pub fn window(self, side: usize) -> Self {
        Self { side, ..self }
    }

    /// Chooses what to write, in this order. An output that is repeated is written once.
    #[must_use]
    pub fn outputs(mut self, outputs: &[Output]) -> Self {
        self.outputs.clear();
        for &output in outputs {
            if !self.outputs.contains(&output) {
                self.outputs.push(output);
            }
        }
        self
    }

    /// Sets the [test](Windows::test) behind [`Output::PValue`]; Wald's by default.
    #[must_use]
    pub fn test(self, kind: TestKind) -> Self {
        Self { test: kind, ..self }
    }

    /// Sets how the output is stored.
    #[must_use]
    pub fn compression(self, compression: Compression) -> Self {
        Self {
            compression,
            ..self
        }
    }

    /// Also writes a PNG that shows the output's bands, 48 at most, with titles and colour scales.
    #[must_use]
    pub fn preview(self, path: impl Into<PathBuf>) -> Self {
        let preview = Some(path.into());
        Self { preview, ..self }
    }

    /// Sets the bytes that the strips in hand may take together; 240 MB by default.
    ///
    /// Decoding the input takes more on top. One row of windows is held however little is allowed.
    #[must_use]
    pub fn memory(self, bytes: usize) -> Self {
        Self {
            memory: bytes,
            ..self
        }
    }

    /// Fits every pixel's window, and writes the results to `output`.
    ///
    /// # Errors
    ///
    /// If the model, formula, window or outputs do not suit each other or the scene; if the
    /// [response is largely negative](Error::NegativeResponse); if an output
    /// [is an input](Error::SameFile); if a file cannot be read or written; or if the model's
    /// [hook](Glm::watch), which counts pixels, cancels the map. No partial file is left, and one
    /// that was at `output` stays as it was.
    pub fn run(&self, scene: &mut Scene, output: impl AsRef<Path>) -> Result<MapReport, Error> {
        self.run_with_progress(scene, output, |_| ControlFlow::Continue(()))
    }

    /// As [`run`](Self::run), calling `progress` at the start and then as rows are written.
    ///
    /// The calls come one at a time, from any of the threads: several a second, unless one row
    /// takes longer. If one breaks there are no more, and the map stops when the rows in hand are
    /// done.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run), or [`Error::Cancelled`] if `progress` breaks.
    pub fn run_with_progress(
        &self,
        scene: &mut Scene,
        output: impl AsRef<Path>,
        mut progress: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<MapReport, Error> {
        self.write(scene, output.as_ref(), &mut progress)
    }

    fn write(
        &self,
        scene: &mut Scene,
        path: &Path,
        watcher: Watcher<'_>,
    ) -> Result<MapReport, Error> {
        let preparation = scene.preparation(&self.formula)?.suited_to(&self.model);
        let mut formula = NumericFormula::new(&self.formula, scene.names())?;
        for (name, terms) in &self.parameters {
            formula = formula.parameter(name, terms)?;
        }
        let pixels = scene.grid().width() as u64 * scene.grid().height() as u64;
        let (model, meter) = self.model.metered(Work::Pixels, pixels);
        let (bands, coefficients) = self.bands(&formula, scene.names().len())?;
        self.check_paths(scene, path)?;

        let grid = scene.grid();
        let (width, height) = (grid.width(), grid.height());
        let descriptions: Vec<_> = bands.iter().map(|band| band.description.clone()).collect();
        let preview = self.preview.as_deref();
        let mut preview = preview
            .map(|path| Preview::create(path, grid, &bands))
            .transpose()?;
        let writer = Writer::create(path, grid, &descriptions, self.compression)?;
        let sample = Sample::new(&model, width, height);
        let footprint = Footprint::new(
            scene.names().len(),
            coefficients,
            bands.len(),
            self.test != TestKind::Wald,
        );
        let sweep = Sweep {
            model: &model,
            meter,
            formula: &formula,
            preparation: &preparation,
            windows: self.windows(width),
            width,
            plan: Plan::new(width, height, self.side, footprint, self.memory),
            bands: &bands,
            writer: &writer,
            preview: preview.as_ref(),
            sample: &sample,
        };
        let (counts, substitutions) = sweep.run(scene, watcher)?;

        // Both files are whole before either has a name.
        if let Some(preview) = &mut preview {
            preview.write(&counts)?;
        }
        writer.finish()?;
        preview.map_or(Ok(()), Preview::finish)?;
        Ok(MapReport {
            bands: descriptions,
            counts,
            substitutions,
            looks: sample.finish(),
        })
    }

    fn windows(&self, width: usize) -> Windows {
        let wants = |output| self.outputs.contains(&output);
        Windows::new(width, self.side)
            .mean(wants(Output::Mean) || wants(Output::Residual))
            .rmse(wants(Output::Rmse))
            .test(self.test)
            .single_precision()
    }

    /// The output's bands, and how many coefficients have some, if the settings suit each other.
    fn bands(
        &self,
        formula: &NumericFormula,
        inputs: usize,
    ) -> Result<(Vec<OutputBand>, usize), Error> {
        let (names, side) = (formula.names(), self.side);
        // An image with no rows has the library check the window and the model.
        let mut nothing = Design::default();
        nothing.fill(formula, &vec![Vec::new(); inputs])?;
        let fits = self.model.fit_windows(nothing.data(), &self.windows(1))?;
        let refuse = |reason: String| Err(Error::invalid_request(reason));
        if names.is_empty() {
            return refuse(
                "the formula has no coefficient to map; add an intercept or a term".into(),
            );
        } else if side * side <= names.len() {
            return refuse(format!(
                "a {side} × {side} window has too few pixels for {} coefficients; \
                 use a larger window or fewer terms",
                names.len()
            ));
        } else if self.outputs.contains(&Output::Dispersion) && fits.batch().dispersions().is_none()
        {
            return refuse(format!(
                "the {} family has no dispersion to write, or it has covariates; leave out that output",
                self.model.family().name()
            ));
        } else if self.test != TestKind::Wald && !self.outputs.contains(&Output::PValue) {
            return refuse("the test is behind the output p_value alone; add that output".into());
        }

        // A constant dispersion has an output of its own.
        let all = self
            .model
            .coefficient_names(nothing.named(formula))?
            .into_iter()
            .enumerate();
        let listed =
            Vec::from_iter(all.filter(|&(k, _)| Some(k) != fits.batch().dispersion_coefficient()));
        let bands: Vec<_> = self
            .outputs
            .iter()
            .flat_map(|output| output.bands(&listed))
            .collect();
        if bands.is_empty() {
            return refuse("there is nothing to write; choose at least one output".into());
        }
        Ok((bands, listed.len()))
    }

    fn check_paths(&self, scene: &Scene, output: &Path) -> Result<(), Error> {
        let mut taken: Vec<_> = scene
            .paths()
            .map(|path| (resolve(path), "an input"))
            .collect();
        let beside = scene.paths().flat_map(own_files);
        taken.extend(beside.map(|path| (resolve(&path), "part of an input")));
        // Writing the map removes these.
        let replaced = own_files(output);
        let targets = [output]
            .into_iter()
            .chain(replaced.iter().map(PathBuf::as_path));
        for path in targets.chain(self.preview.as_deref()) {
            let resolved = resolve(path);
            if let Some(&(_, other)) = taken.iter().find(|(used, _)| *used == resolved) {
                let path = path.into();
                return Err(Error::SameFile { path, other });
            }
            taken.push((resolved, "the map"));
        }
        Ok(())
    }
}

/// One name for a file that may not exist yet, however it was spelt.
fn resolve(path: &Path) -> PathBuf {
    let in_folder = || {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    let resolved = path.canonicalize().ok().or_else(in_folder);
    resolved.unwrap_or_else(|| path.into())
}
