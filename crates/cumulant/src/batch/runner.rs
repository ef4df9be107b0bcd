//! One thread's way through a batch: groups in the lanes, and the rest by the general solver.

use cumulant_core::block::vectorised;

use super::results::{Sheet, Status};
use crate::estimator::{self, Method};
use crate::fit::{Estimate, uses_pearson};
use crate::lanes::{Accuracy, Lanes, Mask, Plane, Vector};
use crate::likelihood::Likelihood;
use crate::{Data, Error, Glm};

/// Two of the widest vectors, so that one's latency hides behind the other's.
pub(super) const LANES: usize = 16;

#[derive(Debug)]
pub(crate) struct Runner<'a> {
    pub(super) model: &'a Glm,
    pub(super) likelihood: &'a Likelihood,
    method: Option<Method>,
    lanes: Option<Box<Lanes<LANES>>>,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(model: &'a Glm, likelihood: &'a Likelihood) -> Self {
        Self {
            model,
            likelihood,
            method: Method::of(model),
            lanes: None,
        }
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
        self.lanes.get_or_insert_with(Lanes::new)
    }

    pub(super) fn fit_alone(&self, data: Data<'_>, index: u64) -> Result<Estimate, Error> {
        estimator::estimate(self.model, data, index)
    }

    /// Fills `sheet`, whose problems must have the columns of `first`.
    pub(super) fn fit_all<'d>(
        &mut self,
        first: &Data<'_>,
        first_index: u64,
        problem: &dyn Fn(usize) -> Data<'d>,
        sheet: &mut Sheet<'_>,
    ) -> Result<(), Error> {
        let (likelihood, count) = (self.likelihood, sheet.statuses.len());
        let columns = |data: &Data<'_>| (data.x.columns(), data.z.map(|z| z.columns()));
        let mut group = Vec::with_capacity(LANES);
        for start in (0..count).step_by(LANES) {
            group.clear();
            let mut places = [Place::Invalid; LANES];
            for (place, at) in places.iter_mut().zip(start..count) {
                let data = problem(at);
                let is_valid = columns(&data) == columns(first)
                    && data.check_rows().is_ok()
                    && data.check_response(&likelihood.family).is_ok();
                if is_valid && self.uses_lanes(data.rows(), &data) {
                    *place = Place::Lane;
                    // Lanes whose problems are not here borrow this one.
                    group.resize(at - start + 1, data);
                } else if is_valid {
                    *place = Place::Alone;
                }
            }
            let mut solved = Mask::NONE;
            if !group.is_empty() {
                self.lanes().panel.load(likelihood, &group);
                solved = self.solve_group(first.z.is_some(), sheet, start, group.len());
            }
            for (lane, at) in (0..LANES).zip(start..count) {
                match places[lane] {
                    Place::Invalid => sheet.fail(at, Status::InvalidInput),
                    Place::Lane if solved.get(lane) => {}
                    _ => drop(
                        sheet.write(at, self.fit_alone(problem(at), first_index + at as u64))?,
                    ),
                }
            }
        }
        Ok(())
    }

    /// Solves the problems in the panel, and writes the first `count` from `start` on. Returns the
    /// lanes whose results stand; the caller writes over the others.
    pub(super) fn solve_group(
        &mut self,
        dispersion_varies: bool,
        sheet: &mut Sheet<'_>,
        start: usize,
        count: usize,
    ) -> Mask<LANES> {
        let (likelihood, Some(method)) = (self.likelihood, self.method) else {
            return Mask::NONE;
        };
        let is_pearson = uses_pearson(
            likelihood,
            dispersion_varies,
            method == Method::MaximumLikelihood,
        );
        let lanes = self.lanes();
        lanes.orthonormalise(Accuracy::Batch);
        let mut solved = lanes.solve(likelihood, method);
        if solved.any() {
            solved &= lanes.find_covariance(likelihood, is_pearson);
            vectorised(
                #[inline(always)]
                || write_group(lanes, likelihood, is_pearson, sheet, start, count),
            );
        }
        solved
    }

    /// The coefficients fitted to each set of `responses` that has an estimate, one after another.
    pub(crate) fn refit(&mut self, data: &Data<'_>, responses: &[f64]) -> Result<Vec<f64>, Error> {
        let (likelihood, family) = (self.likelihood, &self.likelihood.family);
        let method = self.method.filter(|_| self.uses_lanes(data.rows(), data));
        let count = data.columns(likelihood.predictors()).iter().sum();
        if method.is_some() {
            self.lanes().panel.load(likelihood, &[*data]);
            self.lanes().orthonormalise(Accuracy::Batch);
        }
        let (mut refits, mut coefficients) = (
            Vec::with_capacity(responses.len() / data.rows() * count),
            Vec::new(),
        );
        for group in responses.chunks(LANES * data.rows()) {
            let mut solved = Mask::NONE;
            if let Some(method) =
                method.filter(|_| family.supports_all(group) || data.weights.is_some())
            {
                let lanes = self.lanes();
                for (lane, y) in group.chunks(data.rows()).enumerate() {
                    lanes
                        .panel
                        .set_lane(Plane::Response, lane, y.iter().copied());
                }
                lanes.panel.find_targets(likelihood);
                solved = lanes.solve(likelihood, method);
                coefficients.clear();
                coefficients.extend((0..count).map(|k| lanes.coefficient(k)));
            }
            for (lane, y) in group.chunks(data.rows()).enumerate() {
                if solved.get(lane) {
                    refits.extend(coefficients.iter().map(|coefficient| coefficient.0[lane]));
                } else if data.response(y).check_response(family).is_ok() {
                    match self.fit_alone(data.response(y), 0) {
                        Ok(estimate)
                            if estimate.coefficients.iter().all(|value| value.is_finite()) =>
                        {
                            refits.extend(estimate.coefficients)
                        }
                        Err(error) if !error.is_no_estimate() => return Err(error),
                        _ => {}
                    }
                }
            }
        }
        Ok(refits)
    }
}

