//! The sandwich covariances.

use faer::Mat;

use crate::Error;
use crate::algebra::kernels::add_weighted_product;
use crate::algebra::{Flat, InverseRoot, product, semidefinite_root, times};
use crate::estimate::Deficiency;
use crate::passes::{Meat, Pass};
use crate::solver::{Sums, System};

/// A variance above this share of the typical one is more than an unfinished iteration can leave.
const CLEARLY_POSITIVE: f64 = 1e-8;

pub(super) struct Sandwich<'a> {
    pub(super) system: &'a System<'a>,
    pub(super) coefficients: &'a [f64],
    pub(super) information: &'a InverseRoot,
    pub(super) meat: Meat,
}

impl Sandwich<'_> {
    /// The covariance's root, given the `sums` at the estimate.
    pub(super) fn root(
        &self,
        sums: &Sums,
        is_maximum: bool,
    ) -> Result<(Mat<f64>, Option<Deficiency>), Error> {
        let axes = &self.system.axes;
        let (bread, meat) = (axes.changes(&self.information.root), self.meat(None)?);
        let largest = meat.view().diagonal().column_vector().norm_max();
        let meat_root = semidefinite_root(meat.view(), f64::EPSILON * largest);
        let root = product(bread.as_ref(), meat_root.as_ref());

        // The root is triangular, so its leading block belongs to the location's own information.
        let own = axes.working(0).end;
        let own_meat = meat.view().get(..own, ..own);
        let typical = (sums.pearson / self.system.observations).max(own_meat.norm_max());
        if is_maximum && semidefinite_root(own_meat, CLEARLY_POSITIVE * typical).ncols() == own {
            return Ok((root, None));
        }
        // An adjusted score leaves the plain one off zero, which would pass for variation.
        let white = self.information.whiten(&sums.score[..own]);
        let centred = self.meat(Some(times(self.information.root.get(..own, ..own), &white)))?;
        let centred = centred.view().get(..own, ..own) * faer::Scale(typical.recip());
        let deficiency = Deficiency::of(bread.get(axes.columns(0), ..own), centred.as_ref());
        Ok((root, deficiency))
    }

    /// The variance of the score, in coordinates where the information is the identity. Given a
    /// working `step` of the location, it is that of the scores after the step, to first order.
    fn meat(&self, step: Option<Vec<f64>>) -> Result<Flat, Error> {
        let pass = Pass::Meat(self.meat, Flat::of(self.information.root.as_ref()), step);
        let answer = self.system.pass(Some(self.coefficients), pass)?;
        let reason = "a row has a leverage of one, so HC3 is undefined; use HC0";
        Error::refuse_if(answer.scalars[0] > 0.0, reason)?;
        if self.meat != Meat::Clustered {
            return Ok(answer.matrix);
        }
        let totals: Vec<_> = answer.groups.into_values().collect();
        let (count, rank) = (totals.len(), self.system.axes.rank());
        Error::refuse_if(
            count < 2,
            "a clustered covariance needs at least two clusters",
        )?;
        let weights = vec![count as f64 / (count - 1) as f64; count];
        let totals = Mat::from_fn(count, rank, |i, j| totals[i][j]);
        let mut meat = Flat::zeros(rank);
        add_weighted_product(
            totals.as_ref(),
            &weights,
            None,
            meat.view_mut(),
            &mut Vec::new(),
        );
        Ok(meat)
    }
}
