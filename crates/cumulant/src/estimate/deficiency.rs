//! The directions in which a sandwich covariance is zero by construction.

use rand::RngExt;

use crate::Error;
use crate::algebra::{Combination, Spread};
use crate::base::random::generator;

/// A variance below this share of the typical one is rounding.
pub(crate) const VANISHES: f64 = 1e-13;

/// What a sandwich that may lack full rank can say of the location's coefficients.
#[derive(Clone, Debug)]
pub(crate) struct Deficiency {
    /// The inverse of the location's own information.
    pub(crate) model: Spread,
    /// The sandwich of the location's centred scores, in units of a typical variance.
    pub(crate) robust: Spread,
}

impl Deficiency {
    /// Whether some combination of these `restrictions` on the location has no variance. A point
    /// that is ordinary under the model is then absurdly far out under the sandwich.
    pub(crate) fn hides(&self, restrictions: &[Combination]) -> Result<bool, Error> {
        let (mut rng, count) = (generator(0, 0), self.model.shared.view().ncols());
        let draws = Vec::from_iter((0..count).map(|_| rng.random_range(-1.0..1.0)));
        let (shared, own) = draws.split_at(self.model.shared.view().nrows());
        let point = self.model.realise(shared, |source| own[source]);
        let value = |it: &Combination| it.iter().map(|&(k, multiple)| multiple * point[k]).sum();
        let misses = Vec::from_iter(restrictions.iter().map(value));
        let Some(ordinary) = self.model.squared_distance(restrictions, &misses)? else {
            return Ok(false);
        };
        let robust = self.robust.squared_distance(restrictions, &misses)?;
        Ok(robust.is_none_or(|it| VANISHES * it > ordinary))
    }

    /// The coefficients that have no variance.
    pub(crate) fn hidden_columns(&self) -> Vec<usize> {
        let pairs = self.robust.variances().zip(self.model.variances());
        let hidden = pairs.enumerate().filter(|(_, it)| it.0 < VANISHES * it.1);
        hidden.map(|(k, _)| k).collect()
    }
}
