//! LERC, bare or inside deflate or ZSTD.

use std::io::{self, BufRead};

use flate2::bufread::ZlibDecoder;
use lerc::Sample;

use super::zstd::Zstd;
use super::{SURPLUS_BYTES, check_shape, read_whole};
use crate::Error;
use crate::geotiff::directory::Directory;
use crate::geotiff::layout::Layout;
use crate::geotiff::sample::SampleType;
use crate::geotiff::tag;

/// Begins the second version of the format, the only one that TIFF uses.
const MAGIC: &[u8] = b"Lerc2 ";

type Unpack = fn(&Lerc, &[u8], &Layout) -> io::Result<Vec<u8>>;

#[derive(Debug)]
pub(crate) struct Lerc {
    wrapping: Option<Wrapping>,
    /// [`Lerc::unpack`] for the image's type of sample.
    unpack: Unpack,
    /// Whether a block may keep its last band as its mask.
    has_alpha: bool,
}

#[derive(Debug)]
enum Wrapping {
    Deflate,
    Zstd,
}

impl Lerc {
    pub(super) fn read(directory: &Directory<'_>, sample: SampleType) -> Result<Self, Error> {
        let refuse = |scheme| Err(directory.source.unsupported_compression(scheme));
        let wrapping = match directory.integers(tag::LERC_PARAMETERS)?.get(1) {
            None | Some(0) => None,
            Some(1) => Some(Wrapping::Deflate),
            Some(2) => Some(Wrapping::Zstd),
            Some(code) => return refuse(format!("LERC inside compression of type {code}")),
        };
        let unpack: Unpack = match sample {
            SampleType::U8 => Self::unpack::<u8>,
            SampleType::I8 => Self::unpack::<i8>,
            SampleType::U16 => Self::unpack::<u16>,
            SampleType::I16 => Self::unpack::<i16>,
            SampleType::U32 => Self::unpack::<u32>,
            SampleType::I32 => Self::unpack::<i32>,
            SampleType::F32 => Self::unpack::<f32>,
            SampleType::F64 => Self::unpack::<f64>,
            _ => {
                return refuse(format!(
                    "LERC compression of these {}-bit samples",
                    sample.bits()
                ));
            }
        };
        Ok(Self {
            wrapping,
            unpack,
            has_alpha: sample == SampleType::U8 && directory.ends_with_alpha()?,
        })
    }

    pub(super) fn decode(&self, input: impl BufRead, layout: &Layout) -> io::Result<Vec<u8>> {
        let mut blob = Vec::new();
        match self.wrapping {
            None => read_whole(input, layout, &mut blob),
            Some(Wrapping::Deflate) => read_whole(ZlibDecoder::new(input), layout, &mut blob),
            Some(Wrapping::Zstd) => {
                let input = Zstd::new(input, 2 * layout.block_bytes() + SURPLUS_BYTES)?;
                read_whole(input, layout, &mut blob)
            }
        }?;
        if !blob.starts_with(MAGIC) {
            return Err(io::Error::other("it does not begin as LERC does"));
        }
        (self.unpack)(self, &blob, layout)
    }

    /// The block's little-endian samples, interleaved by pixel.
    ///
    /// The TIFF's bands are the depth of one LERC band, or else one LERC band each, which lets
    /// each have its own mask. A float that a mask leaves out was NaN.
    fn unpack<T: Sample>(&self, blob: &[u8], layout: &Layout) -> io::Result<Vec<u8>> {
        let info = lerc::decode_info(blob).map_err(io::Error::other)?;
        let [width, height, depth, planes] =
            [info.width, info.height, info.depth, info.bands].map(|size| size as usize);
        let stored = depth.saturating_mul(planes);
        let mask_is_alpha = self.has_alpha && stored == layout.interleaved - 1;
        check_shape(layout, width, height, stored + usize::from(mask_is_alpha))?;

        let pixels = width * height;
        let mut samples = vec![T::default(); pixels * stored];
        let masks = lerc::decode_into(blob, &mut samples)
            .map_err(io::Error::other)?
            .valid_masks;
        let gap = T::from_f64(if T::is_integer() { 0.0 } else { f64::NAN });
        let mut bytes = Vec::with_capacity(pixels * layout.interleaved * T::BYTES);
        for pixel in 0..pixels {
            for (plane, mask) in masks.iter().enumerate() {
                let is_valid = mask.is_valid(pixel);
                for &sample in &samples[(plane * pixels + pixel) * depth..][..depth] {
                    T::extend_le_bytes(if is_valid { sample } else { gap }, &mut bytes);
                }
            }
            if mask_is_alpha {
                bytes.push(if masks[0].is_valid(pixel) { u8::MAX } else { 0 });
            }
        }
        Ok(bytes)
    }
}
