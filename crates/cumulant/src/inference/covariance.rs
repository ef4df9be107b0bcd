//! Covariances that do not take the model's word for the variance.

use std::collections::BTreeMap;

use faer::Mat;

use super::diagnostics::leverages;
use crate::fit::uses_pearson;
use crate::solver::{Factor, System, add_weighted_product, product, semidefinite_root};
use crate::{Error, Fit};

/// A way to estimate the covariance of the coefficients.
///
/// The sandwich estimates agree with R's sandwich package, and their tests are z and χ².
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Covariance<'a> {
    /// The inverse of the expected information, which a fit begins with.
    #[default]
    Model,
    /// The model's, scaled by Pearson's dispersion, with t and F tests: R's quasi-Poisson and
    /// quasi-binomial.
    Pearson,
    /// The sandwich, which holds if the variance is wrong.
    Hc0,
    /// The sandwich with each score divided by one less its leverage, for small samples.
    Hc3,
    /// The sandwich over the sums of G groups, times G/(G − 1). It takes each row's group.
    Clustered(&'a [usize]),
}

impl Fit<'_> {
    /// The same estimate with another covariance, which its standard errors, Wald tests, intervals
    /// and predictions then use.
    ///
    /// # Example
    ///
    /// ```
    /// use cumulant::{Covariance, Glm, families::Poisson, links::Log};
    ///
    /// let fit = Glm::new(Poisson, Log).fit(&[[1.0]; 4], &[0.0, 1.0, 9.0, 14.0])?;
    /// let quasi = fit.with_covariance(Covariance::Pearson)?;
    /// assert!(quasi.std_errors()[0] > 2.0 * fit.std_errors()[0]);
    /// # Ok::<(), cumulant::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there are fewer than two clusters, or not one for each row; for HC3, if a row has a
    /// leverage of one; for Pearson's, if the family estimates a dispersion of another kind; and if
    /// no residual variation is left.
    pub fn with_covariance(&self, covariance: Covariance<'_>) -> Result<Self, Error> {
        if covariance == Covariance::Model && self.estimate.is_perfect() {
            return Ok(self.clone());
        }
        let mut system = self.system("another covariance")?;
        if covariance != Covariance::Model && self.estimate.residual_degrees() <= 0.0 {
            return Err(Error::invalid_request(
                "there are as many coefficients as rows, which leaves no variation for another covariance",
            ));
        }
        let (sums, information) = system.information_at(&self.estimate.coefficients)?;
        let mut root = system.changes(&information.root);
        let is_robust = !matches!(covariance, Covariance::Model | Covariance::Pearson);
        if is_robust {
            root = product(
                root.as_ref(),
                semidefinite_root(self.meat(&system, &information, covariance)?.as_ref()).as_ref(),
            );
        }

        let (likelihood, varies) = (self.likelihood(), self.data.z.is_some());
        let mut fit = self.clone();
        let estimate = fit.estimate.to_mut();
        (estimate.dispersion, estimate.t_degrees, estimate.is_robust) =
            (estimate.fitted_dispersion, None, is_robust);
        if covariance == Covariance::Pearson
            && likelihood.predictors() == 2
            && !uses_pearson(likelihood, varies, true)
        {
            return Err(Error::invalid_request(
                "this model estimates a dispersion of its own, so Pearson's does not apply; use a sandwich",
            ));
        }
        estimate.set_root(&root);
        if covariance == Covariance::Pearson
            || uses_pearson(likelihood, varies, estimate.is_maximum)
        {
            estimate.apply_pearson(self.locations(), sums.pearson);
        }
        if is_robust {
            estimate.set_root(&root);
            estimate.t_degrees = None;
        }
        estimate.update_errors();
        Ok(fit)
    }

    /// The variance of the score, in coordinates where the information is the identity.
    fn meat(
        &self,
        system: &System<'_>,
        information: &Factor,
        covariance: Covariance<'_>,
    ) -> Result<Mat<f64>, Error> {
        let (rank, data) = (system.rank(), &self.data);
        if let Covariance::Clustered(clusters) = covariance {
            Error::check_size("cluster labels", data.rows(), clusters.len())?;
        }
        let (mut meat, mut totals) = (Mat::zeros(rank, rank), BTreeMap::<usize, Vec<f64>>::new());
        system.serial_pass(Some(&self.estimate.coefficients), &mut |rows| {
            rows.observe();
            let mut scores = Mat::<f64>::zeros(rows.len(), rank);
            for a in 0..system.likelihood.predictors() {
                let white = product(rows.x[a], information.root.get(system.working(a), ..));
                scores += Mat::from_fn(rows.len(), rank, |i, j| {
                    white[(i, j)] * rows.block.score(a)[i]
                });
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
