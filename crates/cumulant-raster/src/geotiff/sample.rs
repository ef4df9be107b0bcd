//! The types of sample, and their conversion to `f64`.

use std::ops::RangeInclusive;

use super::calibration::Calibration;
use super::directory::Directory;
use super::tag;
use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SampleType {
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    /// Unsigned, of this many bits with no padding, the most significant first.
    Packed(u8),
    F16,
    F32,
    F64,
    ComplexI16,
    ComplexI32,
    ComplexF32,
    ComplexF64,
}

impl SampleType {
    pub(crate) fn read(directory: &Directory<'_>) -> Result<Self, Error> {
        let refuse = |samples: &str| directory.source.unsupported_samples(samples.into());
        let shared = |tag| match directory.integers(tag)?[..] {
            [] => Ok(1),
            [first, ref rest @ ..] if rest.iter().all(|&value| value == first) => Ok(first),
            _ => Err(refuse("bands of different types")),
        };
        if directory.integer(tag::FILL_ORDER)? == Some(2) {
            return Err(refuse("bytes with their bits reversed"));
        }
        let bits = shared(tag::BITS_PER_SAMPLE)?;
        Ok(match (shared(tag::SAMPLE_FORMAT)?, bits) {
            (1 | 4, 8) => Self::U8,
            (1 | 4, 16) => Self::U16,
            (1 | 4, 32) => Self::U32,
            (1 | 4, 64) => Self::U64,
            (1 | 4, 1..32) => Self::Packed(bits as u8),
            (2, 8) => Self::I8,
            (2, 16) => Self::I16,
            (2, 32) => Self::I32,
            (2, 64) => Self::I64,
            (3, 16) => Self::F16,
            (3, 32) => Self::F32,
            (3, 64) => Self::F64,
            (5, 32) => Self::ComplexI16,
            (5, 64) => Self::ComplexI32,
            (6, 64) => Self::ComplexF32,
            (6, 128) => Self::ComplexF64,
            (format, _) => {
                let format = match format {
                    1 | 4 => "unsigned samples",
                    2 => "signed samples",
                    3 => "floating-point samples",
                    5 | 6 => "complex samples",
                    _ => "samples of an unknown format",
                };
                return Err(refuse(&format!("{bits}-bit {format}")));
            }
        })
    }

    pub(crate) fn bits(self) -> usize {
        match self {
            Self::Packed(bits) => bits.into(),
            Self::U8 | Self::I8 => 8,
            Self::U16 | Self::I16 | Self::F16 => 16,
            Self::U32 | Self::I32 | Self::F32 | Self::ComplexI16 => 32,
            Self::U64 | Self::I64 | Self::F64 | Self::ComplexI32 | Self::ComplexF32 => 64,
            Self::ComplexF64 => 128,
        }
    }

    /// The size of the words to which the file's byte order applies.
    pub(crate) fn word_bytes(self) -> usize {
        match self.bits() {
            bits if self.is_complex() => bits / 16,
            bits if bits.is_multiple_of(8) => bits / 8,
            _ => 1,
        }
    }

    pub(crate) fn is_complex(self) -> bool {
        matches!(
            self,
            Self::ComplexI16 | Self::ComplexI32 | Self::ComplexF32 | Self::ComplexF64
        )
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(
            self,
            Self::F16 | Self::F32 | Self::F64 | Self::ComplexF32 | Self::ComplexF64
        )
    }

    /// The sample that GDAL makes of a number in its metadata; NaN if there is none.
    pub(crate) fn cast(self, number: f64) -> f64 {
        match self.integers() {
            Some(all) if all.contains(&number) => number.trunc(),
            Some(_) => f64::NAN,
            None if self.word_bytes() < 8 => (number as f32).into(),
            None => number,
        }
    }

    /// The numbers that a sample, or each part of a complex one, can hold; `None` for floats.
    pub(crate) fn integers(self) -> Option<RangeInclusive<f64>> {
        let bits = self.bits() / if self.is_complex() { 2 } else { 1 };
        let count = (1_u128 << bits) as f64;
        match self {
            _ if self.is_float() => None,
            Self::U8 | Self::U16 | Self::U32 | Self::U64 | Self::Packed(_) => {
                Some(0.0..=count - 1.0)
            }
            _ => Some(-count / 2.0..=count / 2.0 - 1.0),
        }
    }
}

