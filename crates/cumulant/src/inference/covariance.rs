//! Covariances that do not take the model's word for the variance.

use super::sandwich::Sandwich;
use crate::algebra::Spread;
use crate::base::error::listed;
use crate::passes::Meat;
use crate::rules::uses_pearson;
use crate::{Correlogram, Error, Fit, Warning};

/// A way to estimate the covariance of the coefficients.
///
/// HC0, HC3 and clusters agree with R's sandwich package, and their tests are z and χ².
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
    /// The sandwich for pixels that covary with their neighbours, with t and F tests.
    ///
    /// A model with no free dispersion also takes the strength of the noise from the correlogram.
    Spatial {
        /// How they covary, as measured under this model.
        correlogram: &'a Correlogram,
        /// Each row's pixel, counted row by row.
        places: &'a [usize],
        /// The image's width.
        width: usize,
    },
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
    /// no residual variation is left, as when each cluster has a coefficient of its own. If that is
    /// so of only some coefficients, their standard errors are NaN, with a warning. A spatial
    /// one needs what a [correlogram](Self::correlogram) does, and takes up to 256 coefficients.
    pub fn with_covariance(&self, covariance: Covariance<'_>) -> Result<Self, Error> {
        if covariance == Covariance::Model && self.estimate.is_perfect() {
            return Ok(self.clone());
        }
        self.check_imperfect("another covariance")?;
        Error::refuse_if(
            covariance != Covariance::Model && self.estimate.residual_degrees() <= 0.0,
            "there are as many coefficients as rows, which leaves no variation for another covariance",
        )?;
        let (likelihood, varies) = (self.likelihood(), self.data.dispersion_varies());
        let is_pearson = covariance == Covariance::Pearson;
        Error::refuse_if(
            is_pearson && likelihood.predictors() > 1 && !uses_pearson(likelihood, varies, true),
            "this model estimates a dispersion of its own, or a later parameter, so Pearson's does not apply; use a sandwich",
        )?;
        let (meat, clusters) = match covariance {
            Covariance::Model | Covariance::Pearson | Covariance::Spatial { .. } => (None, &[][..]),
            Covariance::Hc0 => (Some(Meat::Hc0), &[][..]),
            Covariance::Hc3 => (Some(Meat::Hc3), &[][..]),
            Covariance::Clustered(clusters) => {
                Error::check_size("cluster labels", self.data.rows(), clusters.len())?;
                (Some(Meat::Clustered), clusters)
            }
        };
        let (coefficients, is_maximum) = (&self.estimate.coefficients, self.estimate.is_maximum);
        let system = &mut self.system_with(clusters)?;
        let (sums, ref information) = system.information_at(coefficients)?;
        let (mut spread, deficiency) = match meat {
            Some(meat) => Sandwich {
                system,
                coefficients,
                information,
                meat,
            }
            .spread(&sums, is_maximum)?,
            None => (system.spread(information), None),
        };
        let mut degrees = None;
        if let Covariance::Spatial {
            correlogram,
            places,
            width,
        } = covariance
        {
            let spatial = self.spatial_spread(&spread, correlogram, places, width)?;
            (spread, degrees) = (spatial.spread, Some(spatial.degrees));
        }

        let (mut fit, is_robust) = (self.clone(), meat.is_some());
        let estimate = fit.estimate.to_mut();
        (estimate.dispersion, estimate.t_degrees, estimate.is_robust) =
            (estimate.fitted_dispersion, None, is_robust);
        let robust;
        (estimate.spread, robust) = match is_robust {
            true => (Spread::default(), Some(spread)),
            false => (spread, None),
        };
        if is_pearson || uses_pearson(likelihood, varies, is_maximum) {
            estimate.apply_pearson(sums.pearson);
        }
        if let Some(robust) = robust {
            (estimate.spread, estimate.t_degrees) = (robust, None);
        }
        if degrees.is_some() {
            (estimate.t_degrees, estimate.is_robust) = (degrees, true);
        }
        estimate.update_errors();
        estimate.deficiency = deficiency;
        fit.withhold_empty_errors(covariance)?;
        Ok(fit)
    }

    /// Makes NaN the standard errors that the sandwich leaves at zero, and fails if all are.
    fn withhold_empty_errors(&mut self, covariance: Covariance<'_>) -> Result<(), Error> {
        const FIGURE: &str = "robust standard error";
        let estimate = self.estimate.to_mut();
        let is_stale = |it: &Warning| matches!(it, Warning::Unavailable { figure: FIGURE, .. });
        estimate.warnings.retain(|warning| !is_stale(warning));
        let deficiency = estimate.deficiency.iter();
        let empty: Vec<usize> = deficiency.flat_map(|it| it.hidden_columns()).collect();
        if empty.is_empty() {
            return Ok(());
        }
        let cause = match covariance {
            Covariance::Clustered(_) => {
                "the model fits each cluster's total exactly, so the clusters' scores are zero; \
                 use coarser clusters, or leave their terms out of the model"
            }
            _ => "the model fits the rows behind it exactly; use the model's covariance",
        };
        if empty.len() == estimate.ranks[0] {
            let reason = format!("this covariance is zero by construction: {cause}");
            return Err(Error::invalid_request(reason));
        }
        let names: Vec<String> = empty.iter().map(|&k| self.data.name(0, k)).collect();
        for &k in &empty {
            estimate.std_errors[k] = f64::NAN;
        }
        let names = listed(&names, ", ");
        estimate.warnings.push(Warning::Unavailable {
            figure: FIGURE,
            reason: format!("that of {names} is zero by construction: {cause}"),
        });
        Ok(())
    }
}
