//! Windows gathered from all over an image as its rows pass, in any order.

use std::ops::Range;
use std::sync::Mutex;

use cumulant::{Glm, MaximumLikelihood};

use super::LooksCheck;
use crate::lock;

/// The windows along each side of the image, if they fit without overlap.
const LATTICE: usize = 16;
const SIDE: usize = 7;

pub(crate) struct Sample {
    model: Glm,
    width: usize,
    columns: Vec<Range<usize>>,
    lines: Vec<(Range<usize>, Mutex<Line>)>,
    checks: Mutex<Vec<LooksCheck>>,
}

/// The windows that share their rows.
struct Line {
    windows: [[[f64; SIDE]; SIDE]; LATTICE],
    rows_to_come: usize,
}

impl Sample {
    pub(crate) fn new(model: &Glm, width: usize, height: usize) -> Self {
        let line = |rows: Range<usize>| {
            let line = Line {
                windows: [[[f64::NAN; SIDE]; SIDE]; LATTICE],
                rows_to_come: rows.len(),
            };
            (rows, Mutex::new(line))
        };
        Self {
            model: model.estimator(MaximumLikelihood),
            width,
            columns: lattice(width).collect(),
            lines: lattice(height).map(line).collect(),
            checks: Mutex::default(),
        }
    }

    /// Takes what it needs from some rows of responses, and checks the windows that are then whole.
    pub(crate) fn add(&self, given: Range<usize>, responses: &[f64]) {
        for (rows, line) in &self.lines {
            for row in rows.clone().filter(|row| given.contains(row)) {
                let responses = &responses[(row - given.start) * self.width..];
                let mut line = lock(line);
                for (window, columns) in line.windows.iter_mut().zip(&self.columns) {
                    window[row - rows.start][..columns.len()]
                        .copy_from_slice(&responses[columns.clone()]);
                }
                line.rows_to_come -= 1;
                if line.rows_to_come == 0 {
                    self.check(&line, rows.len());
                }
            }
        }
    }

    pub(crate) fn finish(self) -> Option<LooksCheck> {
        LooksCheck::typical(&mut lock(&self.checks))
    }

    fn check(&self, line: &Line, rows: usize) {
        let support = self.model.family().support();
        for (window, columns) in line.windows.iter().zip(&self.columns) {
            let mut responses = window.as_flattened().to_vec();
            responses.retain(|&response| support.contains(response));
            // A constant window is filling or saturation, and has no speckle to measure.
            let varies = responses.iter().any(|&response| response != responses[0]);
            if varies && 2 * responses.len() > rows * columns.len() {
                let check = LooksCheck::of_window(&self.model, &responses);
                lock(&self.checks).extend(check);
            }
        }
    }
}

/// Evenly spread runs among `length`.
fn lattice(length: usize) -> impl Iterator<Item = Range<usize>> {
    let side = length.clamp(1, SIDE);
    let count = (length / side).min(LATTICE);
    let start = move |index| (2 * index + 1) * length / (2 * count) - side / 2;
    (0..count).map(move |index| start(index)..start(index) + side)
}
