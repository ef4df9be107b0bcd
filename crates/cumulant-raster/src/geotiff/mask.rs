//! The pixels that GDAL's mask band hides, whatever their own values.
//!
//! Every kind of mask comes to one rule: a pixel is hidden where all its witnesses are blank. A
//! witness is a band, of the image or of a raster kept for the purpose.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::band::{Band, parse_number};
use super::calibration::Calibration;
use super::directory::Directory;
use super::grid::Grid;
use super::layout::Layout;
use super::metadata::Metadata;
use super::raster::Raster;
use super::sample::Run;
use super::source::Source;
use super::{sidecar, tag};
use crate::Error;

/// The bit of a `.msk` file's flags which says that its first band serves all the image's.
const PER_DATASET: u32 = 2;

#[derive(Default)]
pub(crate) struct Mask {
    /// Holds the witnesses, unless the image does.
    pub raster: Option<Raster>,
    /// For each band of that raster, what makes its blank samples NaN.
    blanks: Vec<Calibration>,
    /// For each band of the image, its witnesses. A band with none is not masked.
    witnesses: Vec<Range<usize>>,
}

impl Mask {
    /// The first kind of mask that the image has, in GDAL's order.
    pub(crate) fn find(
        source: &Arc<Source>,
        directory: Directory<'_>,
        image: &Layout,
        bands: &[Band],
        metadata: &Metadata,
    ) -> Result<Self, Error> {
        if let Some(mask) = Self::internal(source, directory, image)? {
            return Ok(mask);
        }
        if let Some(mask) = Self::external(&source.path, image)? {
            return Ok(mask);
        }
        let mask = Self::nodata_values(image, metadata).or_else(|| Self::alpha(bands));
        Ok(mask.unwrap_or_default())
    }

    fn internal(
        source: &Arc<Source>,
        directory: Directory<'_>,
        image: &Layout,
    ) -> Result<Option<Self>, Error> {
        let mask = directory.into_mask(|mask| {
            let number = |tag| Ok::<_, Error>(mask.integer(tag)?.unwrap_or(1) as usize);
            Ok(number(tag::IMAGE_WIDTH)? == image.width
                && number(tag::IMAGE_LENGTH)? == image.height
                && [1, image.bands].contains(&number(tag::SAMPLES_PER_PIXEL)?)
                && number(tag::BITS_PER_SAMPLE)? <= 8)
        })?;
        let Some(layout) = mask.as_ref().map(Layout::read).transpose()? else {
            return Ok(None);
        };
        let own = |band: usize| only(band.min(layout.bands - 1));
        let witnesses = (0..image.bands).map(own).collect();
        Ok(Some(Self::separate(Arc::clone(source), layout, witnesses)))
    }

    fn external(path: &Path, image: &Layout) -> Result<Option<Self>, Error> {
        let Some(path) = sidecar::mask_file(path) else {
            return Ok(None);
        };
        let source = Arc::new(Source::open(&path)?);
        let directory = Directory::first_image(&source)?;
        let layout = Layout::read(&directory)?;
        let mut metadata = Metadata::read(&directory, &mut [])?;
        sidecar::apply(&path, &mut Grid::new(1, 1), &mut [], &mut metadata)?;
        let witness = |band: usize| {
            let flags = metadata.get("", &format!("INTERNAL_MASK_FLAGS_{}", band + 1))?;
            let is_shared = flags.trim().parse::<u32>().ok()? & PER_DATASET != 0;
            Some(if is_shared { 0 } else { band }).filter(|&witness| witness < layout.bands)
        };
        let witnesses: Vec<_> = (0..image.bands)
            .map(|band| witness(band).map_or(0..0, only))
            .collect();
        if witnesses.iter().all(Range::is_empty) {
            return Ok(None);
        }
        if (layout.width, layout.height) != (image.width, image.height) {
            return Err(source.damaged(format!(
                "it is a mask of {} × {} pixels, for an image of {} × {}",
                layout.width, layout.height, image.width, image.height
            )));
        }
        Ok(Some(Self::separate(source, layout, witnesses)))
    }

