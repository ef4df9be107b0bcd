//! Products of standardised scores, summed for each lag.

use std::iter::zip;
use std::ops::RangeInclusive;

use cumulant_core::block::vectorised;

use crate::algebra::add_into;
use crate::algebra::kernels::sum_of;
use crate::algebra::vector::dot;

/// The longest lag that is measured, in rows and in columns.
pub(super) const FARTHEST: isize = 10;
const SPAN: usize = 2 * FARTHEST as usize + 1;
const COUNT: usize = (FARTHEST as usize + 1) * SPAN;

/// Rows down, and columns across.
pub(super) type Lag = (isize, isize);

/// One of each two opposite lags, whose longer side is in `rings`.
pub(super) fn lags(rings: RangeInclusive<isize>) -> impl Iterator<Item = Lag> + Clone {
    let all =
        (0..=FARTHEST).flat_map(|down| (-FARTHEST..=FARTHEST).map(move |across| (down, across)));
    all.filter(move |&lag| lag >= (0, 0) && rings.contains(&lag.0.max(lag.1.abs())))
}

fn index((down, across): Lag) -> usize {
    down as usize * SPAN + (across + FARTHEST) as usize
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct LagSums {
    pairs: Vec<f64>,
    /// For each estimated parameter's component of the score.
    products: Vec<Vec<f64>>,
}

impl LagSums {
    /// `presence` is one where a pixel is used. Where it is zero, so are the `components`.
    pub(crate) fn new(presence: &[f64], components: &[Vec<f64>], width: usize) -> Self {
        let height = presence.len() / width;
        let whole = |(down, across): Lag| {
            let rows = height.saturating_sub(down as usize);
            (rows * width.saturating_sub(across.unsigned_abs())) as f64
        };
        let mut pairs = vec![0.0; COUNT];
        match presence.contains(&0.0) {
            true => pairs = products(presence, width),
            false => lags(0..=FARTHEST).for_each(|lag| pairs[index(lag)] = whole(lag)),
        }
        let products = components.iter().map(|it| products(it, width)).collect();
        Self { pairs, products }
    }

    pub(super) fn add(&mut self, other: &Self) {
        add_into(&mut self.pairs, &other.pairs);
        zip(&mut self.products, &other.products).for_each(|(own, other)| add_into(own, other));
    }

    /// Whether sums that came from elsewhere have a component, and a number for each lag.
    #[cfg(feature = "serde")]
    pub(super) fn is_whole(&self) -> bool {
        let is_whole = |sums: &Vec<f64>| sums.len() == COUNT && !sums.iter().any(|it| it.is_nan());
        !self.products.is_empty() && self.products.iter().chain([&self.pairs]).all(is_whole)
    }

    pub(super) fn components(&self) -> usize {
        self.products.len()
    }

    pub(super) fn pairs(&self, lag: Lag) -> f64 {
        self.pairs[index(lag)]
    }

    /// A component's mean product over these lags, unless no pair has one of them.
    pub(super) fn mean(
        &self,
        component: usize,
        lags: impl IntoIterator<Item = Lag>,
    ) -> Option<f64> {
        let (mut sum, mut pairs) = (0.0, 0.0);
        for lag in lags {
            (sum, pairs) = (
                sum + self.products[component][index(lag)],
                pairs + self.pairs(lag),
            );
        }
        (pairs > 0.0).then(|| sum / pairs)
    }
}

fn products(field: &[f64], width: usize) -> Vec<f64> {
    // With a gap after each row, a lag is one shift of the whole.
    let (stride, mut sums) = (width + FARTHEST as usize, vec![0.0; COUNT]);
    let mut padded = vec![0.0; field.len() / width * stride];
    zip(padded.chunks_exact_mut(stride), field.chunks_exact(width))
        .for_each(|(line, row)| line[..width].copy_from_slice(row));
    for lag in lags(0..=FARTHEST) {
        let shifted = padded.get((lag.0 * stride as isize + lag.1) as usize..);
        let (shifted, own) = (shifted.unwrap_or_default(), &padded[..]);
        let own = &own[..shifted.len()];
        sums[index(lag)] = vectorised(
            #[inline(always)]
            || inner(own, shifted),
        );
    }
    sums
}

#[inline(always)]
fn inner(left: &[f64], right: &[f64]) -> f64 {
    const RUN: usize = 32;
    let (whole, rest) = left.split_at(left.len() / RUN * RUN);
    let rest = sum_of(rest.len(), |i| rest[i] * right[whole.len() + i]);
    dot::<RUN>(whole, right, None).0.iter().sum::<f64>() + rest
}
