//! What an estimate maximises, which likelihood ratio tests and profile intervals both need.

use crate::rules::{Correction, Method, uses_pearson};
use crate::{Error, Fit, Glm};

/// A likelihood whose maximum, or penalised maximum, is at a fit's coefficients.
#[derive(Debug)]
pub(super) struct Objective {
    /// Fits by maximum likelihood. It holds a dispersion that the fit's standard errors take as
    /// given.
    pub(super) model: Glm,
    /// The fit's coefficients, as far as `model` has them.
    pub(super) coefficients: Vec<f64>,
    /// Divides the log-likelihood, for a quasi-likelihood.
    pub(super) scale: f64,
    pub(super) is_penalised: bool,
}

impl Fit<'_> {
    /// Fails, naming `purpose`, if the estimate maximises nothing that the inference can trust.
    pub(super) fn objective(&self, purpose: &str) -> Result<Objective, Error> {
        self.check_at_hand(purpose)?;
        self.check_imperfect(purpose)?;
        let (estimate, likelihood) = (&self.estimate, self.likelihood());
        let refuse = |reason: String| Err(Error::invalid_request(format!("{purpose} {reason}")));
        if estimate.is_robust {
            return refuse("would ignore the robust covariance; use Wald's".to_owned());
        }
        let mut holds_dispersion = estimate.t_degrees.is_some();
        match self.model.method() {
            _ if estimate.is_maximum => {}
            _ if estimate.t_degrees.is_some() => {
                return refuse(
                    "with Pearson's dispersion need maximum likelihood; use Wald's".to_owned(),
                );
            }
            Some(Method::Adjusted(Correction::Jeffreys)) => {}
            Some(Method::Adjusted(Correction::Mean | Correction::Mixed)) if self.is_canonical() => {
                holds_dispersion = true
            }
            _ => {
                return refuse(format!(
                    "need an estimate that maximises a likelihood, which {} does not in this model; \
                     use Wald's, or fit by maximum likelihood or with Jeffreys's penalty",
                    self.model.estimator_name()
                ));
            }
        }

        let mut objective = self.whole_objective();
        match estimate.dispersion.filter(|_| holds_dispersion) {
            Some(dispersion) if likelihood.predictors() == 2 => {
                objective.model = objective.model.holding(1, dispersion);
                objective.coefficients.truncate(self.locations());
            }
            Some(dispersion) => {
                objective.scale = dispersion / estimate.fitted_dispersion.unwrap_or(1.0)
            }
            None => {}
        }
        Ok(objective)
    }

    /// The objective in all the coefficients, with no dispersion held.
    pub(super) fn whole_objective(&self) -> Objective {
        Objective {
            model: self.model.plain(),
            coefficients: self.estimate.coefficients.clone(),
            scale: 1.0,
            is_penalised: !self.estimate.is_maximum,
        }
    }

    /// Whether Firth's equations for the location are those of Jeffreys's penalty, with any
    /// dispersion held.
    fn is_canonical(&self) -> bool {
        let likelihood = self.likelihood();
        let is_separate = likelihood.predictors() == 1
            || uses_pearson(likelihood, self.data.dispersion_varies(), true);
        is_separate && likelihood.is_canonical()
    }
}