/// Where a problem is fitted.
#[derive(Clone, Copy, Debug)]
enum Place {
    Lane,
    Alone,
    Invalid,
}

/// Writes the first `count` lanes of `values` from `start` on.
#[inline(always)]
pub(super) fn put(plane: &mut [f64], start: usize, count: usize, values: Vector<LANES>) {
    match plane[start..start + count].first_chunk_mut() {
        Some(whole) => *whole = values.0,
        None => plane[start..start + count].copy_from_slice(&values.0[..count]),
    }
}

#[inline(always)]
fn write_group(
    lanes: &Lanes<LANES>,
    likelihood: &Likelihood,
    is_pearson: bool,
    sheet: &mut Sheet<'_>,
    start: usize,
    count: usize,
) {
    let (layout, unknown) = (sheet.layout, Vector::all(f64::NAN));
    let (degrees, ratio) = if is_pearson {
        lanes.pearson()
    } else {
        (unknown, Vector::ONE)
    };
    let mut has_aliased = Mask::NONE;
    for k in 0..layout.coefficients {
        // With Pearson's dispersion, the last coefficient is the fitted one's.
        let variance = if k + 1 < layout.coefficients {
            lanes.variance(k) * ratio
        } else {
            lanes.variance(k)
        };
        let is_aliased = lanes.is_aliased(k);
        put(
            sheet.planes[k],
            start,
            count,
            is_aliased.select(unknown, lanes.coefficient(k)),
        );
        put(
            sheet.planes[layout.std_error(k)],
            start,
            count,
            is_aliased.select(unknown, variance.sqrt()),
        );
        has_aliased = has_aliased | is_aliased;
    }
    for (lane, status) in sheet.statuses[start..start + count]
        .iter_mut()
        .enumerate()
        .take(LANES)
    {
        *status = if has_aliased.get(lane) {
            Status::Aliased
        } else {
            Status::Fitted
        };
    }
    if layout.has_dispersion {
        let fitted = match likelihood.scales.get(1) {
            Some(scale) => Vector(
                lanes
                    .coefficient(layout.coefficients - 1)
                    .0
                    .map(|eta| scale.parameter(eta)),
            ),
            None => Vector::all(likelihood.known_dispersion.unwrap_or(f64::NAN)),
        };
        put(
            sheet.planes[layout.dispersion()],
            start,
            count,
            fitted * ratio,
        );
        put(sheet.planes[layout.t_degrees()], start, count, degrees);
    }
}
