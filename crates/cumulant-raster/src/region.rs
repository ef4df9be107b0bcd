//! A rectangle of pixels.

use std::ops::Range;
use std::str::FromStr;

use crate::Error;
use crate::geotiff::Grid;

/// A rectangle of pixels. It is parsed from `ROW,COLUMN,HEIGHT,WIDTH`, counted from 0.
///
/// ```
/// use cumulant_raster::Region;
///
/// assert_eq!("20,40,3,5".parse::<Region>()?, Region::new(20..23, 40..45));
/// # Ok::<(), cumulant_raster::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Region {
    rows: Range<usize>,
    columns: Range<usize>,
}

impl Region {
    /// The pixels in these rows and columns.
    pub fn new(rows: Range<usize>, columns: Range<usize>) -> Self {
        Self { rows, columns }
    }

    pub(crate) fn whole(grid: &Grid) -> Self {
        Self::new(0..grid.height(), 0..grid.width())
    }

    pub(crate) fn pixels(&self) -> u64 {
        self.rows.len() as u64 * self.columns.len() as u64
    }

    /// With a margin of `reach`, as far as that lies `within` a region that holds this one.
    pub(crate) fn padded(&self, reach: usize, within: &Self) -> Self {
        let pad = |own: &Range<usize>, all: &Range<usize>| {
            own.start.saturating_sub(reach).max(all.start)..all.end.min(own.end + reach)
        };
        Self::new(
            pad(&self.rows, &within.rows),
            pad(&self.columns, &within.columns),
        )
    }

    /// Grown about its centre to at least `side` each way, or to the whole of `within`.
    pub(crate) fn grown(&self, side: usize, within: &Self) -> Self {
        let grow = |own: &Range<usize>, all: &Range<usize>| {
            let length = own.len().max(side).min(all.len());
            let start = own.start.saturating_sub((length - own.len()) / 2);
            let start = start.clamp(all.start, all.end - length);
            start..start + length
        };
        Self::new(
            grow(&self.rows, &within.rows),
            grow(&self.columns, &within.columns),
        )
    }

    /// The pixels that are also in `other`, which may be none.
    pub(crate) fn shared_with(&self, other: &Self) -> Self {
        let share = |a: &Range<usize>, b: &Range<usize>| a.start.max(b.start)..a.end.min(b.end);
        Self::new(
            share(&self.rows, &other.rows),
            share(&self.columns, &other.columns),
        )
    }

    /// The same pixels, counted from the corner of a region that holds them.
    pub(crate) fn counted_from(&self, outer: &Self) -> Self {
        let shift =
            |own: &Range<usize>, all: &Range<usize>| own.start - all.start..own.end - all.start;
        Self::new(
            shift(&self.rows, &outer.rows),
            shift(&self.columns, &outer.columns),
        )
    }

    /// This region's columns in each row of `values`, which are `width` wide.
    pub(crate) fn cut<'a, T>(
        &self,
        values: &'a [T],
        width: usize,
    ) -> impl Iterator<Item = &'a [T]> + use<'a, T> {
        let columns = self.columns();
        values
            .chunks_exact(width)
            .map(move |row| &row[columns.clone()])
    }

    /// The rows, from the top.
    pub fn rows(&self) -> Range<usize> {
        self.rows.clone()
    }

    /// The columns, from the left.
    pub fn columns(&self) -> Range<usize> {
        self.columns.clone()
    }
}

impl FromStr for Region {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let numbers: Result<Vec<usize>, _> = text.split(',').map(|n| n.trim().parse()).collect();
        match numbers.as_deref() {
            Ok(&[row, column, height, width]) if height > 0 && width > 0 => Ok(Self::new(
                row..row.saturating_add(height),
                column..column.saturating_add(width),
            )),
            _ => Err(Error::InvalidRegion { text: text.into() }),
        }
    }
}
