//! What changed between two passes, as a list of targets.
//!
//! One pass down the scene measures how the passes differ in brightness, and keeps some patches, to
//! which one Rayleigh regression is fitted. A second flags the windows that are too bright for it.

mod background;
mod brightness;
mod clutter;
mod flags;
mod model;
mod registration;
mod report;
mod run;
mod targets;

use std::ops::ControlFlow;
use std::path::PathBuf;

use cumulant::families::Rayleigh;
use cumulant::links::Identity;
use cumulant::{Glm, Progress};

pub use self::report::{Change, ChangeModel, Detections, Target};
use crate::Region;

/// Finds compact changes between two registered passes: the bands `after` and `before` of a
/// [`Scene`](crate::Scene).
///
/// Where nothing changed, the later amplitude has the mean g·(a·m + b·x). There x is the earlier
/// amplitude, m its mean over 28 × 28 pixels, and g follows any smooth difference in brightness.
/// A window is flagged if its intensities are too high for that, given the looks that it has, and
/// it outshines the same window of the earlier pass. Flags that are no more than a window apart make one target.
///
/// The scene streams through twice. No result depends on the number of threads.
///
/// # Example
///
/// ```
/// use cumulant_raster::{Detector, NamedBand, Scene};
/// # use cumulant_raster::geotiff::{Compression, Grid, Writer};
/// # use cumulant::{Glm, families::Rayleigh, links::Log};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("passes.tif");
/// # let (ones, level) = (vec![[1.0]; 10_000], vec![1.0; 10_000]);
/// # let ground = Glm::new(Rayleigh, Log).fit(&ones, &level)?;
/// # let pass = |seed| ground.simulate(seed).map(|all| Vec::from_iter(all.iter().map(|&it| it as f32)));
/// # let (mut after, before) = (pass(1)?, pass(2)?);
/// # (29..32).for_each(|row| after[100 * row + 59..][..3].fill(6.0));
/// # let writer = Writer::create(&path, &Grid::new(100, 100), &["", ""], Compression::None)?;
/// # writer.write_rows(0, &[after, before])?;
/// # writer.finish()?;
///
/// let mut scene = Scene::open([
///     NamedBand::new("after", &path),
///     NamedBand::new("before", &path).index(1),
/// ])?;
/// let found = Detector::new().run(&mut scene)?;
///
/// let [target] = found.targets() else { panic!("one thing arrived") };
/// assert_eq!([target.row.round(), target.column.round()], [30.0, 60.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Detector {
    /// The regression, which also holds the hook.
    model: Glm,
    changes: Vec<Change>,
    side: usize,
    threshold: f64,
    region: Option<Region>,
    preview: Option<PathBuf>,
}

impl Detector {
    /// The side of a window, unless another is [set](Self::window).
    pub const DEFAULT_WINDOW: usize = 5;
    /// The p-value under which a window is flagged, unless another is [set](Self::threshold).
    pub const DEFAULT_THRESHOLD: f64 = 1e-9;

    /// A search for arrivals.
    pub fn new() -> Self {
        Self {
            model: Glm::new(Rayleigh, Identity),
            changes: vec![Change::Arrival],
            side: Self::DEFAULT_WINDOW,
            threshold: Self::DEFAULT_THRESHOLD,
            region: None,
            preview: None,
        }
    }

    /// Chooses what to look for.
    #[must_use]
    pub fn changes(mut self, changes: &[Change]) -> Self {
        self.changes = vec![Change::Arrival, Change::Departure];
        self.changes.retain(|change| changes.contains(change));
        self
    }

    /// Sets the side of the square window: an odd number from 1 to 21, about the size of a target.
    #[must_use]
    pub fn window(self, side: usize) -> Self {
        Self { side, ..self }
    }

    /// Sets the p-value under which a window is flagged, from 1e-300 to 0.01. Real clutter has
    /// heavier tails than the model, so this is no rate of false alarms.
    #[must_use]
    pub fn threshold(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }

    /// Takes only this part of the scene. Targets keep the whole scene's rows and columns.
    #[must_use]
    pub fn region(self, region: Region) -> Self {
        Self {
            region: Some(region),
            ..self
        }
    }

    /// Also writes a PNG of the two passes, with a ring around each target.
    #[must_use]
    pub fn preview(self, path: impl Into<PathBuf>) -> Self {
        Self {
            preview: Some(path.into()),
            ..self
        }
    }

    /// Sets a hook as [`Glm::watch`] does. It counts each pixel twice.
    #[must_use]
    pub fn watch(self, hook: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self {
            model: self.model.watch(hook),
            ..self
        }
    }
}

impl Default for Detector {
    fn default() -> Self {
        Self::new()
    }
}
