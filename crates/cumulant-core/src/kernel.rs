//! A log-density that takes many rows at a time.

/// The value, the score and the distinct second derivatives, for four parameters.
pub const MAX_TERMS: usize = score_term(4);

/// What an interpreted family offers, since it is slow one row at a time. Such a family has no
/// closed forms.
///
/// A parameter that is given as one value has it in every row.
pub trait Kernel: Send + Sync {
    /// Writes the log-density of each of `y`.
    fn log_densities(&self, y: &[f64], theta: &[&[f64]], out: &mut [f64]);

    /// Writes the log-likelihood, up to constants, and then each [`score_term`] and [`second_term`]:
    /// of the location alone if `out` has three columns, and otherwise of all the parameters.
    fn derivatives(&self, y: &[f64], theta: &[&[f64]], out: &mut [&mut [f64]]);
}

/// Each parameter's score comes just before its second derivatives with those up to it.
#[inline(always)]
pub const fn score_term(a: usize) -> usize {
    (a + 1) * (a + 2) / 2
}

/// The place of the second derivative in `a` and `b`.
#[inline(always)]
pub fn second_term(a: usize, b: usize) -> usize {
    score_term(a.max(b)) + 1 + a.min(b)
}
