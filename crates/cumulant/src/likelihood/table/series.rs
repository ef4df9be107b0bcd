//! Chebyshev series in several variables, less their negligible terms.

use std::iter::zip;

use cumulant_core::block::{Grid, vectorised};

use super::{Aligned, Column, PerParameter};
use crate::algebra::vector::Vector;

/// The rows that are evaluated together.
const LANES: usize = 16;
/// How many times its tolerance a series may be from its source, which has errors of its own.
const SLACK: f64 = 10.0;

/// A place in a cell, from −1 to 1 in each variable.
pub(super) type Point = PerParameter<f64>;

/// What a table holds, and how well.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub(crate) entries: usize,
    /// An entry that stays above one throughout a cell is judged as a ratio, unless it is
    /// [`absolute`](Self::absolute).
    pub(crate) tolerance: f64,
    /// A bit for each entry that is a logarithm or a position.
    pub(crate) absolute: u128,
    /// The entry, if any, that is the logarithm of how many standard errors make a unit of each variable.
    pub(crate) ln_spreads: PerParameter<Option<usize>>,
}

#[derive(Debug)]
pub(super) struct Series {
    /// Each term's degree in each variable.
    terms: Vec<PerParameter<usize>>,
    /// For each entry, its terms by their places in that list, with their coefficients.
    sums: Vec<Vec<(usize, f64)>>,
    tolerances: Vec<f64>,
    longest: usize,
}

impl Series {
    /// From `values` on a grid of these `counts`, or else a variable in which it has not converged.
    ///
    /// With two points in a variable, the entries must be straight in it, with slopes that
    /// the other variables do not change.
    pub(super) fn fit(
        counts: &[usize],
        mut values: Vec<f64>,
        accuracy: &Accuracy,
    ) -> Result<Self, usize> {
        let tolerance = |entry: usize| {
            let sizes = values[entry..]
                .iter()
                .step_by(accuracy.entries)
                .map(|it| it.abs());
            let is_relative = accuracy.absolute >> entry & 1 == 0;
            let least = if is_relative {
                sizes.fold(f64::INFINITY, f64::min)
            } else {
                1.0
            };
            accuracy.tolerance * least.max(1.0)
        };
        let tolerances = Vec::from_iter((0..accuracy.entries).map(tolerance));
        let mut stride = accuracy.entries;
        for &count in counts {
            values = transformed(&values, count, stride);
            stride *= count;
        }
        let degrees = |mut index: usize| -> PerParameter<usize> {
            std::array::from_fn(|variable| {
                let count = counts.get(variable).copied().unwrap_or(1);
                let own = index % count;
                index /= count;
                own
            })
        };

        let points = values.len() / accuracy.entries;
        let (mut terms, mut places, mut sums) = (Vec::new(), vec![None; points], Vec::new());
        for (entry, &tolerance) in tolerances.iter().enumerate() {
            let own = values[entry..].iter().copied().step_by(accuracy.entries);
            let mut own = Vec::from_iter(own.enumerate());
            for (variable, &count) in counts.iter().enumerate() {
                let is_last = |degrees: PerParameter<usize>| {
                    degrees[variable] >= count.saturating_sub(2).max(1)
                        && degrees.iter().sum::<usize>() > 1
                };
                let last = own.iter().filter(|it| is_last(degrees(it.0)));
                if last.map(|it| it.1.abs()).sum::<f64>() > tolerance {
                    return Err(variable);
                }
            }
            own.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
            let mut dropped = 0.0;
            while let Some(least) = own.pop_if(|it| dropped + it.1.abs() <= tolerance) {
                dropped += least.1.abs();
            }
            let place = |(index, coefficient): (usize, f64)| {
                let place = places[index].get_or_insert_with(|| {
                    terms.push(degrees(index));
                    terms.len() - 1
                });
                (*place, coefficient)
            };
            sums.push(own.into_iter().map(place).collect());
        }
        let longest = 1 + terms.iter().flatten().max().unwrap_or(&0);
        Ok(Self {
            terms,
            sums,
            tolerances,
            longest,
        })
    }

    /// The most polynomials that it has in any variable.
    pub(super) fn longest(&self) -> usize {
        self.longest
    }

    pub(super) fn agrees(&self, point: Point, truth: &[f64]) -> bool {
        let polynomial = |(&degree, x): (&usize, f64)| (degree as f64 * x.acos()).cos();
        let term = |&(at, coefficient): &(usize, f64)| {
            coefficient * zip(&self.terms[at], point).map(polynomial).product::<f64>()
        };
        let found = self
            .sums
            .iter()
            .map(|sum| sum.iter().map(term).sum::<f64>());
        zip(found, zip(truth, &self.tolerances))
            .all(|(found, (truth, tolerance))| (found - truth).abs() <= SLACK * tolerance)
    }

    /// Writes each entry in these `rows` of a cell that has these `sides`.
    pub(super) fn evaluate(
        &self,
        sides: &[[f64; 2]],
        positions: &[Column],
        rows: &[u8],
        out: &mut [Aligned],
    ) {
        let length = self.longest.max(2);
        let mut scratch = vec![Vector::<LANES>::ONE; sides.len() * length + self.terms.len()];
        let (polynomials, terms) = scratch.split_at_mut(sides.len() * length);
        vectorised(
            #[inline(always)]
            || {
                for rows in rows.chunks(LANES) {
                    for (own, (&[lower, upper], positions)) in
                        zip(polynomials.chunks_mut(length), zip(sides, positions))
                    {
                        let mut x = Vector::all(lower);
                        zip(&mut x.0, rows).for_each(|(x, &row)| *x = positions[usize::from(row)]);
                        own[1] = (x - Vector::all(lower.midpoint(upper))) * (2.0 / (upper - lower));
                        for degree in 2..length {
                            own[degree] = own[1] * own[degree - 1] * 2.0 - own[degree - 2];
                        }
                    }
                    for (term, degrees) in zip(&mut *terms, &self.terms) {
                        let mut product = polynomials[degrees[0]];
                        for variable in 1..sides.len() {
                            product = product * polynomials[variable * length + degrees[variable]];
                        }
                        *term = product;
                    }
                    for (sum, Aligned(out)) in zip(&self.sums, &mut *out) {
                        let mut total = Vector::ZERO;
                        for &(term, coefficient) in sum {
                            total += terms[term] * coefficient;
                        }
                        zip(rows, total.0).for_each(|(&row, total)| out[usize::from(row)] = total);
                    }
                }
            },
        );
    }
}

/// Turns values into coefficients along one variable, whose `count` points are `stride` apart.
fn transformed(values: &[f64], count: usize, stride: usize) -> Vec<f64> {
    let (grid, mut out) = (Grid::new(count), vec![0.0; values.len()]);
    for (values, out) in zip(
        values.chunks(count * stride),
        out.chunks_mut(count * stride),
    ) {
        for (degree, out) in out.chunks_mut(stride).enumerate() {
            for (weight, values) in zip(grid.row(degree), values.chunks(stride)) {
                zip(&mut *out, values).for_each(|(out, value)| *out += weight * value);
            }
        }
    }
    out
}
