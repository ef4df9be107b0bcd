//! The smooth ratio of the passes' brightness, on a coarse grid.

use std::iter::zip;
use std::sync::Mutex;

use crate::lock;

/// The side of a cell. With its eight neighbours, it is far larger than a target.
pub(super) const CELL: usize = 32;
/// Ratios are multiplied this many at a time, to spare logarithms.
const RUN: usize = 8;

/// Each cell's sum of the logarithms of `after` over `before`, and its pixels.
pub(super) struct Tally {
    across: usize,
    cells: Mutex<Vec<[f32; 2]>>,
}

impl Tally {
    pub(super) fn new(width: usize, height: usize) -> Self {
        let across = width.div_ceil(CELL);
        let cells = Mutex::new(vec![[0.0; 2]; across * height.div_ceil(CELL)]);
        Self { across, cells }
    }

    /// Takes in whole rows of cells. A missing pixel is NaN in both passes.
    pub(super) fn add(&self, first_row: usize, width: usize, [after, before]: [&[f64]; 2]) {
        let bands = zip(after.chunks(CELL * width), before.chunks(CELL * width));
        for (line, (after, before)) in (first_row / CELL..).zip(bands) {
            let mut cells = vec![[0.0_f64; 2]; self.across];
            for (after, before) in zip(after.chunks(width), before.chunks(width)) {
                for (at, (after, before)) in zip(after.chunks(RUN), before.chunks(RUN)).enumerate()
                {
                    let [sum, count] = log_ratios(after, before);
                    let cell = &mut cells[at * RUN / CELL];
                    *cell = [cell[0] + sum, cell[1] + count];
                }
            }
            let shared = &mut lock(&self.cells)[line * self.across..];
            zip(shared, cells).for_each(|(shared, cell)| *shared = cell.map(|it| it as f32));
        }
    }

    /// Each cell takes the median of those around it, which a target in one of them does not move.
    pub(super) fn finish(self) -> Brightness {
        let (cells, across) = (std::mem::take(&mut *lock(&self.cells)), self.across);
        let down = cells.len() / across;
        let around = |at: usize, end: usize| at.saturating_sub(1)..end.min(at + 2);
        let mut near = Vec::new();
        let mut smooth = |at: usize| {
            near.clear();
            for row in around(at / across, down) {
                near.extend(around(at % across, across).map(|column| cells[row * across + column]));
            }
            // A sliver at an edge of the data says little.
            let fullest = near.iter().fold(1.0, |most, cell| cell[1].max(most));
            let full = near.iter().filter(|cell| 4.0 * cell[1] >= fullest);
            median(&mut Vec::from_iter(
                full.map(|cell| f64::from(cell[0] / cell[1])),
            ))
            .exp()
        };
        let gains = Vec::from_iter((0..cells.len()).map(|at| smooth(at) as f32));
        let pixels = cells.iter().map(|cell| cell[1] as u64).sum();
        Brightness {
            across,
            gains,
            pixels,
        }
    }
}

/// Their sum, and how many there are.
#[inline]
fn log_ratios(after: &[f64], before: &[f64]) -> [f64; 2] {
    let ratio = after.iter().product::<f64>() / before.iter().product::<f64>();
    if ratio.is_normal() {
        return [ratio.ln(), after.len() as f64];
    }
    let present = zip(after, before).filter(|(after, _)| !after.is_nan());
    present.fold([0.0; 2], |[sum, count], (after, before)| {
        [sum + after.ln() - before.ln(), count + 1.0]
    })
}

/// NaN if there are no values.
pub(super) fn median(values: &mut [f64]) -> f64 {
    let Some(last) = values.len().checked_sub(1) else {
        return f64::NAN;
    };
    let mut at = |place: usize| *values.select_nth_unstable_by(place, f64::total_cmp).1;
    f64::midpoint(at(last / 2), at(last.div_ceil(2)))
}

pub(super) struct Brightness {
    across: usize,
    /// NaN only in a cell that has no pixel in or next to it.
    gains: Vec<f32>,
    /// Those that are not missing.
    pub pixels: u64,
}

impl Brightness {
    /// The later pass's amplitude over the earlier's, so many pixels from the top and left edges.
    pub(super) fn gain(&self, row: f64, column: f64) -> f64 {
        let between = |at: f64, cells: usize| {
            let place = (at / CELL as f64 - 0.5).clamp(0.0, (cells - 1) as f64);
            let first = place as usize;
            (first, (first + 1).min(cells - 1), place - first as f64)
        };
        let (top, bottom, down) = between(row, self.gains.len() / self.across);
        let (left, right, along) = between(column, self.across);
        let line = |row: usize| {
            let [first, last] =
                [left, right].map(|it| f64::from(self.gains[row * self.across + it]));
            first + along * (last - first)
        };
        line(top) + down * (line(bottom) - line(top))
    }

    pub(super) fn typical(&self) -> f64 {
        let known = self.gains.iter().filter(|gain| !gain.is_nan());
        median(&mut Vec::from_iter(known.map(|&gain| f64::from(gain))))
    }
}
