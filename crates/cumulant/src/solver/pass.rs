//! One pass over the rows, in blocks, on all threads.

use std::ops::Range;

use faer::MatRef;

use super::{System, kernels};
use crate::Error;
use crate::likelihood::{BLOCK, Block, Column, Likelihood, Weights};
use crate::parallel::{self, lock};

/// The fewest blocks that are worth handing to a thread.
const BLOCKS_PER_SHARE: usize = 16;
/// The most shares in a pass. It never depends on the threads, so neither does any sum.
const MAX_SHARES: usize = 32;
/// The most matrix entries that a pass's shares hold between them.
const MAX_SHARED_ENTRIES: usize = 1 << 19;

static ONES: Column = [1.0; BLOCK];

/// Adds a block's terms into a vector.
type Accumulator<'a> = &'a (dyn Fn(&mut [f64], &mut Rows<'_>) -> Result<(), Error> + Sync);

/// A thread's working memory, kept from pass to pass.
#[derive(Debug)]
pub(super) struct Scratch {
    block: Box<Block>,
    working: [Vec<f64>; 2],
    spare: Vec<f64>,
    /// The linear predictors that the block's expected terms are for, if it holds all the rows.
    expected_at: Vec<f64>,
}

/// One block of rows, with its linear predictors in `block`.
pub(crate) struct Rows<'a> {
    pub(crate) range: Range<usize>,
    /// Each predictor's columns, in working coordinates.
    pub(crate) x: [MatRef<'a, f64>; 2],
    pub(crate) y: &'a [f64],
    pub(crate) block: &'a mut Block,
    pub(crate) spare: &'a mut Vec<f64>,
    pub(super) expected_at: Option<&'a mut Vec<f64>>,
    weights: Weights<'a>,
    likelihood: &'a Likelihood,
}

impl Rows<'_> {
    pub(crate) fn observe(&mut self) {
        self.likelihood.observe(self.block, self.y, self.weights);
    }

    /// An adjusted score takes several passes at one point, and cumulants may need a quadrature.
    pub(crate) fn expect(&mut self) -> Result<(), Error> {
        let Some(known) = &mut self.expected_at else {
            return Ok(self.likelihood.expect(self.block, self.weights)?);
        };
        let predictors = 0..self.likelihood.predictors();
        if !known
            .iter()
            .eq(predictors.clone().flat_map(|a| self.block.eta(a)))
        {
            known.clear();
            self.likelihood.expect(self.block, self.weights)?;
            known.extend(predictors.flat_map(|a| self.block.eta(a)));
        }
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.range.len()
    }

    pub(super) fn multipliers(&self) -> &[f64] {
        self.weights.multiplier.unwrap_or(&ONES[..self.len()])
    }

    /// The block's rows that are not left out.
    pub(crate) fn used(&self) -> impl Iterator<Item = usize> {
        let multipliers = self.multipliers();
        (0..self.len()).filter(move |&i| multipliers[i] > 0.0)
    }

    /// Each row's weight in a least-squares fit of predictor `a`.
    pub(super) fn least_squares_weights(&self, a: usize) -> Column {
        let mut weights = ONES;
        weights[..self.len()].copy_from_slice(self.multipliers());
        if let (0, Some(precision)) = (a, self.weights.precision) {
            weights
                .iter_mut()
                .zip(precision)
                .for_each(|(weight, precision)| *weight *= precision);
        }
        weights
    }
}

impl System<'_> {
    /// Visits every block, with the linear predictors at `coefficients` (zero if there are none).
    /// Returns what each share of the rows accumulated, in order.
    pub(crate) fn pass<T: Send>(
        &self,
        coefficients: Option<&[f64]>,
        begin: impl Fn() -> T + Sync,
        visit: impl Fn(&mut T, &mut Rows<'_>) -> Result<(), Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let blocks = self.blocks();
        let affordable = MAX_SHARED_ENTRIES / self.coefficient_count().pow(2).max(1);
        let shares = (blocks / BLOCKS_PER_SHARE).clamp(1, affordable.clamp(4, MAX_SHARES));
        let share = |share: usize| {
            let mut total = begin();
            let own = blocks * share / shares..blocks * (share + 1) / shares;
            self.visit_blocks(own, coefficients, &mut |rows| visit(&mut total, rows))?;
            Ok(total)
        };
        parallel::map(shares, share).into_iter().collect()
    }

    /// A pass whose blocks add into one vector of this length.
    pub(crate) fn vector_pass(
        &self,
        coefficients: Option<&[f64]>,
        len: usize,
        visit: Accumulator<'_>,
    ) -> Result<Vec<f64>, Error> {
        let shares = self.pass(
            coefficients,
            || vec![0.0; len],
            |sum, rows| visit(sum, rows),
        )?;
        let total = shares
            .into_iter()
            .reduce(|total, share| super::moved(&total, 1.0, &share));
        Ok(total.unwrap_or_default())
    }

    /// Visits every block in order, on this thread.
    pub(crate) fn serial_pass(
        &self,
        coefficients: Option<&[f64]>,
        visit: &mut dyn FnMut(&mut Rows<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.visit_blocks(0..self.blocks(), coefficients, visit)
    }

    fn blocks(&self) -> usize {
        self.data.rows().div_ceil(BLOCK * self.stride)
    }

    fn visit_blocks(
        &self,
        blocks: Range<usize>,
        coefficients: Option<&[f64]>,
        visit: &mut dyn FnMut(&mut Rows<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let pooled = lock(&self.scratch).pop();
        let mut scratch = pooled.unwrap_or_else(|| Scratch {
            block: Block::new(),
            working: Default::default(),
            spare: Vec::new(),
            expected_at: Vec::new(),
        });
        for start in blocks.map(|block| block * BLOCK * self.stride) {
            let range = start..self.data.rows().min(start + BLOCK);
            visit(&mut self.load(range, coefficients, &mut scratch))?;
        }
        lock(&self.scratch).push(scratch);
        Ok(())
    }

    fn load<'s>(
        &'s self,
        range: Range<usize>,
        coefficients: Option<&[f64]>,
        scratch: &'s mut Scratch,
    ) -> Rows<'s> {
        let Scratch {
            block,
            working,
            spare,
            expected_at,
        } = scratch;
        let ones = MatRef::from_column_major_slice(&ONES[..range.len()], range.len(), 1);
        let mut x = [ones; 2];
        block.begin(range.len());
        for (a, (predictor, working)) in self.predictors.iter().zip(working).enumerate() {
            let own = match (a, self.data.z) {
                (1, None) => ones,
                _ => predictor.matrix.subrows(range.start, range.len()),
            };
            let eta = block.eta_mut(a);
            match coefficients.map(|all| &all[self.columns(a)]) {
                None => eta.fill(0.0),
                Some(coefficients) => {
                    match predictor.basis.is_compensated() {
                        true => kernels::compensated_times(own, coefficients, eta),
                        false => kernels::times(own, coefficients, eta),
                    }
                    let offset = predictor.offset.map_or(&[][..], |all| &all[range.clone()]);
                    eta.iter_mut()
                        .zip(offset)
                        .for_each(|(eta, offset)| *eta += offset);
                }
            }
            x[a] = predictor.basis.apply(own, working);
        }
        let weights = Weights {
            multiplier: self.multiplier.as_ref().map(|all| &all[range.clone()]),
            precision: self.precision.map(|all| &all[range.clone()]),
        };
        let y = &self.data.y[range.clone()];
        Rows {
            range,
            x,
            y,
            block,
            spare,
            expected_at: (self.data.rows() <= BLOCK).then_some(expected_at),
            weights,
            likelihood: self.likelihood,
        }
    }
}
