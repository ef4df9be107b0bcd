//! The negative binomial's expectations that have no closed form.

use cumulant_core::Family;
use cumulant_core::special::{exp, normal_cdf};

use super::{NegativeBinomial, dispersion_derivatives};

/// A term with this share of the largest weight adds nothing, even times a cubed score.
const NEGLIGIBLE: f64 = 1e-22;

/// Expectations of products of derivatives in the dispersion φ.
#[derive(Default)]
pub(super) struct Expectations {
    /// E\[ℓ_φ²\].
    pub information: f64,
    /// E\[ℓ_φ² ℓ_μ\], which is the information's derivative in μ.
    pub information_slope: f64,
    /// E\[ℓ_φ³\].
    pub score_cubed: f64,
    /// E\[ℓ_φφ ℓ_φ\].
    pub hessian_score: f64,
}

/// The expectations, unless the parameters are beyond what double precision resolves.
pub(super) fn at([mean, dispersion]: [f64; 2]) -> Option<Expectations> {
    let mut sums = Sums {
        mean,
        dispersion,
        totals: Expectations::default(),
    };
    let odds = dispersion * mean;
    let deviation = (mean * (1.0 + odds)).sqrt();
    if mean < 500.0 && mean + 10.0 * deviation + 50.0 * odds < 1500.0 {
        sums.add_counts(u32::MAX, |_| 1.0);
    } else if deviation > 1e-8 * mean && mean < LARGEST_MEAN {
        sums.add_counts(LAST_COUNT, |y| normal_cdf((HANDOVER - y) / HANDOVER_WIDTH));
        sums.add_integral(deviation / mean)?;
    } else {
        return None;
    }
    let mut totals = sums.totals;
    totals.information_slope /= 1.0 + odds;
    let all = totals.information + totals.information_slope + totals.score_cubed;
    (all + totals.hessian_score).is_finite().then_some(totals)
}

// A long sum is split by a smooth step. Past the step its terms are so smooth in y that their sum
// equals their integral, to within exp(−2π² width²).
const HANDOVER: f64 = 16.0;
const HANDOVER_WIDTH: f64 = 1.5;
/// Where the step has not yet begun, and where it is complete.
const FIRST_NODE: f64 = 3.0;
const LAST_COUNT: u32 = 29;
/// How far from the handover the integral's nodes begin to spread.
const EVEN_SPAN: f64 = 4.0;
/// These bound the work that a solver's wildest trial can ask for.
const LARGEST_MEAN: f64 = 1e90;
const MAX_NODES: u32 = 2000;

struct Sums {
    mean: f64,
    dispersion: f64,
    totals: Expectations,
}

impl Sums {
    fn add(&mut self, y: f64, weight: f64, (score, hessian): (f64, f64)) {
        let square = weight * score * score;
        self.totals.information += square;
        self.totals.information_slope += square * ((y - self.mean) / self.mean);
        self.totals.score_cubed += square * score;
        self.totals.hessian_score += weight * score * hessian;
    }

    /// Adds a `share` of each count up to `last`, stepping from one to the next by recurrences.
    fn add_counts(&mut self, last: u32, share: impl Fn(f64) -> f64) {
        let Self {
            mean, dispersion, ..
        } = *self;
        let shrink = 1.0 / (1.0 + dispersion * mean);
        let mut probability = exp(NegativeBinomial.log_density(0.0, [mean, dispersion]));
        let (mut score, mut hessian) = dispersion_derivatives(0.0, mean, dispersion);
        // At a tiny mean the count of two carries the sums, however small its probability.
        let mut largest = 0.0_f64;
        for y in (0..=last).map(f64::from) {
            self.add(y, probability * share(y), (score, hessian));
            if y >= 2.0 {
                largest = largest.max(probability);
                // A subnormal probability can round to itself at every step.
                if probability <= NEGLIGIBLE * largest || !probability.is_normal() {
                    return;
                }
            }
            let growth = 1.0 + dispersion * y;
            let q = 1.0 / growth;
            let rise = (y - mean) * shrink * q;
            probability *= mean * shrink * growth / (y + 1.0);
            score += rise;
            hessian -= rise * (y * q + mean * shrink);
        }
    }

    /// Adds the rest by the trapezoid rule, outwards from the bulk of the distribution. The nodes
    /// are evenly spaced across the step, and evenly in ln y far beyond it.
    fn add_integral(&mut self, relative_deviation: f64) -> Option<()> {
        let Self {
            mean, dispersion, ..
        } = *self;
        let step = (0.5 * relative_deviation).min(0.15);
        let distance = (mean.max(LAST_COUNT.into()) - HANDOVER) / EVEN_SPAN;
        let centre = distance + distance.hypot(1.0);
        let mut largest = 0.0_f64;
        for (first, stride) in [(0.0, step), (-step, -step)] {
            (0..MAX_NODES).map(f64::from).find(|&index| {
                // y is a hyperbolic sine, and its slope the cosine.
                let grown = centre * exp(first + index * stride);
                let y = HANDOVER + 0.5 * EVEN_SPAN * (grown - 1.0 / grown);
                if y < FIRST_NODE {
                    return true;
                }
                let spacing = step * 0.5 * EVEN_SPAN * (grown + 1.0 / grown);
                let mass = spacing * exp(NegativeBinomial.log_density(y, [mean, dispersion]));
                let share = normal_cdf((y - HANDOVER) / HANDOVER_WIDTH);
                self.add(y, mass * share, dispersion_derivatives(y, mean, dispersion));
                largest = largest.max(mass);
                mass <= NEGLIGIBLE * largest || mass.is_nan()
            })?;
        }
        Some(())
    }
}
