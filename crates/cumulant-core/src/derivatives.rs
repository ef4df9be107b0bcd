//! The log-likelihood of one response and its derivatives.

/// The log-likelihood of one response, with its first two derivatives in the parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Derivatives<const P: usize = 1> {
    /// The log-likelihood ℓ, up to terms that are free of the parameters.
    pub value: f64,
    /// The first derivatives ℓ_a.
    pub score: [f64; P],
    /// The second derivatives ℓ_ab: the observed information, negated.
    pub hessian: [[f64; P]; P],
}

impl<const P: usize> Derivatives<P> {
    /// From ℓ, ℓ_a and the symmetric ℓ_ab.
    #[inline(always)]
    pub fn new(value: f64, score: [f64; P], hessian: [[f64; P]; P]) -> Self {
        Self {
            value,
            score,
            hessian,
        }
    }
}

impl Derivatives<1> {
    /// From ℓ, ℓ′ and ℓ″ of a one-parameter family.
    #[inline(always)]
    pub fn scalar(value: f64, first: f64, second: f64) -> Self {
        Self::new(value, [first], [[second]])
    }
}
