//! Whether the pixels of two grids show the same ground.

use super::grid::{ControlPoint, Grid};
use super::rpc;

/// The distance, in pixels, within which two grids count as one.
const TOLERANCE: f64 = 0.01;
/// Grids further apart than this many pixels cannot meet, and sums of it cannot overflow.
const FAR: f64 = 1e15;

impl Grid {
    /// The `[column, row]` at which `other` begins, if both are parts of one larger grid; or else
    /// what sets them apart. Images with no place on the ground must be of one size.
    pub(crate) fn locate(&self, other: &Self) -> Result<[i64; 2], String> {
        let Some(corner) = self.corner_of(other) else {
            return self.difference(other).map_or(Ok([0, 0]), Err);
        };
        let corner = corner.map(|pixels| pixels.clamp(-FAR, FAR).round() as i64);
        let from = |corner| {
            self.window(corner, other.width(), other.height())
                .difference(other)
        };
        match from(corner) {
            None => Ok(corner),
            // The message should have the numbers that the files do.
            Some(difference) => Err(from([0, 0]).unwrap_or(difference)),
        }
    }

    /// Where `other` would begin, to judge by one point that both place.
    fn corner_of(&self, other: &Self) -> Option<[f64; 2]> {
        // This is what programs write for an image that has no place.
        let is_placeholder = |t: [f64; 6]| t.map(f64::abs) == [0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
        if let (Some(ours), Some(theirs)) = (self.geotransform(), other.geotransform()) {
            if is_placeholder(ours) && is_placeholder(theirs) {
                return None;
            }
            let [x, a, b, y, d, e] = ours;
            let (east, north, area) = (theirs[0] - x, theirs[3] - y, a * e - b * d);
            return Some([(e * east - b * north) / area, (a * north - d * east) / area]);
        }
        let anchor = |grid: &Self| match grid.control_points().first() {
            Some(point) => Some([point.column, point.row]),
            None => grid.rpc().map(rpc::centre),
        };
        let (ours, theirs) = (anchor(self)?, anchor(other)?);
        Some([ours[0] - theirs[0], ours[1] - theirs[1]])
    }

    /// The first thing that sets two grids apart, in words.
    pub(super) fn difference(&self, other: &Self) -> Option<String> {
        let both = |what: &str, show: &dyn Fn(&Self) -> String| {
            Some(format!("{what} are {} and {}", show(self), show(other)))
        };
        if (self.width(), self.height()) != (other.width(), other.height()) {
            let size = |grid: &Self| format!("{} × {}", grid.width(), grid.height());
            return both("their sizes (columns × rows)", &size);
        }
        if !self.crs().is_same(other.crs()) {
            return both("their coordinate systems", &|grid| grid.crs().to_string());
        }
        match (self.geotransform(), other.geotransform()) {
            (Some(ours), Some(theirs)) if self.coincide(ours, theirs) => None,
            (None, None) => self.sensor_difference(other),
            _ => both("their geotransforms", &|grid| match grid.geotransform() {
                Some(numbers) => format!("{numbers:?}"),
                None => "none".into(),
            }),
        }
    }

    /// Whether two geotransforms agree at the image's corners, and so everywhere in it.
    fn coincide(&self, a: [f64; 6], b: [f64; 6]) -> bool {
        let pixel = a[1].hypot(a[4]).min(a[2].hypot(a[5]));
        let gap: [f64; 6] = std::array::from_fn(|index| a[index] - b[index]);
        let (width, height) = (self.width() as f64, self.height() as f64);
        let corners = [(0.0, 0.0), (width, 0.0), (0.0, height), (width, height)];
        a.map(f64::to_bits) == b.map(f64::to_bits)
            || corners.into_iter().all(|(column, row)| {
                let x = gap[0] + gap[1] * column + gap[2] * row;
                let y = gap[3] + gap[4] * column + gap[5] * row;
                x.hypot(y) <= TOLERANCE * pixel
            })
    }

    /// Compares images that are still in the sensor's geometry.
    fn sensor_difference(&self, other: &Self) -> Option<String> {
        let (ours, theirs) = (self.control_points(), other.control_points());
        if ours.len() != theirs.len() {
            let (ours, theirs) = (ours.len(), theirs.len());
            return Some(format!("they have {ours} and {theirs} control points"));
        }
        for (a, b) in ours.iter().zip(&theirs) {
            if (a.column - b.column).hypot(a.row - b.row) > TOLERANCE
                || !same_numbers(&[a.x, a.y], &[b.x, b.y])
            {
                let show = |p: &ControlPoint| {
                    format!("column {}, row {} at ({}, {})", p.column, p.row, p.x, p.y)
                };
                return Some(format!(
                    "their control points put {} and {}",
                    show(a),
                    show(b)
                ));
            }
        }
        let [ours, theirs] = [self, other].map(|grid| grid.rpc().map_or(&[][..], rpc::model));
        (!same_numbers(ours, theirs)).then(|| "their RPC models differ".into())
    }
}

/// Equality, but for the digits lost in passing through text.
fn same_numbers(a: &[f64], b: &[f64]) -> bool {
    let same = |(a, b): (&f64, &f64)| a.to_bits() == b.to_bits() || (a - b).abs() <= 1e-9 * a.abs();
    a.len() == b.len() && a.iter().zip(b).all(same)
}
