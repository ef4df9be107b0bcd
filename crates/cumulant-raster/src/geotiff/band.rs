//! What GDAL records about each band: a description, nodata, a scale and an offset.

use super::calibration::Calibration;
use super::directory::Directory;
use super::sample::SampleType;
use super::tag;
use crate::Error;

/// The facts about one band of a file.
#[derive(Clone, Debug)]
pub struct Band {
    sample: SampleType,
    description: Option<String>,
    nodata: Option<f64>,
    scale: f64,
    offset: f64,
    is_alpha: bool,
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

    /// The bands as the TIFF's own tags describe them.
    pub(super) fn read_all(
        directory: &Directory<'_>,
        sample: SampleType,
        count: usize,
    ) -> Result<Vec<Self>, Error> {
        let mut plain = Self {
            sample,
            description: None,
            nodata: None,
            scale: 1.0,
            offset: 0.0,
            is_alpha: false,
        };
        let nodata = directory.text(tag::GDAL_NODATA)?;
        plain
            .set("nodata", &String::from_utf8_lossy(&nodata))
            .map_err(|detail| directory.source.damaged(detail))?;
        let mut bands = vec![plain; count];
        bands[count - 1].is_alpha = directory.ends_with_alpha()?;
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
            "colorinterp" => self.is_alpha = text.trim().eq_ignore_ascii_case("alpha"),
            _ => {}
        }
        Ok(())
    }

    pub(super) fn set_scaling(&mut self, scale: f64, offset: f64) {
        (self.scale, self.offset) = (scale, offset);
    }

    pub(super) fn is_alpha(&self) -> bool {
        self.is_alpha && !self.is_complex()
    }

    /// Whether the band has a nodata value that its samples can hold.
    pub(super) fn can_be_nodata(&self) -> bool {
        let fits = |nodata| {
            self.sample
                .integers()
                .is_none_or(|all| all.contains(&nodata))
        };
        self.nodata.is_some_and(fits)
    }

    pub(super) fn calibration(&self) -> Calibration {
        Calibration::new(self.sample, self.nodata, self.scale, self.offset)
    }
}

/// Parses a number as GDAL has written it, under any locale and C library.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    match text.trim() {
        "1.#QNAN" | "-1.#QNAN" | "-1.#IND" | "-nan(ind)" => Some(f64::NAN),
        "1.#INF" => Some(f64::INFINITY),
        "-1.#INF" => Some(f64::NEG_INFINITY),
        text => {
            let number: f64 = text.replace(',', ".").parse().ok()?;
            // Rounded to 15 digits, the largest f64 overflows.
            let is_finite = text.ends_with(|last: char| last.is_ascii_digit());
            Some(if is_finite {
                number.clamp(f64::MIN, f64::MAX)
            } else {
                number
            })
        }
    }
}
