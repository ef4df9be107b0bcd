//! The inputs of `L` problems, interleaved so that one row of all of them is one vector.

use std::iter::zip;
use std::ops::Range;

use super::square::List;
use crate::Data;
use crate::algebra::vector::{Vector, rows, update};
use crate::likelihood::{BLOCK, Likelihood, MAX_PARAMETERS, PerParameter, Weights};
use crate::passes::Shape;

/// More problems than this buy no finer a table, which keeps each cell quick to fill.
const MOST_SERVED: usize = 4096;

/// One value for each row of each problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Plane {
    /// A rough linear predictor of the location. Once that is used, the plane serves as scratch.
    Target,
    /// That of the [exponential form](super::exponential), whose slopes lie just before it.
    Height,
    Response,
    Multiplier,
    Precision,
    Offset(usize),
    /// The location's columns, then the other parameters'.
    Column(usize),
}

impl Plane {
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        match self {
            Self::Target => 0,
            Self::Height => 2,
            Self::Response => 3,
            Self::Multiplier => 4,
            Self::Precision => 5,
            Self::Offset(a) => 6 + a,
            Self::Column(k) => 6 + MAX_PARAMETERS + k,
        }
    }

    /// The value in a row that is left out.
    pub(crate) fn padding(self) -> f64 {
        f64::from(self == Self::Precision)
    }

    /// Copies this plane's values from `data`, beginning at the row `start`.
    #[inline]
    pub(crate) fn read(
        self,
        likelihood: &Likelihood,
        data: &Data<'_>,
        start: usize,
        out: &mut [f64],
    ) {
        let range = start..start + out.len();
        let copy = |source: Option<&[f64]>, absent: f64, out: &mut [f64]| match source {
            Some(source) => out.copy_from_slice(&source[range.clone()]),
            None => out.fill(absent),
        };
        match self {
            Self::Response => copy(Some(data.y), 0.0, out),
            Self::Target => likelihood.start(&data.y[range], out),
            Self::Height => {}
            Self::Precision => copy(data.weights, 1.0, out),
            Self::Offset(a) => copy(data.offsets[a], 0.0, out),
            Self::Multiplier => {
                copy(data.frequencies, 1.0, out);
                let divides = likelihood.weights_divide_dispersion();
                for (out, &weight) in zip(out, data.weights.map_or(&[][..], |all| &all[range])) {
                    let sign = weight / weight.abs().max(f64::MIN_POSITIVE);
                    *out *= if divides { sign } else { weight };
                }
            }
            Self::Column(k) => {
                let (a, column) = match k < data.x.columns() {
                    true => (0, k),
                    false => Shape::of(likelihood, data).locate(k),
                };
                let column = data.matrix(a).view().col(column).subrows(start, out.len());
                match column.try_as_col_major() {
                    Some(column) => out.copy_from_slice(column.as_slice()),
                    None => zip(out, column.iter()).for_each(|(out, value)| *out = *value),
                }
            }
        }
    }
}

/// Which planes there are, and how long.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PanelShape {
    pub(crate) rows: usize,
    /// Where each parameter's columns end.
    ends: PerParameter<usize>,
    pub(crate) has_multiplier: bool,
    has_precision: bool,
    has_offset: PerParameter<bool>,
}

impl PanelShape {
    #[inline]
    pub(crate) fn of(likelihood: &Likelihood, data: &Data<'_>) -> Self {
        let mut ends = data.columns(likelihood);
        for a in 1..MAX_PARAMETERS {
            ends[a] += ends[a - 1];
        }
        let rows = data.rows();
        Self {
            rows,
            ends,
            ..Self::default()
        }
        .with(likelihood, data)
    }

    /// A shape that also holds `data`, which has the same columns.
    #[inline(always)]
    fn with(mut self, likelihood: &Likelihood, data: &Data<'_>) -> Self {
        self.has_multiplier |=
            data.weights.is_some() || data.frequencies.is_some() || self.rows != data.rows();
        self.has_precision |= data.weights.is_some() && likelihood.weights_divide_dispersion();
        self.rows = self.rows.max(data.rows());
        for a in 0..likelihood.predictors() {
            self.has_offset[a] |= data.offsets[a].is_some();
        }
        self
    }

    #[inline(always)]
    pub(crate) fn size(&self) -> usize {
        self.ends[MAX_PARAMETERS - 1]
    }

