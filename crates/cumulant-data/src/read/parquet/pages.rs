//! Unpacking a column's pages.
//!
//! The parquet crate's own codecs need C for Zstandard, and reserve whatever size a page claims.
//! So it is told that the pages are not compressed, and they are unpacked here.

use std::io::Read;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use super::damaged;
use crate::read::ReadError;

const MAX_PAGE_BYTES: usize = 256 << 20;

/// Appends the unpacked bytes.
type Codec = fn(&[u8], &mut Vec<u8>) -> Result<()>;

pub(super) struct Pages {
    packed: SerializedPageReader<Bytes>,
    codec: Option<Codec>,
    has_dictionary: bool,
}

impl Pages {
    pub(super) fn new(
        file: &Arc<Bytes>,
        chunk: &ColumnChunkMetaData,
        rows: usize,
    ) -> Result<Self, ReadError> {
        let codec: Option<Codec> = match chunk.compression() {
            Compression::UNCOMPRESSED => None,
            Compression::SNAPPY => Some(snappy),
            Compression::GZIP(_) => Some(gzip),
            Compression::ZSTD(_) => Some(zstandard),
            Compression::LZO | Compression::BROTLI(_) | Compression::LZ4 | Compression::LZ4_RAW => {
                let format = "Parquet data compressed with other than Snappy, gzip or Zstandard";
                return Err(ReadError::Unsupported { format });
            }
        };
        if chunk.encodings().any(is_unchecked) {
            let format = "Parquet data with delta-encoded text";
            return Err(ReadError::Unsupported { format });
        }
        let start = chunk
            .dictionary_page_offset()
            .unwrap_or(chunk.data_page_offset());
        let is_within = |at: i64| usize::try_from(at).is_ok_and(|at| at <= file.len());
        if !is_within(start) || !is_within(chunk.compressed_size()) {
            return Err(damaged("a column lies outside the file"));
        }
        let plain = chunk
            .clone()
            .into_builder()
            .set_compression(Compression::UNCOMPRESSED);
        let plain = plain.build().map_err(damaged)?;
        let packed = SerializedPageReader::new(Arc::clone(file), &plain, rows, None);
        let packed = packed.map_err(damaged)?;
        Ok(Self {
            packed,
            codec,
            has_dictionary: false,
        })
    }

    fn unpack(&self, page: &mut Page) -> Result<()> {
        // In a page of the second version, the levels come first and are not compressed.
        let (bytes, plain) = match page {
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
            Page::DataPageV2 {
                is_compressed: false,
                ..
            } => return Ok(()),
            Page::DataPageV2 {
                buf,
                def_levels_byte_len,
                rep_levels_byte_len,
                ..
            } => (
                buf,
                def_levels_byte_len.saturating_add(*rep_levels_byte_len),
            ),
        };
        let parts = bytes.split_at_checked(plain as usize);
        let (levels, packed) = parts.ok_or_else(|| fault("a page is shorter than its levels"))?;
        if let Some(codec) = self.codec.filter(|_| !packed.is_empty()) {
            let mut unpacked = levels.to_vec();
            codec(packed, &mut unpacked)?;
            *bytes = unpacked.into();
        }
        Ok(())
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(mut page) = self.packed.get_next_page()? else {
            return Ok(None);
        };
        self.unpack(&mut page)?;
        // Room is made for a dictionary's entries before they are read.
        if page.is_dictionary_page() && page.num_values() as usize / 8 > page.buffer().len() {
            return Err(fault("a dictionary is shorter than its entries"));
        }
        self.has_dictionary |= page.is_dictionary_page();
        let needs_dictionary = matches!(
            page.encoding(),
            Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY
        );
        if is_unchecked(page.encoding()) || (needs_dictionary && !self.has_dictionary) {
            return Err(fault("a page's encoding does not fit its column"));
        }
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.packed.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

/// Whether the parquet crate would trust the lengths that it finds in a page of this encoding.
fn is_unchecked(encoding: Encoding) -> bool {
    matches!(
        encoding,
        Encoding::DELTA_BYTE_ARRAY | Encoding::DELTA_LENGTH_BYTE_ARRAY
    )
}

fn snappy(packed: &[u8], unpacked: &mut Vec<u8>) -> Result<()> {
    let length = snap::raw::decompress_len(packed).map_err(fault)?;
    // At best, three bytes stand for 64.
    if length > MAX_PAGE_BYTES.min(22 * packed.len()) {
        return Err(too_large());
    }
    let start = unpacked.len();
    unpacked.resize(start + length, 0);
    let outcome = snap::raw::Decoder::new().decompress(packed, &mut unpacked[start..]);
    outcome.map(drop).map_err(fault)
}

fn gzip(packed: &[u8], unpacked: &mut Vec<u8>) -> Result<()> {
    append(flate2::bufread::MultiGzDecoder::new(packed), unpacked)
}

fn zstandard(mut packed: &[u8], unpacked: &mut Vec<u8>) -> Result<()> {
    while !packed.is_empty() {
        let frame = ruzstd::decoding::StreamingDecoder::new(&mut packed).map_err(fault)?;
        append(frame, unpacked)?;
    }
    Ok(())
}

fn append(source: impl Read, unpacked: &mut Vec<u8>) -> Result<()> {
    let room = MAX_PAGE_BYTES.saturating_sub(unpacked.len());
    match source.take(room as u64).read_to_end(unpacked)? < room {
        true => Ok(()),
        false => Err(too_large()),
    }
}

fn too_large() -> ParquetError {
    fault("a page unpacks to more than it can hold")
}

fn fault(reason: impl ToString) -> ParquetError {
    ParquetError::General(reason.to_string())
}
