//! What the iteration does when one combination of the coefficients is held.

use super::square::{List, MAX_COLUMNS, Square, inner};
use super::sums::Wanted;
use super::{Lanes, Mask, Vector};
use crate::likelihood::Likelihood;
use crate::rules::steps::RETREAT;

/// Below this decrement Newton's step needs no stretching.
const SHORT: f64 = 0.01;
/// The nearest that a stretch comes to being infinite, which makes a step four times as long.
const MOST_DECAY: f64 = 0.98;

#[derive(Debug)]
pub(super) struct Held<const L: usize> {
    /// The unit vector that no step moves along.
    pub(super) direction: List<L>,
    /// Room for a matrix times that.
    along: List<L>,
    /// The curvature along the last step, at its start.
    bend: Vector<L>,
    /// Whether the last coefficient, a constant dispersion, is held too.
    pub(super) holds_dispersion: bool,
}

impl<const L: usize> Held<L> {
    pub(super) const NOTHING: Self = Self {
        direction: [Vector::ZERO; MAX_COLUMNS],
        along: [Vector::ZERO; MAX_COLUMNS],
        bend: Vector::ZERO,
        holds_dispersion: false,
    };

    /// Projects `matrix` off the direction, and gives it a curvature of the usual size along that.
    #[inline(always)]
    fn restrict(&mut self, matrix: &mut Square<L>, size: usize) {
        let (g, along, mut own) = (&self.direction, &mut self.along, Vector::ZERO);
        for i in 0..size {
            along[i] = inner(&matrix[i], g, 0..size);
            own += g[i] * (along[i] + g[i] * matrix[i][i].abs());
        }
        for i in 0..size {
            for j in 0..size {
                matrix[i][j] += g[i] * (own * g[j] - along[j]) - along[i] * g[j];
            }
        }
        if self.holds_dispersion {
            for i in 0..size {
                let entry = Vector::all(f64::from(i == size - 1));
                (matrix[i][size - 1], matrix[size - 1][i]) = (entry, entry);
            }
        }
    }
}

impl<const L: usize> Lanes<L> {
    /// Makes the observed sums those of the coefficients that are free.
    #[inline(always)]
    pub(super) fn restrict(&mut self, size: usize) {
        self.held.restrict(&mut self.curvature, size);
        let along = inner(&self.score, &self.held.direction, 0..size);
        for i in 0..size {
            self.score[i] -= along * self.held.direction[i];
        }
        if self.held.holds_dispersion {
            self.score[size - 1] = Vector::ZERO;
        }
    }

    /// Takes the information of the coefficients that are free.
    #[inline(never)]
    pub(super) fn restrict_information(&mut self, likelihood: &Likelihood) {
        self.sum(likelihood, Wanted::Expected);
        self.held
            .restrict(&mut self.information, self.panel.shape.size());
    }

    /// A hypothesis can lie far up an exponential wall, where Newton's steps all have one length.
    /// This goes to the top of the curve whose curvature decays as it did over the last step.
    #[inline(always)]
    pub(super) fn stretch(
        &mut self,
        accepted: Mask<L>,
        is_newton: Mask<L>,
        decrement: Vector<L>,
        size: usize,
    ) {
        let (is_long, mut factor) = (
            accepted & is_newton & decrement.exceeds(Vector::all(SHORT)),
            Vector::ONE,
        );
        if is_long.any() {
            let mut bend = Vector::ZERO;
            for i in 0..size {
                bend += self.step[i] * inner(&self.curvature[i], &self.step, 0..size);
            }
            let decay =
                (self.held.bend / bend).ln() * inner(&self.score, &self.step, 0..size) / bend;
            let decay = Vector::all(MOST_DECAY).min(decay);
            let found = (Vector::ONE - decay).ln() / (Vector::ZERO - decay);
            factor =
                (is_long & found.is_finite() & found.exceeds(Vector::ZERO)).select(found, factor);
            for i in 0..size {
                self.next[i] = self.next[i] * factor;
            }
        }
        self.held.bend = accepted.select(
            decrement * factor * factor,
            self.held.bend * RETREAT.powi(2),
        );
    }
}
