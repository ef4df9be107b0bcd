//! Whether equations that the solver gave up on have a root, found with none of its code.
//!
//! The roots of U + tA form a curve that begins at the maximum likelihood estimate, where t = 0. The
//! search follows that curve through any bend, and then tries Newton's method from scattered starts.

use cumulant::faer::linalg::solvers::Solve;
use cumulant::faer::{Col, Mat};
use cumulant::families::rand_distr::StandardNormal;
use cumulant::rand::RngExt;

use crate::support::{Problem, all_coefficients, all_errors, is_on_boundary, seeded};

/// A root further than this from the maximum, in its standard errors, is no estimate.
const FAR: f64 = 100.0;
const CURVE_STEPS: usize = 150;
const STARTS: usize = 12;
const NUDGE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    /// The curve leaves for an edge or the far distance with t falling or at rest below one, and no
    /// start finds a root.
    TurnsBack,
    /// No start finds a root, but the curve could not be followed to its end.
    NoneFound,
    Root,
}

/// The equations, with each coefficient counted in standard errors from the maximum, and a
/// dispersion on the log scale.
struct Scaled<'a> {
    problem: &'a Problem,
    estimator: &'a str,
    centre: Vec<f64>,
    /// Each coefficient that is not aliased, with its standard error.
    axes: Vec<(usize, f64)>,
}

impl Scaled<'_> {
    /// U, A, and the length of U + A in standard errors there.
    fn at(&self, point: &Col<f64>) -> Option<(Col<f64>, Col<f64>, f64)> {
        let (mut coefficients, mut slopes) = (self.centre.clone(), Vec::new());
        for (&(k, error), position) in self.axes.iter().zip(point.iter()) {
            let is_dispersion = k == self.problem.columns;
            coefficients[k] = match is_dispersion {
                true => self.centre[k] * (error * position).exp(),
                false => self.centre[k] + error * position,
            };
            slopes.push(error * if is_dispersion { coefficients[k] } else { 1.0 });
        }
        let (equations, locations) = self.problem.equations(&coefficients)?;
        let [(score, _), (adjusted, miss)] =
            ["ml", self.estimator].map(|name| equations.residual(name, locations));
        let scale = |values: &Col<f64>| Col::from_fn(slopes.len(), |k| values[k] * slopes[k]);
        (miss.is_finite()).then(|| (scale(&score), scale(&(&adjusted - &score)), miss))
    }

    /// U + tA, where t is the point's last entry.
    fn blend(&self, point: &Col<f64>) -> Option<Col<f64>> {
        let (score, adjustment, _) = self.at(point)?;
        Some(score + point[self.axes.len()] * adjustment)
    }

    /// The blend's derivatives by differences, above the row `last`.
    fn jacobian(&self, point: &Col<f64>, last: &Col<f64>) -> Option<Mat<f64>> {
        let (size, here) = (self.axes.len(), self.blend(point)?);
        let mut jacobian = Mat::from_fn(size + 1, size + 1, |_, j| last[j]);
        for j in 0..=size {
            let rise = self.blend(&(point + NUDGE * self.unit(j)))? - &here;
            jacobian.get_mut(..size, j).copy_from(rise / NUDGE);
        }
        Some(jacobian)
    }

    fn unit(&self, axis: usize) -> Col<f64> {
        Col::from_fn(self.axes.len() + 1, |k| f64::from(k == axis))
    }

    /// The step that `jacobian` says will zero the blend.
    fn correction(&self, jacobian: &Mat<f64>, point: &Col<f64>) -> Option<Col<f64>> {
        let miss = self.blend(point)?;
        let padded = Col::from_fn(point.nrows(), |k| *miss.iter().nth(k).unwrap_or(&0.0));
        Some(-jacobian.partial_piv_lu().solve(padded)).filter(|step| step.is_all_finite())
    }

    /// Whether Newton's method gets from `point` to a root at t = 1.
    fn leads_to_root(&self, mut point: Col<f64>) -> Option<()> {
        let size = self.axes.len();
        point[size] = 1.0;
        for _ in 0..25 {
            let (score, adjustment, miss) = self.at(&point)?;
            if miss < 1e-7 {
                return (point.norm_max() < FAR).then_some(());
            }
            let step = self.correction(&self.jacobian(&point, &self.unit(size))?, &point)?;
            let (length, worst) = (
                (3.0 / step.norm_l2()).min(1.0),
                (score + adjustment).norm_l2(),
            );
            let is_better = |trial: &Col<f64>| {
                self.blend(trial)
                    .is_some_and(|new| new.norm_l2() < 0.99 * worst)
            };
            let trial = |halvings: i32| &point + length * 0.5_f64.powi(halvings) * &step;
            point = (0..5).map(trial).find(is_better)?;
        }
        None
    }

    /// Follows the curve by its length, with a tangent step and then corrections across it.
    fn follow_curve(&self) -> Option<Finding> {
        let size = self.axes.len();
        let (mut point, mut tangent) = (Col::zeros(size + 1), self.unit(size));
        let mut length = 0.1;
        for _ in 0..CURVE_STEPS {
            let jacobian = self.jacobian(&point, &tangent)?;
            tangent = jacobian.partial_piv_lu().solve(self.unit(size));
            tangent /= tangent.norm_l2();
            let land = |length: f64| {
                let mut next = &point + length * &tangent;
                for _ in 0..8 {
                    let step = self.correction(&jacobian, &next)?;
                    (step.norm_l2() < 0.3 * length).then_some(())?;
                    next += &step;
                    if step.norm_l2() < 1e-5 * length.min(1.0) {
                        return Some(next);
                    }
                }
                None
            };
            let mut lengths = (0..12).map(|halvings| 2.0 * length * 0.5_f64.powi(halvings));
            let Some(landing) = lengths.find_map(|length| Some((land(length)?, length))) else {
                break;
            };
            (point, length) = landing;
            if point[size] >= 1.0 {
                return self.leads_to_root(point).map(|()| Finding::Root);
            } else if point[size] < 0.0 || point.norm_max() > FAR {
                break;
            }
        }
        (tangent[size] < 1e-3).then_some(Finding::TurnsBack)
    }
}

pub fn search(problem: &Problem, estimator: &str) -> Finding {
    let Ok(fit) = problem.model().fit_data(problem.data()) else {
        return Finding::NoneFound;
    };
    let (mut centre, mut errors) = (all_coefficients(&fit), all_errors(&fit));
    if let Some(dispersion) = centre.get_mut(problem.columns) {
        // One that is zero has no logarithm, so the starts are spread over a standard error.
        let error = &mut errors[problem.columns];
        *dispersion = dispersion.max(if is_on_boundary(&fit) { *error } else { 0.0 });
        *error = (*error / *dispersion).min(1.0);
    }
    let axes = errors.into_iter().enumerate();
    let scaled = Scaled {
        problem,
        estimator,
        centre,
        axes: axes.filter(|(_, error)| !error.is_nan()).collect(),
    };
    let on_curve = (!is_on_boundary(&fit)).then(|| scaled.follow_curve());
    let (on_curve, rng) = (on_curve.flatten(), &mut seeded(1));
    let mut starts = (0..STARTS).map(|start| {
        let spread = 0.3 * start as f64;
        Col::from_fn(scaled.axes.len() + 1, |_| {
            spread * rng.sample::<f64, _>(StandardNormal)
        })
    });
    match on_curve == Some(Finding::Root)
        || starts.any(|start| scaled.leads_to_root(start).is_some())
    {
        true => Finding::Root,
        false => on_curve.unwrap_or(Finding::NoneFound),
    }
}
