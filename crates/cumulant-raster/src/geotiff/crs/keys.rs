//! The GeoTIFF keys, which name or spell out a system.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::definition::{Datum, Definition, GEOGRAPHIC};
use super::wkt::{self, Node};
use super::{names, proj};
use crate::Error;
use crate::geotiff::directory::Directory;
use crate::geotiff::header::Field;
use crate::geotiff::tag;

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CODE: u16 = 2048;
const DATUM_CODE: u16 = 2050;
const MERIDIAN_CODE: u16 = 2051;
const ANGULAR_UNIT: u16 = 2054;
const ELLIPSOID_CODE: u16 = 2056;
const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const MERIDIAN: u16 = 2061;
const TO_WGS84: u16 = 2062;
const PROJECTED_CODE: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const CONVERSION_CODE: u16 = 3074;
const METHOD_CODE: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
/// The keys from here on concern heights and dates, which move no pixel.
const VERTICAL_CODE: u16 = 4096;
const VERTICAL_DATUM: u16 = 4098;
const VERTICAL_UNIT: u16 = 4099;

const MODEL_PROJECTED: u16 = 1;
const MODEL_GEOGRAPHIC: u16 = 2;
const PIXEL_IS_AREA: u16 = 1;
const PIXEL_IS_POINT: u16 = 2;
const USER_DEFINED: u16 = 32767;

/// Begins the citation in which GDAL keeps a system that the keys do not express.
const WKT_CITATION: &str = "ESRI PE String = ";
/// GDAL reads no more of a citation than this.
const MAX_CITATION: usize = 2399;

/// The three tags that hold the keys, kept as they were read.
#[derive(Clone, Debug, Default)]
pub(super) struct Keys {
    shorts: Vec<u16>,
    doubles: Vec<f64>,
    text: Vec<u8>,
}

impl Keys {
    pub(super) fn read(directory: &Directory<'_>) -> Result<Self, Error> {
        let shorts = directory.integers(tag::GEO_KEYS)?;
        Ok(Self {
            shorts: shorts.into_iter().map(|value| value as u16).collect(),
            doubles: directory.doubles(tag::GEO_DOUBLES)?,
            text: directory.text(tag::GEO_TEXT)?,
        })
    }

    /// The keys that name `system` by its code, if keys can.
    pub(super) fn of_code(code: u16, system: &Node<'_>) -> Option<Self> {
        let (model, key) = match code {
            0 | USER_DEFINED.. => return None,
            _ if system.is_projected() => (MODEL_PROJECTED, PROJECTED_CODE),
            _ if system.is_geographic() => (MODEL_GEOGRAPHIC, GEOGRAPHIC_CODE),
            _ => return None,
        };
        Some(Self::of_entry(model, [key, 0, 1, code], String::new()))
    }

    /// The keys that cite well-known text, if GDAL could read it back.
    pub(super) fn of_wkt(wkt: &str) -> Option<Self> {
        let text = format!("{WKT_CITATION}{wkt}|");
        let entry = [PROJECTED_CITATION, tag::GEO_TEXT, text.len() as u16, 0];
        (text.len() <= MAX_CITATION && !wkt.contains('|'))
            .then(|| Self::of_entry(USER_DEFINED, entry, text))
    }

    fn of_entry(model: u16, entry: [u16; 4], text: String) -> Self {
        let version_and_count = [1, 1, 0, 3];
        let shorts = [
            version_and_count,
            [MODEL_TYPE, 0, 1, model],
            [RASTER_TYPE, 0, 1, PIXEL_IS_AREA],
            entry,
        ];
        Self {
            shorts: shorts.concat(),
            doubles: Vec::new(),
            text: text.into_bytes(),
        }
    }

