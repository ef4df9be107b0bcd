//! One thread's way through a batch: groups in the lanes, and the rest by the general solver.

use std::borrow::Cow;
use std::ops::Range;

use cumulant_core::block::vectorised;

use super::results::{Sheet, Status};
use super::testing::Hypotheses;
use crate::algebra::vector::{Mask, Vector};
use crate::lanes::{Accuracy, Lanes, Plane, Summit};
use crate::likelihood::Likelihood;
use crate::rules::{Method, uses_pearson};
use crate::{Data, Error, Fit, Glm, Meter};

/// Two of the widest vectors, so that one's latency hides behind the other's.
pub(super) const LANES: usize = 16;

#[derive(Debug)]
pub(crate) struct Runner<'a> {
    pub(super) model: &'a Glm,
    pub(super) likelihood: &'a Likelihood,
    pub(super) meter: &'a Meter,
    pub(super) hypotheses: Option<Hypotheses<'a>>,
    pub(super) method: Option<Method>,
    pub(super) accuracy: Accuracy,
    problems: usize,
    pub(super) lanes: Option<Box<Lanes<LANES>>>,
    pub(super) summit: Option<Box<Summit<LANES>>>,
}

impl<'a> Runner<'a> {
    /// For a part of some work that has about so many `problems`.
    pub(crate) fn new(
        model: &'a Glm,
        likelihood: &'a Likelihood,
        meter: &'a Meter,
        problems: usize,
    ) -> Self {
        Self {
            model,
            likelihood,
            meter,
            method: model.lane_method(),
            accuracy: Accuracy::Batch,
            problems,
            hypotheses: None,
            lanes: None,
            summit: None,
        }
    }

    pub(super) fn testing(self, hypotheses: Option<Hypotheses<'a>>) -> Self {
        Self { hypotheses, ..self }
    }

    /// About `wanted` problems, in whole groups; one if even that is more than is wanted.
    pub(crate) fn share(wanted: usize) -> usize {
        wanted.next_multiple_of(LANES).max(1)
    }

    /// Whether a problem with the columns of `data` and this many rows runs in a lane.
    pub(super) fn uses_lanes(&self, rows: usize, data: &Data<'_>) -> bool {
        self.method.is_some() && Lanes::<LANES>::suits(self.likelihood, rows, data)
    }

    pub(super) fn lanes(&mut self) -> &mut Lanes<LANES> {
        let lanes = self.lanes.get_or_insert_with(Lanes::new);
        lanes.panel.problems = self.problems;
        lanes
    }

