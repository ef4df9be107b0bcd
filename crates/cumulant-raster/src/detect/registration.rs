//! Whether the passes agree better when one is shifted.

use std::iter::zip;

use crate::patches::Patch;

/// The longest shift that is tried, each way.
const FARTHEST: isize = 12;
const MOST_PATCHES: usize = 36;
/// Differences over this many pixels keep texture and speckle, and lose the broad shapes whose
/// correlation has no sharp peak.
const STEP: usize = 3;
/// A shift must gain this much correlation, and this many times the correlations' own scatter.
const LEAST_GAIN: f64 = 0.03;
const SIGNIFICANCE: f64 = 6.0;

/// See [`Detections::misregistration`](super::Detections::misregistration).
pub(super) fn find_shift(patches: &[Patch]) -> Option<[isize; 2]> {
    let is_filled =
        |it: &&Patch| 2 * it.planes[0].iter().filter(|it| it.is_nan()).count() < it.planes[0].len();
    let filled = Vec::from_iter(patches.iter().filter(is_filled));
    let width = filled.first()?.width();
    // With a gap around each patch, a shift is one offset of them all.
    let stride = width + FARTHEST as usize;
    let [after, before] = [0, 1].map(|pass| {
        let chosen = filled.iter().step_by(filled.len().div_ceil(MOST_PATCHES));
        chosen
            .map(|it| detail(&it.planes[pass], width, stride))
            .collect::<Vec<_>>()
    });
    let sum = |left: &[Vec<f32>], right: &[Vec<f32>], offset: isize| -> f64 {
        let (ahead, behind) = (offset.max(0) as usize, offset.min(0).unsigned_abs());
        let each = zip(left, right)
            .filter_map(|(left, right)| Some(inner(left.get(ahead..)?, right.get(behind..)?)));
        each.sum()
    };
    let scale = (sum(&after, &after, 0) * sum(&before, &before, 0)).sqrt();
    let correlation =
        |[down, across]: [isize; 2]| sum(&after, &before, down * stride as isize + across) / scale;

    let shifts = (-FARTHEST..=FARTHEST)
        .flat_map(|down| (-FARTHEST..=FARTHEST).map(move |across| [down, across]));
    let mut found = Vec::from_iter(shifts.map(|shift| (correlation(shift), shift)));
    found.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (best, shift) = *found.last()?;
    // Most shifts are far from any peak, and a normal law's quartiles are 1.35 deviations apart.
    let scatter = (found[3 * found.len() / 4].0 - found[found.len() / 4].0) / 1.35;
    let is_clear =
        best > SIGNIFICANCE * scatter && best - correlation([0, 0]) > LEAST_GAIN.max(3.0 * scatter);
    is_clear.then_some(shift)
}

/// Each logarithm less the mean of four around it, or zero where one is missing.
fn detail(amplitudes: &[f64], width: usize, stride: usize) -> Vec<f32> {
    let logs = Vec::from_iter(amplitudes.iter().map(|&it| it.ln() as f32));
    let height = logs.len() / width;
    let mut details = vec![0.0; height * stride];
    for row in STEP..height.saturating_sub(STEP) {
        for column in STEP..width.saturating_sub(STEP) {
            let at = row * width + column;
            let around = logs[at - STEP]
                + logs[at + STEP]
                + logs[at - STEP * width]
                + logs[at + STEP * width];
            let detail = logs[at] - 0.25 * around;
            details[row * stride + column] = if detail.is_finite() { detail } else { 0.0 };
        }
    }
    details
}

/// In parallel sums, which vectorise. The end of a patch is in its gap, so it is not missed.
fn inner(left: &[f32], right: &[f32]) -> f64 {
    const LANES: usize = 32;
    let mut sums = [0.0; LANES];
    for (left, right) in zip(left.as_chunks::<LANES>().0, right.as_chunks::<LANES>().0) {
        zip(&mut sums, zip(left, right)).for_each(|(sum, (left, right))| *sum += left * right);
    }
    sums.into_iter().map(f64::from).sum()
}
