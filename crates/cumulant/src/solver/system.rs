//! A model and a source of rows, as equations to solve.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Stop, rank};
use crate::algebra::{Bordered, InverseRoot, Spread};
use crate::data::default_name;
use crate::likelihood::{Likelihood, PerParameter};
use crate::passes::{Axes, Basis, Curvature, Partial, Pass, Request, RowSource, RowTest, Shape};
use crate::rules::steps::rounding_noise;
use crate::{Error, Meter, StopReason};

/// Past this variance inflation, the working axes are renewed before a covariance is taken.
pub(super) const WELL_CONDITIONED: f64 = 1e5;
/// Past this, an inverse has too few correct digits to use.
pub(super) const SINGULAR: f64 = 1e13;
/// The strength of a barrier that only keeps the information from vanishing.
const TRACE_OF_INFORMATION: f64 = 1e-14;

/// Coefficients are always the user's, with zeros for aliased columns. Scores, steps and matrices
/// are on the working [`Axes`].
pub(crate) struct System<'a> {
    pub(crate) likelihood: &'a Likelihood,
    source: Box<dyn RowSource + 'a>,
    requests: AtomicU64,
    /// What warnings and errors call a predictor's coefficient.
    pub(crate) name: Box<dyn Fn(usize, usize) -> String + Send + Sync + 'a>,
    pub(crate) shape: Shape,
    pub(crate) observations: f64,
    /// All the rows, used or not.
    pub(crate) rows: usize,
    used: usize,
    /// The location's sum of prior weights, and the other predictors', which is of the multipliers.
    pub(super) weights: [f64; 2],
    /// Scales tolerances where small weights shrink the whole log-likelihood.
    pub(super) unit: f64,
    /// An even sample of the responses, from the first.
    pub(super) responses: Vec<f64>,
    pub(crate) axes: Axes,
    pub(super) designs: PerParameter<rank::Findings>,
    /// Passes visit one block in this many. Above one only while a large fit seeks its start.
    pub(super) stride: usize,
    /// Linear combinations of the coefficients that keep their starting values.
    pub(super) held: Vec<Vec<f64>>,
    pub(super) is_separation_ruled_out: bool,
    pub(crate) iterations: usize,
    pub(crate) meter: Meter,
}

/// The answer to the pass of IRLS.
#[derive(Clone, Debug)]
pub(crate) struct Sums {
    /// The log-likelihood, up to a constant.
    pub(crate) value: f64,
    pub(crate) score: Vec<f64>,
    pub(super) curvature: Curvature,
    /// XᵀWX; empty for [`Curvature::None`].
    pub(super) matrix: Arc<Bordered>,
    /// Σ score² / information for the location; zero unless the information was summed.
    pub(crate) pearson: f64,
    /// Σ |ℓ|, which sets the rounding error of `value`.
    magnitude: f64,
    /// Σ |observed information| for the location, which turns an error in η into one in `score`.
    stiffness: f64,
}

/// The sums with the expected information, and its inverse.
pub(crate) type Information = (Sums, InverseRoot);

impl Sums {
    pub(super) fn is_finite(&self) -> bool {
        self.value.is_finite() && self.score.iter().all(|score| score.is_finite())
    }
}

impl<'a> System<'a> {
    /// Finds the rank of the design matrices, given the source's answer to [`Request::outline`].
    pub(crate) fn new(
        likelihood: &'a Likelihood,
        source: Box<dyn RowSource + 'a>,
        outline: &Partial,
        meter: Meter,
    ) -> Result<Self, Error> {
        let [used, observations, multipliers, weights] = outline.scalars;
        let shape = outline.shape.unwrap_or_default();

        let support = likelihood.family.support();
        let basis =
            |a: usize| Basis::plain(&outline.codings[a], a == 0, &vec![true; shape.columns[a]]);
        let mut system = Self {
            likelihood,
            source,
            requests: AtomicU64::new(1),
            name: Box::new(default_name),
            shape,
            observations,
            rows: outline.rows,
            used: used as usize,
            weights: [weights, multipliers],
            unit: (multipliers / used).min(1.0),
            responses: outline.listed.iter().map(|(_, [y, _])| *y).collect(),
            axes: Axes((0..likelihood.predictors()).map(basis).collect()),
            designs: outline.codings.clone().map(rank::Findings::new),
            stride: 1,
            held: Vec::new(),
            is_separation_ruled_out: !support.is_discrete() && !support.has_point_masses(),
            iterations: 0,
            meter,
        };
        let is_dense = |&a: &usize| shape.varies[a] && !system.designs[a].is_coded();
        let dense = (0..likelihood.predictors()).filter(is_dense);
        system.check_rows_suffice(dense.map(|a| shape.columns[a]).max().unwrap_or(0))?;
        rank::choose_axes(&mut system).map(|()| system)
    }

