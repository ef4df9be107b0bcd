//! The stored samples of one image, block by block.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::blocks::{Blocks, Request};
use super::layout::{Layout, overlap};
use super::sample::Run;
use super::source::Source;
use crate::Error;

/// The most rows, and the most bytes in a plane, that are kept from one read for the next.
const KEPT_ROWS: usize = 256;
const KEPT_BYTES: usize = 1 << 26;
/// A block this small takes less room decoded than its decoder does.
const SMALL_BLOCK_BYTES: u64 = 1 << 17;
/// The largest row of blocks that is decoded whole for the sake of its checksums.
const VERIFIED_BYTES: u64 = 1 << 25;

/// How far the blocks that a read touches are decoded.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Access {
    /// Down to the last row wanted, since later reads will go on from there.
    Streaming,
    /// To their ends, where their checksums are, unless they are very large.
    Verified,
}

pub(crate) struct Raster {
    layout: Layout,
    blocks: Blocks,
}

impl Raster {
    pub(crate) fn new(source: Arc<Source>, layout: Layout) -> Self {
        let blocks = Blocks::new(source);
        Self { layout, blocks }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.blocks.source.path
    }

    /// Calls `visit` for each block's share of each row of each of `bands`, with the band's place
    /// in that list, the pixels' places in the region, and their samples unless they are sparse.
    pub(crate) fn for_each_run(
        &mut self,
        rows: &Range<usize>,
        columns: &Range<usize>,
        bands: &[usize],
        access: Access,
        mut visit: impl FnMut(usize, Range<usize>, Option<Run<'_>>),
    ) -> Result<(), Error> {
        if rows.is_empty() || columns.is_empty() {
            return Ok(());
        }
        let whole = self.decodes_whole(columns, access);
        let (layout, blocks) = (&self.layout, &mut self.blocks);
        let (sample, stride) = (layout.sample, layout.interleaved);
        let kept_rows = (KEPT_BYTES / (layout.row_bytes * layout.across())).clamp(1, KEPT_ROWS);
        let mut planes = BTreeMap::<_, Vec<_>>::new();
        for (slot, band) in bands.iter().enumerate() {
            planes.entry(band / stride).or_default().push(slot);
        }

        for top in rows.clone().step_by(kept_rows) {
            let piece = top..top + kept_rows.min(rows.end - top);
            let kept = piece.end.saturating_sub(kept_rows).max(rows.start)..piece.end;
            blocks.retain(|index| {
                let block = layout.block(index);
                // Another plane may be read next, over the same rows.
                let useful = if planes.contains_key(&block.plane) {
                    &kept
                } else {
                    rows
                };
                !overlap(&block.rows, useful).is_empty()
                    && !overlap(&block.columns, columns).is_empty()
            });

            for (&plane, slots) in &planes {
                for block in layout.blocks_in(plane, &piece, columns) {
                    let request = Request {
                        rows: overlap(&block.rows, &piece),
                        keep_from: kept.start,
                        whole,
                    };
                    let shared = overlap(&block.columns, columns);
                    let mut visit_row = |row: usize, samples: Option<&[u8]>| {
                        let at = (row - rows.start) * columns.len() + shared.start - columns.start;
                        for &slot in slots {
                            let first = (shared.start - block.columns.start) * stride
                                + bands[slot] % stride;
                            let run = samples.map(|row| Run {
                                sample,
                                row,
                                first,
                                stride,
                            });
                            visit(slot, at..at + shared.len(), run);
                        }
                    };
                    if block.bytes.is_empty() {
                        request.rows.for_each(|row| visit_row(row, None));
                    } else {
                        let visit = |row, samples: &[u8]| visit_row(row, Some(samples));
                        blocks.for_each_row(layout, &block, &request, visit)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn decodes_whole(&self, columns: &Range<usize>, access: Access) -> bool {
        let layout = &self.layout;
        let across = columns.len().div_ceil(layout.block_width) as u64 + 1;
        let most = match access {
            Access::Streaming => SMALL_BLOCK_BYTES,
            Access::Verified => SMALL_BLOCK_BYTES.max(VERIFIED_BYTES / across),
        };
        layout.block_bytes() <= most || layout.codec.as_ref().is_some_and(|codec| !codec.streams())
    }
}
