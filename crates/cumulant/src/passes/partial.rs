//! What some rows answer, and how answers merge.

use std::collections::BTreeMap;
use std::iter::zip;
use std::ops::Range;

use cumulant_core::DensityError;
use faer::{Mat, MatRef};

use super::{Coding, Curvature, Meat, Pass, Request, Ways};
use crate::algebra::{Bordered, Flat, OwnLoading, add_into};
use crate::likelihood::{Likelihood, PerParameter};
use crate::{Data, Error};

/// The answer of some rows to a [`Request`]. The default is that of no rows, to any request.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Partial {
    /// How many rows answered, used or not. Rows are numbered from the first of them.
    pub(crate) rows: usize,
    pub(super) serial: u64,
    pub(crate) shape: Option<Shape>,
    /// The names that each predictor's columns were given.
    pub(crate) names: PerParameter<Vec<String>>,
    /// The factors that each predictor keeps coded.
    pub(crate) codings: PerParameter<Vec<Coding>>,
    /// These four add up.
    pub(crate) matrix: Bordered,
    pub(crate) mirror: Bordered,
    pub(crate) vector: Vec<f64>,
    pub(crate) scalars: [f64; 4],
    /// The greater of each is kept.
    pub(crate) peaks: Vec<f64>,
    pub(crate) triangle: Flat,
    /// Rows in order, each with two figures.
    pub(crate) listed: Vec<(usize, [f64; 2])>,
    /// The rows of the highest keys, at most `most_ranked`, no two with the same covariates.
    pub(crate) ranked: Vec<Ranked>,
    most_ranked: usize,
    pub(crate) groups: BTreeMap<usize, Vec<f64>>,
    /// Terms for an eliminated column and a group, not yet added up.
    pub(crate) cells: Vec<OwnLoading>,
    /// The first failure of the family's cumulants, which the solver may have a way round.
    #[cfg_attr(feature = "serde", serde(with = "as_message"))]
    pub(crate) fault: Option<DensityError>,
}

/// What all the parts of a source have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Shape {
    /// Each parameter's coefficients.
    pub(crate) columns: PerParameter<usize>,
    /// Whether each has covariates.
    pub(crate) varies: PerParameter<bool>,
}

