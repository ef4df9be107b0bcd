//! The results of a batch, one list for each quantity.

use std::fmt;
use std::iter::zip;
use std::ops::Range;
use std::sync::Mutex;

use crate::algebra::vector::Vector;
use crate::base::parallel::{self, lock};
use crate::inference::Reference;
use crate::likelihood::Likelihood;
use crate::{Data, Error, Estimate};

/// The most numbers in a batch's results: 16 GB.
const MAX_VALUES: usize = 1 << 31;

/// How one problem of a batch ended. Its number, [`code`](Self::code), never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// 0: it has an estimate.
    Fitted,
    /// 1: the window's centre is missing.
    Missing,
    /// 2: there are fewer rows than coefficients, or in a window, no more.
    TooFewRows,
    /// 3: the maximum likelihood estimate is infinite.
    Separation,
    /// 4: no estimate was found, or too few bootstrap replicates had one.
    NoConvergence,
    /// 5: the bias correction left the valid range.
    CorrectionOutOfRange,
    /// 6: the data are not valid. A single fit says why.
    InvalidInput,
    /// 7: it has an estimate on the [boundary](crate::Warning::Boundary), or fits perfectly.
    Boundary,
    /// 8: it has an estimate, but for the coefficients of [aliased](crate::Warning::Aliased) columns.
    Aliased,
}

impl Status {
    /// Every status, in the order of their codes.
    pub const ALL: &[Self] = &[
        Self::Fitted,
        Self::Missing,
        Self::TooFewRows,
        Self::Separation,
        Self::NoConvergence,
        Self::CorrectionOutOfRange,
        Self::InvalidInput,
        Self::Boundary,
        Self::Aliased,
    ];

    /// The number that stands for this status in files.
    pub fn code(self) -> u8 {
        self as u8
    }

    /// Whether there are coefficients. Otherwise all the problem's results are NaN.
    pub fn has_estimate(self) -> bool {
        matches!(self, Self::Fitted | Self::Boundary | Self::Aliased)
    }

    /// Fails on an error that is the model's fault rather than one problem's.
    fn of_error(error: Error) -> Result<Self, Error> {
        Ok(match error {
            Error::TooFewRows { .. } => Self::TooFewRows,
            Error::Separation { .. } => Self::Separation,
            Error::CorrectionOutOfRange { .. } => Self::CorrectionOutOfRange,
            _ if error.is_no_estimate() => Self::NoConvergence,
            Error::NotFinite { .. } => Self::InvalidInput,
            _ => return Err(error),
        })
    }

    fn of_estimate(estimate: &Estimate) -> Self {
        match estimate.is_perfect() || estimate.is_on_boundary() {
            true => Self::Boundary,
            false if estimate.has_aliased() => Self::Aliased,
            false => Self::Fitted,
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fitted => "fitted",
            Self::Missing => "missing",
            Self::TooFewRows => "too few observations",
            Self::Separation => "separation",
            Self::NoConvergence => "no convergence",
            Self::CorrectionOutOfRange => "correction out of range",
            Self::InvalidInput => "invalid input",
            Self::Boundary => "fitted, on the boundary",
            Self::Aliased => "fitted, with a collinear column dropped",
        })
    }
}

/// The results of [`Glm::fit_batch`](crate::Glm::fit_batch). Each list has an entry for every
/// problem, which is NaN unless its status [has an estimate](Status::has_estimate).
///
/// Coefficients are numbered through the location's columns and then each other estimated
/// parameter's, as [`Glm::coefficient_names`](crate::Glm::coefficient_names) lists them.
#[derive(Clone, Debug)]
pub struct Batch {
    layout: Layout,
    statuses: Vec<Status>,
    /// One plane after another. As one allocation, the allocator reuses it from batch to batch.
    values: Vec<f64>,
}

