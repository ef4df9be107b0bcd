//! Products with a block of rows of a design matrix, in either memory order.

use std::array::from_fn;
use std::iter::zip;

use cumulant_core::block::vectorised;
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

use super::add_into;
use super::vector::{Vector, next_row};

/// Rows in a block. Not a power of two, so that its columns fall in different cache sets.
pub(crate) const BLOCK: usize = 240;

/// The columns of `x` as slices, if each is contiguous.
#[inline(always)]
fn contiguous_columns<'a>(x: MatRef<'a, f64>) -> Option<impl Iterator<Item = &'a [f64]>> {
    let x = x.try_as_col_major()?;
    Some((0..x.ncols()).map(move |j| x.col(j).as_slice()))
}

/// `out = x · coefficients`.
pub(crate) fn write_times(x: MatRef<'_, f64>, coefficients: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    add_times(x, coefficients, out);
}

/// `out += xᵀ · values`.
pub(crate) fn add_transposed_times(x: MatRef<'_, f64>, values: &[f64], out: &mut [f64]) {
    add_times(x.transpose(), values, out);
}

/// `out += matrix · vector`. On a block's short rows, faer's product takes twice as long as these
/// loops, which read four rows or columns at a time.
fn add_times(matrix: MatRef<'_, f64>, vector: &[f64], out: &mut [f64]) {
    let (rows, columns) = matrix.shape();
    if rows == 0 || columns == 0 {
        return;
    }
    if let Some(matrix) = matrix.try_as_col_major().filter(|_| rows > 1) {
        let column = |j: usize| matrix.col(j).as_slice();
        vectorised(
            #[inline(always)]
            || {
                let (fours, rest) = vector.as_chunks::<4>();
                for (j, shares) in (0..).step_by(4).zip(fours) {
                    let four = [column(j), column(j + 1), column(j + 2), column(j + 3)];
                    add_columns(four, *shares, out);
                }
                for (j, &share) in (columns - rest.len()..).zip(rest) {
                    add_columns([column(j)], [share], out);
                }
            },
        );
    } else if let Some(matrix) = matrix.try_as_row_major() {
        let row = |i: usize| matrix.row(i).as_slice();
        vectorised(
            #[inline(always)]
            || {
                // Rows a quarter apart make four forward streams, which the processor reads ahead.
                let quarter = rows / 4;
                for i in 0..quarter {
                    let at = [i, i + quarter, i + 2 * quarter, i + 3 * quarter];
                    let products = dots([row(at[0]), row(at[1]), row(at[2]), row(at[3])], vector);
                    (0..4).for_each(|n| out[at[n]] += products[n]);
                }
                for (i, out) in out.iter_mut().enumerate().skip(4 * quarter) {
                    *out += dots([row(i)], vector)[0];
                }
            },
        );
    } else {
        let vector = MatRef::from_column_major_slice(vector, columns, 1);
        let out = MatMut::from_column_major_slice_mut(out, rows, 1);
        matmul(out, Accum::Add, matrix, vector, 1.0, Par::Seq);
    }
}

/// A vector's length in the loops below: short, so that few columns are left over.
const WIDTH: usize = 4;

#[inline(always)]
fn add_columns<const N: usize>(columns: [&[f64]; N], shares: [f64; N], out: &mut [f64]) {
    let (whole, rest) = out.as_chunks_mut::<WIDTH>();
    let chunks: [_; N] = from_fn(|n| &columns[n].as_chunks::<WIDTH>().0[..whole.len()]);
    for (at, out) in whole.iter_mut().enumerate() {
        let mut sum = Vector(*out);
        for n in 0..N {
            sum += Vector(chunks[n][at]) * shares[n];
        }
        *out = sum.0;
        next_row::<WIDTH>();
    }
    for (at, out) in (whole.len() * WIDTH..).zip(rest) {
        (0..N).for_each(|n| *out += columns[n][at] * shares[n]);
    }
}

#[inline(always)]
fn dots<const N: usize>(rows: [&[f64]; N], vector: &[f64]) -> [f64; N] {
    let (whole, rest) = vector.as_chunks::<WIDTH>();
    let chunks: [_; N] = from_fn(|n| &rows[n].as_chunks::<WIDTH>().0[..whole.len()]);
    let mut sums = [Vector::<WIDTH>::ZERO; N];
    for (at, shares) in whole.iter().enumerate() {
        for n in 0..N {
            sums[n] += Vector(chunks[n][at]) * Vector(*shares);
        }
        next_row::<WIDTH>();
    }
    // Kept apart from the loop, or the compiler would vectorise that across the rows instead.
    let mut out = std::hint::black_box(sums).map(|Vector([a, b, c, d])| (a + c) + (b + d));
    for (at, share) in (whole.len() * WIDTH..).zip(rest) {
        (0..N).for_each(|n| out[n] += rows[n][at] * share);
    }
    out
}

