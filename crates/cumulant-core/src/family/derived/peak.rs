//! Finding where a density's mass lies, on any scale.

use super::axis::{Axis, Side};
use super::density::{BATCH, Density};

/// A peak ends where the log-density has fallen this far: two standard deviations of a Gaussian.
const DROP: f64 = 2.0;
/// A peak this far below the highest is ignored.
const NEGLIGIBLE_DROP: f64 = 100.0;
const MOST_PEAKS: usize = 16;
const ZOOM_POINTS: u32 = 16;
const MOST_ZOOMS: usize = 200;
/// Beyond this, differences of ln Γ are mostly rounding error and can pass for a peak.
const LARGEST_COUNT: f64 = 1e13;
const LARGEST_LOGARITHM: f64 = 690.0;

const LINEAR_GRID: [f64; 11] = [
    1e-9, 1e-6, 1e-3, 1.0, 10.0, 1e3, 1e6, 1e9, 1e13, 1e30, 1e100,
];
const LOGARITHMIC_GRID: [f64; 10] = [1.5, 4.0, 8.0, 14.0, 21.0, 30.0, 60.0, 120.0, 240.0, 600.0];

/// A mode of the density on its natural axis, in the units of the response.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    pub(super) top: f64,
    /// Where the density has clearly fallen, or else the support ends, on either side.
    pub(super) feet: [f64; 2],
    height: f64,
}

#[derive(Clone, Copy)]
struct Point {
    position: f64,
    height: f64,
}

/// The peaks that show on a coarse grid over all scales, the highest first.
pub(super) fn find(density: &Density<'_>) -> Vec<Peak> {
    let search = Search::new(density);
    search.peaks(search.coarse_grid())
}

/// The peaks that show on a fine grid, for when those of [`find`] lack some of the mass.
pub(super) fn find_all(density: &Density<'_>, highest: Peak) -> Vec<Peak> {
    let search = Search::new(density);
    let [lower, upper] = highest.feet.map(|foot| search.axis.position(foot));
    let (centre, width) = (search.axis.position(highest.top), 0.25 * (upper - lower));
    let mut grid = search.coarse_grid();
    grid.extend((-4000..=4000).map(|step| centre + width * (f64::from(step) / 128.0).sinh()));
    search.peaks(grid)
}

struct Search<'a> {
    density: &'a Density<'a>,
    axis: Axis,
}

impl<'a> Search<'a> {
    fn new(density: &'a Density<'a>) -> Self {
        Self {
            density,
            axis: density.natural_axis(),
        }
    }

    fn coarse_grid(&self) -> Vec<f64> {
        let Density { support, theta, .. } = *self.density;
        let steps: &[f64] = if self.axis.is_linear() {
            &LINEAR_GRID
        } else {
            &LOGARITHMIC_GRID
        };
        let mut grid = Vec::with_capacity(BATCH);
        grid.extend(steps.iter().rev().map(|step| -step));
        grid.push(0.0);
        grid.extend(steps);
        // A density that underflows away from its peak shows only near these guesses.
        let guesses = theta
            .iter()
            .take(1)
            .flat_map(|&at| [at, at.exp(), at.recip()]);
        let plausible = |y: &f64| y.abs() < 1e150 && *y > support.lower() && *y < support.upper();
        grid.extend(guesses.filter(plausible).map(|y| self.axis.position(y)));
        if support.is_discrete() {
            grid.extend(
                self.density
                    .ends()
                    .into_iter()
                    .filter(|end| end.is_finite()),
            );
        }
        grid.extend(self.cuts().into_iter().filter(|cut| cut.is_finite()));
        grid
    }

    fn cuts(&self) -> [f64; 2] {
        self.density.cuts.map(|cut| {
            if cut.is_finite() {
                self.axis.position(cut)
            } else {
                cut
            }
        })
    }

