//! Merges crowded points, so that a plot of a million rows is as small as one of a thousand.

use std::ops::Range;

use super::{Point, is_drawable};

const MOST_DOTS: usize = 1500;

/// A mark that stands for one or more points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dot {
    pub centre: Point,
    pub radius: u32,
    pub opacity: f64,
}

/// The dots for `points` on axes of these ranges and sizes in pixels. No outlier is lost.
pub(crate) fn dots(points: &[Point], ranges: &[Range<f64>; 2], pixels: (u32, u32)) -> Vec<Dot> {
    let points = points.iter().copied().filter(|&point| is_drawable(point));
    if points.clone().count() <= MOST_DOTS {
        let dot = |centre| Dot {
            centre,
            radius: 3,
            opacity: 0.45,
        };
        return points.map(dot).collect();
    }
    let mut side = 2;
    let cells = loop {
        let cells = merge(
            points.clone(),
            ranges,
            (pixels.0 / side + 1, pixels.1 / side + 1),
        );
        if cells.len() <= MOST_DOTS {
            break cells;
        }
        side += 2;
    };
    let most = cells.iter().map(|&(_, count)| count).fold(2.0, f64::max);
    let dot = |(centre, count): (Point, f64)| Dot {
        centre,
        radius: (side / 2).max(2),
        opacity: (25.0 + 70.0 * (count / most).sqrt()).round() / 100.0,
    };
    cells.into_iter().map(dot).collect()
}

/// The centre and the number of the points in each cell of a grid that has any.
fn merge(
    points: impl Iterator<Item = Point>,
    ranges: &[Range<f64>; 2],
    (across, down): (u32, u32),
) -> Vec<(Point, f64)> {
    let index = |value: f64, range: &Range<f64>, count: u32| {
        let share = (value - range.start) / (range.end - range.start);
        ((share * f64::from(count)) as u32).min(count - 1)
    };
    let mut cells = vec![((0.0, 0.0), 0.0); (across * down) as usize];
    for (x, y) in points {
        let at = index(y, &ranges[1], down) * across + index(x, &ranges[0], across);
        let (centre, count) = &mut cells[at as usize];
        *count += 1.0;
        centre.0 += (x - centre.0) / *count;
        centre.1 += (y - centre.1) / *count;
    }
    cells.retain(|&(_, count)| count > 0.0);
    cells
}
