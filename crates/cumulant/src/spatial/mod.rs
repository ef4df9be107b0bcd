//! What both engines need to allow for correlated pixels.
//!
//! In each pixel the score is Lz, where LLᵀ is the information and z has unit variance under the
//! model. If z's components covary with those of the pixels nearby as C(i − j), the score of the
//! coefficients has the variance Σᵢⱼ XᵢᵀLᵢ C(i − j) LⱼᵀXⱼ, which is the filling of a sandwich.

mod correlogram;
mod lags;
mod roots;

pub use correlogram::Correlogram;
pub(crate) use correlogram::Kernel;
pub(crate) use lags::LagSums;
pub(crate) use roots::RowRoots;

use crate::likelihood::Likelihood;

/// No variance is put under this share of the model's. Estimated correlations can contradict
/// each other, and would then give a rough covariate a variance of nothing.
pub(crate) const LEAST_VARIANCE: f64 = 0.01;

/// Whether each fit estimates the strength of the noise, rather than take it from the correlogram.
pub(crate) fn scales_itself(likelihood: &Likelihood) -> bool {
    likelihood.family.is_dispersion(1) && likelihood.scale(1).is_some()
}

/// What multiplies the location's variances in a fit that [scales itself](scales_itself), and the
/// degrees of freedom. Correlated residuals keep `rows` − `fitted` of their variance, not `rows` −
/// `rank`, and have a `share` of the degrees.
pub(crate) fn small_sample_terms(share: Option<f64>, [rows, rank, fitted]: [f64; 3]) -> [f64; 2] {
    let degrees = rows - rank;
    share.map_or([1.0, degrees], |share| {
        let kept = (rows - fitted).max(LEAST_VARIANCE * degrees);
        [degrees / kept, (share * degrees).round().max(1.0)]
    })
}