    fn peaks(&self, grid: Vec<f64>) -> Vec<Peak> {
        let points = self.measure(grid);
        let rises_to = |index: usize| index == 0 || points[index].height > points[index - 1].height;
        let mut summits: Vec<(Point, [f64; 2])> = (0..points.len())
            .filter(|&index| points[index].height.is_finite() && rises_to(index))
            .filter_map(|index| Some((points[index], feet(&points, index)?)))
            .collect();
        summits.sort_by(|a, b| b.0.height.total_cmp(&a.0.height));
        let zoomed = summits
            .into_iter()
            .take(MOST_PEAKS)
            .map(|(top, feet)| self.zoom(top, feet));
        let mut peaks: Vec<Peak> = zoomed.collect();
        peaks.sort_by(|a, b| b.height.total_cmp(&a.height));
        let floor = peaks
            .first()
            .map_or(0.0, |peak| peak.height - NEGLIGIBLE_DROP);
        peaks.retain(|peak| peak.height >= floor);
        peaks
    }

    /// Narrows `span` until the peak fills a good part of it.
    fn zoom(&self, mut top: Point, mut span: [f64; 2]) -> Peak {
        for _ in 0..MOST_ZOOMS {
            let width = span[1] - span[0];
            let step = width / f64::from(ZOOM_POINTS - 2);
            let even = (0..ZOOM_POINTS - 2).map(|index| span[0] + step * f64::from(index));
            let points = self.measure(even.chain([span[1], top.position]).collect());
            let higher = |a: usize, b: usize| {
                if points[b].height > points[a].height {
                    b
                } else {
                    a
                }
            };
            let Some(index) = (0..points.len()).reduce(higher) else {
                break;
            };
            (top, span) = (points[index], feet(&points, index).unwrap_or(span));
            if span[1] - span[0] >= 0.3 * width {
                break;
            }
        }
        let response = |position: f64| match self.density.support.is_discrete() {
            true => position,
            false => self.density.inside(self.axis.value(position)),
        };
        Peak {
            top: response(top.position),
            feet: span.map(response),
            height: top.height,
        }
    }

    /// The usable positions in order, each with its log-density, or −∞ where that is not a number.
    fn measure(&self, mut positions: Vec<f64>) -> Vec<Point> {
        let support = self.density.support;
        if support.is_discrete() {
            for position in &mut positions {
                *position = position.round() + 0.0;
            }
            let is_end = |y: f64| self.density.ends().contains(&y);
            positions.retain(|&y| support.contains(y) && (y.abs() <= LARGEST_COUNT || is_end(y)));
        } else if !self.axis.is_linear() {
            positions.retain(|position| position.abs() <= LARGEST_LOGARITHM);
        }
        if let [lowest, highest] = self.cuts()
            && (lowest.is_finite() || highest.is_finite())
        {
            positions.retain(|position| (lowest..=highest).contains(position));
        }
        positions.sort_by(f64::total_cmp);
        positions.dedup();

        let mut points = Vec::with_capacity(positions.len());
        for positions in positions.chunks(BATCH) {
            let (mut y, mut heights) = ([0.0; BATCH], [0.0; BATCH]);
            let y = &mut y[..positions.len()];
            self.axis.values(positions, y);
            if !support.is_discrete() {
                self.density.move_inside(y);
            }
            self.density.log_weights(self.axis, y, &mut heights);
            points.extend(
                positions
                    .iter()
                    .zip(heights)
                    .map(|(&position, height)| Point {
                        position,
                        height: if height.is_finite() {
                            height
                        } else {
                            f64::NEG_INFINITY
                        },
                    }),
            );
        }
        points
    }
}

/// The first position on each side that is well below `points[summit]`. `None` if higher ground
/// comes first.
fn feet(points: &[Point], summit: usize) -> Option<[f64; 2]> {
    let top = points[summit].height;
    let foot = |side: Side| {
        let mut index = summit;
        while let Some(next) = index.checked_add_signed(side.of([-1, 1])) {
            let Some(point) = points.get(next) else { break };
            index = next;
            if point.height > top {
                return None;
            }
            if point.height < top - DROP {
                break;
            }
        }
        Some(points[index].position)
    };
    let upper = foot(Side::Upper)?;
    Some([foot(Side::Lower)?, upper])
}