    pub(super) fn fields(&self) -> [(u16, Field<'_>); 3] {
        [
            (tag::GEO_KEYS, Field::Shorts(self.shorts.clone())),
            (tag::GEO_DOUBLES, Field::Doubles(&self.doubles)),
            (tag::GEO_TEXT, Field::Text(&self.text)),
        ]
    }

    pub(super) fn pixel_is_point(&self) -> bool {
        self.short(RASTER_TYPE) == Some(PIXEL_IS_POINT)
    }

    /// GDAL heeds the vertical keys only from GeoTIFF 1.1 on.
    pub(super) fn has_heights(&self) -> bool {
        let is_set = |key| self.short(key).is_some_and(|value| value != 0);
        let is_vertical = match self.short(VERTICAL_CODE) {
            // Heights above an ellipsoid, and the codes that only GeoTIFF 1.0 knew.
            Some(4000..=5033 | 5101..=5106) => false,
            _ => [VERTICAL_CODE, VERTICAL_DATUM, VERTICAL_UNIT]
                .into_iter()
                .any(is_set),
        };
        is_vertical && is_set(MODEL_TYPE) && matches!(self.shorts[..], [1, 1, 1..=u16::MAX, ..])
    }

    pub(super) fn epsg(&self) -> Option<u16> {
        match (self.short(PROJECTED_CODE), self.short(MODEL_TYPE)) {
            (Some(_), _) => self.code(PROJECTED_CODE),
            (None, Some(MODEL_PROJECTED | USER_DEFINED)) => None,
            (None, _) => self.code(GEOGRAPHIC_CODE),
        }
    }

    pub(super) fn wkt(&self) -> Option<Cow<'_, str>> {
        self.cited(WKT_CITATION)
    }

    pub(super) fn is_blank(&self) -> bool {
        self.numbers().is_empty()
    }

