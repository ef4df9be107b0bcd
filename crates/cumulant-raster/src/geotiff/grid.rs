//! The size of an image and its place on the ground.

use super::crs::Crs;
use super::directory::Directory;
use super::header::Field;
use super::tag;
use crate::Error;

/// The distance, in pixels, within which two grids count as one.
const TOLERANCE: f64 = 0.01;

/// The size of an image and its place on the ground.
///
/// The georeferencing is kept as the input stored it, so a [`Writer`](super::Writer) on this grid
/// makes a file that GDAL places exactly as it does the input.
#[derive(Clone, Debug)]
pub struct Grid {
    width: usize,
    height: usize,
    crs: Crs,
    pixel_scale: Vec<f64>,
    tie_points: Vec<f64>,
    transformation: Vec<f64>,
    rpc: Vec<f64>,
}

/// A position in the image and the place that it shows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ControlPoint {
    /// Pixels from the image's left edge.
    pub column: f64,
    /// Pixels from the image's top edge.
    pub row: f64,
    /// The easting or longitude.
    pub x: f64,
    /// The northing or latitude.
    pub y: f64,
    /// The height.
    pub z: f64,
}

impl Grid {
    /// A grid of `width` columns and `height` rows, with no place on the ground.
    pub fn new(width: usize, height: usize) -> Self {
        Self {
            width,
            height,
            crs: Crs::default(),
            pixel_scale: Vec::new(),
            tie_points: Vec::new(),
            transformation: Vec::new(),
            rpc: Vec::new(),
        }
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.height
    }

    /// The EPSG code of the coordinate reference system, if the file names one.
    pub fn epsg(&self) -> Option<u32> {
        self.crs.epsg().map(u32::from)
    }

    /// GDAL's geotransform `t`: the top left corner of a pixel is at
    /// x = `t[0] + t[1] * column + t[2] * row`, y = `t[3] + t[4] * column + t[5] * row`.
    pub fn geotransform(&self) -> Option<[f64; 6]> {
        let stored = match (&self.pixel_scale[..], &self.tie_points[..]) {
            (&[dx, dy, ..], &[column, row, _, x, y, _, ..]) if dx != 0.0 && dy != 0.0 => {
                // GDAL takes north to be up whatever the sign of the scale.
                let dy = -dy.abs();
                [x - column * dx, dx, 0.0, y - row * dy, 0.0, dy]
            }
            _ => {
                let matrix: &[f64; 16] = self.transformation.as_array()?;
                [3, 0, 1, 7, 4, 5].map(|index| matrix[index])
            }
        };
        Some(move_origin(stored, -self.half_pixel()))
    }

    /// The ground control points of an image that has no geotransform.
    pub fn control_points(&self) -> Vec<ControlPoint> {
        if self.geotransform().is_some() {
            return Vec::new();
        }
        let shift = self.half_pixel();
        let point = |&[column, row, _, x, y, z]: &[f64; 6]| ControlPoint {
            column: column + shift,
            row: row + shift,
            x,
            y,
            z,
        };
        self.tie_points.as_chunks().0.iter().map(point).collect()
    }

    /// The 92 numbers of the rational polynomial camera model, in the order of the TIFF tag.
    pub fn rpc(&self) -> Option<&[f64]> {
        (!self.rpc.is_empty()).then_some(&self.rpc)
    }

    pub(super) fn read(
        directory: &Directory<'_>,
        width: usize,
        height: usize,
    ) -> Result<Self, Error> {
        Ok(Self {
            width,
            height,
            crs: Crs::read(directory)?,
            pixel_scale: directory.doubles(tag::PIXEL_SCALE)?,
            tie_points: directory.doubles(tag::TIE_POINTS)?,
            transformation: directory.doubles(tag::TRANSFORMATION)?,
            rpc: directory.doubles(tag::RPC)?,
        })
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = (u16, Field<'_>)> {
        let placement = [
            (tag::PIXEL_SCALE, Field::Doubles(&self.pixel_scale)),
            (tag::TIE_POINTS, Field::Doubles(&self.tie_points)),
            (tag::TRANSFORMATION, Field::Doubles(&self.transformation)),
            (tag::RPC, Field::Doubles(&self.rpc)),
        ];
        placement.into_iter().chain(self.crs.fields())
    }

    pub(super) fn set_geotransform(&mut self, geotransform: [f64; 6]) {
        let [x, a, b, y, d, e] = move_origin(geotransform, self.half_pixel());
        let unused = [0.0; 4];
        let matrix = [[a, b, 0.0, x], [d, e, 0.0, y], unused, [0.0, 0.0, 0.0, 1.0]];
        self.transformation = matrix.concat();
        self.pixel_scale.clear();
        self.tie_points.clear();
    }

    pub(super) fn set_control_points(&mut self, points: &[ControlPoint]) {
        let shift = self.half_pixel();
        let tie = |p: &ControlPoint| [p.column - shift, p.row - shift, 0.0, p.x, p.y, p.z];
        self.tie_points = points.iter().flat_map(tie).collect();
        self.pixel_scale.clear();
        self.transformation.clear();
    }

    pub(super) fn set_crs(&mut self, crs: Crs) {
        // The stored coordinates depend on the keys, through `half_pixel`.
        let (geotransform, points) = (self.geotransform(), self.control_points());
        self.crs = crs;
        match geotransform {
            Some(geotransform) => self.set_geotransform(geotransform),
            None => self.set_control_points(&points),
        }
    }

    /// How far into a pixel the stored coordinates point.
    fn half_pixel(&self) -> f64 {
        if self.crs.pixel_is_point() { 0.5 } else { 0.0 }
    }

    /// The first thing that sets two grids apart, in words.
    pub(super) fn difference(&self, other: &Self) -> Option<String> {
        let both = |what: &str, show: &dyn Fn(&Self) -> String| {
            Some(format!("{what} are {} and {}", show(self), show(other)))
        };
        if (self.width, self.height) != (other.width, other.height) {
            let size = |grid: &Self| format!("{} × {}", grid.width, grid.height);
            return both("their sizes (columns × rows)", &size);
        }
        if !self.crs.is_same(&other.crs) {
            return both("their coordinate systems", &|grid| grid.crs.to_string());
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
        let (width, height) = (self.width as f64, self.height as f64);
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
        (!same_numbers(&self.rpc, &other.rpc)).then(|| "their RPC models differ".into())
    }
}

/// Moves a geotransform's origin right and down by `pixels`.
fn move_origin([x, a, b, y, d, e]: [f64; 6], pixels: f64) -> [f64; 6] {
    [x + (a + b) * pixels, a, b, y + (d + e) * pixels, d, e]
}

/// Equality, but for the digits lost in passing through text.
fn same_numbers(a: &[f64], b: &[f64]) -> bool {
    let same = |(a, b): (&f64, &f64)| a.to_bits() == b.to_bits() || (a - b).abs() <= 1e-9 * a.abs();
    a.len() == b.len() && a.iter().zip(b).all(same)
}
