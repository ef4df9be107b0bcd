//! The GeoTIFF keys, which name or spell out a coordinate reference system.

use std::collections::BTreeMap;
use std::fmt;

use super::directory::Directory;
use super::header::Field;
use super::tag;
use crate::Error;

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CODE: u16 = 2048;
const PROJECTED_CODE: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
/// The keys from here on concern heights and dates, which move no pixel.
const VERTICAL_CODE: u16 = 4096;

const MODEL_PROJECTED: u16 = 1;
const MODEL_GEOGRAPHIC: u16 = 2;
const PIXEL_IS_AREA: u16 = 1;
const PIXEL_IS_POINT: u16 = 2;
const USER_DEFINED: u16 = 32767;

/// Begins the citation in which GDAL keeps a system that the keys do not express.
const WKT_CITATION: &str = "ESRI PE String = ";

/// The three tags that hold the keys, kept as they were read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Crs {
    keys: Vec<u16>,
    doubles: Vec<f64>,
    text: Vec<u8>,
}

impl Crs {
    pub(crate) fn read(directory: &Directory<'_>) -> Result<Self, Error> {
        let keys = directory.integers(tag::GEO_KEYS)?;
        Ok(Self {
            keys: keys.into_iter().map(|value| value as u16).collect(),
            doubles: directory.doubles(tag::GEO_DOUBLES)?,
            text: directory.text(tag::GEO_TEXT)?,
        })
    }

    /// The keys for a system in well-known text: its EPSG code, or else the text itself.
    pub(crate) fn from_wkt(wkt: &str) -> Option<Self> {
        let mut text = Vec::new();
        let (model, definition) = match (wkt.split_once('[')?.0, final_epsg_code(wkt)) {
            ("PROJCS" | "PROJCRS", Some(code)) => (MODEL_PROJECTED, [PROJECTED_CODE, 0, 1, code]),
            ("GEOGCS" | "GEOGCRS", Some(code)) => (MODEL_GEOGRAPHIC, [GEOGRAPHIC_CODE, 0, 1, code]),
            _ => {
                text = format!("{WKT_CITATION}{wkt}|").into_bytes();
                let length = text.len().try_into().ok()?;
                (USER_DEFINED, [PROJECTED_CITATION, tag::GEO_TEXT, length, 0])
            }
        };
        let version_and_count = [1, 1, 0, 3];
        let keys = [
            version_and_count,
            [MODEL_TYPE, 0, 1, model],
            [RASTER_TYPE, 0, 1, PIXEL_IS_AREA],
            definition,
        ];
        Some(Self {
            keys: keys.concat(),
            doubles: Vec::new(),
            text,
        })
    }

    pub(crate) fn fields(&self) -> [(u16, Field<'_>); 3] {
        [
            (tag::GEO_KEYS, Field::Shorts(self.keys.clone())),
            (tag::GEO_DOUBLES, Field::Doubles(&self.doubles)),
            (tag::GEO_TEXT, Field::Text(&self.text)),
        ]
    }

    /// Whether the file's coordinates refer to the centres of pixels rather than their corners.
    pub(crate) fn pixel_is_point(&self) -> bool {
        self.code(RASTER_TYPE) == Some(PIXEL_IS_POINT)
    }

    pub(crate) fn epsg(&self) -> Option<u16> {
        let code = match (self.code(PROJECTED_CODE), self.code(MODEL_TYPE)) {
            (Some(code), _) => code,
            (None, Some(MODEL_PROJECTED | USER_DEFINED)) => return None,
            (None, _) => self.code(GEOGRAPHIC_CODE)?,
        };
        (1..USER_DEFINED).contains(&code).then_some(code)
    }

    /// Whether both mean the same system. Writers differ in the names and the redundant keys that
    /// they add to a code, so those are not compared.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        if self.epsg().is_some() || other.epsg().is_some() {
            return self.epsg() == other.epsg();
        }
        let (ours, theirs) = (self.definition(), other.definition());
        let close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * a.abs().max(1.0);
        ours.keys().eq(theirs.keys())
            && (ours.values().flatten().zip(theirs.values().flatten())).all(close)
            && self.well_known_text() == other.well_known_text()
    }

    /// Each key as its number, the tag that holds its value, a count, and a value or an index.
    fn entries(&self) -> impl Iterator<Item = [u16; 4]> {
        self.keys.as_chunks().0.iter().skip(1).copied()
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.entries()
            .find_map(|[id, location, _, value]| (id == key && location == 0).then_some(value))
    }

    /// The numbers that define the horizontal system.
    fn definition(&self) -> BTreeMap<u16, Vec<f64>> {
        let numbers = |[id, location, count, value]: [u16; 4]| match location {
            _ if id == RASTER_TYPE || !(MODEL_TYPE..VERTICAL_CODE).contains(&id) => None,
            0 => Some((id, vec![value.into()])),
            tag::GEO_DOUBLES => {
                let doubles = self.doubles.iter().skip(value.into()).take(count.into());
                Some((id, doubles.copied().collect()))
            }
            _ => None,
        };
        self.entries().filter_map(numbers).collect()
    }

    fn well_known_text(&self) -> Option<&[u8]> {
        let mut citations = self.text.split(|&byte| byte == b'|');
        citations.find_map(|citation| citation.strip_prefix(WKT_CITATION.as_bytes()))
    }
}

/// The code in a closing `AUTHORITY["EPSG","4326"]]` or `ID["EPSG",4326]]`.
fn final_epsg_code(wkt: &str) -> Option<u16> {
    let (_, code) = wkt.strip_suffix("]]")?.rsplit_once("[\"EPSG\",")?;
    let code = code.trim_matches('"').parse().ok()?;
    (code < USER_DEFINED).then_some(code)
}

impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.epsg() {
            Some(code) => write!(f, "EPSG:{code}"),
            None if self.definition().is_empty() => f.write_str("none"),
            None => f.write_str("a custom one"),
        }
    }
}
