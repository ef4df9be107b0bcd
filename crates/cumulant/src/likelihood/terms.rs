//! The likelihood's terms in a cache-sized block of rows.

use std::iter::zip;

use cumulant_core::block::{score_term, second_term, vectorised};

use super::methods::{MAX_PARAMETERS, PerParameter};
use crate::algebra::kernels::BLOCK;

pub(crate) type Column = [f64; BLOCK];

/// A column that begins a cache line.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(super) struct Aligned(pub(super) Column);

/// Where each term lies among the columns of a block with this many parameters. Symmetric terms
/// are packed, so that each is kept once.
#[derive(Clone, Copy, Debug)]
pub(super) struct Packing(pub(super) usize);

#[inline(always)]
const fn triangular(n: usize) -> usize {
    n * (n + 1) / 2
}

#[inline(always)]
const fn tetrahedral(n: usize) -> usize {
    n * (n + 1) * (n + 2) / 6
}

#[inline(always)]
fn pair(a: usize, b: usize) -> usize {
    triangular(a.max(b)) + a.min(b)
}

impl Packing {
    pub(super) const VALUE: usize = 0;

    #[inline(always)]
    pub(super) const fn score(a: usize) -> usize {
        score_term(a)
    }

    #[inline(always)]
    pub(super) fn curvature(a: usize, b: usize) -> usize {
        second_term(a, b)
    }

    /// The number of observed terms. The expected ones follow.
    #[inline(always)]
    pub(super) const fn observed(self) -> usize {
        Self::score(self.0)
    }

    #[inline(always)]
    pub(super) fn information(self, a: usize, b: usize) -> usize {
        self.observed() + pair(a, b)
    }

    /// P_abc.
    #[inline(always)]
    pub(super) fn score_cubed(self, a: usize, b: usize, c: usize) -> usize {
        let (least, most) = (a.min(b).min(c), a.max(b).max(c));
        self.observed()
            + triangular(self.0)
            + tetrahedral(most)
            + pair(a + b + c - least - most, least)
    }

    /// Q_abc.
    #[inline(always)]
    pub(super) fn hessian_score(self, a: usize, b: usize, c: usize) -> usize {
        self.observed() + triangular(self.0) + tetrahedral(self.0) + pair(a, b) * self.0 + c
    }

    /// S_ab. The cross moments take the place of the other terms.
    #[inline(always)]
    pub(super) fn cross_scores(self, a: usize, b: usize) -> usize {
        a * (self.0 + 1) + b
    }

    /// q_a.
    #[inline(always)]
    pub(super) fn cross_ratio(self, a: usize) -> usize {
        self.cross_scores(a, self.0)
    }

    #[inline(always)]
    pub(super) const fn columns(self) -> usize {
        self.observed() + triangular(self.0) * (1 + self.0) + tetrahedral(self.0)
    }
}

/// A parameter in each row, with its first two derivatives in the linear predictor.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(super) struct Jet {
    pub(super) value: Column,
    pub(super) first: Column,
    pub(super) second: Column,
}

impl Jet {
    pub(super) const ZERO: Self = Self {
        value: [0.0; BLOCK],
        first: [0.0; BLOCK],
        second: [0.0; BLOCK],
    };
}

/// The likelihood's terms for up to [`BLOCK`] rows, with all derivatives taken in the linear
/// predictors. Subscripts a, b and c are the parameters' places in their family.
///
/// The columns have a fixed size so that the compiler can see that they never overlap.
#[derive(Debug)]
#[repr(C, align(64))]
pub(crate) struct TermBlock {
    pub(super) eta: PerParameter<Column>,
    /// As the [`Packing`] of `width` has them.
    pub(super) terms: Vec<Aligned>,
    pub(super) jets: Vec<Jet>,
    /// How many parameters the terms are taken in.
    pub(super) width: usize,
    pub(super) len: usize,
    pub(super) jets_are_current: bool,
    /// Whether the rows differ in their locations alone.
    pub(super) others_are_uniform: bool,
    /// The rows of the whole pass, which a table would serve.
    pub(super) rows_served: usize,
    /// How many problems take turns in the rows.
    pub(super) problems: usize,
}

/// A combination of P_abc and Q_abc that an adjustment sums.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum ThirdOrder {
    /// (P_abc + Q_abc) / 2.
    MeanBias,
    /// P_abc / 3 + Q_abc / 2.
    MedianBias,
    /// Half the derivative of i_ab in η_c.
    InformationSlope,
}

impl TermBlock {
    pub(crate) fn new() -> Box<Self> {
        Self::interleaving(1)
    }

    /// For so many `problems`, whose rows take turns.
    pub(crate) fn interleaving(problems: usize) -> Box<Self> {
        Box::new(Self {
            eta: [[0.0; BLOCK]; MAX_PARAMETERS],
            terms: Vec::new(),
            jets: Vec::new(),
            width: 0,
            len: 0,
            jets_are_current: false,
            others_are_uniform: false,
            rows_served: 0,
            problems,
        })
    }

    /// Makes room for terms in this many parameters.
    #[inline(always)]
    pub(super) fn widen(&mut self, width: usize) {
        if self.width != width {
            self.width = width;
            self.terms
                .resize(Packing(width).columns(), Aligned([0.0; BLOCK]));
        }
    }

    /// Begins a block of `len` rows that stands alone. The caller then writes its linear predictors.
    #[inline(always)]
    pub(crate) fn begin(&mut self, len: usize) {
        self.begin_among(len, len);
    }

