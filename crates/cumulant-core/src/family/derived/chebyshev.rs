//! Polynomial interpolation on Chebyshev points, ends included, from −1 up to 1.

use std::f64::consts::PI;

use crate::dispatch::vectorised;

/// A grid of Chebyshev points and the transform from values there to Chebyshev coefficients.
#[derive(Debug)]
pub struct Grid {
    points: Vec<f64>,
    /// One row for each coefficient.
    transform: Vec<f64>,
}

impl Grid {
    /// Of at least two points.
    pub fn new(count: usize) -> Self {
        let degree = count - 1;
        // The sine keeps the points exactly symmetric.
        let points: Vec<f64> = (0..count)
            .map(|j| (PI * (j as f64 / degree as f64 - 0.5)).sin())
            .collect();
        let halved_at_ends = |index: usize| {
            if index.is_multiple_of(degree) {
                0.5
            } else {
                1.0
            }
        };
        let mut transform = Vec::with_capacity(count * count);
        for k in 0..count {
            let scale = 2.0 / degree as f64 * halved_at_ends(k);
            transform.extend((0..count).map(|j| {
                let turn = k * (degree - j) % (2 * degree);
                scale * halved_at_ends(j) * points[turn.abs_diff(degree)]
            }));
        }
        Self { points, transform }
    }

    /// In rising order.
    pub fn points(&self) -> &[f64] {
        &self.points
    }

    /// The weights that give coefficient `k` from the values.
    pub fn row(&self, k: usize) -> &[f64] {
        &self.transform[k * self.points.len()..][..self.points.len()]
    }

    pub(super) fn coefficients(&self, values: &[f64]) -> Vec<f64> {
        (0..self.points.len())
            .map(|k| dot(self.row(k), values))
            .collect()
    }

    /// Carries values from `actual` points, which rounding has moved off the grid, back onto it.
    /// `None` if two of them have nearly met.
    pub(super) fn resampling(&self, actual: &[f64]) -> Option<Resampling> {
        let ideal = &self.points[..];
        let gaps = actual.windows(2).zip(ideal.windows(2));
        if !gaps
            .into_iter()
            .all(|(a, i)| a[1] - a[0] > 0.15 * (i[1] - i[0]))
        {
            return None;
        }
        let mut matrix = vec![0.0; ideal.len() * ideal.len()];
        vectorised(
            #[inline(always)]
            || lagrange_basis(actual, ideal, &mut matrix),
        );
        Some(Resampling { matrix })
    }
}

/// Writes in row j the polynomial that is one at `from[j]` and zero at the rest, evaluated at `to`.
#[inline(always)]
fn lagrange_basis(from: &[f64], to: &[f64], matrix: &mut [f64]) {
    // Products from both ends leave out one factor without dividing by it, since it may be zero.
    let mut product = vec![1.0; to.len()];
    let mut at_own_point = vec![1.0; from.len()];
    for (row, &point) in matrix.chunks_exact_mut(to.len()).zip(from) {
        for ((entry, product), to) in row.iter_mut().zip(&mut product).zip(to) {
            *entry = *product;
            *product *= to - point;
        }
        for (product, &other) in at_own_point.iter_mut().zip(from) {
            *product *= if other == point { 1.0 } else { other - point };
        }
    }
    product.fill(1.0);
    let rows = matrix
        .chunks_exact_mut(to.len())
        .zip(from)
        .zip(at_own_point);
    for ((row, &point), own) in rows.rev() {
        let scale = own.recip();
        for ((entry, product), to) in row.iter_mut().zip(&mut product).zip(to) {
            *entry *= *product * scale;
            *product *= to - point;
        }
    }
}

/// A change from one set of interpolation points to another.
pub(super) struct Resampling {
    matrix: Vec<f64>,
}

impl Resampling {
    #[inline(always)]
    pub(super) fn apply(&self, values: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (row, value) in self.matrix.chunks_exact(values.len()).zip(values) {
            for (out, entry) in out.iter_mut().zip(row) {
                *out += value * entry;
            }
        }
    }
}

/// A dot product in four running sums, so that it vectorises.
#[inline(always)]
pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..4 {
            sums[lane] += left[lane] * right[lane];
        }
    }
    for (left, right) in left_rest.iter().zip(right_rest) {
        sums[0] += left * right;
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

/// The series' value at `x`, by Clenshaw's recurrence.
pub(super) fn evaluate(coefficients: &[f64], x: f64) -> f64 {
    let step = |(next, after): (f64, f64), &c: &f64| ((c - after) + 2.0 * x * next, next);
    let (last, before) = coefficients.iter().rev().fold((0.0, 0.0), step);
    last - x * before
}

/// The series whose derivative is the given one and which is zero at −1.
pub(super) fn antiderivative(coefficients: &[f64]) -> Vec<f64> {
    let at = |k: usize| coefficients.get(k).copied().unwrap_or(0.0);
    let mut integral = vec![0.0, at(0) - 0.5 * at(2)];
    integral.extend((2..=coefficients.len()).map(|k| (at(k - 1) - at(k + 1)) / (2 * k) as f64));
    integral[0] = -evaluate(&integral, -1.0);
    integral
}
