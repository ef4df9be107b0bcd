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
