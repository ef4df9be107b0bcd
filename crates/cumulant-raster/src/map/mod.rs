//! A regression at every pixel of a scene, streamed to a file or to memory.

mod design;
mod outline;
mod output;
mod pace;
mod report;
mod run;
mod sink;
mod sweep;
mod tiles;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use cumulant::{Glm, TestKind};
use cumulant_data::Formula;

pub use self::outline::Outline;
pub use self::output::Output;
pub use self::report::{MapReport, Progress};
use self::run::Extent;
pub use self::tiles::TileSigns;
use crate::geotiff::Compression;
use crate::{Error, Region, Scene};

const DEFAULT_MEMORY: usize = 240_000_000;

/// A model to fit to the window around every pixel of a [`Scene`], and what to write of the fits.
///
/// Windows are clipped at the image's edge and leave out missing pixels. The result is a float32
/// GeoTIFF on the scene's grid, or [planes in memory](Self::fill). Where a pixel's [`Status`](cumulant::Status) has no estimate, its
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
    is_spatial: bool,
    is_robust: bool,
    region: Option<Region>,
    notes: Vec<(String, String)>,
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
            is_spatial: false,
            is_robust: false,
            region: None,
            notes: Vec::new(),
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

    /// Sets the [test](cumulant::Windows::test) behind [`Output::PValue`]; Wald's by default.
    #[must_use]
    pub fn test(self, kind: TestKind) -> Self {
        Self { test: kind, ..self }
    }

    /// Whether standard errors and p-values [allow for correlated pixels](cumulant::Windows::spatial), by
    /// the [correlogram](Scene::correlogram) of the pixels that are mapped.
    #[must_use]
    pub fn spatial(self, is_spatial: bool) -> Self {
        Self { is_spatial, ..self }
    }

    /// Whether each window is refitted with [less weight on outliers](cumulant::Windows::robust).
    #[must_use]
    pub fn robust(self, is_robust: bool) -> Self {
        Self { is_robust, ..self }
    }

    /// Maps only this part of the scene. Its windows still take in the pixels around it.
    #[must_use]
    pub fn region(self, region: Region) -> Self {
        Self {
            region: Some(region),
            ..self
        }
    }

    /// Adds an item to the output's metadata, which has the map's own settings already.
    #[must_use]
    pub fn note(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.notes.push((name.into(), value.into()));
        self
    }

    /// Sets how the output is stored.
    #[must_use]
    pub fn compression(self, compression: Compression) -> Self {
        Self {
            compression,
            ..self
        }
    }

    /// Also writes a PNG that shows the first 8 inputs and the output's bands, 48 at most, with titles
    /// and colour scales.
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
        self.write(
            scene,
            Extent::Whole,
            Some(output.as_ref()),
            None,
            &mut progress,
        )
    }

    /// As [`run`](Self::run), into one plane for each of the [outline](Self::outline)'s bands, row by
    /// row, and into any `file` as well. [`Scene::in_memory`] has an example.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run), or if the planes are not of the map's number and size.
    pub fn fill(
        &self,
        scene: &mut Scene,
        planes: &mut [&mut [f32]],
        file: Option<&Path>,
    ) -> Result<MapReport, Error> {
        let mut go_on = |_| ControlFlow::Continue(());
        self.write(scene, Extent::Whole, file, Some(planes), &mut go_on)
    }
}
