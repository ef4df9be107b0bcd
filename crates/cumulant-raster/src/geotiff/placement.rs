//! From a position in an image to the place that it shows.

use cumulant::families::Gaussian;
use cumulant::links::Identity;
use cumulant::{Glm, Matrix};

use super::{ControlPoint, Grid};

/// With this many control points, GDAL fits them a quadratic rather than a plane.
const QUADRATIC_POINTS: usize = 6;

/// A polynomial for x and one for y, in the terms of [`terms`].
#[derive(Clone, Debug)]
pub(crate) struct Placement {
    polynomials: [Vec<f64>; 2],
    /// Whether longitudes were counted on past 180°.
    wraps: bool,
}

fn terms(column: f64, row: f64) -> [f64; 6] {
    [1.0, column, row, column * column, column * row, row * row]
}

impl Placement {
    /// By the geotransform, or by the control points as `gdalwarp` fits them.
    pub(crate) fn of(grid: &Grid) -> Option<Self> {
        if let Some([x, a, b, y, d, e]) = grid.geotransform() {
            let polynomials = [vec![x, a, b], vec![y, d, e]];
            return Some(Self {
                polynomials,
                wraps: false,
            });
        }
        let points = grid.control_points();
        let lies = |is_there: fn(f64) -> bool| points.iter().any(|it| is_there(it.x));
        let wraps = grid.crs().is_geographic() && lies(|x| x > 170.0) && lies(|x| x < -170.0);
        let x = |it: &ControlPoint| {
            if wraps && it.x < 0.0 {
                it.x + 360.0
            } else {
                it.x
            }
        };
        let polynomials = [fit(&points, &x)?, fit(&points, &|it| it.y)?];
        Some(Self { polynomials, wraps })
    }

    /// The place so many pixels from the image's left and top edges.
    pub(crate) fn locate(&self, column: f64, row: f64) -> [f64; 2] {
        let value = |own: &Vec<f64>| {
            own.iter()
                .zip(terms(column, row))
                .map(|(a, b)| a * b)
                .sum::<f64>()
        };
        let [x, y] = self.polynomials.each_ref().map(value);
        [
            if self.wraps && x > 180.0 {
                x - 360.0
            } else {
                x
            },
            y,
        ]
    }
}

/// There is none unless the points span a plane.
fn fit(points: &[ControlPoint], coordinate: &dyn Fn(&ControlPoint) -> f64) -> Option<Vec<f64>> {
    let count = if points.len() < QUADRATIC_POINTS {
        3
    } else {
        6
    };
    let rows = points
        .iter()
        .flat_map(|it| terms(it.column, it.row).into_iter().take(count));
    let (rows, values) = (
        Vec::from_iter(rows),
        Vec::from_iter(points.iter().map(coordinate)),
    );
    let x = Matrix::row_major(&rows, points.len(), count).ok()?;
    let fit = Glm::new(Gaussian, Identity)
        .dispersion(1.0)
        .fit(x, &values)
        .ok()?;
    let spans_plane = fit.coefficients()[..3].iter().all(|it| it.is_finite());
    let known = fit
        .coefficients()
        .iter()
        .map(|it| if it.is_nan() { 0.0 } else { *it });
    spans_plane.then(|| known.collect())
}
