//! A covariance that is never formed whole.

use std::collections::HashMap;
use std::iter::zip;

use faer::Mat;

use super::{Flat, add_into, dot, product, times};

/// Some positions, each with its multiple.
pub(crate) type Combination = Vec<(usize, f64)>;

/// A coefficient, a source of variation that few others share, and its loading on that.
pub(crate) type OwnLoading = (usize, usize, f64);

/// The covariance PᵀP + OᵀO − NᵀN, where each matrix has a column of *loadings* for each
/// coefficient. Unless a factor was eliminated there is only P, which is then a root.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Spread {
    /// P, with a row for each column that was not eliminated at most.
    pub(crate) shared: Flat,
    /// O, which is sparse, in the order of the coefficients.
    pub(crate) own: Vec<OwnLoading>,
    /// N: what a sandwich's P and O both count.
    pub(crate) excess: Flat,
}

/// The loadings of a combination of the coefficients.
#[derive(Debug)]
pub(crate) struct Loadings {
    pub(super) shared: Vec<f64>,
    pub(super) own: Combination,
    pub(super) excess: Vec<f64>,
}

impl Loadings {
    pub(super) fn own_variance(&self) -> f64 {
        self.own.iter().map(|it| it.1 * it.1).sum()
    }

    pub(crate) fn variance(&self) -> f64 {
        let gross = dot(&self.shared, &self.shared) + self.own_variance();
        net(gross, &self.excess)
    }
}

/// Rounding must not take a variance below zero, and a NaN must stay one.
fn net(gross: f64, excess: &[f64]) -> f64 {
    (gross - dot(excess, excess)).clamp(0.0, f64::INFINITY)
}

/// The same sum, with each position once and in order.
pub(crate) fn merged(mut terms: Combination) -> Combination {
    terms.sort_by_key(|it| it.0);
    let runs = terms.chunk_by(|a, b| a.0 == b.0);
    runs.map(|run| (run[0].0, run.iter().map(|it| it.1).sum()))
        .collect()
}

impl Spread {
    pub(crate) fn new(shared: Flat) -> Self {
        Self {
            shared,
            ..Self::default()
        }
    }

    pub(crate) fn with_own(self, mut own: Vec<OwnLoading>) -> Self {
        own.sort_by_key(|it| (it.0, it.1));
        Self { own, ..self }
    }

    /// The covariance of `count` coefficients that is `value` throughout, for zero or NaN.
    pub(crate) fn filled(count: usize, value: f64) -> Self {
        let mut shared = Flat::zeros(1, count);
        shared.entries.fill(value);
        Self::new(shared)
    }

    fn count(&self) -> usize {
        self.shared.view().ncols()
    }

    pub(crate) fn own_of(&self, k: usize) -> &[OwnLoading] {
        let rest = &self.own[self.own.partition_point(|it| it.0 < k)..];
        &rest[..rest.iter().take_while(|it| it.0 == k).count()]
    }

    /// Each coefficient's.
    pub(crate) fn variances(&self) -> impl Iterator<Item = f64> {
        let mut own = self.own.iter().peekable();
        (0..self.count()).map(move |k| {
            let mut gross = dot(self.shared.column(k), self.shared.column(k));
            while let Some((.., loading)) = own.next_if(|it| it.0 == k) {
                gross += loading * loading;
            }
            net(gross, self.excess.column(k))
        })
    }

    pub(crate) fn std_errors(&self) -> Vec<f64> {
        self.variances().map(f64::sqrt).collect()
    }

    pub(crate) fn loadings(&self, combination: &[(usize, f64)]) -> Loadings {
        let along = |matrix: &Flat| {
            let mut sum = vec![0.0; matrix.view().nrows()];
            for &(k, multiple) in combination {
                zip(&mut sum, matrix.column(k)).for_each(|(sum, it)| *sum += multiple * it);
            }
            sum
        };
        let own = |&(k, multiple): &(usize, f64)| {
            (self.own_of(k).iter()).map(move |&(_, source, it)| (source, multiple * it))
        };
        Loadings {
            shared: along(&self.shared),
            own: merged(combination.iter().flat_map(own).collect()),
            excess: along(&self.excess),
        }
    }

    /// The covariance of each coefficient with a combination of them.
    pub(crate) fn covariances(&self, combination: &[(usize, f64)]) -> Vec<f64> {
        let loadings = self.loadings(combination);
        let mut out = self.realise(&loadings.shared, |source| {
            let found = loadings.own.binary_search_by_key(&source, |it| it.0);
            found.map_or(0.0, |at| loadings.own[at].1)
        });
        let excess = times(self.excess.view().transpose(), &loadings.excess);
        add_into(&mut out, &super::scaled(&excess, -1.0));
        out
    }

    /// The coefficients that these values of the shared and the own sources give.
    pub(crate) fn realise(&self, shared: &[f64], own: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut out = times(self.shared.view().transpose(), shared);
        for &(k, source, loading) in &self.own {
            out[k] += loading * own(source);
        }
        out
    }

    /// The covariance of these coefficients.
    pub(crate) fn among(&self, coefficients: &[usize]) -> Mat<f64> {
        let square = |matrix: &Flat| {
            let (height, count) = (matrix.view().nrows(), coefficients.len());
            let chosen = Mat::from_fn(height, count, |i, j| matrix.column(coefficients[j])[i]);
            product(chosen.transpose(), chosen.as_ref())
        };
        let mut out = square(&self.shared);
        if !self.excess.entries.is_empty() {
            out -= square(&self.excess);
        }
        let mut loaded = HashMap::<usize, Combination>::new();
        for (i, &k) in coefficients.iter().enumerate() {
            for &(_, source, loading) in self.own_of(k) {
                let earlier = loaded.entry(source).or_default();
                for &(j, other) in &*earlier {
                    out[(i, j)] += loading * other;
                    out[(j, i)] += loading * other;
                }
                out[(i, i)] += loading * loading;
                earlier.push((i, loading));
            }
        }
        out
    }

    /// Multiplies each coefficient by its `factor`.
    pub(crate) fn scale(&mut self, factor: impl Fn(usize) -> f64) {
        for k in 0..self.count() {
            let (shared, excess) = (self.shared.column_mut(k), self.excess.column_mut(k));
            let factor = factor(k);
            shared.iter_mut().chain(excess).for_each(|it| *it *= factor);
        }
        (self.own.iter_mut()).for_each(|(k, _, loading)| *loading *= factor(*k));
    }
}
