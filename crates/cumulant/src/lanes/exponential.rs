//! The short way for a likelihood that is a line less an exponential, aη − b·exp(cη).
//!
//! All that depends on the responses is found once. A pass is then one loop, whose sums stay in
//! registers, and as the likelihood is concave, a step needs only a limit on its length.

use std::array::from_fn;
use std::f64::consts::LOG2_E;

use cumulant_core::block::{exp2_lanes, has_fma, vectorised};
use cumulant_core::special::exp;

use super::narrow::whole;
use super::newton::MAX_PASSES;
use super::square::{inner, solve};
use super::{Accuracy, Lanes, Mask, Plane, Vector};
use crate::algebra::vector::{next_row, rows, update};
use crate::likelihood::Likelihood;

/// More columns than this have more sums than there are registers.
const MOST_COLUMNS: usize = 3;
/// Up to this exponent nothing overflows, and a height that has underflowed is negligible.
pub(super) const MOST_EXPONENT: f64 = 620.0;
/// The most that one step may move an exponent.
pub(super) const LONGEST_STEP: f64 = 3.0;
/// Where the maximum is at infinity, the steps' gains vanish but they stay longer than this.
pub(super) const SETTLED: f64 = 0.01;

#[derive(Debug)]
pub(super) struct Exponential<const L: usize> {
    /// c, if the problems in hand go this way.
    pub(super) rate: Option<f64>,
    /// Σ aq for each column q.
    linear: [Vector<L>; MOST_COLUMNS],
    /// The largest |cq| of each.
    reach: [Vector<L>; MOST_COLUMNS],
}

impl<const L: usize> Exponential<L> {
    pub(super) const UNUSED: Self = Self {
        rate: None,
        linear: [Vector::ZERO; _],
        reach: [Vector::ZERO; _],
    };
}

/// A bound on how far a `change` moves any row's exponent, given each column's `reach`.
#[inline(always)]
pub(super) fn bound<const L: usize, const K: usize>(
    change: &[Vector<L>; K],
    reach: &[Vector<L>],
) -> Vector<L> {
    let mut bound = Vector::ZERO;
    for k in 0..K {
        bound = change[k].abs().mul_add(reach[k], bound);
    }
    bound
}

/// The log-likelihood, the score and the curvature.
type Sums<const L: usize, const K: usize> = (Vector<L>, [Vector<L>; K], [[Vector<L>; K]; K]);

impl<const L: usize> Lanes<L> {
    /// Takes in the panel's responses, and returns whether the likelihood has the form. If so, it
    /// sets the start, and an adjustment that is `bias` times each column's sum of leverages.
    #[inline(always)]
    pub(super) fn start_exponential(&mut self, likelihood: &Likelihood, bias: f64) -> bool {
        let is_suited = const { L > 1 } && self.frame.accuracy != Accuracy::Full && has_fma();
        self.exponential.rate = match self.size() {
            1 if is_suited => self.split_form::<1>(likelihood, bias),
            2 if is_suited => self.split_form::<2>(likelihood, bias),
            3 if is_suited => self.split_form::<3>(likelihood, bias),
            _ => None,
        };
        self.exponential.rate.is_some()
    }

    #[inline(never)]
    fn split_form<const K: usize>(&mut self, likelihood: &Likelihood, bias: f64) -> Option<f64> {
        let len = self.panel.shape.rows;
        let ([targets, slopes, heights], others) = self.panel.split_scratch();
        let rate = likelihood.exponential_form(others.get(Plane::Response), [slopes, heights])?;
        vectorised(
            #[inline(always)]
            || {
                if let Some(offsets) = others.optional(Plane::Offset(0)) {
                    update(targets, rows(offsets), |eta, offset: Vector<L>| {
                        eta - offset
                    });
                    for (height, offset) in heights.iter_mut().zip(offsets) {
                        *height *= exp(rate * offset);
                    }
                }
                let multipliers = others.optional(Plane::Multiplier);
                if let Some(multipliers) = multipliers {
                    for terms in [&mut *targets, slopes, heights] {
                        update(terms, rows(multipliers), |term, times: Vector<L>| {
                            (times.exceeds(Vector::ZERO)).select(term * times, Vector::ZERO)
                        });
                    }
                }
                let x: [_; K] = from_fn(|k| whole::<L>(others.get(Plane::Column(k)), len));
                let (targets, slopes) = (whole::<L>(targets, len), whole::<L>(slopes, len));
                let [mut start, mut linear, mut reach, mut pull] = [[Vector::ZERO; K]; 4];
                for row in 0..len {
                    let q: [_; K] = from_fn(|k| Vector(x[k][row]));
                    let mut leverage = inner(&q, &q, 0..K);
                    if let Some(multipliers) = multipliers {
                        leverage = leverage * Vector(whole::<L>(multipliers, len)[row]);
                    }
                    for k in 0..K {
                        start[k] = q[k].mul_add(Vector(targets[row]), start[k]);
                        linear[k] = q[k].mul_add(Vector(slopes[row]), linear[k]);
                        pull[k] = q[k].mul_add(leverage, pull[k]);
                        reach[k] = q[k].abs().max(reach[k]);
                    }
                    next_row::<L>();
                }
                for k in 0..K {
                    (self.point[k], self.adjustment[k]) = (start[k], pull[k] * bias);
                    self.exponential.linear[k] = linear[k];
                    self.exponential.reach[k] = reach[k] * rate.abs();
                }
            },
        );
        Some(rate)
    }