    pub(super) fn check_rows_suffice(&self, coefficients: usize) -> Result<(), Error> {
        let rows = self.used;
        match rows < coefficients.max(1) {
            true => Err(Error::TooFewRows { rows, coefficients }),
            false => Ok(()),
        }
    }

    /// The one way to the rows.
    pub(crate) fn pass(&self, coefficients: Option<&[f64]>, pass: Pass) -> Result<Partial, Error> {
        self.meter.advance(1)?;
        let request = Request {
            pass,
            serial: self.requests.fetch_add(1, Ordering::Relaxed),
            coefficients: coefficients.map(Cow::Borrowed),
            axes: Cow::Borrowed(&self.axes),
            stride: self.stride,
            null: None,
        };
        let answer = self.source.answer(&request);
        if let Ok(answer) = &answer {
            answer.verify(&request, self.rows)?;
        }
        answer
    }

    /// Runs `work` on one block of rows in every `stride`.
    pub(super) fn with_stride<T>(&mut self, stride: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        self.stride = stride;
        let result = work(self);
        self.stride = 1;
        result
    }

    /// Runs `work` with these combinations of the coefficients held.
    pub(super) fn holding<T>(&mut self, held: &[Vec<f64>], work: impl FnOnce(&mut Self) -> T) -> T {
        self.held = held.to_vec();
        let result = work(self);
        self.held.clear();
        result
    }

    /// The working gradients of the combinations that are held.
    pub(super) fn held_gradients(&self) -> Vec<Vec<f64>> {
        self.held.iter().map(|it| self.axes.gradient(it)).collect()
    }

    /// Whether some row's predictor `a` meets `test`.
    pub(super) fn any_row(&self, at: &[f64], a: usize, test: RowTest) -> Result<bool, Error> {
        Ok(self.pass(Some(at), Pass::Count(a, test))?.scalars[0] > 0.0)
    }

    pub(super) fn check_covariates(&self) -> Result<(), Error> {
        self.pass(None, Pass::CheckCovariates).map(drop)
    }

    /// The sums at `coefficients`, with a logarithmic barrier of this strength on each edge.
    pub(super) fn sums(
        &self,
        coefficients: &[f64],
        curvature: Curvature,
        barrier: f64,
    ) -> Result<Sums, Error> {
        // The rows share one dispersion, which should feel one barrier.
        let barriers = [barrier, barrier * self.unit / self.total_weight()];
        let answer = self.pass(Some(coefficients), Pass::Sums(curvature, barriers))?;
        let [value, pearson, magnitude, stiffness] = answer.scalars;
        Ok(Sums {
            value,
            score: answer.vector,
            curvature,
            matrix: Arc::new(answer.matrix),
            pearson,
            magnitude,
            stiffness,
        })
    }

    /// The log-likelihood and the score alone.
    pub(super) fn plain_sums(&self, coefficients: &[f64]) -> Result<Sums, Error> {
        self.sums(coefficients, Curvature::None, 0.0)
    }

    /// The information, after renewing the working axes if it has made them ill-conditioned.
    pub(super) fn information(&mut self, at: &[f64], barrier: f64) -> Result<Information, Stop> {
        for limit in [self.well_conditioned(), self.well_conditioned(), SINGULAR] {
            let sums = self.sums(at, Curvature::Expected, barrier)?;
            if !sums.is_finite() {
                return Err(StopReason::Overflow.into());
            } else if let Some(inverse) = InverseRoot::within(sums.matrix.clone(), limit) {
                return Ok((sums, inverse));
            } else if limit == SINGULAR || !rank::renew_axes(self, &sums) {
                break;
            }
        }
        Err(StopReason::SingularInformation.into())
    }