impl Shape {
    #[inline]
    pub(crate) fn of(likelihood: &Likelihood, data: &Data<'_>) -> Self {
        Self {
            columns: data.columns(likelihood),
            varies: std::array::from_fn(|a| data.covariates(a).is_some()),
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.columns.iter().sum()
    }

    /// Where parameter `a` lies among the coefficients.
    pub(crate) fn own(&self, a: usize) -> Range<usize> {
        let start = self.columns[..a].iter().sum();
        start..start + self.columns[a]
    }

    /// The parameter that a coefficient belongs to, and its column there.
    pub(crate) fn locate(&self, index: usize) -> (usize, usize) {
        let a = (0..self.columns.len())
            .find(|&a| index < self.own(a).end)
            .unwrap_or(0);
        (a, index - self.own(a).start)
    }
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Ranked {
    pub(crate) key: f64,
    pub(crate) x: Vec<f64>,
    pub(crate) notes: [f64; 3],
}

impl Partial {
    /// The answer of no rows.
    pub(super) fn empty(request: &Request<'_>) -> Self {
        let [matrix, vector, peaks, triangle, most_ranked] = sizes(request);
        let eliminated = match request.pass {
            Pass::Gram(1..) | Pass::Gain(Ways { predictor: 1.., .. }, _) => 0,
            _ => request.axes.eliminated().min(matrix),
        };
        Self {
            serial: request.serial,
            matrix: Bordered::zeros(eliminated, matrix),
            mirror: match request.pass {
                Pass::Cross(_) => Bordered::zeros(eliminated, matrix),
                _ => Bordered::default(),
            },
            vector: vec![0.0; vector],
            peaks: vec![f64::NEG_INFINITY; peaks],
            triangle: Flat::zeros(triangle, triangle),
            most_ranked,
            ..Self::default()
        }
    }

    /// The answer of these rows and then the `later` ones.
    ///
    /// # Errors
    ///
    /// If the two differ in the number or the names of their columns, or answer different requests.
    pub fn merge(mut self, later: Self) -> Result<Self, Error> {
        let is_default = |it: &Self| it.serial == 0 && it.shape.is_none();
        if is_default(&self) || is_default(&later) {
            return Ok(if is_default(&self) { later } else { self });
        }
        let is_alike =
            self.shape == later.shape && self.names == later.names && self.codings == later.codings;
        Error::refuse_if(!is_alike, "each part must have the same columns and names")?;
        later.check(self.serial, self.sizes())?;
        add_into(&mut self.matrix.entries, &later.matrix.entries);
        add_into(&mut self.mirror.entries, &later.mirror.entries);
        add_into(&mut self.vector, &later.vector);
        add_into(&mut self.scalars, &later.scalars);
        self.raise(&later.peaks);
        if !self.triangle.entries.is_empty() {
            self.stack(later.triangle.view(), |_| 1.0);
        }
        let renumber = |(row, figures)| (self.rows + row, figures);
        self.listed.extend(later.listed.into_iter().map(renumber));
        for row in later.ranked {
            self.rank(row.key, || (row.x, row.notes));
        }
        for (group, total) in later.groups {
            add_into(self.group(group, total.len()), &total);
        }
        self.cells.extend(later.cells);
        (self.rows, self.fault) = (self.rows + later.rows, self.fault.or(later.fault));
        Ok(self)
    }

    /// Fails unless this is the answer of all the `rows` to `request`, and met no fault.
    pub(crate) fn verify(&self, request: &Request<'_>, rows: usize) -> Result<(), Error> {
        self.check(request.serial, sizes(request))?;
        Error::check_size("rows in the source's answer", rows, self.rows)?;
        self.fault.clone().map_or(Ok(()), |it| Err(it.into()))
    }

    fn check(&self, serial: u64, sizes: [usize; 5]) -> Result<(), Error> {
        let reason = "a part answered another request than the one in hand";
        Error::refuse_if(self.serial != serial || self.sizes() != sizes, reason)
    }

    fn sizes(&self) -> [usize; 5] {
        let [matrix, triangle] = [self.matrix.size(), self.triangle.view().nrows()];
        let (vector, peaks) = (self.vector.len(), self.peaks.len());
        [matrix, vector, peaks, triangle, self.most_ranked]
    }

    pub(super) fn raise(&mut self, values: &[f64]) {
        zip(&mut self.peaks, values).for_each(|(peak, value)| *peak = peak.max(*value));
    }

    /// Makes the triangle that of its own rows with `rows` beneath them.
    pub(super) fn stack(&mut self, rows: MatRef<'_, f64>, scale: impl Fn(usize) -> f64) {
        let (triangle, top) = (self.triangle.view(), rows.ncols());
        let stacked = Mat::from_fn(top + rows.nrows(), top, |i, j| match i.checked_sub(top) {
            None => triangle[(i, j)],
            Some(row) => rows[(row, j)] * scale(row),
        });
        self.triangle = Flat::of(stacked.qr().thin_R());
    }

    /// Offers a row, whose covariates and notes are made only if its key is high enough.
    pub(super) fn rank(&mut self, key: f64, describe: impl FnOnce() -> (Vec<f64>, [f64; 3])) {
        let place = self.ranked.partition_point(|other| other.key >= key);
        if place == self.most_ranked || key.is_nan() {
            return;
        }
        let (x, notes) = describe();
        if self.ranked[..place].iter().all(|other| other.x != x) {
            self.ranked.retain(|other| other.x != x);
            self.ranked.insert(place, Ranked { key, x, notes });
            self.ranked.truncate(self.most_ranked);
        }
    }

    pub(super) fn group(&mut self, group: usize, len: usize) -> &mut [f64] {
        self.groups.entry(group).or_insert_with(|| vec![0.0; len])
    }
}

/// The sizes of the matrix, the vector, the peaks, the triangle and the ranking.
fn sizes(request: &Request<'_>) -> [usize; 5] {
    let (all, own) = (request.axes.rank(), |a| request.axes.working(a).len());
    match request.pass {
        Pass::Magnitudes(a) => [0, 0, request.axes.columns(a).len(), 0, 0],
        Pass::Constants(columns) => [0, 0, 2 * columns, 0, 0],
        Pass::Gram(a) => [own(a), 0, 0, 0, 0],
        Pass::Triangle(_, count) => [0, 0, 0, count, 0],
        Pass::Residuals(a, _) => [0, own(a), 0, 0, 0],
        Pass::WeightedResiduals(_) => [own(0), own(0), 0, 0, 0],
        Pass::Gain(ref ways, true) => [own(ways.predictor), own(ways.predictor), 0, 0, 0],
        Pass::Sums(Curvature::None, _) => [0, all, 0, 0, 0],
        Pass::Sums(Curvature::Levels, _) => [request.axes.eliminated(), all, 0, 0, 0],
        Pass::Sums(..) | Pass::Cross(_) => [all, all, 0, 0, 0],
        Pass::Leverages(..) | Pass::Push(_) => [0, all, 0, 0, 0],
        Pass::MedianGaps(ref along) => [0, along.view().nrows(), 0, 0, 0],
        Pass::Meat(Meat::Hc0 | Meat::Hc3, ..) => [all, 0, 0, 0, 0],
        Pass::ValidLengths(..) | Pass::Movements(..) => [0, 0, 3, 0, 0],
        Pass::BrokenEdges(a, ..) => [0, 0, 0, 0, 4 * own(a) + 20],
        Pass::Leaders(_, count, _) | Pass::LeastCertain(count, _) => [0, 0, 0, 0, count],
        _ => [0; 5],
    }
}

#[cfg(feature = "serde")]
mod as_message {
    use cumulant_core::DensityError;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    type Fault = Option<DensityError>;

    pub(super) fn serialize<S: Serializer>(fault: &Fault, to: S) -> Result<S::Ok, S::Error> {
        fault.as_ref().map(ToString::to_string).serialize(to)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Fault, D::Error> {
        Ok(Option::<String>::deserialize(from)?.map(DensityError::relayed))
    }
}
