//! Whether the speckle is as strong as a model takes it to be.

mod sample;

use cumulant::special::gamma_p;
use cumulant::{Glm, ResidualKind};

pub(crate) use self::sample::Sample;

/// The least ratio that matters. The correlation between neighbouring pixels alone makes a
/// single-look image seem to have more than one look.
const CLEAR_RATIO: f64 = 1.5;
const SIGNIFICANCE: f64 = 1e-3;
/// The share of the degrees of freedom that a median keeps.
const MEDIAN_EFFICIENCY: f64 = std::f64::consts::FRAC_2_PI;

/// The spread of the response, against the spread that a model with no free dispersion assumes.
///
/// A constant is fitted to each of up to 256 windows of 7 × 7 pixels, spread evenly over the image.
/// The variance of a window's quantile residuals is 1 under the model, and close to 1/L when an
/// image of L looks is taken for a single look. The check is the median of those variances.
///
/// Covariates are left out, because one that shares the response's speckle, as in a coherent pair,
/// would make a single look seem like several.
///
/// It comes from [`MapReport::looks`](crate::MapReport::looks) or
/// [`Scene::looks`](crate::Scene::looks).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LooksCheck {
    variance: f64,
    degrees: f64,
}

impl LooksCheck {
    /// About how many times the model's looks the response has: under Rayleigh's, its looks.
    ///
    /// Texture adds to the spread, so this is too low unless the ground is uniform.
    pub fn relative_looks(&self) -> f64 {
        self.variance.recip()
    }

    /// Whether the response clearly has more looks than the model, whose standard errors are then
    /// too large: at least 1.5 times as many, and by more than chance (p < 0.001).
    pub fn has_more_looks(&self) -> bool {
        let half = self.degrees / 2.0;
        self.relative_looks() >= CLEAR_RATIO && gamma_p(half, self.variance * half) < SIGNIFICANCE
    }

    fn of_window(model: &Glm, responses: &[f64]) -> Option<Self> {
        let ones = vec![[1.0]; responses.len()];
        let fit = model.fit(&ones, responses).ok()?;
        if !fit.dispersion_coefficients().is_empty() {
            return None;
        }
        let residuals = fit.residuals(ResidualKind::Quantile { seed: 0 }).ok()?;
        let degrees = fit.residual_df() as f64;
        // A model of the wrong spread also shifts its residuals, so they are centred.
        let centre = residuals.iter().sum::<f64>() / residuals.len() as f64;
        let squares: f64 = residuals.iter().map(|r| (r - centre).powi(2)).sum();
        let variance = squares / degrees;
        (variance > 0.0).then_some(Self { variance, degrees })
    }

    /// The median, which a few edges and bright targets do not move.
    fn typical(checks: &mut [Self]) -> Option<Self> {
        checks.sort_unstable_by(|a, b| a.variance.total_cmp(&b.variance));
        let degrees: f64 = checks.iter().map(|check| check.degrees).sum();
        checks.get(checks.len() / 2).map(|median| Self {
            variance: median.variance,
            degrees: degrees * MEDIAN_EFFICIENCY,
        })
    }
}
