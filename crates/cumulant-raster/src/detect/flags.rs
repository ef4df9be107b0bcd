//! The windows of a strip that are too bright for the clutter.
//!
//! A window's ratio is the mean of its pixels' u, each weighted by its looks. That is a gamma
//! variable again, whose looks are the sum of theirs over their redundancy.
//!
//! Where the passes share little of their speckle, the clutter's law expects little of a bright
//! pixel in the reference. So a window must also outshine the reference's own, or a building that
//! stands in both passes would be a change.

use std::iter::zip;
use std::ops::Range;

use cumulant::special::gamma_q;

use super::Change;
use super::background::{Background, SQUARE};
use super::clutter::{VARIANCES, exceeded};
use super::model::Fitted;

/// Limits are kept for looks that grow by this factor, so many times.
const GROWTH: f64 = 1.25;
const LIMITS: i32 = 60;

/// Flagged pixels side by side in a row.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub row: u32,
    pub columns: Range<u32>,
    pub strongest: Window,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    pub p_value: f64,
    pub ratio: f64,
}

impl Window {
    /// Sorts the strongest first. Their p-values may have underflowed.
    fn rank(&self, other: &Self) -> std::cmp::Ordering {
        (self.p_value.total_cmp(&other.p_value)).then(other.ratio.total_cmp(&self.ratio))
    }

    pub(super) fn or_stronger(self, other: Self) -> Self {
        std::cmp::min_by(self, other, Self::rank)
    }
}

/// The test of a window.
pub(super) struct Screen {
    pub change: Change,
    pub fitted: Fitted,
    pub side: usize,
    threshold: f64,
    /// Some looks in rising order, each with the ratio that is flagged at those looks.
    limits: Vec<[f64; 2]>,
}

/// Some rows of the response and of the reference.
pub(super) struct Rows<'a> {
    pub passes: [&'a [f64]; 2],
    pub width: usize,
    pub background: Background,
}

impl Rows<'_> {
    /// A window's intensity in the response, after the gain, over that in the reference.
    fn contrast(&self, row: usize, column: usize, reach: usize) -> f64 {
        let around = |at: usize, end: usize| at.saturating_sub(reach)..end.min(at + reach + 1);
        let [gain, mean] = self.background.along(row)[column / SQUARE];
        let intensity = |pass: &[f64], unit: f64| {
            let lines = around(row, pass.len() / self.width).map(|row| &pass[row * self.width..]);
            let pixels = lines.flat_map(|line| &line[around(column, self.width)]);
            pixels
                .map(|it| (it / unit).powi(2))
                .filter(|it| !it.is_nan())
                .sum::<f64>()
        };
        intensity(self.passes[0], gain * mean) / intensity(self.passes[1], mean)
    }
}

impl Screen {
    pub(super) fn new(change: Change, fitted: Fitted, side: usize, threshold: f64) -> Self {
        let looks = (0..LIMITS).map(|step| GROWTH.powi(step) / VARIANCES[1]);
        let limits = looks
            .map(|looks| [looks, exceeded(looks, threshold)])
            .collect();
        Self {
            change,
            fitted,
            side,
            threshold,
            limits,
        }
    }