    /// As [`climb`](Self::climb), for an adjustment that does not move.
    #[inline(always)]
    pub(super) fn climb_exponential(&mut self, rate: f64, wanted: Mask<L>) -> Mask<L> {
        match self.size() {
            1 => self.take_steps::<1>(rate, wanted),
            2 => self.take_steps::<2>(rate, wanted),
            _ => self.take_steps::<3>(rate, wanted),
        }
    }

    #[inline(never)]
    fn take_steps<const K: usize>(&mut self, rate: f64, mut active: Mask<L>) -> Mask<L> {
        vectorised(
            #[inline(always)]
            || {
                let (mut point, mut solved): ([_; K], _) = (from_fn(|k| self.point[k]), Mask::NONE);
                let tolerance = self.frame.unit * self.frame.accuracy.tolerance();
                for _ in 0..MAX_PASSES {
                    let (value, mut score, mut curvature) = self.exponential_sums(rate, &point);
                    for k in 0..K {
                        score[k] += self.adjustment[k];
                        self.curvature[k][k] = curvature[k][k];
                    }
                    let mut step = score;
                    active &= solve(&mut curvature, &mut step, K) & value.is_finite();
                    let movement = bound(&step, &self.exponential.reach);
                    let share = (Vector::all(LONGEST_STEP) / movement).min(Vector::ONE);
                    for k in 0..K {
                        point[k] = active.select(step[k].mul_add(share, point[k]), point[k]);
                    }
                    // A step leaves an error of about its length times a quarter of that bound.
                    let error = inner(&step, &score, 0..K) * (movement * movement) * (1.0 / 16.0);
                    let is_close =
                        tolerance.exceeds(error) & Vector::all(SETTLED).exceeds(movement);
                    (solved, active) = (solved | (active & is_close), active & !is_close);
                    if !active.any() {
                        break;
                    }
                }
                self.point[..K].copy_from_slice(&point);
                self.pearson = Vector::ZERO;
                solved
            },
        )
    }

    /// Sets the value, the score and the curvature.
    #[inline(always)]
    pub(super) fn sum_exponential<const K: usize>(&mut self, rate: f64) {
        let (value, score, curvature) =
            self.exponential_sums::<K>(rate, &from_fn(|k| self.point[k]));
        (self.value, self.pearson) = (value, Vector::ZERO);
        for i in 0..K {
            self.score[i] = score[i];
            self.curvature[i][..K].copy_from_slice(&curvature[i]);
        }
    }

    #[inline(always)]
    fn exponential_sums<const K: usize>(&self, rate: f64, point: &[Vector<L>; K]) -> Sums<L, K> {
        let all = 0..self.panel.shape.rows;
        let x: [_; K] = from_fn(|k| whole::<L>(self.panel.column(k, &all), all.end));
        let heights = whole::<L>(self.panel.get(Plane::Height, &all), all.end);
        let binary: [_; K] = from_fn(|k| point[k] * (rate * LOG2_E));
        let (mut total, mut first) = (Vector::ZERO, [Vector::ZERO; K]);
        let mut second = [[Vector::ZERO; K]; K];
        for row in all {
            let mut exponent = binary[0] * Vector(x[0][row]);
            for k in 1..K {
                exponent = binary[k].mul_add(Vector(x[k][row]), exponent);
            }
            let term = Vector(exp2_lanes(exponent.0)) * Vector(heights[row]);
            total += term;
            for i in 0..K {
                let moment = term * Vector(x[i][row]);
                first[i] += moment;
                for j in 0..=i {
                    second[i][j] = moment.mul_add(Vector(x[j][row]), second[i][j]);
                }
            }
            next_row::<L>();
        }

        let (form, mut value) = (&self.exponential, Vector::ZERO - total);
        for i in 0..K {
            value = form.linear[i].mul_add(point[i], value);
            first[i] = form.linear[i] - first[i] * rate;
            for j in 0..=i {
                second[i][j] = second[i][j] * (rate * rate);
                second[j][i] = second[i][j];
            }
            second[i][i] += self.frame.aliased[i];
        }
        let is_in_range = Vector::all(MOST_EXPONENT).exceeds(bound(point, &form.reach));
        (
            is_in_range.select(value, Vector::all(f64::NAN)),
            first,
            second,
        )
    }
}