    /// Whether both have the same numbers. Writers differ in the names that they add to those.
    pub(super) fn is_spelt_like(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.numbers(), other.numbers());
        let same = |(a, b): (&f64, &f64)| {
            a.to_bits() == b.to_bits() || (a - b).abs() <= 1e-9 * a.abs().max(1.0)
        };
        ours.keys().eq(theirs.keys())
            && (ours.values().flatten().zip(theirs.values().flatten())).all(same)
            && self.wkt() == other.wkt()
    }

    /// The system that the keys spell out.
    pub(super) fn definition(&self) -> Option<Definition> {
        // Writers disagree on which parameters another unit than the degree applies to.
        if !matches!(self.short(ANGULAR_UNIT), None | Some(9102 | 9122)) {
            return None;
        }
        let (datum, mut parameters) = (self.datum()?, Vec::new());
        if self.short(MODEL_TYPE)? == MODEL_GEOGRAPHIC {
            return Definition::new(datum, GEOGRAPHIC, parameters, 1.0);
        }
        let metres = match self.code(LINEAR_UNIT) {
            Some(9001) => 1.0,
            Some(9002) => proj::FOOT,
            Some(9003) => proj::SURVEY_FOOT,
            Some(9036) => 1000.0,
            Some(_) => return None,
            None => self.double(LINEAR_UNIT_SIZE).unwrap_or(1.0),
        };
        let method = match self.code(CONVERSION_CODE) {
            Some(code @ (16001..=16060 | 16101..=16160)) => {
                parameters.extend(Definition::utm((code % 100).into(), code > 16100));
                "tmerc"
            }
            _ => names::method_of_code(self.short(METHOD_CODE)?)?,
        };
        for (key, numbers) in self.numbers() {
            if let (Some(name), Some(value)) = (names::parameter_of_key(key), numbers.first()) {
                parameters.push((
                    name,
                    value * if names::is_length(name) { metres } else { 1.0 },
                ));
            }
        }
        Definition::new(datum, method, parameters, metres)
    }

    fn datum(&self) -> Option<Datum> {
        let registered = |code| wkt::registered(code)?.datum();
        // EPSG's older datums and ellipsoids share their last digits with a geographic system.
        let namesake = |key, first: u16, count| {
            registered(
                4000 + self
                    .code(key)?
                    .checked_sub(first)
                    .filter(|&rest| rest < count)?,
            )
        };
        let name = |start| self.cited(start).unwrap_or_default();
        let mut datum = match (self.code(GEOGRAPHIC_CODE), self.code(DATUM_CODE)) {
            (Some(code), _) => registered(code)?,
            (None, Some(code)) => namesake(DATUM_CODE, 6000, 1000).or_else(|| {
                let mut datum = self.ellipsoid()?;
                datum.names.push(format!("EPSG:{code}"));
                datum.names.extend(names::datum(&name("GCS Name = ")));
                Some(datum)
            })?,
            (None, None) => {
                let ellipsoid =
                    || namesake(ELLIPSOID_CODE, 7000, 46).filter(|datum| datum.names.is_empty());
                self.ellipsoid()
                    .or_else(ellipsoid)?
                    .named(&name("Datum = "), &name("GCS Name = "))
            }
        };
        if let Some(stated) = self.ellipsoid() {
            datum.axes = stated.axes;
        }
        if let Some(shift) = self.numbers().get(&TO_WGS84) {
            datum.set_shift(shift);
        }
        match (self.double(MERIDIAN), self.code(MERIDIAN_CODE)) {
            (Some(degrees), _) => datum.meridian = degrees,
            (None, None | Some(8901)) => {}
            // Another meridian than Greenwich's is known only if the datum brought it.
            (None, Some(_)) if datum.meridian == 0.0 => return None,
            (None, Some(_)) => {}
        }
        Some(datum)
    }

    fn ellipsoid(&self) -> Option<Datum> {
        let radius = self.double(SEMI_MAJOR_AXIS)?;
        let inverse_flattening = self.double(INVERSE_FLATTENING);
        let mut datum = Datum::on_ellipsoid(radius, inverse_flattening.unwrap_or(0.0));
        if inverse_flattening.is_none() {
            datum.axes[1] = self.double(SEMI_MINOR_AXIS)?;
        }
        Some(datum)
    }

    /// Each key as its number, the tag that holds its value, a count, and a value or an index.
    fn entries(&self) -> impl Iterator<Item = [u16; 4]> {
        self.shorts.as_chunks().0.iter().skip(1).copied()
    }

    fn short(&self, key: u16) -> Option<u16> {
        self.entries()
            .find_map(|[id, location, _, value]| (id == key && location == 0).then_some(value))
    }

    /// A key's value, if it is a code in the EPSG registry.
    fn code(&self, key: u16) -> Option<u16> {
        self.short(key)
            .filter(|code| (1..USER_DEFINED).contains(code))
    }

    fn double(&self, key: u16) -> Option<f64> {
        let [.., index] = self
            .entries()
            .find(|entry| entry[..2] == [key, tag::GEO_DOUBLES])?;
        self.doubles.get(usize::from(index)).copied()
    }

    /// The numbers that define the horizontal system. No key has more than a shift's seven.
    fn numbers(&self) -> BTreeMap<u16, Vec<f64>> {
        let numbers = |[id, location, count, value]: [u16; 4]| match location {
            _ if id == RASTER_TYPE || !(MODEL_TYPE..VERTICAL_CODE).contains(&id) => None,
            0 => Some((id, vec![value.into()])),
            tag::GEO_DOUBLES => {
                let doubles = self
                    .doubles
                    .iter()
                    .skip(value.into())
                    .take(count.min(7).into());
                Some((id, doubles.copied().collect()))
            }
            _ => None,
        };
        self.entries().filter_map(numbers).collect()
    }

    /// The rest of the citation that begins with `start`.
    fn cited(&self, start: &str) -> Option<Cow<'_, str>> {
        let mut citations = self.text.split(|&byte| byte == b'|');
        let rest = citations.find_map(|citation| citation.strip_prefix(start.as_bytes()))?;
        Some(String::from_utf8_lossy(rest))
    }
}
