//! Coordinate reference systems: how files spell them, and when two spellings mean one system.

mod definition;
mod keys;
mod names;
mod proj;
mod wkt;

use std::fmt;

use self::definition::Definition;
use self::keys::Keys;
use self::wkt::Node;
use super::directory::Directory;
use super::header::Field;
use crate::Error;

/// A system as it was read, so that it can be written again.
#[derive(Clone, Debug, Default)]
pub(crate) struct Crs {
    keys: Keys,
    /// The text from a `.aux.xml` file, if the keys cannot hold all of it.
    unkeyed: Option<String>,
}

impl Crs {
    pub(crate) fn read(directory: &Directory<'_>) -> Result<Self, Error> {
        Ok(Self {
            keys: Keys::read(directory)?,
            unkeyed: None,
        })
    }

    /// The system that any text may name for GDAL, unless it is blank.
    pub(crate) fn from_text(text: &str) -> Option<Self> {
        let text = Some(text.trim()).filter(|text| !text.is_empty())?;
        let (keys, is_complete) = match (Node::parse(text), names::epsg_code(text)) {
            (Some(root), _) => {
                let coded = root.epsg_code().and_then(|code| Keys::of_code(code, &root));
                (coded.or_else(|| Keys::of_wkt(text)), true)
            }
            (None, Some(code)) => {
                let keys = wkt::registered(code).and_then(|root| Keys::of_code(code, &root));
                // A plus sign adds a vertical system.
                (keys, !text.trim_start_matches('+').contains('+'))
            }
            (None, None) => (None, false),
        };
        Some(Self {
            unkeyed: (keys.is_none() || !is_complete).then(|| text.into()),
            keys: keys.unwrap_or_default(),
        })
    }

    pub(crate) fn fields(&self) -> [(u16, Field<'_>); 3] {
        self.keys.fields()
    }

    pub(crate) fn unkeyed(&self) -> Option<&str> {
        self.unkeyed.as_deref()
    }

    /// Whether the file's coordinates refer to the centres of pixels rather than their corners.
    pub(crate) fn pixel_is_point(&self) -> bool {
        self.keys.pixel_is_point()
    }

    /// Whether GDAL finds a vertical system beside the horizontal one.
    pub(crate) fn has_heights(&self) -> bool {
        self.keys.has_heights()
    }

    pub(crate) fn epsg(&self) -> Option<u16> {
        self.keys
            .epsg()
            .or_else(|| names::epsg_code(self.unkeyed()?))
    }

    /// Text that names the system for GDAL.
    pub(crate) fn text(&self) -> Option<String> {
        let code = self.epsg().map(|code| format!("EPSG:{code}"));
        let given = || self.unkeyed.clone().or(self.keys.wkt().map(Into::into));
        code.or_else(given)
            .or_else(|| self.keys.definition()?.to_proj())
    }

    pub(crate) fn is_geographic(&self) -> bool {
        self.definition().is_some_and(|it| it.is_geographic())
    }

    /// Whether both put any coordinates at the same place on the ground.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let is_spelt_alike = match (self.epsg(), other.epsg()) {
            (None, None) => self.keys.is_spelt_like(&other.keys) && self.unkeyed == other.unkeyed,
            (ours, theirs) => ours == theirs,
        };
        let definitions = || self.definition().zip(other.definition());
        is_spelt_alike || definitions().is_some_and(|(ours, theirs)| ours.is_same(&theirs))
    }

    /// What the system means, if its spelling is understood.
    fn definition(&self) -> Option<Definition> {
        let cited = self.keys.wkt();
        match (self.epsg(), self.unkeyed().or(cited.as_deref())) {
            (Some(code), _) => wkt::registered(code)?.definition(),
            (None, Some(text)) if text.starts_with('+') => proj::definition(text),
            (None, Some(text)) => Node::parse(text)?.definition(),
            (None, None) => self.keys.definition(),
        }
    }
}

impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.epsg(), self.definition(), self.unkeyed()) {
            (Some(code), ..) => write!(f, "EPSG:{code}"),
            (None, Some(definition), _) => write!(f, "a custom one ({definition})"),
            (None, None, Some(text)) => write!(f, "`{:.40}`", text.escape_debug().to_string()),
            (None, None, None) if self.keys.is_blank() => f.write_str("none"),
            (None, None, None) => f.write_str("a custom one"),
        }
    }
}