/// The order of the planes: coefficients, standard errors, those of a constant dispersion, those
/// of any tests, and last the caller's own.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) coefficients: usize,
    pub(super) has_dispersion: bool,
    pub(super) dispersion_coefficient: Option<usize>,
    /// Whether there are planes for a dispersion and for degrees of freedom.
    pub(super) has_degrees: bool,
    has_tests: bool,
}

impl Layout {
    pub(super) fn std_error(self, k: usize) -> usize {
        self.coefficients + k
    }

    pub(super) fn dispersion(self) -> usize {
        2 * self.coefficients
    }

    /// NaN for z rather than t.
    pub(super) fn t_degrees(self) -> usize {
        self.dispersion() + 1
    }

    pub(super) fn statistic(self, k: usize) -> usize {
        self.dispersion() + 2 * usize::from(self.has_degrees) + k
    }

    pub(super) fn p_value(self, k: usize) -> usize {
        self.statistic(self.coefficients + k)
    }

    /// NaN where the tests are those that were asked for.
    pub(super) fn substitution(self) -> usize {
        self.p_value(self.coefficients)
    }

    pub(super) fn extra(self, index: usize) -> usize {
        match self.has_tests {
            true => self.substitution() + 1 + index,
            false => self.statistic(index),
        }
    }
}

impl Batch {
    pub(super) fn new(
        likelihood: &Likelihood,
        first: &Data<'_>,
        count: usize,
        [has_tests, uses_t]: [bool; 2],
        extras: usize,
    ) -> Result<Self, Error> {
        let has_dispersion = likelihood.family.parameters().len() > 1 && !first.dispersion_varies();
        let is_estimated = likelihood.family.is_dispersion(1) && likelihood.scale(1).is_some();
        let layout = Layout {
            coefficients: first.columns(likelihood).iter().sum(),
            has_dispersion,
            dispersion_coefficient: (has_dispersion && is_estimated).then(|| first.x.columns()),
            has_degrees: has_dispersion || uses_t,
            has_tests,
        };
        Error::check_limit("problems", count, MAX_VALUES / layout.extra(extras).max(1))?;
        Ok(Self {
            layout,
            statuses: vec![Status::Fitted; count],
            values: vec![0.0; layout.extra(extras) * count],
        })
    }

