//! The sandwich covariances.

use faer::Mat;

use crate::Error;
use crate::algebra::kernels::add_weighted_product;
use crate::algebra::{Bordered, Flat, InverseRoot, OwnLoading, Spread, product, semidefinite_root};
use crate::estimate::{Deficiency, VANISHES};
use crate::passes::{Meat, Partial, Pass};
use crate::solver::{Sums, System};

/// A variance above this share of the typical one is more than an unfinished iteration can leave.
const CLEARLY_POSITIVE: f64 = 1e-8;

pub(super) struct Sandwich<'a> {
    pub(super) system: &'a System<'a>,
    pub(super) coefficients: &'a [f64],
    pub(super) information: &'a InverseRoot,
    pub(super) meat: Meat,
}

/// The variance of the score, in coordinates where the information is the identity.
struct Filling {
    matrix: Bordered,
    /// A root of the eliminated columns' block, which clusters can fill beyond its diagonal.
    own: Vec<OwnLoading>,
}

impl Sandwich<'_> {
    /// The covariance, given the `sums` at the estimate.
    pub(super) fn spread(
        &self,
        sums: &Sums,
        is_maximum: bool,
    ) -> Result<(Spread, Option<Deficiency>), Error> {
        let axes = &self.system.axes;
        let meat = self.filling(None)?;
        let largest = (meat.matrix.corner().diagonal().column_vector()).norm_max();
        let spread = meat.between(
            &self.information.spread(axes.rank()),
            f64::EPSILON * largest,
        );
        let spread = axes.changes(spread);

        // The root is triangular, so its leading block belongs to the location's own information.
        let own = axes.working(0).end;
        let own_meat = meat.matrix.block(0..own);
        let typical = (sums.pearson / self.system.observations).max(own_meat.corner().norm_max());
        let has_full_rank = |meat: &Bordered, floor: f64| {
            meat.eliminated() == 0 && semidefinite_root(meat, floor).view().ncols() == own
        };
        if is_maximum && has_full_rank(&own_meat, CLEARLY_POSITIVE * typical) {
            return Ok((spread, None));
        }
        drop((meat, own_meat));
        // An adjusted score leaves the plain one off zero, which would pass for variation.
        let mut centred = self.filling(Some(self.information.solve(&sums.score[..own])))?;
        centred.matrix = centred.matrix.block(0..own).scaled(typical.recip());
        (centred.own.iter_mut()).for_each(|it| it.2 /= typical.sqrt());
        let deficiency = (!has_full_rank(&centred.matrix, VANISHES)).then(|| {
            let bread = self.information.spread(own);
            Deficiency {
                robust: axes.changes(centred.between(&bread, VANISHES)),
                model: axes.changes(bread),
            }
        });
        Ok((spread, deficiency))
    }

    /// Given a working `step` of the location, it is for the scores after the step, to first order.
    fn filling(&self, step: Option<Vec<f64>>) -> Result<Filling, Error> {
        let (axes, information) = (&self.system.axes, self.information);
        let leverages =
            (self.meat == Meat::Hc3).then(|| information.variances(axes.working(0).end));
        let pass = Pass::Meat(self.meat, information.spread(axes.rank()), leverages, step);
        let answer = self.system.pass(Some(self.coefficients), pass)?;
        let reason = "a row has a leverage of one, so HC3 is undefined; use HC0";
        Error::refuse_if(answer.scalars[0] > 0.0, reason)?;
        if self.meat == Meat::Clustered {
            return self.clustered(answer);
        }
        let own = answer.matrix.leading_diagonal().enumerate();
        Ok(Filling {
            own: own.map(|(k, it)| (k, k, it.sqrt())).collect(),
            matrix: answer.matrix,
        })
    }

    fn clustered(&self, mut answer: Partial) -> Result<Filling, Error> {
        let (clusters, totals): (Vec<_>, Vec<_>) = answer.groups.into_iter().unzip();
        let (count, axes) = (totals.len(), &self.system.axes);
        Error::refuse_if(
            count < 2,
            "a clustered covariance needs at least two clusters",
        )?;
        let factor = count as f64 / (count - 1) as f64;
        let mut matrix = Bordered::zeros(axes.eliminated(), axes.rank());
        let mut own = Vec::new();
        answer.cells.sort_by_key(|it| (it.0, it.1));
        for cell in answer.cells.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (column, total) = (cell[0].0, cell.iter().map(|it| it.2).sum::<f64>());
            let cluster = clusters.partition_point(|&it| it < cell[0].1);
            let terms = matrix.column_mut(column).0.iter_mut().zip(&totals[cluster]);
            terms.for_each(|(sum, shared)| *sum += factor * total * shared);
            own.push((column, cluster, factor.sqrt() * total));
        }
        let totals = Mat::from_fn(count, matrix.corner().nrows(), |i, j| totals[i][j]);
        let (weights, corner) = (vec![factor; count], matrix.corner_mut());
        add_weighted_product(totals.as_ref(), &weights, None, corner, &mut Vec::new());
        Ok(Filling { matrix, own })
    }
}

impl Filling {
    /// The sandwich in this `bread`, less the directions whose variance is under `floor`.
    ///
    /// With a root [H; K] of the border and the corner, the meat is [H; K][H; K]ᵀ, plus the
    /// eliminated columns' own block, less the HHᵀ that stands in its place there.
    fn between(&self, bread: &Spread, floor: f64) -> Spread {
        let root = semidefinite_root(&self.matrix, floor);
        let (border, corner) = root.view().split_at_row(self.matrix.eliminated());
        let mut shared = product(corner.transpose(), bread.shared.view());
        let mut excess = Flat::default();
        if !bread.own.is_empty() {
            excess = Flat::zeros(shared.nrows(), shared.ncols());
            for &(k, _, scale) in &bread.own {
                for (i, entry) in excess.column_mut(k).iter_mut().enumerate() {
                    *entry = scale * border[(k, i)];
                    shared[(i, k)] += *entry;
                }
            }
        }
        let own = |&(k, source, it): &OwnLoading| (k, source, it * bread.own[k].2);
        Spread {
            shared: Flat::of(shared.as_ref()),
            own: self.own.iter().map(own).collect(),
            excess,
        }
    }
}
