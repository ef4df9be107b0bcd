//! Decompresses a block as a stream, so that its size does not matter.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::sync::Arc;

use super::directory::Directory;
use super::source::Source;
use super::tag;
use crate::Error;

/// The compressed bytes held for each open block.
const INPUT_BYTES: u64 = 1 << 15;

pub(crate) type Stream = Box<dyn Read + Send>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Codec {
    Lzw,
    Deflate,
    Zstd,
    PackBits,
}

impl Codec {
    /// The image's codec, or `None` if it is not compressed.
    pub(crate) fn read(directory: &Directory<'_>) -> Result<Option<Self>, Error> {
        let name = match directory.integer(tag::COMPRESSION)?.unwrap_or(1) {
            1 => return Ok(None),
            5 => return Ok(Some(Self::Lzw)),
            8 | 32946 => return Ok(Some(Self::Deflate)),
            32773 => return Ok(Some(Self::PackBits)),
            50000 | 34926 => return Ok(Some(Self::Zstd)),
            2..=4 => "CCITT".into(),
            6 | 7 => "JPEG".into(),
            33003..=33005 | 34712 => "JPEG 2000".into(),
            34887 => "LERC".into(),
            34925 => "LZMA".into(),
            50001 => "WebP".into(),
            50002 | 52546 => "JPEG XL".into(),
            code => format!("type {code}"),
        };
        let scheme = format!("{name} compression");
        Err(directory.source.unsupported_compression(scheme))
    }

    /// A bound on the bytes that one stored byte can expand to.
    pub(crate) fn best_ratio(self) -> u64 {
        match self {
            // A code of more than a byte stands for at most 4096.
            Self::Lzw => 4096,
            // A match of 258 bytes takes two bits.
            Self::Deflate => 1032,
            // A run of 128 KiB takes four bytes.
            Self::Zstd => 32768,
            // A run of 128 takes two bytes.
            Self::PackBits => 64,
        }
    }

    /// Starts to decompress the `bytes` of `source`.
    pub(crate) fn open(self, source: &Arc<Source>, bytes: Range<u64>) -> io::Result<Stream> {
        let capacity = INPUT_BYTES.min(bytes.end - bytes.start) as usize;
        let source = Arc::clone(source);
        let input = BufReader::with_capacity(capacity, Extent { source, bytes });
        Ok(match self {
            Self::Lzw => Box::new(Lzw::new(input)),
            Self::Deflate => Box::new(flate2::bufread::ZlibDecoder::new(input)),
            Self::Zstd => {
                Box::new(ruzstd::decoding::StreamingDecoder::new(input).map_err(io::Error::other)?)
            }
            Self::PackBits => Box::new(PackBits::new(input)),
        })
    }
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

struct Lzw<R> {
    input: R,
    decoder: weezl::decode::Decoder,
}

impl<R> Lzw<R> {
    fn new(input: R) -> Self {
        // Not every writer ends a block with the end code, so nothing is decoded ahead of need.
        let decoder = weezl::decode::Configuration::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
            .with_yield_on_full_buffer(true)
            .build();
        Self { input, decoder }
    }
}

impl<R: BufRead> Read for Lzw<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let step = self.decoder.decode_bytes(self.input.fill_buf()?, out);
            self.input.consume(step.consumed_in);
            let status = step.status.map_err(io::Error::other)?;
            if step.consumed_out > 0 || !matches!(status, weezl::LzwStatus::Ok) {
                return Ok(step.consumed_out);
            }
        }
    }
}

struct PackBits<R> {
    input: R,
    /// The bytes left in the current run.
    left: usize,
    /// The byte that the run repeats, unless it is copied from the input.
    repeated: Option<u8>,
}

impl<R: Read> PackBits<R> {
    fn new(input: R) -> Self {
        Self {
            input,
            left: 0,
            repeated: None,
        }
    }

    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.input.read_exact(&mut byte)?;
        Ok(byte[0])
    }
}

impl<R: Read> Read for PackBits<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            (self.left, self.repeated) = match usize::from(self.byte()?) {
                code @ ..128 => (code + 1, None),
                128 => (0, None),
                code => (257 - code, Some(self.byte()?)),
            };
        }
        let count = self.left.min(out.len());
        match self.repeated {
            Some(byte) => out[..count].fill(byte),
            None => self.input.read_exact(&mut out[..count])?,
        }
        self.left -= count;
        Ok(count)
    }
}
