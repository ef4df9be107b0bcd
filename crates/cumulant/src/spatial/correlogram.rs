//! How the scores of neighbouring pixels covary.

use std::iter::zip;

use cumulant_core::block::vectorised;

use super::lags::{FARTHEST, Lag, LagSums, lags};
use super::scales_itself;
use crate::Error;
use crate::algebra::dot;
use crate::algebra::vector::{Vector, rows, update};
use crate::likelihood::Likelihood;

/// The longest lag that is allowed for. Those beyond it show the level that correlations fall to.
const REACH: isize = FARTHEST - 2;
/// A weaker correlation is taken as none, as is one within this many standard errors of none.
const FAINTEST: f64 = 0.02;
const SIGNIFICANCE: f64 = 4.0;
/// A patch whose covariance is this many times the median patch's lies across an edge.
const OUTLYING: f64 = 3.0;
/// In a larger rectangle, the share of the degrees of freedom that is kept no longer changes.
const LARGE_SIDE: usize = 64;

/// How the scores of neighbouring pixels covary, for [`Covariance::Spatial`](crate::Covariance)
/// and [`Windows::spatial`](crate::Windows::spatial).
///
/// It comes from the [residuals of a fit](crate::Fit::correlogram). For a scene whose ground varies,
/// fit patches of about 40 × 40 pixels and [pool](Self::pooled) them. Lags up to 8 pixels are
/// allowed for, as far as they are significant.
///
/// # Example
///
/// ```
/// use cumulant::{Covariance, Glm, families::Rayleigh, links::Log};
///
/// // Independent speckle, with every column repeated.
/// let (model, ones) = (Glm::new(Rayleigh, Log), vec![[1.0]; 64 * 64]);
/// let draws = model.fit(&ones, &vec![1.0; 64 * 64])?.simulate(1)?;
/// let image: Vec<f64> = (0..64 * 64).map(|pixel| draws[pixel / 2]).collect();
///
/// let (fit, places) = (model.fit(&ones, &image)?, Vec::from_iter(0..64 * 64));
/// let correlogram = fit.correlogram(&places, 64)?;
/// assert!((correlogram.correlation(0, 1) - 0.5).abs() < 0.05);
///
/// let spatial = Covariance::Spatial { correlogram: &correlogram, places: &places, width: 64 };
/// let ratio = fit.with_covariance(spatial)?.std_errors()[0] / fit.std_errors()[0];
/// assert!((ratio - 2.0_f64.sqrt()).abs() < 0.15);
/// # Ok::<(), cumulant::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Correlogram {
    sums: LagSums,
    /// For each estimated parameter, in units of the model's variance.
    kernels: Vec<Kernel>,
}

// Scores are clipped, so no sum is NaN.
impl Eq for Correlogram {}

#[cfg(feature = "serde")]
impl serde::Serialize for Correlogram {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.sums.serialize(to)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Correlogram {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let sums = Some(LagSums::deserialize(from)?).filter(LagSums::is_whole);
        (sums.map(Self::new)).ok_or_else(|| serde::de::Error::custom("a correlogram lacks sums"))
    }
}

/// The covariances at one of each two opposite lags, from the zero lag on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Kernel(Vec<(Lag, f64)>);

impl Correlogram {
    /// Fewer pixels than this are refused as a basis for standard errors.
    pub const LEAST_PIXELS: u64 = 400;

    pub(crate) fn new(sums: LagSums) -> Self {
        let kernels = (0..sums.components()).map(|it| Kernel::new(&sums, it));
        Self {
            kernels: kernels.collect(),
            sums,
        }
    }

    /// That of many patches under one model, less any whose covariance is over three times the
    /// median's, as it is across a coast. There is none of no patches, or of different models.
    pub fn pooled(patches: &[Self]) -> Option<Self> {
        let components = patches.first()?.sums.components();
        if patches.iter().any(|it| it.sums.components() != components) {
            return None;
        }
        let size = |patch: &Self| {
            let near = lags(0..=2).filter_map(|lag| patch.sums.mean(0, [lag]));
            near.map(f64::abs).sum::<f64>()
        };
        let mut sizes = Vec::from_iter(patches.iter().map(size));
        let (_, &mut median, _) = sizes.select_nth_unstable_by(patches.len() / 2, f64::total_cmp);
        let mut kept = patches.iter().filter(|it| size(it) <= OUTLYING * median);
        let mut sums = kept.next()?.sums.clone();
        kept.for_each(|patch| sums.add(&patch.sums));
        Some(Self::new(sums))
    }

    /// The pixels that it was measured on.
    pub fn pixels(&self) -> u64 {
        self.sums.pairs((0, 0)) as u64
    }

    /// The variance of the location's score, over that which the model gives it.
    pub fn variance(&self) -> f64 {
        self.kernels[0].variance()
    }

    /// The correlation of the location's scores in pixels that lie so many rows down and columns
    /// across from each other.
    pub fn correlation(&self, down: isize, across: isize) -> f64 {
        let lag = (down, across).max((down.saturating_neg(), across.saturating_neg()));
        let found = self.kernels[0].0.iter().find(|it| it.0 == lag);
        found.map_or(0.0, |it| it.1 / self.variance())
    }

    /// How many independent pixels would give a rectangle's level as precisely as its own do.
    pub fn independent_pixels(&self, height: usize, width: usize) -> f64 {
        let pixels = height as f64 * width as f64;
        let sum = self.kernels[0].over_pairs(height, width, |it| it) / self.variance();
        pixels * pixels / sum.max(1.0)
    }

    /// Whether correlations are still over 0.1 at the longest lag that is allowed for. Standard
    /// errors are then too small even with it.
    pub fn is_cut_short(&self) -> bool {
        lags(REACH..=REACH).any(|(down, across)| self.correlation(down, across) > 0.1)
    }

