//! JPEG, whose blocks may share tables that the header holds.

use std::io::{self, Read};

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::{check_shape, read_whole};
use crate::Error;
use crate::geotiff::directory::Directory;
use crate::geotiff::layout::Layout;
use crate::geotiff::sample::SampleType;
use crate::geotiff::tag;

const START: [u8; 2] = [0xff, 0xd8];
const END: [u8; 2] = [0xff, 0xd9];

#[derive(Debug)]
pub(crate) struct Jpeg {
    /// The start of a JPEG file, down to the end of the shared tables.
    preamble: Vec<u8>,
    /// The TIFF says whether colours are to be converted; a block's own markers do not count.
    is_ycbcr: bool,
}

impl Jpeg {
    pub(super) fn read(directory: &Directory<'_>, sample: SampleType) -> Result<Self, Error> {
        if sample != SampleType::U8 {
            let scheme = format!("JPEG compression of these {}-bit samples", sample.bits());
            return Err(directory.source.unsupported_compression(scheme));
        }
        let tables = directory.text(tag::JPEG_TABLES)?;
        Ok(Self {
            preamble: tables.strip_suffix(&END).unwrap_or(&START).to_vec(),
            is_ycbcr: directory.integer(tag::PHOTOMETRIC)? == Some(tag::YCBCR),
        })
    }

    pub(super) fn decode(&self, mut input: impl Read, layout: &Layout) -> io::Result<Vec<u8>> {
        let mut start = [0; 2];
        input.read_exact(&mut start)?;
        if start != START {
            return Err(io::Error::other("it does not begin as JPEG does"));
        }
        let mut file = self.preamble.clone();
        read_whole(input, layout, &mut file)?;

        // Strictness turns damage into an error rather than grey, but also refuses two bands.
        let options = DecoderOptions::default()
            .set_strict_mode(layout.interleaved != 2)
            .set_max_width(u16::MAX.into())
            .set_max_height(u16::MAX.into());
        let mut decoder = JpegDecoder::new_with_options(ZCursor::new(&file), options);
        decoder.decode_headers().map_err(io::Error::other)?;
        let (Some(info), Some(stored)) = (decoder.info(), decoder.input_colorspace()) else {
            return Err(io::ErrorKind::UnexpectedEof.into());
        };
        check_shape(
            layout,
            info.width.into(),
            info.height.into(),
            info.components.into(),
        )?;

        let as_stored = match info.components {
            1 => ColorSpace::Luma,
            2 => ColorSpace::LumaA,
            // Adobe's marker for unconverted colours is taken for CMYK until decoding starts.
            3 if stored == ColorSpace::CMYK => ColorSpace::RGB,
            _ => stored,
        };
        if as_stored.num_components() != layout.interleaved {
            return Err(io::Error::other("its colours do not suit its bands"));
        }
        decoder.set_options(options.jpeg_set_out_colorspace(as_stored));
        let mut samples = decoder.decode().map_err(io::Error::other)?;
        if self.is_ycbcr {
            samples.as_chunks_mut().0.iter_mut().for_each(to_rgb);
        }
        Ok(samples)
    }
}

/// JFIF's conversion.
fn to_rgb(pixel: &mut [u8; 3]) {
    let [luma, blue, red] = pixel.map(f32::from);
    let (blue, red) = (blue - 128.0, red - 128.0);
    let differences = [
        1.402 * red,
        -0.344_136 * blue - 0.714_136 * red,
        1.772 * blue,
    ];
    *pixel = differences.map(|difference| (luma + difference + 0.5) as u8);
}
