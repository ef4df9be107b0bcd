//! How an image is cut into blocks, checked against the limits and the file's length.

use std::ops::Range;

use super::codec::Codec;
use super::directory::Directory;
use super::predictor::{Predictor, RowCoding};
use super::sample::SampleType;
use super::source::Source;
use super::tag;
use crate::Error;

const MAX_WIDTH: u64 = 1_000_000;
const MAX_PIXELS: u64 = 100_000_000_000;
/// The most bytes in one decoded row, through all the blocks side by side.
const MAX_ROW_BYTES: u64 = 1 << 26;
/// The most bytes that the decoder of one block may hold, and those of a row of blocks together.
const MAX_HELD_BYTES: u64 = 1 << 28;
const MAX_HELD_ROW_BYTES: u64 = 1 << 31;

/// Says how a size breaks the limits, which are the same for reading and writing.
pub(crate) fn check_size(width: u64, height: u64, bands: u64) -> Result<(), String> {
    let limit = if width == 0 || height == 0 || bands == 0 {
        "none may be zero".into()
    } else if width > MAX_WIDTH {
        format!("the limit is {MAX_WIDTH} columns")
    } else if height > u32::MAX.into() || width * height > MAX_PIXELS {
        format!("the limits are {} rows and {MAX_PIXELS} pixels", u32::MAX)
    } else if bands > u16::MAX.into() {
        format!("the limit is {} bands", u16::MAX)
    } else {
        return Ok(());
    };
    Err(format!(
        "{width} × {height} pixels in {bands} band(s), and {limit}"
    ))
}

/// The blocks of an image. A strip is a block as wide as the image.
///
/// A plane is a set of blocks that covers the image: one for each band, or one for them all if
/// they are interleaved by pixel.
#[derive(Debug)]
pub(crate) struct Layout {
    pub width: usize,
    pub height: usize,
    pub bands: usize,
    pub block_width: usize,
    pub block_height: usize,
    /// The bands in one plane.
    pub interleaved: usize,
    /// The bytes in one decoded row of one block.
    pub row_bytes: usize,
    pub sample: SampleType,
    pub codec: Option<Codec>,
    pub coding: RowCoding,
    offsets: Vec<u64>,
    byte_counts: Vec<u64>,
}

/// A block's place in the image and in the file.
pub(crate) struct BlockPlace {
    pub index: usize,
    pub plane: usize,
    pub rows: Range<usize>,
    pub columns: Range<usize>,
    /// Empty if the block is sparse, that is, left out of the file.
    pub bytes: Range<u64>,
}

impl Layout {
    pub(crate) fn read(directory: &Directory<'_>) -> Result<Self, Error> {
        let source = directory.source;
        let required = |tag, name| {
            let value = directory.integer(tag)?;
            value.ok_or_else(|| source.damaged(format!("its header gives no {name}")))
        };
        let width = required(tag::IMAGE_WIDTH, "width")?;
        let height = required(tag::IMAGE_LENGTH, "height")?;
        let bands = directory.integer(tag::SAMPLES_PER_PIXEL)?.unwrap_or(1);
        check_size(width, height, bands).map_err(|claim| source.absurd(claim))?;

        let sample = SampleType::read(directory)?;
        let codec = Codec::read(directory, sample)?;
        let predictor = Predictor::read(directory, codec.as_ref(), sample)?;
        let interleaved = match directory.integer(tag::PLANAR_CONFIGURATION)? {
            None | Some(1) => bands,
            Some(2) => 1,
            Some(other) => return Err(source.damaged(format!("{other} is no interleaving"))),
        };
        // Only JPEG's decoder turns these into red, green and blue.
        if directory.integer(tag::PHOTOMETRIC)? == Some(tag::YCBCR)
            && !(matches!(codec, Some(Codec::Jpeg(_))) && interleaved == 3)
        {
            return Err(source.unsupported_samples("YCbCr colours".into()));
        }

        let (block_width, block_height) = match directory.integer(tag::TILE_WIDTH)? {
            Some(tile_width) => (tile_width, required(tag::TILE_LENGTH, "tile height")?),
            None => {
                let rows = directory.integer(tag::ROWS_PER_STRIP)?;
                (width, rows.unwrap_or(height).min(height))
            }
        };
        check_size(block_width, block_height, bands)
            .map_err(|claim| source.absurd(format!("blocks of {claim}")))?;
        let row_bytes = (block_width * interleaved * sample.bits() as u64).div_ceil(8);
        let image_row_bytes = row_bytes * width.div_ceil(block_width);
        if image_row_bytes > MAX_ROW_BYTES {
            return Err(source.absurd(format!(
                "{image_row_bytes} bytes in a row, and the limit is {MAX_ROW_BYTES}"
            )));
        }

        // Some writers keep tiles under the tags for strips.
        let either = |tiles, strips| match directory.integers(tiles)? {
            values if values.is_empty() => directory.integers(strips),
            values => Ok(values),
        };
        let mut layout = Self {
            width: width as usize,
            height: height as usize,
            bands: bands as usize,
            block_width: block_width as usize,
            block_height: block_height as usize,
            interleaved: interleaved as usize,
            row_bytes: row_bytes as usize,
            sample,
            codec,
            coding: RowCoding {
                predictor,
                sample,
                stride: interleaved as usize,
                big_endian: directory.big_endian,
            },
            offsets: either(tag::TILE_OFFSETS, tag::STRIP_OFFSETS)?,
            byte_counts: either(tag::TILE_BYTE_COUNTS, tag::STRIP_BYTE_COUNTS)?,
        };
        layout.supply_byte_counts(source);
        layout.check_blocks(source)?;
        layout.check_memory(source)?;
        Ok(layout)
    }

