//! The likelihood's terms in a cache-sized block of rows.

use std::iter::zip;

use cumulant_core::block::vectorised;

use crate::algebra::kernels::BLOCK;

pub(crate) type Column = [f64; BLOCK];

pub(super) const VALUE: usize = 0;
pub(super) const SCORE: [usize; 2] = [1, 3];
/// Indexed by a + b, as is `INFORMATION`.
pub(super) const CURVATURE: [usize; 3] = [2, 4, 5];
pub(super) const INFORMATION: [usize; 3] = [0, 3, 4];
/// P_abc, indexed by a + b + c.
pub(super) const SCORE_CUBED: [usize; 4] = [1, 5, 6, 7];
/// Q_abc, indexed by a + b and then c.
pub(super) const HESSIAN_SCORE: [[usize; 2]; 3] = [[2, 8], [9, 10], [11, 12]];

/// A parameter in each row, with its first two derivatives in the linear predictor.
#[derive(Clone, Debug)]
pub(super) struct Jet {
    pub(super) value: Column,
    pub(super) first: Column,
    pub(super) second: Column,
}

/// The likelihood's terms for up to [`BLOCK`] rows, with all derivatives taken in the linear
/// predictors. Subscripts a, b and c are 0 for the location and 1 for the dispersion.
///
/// The columns have a fixed size so that the compiler can see that they never overlap.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(crate) struct TermBlock {
    pub(super) eta: [Column; 2],
    /// The location's terms come first here and in `expected`.
    pub(super) observed: [Column; 6],
    pub(super) expected: [Column; 13],
    pub(super) jets: [Jet; 2],
    pub(super) len: usize,
    pub(super) jets_are_current: bool,
    pub(super) dispersion_is_uniform: bool,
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
        const JET: Jet = Jet {
            value: [0.0; BLOCK],
            first: [0.0; BLOCK],
            second: [0.0; BLOCK],
        };
        Box::new(Self {
            eta: [[0.0; BLOCK]; 2],
            observed: [[0.0; BLOCK]; 6],
            expected: [[0.0; BLOCK]; 13],
            jets: [JET; 2],
            len: 0,
            jets_are_current: false,
            dispersion_is_uniform: false,
        })
    }

    /// Begins a block of `len` rows, whose linear predictors the caller then writes.
    #[inline(always)]
    pub(crate) fn begin(&mut self, len: usize) {
        self.len = len;
        self.jets_are_current = false;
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
        &self.observed[VALUE][..self.len]
    }

    #[inline(always)]
    pub(crate) fn score(&self, a: usize) -> &[f64] {
        &self.observed[SCORE[a]][..self.len]
    }

    /// The observed information.
    #[inline(always)]
    pub(crate) fn curvature(&self, a: usize, b: usize) -> &[f64] {
        &self.observed[CURVATURE[a + b]][..self.len]
    }

    /// The expected information.
    #[inline(always)]
    pub(crate) fn information(&self, a: usize, b: usize) -> &[f64] {
        &self.expected[INFORMATION[a + b]][..self.len]
    }

    /// Writes one of the combinations of third-order terms.
    pub(crate) fn third_order(&self, kind: ThirdOrder, [a, b, c]: [usize; 3], out: &mut [f64]) {
        let q = |pair: usize, single: usize| &self.expected[HESSIAN_SCORE[pair][single]];
        let (p_share, first, second) = match kind {
            ThirdOrder::MeanBias => (0.5, q(a + b, c), &[0.0; BLOCK]),
            ThirdOrder::MedianBias => (1.0 / 3.0, q(a + b, c), &[0.0; BLOCK]),
            ThirdOrder::InformationSlope => (0.5, q(a + c, b), q(b + c, a)),
        };
        let p = &self.expected[SCORE_CUBED[a + b + c]];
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
        self.observed[VALUE][row] += value;
        self.observed[SCORE[a]][row] += push;
        self.observed[CURVATURE[2 * a]][row] += stiffness;
        self.expected[INFORMATION[2 * a]][row] += stiffness;
    }
}
