//! A padded piece of an image, from which neighbouring windows load as whole vectors.

use std::iter::zip;
use std::ops::Range;

use cumulant_core::block::vectorised;

use super::runner::LANES;
use crate::Data;
use crate::algebra::vector::{Mask, Vector, next_row};
use crate::lanes::{Lanes, PanelShape, Plane};
use crate::likelihood::Likelihood;

/// The pixels within a window's reach of some centres. Those that are missing or past the image's
/// edge have a multiplier of zero, and harmless values.
#[derive(Debug)]
pub(super) struct Tile<'a> {
    likelihood: &'a Likelihood,
    pixels: Data<'a>,
    width: usize,
    side: usize,
    shape: PanelShape,
    /// The panel's planes, each with rows of `stride` values.
    planes: Vec<Vec<f64>>,
    stride: usize,
    /// For each column, the pixels in it and in earlier ones that are left out.
    gaps: Vec<usize>,
    /// The image's row and column of the first centre.
    origin: (usize, usize),
}

impl<'a> Tile<'a> {
    pub(super) fn new(
        likelihood: &'a Likelihood,
        pixels: Data<'a>,
        width: usize,
        side: usize,
    ) -> Self {
        let mut shape = PanelShape::of(likelihood, &pixels);
        shape.rows = side * side;
        let planes = vec![Vec::new(); Plane::Column(shape.size()).index()];
        Self {
            likelihood,
            pixels,
            width,
            side,
            shape,
            planes,
            stride: 0,
            gaps: Vec::new(),
            origin: (0, 0),
        }
    }

    #[inline(always)]
    fn shape(&self, has_multiplier: bool) -> PanelShape {
        let mut shape = self.shape;
        shape.has_multiplier |= has_multiplier;
        shape
    }

    /// Takes in the windows of these centres.
    pub(super) fn cover(&mut self, rows: &Range<usize>, columns: &Range<usize>) {
        let (reach, shape) = (self.side / 2, self.shape(true));
        let height = self.pixels.rows() / self.width;
        self.origin = (rows.start, columns.start);
        self.stride = columns.len().next_multiple_of(LANES) + 2 * reach;
        let (stride, len) = (self.stride, self.stride * (rows.len() + 2 * reach));
        let inside = columns.start.saturating_sub(reach)..self.width.min(columns.end + reach);
        let margin = inside.start + reach - columns.start;
        shape.each_plane(|plane| {
            let values = &mut self.planes[plane.index()];
            values.resize(len, 0.0);
            for (row, values) in (rows.start..).zip(values.chunks_exact_mut(stride)) {
                match row.checked_sub(reach).filter(|&row| row < height) {
                    Some(row) => {
                        let (before, rest) = values.split_at_mut(margin);
                        let (own, after) = rest.split_at_mut(inside.len());
                        let start = row * self.width + inside.start;
                        plane.read(self.likelihood, &self.pixels, start, own);
                        before.fill(plane.padding());
                        after.fill(plane.padding());
                    }
                    None => values.fill(plane.padding()),
                }
            }
        });
        vectorised(
            #[inline(always)]
            || self.leave_out_missing(shape),
        );
    }

    #[inline(always)]
    fn leave_out_missing(&mut self, shape: PanelShape) {
        let mut multipliers = std::mem::take(&mut self.planes[Plane::Multiplier.index()]);
        let support = self.likelihood.family.support();
        for (multiplier, &y) in zip(&mut multipliers, &self.planes[Plane::Response.index()]) {
            let is_valid = support.contains(y) & multiplier.is_finite();
            *multiplier = if is_valid { *multiplier } else { 0.0 };
        }
        shape.each_plane(
            #[inline(always)]
            |plane| {
                if !matches!(plane, Plane::Response | Plane::Target) {
                    for (multiplier, value) in zip(&mut multipliers, &self.planes[plane.index()]) {
                        *multiplier = if value.is_finite() { *multiplier } else { 0.0 };
                    }
                }
            },
        );

        self.gaps.clear();
        self.gaps.resize(self.stride, 0);
        for row in multipliers.chunks_exact(self.stride) {
            for (gaps, &multiplier) in self.gaps.iter_mut().zip(row) {
                *gaps += usize::from(multiplier == 0.0);
            }
        }
        let mut total = 0;
        for gaps in &mut self.gaps {
            total += *gaps;
            *gaps = total;
        }
        if total > 0 {
            shape.each_plane(
                #[inline(always)]
                |plane| {
                    let padding = plane.padding();
                    for (value, &multiplier) in zip(&mut self.planes[plane.index()], &multipliers) {
                        *value = if multiplier == 0.0 { padding } else { *value };
                    }
                },
            );
        }
        self.planes[Plane::Multiplier.index()] = multipliers;
    }

    /// Where the window of this centre begins in each plane.
    #[inline(always)]
    fn corner(&self, row: usize, column: usize) -> usize {
        (row - self.origin.0) * self.stride + column - self.origin.1
    }

    /// Which of `LANES` centres, from this one on, are not missing.
    #[inline(always)]
    pub(super) fn centres(&self, row: usize, column: usize) -> Mask<LANES> {
        if !self.has_gaps(column) {
            return Mask::ALL;
        }
        let at = self.corner(row, column) + (self.side / 2) * (self.stride + 1);
        let multipliers = &self.planes[Plane::Multiplier.index()][at..];
        Vector(std::array::from_fn(|lane| multipliers[lane])).exceeds(Vector::ZERO)
    }

    /// Whether any pixel is left out in the columns of `LANES` windows, from this one on.
    #[inline(always)]
    fn has_gaps(&self, column: usize) -> bool {
        let first = column - self.origin.1;
        let before = first.checked_sub(1).map_or(0, |column| self.gaps[column]);
        self.gaps[first + LANES + self.side - 2] > before
    }

    /// Puts the windows of `LANES` centres, from this one on, into the lanes.
    pub(super) fn load(&self, row: usize, column: usize, lanes: &mut Lanes<LANES>) {
        let (corner, shape) = (self.corner(row, column), self.shape(self.has_gaps(column)));
        lanes.panel.reshape(shape);
        vectorised(
            #[inline(always)]
            || {
                shape.each_plane(
                    #[inline(always)]
                    |plane| {
                        let window = lanes.panel.plane_mut(plane).as_chunks_mut::<LANES>().0;
                        let mut source = &self.planes[plane.index()][corner..];
                        for line in window.chunks_exact_mut(self.side) {
                            for (out, values) in line.iter_mut().zip(source.array_windows()) {
                                *out = *values;
                                next_row::<LANES>();
                            }
                            source = source.get(self.stride..).unwrap_or_default();
                        }
                    },
                );
            },
        );
    }

    /// The image's pixels that the window of this centre uses, the centre first.
    pub(super) fn window(&self, row: usize, column: usize) -> Vec<usize> {
        let (corner, side) = (self.corner(row, column), self.side);
        let (reach, area) = (side / 2, side * side);
        let offsets = (area / 2..area / 2 + area).map(|at| (at % area / side, at % side));
        let is_used = |&(down, across): &(usize, usize)| {
            self.planes[Plane::Multiplier.index()][corner + down * self.stride + across] > 0.0
        };
        offsets
            .filter(is_used)
            .map(|(down, across)| (row + down - reach) * self.width + column + across - reach)
            .collect()
    }
}