    /// Simple writers leave out the length of a plane's only block, or give a lone block the
    /// length 0. GDAL allows both: with an offset, such a block is not sparse.
    fn supply_byte_counts(&mut self, source: &Source) {
        let is_unstated =
            self.byte_counts.is_empty() || self.offsets.len() == 1 && self.byte_counts == [0];
        if !is_unstated || self.across() > 1 || self.down() > 1 {
            return;
        }
        let length = |&offset: &u64| match self.codec {
            _ if offset == 0 => 0,
            None => self.block_bytes(),
            // A decoder stops where its data does.
            Some(_) => source.length.saturating_sub(offset).max(1),
        };
        self.byte_counts = self.offsets.iter().map(length).collect();
    }

    fn check_memory(&self, source: &Source) -> Result<(), Error> {
        let held = |codec: &Codec| codec.held_bytes(self.block_bytes());
        let (one, across) = (self.codec.as_ref().map_or(0, held), self.across() as u64);
        if one <= MAX_HELD_BYTES && one * across <= MAX_HELD_ROW_BYTES {
            return Ok(());
        }
        Err(source.absurd(format!(
            "{across} block(s) side by side that take {one} bytes each to decode, and the limits \
             are {MAX_HELD_BYTES} for one and {MAX_HELD_ROW_BYTES} together"
        )))
    }

    /// Finds a short file or an inflated size now, rather than hours into a scene.
    fn check_blocks(&self, source: &Source) -> Result<(), Error> {
        let (width, height) = (self.width, self.height);
        let planes = self.bands / self.interleaved;
        let needed = planes as u64 * self.across() as u64 * self.down() as u64;
        let listed = self.offsets.len().min(self.byte_counts.len());
        if listed == 0 {
            return Err(source.damaged("its header does not say where the pixels are"));
        }
        if needed > listed as u64 {
            return Err(source.absurd(format!(
                "{width} × {height} pixels need {needed} blocks, and it lists {listed}"
            )));
        }
        let mut end = 0;
        for block in (0..needed as usize).map(|index| self.block(index)) {
            let stored = self.byte_counts[block.index];
            if stored == 0 {
                continue;
            }
            if block.bytes.start == 0 {
                return Err(source.damaged(format!("block {} has no offset", block.index)));
            }
            let decoded = block.rows.len() as u64 * self.row_bytes as u64;
            if decoded > stored.saturating_mul(self.codec.as_ref().map_or(1, Codec::best_ratio)) {
                return Err(source.absurd(format!(
                    "{width} × {height} pixels need {decoded} bytes from a block of {stored}"
                )));
            }
            end = end.max(block.bytes.end);
        }
        source.require(0, end)
    }

    /// The bytes in a decoded block, with any padding.
    pub(crate) fn block_bytes(&self) -> u64 {
        self.row_bytes as u64 * self.block_height as u64
    }

    /// The number of blocks side by side.
    pub(crate) fn across(&self) -> usize {
        self.width.div_ceil(self.block_width)
    }

    fn down(&self) -> usize {
        self.height.div_ceil(self.block_height)
    }

    pub(crate) fn block(&self, index: usize) -> BlockPlace {
        let left = index % self.across() * self.block_width;
        let top = index / self.across() % self.down() * self.block_height;
        let offset = self.offsets[index];
        BlockPlace {
            index,
            plane: index / self.across() / self.down(),
            rows: top..top.saturating_add(self.block_height).min(self.height),
            columns: left..(left + self.block_width).min(self.width),
            bytes: offset..offset.saturating_add(self.byte_counts[index]),
        }
    }

    /// The blocks of `plane` that a region touches, in reading order.
    pub(crate) fn blocks_in(
        &self,
        plane: usize,
        rows: &Range<usize>,
        columns: &Range<usize>,
    ) -> impl Iterator<Item = BlockPlace> {
        let down = rows.start / self.block_height..rows.end.div_ceil(self.block_height);
        let across = columns.start / self.block_width..columns.end.div_ceil(self.block_width);
        down.flat_map(move |row| {
            let first = (plane * self.down() + row) * self.across();
            across.clone().map(move |column| self.block(first + column))
        })
    }
}

/// The part that two ranges share, which may be empty.
pub(crate) fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}
