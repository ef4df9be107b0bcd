//! A scene's files, and how threads take turns at them.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use crate::geotiff::Reader;
use crate::{Error, lock};

/// A file is opened once, so that its blocks are decoded once for all its bands.
#[derive(Debug)]
pub(crate) struct File {
    pub reader: Reader,
    /// Which of its bands are read.
    pub indices: Vec<usize>,
    /// Where each of those is among the scene's, in rising order.
    pub places: Vec<usize>,
}

impl File {
    /// This file's share of the scene's planes.
    pub(crate) fn own_planes<'a>(&self, planes: &'a mut [Vec<f64>]) -> Vec<&'a mut Vec<f64>> {
        let own = (0..)
            .zip(planes)
            .filter(|(place, _)| self.places.contains(place));
        own.map(|(_, plane)| plane).collect()
    }
}

/// Each file has its own lock, so different files are decoded side by side.
pub(crate) struct Feed<'a> {
    files: Vec<Mutex<&'a mut File>>,
    bands: usize,
    width: usize,
}

impl<'a> Feed<'a> {
    pub(crate) fn new(files: &'a mut [File]) -> Self {
        Self {
            bands: files.iter().map(|file| file.places.len()).sum(),
            width: files[0].reader.grid().width(),
            files: files.iter_mut().map(Mutex::new).collect(),
        }
    }

    /// Makes `planes` the stored values of these rows, one plane for each band.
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
            resize(plane, rows.len() * self.width);
        }
        while let Some(mut guard) = held {
            let file = &mut **guard;
            let out = &mut file.own_planes(planes);
            file.reader.read_rows(rows.clone(), &file.indices, out)?;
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