    /// Fills `sheet` with the problems `from` this one, which must have the columns of `first`.
    pub(super) fn fit_all<'d>(
        &mut self,
        first: &Data<'_>,
        first_index: u64,
        problem: &dyn Fn(usize) -> Data<'d>,
        from: usize,
        sheet: &mut Sheet<'_>,
    ) -> Result<(), Error> {
        let (likelihood, count) = (self.likelihood, sheet.statuses.len());
        let columns = |data: &Data<'_>| (data.x.columns(), data.z.map(|z| z.map(|z| z.columns())));
        let (expected, mut group) = (columns(first), Vec::with_capacity(LANES));
        for start in (0..count).step_by(LANES) {
            group.clear();
            group.extend((from + start..from + count).take(LANES).map(problem));
            let (mut places, mut lender) = ([Place::Invalid; LANES], None);
            for (lane, data) in group.iter_mut().enumerate() {
                let is_valid = (!data.has_named() || data.arrange(&likelihood.family).is_ok())
                    && columns(data) == expected
                    && data.check_rows().is_ok()
                    && data.check_response(&likelihood.family).is_ok();
                if is_valid && self.uses_lanes(data.rows(), data) {
                    (places[lane], lender) = (Place::Lane, Some(lane));
                } else if is_valid {
                    places[lane] = Place::Alone;
                }
            }
            let mut solved = Mask::NONE;
            if let Some(lender) = lender {
                // Lanes whose problems are not here borrow one that is.
                for lane in (0..lender).filter(|&lane| places[lane] != Place::Lane) {
                    group[lane] = group[lender];
                }
                self.lanes().panel.load(likelihood, &group[..=lender]);
                let at = start..start + lender + 1;
                solved = self.solve_group(first.dispersion_varies(), sheet, at.clone());
                solved = self.test_group(solved, sheet, &at);
            }
            for (lane, at) in (0..LANES).zip(start..count) {
                match places[lane] {
                    Place::Invalid => sheet.fail(at, Status::InvalidInput),
                    Place::Lane if solved.get(lane) => {}
                    _ => {
                        let mut data = problem(from + at);
                        self.model.bind(&mut data)?;
                        self.fit_alone(data, first_index + (from + at) as u64, sheet, at)?;
                    }
                }
            }
            self.meter.advance(LANES.min(count - start) as u64)?;
        }
        Ok(())
    }

    /// Fits and tests a problem by the general solver, and writes it `at` this place.
    pub(super) fn fit_alone<'d>(
        &self,
        data: Data<'d>,
        index: u64,
        sheet: &mut Sheet<'_>,
        at: usize,
    ) -> Result<Option<Fit<'d>>, Error> {
        let Some(estimate) = sheet.write(at, self.model.estimate(data, index))? else {
            return Ok(None);
        };
        let fit = Fit::new(self.model.clone(), data, Cow::Owned(estimate));
        self.test_alone(&fit, sheet, at).map(|()| Some(fit))
    }

    /// Solves the problems in the panel, and writes the first of them `at` these places. Returns the
    /// lanes whose results stand; the caller writes over the others.
    pub(super) fn solve_group(
        &mut self,
        varies: bool,
        sheet: &mut Sheet<'_>,
        at: Range<usize>,
    ) -> Mask<LANES> {
        let (likelihood, Some(method)) = (self.likelihood, self.method) else {
            return Mask::NONE;
        };
        let is_pearson = uses_pearson(likelihood, varies, method == Method::MaximumLikelihood);
        let (accuracy, lanes) = (self.accuracy, self.lanes());
        lanes.orthonormalise(accuracy);
        let mut solved = lanes.solve(likelihood, method);
        if solved.any() {
            solved &= lanes.find_covariance(likelihood, is_pearson);
            vectorised(
                #[inline(always)]
                || write_group(lanes, likelihood, is_pearson, sheet, &at),
            );
        }
        solved
    }

    /// The coefficients fitted to each set of `responses` that has an estimate, one after another.
    pub(crate) fn refit(&mut self, data: &Data<'_>, responses: &[f64]) -> Result<Vec<f64>, Error> {
        let (likelihood, family) = (self.likelihood, &self.likelihood.family);
        let method = self.method.filter(|_| self.uses_lanes(data.rows(), data));
        let count = data.columns(likelihood).iter().sum();
        if method.is_some() {
            self.lanes().panel.load(likelihood, &[*data]);
            self.lanes().orthonormalise(Accuracy::Batch);
        }
        let mut refits = Vec::with_capacity(responses.len() / data.rows() * count);
        let mut coefficients = Vec::new();
        for group in responses.chunks(LANES * data.rows()) {
            let (mut solved, samples) = (Mask::NONE, group.chunks(data.rows()).enumerate());
            if let Some(method) =
                method.filter(|_| family.supports_all(group) || data.weights.is_some())
            {
                let lanes = self.lanes();
                for (lane, y) in samples.clone() {
                    (lanes.panel).set_lane(Plane::Response, lane, y.iter().copied());
                }
                lanes.panel.find_targets(likelihood);
                solved = lanes.solve(likelihood, method);
                coefficients.clear();
                coefficients.extend((0..count).map(|k| lanes.coefficient(k)));
            }
            for (lane, y) in samples.clone() {
                if solved.get(lane) {
                    refits.extend(coefficients.iter().map(|coefficient| coefficient.0[lane]));
                } else if data.response(y).check_response(family).is_ok() {
                    match self
                        .model
                        .estimate(data.response(y), 0)
                        .map(|it| it.coefficients)
                    {
                        Ok(refit) if refit.iter().all(|it| it.is_finite()) => refits.extend(refit),
                        Err(error) if !error.is_no_estimate() => return Err(error),
                        _ => {}
                    }
                }
            }
            self.meter.advance(samples.len() as u64)?;
        }
        Ok(refits)
    }
}

/// Where a problem is fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Place {
    Lane,
    Alone,
    Invalid,
}

#[inline(always)]
fn write_group(
    lanes: &Lanes<LANES>,
    likelihood: &Likelihood,
    is_pearson: bool,
    sheet: &mut Sheet<'_>,
    at: &Range<usize>,
) {
    let (layout, unknown) = (sheet.layout, Vector::all(f64::NAN));
    let (pearson, mut has_aliased) = (is_pearson.then(|| lanes.pearson()), Mask::NONE);
    let locations = lanes.panel.shape.locations();
    for k in 0..layout.coefficients {
        let rescaling = pearson.map_or(Vector::ONE, |it| it.rescaling(k, locations));
        let (error, is_aliased) = ((lanes.variance(k) * rescaling).sqrt(), lanes.is_aliased(k));
        sheet.put(k, at, is_aliased.select(unknown, lanes.coefficient(k)));
        sheet.put(layout.std_error(k), at, is_aliased.select(unknown, error));
        has_aliased = has_aliased | is_aliased;
    }
    for (lane, status) in (0..LANES).zip(&mut sheet.statuses[at.clone()]) {
        *status = match has_aliased.get(lane) {
            true => Status::Aliased,
            false => Status::Fitted,
        };
    }
    if layout.has_dispersion {
        let fitted = match likelihood.scale(1) {
            Some(scale) => Vector(
                lanes
                    .coefficient(locations)
                    .0
                    .map(|eta| scale.parameter(eta)),
            ),
            None => Vector::all(likelihood.known[1].unwrap_or(f64::NAN)),
        };
        let (ratio, degrees) = pearson.map_or((Vector::ONE, unknown), |it| (it.ratio, it.degrees));
        sheet.put(layout.dispersion(), at, fitted * ratio);
        sheet.put(layout.t_degrees(), at, degrees);
    }
}