    /// The information, even if a parameter has run so far towards an end of its range that
    /// some of its coefficients have none. They then get a trace of it.
    pub(super) fn escaped_information(&mut self, at: &[f64]) -> Result<Information, Stop> {
        let axes = (self.likelihood.may_escape()).then(|| self.axes.clone());
        match (self.information(at, 0.0), axes) {
            (Err(Stop::Short(_)), Some(axes)) => {
                self.axes = axes;
                self.information(at, TRACE_OF_INFORMATION)
            }
            (outcome, _) => outcome,
        }
    }

    /// As [`escaped_information`](Self::escaped_information), for callers outside an iteration.
    pub(crate) fn information_at(&mut self, at: &[f64]) -> Result<Information, Error> {
        let information = self.escaped_information(at);
        information.map_err(|stop| stop.explain(self, at))
    }

    /// The information on the axes as they are, if it can be used.
    pub(super) fn sound_information(&self, at: &[f64]) -> Result<Option<Information>, Error> {
        let sums = match self.sums(at, Curvature::Expected, 0.0) {
            // Cumulants that fail at a wild trial point say nothing of the solution.
            Err(Error::Density(_)) => return Ok(None),
            other => Some(other?).filter(Sums::is_finite),
        };
        Ok(sums.and_then(|sums| {
            InverseRoot::within(sums.matrix.clone(), SINGULAR).map(|it| (sums, it))
        }))
    }

    /// The inverse of a matrix on the working axes, as a covariance of the coefficients.
    pub(crate) fn spread(&self, inverse: &InverseRoot) -> Spread {
        self.axes.changes(inverse.spread(self.axes.rank()))
    }

    /// The sum of the multipliers.
    pub(super) fn total_weight(&self) -> f64 {
        self.weights[1]
    }

    /// Whether predictor `a` has one coefficient and no covariates.
    pub(super) fn is_constant(&self, a: usize) -> bool {
        !self.shape.varies[a] && self.shape.columns[a] == 1
    }

    /// [`WELL_CONDITIONED`], with room for a reference that is one of very many levels. That alone
    /// inflates the intercept's variance by their number, and costs no digits that matter.
    pub(super) fn well_conditioned(&self) -> f64 {
        (100.0 * self.axes.eliminated() as f64).clamp(WELL_CONDITIONED, 100.0 * WELL_CONDITIONED)
    }

    /// A decrement that leaves each eliminated level about a third of a standard error away.
    pub(super) fn levels_decrement(&self) -> f64 {
        0.1 * self.axes.eliminated() as f64
    }

    /// Whether some predictor keeps a factor coded.
    pub(super) fn is_coded(&self) -> bool {
        self.designs.iter().any(rank::Findings::is_coded)
    }

    /// Whether a matrix costs so much more than a score that the solver should save on them.
    pub(super) fn is_large(&self) -> bool {
        let factored = self.axes.coefficient_count() - self.axes.eliminated();
        self.rows >= 20_000 && self.rows >= 100 * factored
    }

    /// A bound on the change in any row's η_a that a change in the coefficients makes.
    pub(super) fn reach(&self, a: usize, change: &[f64]) -> f64 {
        self.designs[a].reach(&change[self.axes.columns(a)])
    }

    /// The size that sets the rounding error of the location's η.
    pub(super) fn eta_size(&self, coefficients: &[f64]) -> f64 {
        self.reach(0, coefficients) + f64::from(self.likelihood.scales[0].is_unitless)
    }

    /// See [`rounding_noise`].
    pub(super) fn noise(&self, coefficients: &[f64], sums: &Sums) -> f64 {
        rounding_noise(sums.stiffness, self.eta_size(coefficients).powi(2))
    }

    /// Whether this much [`noise`](Self::noise) shows a dispersion that has shrunk to the size of
    /// rounding. A plain family's constant one is left to the search for a perfect fit.
    pub(super) fn is_swamped(&self, noise: f64) -> bool {
        let family = &self.likelihood.family;
        let is_estimated = family.is_dispersion(1) && self.likelihood.scale(1).is_some();
        is_estimated && (self.shape.varies[1] || !family.is_plain()) && noise > 1e-2
    }

    /// How far the log-likelihood can seem to fall through rounding alone.
    pub(super) fn value_error(&self, coefficients: &[f64], sums: &Sums) -> f64 {
        1e-14 * sums.magnitude + (self.total_weight() * self.noise(coefficients, sums)).sqrt()
    }
}

impl fmt::Debug for System<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("System").field(&self.shape).finish()
    }
}
