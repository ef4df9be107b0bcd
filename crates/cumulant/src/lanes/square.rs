//! Small matrices, one for each lane. Only the leading `size` rows and columns mean anything.

#![expect(
    clippy::needless_range_loop,
    reason = "i, j and k are the mathematics' subscripts"
)]

use std::ops::Range;

use crate::algebra::vector::{Mask, Vector};

/// The most coefficients in a problem that runs in a lane.
pub(super) const MAX_COLUMNS: usize = 12;
/// A pivot under this share of its diagonal entry leaves too few digits.
const WEAK_PIVOT: f64 = 1e-6;

pub(super) type List<const L: usize> = [Vector<L>; MAX_COLUMNS];
pub(super) type Square<const L: usize> = [List<L>; MAX_COLUMNS];

#[inline(always)]
pub(super) fn inner<const L: usize, const N: usize>(
    left: &[Vector<L>; N],
    right: &[Vector<L>; N],
    over: Range<usize>,
) -> Vector<L> {
    let mut sum = Vector::ZERO;
    for k in over {
        sum += left[k] * right[k];
    }
    sum
}

/// Overwrites `vector` with the solution of `matrix` · x = `vector`, and spoils `matrix`. Returns
/// the lanes in which every pivot was safely positive.
#[inline(always)]
pub(super) fn solve<const L: usize, const N: usize>(
    matrix: &mut [[Vector<L>; N]; N],
    vector: &mut [Vector<L>; N],
    size: usize,
) -> Mask<L> {
    let mut is_definite = Mask::ALL;
    for j in 0..size {
        let diagonal = matrix[j][j];
        for k in 0..j {
            let share = matrix[j][k] * matrix[k][k];
            for c in k + 1..size {
                matrix[j][c] -= share * matrix[k][c];
            }
            vector[j] -= share * vector[k];
        }
        is_definite &= matrix[j][j].exceeds(diagonal.abs() * WEAK_PIVOT);
        matrix[j][j] = Vector::ONE / matrix[j][j];
    }
    for j in (0..size).rev() {
        vector[j] = (vector[j] - inner(&matrix[j], vector, j + 1..size)) * matrix[j][j];
    }
    is_definite
}

/// As [`solve`], for pivots of either sign. Returns the determinant with each pivot multiplied by its
/// entry of `scales`, or NaN where a pivot is weak.
#[inline(always)]
pub(super) fn solve_with_determinant<const L: usize>(
    matrix: &mut Square<L>,
    vector: &mut List<L>,
    scales: &List<L>,
    size: usize,
) -> Vector<L> {
    solve(matrix, vector, size);
    let mut determinant = Vector::ONE;
    for j in 0..size {
        // What the elimination took from the diagonal entry, over the pivot that it left.
        let mut taken = Vector::ZERO;
        for k in 0..j {
            taken += matrix[j][k] * matrix[k][k] * matrix[k][j];
        }
        let ratio = Vector::ONE + taken * matrix[j][j];
        let is_strong = Vector::ONE.exceeds(ratio.abs() * WEAK_PIVOT) & matrix[j][j].is_finite();
        determinant =
            determinant * is_strong.select(scales[j] / matrix[j][j], Vector::all(f64::NAN));
    }
    determinant
}

/// |M| gᵀM⁻¹c for a unit vector g, scaled likewise. It spoils M and c. That is the determinant of M
/// with c in place of Mg, so M may be singular, as it nearly is when one row outweighs the rest.
#[inline(always)]
pub(super) fn bordered_determinant<const L: usize>(
    matrix: &mut Square<L>,
    g: &List<L>,
    c: &mut List<L>,
    scales: &List<L>,
    size: usize,
) -> Vector<L> {
    let (mut usual, mut own) = (Vector::ZERO, Vector::ZERO);
    for i in 0..size {
        usual += g[i] * g[i] * matrix[i][i].abs();
        own += (g[i] * c[i]).abs();
    }
    // A column of the matrix's own size is not lost in rounding.
    let growth = usual / own;
    for i in 0..size {
        let change = c[i] * growth - inner(&matrix[i], g, 0..size);
        for j in 0..size {
            matrix[i][j] += change * g[j];
        }
    }
    solve_with_determinant(matrix, c, scales, size) / growth
}

/// Writes the upper triangular S for which SSᵀ is the inverse of the symmetric `matrix`, zeros
/// included. Returns the lanes in which that is safely positive definite.
#[inline(always)]
pub(super) fn inverse_root<const L: usize>(
    matrix: &Square<L>,
    root: &mut Square<L>,
    size: usize,
) -> Mask<L> {
    // Gram–Schmidt on the coordinate axes, with `matrix` as the inner product.
    let mut is_definite = Mask::ALL;
    for j in 0..size {
        for i in 0..size {
            root[i][j] = Vector::all(f64::from(i == j));
        }
        let mut pivot = matrix[j][j];
        for k in 0..j {
            let mut share = Vector::ZERO;
            for i in 0..=k {
                share += matrix[j][i] * root[i][k];
            }
            pivot -= share * share;
            for i in 0..=k {
                root[i][j] -= share * root[i][k];
            }
        }
        is_definite &= pivot.exceeds(matrix[j][j] * WEAK_PIVOT);
        let scale = Vector::ONE / pivot.sqrt();
        for i in 0..=j {
            root[i][j] = root[i][j] * scale;
        }
    }
    is_definite
}
