//! What a search for changes found.

use std::fmt;

/// The way that something changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// It is bright in the later pass alone.
    Arrival,
    /// It is bright in the earlier pass alone.
    Departure,
}

impl Change {
    /// The pass that is tested and its reference, from the later and the earlier.
    pub(super) fn roles<T>(self, [after, before]: [T; 2]) -> [T; 2] {
        match self {
            Self::Arrival => [after, before],
            Self::Departure => [before, after],
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Arrival => "arrival",
            Self::Departure => "departure",
        })
    }
}

/// A group of flagged pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Target {
    /// How it changed.
    pub change: Change,
    /// The mean of their rows, counted from 0.
    pub row: f64,
    /// The mean of their columns.
    pub column: f64,
    /// The easting or longitude there. Without a [place](Detections::is_placed), it is the distance
    /// in pixels from the image's left edge, as in GDAL.
    pub x: f64,
    /// The northing or latitude, or else the distance from the top edge.
    pub y: f64,
    /// That of its strongest window. It ranks targets, and is zero where it underflows.
    pub p_value: f64,
    /// That window's intensity over what was expected.
    pub ratio: f64,
    /// How many pixels were flagged.
    pub pixels: u64,
}

/// The regression of one pass on the other, and the strength of the speckle around it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChangeModel {
    /// What it finds. For departures, the earlier pass is the response.
    pub change: Change,
    /// The median of g: the response's brightness over the reference's, in amplitude.
    pub gain: f64,
    /// a: the coefficient of the reference's local mean.
    pub background: f64,
    /// b: the coefficient of the reference's own pixel.
    pub reference: f64,
    /// The mean looks of a pixel: the reciprocal of its intensity's relative variance, given the
    /// reference.
    pub pixel_looks: f64,
    /// The mean effective looks of a whole window.
    pub looks: f64,
}

/// The result of a [`Detector`](super::Detector).
#[derive(Clone, Debug, PartialEq)]
pub struct Detections {
    pub(super) targets: Vec<Target>,
    pub(super) models: Vec<ChangeModel>,
    pub(super) shift: Option<[isize; 2]>,
    pub(super) pixels: u64,
    pub(super) is_placed: bool,
}

impl Detections {
    /// The targets, the strongest first.
    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// The model behind each kind of change.
    pub fn models(&self) -> &[ChangeModel] {
        &self.models
    }

    /// How many rows further down and columns further right the ground lies in the later pass, if the
    /// passes look misregistered. Shifts of 1 to 12 pixels are seen, where the passes have texture
    /// or speckle in common.
    pub fn misregistration(&self) -> Option<[isize; 2]> {
        self.shift
    }

    /// The pixels that are missing in no band.
    pub fn pixels(&self) -> u64 {
        self.pixels
    }

    /// Whether the targets' coordinates are on the ground: from the scene's geotransform, or its
    /// control points as `gdalwarp` fits them.
    pub fn is_placed(&self) -> bool {
        self.is_placed
    }
}
