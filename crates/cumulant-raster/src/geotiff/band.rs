//! What GDAL records about each band: a description, nodata, a scale and an offset.

use super::directory::Directory;
use super::sample::SampleType;
use super::{tag, xml};
use crate::Error;

/// The facts about one band of a file.
#[derive(Clone, Debug)]
pub struct Band {
    sample: SampleType,
    description: Option<String>,
    nodata: Option<f64>,
    scale: f64,
    offset: f64,
}

impl Band {
    /// The band's description, such as `VV`.
    pub fn description(&self) -> Option<&str> {
        self.description.as_deref()
    }

    /// Whether the file holds complex samples. They are read as their modulus, an amplitude.
    pub fn is_complex(&self) -> bool {
        self.sample.is_complex()
    }

    /// The stored value that is read as NaN.
    pub fn nodata(&self) -> Option<f64> {
        self.nodata
    }

    /// The factor by which reading multiplies a stored value.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The number that reading adds after the scale.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    pub(super) fn read_all(
        directory: &Directory<'_>,
        sample: SampleType,
        count: usize,
    ) -> Result<Vec<Self>, Error> {
        let damaged = |detail| directory.source.damaged(detail);
        let mut plain = Self {
            sample,
            description: None,
            nodata: None,
            scale: 1.0,
            offset: 0.0,
        };
        let nodata = directory.text(tag::GDAL_NODATA)?;
        plain
            .set("nodata", &String::from_utf8_lossy(&nodata))
            .map_err(damaged)?;
        let mut bands = vec![plain; count];

        let metadata = directory.text(tag::GDAL_METADATA)?;
        let metadata = String::from_utf8_lossy(&metadata);
        let elements = match xml::parse(&metadata) {
            Ok(elements) => elements,
            Err(cause) if metadata.contains("\"scale\"") || metadata.contains("\"offset\"") => {
                return Err(damaged(format!(
                    "its scale and offset are in bad XML: {cause}"
                )));
            }
            // No number depends on it.
            Err(_) => Vec::new(),
        };
        for item in elements.iter().filter(|element| element.name == "Item") {
            if let Some(role) = item.attribute("role")
                && let Some(band) = item.index("sample").and_then(|index| bands.get_mut(index))
            {
                // GDAL escapes these values twice.
                band.set(role, &xml::unescape(&item.text))
                    .map_err(damaged)?;
            }
        }
        Ok(bands)
    }

    /// Takes in one fact by its name in GDAL's metadata, and ignores those not needed.
    pub(super) fn set(&mut self, fact: &str, text: &str) -> Result<(), String> {
        if text.trim().is_empty() {
            return Ok(());
        }
        let fact = fact.to_ascii_lowercase();
        let number =
            || parse_number(text).ok_or_else(|| format!("its {fact} `{text:.40}` is no number"));
        match fact.as_str() {
            "description" => self.description = Some(text.into()),
            "nodata" | "nodatavalue" => self.nodata = Some(number()?),
            "scale" => self.scale = number()?,
            "offset" => self.offset = number()?,
            _ => {}
        }
        Ok(())
    }

    pub(super) fn calibration(&self) -> Calibration {
        let nodata = self.nodata.unwrap_or(f64::NAN);
        // Nodata is kept as text, often with too few digits to name a float exactly. The first
        // margin covers the usual spellings of the largest f32; the second is GDAL's.
        let margin = if !self.sample.is_float() || nodata.is_infinite() {
            0.0
        } else if (nodata.abs() / f64::from(f32::MAX) - 1.0).abs() < 1e-4 {
            2e-4 * nodata.abs()
        } else {
            4.0 * f64::from(f32::EPSILON) * nodata.abs()
        };
        let mut calibration = Calibration {
            missing: [nodata - margin, nodata + margin],
            scale: self.scale,
            offset: self.offset,
            sparse: f64::NAN,
        };
        if self.nodata.is_none() {
            calibration.sparse = if self.is_complex() {
                calibration.modulus(0.0, 0.0)
            } else {
                calibration.real(0.0)
            };
        }
        calibration
    }
}

/// Parses a number as GDAL has written it, under any locale and C library.
fn parse_number(text: &str) -> Option<f64> {
    match text.trim() {
        "1.#QNAN" | "-1.#QNAN" | "-1.#IND" | "-nan(ind)" => Some(f64::NAN),
        "1.#INF" => Some(f64::INFINITY),
        "-1.#INF" => Some(f64::NEG_INFINITY),
        text => text.replace(',', ".").parse().ok(),
    }
}

/// The GDAL metadata that gives bands these descriptions.
pub(crate) fn describe(descriptions: &[impl AsRef<str>]) -> String {
    let mut metadata = String::from("<GDALMetadata>\n");
    for (index, description) in descriptions.iter().enumerate() {
        let text = xml::escape(&xml::escape(description.as_ref()));
        metadata += &format!(
            "  <Item name=\"DESCRIPTION\" sample=\"{index}\" role=\"description\">{text}</Item>\n"
        );
    }
    metadata + "</GDALMetadata>\n"
}

/// Turns a band's stored numbers into values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Calibration {
    /// The least and the greatest stored number that mean nodata; NaN if none does.
    missing: [f64; 2],
    scale: f64,
    offset: f64,
    /// The value of a pixel whose block is not in the file: nodata, or else a stored zero.
    pub sparse: f64,
}

impl Calibration {
    pub(crate) fn is_identity(&self) -> bool {
        self.missing[0].is_nan() && self.scale == 1.0 && self.offset == 0.0
    }

    #[inline]
    pub(crate) fn real(&self, stored: f64) -> f64 {
        if self.is_missing(stored) {
            f64::NAN
        } else {
            self.scaled(stored)
        }
    }

    /// GDAL tests only the real part for nodata. With nodata 0 that would discard every purely
    /// imaginary sample, and a Sentinel-1 SLC has many, so then both parts must be zero.
    #[inline]
    pub(crate) fn modulus(&self, real: f64, imaginary: f64) -> f64 {
        if self.is_missing(real) && (real != 0.0 || imaginary == 0.0) {
            return f64::NAN;
        }
        let (real, imaginary) = (self.scaled(real), self.scaled(imaginary));
        (real * real + imaginary * imaginary).sqrt()
    }

    #[inline]
    fn is_missing(&self, stored: f64) -> bool {
        (self.missing[0] <= stored) & (stored <= self.missing[1])
    }

    #[inline]
    fn scaled(&self, stored: f64) -> f64 {
        stored * self.scale + self.offset
    }
}
