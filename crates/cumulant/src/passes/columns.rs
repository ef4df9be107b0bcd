//! A block of one predictor's rows in working coordinates, and its products.

use std::iter::zip;

use cumulant_core::block::vectorised;
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::algebra::kernels::{
    add_gathered, add_scattered, add_transposed_times, add_weighted_product, write_times,
};
use crate::algebra::{Bordered, product};
use crate::likelihood::{BLOCK, Column};

/// Each row's working column and entry in one factor. A row that has none has a zero in the first.
#[derive(Clone, Debug)]
pub(super) struct Entries {
    pub(super) places: [u32; BLOCK],
    pub(super) values: Column,
}

impl Entries {
    pub(super) const ZERO: Self = Self {
        places: [0; BLOCK],
        values: [0.0; BLOCK],
    };

    /// Makes these the entries of rows whose places are written, with `NO_COLUMN` for none.
    #[inline(always)]
    pub(super) fn mark(&mut self, first: u32) {
        for (place, value) in zip(&mut self.places, &mut self.values) {
            let absence = (*place as i32) >> 31;
            *value = f64::from(absence + 1);
            *place = (*place & !absence as u32) | (first & absence as u32);
        }
    }

    /// Adds the diagonal of XᵀWX.
    pub(super) fn add_squares(&self, weights: &[f64], out: &mut [f64]) {
        add_scattered(out, &self.places, &self.values.map(|it| it * it), weights);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        zip(&self.places, &self.values).map(|(&place, &value)| (place as usize, value))
    }
}

/// The coded columns, factor by factor, and then the dense ones.
#[derive(Clone, Copy, Debug)]
pub(super) struct Columns<'a> {
    pub(super) factors: &'a [Entries],
    /// How many columns the factors have.
    pub(super) coded: usize,
    pub(super) dense: MatRef<'a, f64>,
    /// Where the columns begin in a matrix for several predictors.
    pub(super) start: usize,
}

/// A place in a [`Bordered`] matrix for each row, and the product of its two entries that go there.
type Cells<'a> = (&'a [u32], &'a [f64]);

impl<'a> Columns<'a> {
    pub(super) fn dense(dense: MatRef<'a, f64>) -> Self {
        Self {
            factors: &[],
            coded: 0,
            dense,
            start: 0,
        }
    }

    /// For a matrix of this predictor alone.
    pub(super) fn alone(self) -> Self {
        Self { start: 0, ..self }
    }

    pub(super) fn count(&self) -> usize {
        self.coded + self.dense.ncols()
    }

    fn len(&self) -> usize {
        self.dense.nrows()
    }

    pub(super) fn row(&self, i: usize) -> Vec<f64> {
        let mut row = vec![0.0; self.coded];
        (self.factors.iter()).for_each(|it| row[it.places[i] as usize] = it.values[i]);
        row.extend(self.dense.row(i).iter());
        row
    }

    /// Xv.
    pub(super) fn times(&self, vector: &[f64]) -> Column {
        let mut column = [0.0; BLOCK];
        let out = &mut column[..self.len()];
        write_times(self.dense, &vector[self.coded..], out);
        for factor in self.factors {
            add_gathered(vector, &factor.places, &factor.values, out);
        }
        column
    }

    /// `out += Xᵀv`.
    pub(super) fn add_transposed_times(&self, values: &[f64], out: &mut [f64]) {
        let values = &values[..self.len()];
        add_transposed_times(self.dense, values, &mut out[self.coded..]);
        for factor in self.factors {
            add_scattered(out, &factor.places, &factor.values, values);
        }
    }

    /// MXᵀ, where M has a column for every predictor's coordinates, one after another in memory.
    pub(super) fn loadings(&self, matrix: MatRef<'_, f64>) -> Mat<f64> {
        let own = matrix.subcols(self.start, self.count());
        let mut out = product(own.get(.., self.coded..), self.dense.transpose());
        let own = own.try_as_col_major();
        for (factor, own) in self.factors.iter().filter_map(|it| Some((it, own?))) {
            vectorised(
                #[inline(always)]
                || {
                    for (i, (place, value)) in factor.iter().enumerate().take(self.len()) {
                        let terms = zip(out.col_as_slice_mut(i), own.col(place).as_slice());
                        terms.for_each(|(sum, term)| *sum += value * term);
                    }
                },
            );
        }
        out
    }

    /// `out += XᵀWY`, where Y is this predictor or an `earlier` one.
    pub(super) fn add_products(
        &self,
        earlier: &Self,
        weights: &[f64],
        out: &mut Bordered,
        spare: &mut Vec<f64>,
    ) {
        let (weights, shape) = (&weights[..self.len()], Layout::of(out));
        self.each_cell(earlier, 1.0, shape, &mut |(cells, products)| {
            add_scattered(&mut out.entries, cells, products, weights);
        });
        let [rows, columns] = [self, earlier].map(|it| it.dense_in_corner(shape));
        let other = (self.start != earlier.start).then_some(earlier.dense);
        let block = out.corner_mut().get_mut(rows, columns);
        add_weighted_product(self.dense, weights, other, block, spare);
    }

