//! A scene's files, and how threads take turns at them.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use crate::geotiff::{Access, Reader};
use crate::{Error, Region, lock};

/// A file is opened once, so that its blocks are decoded once for all its bands.
#[derive(Debug)]
pub(crate) struct File {
    pub reader: Reader,
    /// Its `[column, row]` at which the scene begins.
    pub corner: [usize; 2],
    /// Which of its bands are read.
    pub indices: Vec<usize>,
    /// Where each of those is among the scene's, in rising order.
    pub places: Vec<usize>,
}

impl File {
    /// A region of the scene, in this file's rows and columns.
    pub(crate) fn own_region(&self, region: &Region) -> Region {
        let [column, row] = self.corner;
        let shift = |range: Range<usize>, by| range.start + by..range.end + by;
        Region::new(shift(region.rows(), row), shift(region.columns(), column))
    }

    /// Fills this file's share of the scene's planes with a region of the scene.
    pub(crate) fn read(
        &mut self,
        region: &Region,
        planes: &mut [Vec<f64>],
        access: Access,
    ) -> Result<(), Error> {
        let own = (0..)
            .zip(planes)
            .filter(|(place, _)| self.places.contains(place));
        let mut out: Vec<_> = own.map(|(_, plane)| plane).collect();
        let region = self.own_region(region);
        self.reader.read(
            &region.rows(),
            &region.columns(),
            &self.indices,
            &mut out,
            access,
        )
    }
}

/// Each file has its own lock, so different files are decoded side by side.
pub(crate) struct Feed<'a> {
    files: Vec<Mutex<&'a mut File>>,
    bands: usize,
    /// The part of the scene that is read.
    region: Region,
}

impl<'a> Feed<'a> {
    pub(crate) fn new(files: &'a mut [File], region: Region) -> Self {
        Self {
            bands: files.iter().map(|file| file.places.len()).sum(),
            region,
            files: files.iter_mut().map(Mutex::new).collect(),
        }
    }

    /// Makes `planes` the stored values of these rows of the region, one plane for each band.
    ///
    /// A decoder only goes forwards, so callers pass every file in the order that they held `turn`:
    /// each lock is taken before the last is let go.
    pub(crate) fn read_rows<T>(
        &self,
        turn: MutexGuard<'_, T>,
        rows: Range<usize>,
        planes: &mut Vec<Vec<f64>>,
    ) -> Result<(), Error> {
        let mut files = self.files.iter();
        let mut held = files.next().map(lock);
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
        while let Some(mut file) = held {
            // Below the region, no later read would reach the checksums.
            let stops_short = rows.end == all.len()
                && file.own_region(&region).rows().end < file.reader.grid().height();
            let access = if stops_short {
                Access::Verified
            } else {
                Access::Streaming
            };
            file.read(&region, planes, access)?;
            held = files.next().map(lock);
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
