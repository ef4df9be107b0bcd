//! Numbers that sum up a column, such as its mean.

use super::pool::{Pool, Pooled};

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
        pool: &Pool<'_>,
    ) -> Pooled<Vec<f64>> {
        let mut values = arguments.remove(0);
        let mut weights = arguments.pop().unwrap_or_default();
        let mut moments = pool.moments(values.iter().copied())?;
        if let Self::Length = self {
            return Ok(vec![(moments.count + moments.missing) as f64]);
        } else if matches!(self, Self::WeightedMean) && weights.len() != values.len() {
            return Err("there must be one weight for each value".to_owned());
        } else if !skips_missing && moments.missing > 0 {
            return Err("some of these values are missing or NaN; \
                        to leave them out, add na.rm = TRUE"
                .to_owned());
        } else if moments.count == 0 {
            return Err("there are no values to sum up".to_owned());
        }
        let mut is_known = values.iter().map(|value| !value.is_nan());
        weights.retain(|_| is_known.next() == Some(true));
        values.retain(|value| !value.is_nan());
        moments.missing = 0;

        let (each, count) = (values.iter().copied(), moments.count);
        let median = |values| Pooled::Ok(pool.quantiles(values, count, &[0.5])?[0]);
        let variance = || {
            let center = pool.mean(each.clone(), &moments)?;
            let squares = pool.moments(each.clone().map(|value| (value - center).powi(2)))?;
            Pooled::Ok(squares.total() / (count - 1) as f64)
        };
        Ok(vec![match self {
            Self::Quantiles(probabilities) => return pool.quantiles(values, count, probabilities),
            Self::Range => return Ok(moments.range.to_vec()),
            Self::Mean { trim: 0.0 } => pool.mean(each, &moments)?,
            Self::Mean { trim: 0.5.. } | Self::Median => median(values)?,
            Self::Mean { .. } if !pool.is_whole() => {
                return Err(
                    "a trimmed mean needs the whole table at once; write its value".to_owned(),
                );
            }
            Self::Mean { trim } => {
                values.sort_unstable_by(f64::total_cmp);
                let cut = (count as f64 * trim) as usize;
                let inner = values[cut..count - cut].iter().copied();
                pool.mean(inner.clone(), &pool.moments(inner)?)?
            }
            Self::WeightedMean => {
                let products = pool.moments(each.zip(&weights).map(|(x, w)| x * w))?;
                products.total() / pool.moments(weights.iter().copied())?.total()
            }
            Self::Variance => variance()?,
            Self::StandardDeviation => variance()?.sqrt(),
            Self::MedianDeviation { constant } => {
                let center = median(values.clone())?;
                constant * median(each.map(|value| (value - center).abs()).collect())?
            }
            Self::InterquartileRange => {
                let quartiles = pool.quantiles(values, count, &[0.25, 0.75])?;
                quartiles[1] - quartiles[0]
            }
            Self::Minimum => moments.range[0],
            Self::Maximum => moments.range[1],
            Self::Sum => moments.total(),
            Self::Length => count as f64,
        }])
    }
}
