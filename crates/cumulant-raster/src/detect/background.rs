//! What the reference pass leads one to expect, in squares of a few pixels.

use std::iter::zip;

use super::Change;
use super::brightness::Brightness;

/// The side of a square.
pub(super) const SQUARE: usize = 4;
/// The local mean takes in this many squares on each side of its own.
const AROUND: usize = 3;
/// How far from a square its local mean reaches.
pub(super) const REACH: usize = AROUND * SQUARE;

pub(super) struct Background {
    across: usize,
    /// The gain g and the local mean m of each square.
    squares: Vec<[f64; 2]>,
}

impl Background {
    /// For a rectangle of the `reference`, whose corner is this row and column of the brightness.
    pub(super) fn new(
        reference: &[f64],
        width: usize,
        [top, left]: [usize; 2],
        brightness: &Brightness,
        change: Change,
    ) -> Self {
        let across = width.div_ceil(SQUARE);
        let add = |a: [f64; 2], b: &[f64; 2]| [a[0] + b[0], a[1] + b[1]];
        // Each line of squares, summed over its neighbours to the left and right.
        let mut lines: Vec<Vec<[f64; 2]>> = Vec::new();
        for rows in reference.chunks(SQUARE * width) {
            let mut sums = vec![[0.0; 2]; across];
            for row in rows.chunks(width) {
                for (sum, run) in zip(&mut sums, row.chunks(SQUARE)) {
                    *sum = add(*sum, &total(run));
                }
            }
            lines.push(
                (0..across)
                    .map(|at| sums[around(at, across)].iter().fold([0.0; 2], add))
                    .collect(),
            );
        }
        let mut squares = Vec::with_capacity(across * lines.len());
        let middle = |first: usize, square: usize| (first + square * SQUARE + SQUARE / 2) as f64;
        for line in 0..lines.len() {
            squares.extend((0..across).map(|at| {
                let near = lines[around(line, lines.len())].iter();
                let [sum, count] = near.map(|line| &line[at]).fold([0.0; 2], add);
                let gain = brightness.gain(middle(top, line), middle(left, at));
                [change.roles([gain, gain.recip()])[0], sum / count]
            }));
        }
        Self { across, squares }
    }

    /// The gain and the local mean in each square along a row of pixels.
    pub(super) fn along(&self, row: usize) -> &[[f64; 2]] {
        &self.squares[row / SQUARE * self.across..][..self.across]
    }
}

fn around(at: usize, end: usize) -> std::ops::Range<usize> {
    at.saturating_sub(AROUND)..end.min(at + AROUND + 1)
}

/// The sum of the pixels that are not missing, and their number.
#[inline]
fn total(run: &[f64]) -> [f64; 2] {
    match run.iter().sum::<f64>() {
        sum if !sum.is_nan() => [sum, run.len() as f64],
        _ => {
            let present = run.iter().filter(|value| !value.is_nan());
            [present.clone().sum(), present.count() as f64]
        }
    }
}
