/// The line on which each row starts, kept as runs of consecutive lines.
#[derive(Debug, Clone, Default)]
pub(crate) struct Lines {
    /// Each run's first row, and that row's line.
    runs: Vec<(usize, u64)>,
}

impl Lines {
    /// Records the next row's line.
    #[cfg(feature = "read")]
    pub(crate) fn push(&mut self, row: usize, line: u64) {
        let expected = |&(first, start): &(usize, u64)| start + (row - first) as u64;
        if self.runs.last().map(expected) != Some(line) {
            self.runs.push((row, line));
        }
    }

    pub(crate) fn get(&self, row: usize) -> Option<u64> {
        let after = self.runs.partition_point(|&(first, _)| first <= row);
        let (first, start) = self.runs[..after].last()?;
        start.checked_add((row - first) as u64)
    }
}
