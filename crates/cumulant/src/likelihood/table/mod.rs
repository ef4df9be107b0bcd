//! Smooth, costly functions of up to four variables, interpolated to a checked accuracy.
//!
//! The variables' axes are tiled with fixed cells, which are filled when rows first need them. What
//! a row gets depends on its own block, and never on what the table holds already. So one table can
//! serve every fit of a family, and no result depends on the threads or on earlier work.

mod cell;
mod series;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use cell::Cell;
pub(super) use cell::WIDEST_GAP;
use cumulant_core::Interval;
use cumulant_core::block::Axis;
pub(super) use series::Accuracy;

use super::terms::{Aligned, Column};
use super::{BLOCK, MAX_PARAMETERS, PerParameter, Theta};
use crate::base::parallel::lock;

/// The side of a largest cell: a factor of 55 in a positive variable.
const SIDE: f64 = 4.0;
/// Where one begins. A fit is unlikely to come to rest on such an edge.
const EDGE: f64 = -2.137;
/// With more than this many, the table starts afresh.
const MOST_CELLS: usize = 512;

/// Writes the function's entries at a point, and returns whether it could.
pub(super) type Source<'a> = &'a dyn Fn(Theta, &mut [f64]) -> bool;

/// Each variable's largest cell by its number, or else the bits of the value that it is held at.
type Key = PerParameter<Result<i64, u64>>;

#[derive(Debug)]
pub(super) struct Table {
    axes: Vec<Axis>,
    accuracy: Accuracy,
    cells: Mutex<HashMap<Key, Arc<Cell>>>,
}

/// Some of a block's rows, by their numbers.
#[derive(Debug)]
pub(super) struct Rows {
    numbers: [u8; BLOCK],
    len: usize,
}

impl Rows {
    /// The rows in which no variable is NaN. A variable of one value has it in every row.
    pub(super) fn valid(len: usize, variables: &[&[f64]]) -> Self {
        let numbers = std::array::from_fn(|row| row as u8);
        let mut rows = Self { numbers, len };
        for values in variables {
            if values.iter().fold(false, |any, value| any | value.is_nan()) {
                rows.len = partition(rows.all(), |row| !in_row(values, row).is_nan());
            }
        }
        rows
    }

    fn all(&mut self) -> &mut [u8] {
        &mut self.numbers[..self.len]
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = usize> {
        self.numbers[..self.len].iter().map(|&row| row.into())
    }

    fn extend(&mut self, rows: &[u8]) {
        self.numbers[self.len..][..rows.len()].copy_from_slice(rows);
        self.len += rows.len();
    }
}

/// The variables in one row.
pub(super) fn point(variables: &[&[f64]], row: usize) -> Theta {
    std::array::from_fn(|a| variables.get(a).map_or(f64::NAN, |all| in_row(all, row)))
}

#[inline(always)]
fn in_row(values: &[f64], row: usize) -> f64 {
    values[row.min(values.len() - 1)]
}

/// Moves the rows that pass to the front, and returns how many they are.
#[inline(always)]
fn partition(rows: &mut [u8], passes: impl Fn(usize) -> bool) -> usize {
    let (mut others, mut front, mut back) = ([0; BLOCK + 1], 0, 0);
    for at in 0..rows.len() {
        let (row, passes) = (rows[at], passes(rows[at].into()));
        (rows[front], others[back]) = (row, row);
        front += usize::from(passes);
        back += usize::from(!passes);
    }
    rows[front..].copy_from_slice(&others[..back]);
    front
}

/// One block's request, as it goes from cell to cell.
struct Visit<'a> {
    table: &'a Table,
    source: Source<'a>,
    /// The variables that differ between the rows.
    varying: &'a [usize],
    /// The others' values.
    held: Theta,
    /// The rows' positions in each that varies.
    positions: &'a [Column],
    worth: f64,
    out: &'a mut [Aligned],
    unserved: Rows,
}

impl Table {
    pub(super) fn new(ranges: impl IntoIterator<Item = Interval>, accuracy: Accuracy) -> Self {
        let axis = |range| {
            let axis = Axis::natural(range);
            axis.centred(axis.origin(), 1.0)
        };
        Self {
            axes: ranges.into_iter().map(axis).collect(),
            accuracy,
            cells: Mutex::default(),
        }
    }

    /// Writes a column for each entry, in the `rows` that it can serve. Returns the others.
    ///
    /// Each row is `worth` so many calls of `source`. A cell that would take more than its rows are
    /// worth is not used.
    pub(super) fn fill(
        &self,
        source: Source<'_>,
        variables: &[&[f64]],
        mut rows: Rows,
        worth: f64,
        out: &mut [Aligned],
    ) -> Rows {
        let Some(held) = rows.iter().next().map(|first| point(variables, first)) else {
            return rows;
        };
        let varies = |&a: &usize| rows.iter().any(|row| in_row(variables[a], row) != held[a]);
        let candidates = (0..self.axes.len()).filter(|&a| variables[a].len() > 1);
        let varying = Vec::from_iter(candidates.filter(varies));
        if varying.is_empty() {
            return rows;
        }
        let mut positions = [[0.0; BLOCK]; MAX_PARAMETERS];
        for (out, &a) in positions.iter_mut().zip(&varying) {
            self.axes[a].positions(variables[a], out);
        }
        let positions = &positions[..varying.len()];
        let mut visit = Visit {
            table: self,
            source,
            varying: &varying,
            held,
            positions,
            worth,
            out,
            unserved: Rows::valid(0, &[]),
        };
        let mut pending = rows.all();
        while let Some(&first) = pending.first() {
            let (mut key, mut sides) = (held.map(|value| Err(value.to_bits())), Vec::new());
            let mut count = pending.len();
            for (&a, positions) in varying.iter().zip(positions) {
                let number = ((positions[usize::from(first)] - EDGE) / SIDE).floor();
                let [lower, upper] = [number, number + 1.0].map(|it| EDGE + SIDE * it);
                let is_within = |row: usize| (positions[row] >= lower) & (positions[row] < upper);
                count = partition(&mut pending[..count], is_within);
                key[a] = Ok(number as i64);
                sides.push([lower, upper]);
            }
            let own;
            (own, pending) = pending.split_at_mut(count.max(1));
            match count {
                0 => visit.unserved.extend(own),
                _ => self.cell(key, sides).serve(own, 0.0, &mut visit),
            }
        }
        visit.unserved
    }

    fn cell(&self, key: Key, sides: Vec<[f64; 2]>) -> Arc<Cell> {
        let mut cells = lock(&self.cells);
        if cells.len() > MOST_CELLS {
            cells.clear();
        }
        Arc::clone(
            cells
                .entry(key)
                .or_insert_with(|| Cell::new(sides, 0).into()),
        )
    }
}
