//! How a scene is cut into strips that fit in memory.

use std::ops::Range;

/// A strip has at most this many rows for each that a window has. Its margins are then a small share
/// of it, and a taller one would leave the processor's cache.
const MOST_ROWS: usize = 6;
/// Strips are made shorter until there are this many, so that threads share even a small scene.
const LEAST_STRIPS: usize = 32;
/// A strip takes no more than this share of the memory, so that others can be read and written
/// while it is fitted.
const LEAST_WORKERS: usize = 3;

/// The memory that a strip takes for each pixel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Footprint {
    /// For each that it reads, margins included.
    read: usize,
    /// For each that it fits.
    fitted: usize,
}

impl Footprint {
    pub(crate) fn new(inputs: usize, coefficients: usize, outputs: usize, has_tests: bool) -> Self {
        // The response twice, an offset and a term being computed.
        let read = inputs + coefficients + 4;
        // A dispersion with its coefficient, error and degrees; a mean, an RMSE and a p-value.
        let results = 2 * coefficients + 7 + usize::from(has_tests) * (2 * coefficients + 3);
        Self {
            read: read * size_of::<f64>(),
            fitted: results * size_of::<f64>() + outputs * size_of::<f32>() + 1,
        }
    }
}

/// The strips of a scene.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    height: usize,
    reach: usize,
    rows: usize,
    /// The most strips that may be in memory at once.
    pub workers: usize,
}

/// The rows that one strip fits, and those that their windows cover.
#[derive(Clone, Debug)]
pub(crate) struct Strip {
    pub centres: Range<usize>,
    pub covered: Range<usize>,
}

impl Plan {
    pub(crate) fn new(
        width: usize,
        height: usize,
        side: usize,
        bytes: Footprint,
        memory: usize,
    ) -> Self {
        let reach = side / 2;
        let margins = (2 * reach * width).saturating_mul(bytes.read);
        let row = width.saturating_mul(bytes.read + bytes.fitted);
        let rows = ((memory / LEAST_WORKERS).saturating_sub(margins) / row)
            .min(height.div_ceil(LEAST_STRIPS))
            .clamp(1, MOST_ROWS * side);
        let workers = memory / margins.saturating_add(rows * row);
        Self {
            height,
            reach,
            rows,
            workers: workers.clamp(1, height.div_ceil(rows)),
        }
    }

    /// The strip that begins at row `top`, unless that is past the end.
    pub(crate) fn strip(&self, top: usize) -> Option<Strip> {
        let bottom = self.height.min(top + self.rows);
        (top < bottom).then(|| Strip {
            centres: top..bottom,
            covered: top.saturating_sub(self.reach)..self.height.min(bottom + self.reach),
        })
    }
}

impl Strip {
    /// Splits off up to `rows` of the first centres, while there are any.
    pub(crate) fn take(&mut self, rows: usize) -> Option<Self> {
        let centres = self.centres.start..self.centres.start + rows.min(self.centres.len());
        self.centres.start = centres.end;
        let covered = self.covered.clone();
        (!centres.is_empty()).then_some(Self { centres, covered })
    }

    /// The rows to fit, counted from the first that is covered.
    pub(crate) fn inner_rows(&self) -> Range<usize> {
        let first = self.covered.start;
        self.centres.start - first..self.centres.end - first
    }

    /// Where the centres are among the covered pixels.
    pub(crate) fn inner_pixels(&self, width: usize) -> Range<usize> {
        let rows = self.inner_rows();
        rows.start * width..rows.end * width
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_strips_in_hand_fit_in_memory_whatever_the_height() {
        let (bytes, memory) = (
            Footprint {
                read: 40,
                fitted: 65,
            },
            300 << 20,
        );
        for side in [3, 7, 31] {
            for height in [500, 17_000, 1_000_000] {
                let plan = Plan::new(25_000, height, side, bytes, memory);
                let strip = plan.strip(100).unwrap();
                let each = 25_000 * (strip.covered.len() * 40 + strip.centres.len() * 65);
                assert!(plan.workers >= 3 && plan.workers * each <= memory);
            }
        }
    }
}
