//! The windows of a strip that are too bright for the model.

use std::f64::consts::FRAC_PI_4;
use std::iter::zip;
use std::ops::Range;

use cumulant::special::gamma_q;

use super::ChangeModel;
use super::background::{Background, SQUARE};
use super::model::exceeded;

/// Flagged pixels side by side in a row.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub row: u32,
    pub columns: Range<u32>,
    pub strongest: Window,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    /// The mean of u.
    pub ratio: f64,
    /// Those that are neither missing nor past an edge.
    pixels: usize,
}

/// The test of a window.
pub(super) struct Screen {
    pub model: ChangeModel,
    pub side: usize,
    /// For each number of pixels, the sum of u above which they are flagged.
    limits: Vec<f64>,
}

impl Screen {
    pub(super) fn new(model: ChangeModel, side: usize, threshold: f64) -> Self {
        let mut screen = Self {
            model,
            side,
            limits: Vec::new(),
        };
        let limit = |pixels: usize| pixels as f64 * exceeded(screen.looks(pixels), threshold);
        screen.limits = (0..=side * side).map(limit).collect();
        screen
    }

    /// A part of a window has at least its share of the looks.
    fn looks(&self, pixels: usize) -> f64 {
        let share = pixels as f64 / (self.side * self.side) as f64;
        (self.model.looks * share).max(self.model.pixel_looks.min(self.model.looks))
    }

    pub(super) fn p_value(&self, window: Window) -> f64 {
        let looks = self.looks(window.pixels);
        gamma_q(looks, (looks * window.ratio).min(f64::MAX))
    }

    /// Whichever is further past its limit.
    pub(super) fn stronger(&self, first: Window, second: Window) -> Window {
        let excess = |it: Window| it.ratio * it.pixels as f64 / self.limits[it.pixels];
        if excess(second) > excess(first) {
            second
        } else {
            first
        }
    }

    /// The runs in some `rows` of a strip, whose first row is the row `top` of the scene.
    pub(super) fn flag(
        &self,
        [y, x]: [&[f64]; 2],
        background: &Background,
        width: usize,
        rows: Range<usize>,
        top: usize,
    ) -> Vec<Run> {
        let (side, reach, height) = (self.side, self.side / 2, y.len() / width);
        // The last rows of u, with zeros for missing pixels and past either end.
        let mut recent = vec![vec![0.0; width + 2 * reach]; side];
        let (mut columns, mut runs) = (vec![0.0; width + 2 * reach], Vec::new());
        let lowest = self.limits[1..]
            .iter()
            .fold(f64::INFINITY, |least, it| it.min(least));
        let mut sums = vec![0.0; width];
        for last in rows.start.saturating_sub(reach)..rows.end + reach {
            let ratios = &mut recent[last % side][reach..reach + width];
            match last < height {
                true => self.find_ratios(
                    [y, x].map(|it| &it[last * width..][..width]),
                    background.along(last),
                    ratios,
                ),
                false => ratios.fill(0.0),
            }
            let Some(row) = last.checked_sub(reach).filter(|row| rows.contains(row)) else {
                continue;
            };
            columns.fill(0.0);
            // Oldest first, so that no sum depends on where the strip began.
            (1..=side).for_each(|age| add_into(&mut columns, &recent[(last + age) % side]));
            sums.fill(0.0);
            (0..side).for_each(|across| add_into(&mut sums, &columns[across..]));
            for (column, &sum) in sums.iter().enumerate().filter(|(_, sum)| **sum > lowest) {
                let pixels = self.count(y, width, [row, column]);
                if sum > self.limits[pixels] && !y[row * width + column].is_nan() {
                    let window = Window {
                        ratio: sum / pixels as f64,
                        pixels,
                    };
                    self.extend(&mut runs, [top + row, column].map(|it| it as u32), window);
                }
            }
        }
        runs
    }

    fn find_ratios(&self, [y, x]: [&[f64]; 2], squares: &[[f64; 2]], out: &mut [f64]) {
        let pixels = zip(
            out.chunks_mut(SQUARE),
            zip(y.chunks(SQUARE), x.chunks(SQUARE)),
        );
        for ((out, (y, x)), &[gain, mean]) in pixels.zip(squares) {
            let (level, slope) = (
                gain * self.model.background * mean,
                gain * self.model.reference,
            );
            for (out, (y, x)) in zip(out, zip(y, x)) {
                let ratio = FRAC_PI_4 * (y / (level + slope * x)).powi(2);
                *out = if ratio.is_nan() { 0.0 } else { ratio };
            }
        }
    }

    /// The pixels that a window has.
    fn count(&self, y: &[f64], width: usize, [row, column]: [usize; 2]) -> usize {
        let around = |at: usize, end: usize| {
            at.saturating_sub(self.side / 2)..end.min(at + self.side / 2 + 1)
        };
        let rows = around(row, y.len() / width).map(|row| &y[row * width..][around(column, width)]);
        rows.flatten().filter(|value| !value.is_nan()).count()
    }

    fn extend(&self, runs: &mut Vec<Run>, [row, column]: [u32; 2], window: Window) {
        match runs
            .last_mut()
            .filter(|run| (run.row, run.columns.end) == (row, column))
        {
            Some(run) => {
                (run.columns.end, run.strongest) =
                    (column + 1, self.stronger(run.strongest, window))
            }
            None => runs.push(Run {
                row,
                columns: column..column + 1,
                strongest: window,
            }),
        }
    }
}

fn add_into(sums: &mut [f64], terms: &[f64]) {
    zip(sums, terms).for_each(|(sum, term)| *sum += term);
}
