//! The sandwich covariances, and the directions in which they are zero by construction.

use std::collections::BTreeMap;

use faer::{Mat, MatRef};

use super::Covariance;
use super::diagnostics::leverages;
use crate::solver::{Factor, Sums, System, add_weighted_product, product, semidefinite_root};
use crate::{Error, Fit};

/// A variance below this share of the typical one is rounding.
const VANISHES: f64 = 1e-13;
/// One above this share is more than an unfinished iteration can leave.
const CLEARLY_POSITIVE: f64 = 1e-8;

/// What a sandwich of less than full rank can say of the location's coefficients.
#[derive(Clone, Debug)]
pub(crate) struct Deficiency {
    /// The root of the location's inverse information, with a row for each coefficient.
    bread: Mat<f64>,
    /// The root of the meat in those coordinates, in units of a typical variance.
    meat: Mat<f64>,
}

impl Deficiency {
    /// Whether some combination of these `restrictions` on the location has no variance.
    pub(super) fn hides(&self, restrictions: MatRef<'_, f64>) -> bool {
        let (own, others) = restrictions.split_at_col(self.bread.nrows());
        let white = product(own, self.bread.as_ref());
        let gram = Factor::new(product(white.as_ref(), white.transpose()).as_ref());
        let Some(gram) = gram.filter(|_| others.norm_max() == 0.0) else {
            return false;
        };
        let unit = product(gram.root.transpose(), white.as_ref());
        let spread = product(unit.as_ref(), self.meat.as_ref());
        let variance = product(spread.as_ref(), spread.transpose());
        semidefinite_root(variance.as_ref(), VANISHES).ncols() < own.nrows()
    }

    /// The coefficients that have no variance.
    pub(super) fn hidden_columns(&self) -> Vec<usize> {
        let spread = product(self.bread.as_ref(), self.meat.as_ref());
        let is_hidden = |&k: &usize| {
            spread.row(k).squared_norm_l2() < VANISHES * self.bread.row(k).squared_norm_l2()
        };
        (0..self.bread.nrows()).filter(is_hidden).collect()
    }
}

pub(super) struct Sandwich<'a> {
    pub(super) fit: &'a Fit<'a>,
    pub(super) system: &'a System<'a>,
    pub(super) information: &'a Factor,
    pub(super) kind: Covariance<'a>,
}

impl Sandwich<'_> {
    /// The covariance's root, given the `sums` at the estimate.
    pub(super) fn root(&self, sums: &Sums) -> Result<(Mat<f64>, Option<Deficiency>), Error> {
        let (bread, meat) = (
            self.system.changes(&self.information.root),
            self.meat(None)?,
        );
        let largest = meat.diagonal().column_vector().norm_max();
        let meat_root = semidefinite_root(meat.as_ref(), f64::EPSILON * largest);
        let root = product(bread.as_ref(), meat_root.as_ref());

        // The root is triangular, so its leading block belongs to the location's own information.
        let (own, estimate) = (self.system.working(0), &self.fit.estimate);
        let own_meat = meat.get(own.clone(), own.clone());
        let typical = (sums.pearson / estimate.observations).max(own_meat.norm_max());
        let rank = semidefinite_root(own_meat, CLEARLY_POSITIVE * typical).ncols();
        if estimate.is_maximum && rank == own.len() {
            return Ok((root, None));
        }
        // An adjusted score leaves the plain one off zero, which would pass for variation.
        let own_root = self.information.root.get(own.clone(), own.clone());
        let score = MatRef::from_column_major_slice(&sums.score[own.clone()], own.len(), 1);
        let step = product(own_root, product(own_root.transpose(), score).as_ref());
        let centred = self.meat(Some(step.col_as_slice(0)))?;
        let centred = centred.get(own.clone(), own.clone()) * faer::Scale(typical.recip());
        let meat = semidefinite_root(centred.as_ref(), VANISHES);
        let bread = bread.get(self.system.columns(0), own.clone()).to_owned();
        let is_deficient = meat.ncols() < own.len();
        Ok((root, is_deficient.then_some(Deficiency { bread, meat })))
    }

    /// The variance of the score, in coordinates where the information is the identity. Given a
    /// working `step` of the location, it is that of the scores after the step, to first order.
    fn meat(&self, step: Option<&[f64]>) -> Result<Mat<f64>, Error> {
        let (system, information, covariance) = (self.system, self.information, self.kind);
        let (rank, data) = (system.rank(), &self.fit.data);
        if let Covariance::Clustered(clusters) = covariance {
            Error::check_size("cluster labels", data.rows(), clusters.len())?;
        }
        let (mut meat, mut totals) = (Mat::zeros(rank, rank), BTreeMap::<usize, Vec<f64>>::new());
        system.serial_pass(Some(&self.fit.estimate.coefficients), &mut |rows| {
            rows.observe();
            let mut own = [0, 1].map(|a| rows.block.score(a).to_vec());
            if let Some(step) = step {
                rows.expect()?;
                let step = MatRef::from_column_major_slice(step, step.len(), 1);
                let shifts = product(rows.x[0], step);
                for (i, score) in own[0].iter_mut().enumerate() {
                    *score -= rows.block.information(0, 0)[i] * shifts[(i, 0)];
                }
            }
            let mut scores = Mat::<f64>::zeros(rows.len(), rank);
            for (a, own) in own.iter().enumerate().take(system.likelihood.predictors()) {
                let white = product(rows.x[a], information.root.get(system.working(a), ..));
                scores += Mat::from_fn(rows.len(), rank, |i, j| white[(i, j)] * own[i]);
            }
            let leverages = match covariance {
                Covariance::Hc3 => leverages(system, information, rows)?,
                _ => vec![0.0; rows.len()],
            };
            let mut weights = vec![0.0; rows.len()];
            for i in rows.used() {
                let row = rows.range.start + i;
                if let Covariance::Clustered(clusters) = covariance {
                    let total = totals
                        .entry(clusters[row])
                        .or_insert_with(|| vec![0.0; rank]);
                    total
                        .iter_mut()
                        .zip(scores.row(i).iter())
                        .for_each(|(total, score)| *total += score);
                    continue;
                } else if leverages[i] > 1.0 - 1e-10 {
                    return Err(Error::invalid_request(
                        "a row has a leverage of one, so HC3 is undefined; use HC0",
                    ));
                }
                // A row's score is the sum over its repeats.
                weights[i] = (data.count(row) * (1.0 - leverages[i]).powi(2)).recip();
            }
            add_weighted_product(scores.as_ref(), &weights, None, meat.as_mut(), rows.spare);
            Ok(())
        })?;

        if let Covariance::Clustered(_) = covariance {
            let totals: Vec<_> = totals.into_values().collect();
            if totals.len() < 2 {
                return Err(Error::invalid_request(
                    "a clustered covariance needs at least two clusters",
                ));
            }
            let weights = vec![totals.len() as f64 / (totals.len() - 1) as f64; totals.len()];
            let totals = Mat::from_fn(totals.len(), rank, |group, j| totals[group][j]);
            add_weighted_product(
                totals.as_ref(),
                &weights,
                None,
                meat.as_mut(),
                &mut Vec::new(),
            );
        }
        Ok(meat)
    }
}