    /// The number of the location's columns.
    #[inline(always)]
    pub(crate) fn locations(&self) -> usize {
        self.ends[0]
    }

    /// Where predictor `a` lies among the columns.
    #[inline(always)]
    pub(super) fn own(&self, a: usize) -> Range<usize> {
        a.checked_sub(1).map_or(0, |earlier| self.ends[earlier])..self.ends[a]
    }

    /// The predictor that column `k` belongs to.
    #[inline(always)]
    pub(super) fn predictor(&self, k: usize) -> usize {
        (0..MAX_PARAMETERS - 1)
            .find(|&a| k < self.ends[a])
            .unwrap_or(MAX_PARAMETERS - 1)
    }

    #[inline(always)]
    fn has(&self, plane: Plane) -> bool {
        match plane {
            Plane::Multiplier => self.has_multiplier,
            Plane::Precision => self.has_precision,
            Plane::Offset(a) => self.has_offset[a],
            _ => true,
        }
    }

    /// Calls `visit` with each plane there is.
    #[inline(always)]
    pub(crate) fn each_plane(self, mut visit: impl FnMut(Plane)) {
        use Plane::{Column, Multiplier, Offset, Precision, Response, Target};
        for plane in [
            Response,
            Target,
            Multiplier,
            Precision,
            Offset(0),
            Offset(1),
            Offset(2),
            Offset(3),
        ] {
            if self.has(plane) {
                visit(plane);
            }
        }
        for k in 0..self.size() {
            visit(Column(k));
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Panel<const L: usize> {
    pub(crate) shape: PanelShape,
    /// About how many problems the whole work has. It must not depend on the threads.
    pub(crate) problems: usize,
    values: Vec<f64>,
    /// Where in `values` a cache line begins.
    origin: usize,
    /// One problem's plane, on its way into its lane.
    staging: Vec<f64>,
}

impl<const L: usize> Panel<L> {
    /// Makes room for problems of this shape, whose planes the caller then writes.
    #[inline]
    pub(crate) fn reshape(&mut self, shape: PanelShape) {
        const LINE: usize = 8;
        let len = Plane::Column(shape.size()).index() * shape.rows * L + LINE;
        if self.values.len() < len {
            self.values.resize(len, 0.0);
            let origin = self.values.as_ptr().align_offset(LINE * size_of::<f64>());
            self.origin = origin.min(LINE);
        }
        self.shape = shape;
    }

    /// Puts one of `problems` in each lane, and the last in any lanes left over.
    pub(crate) fn load(&mut self, likelihood: &Likelihood, problems: &[Data<'_>]) {
        let first = PanelShape::of(likelihood, &problems[0]);
        let shape = problems[1..]
            .iter()
            .fold(first, |shape, data| shape.with(likelihood, data));
        self.reshape(shape);
        let is_even = problems.len() == L && !shape.has_multiplier;
        let mut staging = std::mem::take(&mut self.staging);
        shape.each_plane(|plane| match plane {
            Plane::Target => {}
            _ if L == 1 => plane.read(likelihood, &problems[0], 0, self.plane_mut(plane)),
            // Most groups are whole and alike, and these planes then need no padding.
            Plane::Response if is_even => {
                for (lane, data) in problems.iter().enumerate() {
                    self.set_lane(plane, lane, data.y.iter().copied());
                }
            }
            Plane::Column(k) if is_even && k < shape.locations() => {
                for (lane, data) in problems.iter().enumerate() {
                    self.set_lane(plane, lane, data.x.view().col(k).iter().copied());
                }
            }
            _ => {
                for lane in 0..L {
                    if let Some(data) = problems.get(lane) {
                        staging.resize(data.rows(), 0.0);
                        plane.read(likelihood, data, 0, &mut staging);
                        staging.resize(shape.rows, plane.padding());
                    }
                    self.set_lane(plane, lane, staging.iter().copied());
                }
            }
        });
        self.staging = staging;
        self.find_targets(likelihood);
    }

    #[inline(always)]
    pub(crate) fn set_lane(
        &mut self,
        plane: Plane,
        lane: usize,
        values: impl Iterator<Item = f64>,
    ) {
        for (row, value) in zip(self.plane_mut(plane).as_chunks_mut::<L>().0, values) {
            row[lane] = value;
        }
    }

    pub(crate) fn find_targets(&mut self, likelihood: &Likelihood) {
        let (targets, others) = self.split(Plane::Target);
        likelihood.start(others.get(Plane::Response), targets);
    }

    #[inline(always)]
    pub(crate) fn plane_mut(&mut self, plane: Plane) -> &mut [f64] {
        self.split(plane).0
    }

    /// One plane to write, and the others to read.
    #[inline(always)]
    pub(super) fn split(&mut self, plane: Plane) -> (&mut [f64], Others<'_>) {
        let len = self.shape.rows * L;
        let (before, rest) = self.values[self.origin..].split_at_mut(plane.index() * len);
        let (own, after) = rest.split_at_mut(len);
        let (shape, taken) = (&self.shape, plane.index());
        let others = Others {
            shape,
            len,
            taken,
            before,
            after,
        };
        (own, others)
    }

    /// The targets, the slopes and the heights to write, and the other planes to read.
    #[inline(always)]
    pub(super) fn split_scratch(&mut self) -> ([&mut [f64]; 3], Others<'_>) {
        let (len, shape) = (self.shape.rows * L, &self.shape);
        let (targets, rest) = self.values[self.origin..].split_at_mut(len);
        let (slopes, rest) = rest.split_at_mut(len);
        let (heights, after) = rest.split_at_mut(len);
        let (taken, before) = (Plane::Height.index(), &[]);
        (
            [targets, slopes, heights],
            Others {
                shape,
                len,
                taken,
                before,
                after,
            },
        )
    }

    #[inline(always)]
    pub(super) fn get(&self, plane: Plane, rows: &Range<usize>) -> &[f64] {
        let start = self.origin + (plane.index() * self.shape.rows + rows.start) * L;
        &self.values[start..start + (rows.end - rows.start) * L]
    }

    #[inline(always)]
    pub(super) fn optional(&self, plane: Plane, rows: &Range<usize>) -> Option<&[f64]> {
        match self.shape.has(plane) {
            true => Some(self.get(plane, rows)),
            false => None,
        }
    }

    #[inline(always)]
    pub(super) fn column(&self, k: usize, rows: &Range<usize>) -> &[f64] {
        self.get(Plane::Column(k), rows)
    }

    #[inline(always)]
    pub(super) fn weights(&self, rows: &Range<usize>) -> Weights<'_> {
        Weights {
            multiplier: self.optional(Plane::Multiplier, rows),
            precision: self.optional(Plane::Precision, rows),
        }
    }

    /// About how many rows a table would serve.
    #[inline(always)]
    pub(super) fn rows_served(&self) -> usize {
        self.shape.rows * self.problems.clamp(L, MOST_SERVED)
    }

    /// The rows, in runs that each fill a block.
    #[inline(always)]
    pub(super) fn runs(&self) -> impl Iterator<Item = Range<usize>> + use<L> {
        let (rows, run) = (self.shape.rows, BLOCK / L);
        (0..rows.div_ceil(run)).map(move |index| index * run..rows.min((index + 1) * run))
    }

    /// Writes predictor `a` at the coefficients `point`.
    #[inline(always)]
    pub(super) fn predict(&self, a: usize, run: &Range<usize>, point: &List<L>, eta: &mut [f64]) {
        let mut columns = self.shape.own(a);
        if let Some(offset) = self.optional(Plane::Offset(a), run) {
            eta.copy_from_slice(offset);
        } else if let Some(k) = columns.next() {
            let (coefficient, column) = (point[k], rows(self.column(k, run)));
            update(eta, column, |_, x: Vector<L>| coefficient * x);
        }
        for k in columns {
            let (coefficient, column) = (point[k], rows(self.column(k, run)));
            update(eta, column, |eta, x: Vector<L>| eta + coefficient * x);
        }
    }
}

/// The planes of a panel but one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Others<'a> {
    shape: &'a PanelShape,
    len: usize,
    taken: usize,
    before: &'a [f64],
    after: &'a [f64],
}

impl<'a> Others<'a> {
    #[inline(always)]
    pub(super) fn get(&self, plane: Plane) -> &'a [f64] {
        match plane.index().checked_sub(self.taken + 1) {
            None => &self.before[plane.index() * self.len..][..self.len],
            Some(index) => &self.after[index * self.len..][..self.len],
        }
    }

    #[inline(always)]
    pub(super) fn optional(&self, plane: Plane) -> Option<&'a [f64]> {
        if self.shape.has(plane) {
            Some(self.get(plane))
        } else {
            None
        }
    }
}
