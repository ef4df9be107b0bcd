//! How many of a strip's rows to fit between two reports of progress.

use std::time::Duration;

const INTERVAL: Duration = Duration::from_millis(250);
const MOST_GROWTH: f64 = 4.0;

/// A bootstrap or a large window can take minutes over a strip, during which a map could not be
/// stopped. The cost of a model is not known beforehand, so it is timed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    least: usize,
    pub rows: usize,
}

impl Pace {
    /// `least` rows give each thread that shares them one.
    pub(crate) fn new(least: usize) -> Self {
        Self { least, rows: least }
    }

    pub(crate) fn learn(&mut self, rows: usize, took: Duration) {
        let affordable = rows as f64 * INTERVAL.div_duration_f64(took);
        let next = affordable.min(MOST_GROWTH * self.rows as f64);
        self.rows = self.least.max(next as usize);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_grow_while_they_are_quick_and_shrink_at_once() {
        let mut pace = Pace::new(2);
        let steps = [0, 10, 500, 60_000].map(|milliseconds| {
            pace.learn(pace.rows, Duration::from_millis(milliseconds));
            pace.rows
        });
        assert_eq!(steps, [8, 32, 16, 2]);
    }
}
