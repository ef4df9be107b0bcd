//! Scale families with a shape s, moved from their log-scale λ to their mean μ = exp(λ + c(s)).

use cumulant_core::{CrossMoments, Cumulants, Derivatives};

type Pair = [f64; 2];
type Square = [Pair; 2];
type Cube = [Square; 2];

/// The change of parameters from (λ, s) to (μ, s), at one point.
#[derive(Clone, Copy)]
pub(crate) struct MeanScale {
    /// ∂λ/∂μ and ∂λ/∂s.
    first: Pair,
    /// ∂²λ/∂μ² and ∂²λ/∂s². The mixed derivative is zero.
    second: Pair,
}

impl MeanScale {
    /// From μ, and c(s) with its first two derivatives.
    #[inline(always)]
    pub(crate) fn new(mean: f64, [_, slope, curvature]: [f64; 3]) -> Self {
        let inverse = 1.0 / mean;
        Self {
            first: [inverse, -slope],
            second: [-inverse * inverse, -curvature],
        }
    }

    #[inline(always)]
    pub(crate) fn derivatives(self, base: Derivatives<2>) -> Derivatives<2> {
        let mut hessian = self.square(base.hessian);
        hessian[0][0] += self.second[0] * base.score[0];
        hessian[1][1] += self.second[1] * base.score[0];
        hessian[1][0] = hessian[0][1];
        Derivatives::new(base.value, self.pair(base.score), hessian)
    }

    #[inline(always)]
    pub(crate) fn cumulants(self, base: Cumulants<2>) -> Cumulants<2> {
        let with_scale = self.pair(base.information()[0]);
        let mut q = self.cube(base.hessian_score());
        q[0][0] = combine(self.second[0], with_scale, q[0][0]);
        q[1][1] = combine(self.second[1], with_scale, q[1][1]);
        Cumulants::from_moments(
            self.square(base.information()),
            self.cube(base.score_cubed()),
            q,
        )
    }

    #[inline(always)]
    pub(crate) fn cross_moments(self, other: Self, base: CrossMoments<2>) -> CrossMoments<2> {
        let [scale, shape] = base.scores();
        CrossMoments::new(
            self.rows(other.pair(scale), other.pair(shape)),
            self.pair(base.ratio()),
        )
    }

    #[inline(always)]
    fn pair(self, [scale, shape]: Pair) -> Pair {
        [self.first[0] * scale, self.first[1] * scale + shape]
    }

    /// Transforms the first index alone.
    #[inline(always)]
    fn rows(self, scale: Pair, shape: Pair) -> Square {
        [
            [self.first[0] * scale[0], self.first[0] * scale[1]],
            combine(self.first[1], scale, shape),
        ]
    }

    #[inline(always)]
    fn square(self, [scale, shape]: Square) -> Square {
        self.rows(self.pair(scale), self.pair(shape))
    }

    #[inline(always)]
    fn cube(self, [scale, shape]: Cube) -> Cube {
        let (scale, shape) = (self.square(scale), self.square(shape));
        let (top, bottom) = (self.rows(scale[0], shape[0]), self.rows(scale[1], shape[1]));
        [[top[0], bottom[0]], [top[1], bottom[1]]]
    }
}

#[inline(always)]
fn combine(factor: f64, u: Pair, v: Pair) -> Pair {
    [factor * u[0] + v[0], factor * u[1] + v[1]]
}
