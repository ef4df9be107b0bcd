//! Wald's statistic, from a covariance that is never formed whole.
//!
//! A combination with a source of variation to itself is *lone*, as each level of an eliminated
//! factor is. Any number of those are taken at once, by Woodbury's identity. The others are
//! whitened one by one, which avoids squaring their condition number.

use std::collections::HashMap;

use faer::{Mat, MatRef};

use super::spread::Loadings;
use super::{Bordered, Combination, InverseRoot, Spread, dot, moved, product, scaled};
use crate::Error;

/// Own loadings are rounding below the first share of the shared variance, and make a combination
/// lone above the second.
const NEGLIGIBLE: f64 = 1e-18;
const LONE: f64 = 1e-6;
/// A combination is dependent if earlier ones leave less than this share of its standard error.
const DEPENDENT: f64 = 1e-12;
/// Some variance is zero if the excess leaves less than this share of it.
const CANCELLED: f64 = 1e-10;
/// The most loadings that are whitened one by one: 800 MB.
const MAX_LOADINGS: usize = 100_000_000;

/// A combination's loadings, and its miss followed by its excess loadings.
type Row = (Loadings, Vec<f64>);

impl Spread {
    /// mᵀV⁻¹m, where V is the covariance of the `combinations` and m their `misses`. It is `None`
    /// if V is singular.
    pub(crate) fn squared_distance(
        &self,
        combinations: &[Combination],
        misses: &[f64],
    ) -> Result<Option<f64>, Error> {
        let (mut rows, mut uses) = (Vec::<Row>::new(), HashMap::<usize, usize>::new());
        for (combination, &miss) in combinations.iter().zip(misses) {
            let mut loadings = self.loadings(combination);
            let floor = NEGLIGIBLE * dot(&loadings.shared, &loadings.shared);
            loadings.own.retain(|it| it.1 * it.1 > floor);
            (loadings.own.iter()).for_each(|it| *uses.entry(it.0).or_default() += 1);
            let sides = [&[miss], &loadings.excess[..]].concat();
            rows.push((loadings, sides));
        }
        let (lone, mut others): (Vec<_>, Vec<_>) = rows.into_iter().partition(|(it, _)| {
            it.own.iter().all(|own| uses[&own.0] == 1)
                && it.own_variance() > LONE * dot(&it.shared, &it.shared)
        });

        let (shared, sides) = (self.shared.view().nrows(), 1 + self.excess.view().nrows());
        let mut total = Mat::zeros(sides, sides);
        let is_regular = (lone.is_empty() || take_lone(&lone, &mut others, &mut total).is_some())
            && take_others(others, shared, &mut total)?;
        Ok(is_regular.then(|| without_excess(total.as_ref())).flatten())
    }
}

/// Adds the lone rows' products to `total`, and makes the `others` conditional on them.
fn take_lone(lone: &[Row], others: &mut [Row], total: &mut Mat<f64>) -> Option<()> {
    let (shared, sides) = (lone[0].0.shared.len(), total.nrows());
    let scales = Vec::from_iter(lone.iter().map(|it| it.0.own_variance().sqrt().recip()));
    let white = Mat::from_fn(shared + sides, lone.len(), |i, j| {
        let (loadings, sides) = &lone[j];
        scales[j] * loadings.shared.get(i).unwrap_or_else(|| &sides[i - shared])
    });
    let mut sums = product(white.as_ref(), white.transpose());
    (0..shared).for_each(|j| sums[(j, j)] += 1.0);
    let (precision, across, _, own) = sums.split_at(shared, shared);
    let inverse = InverseRoot::new(Bordered::dense(precision))?;
    let explained = product(inverse.root.transpose(), across);
    *total += own - product(explained.transpose(), explained.as_ref());
    for (loadings, sides) in others {
        loadings.shared = inverse.whiten(&loadings.shared);
        for (j, side) in sides.iter_mut().enumerate() {
            *side -= dot(&loadings.shared, explained.col_as_slice(j));
        }
    }
    Some(())
}

/// Adds the rows' products to `total`, and returns whether they are independent.
fn take_others(rows: Vec<Row>, shared: usize, total: &mut Mat<f64>) -> Result<bool, Error> {
    let mut places = HashMap::new();
    for (source, _) in rows.iter().flat_map(|it| &it.0.own) {
        let next = shared + places.len();
        places.entry(*source).or_insert(next);
    }
    let width = shared + places.len();
    if rows.len() > width {
        return Ok(false);
    }
    let limit = MAX_LOADINGS / width.max(1);
    Error::check_limit("restrictions under this covariance", rows.len(), limit)?;
    let mut axes = Vec::<(Vec<f64>, Vec<f64>)>::new();
    for (loadings, mut sides) in rows {
        let mut axis = loadings.shared;
        axis.resize(width, 0.0);
        (loadings.own.iter()).for_each(|(source, it)| axis[places[source]] = *it);
        let original = dot(&axis, &axis).sqrt();
        for (earlier, earlier_sides) in axes.iter().chain(&axes) {
            let share = dot(&axis, earlier);
            (axis, sides) = (
                moved(&axis, -share, earlier),
                moved(&sides, -share, earlier_sides),
            );
        }
        let length = dot(&axis, &axis).sqrt();
        if length <= DEPENDENT * original {
            return Ok(false);
        }
        axes.push((
            scaled(&axis, length.recip()),
            scaled(&sides, length.recip()),
        ));
    }
    let sides = Mat::from_fn(total.nrows(), axes.len(), |i, j| axes[j].1[i]);
    *total += product(sides.as_ref(), sides.transpose());
    Ok(true)
}

/// Woodbury's identity again, given [m N]ᵀK⁻¹[m N] for V = K − NNᵀ.
fn without_excess(total: MatRef<'_, f64>) -> Option<f64> {
    let (own, _, across, excess) = total.split_at(1, 1);
    let left = Mat::<f64>::identity(excess.nrows(), excess.ncols()) - excess;
    let inverse = InverseRoot::new(Bordered::dense(left.as_ref()))?;
    let white = inverse.whiten(&Vec::from_iter(across.col(0).iter().copied()));
    (inverse.root.norm_max().powi(2) * CANCELLED < 1.0).then(|| own[(0, 0)] + dot(&white, &white))
}