/// `out += leftᵀ · diag(weights) · right`. With no `right` it is `left` again, and only the lower
/// triangle is computed.
pub(crate) fn add_weighted_product(
    left: MatRef<'_, f64>,
    weights: &[f64],
    right: Option<MatRef<'_, f64>>,
    out: MatMut<'_, f64>,
    spare: &mut Vec<f64>,
) {
    let weighted = weigh_rows(left, weights, spare).transpose();
    let Some(right) = right else {
        use BlockStructure::{Rectangular as All, TriangularLower as Lower};
        let add = Accum::Add;
        return triangular::matmul(out, Lower, add, weighted, All, left, All, 1.0, Par::Seq);
    };
    matmul(out, Accum::Add, weighted, right, 1.0, Par::Seq);
}

fn weigh_rows<'a>(x: MatRef<'_, f64>, weights: &[f64], spare: &'a mut Vec<f64>) -> MatRef<'a, f64> {
    let (rows, columns) = x.shape();
    spare.resize(spare.len().max(rows * columns), 0.0);
    let out = &mut spare[..rows * columns];
    if out.is_empty() {
        return MatRef::from_column_major_slice(out, rows, columns);
    }
    let by_rows = x.row_stride() != 1 && x.col_stride() == 1;
    vectorised(
        #[inline(always)]
        || {
            if let Some(sources) = contiguous_columns(x) {
                for (out, source) in out.chunks_exact_mut(rows).zip(sources) {
                    for ((out, value), weight) in out.iter_mut().zip(source).zip(weights) {
                        *out = value * weight;
                    }
                }
            } else if let Some(sources) = contiguous_columns(x.transpose()) {
                for ((out, source), weight) in
                    out.chunks_exact_mut(columns).zip(sources).zip(weights)
                {
                    for (out, value) in out.iter_mut().zip(source) {
                        *out = value * weight;
                    }
                }
            } else {
                for (at, out) in out.iter_mut().enumerate() {
                    *out = x[(at % rows, at / rows)] * weights[at % rows];
                }
            }
        },
    );
    match by_rows {
        true => MatRef::from_row_major_slice(out, rows, columns),
        false => MatRef::from_column_major_slice(out, rows, columns),
    }
}

/// `out = x · coefficients`, as accurate as if summed in twice the precision. Ill-conditioned
/// designs need it, since their terms cancel.
pub(crate) fn compensated_times(x: MatRef<'_, f64>, coefficients: &[f64], out: &mut [f64]) {
    let (mut errors, mut gathered) = ([0.0; BLOCK], [0.0; BLOCK]);
    out.fill(0.0);
    for (column, &coefficient) in x.col_iter().zip(coefficients).filter(|&(_, &c)| c != 0.0) {
        zip(&mut gathered, column.iter()).for_each(|(to, from)| *to = *from);
        add_compensated(&gathered, |_| coefficient, out, &mut errors);
    }
    add_into(out, &errors);
}

/// Adds each value times its `share` to its sum, and what rounding loses to its error.
#[inline(always)]
pub(crate) fn add_compensated(
    values: &[f64],
    share: impl Fn(usize) -> f64,
    sums: &mut [f64],
    errors: &mut [f64; BLOCK],
) {
    vectorised(
        #[inline(always)]
        || {
            for (i, (error, (sum, value))) in zip(errors, zip(sums, values)).enumerate() {
                let term = value * share(i);
                let total = *sum + term;
                let taken = total - *sum;
                let lost_in_sum = (*sum - (total - taken)) + (term - taken);
                *error += lost_in_sum + value.mul_add(share(i), -term);
                *sum = total;
            }
        },
    );
}

// Each of these has a frame of its own, where the compiler sees that the slices do not overlap.

/// `out[i] = table[places[i]]`.
#[inline(never)]
pub(crate) fn gather(table: &[u32], places: &[u32], out: &mut [u32]) {
    zip(out, places).for_each(|(out, &place)| *out = table[place as usize]);
}

/// `out[i] += table[places[i]] · values[i]`.
#[inline(never)]
pub(crate) fn add_gathered(table: &[f64], places: &[u32], values: &[f64], out: &mut [f64]) {
    for (out, (&place, value)) in zip(out, zip(places, values)) {
        *out += table[place as usize] * value;
    }
}

/// `table[places[i]] += left[i] · right[i]`.
#[inline(never)]
pub(crate) fn add_scattered(table: &mut [f64], places: &[u32], left: &[f64], right: &[f64]) {
    for (&place, (left, right)) in zip(places, zip(left, right)) {
        table[place as usize] += left * right;
    }
}

/// The sum of `term(i)` for i below `len`, in a fixed order that vectorises.
#[inline(always)]
pub(crate) fn sum_of(len: usize, term: impl Fn(usize) -> f64) -> f64 {
    let mut partial = [0.0; 8];
    let whole = len - len % 8;
    for start in (0..whole).step_by(8) {
        for (lane, partial) in partial.iter_mut().enumerate() {
            *partial += term(start + lane);
        }
    }
    partial.iter().sum::<f64>() + (whole..len).map(term).sum::<f64>()
}
