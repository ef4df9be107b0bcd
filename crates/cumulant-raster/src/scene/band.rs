//! A band of a file, under the name that formulas use.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::{Error, Values};

/// One band of a [`Scene`](crate::Scene): its name, where it is and what it holds.
///
/// It is parsed from `NAME=FILE` or `NAME=FILE:BAND`, where bands count from 1 as in GDAL.
///
/// ```
/// use cumulant_raster::{NamedBand, Values};
///
/// let parsed: NamedBand = "vh=scene.tif:2".parse()?;
/// assert_eq!(parsed, NamedBand::new("vh", "scene.tif").index(1));
/// let in_decibels = parsed.values(Values::Decibels);
/// # Ok::<(), cumulant_raster::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NamedBand {
    pub(super) name: String,
    pub(super) path: PathBuf,
    pub(super) index: usize,
    pub(super) values: Values,
}

impl NamedBand {
    /// The first band of a GeoTIFF, holding amplitudes.
    pub fn new(name: impl Into<String>, path: impl Into<PathBuf>) -> Self {
        Self {
            name: name.into(),
            path: path.into(),
            index: 0,
            values: Values::default(),
        }
    }

    /// Chooses the file's band, from 0.
    #[must_use]
    pub fn index(self, index: usize) -> Self {
        Self { index, ..self }
    }

    /// Says what the band holds. Complex samples give an amplitude whatever is said.
    #[must_use]
    pub fn values(self, values: Values) -> Self {
        Self { values, ..self }
    }

    /// The name that formulas use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file that holds the band.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl FromStr for NamedBand {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let invalid = || Error::InvalidBand { text: text.into() };
        let (name, place) = text.split_once('=').ok_or_else(invalid)?;
        // Any other colon, such as a Windows drive's, belongs to the path.
        let is_number = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
        let (path, number) = place
            .rsplit_once(':')
            .filter(|(_, number)| is_number(number))
            .unwrap_or((place, "1"));
        match (name.trim(), number.parse::<usize>()) {
            (name, Ok(number @ 1..)) if !name.is_empty() && !path.is_empty() => {
                Ok(Self::new(name, path).index(number - 1))
            }
            _ => Err(invalid()),
        }
    }
}

impl FromStr for Values {
    type Err = Error;

    /// Parses a name in any case, so `dB` is accepted.
    fn from_str(name: &str) -> Result<Self, Error> {
        [Self::Amplitude, Self::Intensity, Self::Decibels, Self::Raw]
            .into_iter()
            .find(|values| values.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| Error::UnknownValues { name: name.into() })
    }
}