    /// The kernels for fits of `likelihood`: correlations if they scale themselves.
    pub(crate) fn kernels(&self, likelihood: &Likelihood) -> Result<Vec<Kernel>, Error> {
        let (pixels, least) = (self.pixels(), Self::LEAST_PIXELS);
        Error::refuse_if(
            pixels < least,
            format_args!(
                "{pixels} pixels are too few to measure their correlation; it takes {least}"
            ),
        )?;
        Error::refuse_if(
            self.kernels.len() != likelihood.estimated().count(),
            "the correlogram was measured under a model with other parameters",
        )?;
        let unit = |it: &Kernel| {
            if scales_itself(likelihood) {
                it.variance()
            } else {
                1.0
            }
        };
        let scaled = |it: &Kernel| {
            Kernel(
                it.0.iter()
                    .map(|&(lag, own)| (lag, own / unit(it)))
                    .collect(),
            )
        };
        Ok(self.kernels.iter().map(scaled).collect())
    }
}

impl Kernel {
    fn new(sums: &LagSums, component: usize) -> Self {
        // A fit centres its scores, and a slow trend offsets them. Either shifts all lags alike.
        let beyond = |reach: isize| {
            let level = sums
                .mean(component, lags(reach + 1..=FARTHEST))
                .unwrap_or(0.0);
            let covariance = |lag| Some((lag, sums.mean(component, [lag])? - level));
            Self(lags(0..=reach).filter_map(covariance).collect())
        };
        let widest = beyond(REACH);
        let variance = widest.variance();
        let near = widest.0.iter().filter(|it| it.0.0.max(it.0.1.abs()) <= 2);
        let redundancy = 2.0 * near.map(|it| (it.1 / variance).powi(2)).sum::<f64>() - 1.0;
        let is_clear = |&&(lag, covariance): &&(Lag, f64)| {
            let error = (redundancy / sums.pairs(lag)).sqrt();
            (covariance / variance).abs() > FAINTEST.max(SIGNIFICANCE * error)
        };
        let rings = Vec::from_iter(
            widest
                .0
                .iter()
                .filter(is_clear)
                .map(|it| it.0.0.max(it.0.1.abs())),
        );
        let kernel = beyond((1..=REACH).take_while(|ring| rings.contains(ring)).count() as isize);
        match kernel.variance() > 0.0 {
            true => kernel,
            false => Self(vec![((0, 0), 1.0)]),
        }
    }

    fn variance(&self) -> f64 {
        self.0.first().map_or(0.0, |it| it.1)
    }

    /// The sum of `term` of the covariance, over a rectangle's ordered pairs of pixels.
    fn over_pairs(&self, height: usize, width: usize, term: impl Fn(f64) -> f64) -> f64 {
        let each = self.0.iter().map(|&(lag, covariance)| {
            let rows = height.saturating_sub(lag.0 as usize) as f64;
            let pairs = rows * width.saturating_sub(lag.1.unsigned_abs()) as f64;
            pairs * term(covariance) * if lag == (0, 0) { 1.0 } else { 2.0 }
        });
        each.sum()
    }

    /// The share of a rectangle's residual degrees of freedom that correlation leaves, by
    /// Satterthwaite's rule.
    pub(crate) fn share_of_degrees(&self, height: usize, width: usize) -> f64 {
        let (height, width) = (height.min(LARGE_SIDE), width.min(LARGE_SIDE));
        let (pixels, mut half) = ((height * width) as f64, Vec::new());
        self.smooth(&vec![1.0; height * width], width, 1, &mut half);
        // A rectangle is the same turned about, which gives the other half of each pixel's lags.
        let sums =
            Vec::from_iter(zip(&half, half.iter().rev()).map(|(own, other)| 0.5 * (own + other)));
        let mean = sums.iter().sum::<f64>() / pixels;
        let squares = self.over_pairs(height, width, |it| it * it);
        let spread = squares - 2.0 * dot(&sums, &sums) / pixels + mean * mean;
        ((pixels * self.variance() - mean).powi(2) / spread / (pixels - 1.0)).min(1.0)
    }

    /// Makes `out` a field whose product with `field` is that field's variance under this kernel.
    /// Its product with another field, averaged with the converse, is their covariance. Each pixel
    /// has so many `lanes`.
    pub(crate) fn smooth(&self, field: &[f64], width: usize, lanes: usize, out: &mut Vec<f64>) {
        out.clear();
        out.resize(field.len(), 0.0);
        let line = width * lanes;
        vectorised(
            #[inline(always)]
            || {
                for (row, sums) in out.chunks_exact_mut(line).enumerate() {
                    for &(lag, covariance) in &self.0 {
                        let (start, shift) =
                            ((row + lag.0 as usize) * line, lag.1.unsigned_abs() * lanes);
                        let (Some(source), true) = (field.get(start..start + line), shift < line)
                        else {
                            continue;
                        };
                        let weight = if lag == (0, 0) {
                            covariance
                        } else {
                            2.0 * covariance
                        };
                        match lag.1 < 0 {
                            true => add_multiple(&mut sums[shift..], weight, source),
                            false => add_multiple(sums, weight, &source[shift..]),
                        }
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn add_multiple(sums: &mut [f64], weight: f64, values: &[f64]) {
    const RUN: usize = 16;
    let len = sums.len().min(values.len());
    let whole = len / RUN * RUN;
    update(&mut sums[..whole], rows(values), |sum, it: Vector<RUN>| {
        sum + it * weight
    });
    zip(&mut sums[whole..len], &values[whole..]).for_each(|(sum, it)| *sum += it * weight);
}
