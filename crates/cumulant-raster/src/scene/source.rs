//! Where a scene's pixels come from.

use std::ops::Range;

use super::MemoryBand;
use crate::geotiff::{Access, Reader};
use crate::{Error, Region};

/// What gives one or more of a scene's bands.
#[derive(Debug)]
pub(crate) enum Source {
    File(Box<File>),
    Memory {
        band: MemoryBand,
        /// Where it is among the scene's bands.
        place: usize,
        width: usize,
    },
}

impl Source {
    pub(crate) fn file(&self) -> Option<&File> {
        match self {
            Self::File(file) => Some(file),
            Self::Memory { .. } => None,
        }
    }

    pub(crate) fn supplies(&self, band: usize) -> bool {
        match self {
            Self::File(file) => file.places.contains(&band),
            Self::Memory { place, .. } => *place == band,
        }
    }

    /// Fills this source's share of the scene's planes with a region of the scene.
    pub(crate) fn read(
        &mut self,
        region: &Region,
        planes: &mut [Vec<f64>],
        access: Access,
    ) -> Result<(), Error> {
        match self {
            Self::File(file) => file.read(region, planes, access),
            Self::Memory { band, place, width } => band.read(region, *width, &mut planes[*place]),
        }
    }
}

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

    pub(crate) fn continues_below(&self, region: &Region) -> bool {
        self.own_region(region).rows().end < self.reader.grid().height()
    }

    fn read(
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