    /// Has `work` fill each run of `share` problems, given where the run starts.
    pub(super) fn fill(
        &mut self,
        share: usize,
        work: &(dyn Fn(usize, &mut Sheet<'_>) -> Result<(), Error> + Sync),
    ) -> Result<(), Error> {
        let planes = self.values.chunks_mut(self.statuses.len().max(1));
        let mut planes: Vec<_> = planes.map(|plane| plane.chunks_mut(share)).collect();
        let sheet = |statuses| {
            Mutex::new(Sheet {
                layout: self.layout,
                statuses,
                planes: planes.iter_mut().filter_map(Iterator::next).collect(),
            })
        };
        let sheets: Vec<_> = self.statuses.chunks_mut(share).map(sheet).collect();
        let fill = |index: usize| work(index * share, &mut lock(&sheets[index]));
        parallel::map(sheets.len(), fill).into_iter().collect()
    }

    fn plane(&self, index: usize) -> &[f64] {
        &self.values[index * self.statuses.len()..][..self.statuses.len()]
    }

    pub(super) fn extra(&self, index: usize) -> &[f64] {
        self.plane(self.layout.extra(index))
    }

    /// One of the planes of tests, if there are any.
    pub(super) fn tested(&self, plane: impl FnOnce(Layout) -> usize) -> Option<&[f64]> {
        self.layout
            .has_tests
            .then(|| self.plane(plane(self.layout)))
    }

    /// Each problem's status.
    pub fn statuses(&self) -> &[Status] {
        &self.statuses
    }

    /// The number of coefficients in each problem.
    pub fn coefficient_count(&self) -> usize {
        self.layout.coefficients
    }

    /// Each problem's estimate of coefficient `k`; empty if there is no such coefficient.
    pub fn coefficients(&self, k: usize) -> &[f64] {
        match k < self.layout.coefficients {
            true => self.plane(k),
            false => &[],
        }
    }

    /// The standard errors of [`coefficients`](Self::coefficients).
    pub fn std_errors(&self, k: usize) -> &[f64] {
        match k < self.layout.coefficients {
            true => self.plane(self.layout.std_error(k)),
            false => &[],
        }
    }

    /// The statistics of the test that coefficient `k` is zero. It is Wald's, unless
    /// [another](crate::Glm::test_batch) was asked for.
    pub fn statistics(&self, k: usize) -> Vec<f64> {
        if k >= self.layout.coefficients {
            return Vec::new();
        }
        let wald = || {
            zip(self.coefficients(k), self.std_errors(k))
                .map(|(estimate, error)| estimate / error)
                .collect()
        };
        self.tested(|layout| layout.statistic(k))
            .map_or_else(wald, <[f64]>::to_vec)
    }

    /// The two-sided p-values of those [`statistics`](Self::statistics).
    pub fn p_values(&self, k: usize) -> Vec<f64> {
        if self.layout.has_tests && k < self.layout.coefficients {
            return self.plane(self.layout.p_value(k)).to_vec();
        }
        let mut values = self.statistics(k);
        match self.layout.has_degrees {
            true => (0..)
                .zip(&mut values)
                .for_each(|(at, it)| *it = self.reference(at).two_sided(*it)),
            false => Reference::normal_p_values(&mut values),
        }
        values
    }

    /// Each problem's [`Fit::dispersion`](crate::Fit::dispersion), if the model has a constant one.
    pub fn dispersions(&self) -> Option<&[f64]> {
        (self.layout.has_dispersion).then(|| self.plane(self.layout.dispersion()))
    }

    /// Which coefficient is that of a constant, estimated dispersion, if one is.
    pub fn dispersion_coefficient(&self) -> Option<usize> {
        self.layout.dispersion_coefficient
    }

    pub(crate) fn reference(&self, problem: usize) -> Reference {
        let degrees =
            (self.layout.has_degrees).then(|| self.plane(self.layout.t_degrees())[problem]);
        Reference(degrees.filter(|degrees| !degrees.is_nan()))
    }
}

/// One thread's run of a batch's results.
#[derive(Debug)]
pub(super) struct Sheet<'a> {
    pub(super) layout: Layout,
    pub(super) statuses: &'a mut [Status],
    pub(super) planes: Vec<&'a mut [f64]>,
}

impl Sheet<'_> {
    /// Writes the first lanes of `values` to the problems `at`.
    #[inline(always)]
    pub(super) fn put<const L: usize>(
        &mut self,
        plane: usize,
        at: &Range<usize>,
        values: Vector<L>,
    ) {
        let out = &mut self.planes[plane][at.clone()];
        match out.first_chunk_mut() {
            Some(whole) => *whole = values.0,
            None => out.copy_from_slice(&values.0[..at.len()]),
        }
    }

    pub(super) fn fail(&mut self, at: usize, status: Status) {
        self.statuses[at] = status;
        self.planes.iter_mut().for_each(|it| it[at] = f64::NAN);
    }

    /// Writes what the general solver found, and hands back an estimate.
    pub(super) fn write(
        &mut self,
        at: usize,
        outcome: Result<Estimate, Error>,
    ) -> Result<Option<Estimate>, Error> {
        let estimate = match outcome {
            Ok(estimate) => estimate,
            Err(error) => {
                self.fail(at, Status::of_error(error)?);
                return Ok(None);
            }
        };
        self.statuses[at] = Status::of_estimate(&estimate);
        let dispersion =
            [estimate.dispersion, estimate.t_degrees].map(|value| value.unwrap_or(f64::NAN));
        let values = estimate.reported.iter().chain(&estimate.std_errors);
        let values = values.chain(&dispersion);
        for (plane, value) in self.planes[..self.layout.statistic(0)]
            .iter_mut()
            .zip(values)
        {
            plane[at] = *value;
        }
        Ok(Some(estimate))
    }
}
