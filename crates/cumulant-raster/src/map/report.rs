//! What a map tells its caller, as it runs and when it ends.

use cumulant::{Correlogram, Status, Substitution};

use crate::LooksCheck;

/// How far a running [`Map`](super::Map) has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The pixels that have been fitted and written.
    pub done: u64,
    /// The pixels in the map.
    pub total: u64,
}

/// What a finished [`Map`](super::Map) wrote and found.
#[derive(Clone, Debug, PartialEq)]
pub struct MapReport {
    pub(super) bands: Vec<String>,
    pub(super) counts: Vec<(Status, u64)>,
    pub(super) substitutions: Vec<Substitution>,
    pub(super) looks: Option<LooksCheck>,
    pub(super) correlogram: Option<Correlogram>,
}

impl MapReport {
    /// The descriptions of the output's bands, in order.
    pub fn bands(&self) -> &[String] {
        &self.bands
    }

    /// Each status that occurs, in the order of their codes, with its number of pixels.
    pub fn counts(&self) -> &[(Status, u64)] {
        &self.counts
    }

    /// The pixels whose p-values are from another [test](super::Map::test) than was asked for.
    pub fn substitutions(&self) -> &[Substitution] {
        &self.substitutions
    }

    /// Whether the response has the looks that the model assumes, as [`Scene::looks`] finds for the
    /// whole image.
    ///
    /// [`Scene::looks`]: crate::Scene::looks
    pub fn looks(&self) -> Option<LooksCheck> {
        self.looks
    }

    /// How the pixels covary, if the map has standard errors or p-values and there are pixels enough
    /// to tell. Unless it is [spatial](super::Map::spatial), they do not allow for that.
    pub fn correlogram(&self) -> Option<&Correlogram> {
        self.correlogram.as_ref()
    }
}