    /// Each row's xᵀVy, likewise.
    pub(super) fn covariances(&self, earlier: &Self, v: &Bordered, spare: &mut Vec<f64>) -> Column {
        use BlockStructure::{Rectangular as All, StrictTriangularLower as Below};
        let (mut column, len, shape) = ([0.0; BLOCK], self.len(), Layout::of(v));
        let (out, is_own) = (&mut column[..len], self.start == earlier.start);
        let (structure, orderings) = if is_own { (Below, 2.0) } else { (All, 1.0) };
        self.each_cell(earlier, orderings, shape, &mut |(cells, products)| {
            add_gathered(&v.entries, cells, products, out);
        });

        let [rows, columns] = [self, earlier].map(|it| it.dense_in_corner(shape));
        let (block, size) = (v.corner().get(rows, columns), len * earlier.dense.ncols());
        spare.resize(spare.len().max(size), 0.0);
        let left = MatMut::from_column_major_slice_mut(&mut spare[..size], len, block.ncols());
        matmul(
            left,
            All,
            Accum::Replace,
            self.dense,
            All,
            block,
            structure,
            orderings,
            Par::Seq,
        );
        for (j, left) in spare[..size].chunks_exact(len).enumerate() {
            let (own, right) = (if is_own { block[(j, j)] } else { 0.0 }, earlier.column(j));
            let terms = zip(&mut *out, zip(left, &right));
            vectorised(
                #[inline(always)]
                || terms.for_each(|(sum, (left, right))| *sum += (left + own * right) * right),
            );
        }
        column
    }

    fn column(&self, j: usize) -> Column {
        let mut column = [0.0; BLOCK];
        match self.dense.col(j).try_as_col_major() {
            Some(values) => column[..self.len()].copy_from_slice(values.as_slice()),
            None => zip(&mut column, self.dense.col(j).iter()).for_each(|(to, from)| *to = *from),
        }
        column
    }

    fn dense_in_corner(&self, shape: Layout) -> std::ops::Range<usize> {
        let first = self.start + self.coded - shape.eliminated as usize;
        first..first + self.dense.ncols()
    }

    /// Visits the lower triangle's cells that pair a factor with a factor or a dense column. The
    /// products off the diagonal are times `orderings`.
    fn each_cell(
        &self,
        earlier: &Self,
        orderings: f64,
        shape: Layout,
        visit: &mut dyn FnMut(Cells<'_>),
    ) {
        if self.factors.is_empty() && earlier.factors.is_empty() {
            return;
        }
        let (len, is_own) = (self.len(), self.start == earlier.start);
        let (mut cells, mut products) = ([0; BLOCK], [0.0; BLOCK]);
        let mut pair = |below: &Entries, beside: &Entries, share: f64, origin: [u32; 2]| {
            let (cells, products) = (&mut cells, &mut products);
            vectorised(
                #[inline(always)]
                || {
                    pair_up(below, beside, shape, share, origin, cells, products);
                },
            );
            visit((&cells[..len], &products[..len]));
        };
        let origin = [self.start as u32, earlier.start as u32];
        let as_entries = |of: &Self, j: usize| Entries {
            places: [(of.coded + j) as u32; BLOCK],
            values: of.column(j),
        };
        for (s, below) in self.factors.iter().enumerate() {
            for (t, beside) in earlier.factors.iter().enumerate() {
                match (is_own, t.cmp(&s)) {
                    (true, std::cmp::Ordering::Greater) => {}
                    (true, std::cmp::Ordering::Equal) => pair(below, beside, 1.0, origin),
                    _ => pair(below, beside, orderings, origin),
                }
            }
        }
        for below in (0..self.dense.ncols()).map(|j| as_entries(self, j)) {
            (earlier.factors.iter()).for_each(|beside| pair(&below, beside, orderings, origin));
        }
        for j in (0..earlier.dense.ncols()).filter(|_| !is_own) {
            let beside = as_entries(earlier, j);
            (self.factors.iter()).for_each(|below| pair(below, &beside, orderings, origin));
        }
    }
}

/// The cells and the products of two columns whose predictors begin at `origin`.
#[inline(always)]
fn pair_up(
    below: &Entries,
    beside: &Entries,
    shape: Layout,
    share: f64,
    origin: [u32; 2],
    cells: &mut [u32; BLOCK],
    products: &mut Column,
) {
    for (cell, (&i, &j)) in zip(cells, zip(&below.places, &beside.places)) {
        *cell = shape.place(origin[0] + i, origin[1] + j);
    }
    for (product, (left, right)) in zip(products, zip(&below.values, &beside.values)) {
        *product = share * left * right;
    }
}

/// [`Bordered::place`] in a form that vectorises. The limits on columns keep it within 32 bits.
#[derive(Clone, Copy)]
struct Layout {
    eliminated: u32,
    rest: u32,
    height: u32,
}

impl Layout {
    fn of(matrix: &Bordered) -> Self {
        Self {
            eliminated: matrix.eliminated() as u32,
            rest: matrix.corner().nrows() as u32,
            height: matrix.height() as u32,
        }
    }

    #[inline(always)]
    fn place(self, i: u32, j: u32) -> u32 {
        let row = i.wrapping_sub(self.eliminated).min(self.rest);
        j.wrapping_mul(self.height).wrapping_add(row)
    }
}
