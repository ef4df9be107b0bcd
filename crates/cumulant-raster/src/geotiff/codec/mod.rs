//! Decompresses a block: as a stream where the scheme allows it, so that its size does not matter.

mod jpeg;
mod lerc;
mod lzw;
mod packbits;
mod zstd;

use std::io::{self, BufReader, Cursor, Read};
use std::ops::Range;
use std::sync::Arc;

use flate2::bufread::ZlibDecoder;
use lzma_rust2::XzReader;

use self::jpeg::Jpeg;
use self::lerc::Lerc;
use self::lzw::Lzw;
use self::packbits::PackBits;
use self::zstd::Zstd;
use super::directory::Directory;
use super::layout::{BlockPlace, Layout};
use super::sample::SampleType;
use super::source::Source;
use super::tag;
use crate::Error;

/// The compressed bytes held for each open block.
const INPUT_BYTES: u64 = 1 << 15;
/// The most history that ZSTD or LZMA may keep, which their highest levels stay within.
const HISTORY_BYTES: u32 = 1 << 27;
/// How far past a block's size a stream is followed in search of its checksum.
const SURPLUS_BYTES: u64 = 1 << 17;

pub(crate) type Stream = Box<dyn Read + Send>;

#[derive(Debug)]
pub(crate) enum Codec {
    Lzw,
    Deflate,
    Zstd,
    Lzma,
    PackBits,
    Jpeg(Jpeg),
    Lerc(Lerc),
}

impl Codec {
    /// The image's codec, or `None` if it is not compressed.
    pub(crate) fn read(
        directory: &Directory<'_>,
        sample: SampleType,
    ) -> Result<Option<Self>, Error> {
        let name = match directory.integer(tag::COMPRESSION)?.unwrap_or(1) {
            1 => return Ok(None),
            5 => return Ok(Some(Self::Lzw)),
            7 => return Ok(Some(Self::Jpeg(Jpeg::read(directory, sample)?))),
            8 | 32946 => return Ok(Some(Self::Deflate)),
            32773 => return Ok(Some(Self::PackBits)),
            34887 => return Ok(Some(Self::Lerc(Lerc::read(directory, sample)?))),
            34925 => return Ok(Some(Self::Lzma)),
            50000 | 34926 => return Ok(Some(Self::Zstd)),
            2..=4 => "CCITT".into(),
            6 => "old-style JPEG".into(),
            33003..=33005 | 34712 => "JPEG 2000".into(),
            50001 => "WebP".into(),
            50002 | 52546 => "JPEG XL".into(),
            code => format!("type {code}"),
        };
        let scheme = format!("{name} compression");
        Err(directory.source.unsupported_compression(scheme))
    }

    /// A bound on the bytes that one stored byte can expand to.
    pub(crate) fn best_ratio(&self) -> u64 {
        match self {
            // A code of more than a byte stands for at most 4096.
            Self::Lzw => 4096,
            // A match of 258 bytes takes two bits.
            Self::Deflate => 1032,
            // A run of 128 KiB takes four bytes.
            Self::Zstd => 32768,
            // A match of 273 bytes takes over a quarter of a bit.
            Self::Lzma => 8192,
            // A run of 128 takes two bytes.
            Self::PackBits => 64,
            // A square of 64 samples takes a bit, and colours may be subsampled.
            Self::Jpeg(_) => 2048,
            // A constant block is only a header.
            Self::Lerc(_) => u64::MAX,
        }
    }

    /// Whether a block can be decoded some rows at a time.
    pub(crate) fn streams(&self) -> bool {
        !matches!(self, Self::Jpeg(_) | Self::Lerc(_))
    }

    /// How much of a block its decoder may hold, beyond its small buffers.
    pub(crate) fn held_bytes(&self, block_bytes: u64) -> u64 {
        match self {
            Self::Lzw | Self::Deflate | Self::PackBits => 0,
            Self::Zstd | Self::Lzma => block_bytes.min(HISTORY_BYTES.into()),
            Self::Jpeg(_) | Self::Lerc(_) => block_bytes,
        }
    }

    pub(crate) fn takes_predictor(&self) -> bool {
        matches!(self, Self::Lzw | Self::Deflate | Self::Zstd | Self::Lzma)
    }

    /// Starts to decompress a block.
    pub(crate) fn open(
        &self,
        source: &Arc<Source>,
        layout: &Layout,
        block: &BlockPlace,
    ) -> io::Result<Stream> {
        let (source, bytes) = (Arc::clone(source), block.bytes.clone());
        let capacity = INPUT_BYTES.min(bytes.end - bytes.start) as usize;
        let input = BufReader::with_capacity(capacity, Extent { source, bytes });
        Ok(match self {
            Self::Lzw => Box::new(Lzw::new(input)),
            Self::Deflate => Box::new(ZlibDecoder::new(input)),
            Self::Zstd => Box::new(Zstd::new(input, layout.block_bytes() + SURPLUS_BYTES)?),
            Self::Lzma => Box::new(XzReader::new_mem_limit(input, false, HISTORY_BYTES / 1024)),
            Self::PackBits => Box::new(PackBits::new(input)),
            Self::Jpeg(jpeg) => Box::new(Cursor::new(jpeg.decode(input, layout)?)),
            Self::Lerc(lerc) => Box::new(Cursor::new(lerc.decode(input, layout)?)),
        })
    }

    /// Passes over the `padding` after a block's pixels to the checksum, if the scheme has one.
    /// A decoder verifies it on reaching it.
    pub(crate) fn finish(&self, stream: &mut Stream, padding: u64) -> io::Result<()> {
        if matches!(self, Self::Deflate | Self::Zstd | Self::Lzma) {
            skip(stream, padding + SURPLUS_BYTES)?;
        }
        Ok(())
    }
}

pub(crate) fn skip(stream: &mut Stream, bytes: u64) -> io::Result<u64> {
    io::copy(&mut stream.take(bytes), &mut io::sink())
}

/// Appends a block that must be decoded in one go to `bytes`, with a bound on its length that
/// no encoder's overhead reaches.
fn read_whole(input: impl Read, layout: &Layout, bytes: &mut Vec<u8>) -> io::Result<usize> {
    let most = 4 * layout.block_bytes() + SURPLUS_BYTES;
    input.take(most).read_to_end(bytes)
}

/// Checks the size that a block gives itself, before anything is allocated for it.
fn check_shape(layout: &Layout, width: usize, height: usize, bands: usize) -> io::Result<()> {
    if width == layout.block_width && height <= layout.block_height && bands == layout.interleaved {
        return Ok(());
    }
    Err(io::Error::other(format!(
        "it holds {width} × {height} pixels in {bands} band(s), which is not a block's size"
    )))
}

/// The unread bytes of a block.
struct Extent {
    source: Arc<Source>,
    bytes: Range<u64>,
}

impl Read for Extent {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = (self.bytes.end - self.bytes.start).min(out.len() as u64);
        self.source
            .read_at(self.bytes.start, &mut out[..count as usize])
            .map_err(io::Error::other)?;
        self.bytes.start += count;
        Ok(count as usize)
    }
}