    /// The runs among some `centres` of `rows`, whose first is the row `top` of the scene.
    pub(super) fn flag(&self, rows: &Rows<'_>, centres: Range<usize>, top: usize) -> Vec<Run> {
        let (side, reach, width) = (self.side, self.side / 2, rows.width);
        // The last rows' looks × (u − 1), and their looks; zero if missing or past an edge.
        let mut recent = vec![[(); 2].map(|()| vec![0.0; width + 2 * reach]); side];
        let (mut columns, mut sums) = (vec![0.0; width + 2 * reach], vec![0.0; width]);
        // A window has no fewer looks than a pixel, and needs more excess the more it has.
        let [fewest, limit] = self.limits[0];
        let (least_excess, mut runs) = (fewest * (limit - 1.0), Vec::new());
        for last in centres.start.saturating_sub(reach)..centres.end + reach {
            let out = recent[last % side]
                .each_mut()
                .map(|it| &mut it[reach..reach + width]);
            self.read_row(rows, last, out);
            let Some(row) = last.checked_sub(reach).filter(|row| centres.contains(row)) else {
                continue;
            };
            // Oldest first, so that no sum depends on where the strip began.
            let lines = (1..=side).map(|age| &recent[(last + age) % side]);
            columns.fill(0.0);
            lines
                .clone()
                .for_each(|[excesses, _]| add_into(&mut columns, excesses));
            sums.fill(0.0);
            (0..side).for_each(|across| add_into(&mut sums, &columns[across..]));
            for (column, &excess) in sums
                .iter()
                .enumerate()
                .filter(|(_, it)| **it > least_excess)
            {
                let looks = lines
                    .clone()
                    .flat_map(|[_, looks]| &looks[column..column + side]);
                let is_present = recent[row % side][1][column + reach] > 0.0;
                let contrast = || rows.contrast(row, column, reach);
                if let Some(window) = self.test(excess, looks, contrast).filter(|_| is_present) {
                    extend(&mut runs, [top + row, column].map(|it| it as u32), window);
                }
            }
        }
        runs
    }

    fn read_row(&self, rows: &Rows<'_>, row: usize, [excesses, looks]: [&mut [f64]; 2]) {
        let [y, x] = rows
            .passes
            .map(|it| it.get(row * rows.width..).unwrap_or_default());
        if y.is_empty() {
            return [excesses, looks].into_iter().for_each(|it| it.fill(0.0));
        }
        // Each square's terms are spread over its pixels, so that one loop takes the whole row.
        let squares = zip(excesses.chunks_mut(SQUARE), looks.chunks_mut(SQUARE));
        for ((inverse_gains, means), &[gain, mean]) in squares.zip(rows.background.along(row)) {
            inverse_gains.fill(gain.recip());
            means.fill(mean);
        }
        let clutter = self.fitted.clutter;
        for ((excess, looks), (y, &x)) in zip(zip(excesses, looks), zip(y, x)) {
            let reading = clutter.read([y * *excess, *looks, x]);
            let is_missing = reading.ratio.is_nan();
            *excess = if is_missing {
                0.0
            } else {
                reading.looks * (reading.ratio - 1.0)
            };
            *looks = if is_missing { 0.0 } else { reading.looks };
        }
    }

    /// The window, if it is flagged. In decibels, its `contrast` must be half its limit.
    fn test<'a>(
        &self,
        excess: f64,
        looks: impl Iterator<Item = &'a f64>,
        contrast: impl Fn() -> f64,
    ) -> Option<Window> {
        let (sum, pixels) = looks.fold((0.0, 0), |(sum, pixels), &it| {
            (sum + it, pixels + usize::from(it > 0.0))
        });
        // A part of a window has at least its share of the looks, and at least one pixel's.
        let (ratio, looks) = (
            1.0 + excess / sum,
            sum / self.fitted.redundancy.min(pixels as f64),
        );
        let next = self
            .limits
            .get(self.limits.partition_point(|it| it[0] < looks));
        let limit = next.map_or(1.0, |it| it[1]);
        let may_pass = ratio > limit && contrast() > limit.sqrt();
        let p_value = may_pass.then(|| gamma_q(looks, (looks * ratio).min(f64::MAX)))?;
        (p_value < self.threshold).then_some(Window { p_value, ratio })
    }
}

fn extend(runs: &mut Vec<Run>, [row, column]: [u32; 2], window: Window) {
    match runs
        .last_mut()
        .filter(|run| (run.row, run.columns.end) == (row, column))
    {
        Some(run) => {
            (run.columns.end, run.strongest) = (column + 1, run.strongest.or_stronger(window))
        }
        None => runs.push(Run {
            row,
            columns: column..column + 1,
            strongest: window,
        }),
    }
}

fn add_into(sums: &mut [f64], terms: &[f64]) {
    zip(sums, terms).for_each(|(sum, term)| *sum += term);
}
