//! From a band's stored numbers to its values.

use super::sample::{Run, SampleType};

/// The least and the greatest of some stored numbers.
type Span = [f64; 2];
const NOTHING: Span = [f64::NAN; 2];

/// Turns a band's stored numbers into values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Calibration {
    /// The stored numbers that become NaN.
    missing: [Span; 2],
    scale: f64,
    offset: f64,
    /// The value of a pixel whose block is not in the file: nodata, or else a stored zero.
    sparse: f64,
}

impl Calibration {
    pub(crate) fn new(sample: SampleType, nodata: Option<f64>, scale: f64, offset: f64) -> Self {
        let mut calibration = Self {
            missing: nodata.map_or([NOTHING; 2], |nodata| matches_of(nodata, sample)),
            scale,
            offset,
            sparse: f64::NAN,
        };
        if nodata.is_none() {
            calibration.sparse = if sample.is_complex() {
                calibration.modulus(0.0, 0.0)
            } else {
                calibration.real(0.0)
            };
        }
        calibration
    }

    /// Makes the stored numbers from `least` to `greatest` NaN, and leaves the others.
    pub(crate) fn blanking(least: f64, greatest: f64) -> Self {
        let mut calibration = Self {
            missing: [[least, greatest], NOTHING],
            scale: 1.0,
            offset: 0.0,
            sparse: f64::NAN,
        };
        calibration.sparse = calibration.real(0.0);
        calibration
    }

    /// Fills `out` with the values of a run of samples. A sparse block has none.
    pub(crate) fn convert(&self, run: Option<Run<'_>>, out: &mut [f64]) {
        match run {
            Some(run) => run.convert(self, out),
            None => out.fill(self.sparse),
        }
    }

    pub(crate) fn is_identity(&self) -> bool {
        self.missing[0][0].is_nan() && self.scale == 1.0 && self.offset == 0.0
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
        let within = |[least, greatest]: Span| (least <= stored) & (stored <= greatest);
        within(self.missing[0]) | within(self.missing[1])
    }

    #[inline]
    fn scaled(&self, stored: f64) -> f64 {
        stored * self.scale + self.offset
    }
}

/// The stored numbers that GDAL takes to equal `nodata`.
///
/// Two floats are equal to it if they differ by less than 2⁻²² of their sum. So they are when they
/// are close, and also when their sum overflows: that is how -3.4e38 matches the lowest `f32`.
fn matches_of(nodata: f64, sample: SampleType) -> [Span; 2] {
    const TOLERANCE: f64 = 2.0 * f32::EPSILON as f64;
    const WIDENING: f64 = (1.0 + TOLERANCE) / (1.0 - TOLERANCE);
    const SINGLE_MAX: f64 = f32::MAX as f64;

    if !sample.is_float() || !nodata.is_finite() {
        return [[sample.cast(nodata); 2], NOTHING];
    }
    // An image that was widened to f64 keeps the nodata that it had as f32.
    let is_single = sample.word_bytes() < 8 || (nodata.abs() / SINGLE_MAX - 1.0).abs() < 1e-3;
    let (size, largest, last_step) = if is_single {
        let size = nodata.abs().min(SINGLE_MAX) as f32;
        (
            size.into(),
            SINGLE_MAX,
            (f32::MAX - f32::MAX.next_down()).into(),
        )
    } else {
        (nodata.abs(), f64::MAX, f64::MAX - f64::MAX.next_down())
    };
    let close = [size / WIDENING, (size * WIDENING).min(f64::MAX)];
    let overflowing = [largest - size + last_step / 2.0, largest];
    [close, overflowing].map(|[least, greatest]| match nodata < 0.0 {
        true => [-greatest, -least],
        false => [least, greatest],
    })
}
