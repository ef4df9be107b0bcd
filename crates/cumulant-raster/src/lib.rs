//! GeoTIFF images and sliding-window regression for Cumulant.
//!
//! A [`Scene`] is some named bands on one grid. A [`Map`] fits a model to the window around each
//! of its pixels, a [`Detector`] lists what changed between two passes, and [`Scene::table`] takes
//! out a region for a single fit.
//!
//! ```no_run
//! use cumulant::{Firth, Glm, families::Rayleigh, links::Log};
//! use cumulant_raster::{Map, NamedBand, Scene, Values};
//!
//! let mut scene = Scene::open([
//!     NamedBand::new("after", "june.tif").values(Values::Decibels),
//!     NamedBand::new("before", "may.tif").values(Values::Decibels),
//! ])?;
//! let model = Glm::new(Rayleigh, Log).estimator(Firth);
//! let map = Map::new(model, "after ~ log(before)".parse()?).window(7);
//! let report = map.preview("change.png").run(&mut scene, "change.tif")?;
//! for (status, pixels) in report.counts() {
//!     println!("{status}: {pixels}");
//! }
//! # Ok::<(), cumulant_raster::Error>(())
//! ```
//!
//! [`LooksCheck`] says whether the speckle is as strong as the model assumes. [`geotiff`] streams
//! images from and to files. Bands and outputs may also be [in memory](Scene::in_memory), and a map
//! that outgrows one machine can be made in [tiles](Map::survey).
//!
//! # Features
//!
//! - `threads` (default) runs maps and detection on the current rayon pool.
//! - `serde` makes [`TileSigns`] and [`cumulant::Correlogram`] serialisable.

#![warn(unreachable_pub)]

mod correlation;
mod detect;
mod error;
pub mod geotiff;
mod looks;
mod map;
mod patches;
mod preview;
mod region;
mod scene;
mod values;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use detect::{Change, ChangeModel, Detections, Detector, Target};
pub use error::Error;
pub use looks::LooksCheck;
pub use map::{Map, MapReport, Outline, Output, Progress, TileSigns};
pub use region::Region;
pub use scene::{MemoryBand, NamedBand, Scene};
pub use values::Values;
pub use {cumulant, cumulant_data};

/// Poisoning is ignored: a thread that panics never counts its rows, so no output is finished.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
