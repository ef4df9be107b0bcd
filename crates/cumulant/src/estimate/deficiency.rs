//! The directions in which a sandwich covariance is zero by construction.

use faer::{Mat, MatRef};

use crate::algebra::{InverseRoot, product, semidefinite_root};

/// A variance below this share of the typical one is rounding.
const VANISHES: f64 = 1e-13;

/// What a sandwich of less than full rank can say of the location's coefficients.
#[derive(Clone, Debug)]
pub(crate) struct Deficiency {
    /// The root of the location's inverse information, with a row for each coefficient.
    bread: Mat<f64>,
    /// The root of the meat in those coordinates, in units of a typical variance.
    meat: Mat<f64>,
}

impl Deficiency {
    /// From the bread's root and the meat itself, unless the meat has full rank.
    pub(crate) fn of(bread: MatRef<'_, f64>, meat: MatRef<'_, f64>) -> Option<Self> {
        let (bread, meat) = (bread.to_owned(), semidefinite_root(meat, VANISHES));
        (meat.ncols() < meat.nrows()).then_some(Self { bread, meat })
    }

    /// Whether some combination of these `restrictions` on the location has no variance.
    pub(crate) fn hides(&self, restrictions: MatRef<'_, f64>) -> bool {
        let (own, others) = restrictions.split_at_col(self.bread.nrows());
        let white = product(own, self.bread.as_ref());
        let gram = InverseRoot::new(product(white.as_ref(), white.transpose()).as_ref());
        let Some(gram) = gram.filter(|_| others.norm_max() == 0.0) else {
            return false;
        };
        let unit = product(gram.root.transpose(), white.as_ref());
        let spread = product(unit.as_ref(), self.meat.as_ref());
        let variance = product(spread.as_ref(), spread.transpose());
        semidefinite_root(variance.as_ref(), VANISHES).ncols() < own.nrows()
    }

    /// The coefficients that have no variance.
    pub(crate) fn hidden_columns(&self) -> Vec<usize> {
        let spread = product(self.bread.as_ref(), self.meat.as_ref());
        let is_hidden = |&k: &usize| {
            spread.row(k).squared_norm_l2() < VANISHES * self.bread.row(k).squared_norm_l2()
        };
        (0..self.bread.nrows()).filter(is_hidden).collect()
    }
}
