//! Numbers that sum up a column, such as its mean.

use super::arithmetic::{greatest, least};

#[derive(Clone, Debug)]
pub(super) enum Summary {
    /// Without this share of the values at each end.
    Mean {
        trim: f64,
    },
    WeightedMean,
    Median,
    Variance,
    StandardDeviation,
    /// The median distance from the median, times a constant.
    MedianDeviation {
        constant: f64,
    },
    InterquartileRange,
    /// At probabilities in [0, 1].
    Quantiles(Vec<f64>),
    Minimum,
    Maximum,
    Range,
    Sum,
    Length,
}

impl Summary {
    /// Sums up the first of `arguments`. A second holds weights.
    pub(super) fn of(
        &self,
        mut arguments: Vec<Vec<f64>>,
        skips_missing: bool,
    ) -> Result<Vec<f64>, String> {
        let mut values = arguments.remove(0);
        let mut weights = arguments.pop().unwrap_or_default();
        if let Self::Length = self {
            return Ok(vec![values.len() as f64]);
        } else if matches!(self, Self::WeightedMean) && weights.len() != values.len() {
            return Err("there must be one weight for each value".to_owned());
        } else if !skips_missing && values.iter().any(|value| value.is_nan()) {
            return Err("some of these values are missing or NaN; \
                        to leave them out, add na.rm = TRUE"
                .to_owned());
        }
        let mut is_known = values.iter().map(|value| !value.is_nan());
        weights.retain(|_| is_known.next() == Some(true));
        values.retain(|value| !value.is_nan());
        if values.is_empty() {
            return Err("there are no values to sum up".to_owned());
        }

        let each = values.iter().copied();
        let extreme = |pick: fn(f64, f64) -> f64| each.clone().fold(values[0], pick);
        let variance = || {
            let center = mean(each.clone());
            sum(each.clone().map(|value| (value - center).powi(2))) / (values.len() - 1) as f64
        };
        Ok(vec![match self {
            Self::Quantiles(probabilities) => return Ok(quantiles(values, probabilities)),
            Self::Range => return Ok(vec![extreme(least), extreme(greatest)]),
            Self::Mean { trim: 0.0 } => mean(each),
            Self::Mean { trim: 0.5.. } | Self::Median => median(values),
            Self::Mean { trim } => {
                values.sort_unstable_by(f64::total_cmp);
                let cut = (values.len() as f64 * trim) as usize;
                mean(values[cut..values.len() - cut].iter().copied())
            }
            Self::WeightedMean => {
                sum(each.zip(&weights).map(|(x, w)| x * w)) / sum(weights.iter().copied())
            }
            Self::Variance => variance(),
            Self::StandardDeviation => variance().sqrt(),
            Self::MedianDeviation { constant } => {
                let center = median(values.clone());
                constant * median(each.map(|value| (value - center).abs()).collect())
            }
            Self::InterquartileRange => {
                let quartiles = quantiles(values, &[0.25, 0.75]);
                quartiles[1] - quartiles[0]
            }
            Self::Minimum => extreme(least),
            Self::Maximum => extreme(greatest),
            Self::Sum => sum(each),
            Self::Length => values.len() as f64,
        }])
    }
}

/// A sum and its rounding error. R sums in extended precision, and `x > mean(x)` shows the last bit.
fn compensated(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((0.0, 0.0), |(total, error), value| {
        let next = total + value;
        let added = next - total;
        (next, error + ((total - (next - added)) + (value - added)))
    })
}

fn sum(values: impl Iterator<Item = f64>) -> f64 {
    let (total, error) = compensated(values);
    if total.is_finite() {
        total + error
    } else {
        total
    }
}

pub(super) fn mean(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let count = values.clone().count() as f64;
    let (total, error) = compensated(values.clone());
    if !total.is_finite() {
        return sum(values.map(|value| value / count));
    }
    let rough = total / count;
    rough + (rough.mul_add(-count, total) + error) / count
}

/// The Euclidean norm, without overflow or underflow of the squares.
pub(super) fn norm(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = values
        .clone()
        .fold(f64::MIN_POSITIVE, |a, b| a.max(b.abs()));
    largest
        * values
            .map(|value| (value / largest).powi(2))
            .sum::<f64>()
            .sqrt()
}

/// The least and the greatest of the finite values, if they differ.
pub(super) fn finite_range(values: &[f64]) -> Option<[f64; 2]> {
    let finite = values.iter().copied().filter(|value| value.is_finite());
    let [low, high] = [f64::min, f64::max].map(|pick| finite.clone().fold(f64::NAN, pick));
    (low < high).then_some([low, high])
}

fn median(values: Vec<f64>) -> f64 {
    quantiles(values, &[0.5])[0]
}

/// Hyndman and Fan's type 7, which is R's default, of one or more values.
pub(super) fn quantiles(mut values: Vec<f64>, probabilities: &[f64]) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    let quantile = |probability: &f64| {
        // Counting from 1 rounds as R does, which decides the side of a break that a value is on.
        let rank = 1.0 + (values.len() - 1) as f64 * probability;
        let [below, above] = [rank.floor(), rank.ceil()].map(|rank| values[rank as usize - 1]);
        match below == above {
            true => below,
            false => (1.0 - rank.fract()) * below + rank.fract() * above,
        }
    };
    probabilities.iter().map(quantile).collect()
}