    fn separate(source: Arc<Source>, layout: Layout, witnesses: Vec<Range<usize>>) -> Self {
        Self {
            blanks: vec![transparency(); layout.bands],
            raster: Some(Raster::new(source, layout)),
            witnesses,
        }
    }

    /// One value for each band, which hide a pixel that has them all.
    fn nodata_values(image: &Layout, metadata: &Metadata) -> Option<Self> {
        let blank = |word| {
            let sample = image.sample.cast(parse_number(word)?);
            Some(Calibration::blanking(sample, sample))
        };
        let words = metadata.get("", "NODATA_VALUES")?.split_whitespace();
        let blanks: Vec<_> = words
            .take(image.bands + 1)
            .map(blank)
            .collect::<Option<_>>()?;
        (blanks.len() == image.bands).then(|| Self {
            raster: None,
            blanks,
            witnesses: vec![0..image.bands; image.bands],
        })
    }

    /// GDAL's mask band heeds alpha only as the second or fourth band of small integers. gdalwarp
    /// writes and heeds it as the last of any number, of any type, and so it is taken here.
    fn alpha(bands: &[Band]) -> Option<Self> {
        let (_, others) = bands.split_last().filter(|(last, _)| last.is_alpha())?;
        let witness = |band: &Band| match band.can_be_nodata() {
            true => 0..0,
            false => only(others.len()),
        };
        Some(Self {
            raster: None,
            blanks: vec![transparency(); bands.len()],
            witnesses: others.iter().map(witness).collect(),
        })
    }

    /// Starts to find which of a region's `pixels` are hidden in each of `bands`.
    pub(crate) fn sieve(&self, bands: &[usize], pixels: usize) -> Sieve {
        let (mut sieve, mut known) = (Sieve::default(), HashMap::new());
        for &band in bands {
            let witnesses = self.witnesses.get(band).filter(|all| !all.is_empty());
            let verdict = witnesses.map(|witnesses| {
                *known.entry(witnesses).or_insert_with(|| {
                    let verdict = sieve.shown.len();
                    sieve.shown.push(vec![false; pixels]);
                    sieve
                        .witnesses
                        .extend(witnesses.clone().map(|band| Witness {
                            band,
                            blank: self.blanks[band],
                            verdict,
                        }));
                    verdict
                })
            });
            sieve.verdicts.push(verdict);
        }
        sieve
    }
}

fn only(band: usize) -> Range<usize> {
    band..band + 1
}

/// A pixel that is only partly transparent still has its value.
fn transparency() -> Calibration {
    Calibration::blanking(f64::NEG_INFINITY, 0.0)
}

/// Gathers what the witnesses say of one region.
#[derive(Default)]
pub(crate) struct Sieve {
    witnesses: Vec<Witness>,
    /// For each set of witnesses, whether any has shown each pixel.
    shown: Vec<Vec<bool>>,
    /// For each band being read, its place in `shown`.
    verdicts: Vec<Option<usize>>,
    scratch: Vec<f64>,
}

struct Witness {
    band: usize,
    blank: Calibration,
    /// Its place in `shown`.
    verdict: usize,
}

impl Sieve {
    /// The bands whose samples are to be noted.
    pub(crate) fn bands(&self) -> Vec<usize> {
        self.witnesses.iter().map(|witness| witness.band).collect()
    }

    /// Takes in some samples of the band at `slot` in [`bands`](Self::bands).
    pub(crate) fn note(&mut self, slot: usize, pixels: Range<usize>, run: Option<Run<'_>>) {
        let witness = &self.witnesses[slot];
        self.scratch.resize(pixels.len(), 0.0);
        witness.blank.convert(run, &mut self.scratch);
        for (shown, value) in self.shown[witness.verdict][pixels]
            .iter_mut()
            .zip(&self.scratch)
        {
            *shown |= !value.is_nan();
        }
    }

    /// Makes NaN the hidden `values` of the band that was asked for at `slot`.
    pub(crate) fn hide(&self, slot: usize, values: &mut [f64]) {
        if let Some(verdict) = self.verdicts[slot] {
            for (value, &shown) in values.iter_mut().zip(&self.shown[verdict]) {
                *value = if shown { *value } else { f64::NAN };
            }
        }
    }
}
