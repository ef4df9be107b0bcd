//! Gives the decoded rows of blocks, and keeps what the next read will need.
//!
//! Uncompressed rows are read where they lie. A large compressed block keeps its decoder open
//! between reads, with only its latest rows, so neither a row of big tiles nor a huge strip is
//! ever held whole.

use std::collections::hash_map::{Entry, HashMap};
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use super::codec::{Codec, Stream, skip};
use super::layout::{BlockPlace, Layout};
use super::source::Source;
use crate::Error;

/// The uncompressed bytes read at once, few enough to be converted while still in the cache.
const SCRATCH_BYTES: usize = 1 << 17;

/// Some rows of one block, counted from the top of the image.
pub(crate) struct Request {
    pub rows: Range<usize>,
    /// The rows above this one will not be asked for again.
    pub keep_from: usize,
    /// Whether to decode the block to its end now.
    pub whole: bool,
}

pub(crate) struct Blocks {
    pub source: Arc<Source>,
    open: HashMap<usize, OpenBlock>,
    scratch: Vec<u8>,
}

impl Blocks {
    pub(crate) fn new(source: Arc<Source>) -> Self {
        Self {
            source,
            open: HashMap::new(),
            scratch: Vec::new(),
        }
    }

    /// Forgets the open blocks whose index `keep` rejects.
    pub(crate) fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        self.open.retain(|&index, _| keep(index));
    }

    /// Calls `visit` with the number and the little-endian samples of each row requested.
    pub(crate) fn for_each_row(
        &mut self,
        layout: &Layout,
        block: &BlockPlace,
        request: &Request,
        mut visit: impl FnMut(usize, &[u8]),
    ) -> Result<(), Error> {
        let (rows, row_bytes) = (&request.rows, layout.row_bytes);
        let mut visit_all = |rows: Range<usize>, bytes: &[u8]| {
            rows.zip(bytes.chunks_exact(row_bytes))
                .for_each(|(row, samples)| visit(row, samples));
        };

        if let Some(codec) = &layout.codec {
            match self.decode(layout, codec, block, request) {
                Ok(bytes) => visit_all(rows.clone(), bytes),
                Err(cause) => {
                    self.open.remove(&block.index);
                    return Err(self.undecodable(block, cause));
                }
            }
            return Ok(());
        }

        let step = (SCRATCH_BYTES / row_bytes).max(1);
        self.scratch.resize(step * row_bytes, 0);
        for first in rows.clone().step_by(step) {
            let count = step.min(rows.end - first);
            let bytes = &mut self.scratch[..count * row_bytes];
            let skipped = (first - block.rows.start) as u64 * row_bytes as u64;
            self.source.read_at(block.bytes.start + skipped, bytes)?;
            layout.coding.restore(bytes, row_bytes);
            visit_all(first..first + count, bytes);
        }
        Ok(())
    }

    /// The decoded bytes from the first row requested, to the last or beyond.
    fn decode(
        &mut self,
        layout: &Layout,
        codec: &Codec,
        block: &BlockPlace,
        request: &Request,
    ) -> io::Result<&[u8]> {
        let open = match self.open.entry(block.index) {
            Entry::Occupied(entry) if entry.get().rows.start <= request.rows.start => {
                entry.into_mut()
            }
            entry => {
                let fresh = OpenBlock {
                    stream: Some(codec.open(&self.source, layout, block)?),
                    rows: block.rows.start..block.rows.start,
                    bytes: Vec::new(),
                };
                entry.insert_entry(fresh).into_mut()
            }
        };
        let wanted = if request.whole {
            block.rows.clone()
        } else {
            request.keep_from..request.rows.end
        };
        open.advance(layout, block, wanted)?;
        Ok(&open.bytes[(request.rows.start - open.rows.start) * layout.row_bytes..])
    }

    fn undecodable(&self, block: &BlockPlace, cause: io::Error) -> Error {
        // A failure to read the file passes through the decoder inside an `io::Error`.
        cause.downcast::<Error>().unwrap_or_else(|cause| {
            let (row, column) = (block.rows.start, block.columns.start);
            let fault = match cause.kind() {
                io::ErrorKind::UnexpectedEof => "ends early".into(),
                _ => format!("does not decompress ({cause})"),
            };
            self.source
                .damaged(format!("the block at row {row}, column {column} {fault}"))
        })
    }
}

/// A compressed block, decoded down to `rows.end`.
struct OpenBlock {
    /// Dropped at the block's end.
    stream: Option<Stream>,
    /// The rows in `bytes`.
    rows: Range<usize>,
    bytes: Vec<u8>,
}

impl OpenBlock {
    /// Decodes down to the end of `wanted`, and makes room by dropping the rows above it.
    fn advance(
        &mut self,
        layout: &Layout,
        block: &BlockPlace,
        wanted: Range<usize>,
    ) -> io::Result<()> {
        let row_bytes = layout.row_bytes;
        let length = |rows: usize| rows as u64 * row_bytes as u64;
        let Some(stream) = self.stream.as_mut().filter(|_| wanted.end > self.rows.end) else {
            return Ok(());
        };

        let start = wanted.start.max(self.rows.start);
        let dropped = start.min(self.rows.end) - self.rows.start;
        self.bytes.drain(..dropped * row_bytes);
        // A stream that ends during the skip fails at the read below.
        skip(stream, length(start.saturating_sub(self.rows.end)))?;
        self.rows = start..wanted.end;

        let kept = self.bytes.len();
        self.bytes.reserve_exact(self.rows.len() * row_bytes - kept);
        self.bytes.resize(self.rows.len() * row_bytes, 0);
        stream.read_exact(&mut self.bytes[kept..])?;
        layout.coding.restore(&mut self.bytes[kept..], row_bytes);

        if self.rows.end == block.rows.end {
            if let Some(codec) = &layout.codec {
                codec.finish(stream, length(layout.block_height - block.rows.len()))?;
            }
            self.stream = None;
        }
        Ok(())
    }
}
