//! Orthonormal coordinates: X = QR under the multipliers, by modified Gram–Schmidt.
//!
//! Q replaces X in the panel. Least squares is then a product, and a constant information is a
//! multiple of the identity.

use cumulant_core::block::vectorised;

use super::square::{List, MAX_COLUMNS, Square};
use super::{Accuracy, Lanes, Mask, Plane, Vector};
use crate::algebra::vector::{dot, next_row, rows, total, update};
use crate::rules::steps::ALIASED;

#[derive(Debug)]
#[repr(C)]
pub(super) struct Frame<const L: usize> {
    /// R, upper triangular. An aliased column has the identity's.
    pub(super) triangle: Square<L>,
    /// R⁻¹, which turns these coordinates into coefficients.
    pub(super) inverse: Square<L>,
    /// One for an aliased column, whose Q is zero; otherwise zero.
    pub(super) aliased: List<L>,
    /// The sum of the multipliers.
    pub(super) weight: Vector<L>,
    /// Scales tolerances where small weights shrink the whole log-likelihood.
    pub(super) unit: Vector<L>,
    /// The rows that are not left out.
    pub(super) used: Vector<L>,
    pub(super) is_usable: Mask<L>,
    pub(super) accuracy: Accuracy,
}

impl<const L: usize> Frame<L> {
    pub(super) const EMPTY: Self = Self {
        triangle: [[Vector::ZERO; MAX_COLUMNS]; MAX_COLUMNS],
        inverse: [[Vector::ZERO; MAX_COLUMNS]; MAX_COLUMNS],
        aliased: [Vector::ZERO; MAX_COLUMNS],
        weight: Vector::ZERO,
        unit: Vector::ZERO,
        used: Vector::ZERO,
        is_usable: Mask::NONE,
        accuracy: Accuracy::Full,
    };
}

impl<const L: usize> Lanes<L> {
    /// Prepares the design in the panel. It then serves any number of responses.
    pub(crate) fn orthonormalise(&mut self, accuracy: Accuracy) {
        self.frame.accuracy = accuracy;
        vectorised(
            #[inline(always)]
            || {
                self.count_rows();
                for k in 0..self.size() {
                    self.orthonormalise_column(k);
                }
            },
        );
    }

    #[inline(always)]
    fn count_rows(&mut self) {
        let (all, frame) = (0..self.panel.shape.rows, &mut self.frame);
        (frame.used, frame.unit) = (Vector::all(all.end as f64), Vector::ONE);
        frame.weight = frame.used;
        if let Some(multipliers) = self.panel.optional(Plane::Multiplier, &all) {
            (frame.weight, frame.used) = (total(multipliers), Vector::ZERO);
            for multiplier in rows::<L>(multipliers) {
                frame.used += (multiplier.exceeds(Vector::ZERO)).select(Vector::ONE, Vector::ZERO);
                next_row::<L>();
            }
            frame.unit = (frame.weight / frame.used).min(Vector::ONE);
        }
        frame.is_usable = (frame.used).exceeds(Vector::all(self.panel.shape.size() as f64));
    }

    #[inline(always)]
    fn orthonormalise_column(&mut self, k: usize) {
        let (shape, frame) = (self.panel.shape, &mut self.frame);
        let first = shape.own(shape.predictor(k)).start;
        let (column, others) = self.panel.split(Plane::Column(k));
        let multipliers = others.optional(Plane::Multiplier);
        let mut spanned = Vector::ZERO;
        for j in 0..k {
            frame.triangle[j][k] = Vector::ZERO;
            if j >= first {
                let earlier = others.get(Plane::Column(j));
                let share = dot(column, earlier, multipliers);
                update(column, rows(earlier), |x, q: Vector<L>| x - share * q);
                (frame.triangle[j][k], spanned) = (share, spanned + share * share);
            }
        }
        let rest = dot::<L>(column, column, multipliers);
        let least_share: f64 = match frame.accuracy {
            Accuracy::Full => 0.05,
            Accuracy::Batch | Accuracy::Single => 1e-6,
        };
        let is_kept = rest.exceeds((spanned * least_share.powi(2)).max(Vector::all(1e-200)));
        // A column so small that its squares vanish is not a column of zeros. The general solver
        // decides the cases between clearly aliased and well conditioned.
        let is_aliased = (spanned * (0.01 * ALIASED).powi(2)).exceeds(rest);
        frame.is_usable &= (is_kept | is_aliased) & (spanned + rest).is_finite();
        frame.aliased[k] = is_kept.select(Vector::ZERO, Vector::ONE);

        frame.triangle[k][k] = is_kept.select(rest.sqrt(), Vector::ONE);
        frame.inverse[k][k] = Vector::ONE / frame.triangle[k][k];
        let scale = is_kept.select(frame.inverse[k][k], Vector::ZERO);
        update(column, std::iter::repeat(()), |x, ()| x * scale);
        for i in (0..k).rev() {
            frame.triangle[i][k] = is_kept.select(frame.triangle[i][k], Vector::ZERO);
            let mut entry = Vector::ZERO;
            for j in i..k {
                entry -= frame.inverse[i][j] * frame.triangle[j][k];
            }
            frame.inverse[i][k] = entry * scale;
        }
    }
}
