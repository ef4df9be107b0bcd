//! The Cholesky factor of each row's information.

use crate::likelihood::{BLOCK, Column, Likelihood, PerParameter, TermBlock};

/// L for the rows of a block, by the parameters' places. It is zero in a row that is left out.
#[derive(Debug)]
pub(crate) struct RowRoots(Box<PerParameter<PerParameter<Column>>>);

impl RowRoots {
    pub(crate) fn new() -> Self {
        Self(Box::new([[[0.0; BLOCK]; _]; _]))
    }

    /// Factors the expected information that is in `block`.
    pub(crate) fn fill(&mut self, likelihood: &Likelihood, block: &TermBlock) {
        let estimated = || likelihood.estimated().map(|(a, _)| a);
        for a in estimated() {
            for b in estimated().filter(|&b| b <= a) {
                for (row, mut rest) in block.information(a, b).iter().copied().enumerate() {
                    for c in estimated().filter(|&c| c < b) {
                        rest -= self.0[a][c][row] * self.0[b][c][row];
                    }
                    self.0[a][b][row] = match a == b {
                        true => rest.max(0.0).sqrt(),
                        false => over(rest, self.0[b][b][row]),
                    };
                }
            }
        }
    }

    /// How parameter `a`'s score depends on component `b`, which is no later.
    pub(crate) fn get(&self, a: usize, b: usize) -> &Column {
        &self.0[a][b]
    }

    /// The components z of one row's score, which is in `block`.
    pub(crate) fn standardise(
        &self,
        likelihood: &Likelihood,
        block: &TermBlock,
        row: usize,
    ) -> PerParameter<f64> {
        let mut components = [0.0; _];
        for (a, _) in likelihood.estimated() {
            let shared: f64 = (0..a).map(|b| self.0[a][b][row] * components[b]).sum();
            components[a] = over(block.score(a)[row] - shared, self.0[a][a][row]);
        }
        components
    }
}

fn over(value: f64, pivot: f64) -> f64 {
    if pivot > 0.0 { value / pivot } else { 0.0 }
}
