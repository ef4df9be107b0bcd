//! How threads take turns at a scene's sources.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use super::Source;
use crate::geotiff::Access;
use crate::{Error, Region, lock};

/// Each source has its own lock, so different files are decoded side by side.
pub(crate) struct Feed<'a> {
    sources: Vec<Mutex<&'a mut Source>>,
    bands: usize,
    /// The part of the scene that is read.
    region: Region,
}

impl<'a> Feed<'a> {
    pub(crate) fn new(sources: &'a mut [Source], bands: usize, region: Region) -> Self {
        Self {
            bands,
            region,
            sources: sources.iter_mut().map(Mutex::new).collect(),
        }
    }

    /// Makes `planes` the stored values of these rows of the region, one plane for each band.
    ///
    /// A decoder only goes forwards, so callers pass every source in the order that they held `turn`:
    /// each lock is taken before the last is let go.
    pub(crate) fn read_rows<T>(
        &self,
        turn: MutexGuard<'_, T>,
        rows: Range<usize>,
        planes: &mut Vec<Vec<f64>>,
    ) -> Result<(), Error> {
        let mut sources = self.sources.iter();
        let mut held = sources.next().map(lock);
        drop(turn);
        planes.resize_with(self.bands, Vec::new);
        for plane in planes.iter_mut() {
            resize(plane, rows.len() * self.region.columns().len());
        }
        let all = self.region.rows();
        let region = Region::new(
            all.start + rows.start..all.start + rows.end,
            self.region.columns(),
        );
        while let Some(mut source) = held {
            // Below the region, no later read would reach the checksums.
            let stops_short = rows.end == all.len()
                && source.file().is_some_and(|it| it.continues_below(&region));
            let access = if stops_short {
                Access::Verified
            } else {
                Access::Streaming
            };
            source.read(&region, planes, access)?;
            held = sources.next().map(lock);
        }
        Ok(())
    }
}

/// Sizes a buffer that is about to be overwritten, with no room to spare.
fn resize(buffer: &mut Vec<f64>, length: usize) {
    if length > buffer.capacity() {
        // Frees the old one first, and copies nothing.
        *buffer = Vec::new();
        *buffer = vec![0.0; length];
    }
    buffer.resize(length, 0.0);
}
