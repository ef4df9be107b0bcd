//! A higher maximum of the likelihood of counts whose dispersion has covariates.
//!
//! Counts keep a finite likelihood as their dispersion vanishes, so a small group of them can have
//! one maximum with a dispersion and another without. The search takes it from one group at a time.

use faer::Row;

use super::newton::Goal;
use super::{Curvature, Solved, Stop, System, moved};
use crate::likelihood::Likelihood;
use crate::{Data, Error};

/// A position on the dispersion's axis where it hardly matters, but still has a slope.
const NEARLY_NONE: f64 = -8.0;
/// How many groups are tried. They are those whose dispersion is least certain.
const GROUPS_TRIED: usize = 4;
/// A dispersion this many standard errors above that position is not in doubt.
const BEYOND_DOUBT: f64 = 30.0;

/// Whether this is a model that the search applies to.
pub(crate) fn may_be_underdispersed(likelihood: &Likelihood, data: &Data<'_>) -> bool {
    data.z.is_some() && likelihood.family.support().is_discrete()
}

impl System<'_> {
    /// `solved`, or a higher maximum if there is one to find.
    pub(super) fn or_underdispersed(&mut self, mut solved: Solved) -> Result<Solved, Error> {
        if !may_be_underdispersed(self.likelihood, &self.data) || self.is_large() {
            return Ok(solved);
        }
        let height = |system: &Self, at: &Solved| {
            let sums = system.sums(&at.coefficients, Curvature::None, 0.0);
            sums.map(|sums| sums.value)
        };
        for row in self.least_certain_rows(&solved) {
            let Some(mut start) = self.without_dispersion(&solved, row) else {
                continue;
            };
            let (bases, to_beat) = (self.bases(), height(self, &solved)? + 1e-6 * self.unit);
            match self.climb_from(&mut start, row) {
                Ok(other) if height(self, &other)? > to_beat => solved = other,
                _ => self.restore_bases(&bases),
            }
        }
        Ok(solved)
    }

    /// The other coefficients settle first, or their first step would carry `row` back with it.
    fn climb_from(&mut self, start: &mut Vec<f64>, row: usize) -> Result<Solved, Stop> {
        let mut held = vec![0.0; self.columns(0).end];
        held.extend(self.data.matrix(1).row(row).iter());
        self.held = vec![held];
        let settled = self.ascend(start, Goal::ROUGH, &mut None);
        self.held.clear();
        settled?;
        self.attempt(None, start, None)
    }

    /// A row's dispersion covariates times their rows of the covariance's root.
    fn dispersion_spread(&self, solved: &Solved, row: usize) -> Row<f64> {
        self.data.matrix(1).row(row) * solved.root.get(self.columns(1), ..)
    }

    /// One row from each of the groups to try.
    fn least_certain_rows(&self, solved: &Solved) -> Vec<usize> {
        let variance = |row| (self.dispersion_spread(solved, row).squared_norm_l2(), row);
        let mut rows: Vec<(f64, usize)> = self.data.used_rows().map(variance).collect();
        rows.sort_by(|a, b| b.0.total_cmp(&a.0));
        rows.dedup_by(|a, b| a.0 == b.0);
        rows.iter().take(GROUPS_TRIED).map(|it| it.1).collect()
    }

    /// The nearest coefficients that give `row` nearly no dispersion, unless it has none already or
    /// clearly has some.
    fn without_dispersion(&self, solved: &Solved, row: usize) -> Option<Vec<f64>> {
        let (scale, z) = (&self.likelihood.scales[1], self.data.matrix(1));
        let own = solved.coefficients[self.columns(1)].iter();
        let eta = own.zip(z.row(row).iter()).map(|(a, b)| a * b).sum::<f64>()
            + self.data.offsets[1].map_or(0.0, |offset| offset[row]);
        let target = scale.along_axis(NEARLY_NONE);
        let spread = self.dispersion_spread(solved, row);
        let length = (scale.link.link(target) - eta) / spread.squared_norm_l2();
        let change: Vec<f64> = (&solved.root * spread.transpose())
            .iter()
            .copied()
            .collect();
        (scale.link.inverse(eta).value > target && length.abs() * spread.norm_l2() < BEYOND_DOUBT)
            .then(|| moved(&solved.coefficients, length, &change))
    }
}
