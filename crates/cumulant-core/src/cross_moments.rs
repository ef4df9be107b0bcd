//! Expected products of the log-likelihood's derivatives at two points.

/// What Skovgaard's r* needs of one response's log-likelihood ℓ, at the parameters θ and at
/// other ones θ′. Both expectations are under θ.
///
/// | Moment | Is |
/// |---|---|
/// | [`scores`](Self::scores) | S_ab = E\[ℓ_a(θ) ℓ_b(θ′)\] |
/// | [`ratio`](Self::ratio) | q_a = E\[ℓ_a(θ) (ℓ(θ) − ℓ(θ′))\] |
///
/// At θ′ = θ, S is the information and q is zero.
///
/// # Example
///
/// ```
/// use cumulant_core::CrossMoments;
///
/// // Poisson, whose score is y/μ − 1.
/// let (mean, other) = (3.0_f64, 2.0);
/// let moments = CrossMoments::scalar(1.0 / other, (mean / other).ln());
/// assert_eq!(moments.scores(), [[0.5]]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CrossMoments<const P: usize = 1> {
    scores: [[f64; P]; P],
    ratio: [f64; P],
}

impl<const P: usize> CrossMoments<P> {
    /// From S_ab, indexed `[a][b]`, and q_a.
    #[inline(always)]
    pub fn new(scores: [[f64; P]; P], ratio: [f64; P]) -> Self {
        Self { scores, ratio }
    }

    /// S_ab, the covariance of the scores at the two points.
    #[inline(always)]
    pub fn scores(&self) -> [[f64; P]; P] {
        self.scores
    }

    /// q_a, the covariance of the score with the logarithm of the likelihood ratio.
    #[inline(always)]
    pub fn ratio(&self) -> [f64; P] {
        self.ratio
    }
}

impl CrossMoments<1> {
    /// From S and q, for a one-parameter family.
    #[inline(always)]
    pub fn scalar(scores: f64, ratio: f64) -> Self {
        Self::new([[scores]], [ratio])
    }
}
