//! The model: a family, its links and an estimator.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use cumulant_core::links::Identity;
use cumulant_core::{AnyLink, Family};

use crate::likelihood::{Dispersion, Likelihood};
use crate::{AnyEstimator, AnyFamily, Data, Error, Fit, Matrix, MaximumLikelihood, Workspace};

/// A generalised linear model: a family, its links and an estimator.
///
/// A model holds no data and is cheap to clone. Each setter returns a new model, so that one can
/// be the base of several. Settings are checked when the model is fitted.
///
/// # Example
///
/// ```
/// use cumulant::{CoxSnell, Glm, families::Rayleigh, links::Log};
///
/// let x = [[1.0]; 5];
/// let y = [0.8, 1.3, 0.4, 1.9, 1.1];
///
/// let model = Glm::new(Rayleigh, Log);
/// let plain = model.fit(&x, &y)?;
/// let corrected = model.estimator(CoxSnell).fit(&x, &y)?;
///
/// // The maximum likelihood estimate of a constant is too low by 1/(4N).
/// let correction = corrected.coefficients()[0] - plain.coefficients()[0];
/// assert!((correction - 1.0 / 20.0).abs() < 1e-12);
/// # Ok::<(), cumulant::Error>(())
/// ```
#[derive(Clone)]
pub struct Glm(Arc<Prepared>);

struct Prepared {
    settings: Settings,
    /// Without dispersion covariates, and with them.
    likelihoods: [Result<Likelihood, Error>; 2],
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) family: AnyFamily,
    pub(crate) link: AnyLink,
    pub(crate) estimator: AnyEstimator,
    pub(crate) dispersion: Option<f64>,
    pub(crate) dispersion_link: Option<AnyLink>,
    pub(crate) start: Option<Vec<f64>>,
}

impl Glm {
    /// A model fitted by maximum likelihood. A family's dispersion is estimated, as a constant.
    pub fn new<const P: usize>(family: impl Family<P> + 'static, link: impl Into<AnyLink>) -> Self {
        Self::of(AnyFamily::new(Arc::new(family)), Some(link.into()))
    }

    /// As [`new`](Self::new), with the family's own default link.
    pub fn with_default_link<const P: usize>(family: impl Family<P> + 'static) -> Self {
        Self::of(AnyFamily::new(Arc::new(family)), None)
    }

    pub(crate) fn of(family: AnyFamily, link: Option<AnyLink>) -> Self {
        let link = link.unwrap_or_else(|| family.parameters()[0].link().clone());
        let estimator = MaximumLikelihood.into();
        Settings {
            family,
            link,
            estimator,
            dispersion: None,
            dispersion_link: None,
            start: None,
        }
        .into()
    }

    /// Sets the estimator.
    #[must_use]
    pub fn estimator(&self, estimator: impl Into<AnyEstimator>) -> Self {
        Settings {
            estimator: estimator.into(),
            ..self.settings().clone()
        }
        .into()
    }

    /// Takes the dispersion as known, such as a radar image's number of looks.
    #[must_use]
    pub fn dispersion(&self, value: f64) -> Self {
        Settings {
            dispersion: Some(value),
            ..self.settings().clone()
        }
        .into()
    }

    /// Sets the link of an estimated dispersion. By default it is the identity for a constant, and
    /// the family's choice (log, in the built-in ones) with
    /// [covariates](Data::dispersion_covariates). Bias correction depends on it.
    #[must_use]
    pub fn dispersion_link(&self, link: impl Into<AnyLink>) -> Self {
        Settings {
            dispersion_link: Some(link.into()),
            ..self.settings().clone()
        }
        .into()
    }

    /// Sets starting values: the location's coefficients, optionally followed by the dispersion's.
    /// None are needed. If they lead nowhere, the fit goes on from its own.
    #[must_use]
    pub fn start(&self, coefficients: &[f64]) -> Self {
        Settings {
            start: Some(coefficients.to_vec()),
            ..self.settings().clone()
        }
        .into()
    }

    /// The family.
    pub fn family(&self) -> &AnyFamily {
        &self.settings().family
    }

    /// The location's link.
    pub fn link(&self) -> &AnyLink {
        &self.settings().link
    }

    /// The estimator's name.
    pub fn estimator_name(&self) -> String {
        self.settings().estimator.name()
    }

    /// Fits the response `y` to the columns of `x`. An intercept is a column of ones.
    ///
    /// # Errors
    ///
    /// As [`fit_data`](Self::fit_data).
    pub fn fit<'a>(&self, x: impl Into<Matrix<'a>>, y: &'a [f64]) -> Result<Fit<'a>, Error> {
        self.fit_data(Data::new(x, y))
    }

    /// Fits data that may have names, weights, offsets or dispersion covariates.
    ///
    /// # Errors
    ///
    /// If the inputs disagree in size, are not finite, are outside the family's support or are too
    /// few; if the settings do not suit the family; or if there is
    /// [no estimate](Error::is_no_estimate).
    pub fn fit_data<'a>(&self, data: Data<'a>) -> Result<Fit<'a>, Error> {
        let estimate = Workspace::new().into_estimate(self, &data)?;
        Ok(Fit::new(self.clone(), data, Cow::Owned(estimate)))
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// The same likelihood, maximised from no given start.
    pub(crate) fn plain(&self) -> Self {
        Settings {
            estimator: MaximumLikelihood.into(),
            start: None,
            ..self.settings().clone()
        }
        .into()
    }

    /// The same model, with a dispersion that is known rather than estimated.
    pub(crate) fn holding_dispersion(&self, value: f64) -> Self {
        Settings {
            dispersion: Some(value),
            dispersion_link: None,
            start: None,
            ..self.settings().clone()
        }
        .into()
    }

    pub(crate) fn likelihood(&self, dispersion_varies: bool) -> Result<&Likelihood, Error> {
        self.0.likelihoods[usize::from(dispersion_varies)]
            .as_ref()
            .map_err(Clone::clone)
    }
}

impl Settings {
    fn likelihood(&self, dispersion_varies: bool) -> Result<Likelihood, Error> {
        let is_modelled = dispersion_varies || self.dispersion_link.is_some();
        let dispersion = match (self.family.parameters().get(1), self.dispersion) {
            (None, None) if !is_modelled => Dispersion::Absent,
            (None, _) => {
                return Err(Error::invalid_request(format!(
                    "the {} family has no dispersion to set or model; choose a family with two parameters",
                    self.family.name()
                )));
            }
            (Some(_), Some(_)) if is_modelled => {
                return Err(Error::invalid_request(
                    "a known dispersion takes no covariates or link; give one or the other",
                ));
            }
            (Some(_), Some(value)) => Dispersion::Known(value),
            (Some(parameter), None) => Dispersion::Estimated(match &self.dispersion_link {
                Some(link) => link.clone(),
                None if dispersion_varies => parameter.link().clone(),
                None => Identity.into(),
            }),
        };
        Likelihood::new(&self.family, &self.link, dispersion)
    }
}

impl From<Settings> for Glm {
    fn from(settings: Settings) -> Self {
        let likelihoods = [false, true].map(|varies| settings.likelihood(varies));
        Self(Arc::new(Prepared {
            settings,
            likelihoods,
        }))
    }
}

impl fmt::Debug for Glm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Glm").field(self.settings()).finish()
    }
}
