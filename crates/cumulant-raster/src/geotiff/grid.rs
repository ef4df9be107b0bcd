//! The size of an image and its place on the ground.

use std::ops::Range;
use std::path::Path;

use super::crs::Crs;
use super::directory::Directory;
use super::header::Field;
use super::{rpc, tag};
use crate::Error;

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

    /// The same corner and pixels, with another number of columns and rows.
    #[must_use]
    pub fn resized(&self, width: usize, height: usize) -> Self {
        self.window([0, 0], width, height)
    }

    /// Places the grid by a [geotransform](Self::geotransform).
    #[must_use]
    pub fn with_geotransform(mut self, geotransform: [f64; 6]) -> Self {
        self.set_geotransform(geotransform);
        self
    }

    /// Places the grid by [control points](ControlPoint) instead, each as `[column, row, x, y, z]`.
    #[must_use]
    pub fn with_control_points(mut self, points: &[[f64; 5]]) -> Self {
        let point = |&[column, row, x, y, z]: &[f64; 5]| ControlPoint {
            column,
            row,
            x,
            y,
            z,
        };
        self.set_control_points(&Vec::from_iter(points.iter().map(point)));
        self
    }

    /// Sets the coordinate reference system, from [text](Self::crs_text).
    #[must_use]
    pub fn with_crs(mut self, text: &str) -> Self {
        self.set_crs(Crs::from_text(text).unwrap_or_default());
        self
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

    /// The coordinate reference system as GDAL takes one: `EPSG:32633`, WKT or a PROJ string. There is
    /// none if the file has none, or defines one by keys that cannot be put in words exactly.
    pub fn crs_text(&self) -> Option<String> {
        self.crs.text()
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
            rpc: Some(directory.doubles(tag::RPC)?)
                .filter(|numbers| numbers.len() == rpc::LENGTH)
                .unwrap_or_default(),
        })
    }

    /// The scale and the offset that turn the samples of a one-band image into heights.
    ///
    /// They leave the grid, or GDAL would apply them to any one-band image written on it.
    pub(super) fn take_vertical_scaling(&mut self) -> Option<(f64, f64)> {
        let ([dx, dy, scale, ..], [_, _, sample, _, _, height, ..]) =
            (&mut self.pixel_scale[..], &mut self.tie_points[..])
        else {
            return None;
        };
        if *dx == 0.0 || *dy == 0.0 {
            return None;
        }
        let [scale, sample, height] = [scale, sample, height].map(std::mem::take);
        // A scale of 0 means that there is none; GDAL would make every pixel the same.
        (scale != 0.0 && self.crs.has_heights()).then_some((scale, height - sample * scale))
    }

    /// The grid of `width` × `height` pixels that begins at a `[column, row]` of this one.
    pub(crate) fn window(&self, corner: [i64; 2], width: usize, height: usize) -> Self {
        let mut window = Self {
            width,
            height,
            ..self.clone()
        };
        let [column, row] = corner.map(|pixels| pixels as f64);
        rpc::move_origin(&mut window.rpc, column, row);
        match (
            self.geotransform(),
            &self.pixel_scale[..],
            &mut window.tie_points[..],
        ) {
            (Some([_, a, _, _, _, e]), &[dx, dy, ..], [_, _, _, x, y, _, ..])
                if dx != 0.0 && dy != 0.0 =>
            {
                *x += a * column;
                *y += e * row;
            }
            (Some([_, a, b, _, d, e]), ..) => {
                window.transformation[3] += a * column + b * row;
                window.transformation[7] += d * column + e * row;
            }
            (None, _, points) => {
                for point in points.as_chunks_mut::<6>().0 {
                    point[0] -= column;
                    point[1] -= row;
                }
            }
        }
        window
    }

    /// Checks that a region lies inside this grid, which is that of `path` or of an overlap with it.
    pub(crate) fn check_region(
        &self,
        rows: &Range<usize>,
        columns: &Range<usize>,
        path: &Path,
        is_overlap: bool,
    ) -> Result<(), Error> {
        let inside = |range: &Range<usize>, size| range.start <= range.end && range.end <= size;
        if inside(rows, self.height) && inside(columns, self.width) {
            return Ok(());
        }
        Err(Error::RegionOutOfRange {
            path: path.into(),
            rows: rows.clone(),
            columns: columns.clone(),
            height: self.height,
            width: self.width,
            is_overlap,
        })
    }

    pub(super) fn crs(&self) -> &Crs {
        &self.crs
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

    pub(super) fn set_rpc(&mut self, rpc: Vec<f64>) {
        self.rpc = rpc;
    }

    /// How far into a pixel the stored coordinates point.
    fn half_pixel(&self) -> f64 {
        if self.crs.pixel_is_point() { 0.5 } else { 0.0 }
    }
}

/// Moves a geotransform's origin right and down by `pixels`.
fn move_origin([x, a, b, y, d, e]: [f64; 6], pixels: f64) -> [f64; 6] {
    [x + (a + b) * pixels, a, b, y + (d + e) * pixels, d, e]
}