    /// Begins a block that is one part of about this many `rows`.
    #[inline(always)]
    pub(crate) fn begin_among(&mut self, len: usize, rows: usize) {
        (self.len, self.rows_served, self.jets_are_current) = (len, rows.max(len), false);
    }

    /// How many rows of the pass each of the block's stands for.
    pub(super) fn worth(&self) -> f64 {
        self.rows_served as f64 / self.len as f64
    }

    /// Each parameter in every row, or once if that is the same in all of them.
    pub(super) fn theta(jets: &[Jet], len: usize, width: usize) -> PerParameter<&[f64]> {
        std::array::from_fn(|a| match jets.get(a).map(|jet| &jet.value[..len]) {
            Some([first, rest @ ..])
                if a > 0 && (width == 1 || rest.iter().all(|it| it == first)) =>
            {
                std::slice::from_ref(first)
            }
            all => all.unwrap_or(&[f64::NAN]),
        })
    }

    #[inline(always)]
    pub(crate) fn eta(&self, a: usize) -> &[f64] {
        &self.eta[a][..self.len]
    }

    #[inline(always)]
    pub(crate) fn eta_mut(&mut self, a: usize) -> &mut [f64] {
        &mut self.eta[a][..self.len]
    }

    /// The log-likelihood, up to constants; NaN where a parameter is out of range.
    #[inline(always)]
    pub(crate) fn value(&self) -> &[f64] {
        &self.terms[Packing::VALUE].0[..self.len]
    }

    #[inline(always)]
    pub(crate) fn score(&self, a: usize) -> &[f64] {
        &self.terms[Packing::score(a)].0[..self.len]
    }

    /// The observed information.
    #[inline(always)]
    pub(crate) fn curvature(&self, a: usize, b: usize) -> &[f64] {
        &self.terms[Packing::curvature(a, b)].0[..self.len]
    }

    /// The expected information.
    #[inline(always)]
    pub(crate) fn information(&self, a: usize, b: usize) -> &[f64] {
        &self.terms[Packing(self.width).information(a, b)].0[..self.len]
    }

    /// The cross moment S_ab, after [`Likelihood::cross`](super::Likelihood::cross).
    #[inline(always)]
    pub(crate) fn cross_scores(&self, a: usize, b: usize) -> &[f64] {
        &self.terms[Packing(self.width).cross_scores(a, b)].0[..self.len]
    }

    /// The cross moment q_a, likewise.
    #[inline(always)]
    pub(crate) fn cross_ratio(&self, a: usize) -> &[f64] {
        &self.terms[Packing(self.width).cross_ratio(a)].0[..self.len]
    }

    /// Writes one of the combinations of third-order terms.
    pub(crate) fn third_order(&self, kind: ThirdOrder, [a, b, c]: [usize; 3], out: &mut [f64]) {
        let packing = Packing(self.width);
        let q = |a, b, c| &self.terms[packing.hessian_score(a, b, c)].0;
        let (p_share, first, second) = match kind {
            ThirdOrder::MeanBias => (0.5, q(a, b, c), &[0.0; BLOCK]),
            ThirdOrder::MedianBias => (1.0 / 3.0, q(a, b, c), &[0.0; BLOCK]),
            ThirdOrder::InformationSlope => (0.5, q(a, c, b), q(b, c, a)),
        };
        let p = &self.terms[packing.score_cubed(a, b, c)].0;
        vectorised(
            #[inline(always)]
            || {
                for (out, ((p, first), second)) in zip(out, zip(p, first).zip(second)) {
                    *out = p_share * p + 0.5 * (first + second);
                }
            },
        );
    }

    /// Adds `strength` × ln|η_a − `edge`| to one row's log-likelihood, and its derivatives to the
    /// score and to both informations.
    pub(crate) fn add_barrier(&mut self, a: usize, row: usize, edge: f64, strength: f64) {
        let slack = self.eta[a][row] - edge;
        let (push, stiffness) = (strength / slack, strength / (slack * slack));
        self.add_term(a, row, [strength * slack.abs().ln(), push, stiffness]);
    }

    /// Adds −`strength` × η_a²/2 likewise: the barrier for an edge that lies at infinity.
    pub(crate) fn add_tether(&mut self, a: usize, row: usize, strength: f64) {
        let push = -strength * self.eta[a][row];
        self.add_term(a, row, [0.5 * push * self.eta[a][row], push, strength]);
    }

    fn add_term(&mut self, a: usize, row: usize, [value, push, stiffness]: [f64; 3]) {
        self.terms[Packing::VALUE].0[row] += value;
        self.terms[Packing::score(a)].0[row] += push;
        self.terms[Packing::curvature(a, a)].0[row] += stiffness;
        self.terms[Packing(self.width).information(a, a)].0[row] += stiffness;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_distinct_term_has_a_column_of_its_own() {
        for packing in (1..=MAX_PARAMETERS).map(Packing) {
            let mut columns = vec![Packing::VALUE];
            for a in 0..packing.0 {
                columns.push(Packing::score(a));
                for b in 0..=a {
                    columns.extend([Packing::curvature(a, b), packing.information(b, a)]);
                    columns.extend((0..=b).map(|c| packing.score_cubed(b, a, c)));
                    columns.extend((0..packing.0).map(|c| packing.hessian_score(a, b, c)));
                }
            }
            columns.sort_unstable();
            assert_eq!(columns, Vec::from_iter(0..packing.columns()));
        }
    }
}
