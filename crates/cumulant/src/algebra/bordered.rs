//! Symmetric matrices whose leading block is diagonal, as the cross-products of a factor are.

use std::iter::zip;
use std::ops::Range;

use faer::{Mat, MatMut, MatRef};

use super::kernels::{BLOCK, add_transposed_times, add_weighted_product, write_times};
use super::{dot, scaled};
use crate::base::parallel;

/// The multiplications that are worth a thread, and the most threads that one product takes.
const WORK_PER_SHARE: usize = 1 << 22;
const MAX_SHARES: usize = 8;

/// The lower triangle of [D Bᵀ; B C], where D is diagonal. D belongs to the *eliminated* columns,
/// B is the *border* and C the *corner*. With no eliminated columns it is an ordinary matrix.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Bordered {
    eliminated: usize,
    rest: usize,
    /// [B C] by columns. Each of B's is followed by its entry of D, so that they share a cache line.
    pub(crate) entries: Vec<f64>,
}

impl Bordered {
    pub(crate) fn zeros(eliminated: usize, size: usize) -> Self {
        let mut zeros = Self {
            eliminated,
            rest: size - eliminated,
            entries: Vec::new(),
        };
        zeros.entries = vec![0.0; zeros.height() * size];
        zeros
    }

    pub(crate) fn dense(lower: MatRef<'_, f64>) -> Self {
        let mut dense = Self::zeros(0, lower.nrows());
        dense.corner_mut().copy_from_triangular_lower(lower);
        dense
    }

    pub(crate) fn eliminated(&self) -> usize {
        self.eliminated
    }

    pub(crate) fn size(&self) -> usize {
        self.eliminated + self.rest
    }

    /// The distance between columns in `entries`.
    pub(crate) fn height(&self) -> usize {
        self.rest + usize::from(self.eliminated > 0)
    }

    /// Where an entry on or below the diagonal lies, unless it is one of D's zeros.
    pub(crate) fn place(&self, i: usize, j: usize) -> usize {
        j * self.height() + i.checked_sub(self.eliminated).unwrap_or(self.rest)
    }

    pub(crate) fn get(&self, i: usize, j: usize) -> f64 {
        match i != j && i.max(j) < self.eliminated {
            true => 0.0,
            false => self.entries[self.place(i.max(j), i.min(j))],
        }
    }

    /// [B C].
    fn lower(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.entries, self.height(), self.size())
            .subrows(0, self.rest)
    }

    fn lower_mut(&mut self) -> MatMut<'_, f64> {
        let (height, size) = (self.height(), self.size());
        MatMut::from_column_major_slice_mut(&mut self.entries, height, size)
            .subrows_mut(0, self.rest)
    }

    pub(crate) fn border(&self) -> MatRef<'_, f64> {
        self.lower().subcols(0, self.eliminated)
    }

    pub(crate) fn corner(&self) -> MatRef<'_, f64> {
        self.lower().subcols(self.eliminated, self.rest)
    }

    /// The border and the corner.
    pub(crate) fn parts_mut(&mut self) -> (MatMut<'_, f64>, MatMut<'_, f64>) {
        let eliminated = self.eliminated;
        self.lower_mut().split_at_col_mut(eliminated)
    }

    pub(crate) fn corner_mut(&mut self) -> MatMut<'_, f64> {
        self.parts_mut().1
    }

    /// An eliminated column's part of the border, and its diagonal entry.
    pub(crate) fn column_mut(&mut self, column: usize) -> (&mut [f64], &mut f64) {
        let height = self.height();
        let (border, own) = self.entries[column * height..][..height].split_at_mut(self.rest);
        (border, &mut own[0])
    }

    /// D.
    pub(crate) fn leading_diagonal(&self) -> impl Iterator<Item = f64> {
        (0..self.eliminated).map(|j| self.get(j, j))
    }

    /// The rows and columns at these positions, of which the eliminated ones come first.
    pub(crate) fn select(&self, positions: &[usize]) -> Self {
        let eliminated = positions.partition_point(|&it| it < self.eliminated);
        let mut selected = Self::zeros(eliminated, positions.len());
        for (j, &column) in positions.iter().enumerate() {
            for i in [j]
                .into_iter()
                .chain((j + 1).max(eliminated)..positions.len())
            {
                let place = selected.place(i, j);
                selected.entries[place] = self.get(positions[i], column);
            }
        }
        selected
    }

    /// A block on the diagonal.
    pub(crate) fn block(&self, positions: Range<usize>) -> Self {
        self.select(&Vec::from_iter(positions))
    }

    pub(crate) fn scaled(&self, factor: f64) -> Self {
        let entries = scaled(&self.entries, factor);
        Self { entries, ..*self }
    }

    pub(crate) fn times(&self, vector: &[f64]) -> Vec<f64> {
        let (lead, rest) = vector.split_at(self.eliminated);
        let mut out = Vec::from_iter(zip(self.leading_diagonal(), lead).map(|(d, v)| d * v));
        out.resize(vector.len(), 0.0);
        let (top, bottom) = out.split_at_mut(self.eliminated);
        add_transposed_times(self.border(), rest, top);
        write_times(self.border(), lead, bottom);
        for (i, sum) in (self.eliminated..).zip(bottom) {
            let row = Vec::from_iter((self.eliminated..self.size()).map(|j| self.get(i, j)));
            *sum += dot(&row, rest);
        }
        out
    }

    /// The lower triangle of C − BD⁻¹Bᵀ: what the eliminated columns leave of the others.
    pub(crate) fn complement(&self) -> Mat<f64> {
        let weights = Vec::from_iter(self.leading_diagonal().map(|entry| -entry.recip()));
        let shares = self.shares();
        let parts = parallel::map(shares.len(), |at| {
            let (mut sum, mut spare) = (Mat::zeros(self.rest, self.rest), Vec::new());
            for start in shares[at].clone().step_by(BLOCK) {
                let own = start..shares[at].end.min(start + BLOCK);
                let rows = self.border().get(.., own.clone()).transpose();
                add_weighted_product(rows, &weights[own], None, sum.as_mut(), &mut spare);
            }
            sum
        });
        (parts.iter()).fold(self.corner().to_owned(), |total, part| total + part)
    }

    /// The eliminated columns in runs for threads to take, which do not depend on their number.
    fn shares(&self) -> Vec<Range<usize>> {
        let affordable = (self.eliminated / self.rest.max(1)).clamp(2, MAX_SHARES);
        let count = (self.eliminated * self.rest.pow(2) / WORK_PER_SHARE).clamp(1, affordable);
        let run = |at: usize| self.eliminated * at / count..self.eliminated * (at + 1) / count;
        (0..count).map(run).filter(|it| !it.is_empty()).collect()
    }

    /// Has `fill` write each run of the eliminated columns of `out`, which are `height` long.
    pub(super) fn fill_by_shares(
        &self,
        out: &mut [f64],
        height: usize,
        fill: &(dyn Fn(Range<usize>, MatMut<'_, f64>) + Sync),
    ) {
        let mut rest = out;
        let runs = self.shares().into_iter().map(|run| {
            let own = rest.split_off_mut(..run.len() * height);
            std::sync::Mutex::new((run, own.unwrap_or_default()))
        });
        let runs = Vec::from_iter(runs);
        parallel::map(runs.len(), |at| {
            let (run, own) = &mut *parallel::lock(&runs[at]);
            fill(
                run.clone(),
                MatMut::from_column_major_slice_mut(own, height, run.len()),
            );
        });
    }
}
