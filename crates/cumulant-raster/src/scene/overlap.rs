//! The ground that all of a scene's files cover.

use std::ops::Range;

use super::source::File;
use crate::Error;
use crate::geotiff::Grid;

/// Columns and rows, counted from the first file's corner.
type Extent = [Range<i64>; 2];

/// Tells each of the files, of which there is at least one, where their overlap begins, and
/// returns its grid.
pub(super) fn crop(files: &mut [File]) -> Result<Grid, Error> {
    let mismatch = |first: &File, second: &File, difference| Error::GridMismatch {
        first: first.reader.path().into(),
        second: second.reader.path().into(),
        difference,
    };
    let mut extents: Vec<Extent> = Vec::new();
    for (index, file) in files.iter().enumerate() {
        let grid = file.reader.grid();
        // Two systems can each match a third that names no datum, so every pair is compared.
        let locate = |other: &File| {
            let corner = other.reader.grid().locate(grid);
            corner.map_err(|cause| mismatch(other, file, cause))
        };
        let corners = files[..index].iter().map(locate);
        let corners = corners.collect::<Result<Vec<_>, _>>()?;
        let [left, top] = corners.first().copied().unwrap_or_default();
        let extent = [
            left..left + grid.width() as i64,
            top..top + grid.height() as i64,
        ];
        // Rectangles have a part in common as soon as every two of them do.
        let is_apart = |other| shared(&extent, other).iter().any(Range::is_empty);
        if let Some(other) = extents.iter().position(is_apart) {
            return Err(mismatch(&files[other], file, "they do not overlap".into()));
        }
        extents.push(extent);
    }

    let common = extents
        .iter()
        .fold(extents[0].clone(), |common, extent| shared(&common, extent));
    for (file, extent) in files.iter_mut().zip(&extents) {
        file.corner = [0, 1].map(|axis| (common[axis].start - extent[axis].start) as usize);
    }
    // A file that lies inside all the others gives its georeferencing with no rounding.
    if let Some(inner) = extents.iter().position(|extent| *extent == common) {
        return Ok(files[inner].reader.grid().clone());
    }
    let [width, height] = [0, 1].map(|axis| (common[axis].end - common[axis].start) as usize);
    Ok(files[0]
        .reader
        .grid()
        .window(common.map(|range| range.start), width, height))
}

fn shared(a: &Extent, b: &Extent) -> Extent {
    [0, 1].map(|axis| a[axis].start.max(b[axis].start)..a[axis].end.min(b[axis].end))
}
