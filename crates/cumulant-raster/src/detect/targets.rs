//! Flagged pixels joined into targets.

use super::flags::{Run, Window};

/// Runs that are no more than a window apart.
pub(super) struct Group {
    pub pixels: u64,
    /// The sums of their rows and of their columns.
    sums: [f64; 2],
    pub strongest: Window,
}

impl Group {
    pub(super) fn centre(&self) -> [f64; 2] {
        self.sums.map(|sum| sum / self.pixels as f64)
    }
}

/// The groups, in the order of their first pixels.
pub(super) fn join(mut runs: Vec<Run>, side: usize) -> Vec<Group> {
    runs.sort_unstable_by_key(|run| (run.row, run.columns.start));
    let gap = side as u32;
    // Each run points to an earlier one of its group, or to itself if it is the first.
    let mut leaders = Vec::from_iter(0..runs.len());
    for (at, run) in runs.iter().enumerate() {
        for row in run.row.saturating_sub(gap)..=run.row {
            let is_before = |it: &Run| (it.row, it.columns.end + gap) <= (row, run.columns.start);
            let is_near = |other: &usize| {
                (runs[*other].row, runs[*other].columns.start) < (row, run.columns.end + gap)
            };
            for other in (runs[..at].partition_point(is_before)..at).take_while(is_near) {
                let [own, other] = [at, other].map(|it| first(&mut leaders, it));
                leaders[own.max(other)] = own.min(other);
            }
        }
    }

    let (mut groups, mut places) = (Vec::<Group>::new(), vec![0; runs.len()]);
    for (at, run) in runs.iter().enumerate() {
        let leader = first(&mut leaders, at);
        if leader == at {
            places[at] = groups.len();
            groups.push(Group {
                pixels: 0,
                sums: [0.0; 2],
                strongest: run.strongest,
            });
        }
        let (group, pixels) = (&mut groups[places[leader]], run.columns.len());
        let middle = f64::midpoint(run.columns.start.into(), (run.columns.end - 1).into());
        group.pixels += pixels as u64;
        group.sums[0] += pixels as f64 * f64::from(run.row);
        group.sums[1] += pixels as f64 * middle;
        group.strongest = group.strongest.or_stronger(run.strongest);
    }
    groups
}

/// The first run of a run's group. The way there is shortened for the next time.
fn first(leaders: &mut [usize], mut at: usize) -> usize {
    while leaders[at] != at {
        leaders[at] = leaders[leaders[at]];
        at = leaders[at];
    }
    at
}
