//! Patches gathered from all over an image as its rows pass, in any order.

use std::ops::Range;
use std::sync::Mutex;

use crate::{Region, lock};

pub(crate) struct Patch {
    pub region: Region,
    /// One for each band, row by row.
    pub planes: Vec<Vec<f64>>,
}

impl Patch {
    /// Sorts patches row by row, so that no sum over them depends on the threads.
    pub(crate) fn order(&self) -> (usize, usize) {
        (self.region.rows().start, self.region.columns().start)
    }

    pub(crate) fn width(&self) -> usize {
        self.region.columns().len()
    }
}

pub(crate) struct Lattice {
    width: usize,
    columns: Vec<Range<usize>>,
    lines: Vec<(Range<usize>, Mutex<Line>)>,
}

/// The patches that share their rows.
struct Line {
    patches: Vec<Patch>,
    rows_to_come: usize,
}

impl Lattice {
    /// Squares of this `side`, or as much of one as there is room for, and at `most` so many each way.
    pub(crate) fn new(width: usize, height: usize, side: usize, most: usize) -> Self {
        let line = |rows: Range<usize>| {
            let (patches, rows_to_come) = (Vec::new(), rows.len());
            (
                rows,
                Mutex::new(Line {
                    patches,
                    rows_to_come,
                }),
            )
        };
        Self {
            width,
            columns: spread(width, side, most).collect(),
            lines: spread(height, side, most).map(line).collect(),
        }
    }

    /// The rows of each line of patches.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.lines.iter().map(|(rows, _)| rows.clone())
    }

    /// The columns of each patch in a line.
    pub(crate) fn columns(&self) -> impl Iterator<Item = Range<usize>> {
        self.columns.iter().cloned()
    }

    /// Takes what it needs from the `given` rows of some planes. Returns the patches that are then
    /// whole.
    pub(crate) fn add(&self, given: Range<usize>, planes: &[&[f64]]) -> Vec<Patch> {
        let mut whole = Vec::new();
        for (rows, line) in &self.lines {
            for row in rows.clone().filter(|row| given.contains(row)) {
                let mut line = lock(line);
                if line.patches.is_empty() {
                    line.patches
                        .extend(self.columns.iter().map(|columns| Patch {
                            region: Region::new(rows.clone(), columns.clone()),
                            planes: vec![vec![f64::NAN; rows.len() * columns.len()]; planes.len()],
                        }));
                }
                for (patch, columns) in line.patches.iter_mut().zip(&self.columns) {
                    for (own, plane) in patch.planes.iter_mut().zip(planes) {
                        let values = &plane[(row - given.start) * self.width..][columns.clone()];
                        own[(row - rows.start) * values.len()..][..values.len()]
                            .copy_from_slice(values);
                    }
                }
                line.rows_to_come -= 1;
                if line.rows_to_come == 0 {
                    whole.append(&mut line.patches);
                }
            }
        }
        whole
    }
}

/// Evenly spread runs among `length`.
fn spread(length: usize, side: usize, most: usize) -> impl Iterator<Item = Range<usize>> {
    let side = length.clamp(1, side);
    let count = (length / side).min(most);
    let start = move |index| (2 * index + 1) * length / (2 * count) - side / 2;
    (0..count).map(move |index| start(index)..start(index) + side)
}