/// Every `stride`-th sample of a little-endian row, from the sample `first` on.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub sample: SampleType,
    pub row: &'a [u8],
    pub first: usize,
    pub stride: usize,
}

impl Run<'_> {
    /// Fills `out` with the calibrated values.
    pub(crate) fn convert(self, band: &Calibration, out: &mut [f64]) {
        match self.sample {
            SampleType::U8 => self.real(band, out, u8::from_le_bytes),
            SampleType::I8 => self.real(band, out, i8::from_le_bytes),
            SampleType::U16 => self.real(band, out, u16::from_le_bytes),
            SampleType::I16 => self.real(band, out, i16::from_le_bytes),
            SampleType::U32 => self.real(band, out, u32::from_le_bytes),
            SampleType::I32 => self.real(band, out, i32::from_le_bytes),
            SampleType::U64 => self.real(band, out, |raw| u64::from_le_bytes(raw) as f64),
            SampleType::I64 => self.real(band, out, |raw| i64::from_le_bytes(raw) as f64),
            SampleType::Packed(bits) => self.packed(band, out, bits.into()),
            SampleType::F16 => self.real(band, out, half_from_le_bytes),
            SampleType::F32 => self.real(band, out, f32::from_le_bytes),
            SampleType::F64 => self.real(band, out, f64::from_le_bytes),
            SampleType::ComplexI16 => self.complex(band, out, i16::from_le_bytes),
            SampleType::ComplexI32 => self.complex(band, out, i32::from_le_bytes),
            SampleType::ComplexF32 => self.complex(band, out, f32::from_le_bytes),
            SampleType::ComplexF64 => self.complex(band, out, f64::from_le_bytes),
        }
    }

    fn real<const N: usize, T: Into<f64>>(
        self,
        band: &Calibration,
        out: &mut [f64],
        decode: impl Fn([u8; N]) -> T,
    ) {
        let samples = self.row.as_chunks().0;
        if band.is_identity() {
            self.map(samples, out, |raw| decode(raw).into());
        } else {
            self.map(samples, out, |raw| band.real(decode(raw).into()));
        }
    }

    fn complex<const N: usize, T: Into<f64>>(
        self,
        band: &Calibration,
        out: &mut [f64],
        decode: impl Fn([u8; N]) -> T,
    ) {
        let pairs = self.row.as_chunks().0.as_chunks().0;
        self.map(pairs, out, |[real, imaginary]| {
            band.modulus(decode(real).into(), decode(imaginary).into())
        });
    }

    fn packed(self, band: &Calibration, out: &mut [f64], bits: usize) {
        for (index, out) in out.iter_mut().enumerate() {
            let start = (self.first + index * self.stride) * bits;
            let end = start + bits;
            let bytes = self.row[start / 8..end.div_ceil(8)].iter();
            let word = bytes.fold(0, |word, &byte| word << 8 | u64::from(byte));
            let value = word >> (end.next_multiple_of(8) - end) & ((1 << bits) - 1);
            *out = band.real(value as f64);
        }
    }

    fn map<S: Copy>(self, samples: &[S], out: &mut [f64], value: impl Fn(S) -> f64) {
        let samples = samples[self.first..].iter();
        let store = |(out, &sample): (&mut f64, &S)| *out = value(sample);
        // The loop without a step is the one that the compiler vectorises.
        if self.stride == 1 {
            out.iter_mut().zip(samples).for_each(store);
        } else {
            let samples = samples.step_by(self.stride);
            out.iter_mut().zip(samples).for_each(store);
        }
    }
}

fn half_from_le_bytes(raw: [u8; 2]) -> f64 {
    let bits = u16::from_le_bytes(raw);
    let fraction = f64::from(bits & 0x3ff) / 1024.0;
    let magnitude = match bits >> 10 & 0x1f {
        0 => fraction / 16384.0,
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * f64::from(1 << exponent) / 32768.0,
    };
    if bits >> 15 == 0 {
        magnitude
    } else {
        -magnitude
    }
}
