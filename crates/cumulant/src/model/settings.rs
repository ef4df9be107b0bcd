//! What a model was told, and the likelihood that follows.

use std::sync::Arc;

use cumulant_core::AnyLink;
use cumulant_core::links::Identity;

use super::{AnyEstimator, MaximumLikelihood};
use crate::likelihood::{Likelihood, MAX_PARAMETERS, PerParameter, Role};
use crate::{AnyFamily, Error};

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) family: AnyFamily,
    pub(crate) estimator: AnyEstimator,
    pub(crate) known: PerParameter<Option<f64>>,
    /// Those that were chosen.
    pub(super) links: PerParameter<Option<AnyLink>>,
    pub(crate) start: Option<Vec<f64>>,
    /// The first parameter that is refused if it runs to infinity.
    pub(super) first_finite: usize,
    /// What was wrong with a setting, which is told when the model is used.
    pub(super) fault: Option<Error>,
}

pub(super) struct Prepared {
    pub(super) settings: Settings,
    /// Without dispersion covariates, and with them.
    pub(super) likelihoods: [Result<Likelihood, Error>; 2],
}

impl Settings {
    pub(super) fn new(family: AnyFamily, link: Option<AnyLink>) -> Self {
        Self {
            family,
            estimator: MaximumLikelihood.into(),
            known: [None; _],
            links: [link, None, None, None],
            start: None,
            first_finite: MAX_PARAMETERS,
            fault: None,
        }
    }

    pub(super) fn prepare(self) -> Arc<Prepared> {
        Arc::new(Prepared {
            likelihoods: [false, true].map(|varies| self.likelihood(varies)),
            settings: self,
        })
    }

    /// The link that was chosen for parameter `a`, or else its family's.
    pub(super) fn link(&self, a: usize) -> &AnyLink {
        self.links[a]
            .as_ref()
            .unwrap_or(self.family.parameters()[a].link())
    }

    /// Refuses to model parameter `a` if it is known.
    pub(super) fn check_unknown(&self, a: usize) -> Result<(), Error> {
        let name = if self.family.is_dispersion(a) {
            "dispersion"
        } else {
            self.family.parameter_name(a)
        };
        let reason =
            format_args!("a known {name} takes no covariates or link; give one or the other");
        Error::refuse_if(self.known[a].is_some(), reason)
    }

    fn likelihood(&self, dispersion_varies: bool) -> Result<Likelihood, Error> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let (family, count) = (&self.family, self.family.parameters().len());
        let is_modelled = |a: usize| self.links[a].is_some() || (a == 1 && dispersion_varies);
        Error::refuse_if(
            count == 1 && (is_modelled(1) || self.known[1].is_some()),
            format_args!(
                "the {} family has no dispersion to set or model; choose a family with two parameters",
                family.name()
            ),
        )?;
        Error::refuse_if(
            self.known[0].is_some(),
            format_args!(
                "the {} cannot be known; give an offset and no columns instead",
                family.parameter_name(0)
            ),
        )?;
        let role = |a: usize| match self.known[a] {
            Some(value) if !is_modelled(a) => Ok(Role::Known(value)),
            None if family.is_dispersion(a) && !is_modelled(a) => {
                Ok(Role::Estimated(Identity.into()))
            }
            _ => self
                .check_unknown(a)
                .map(|()| Role::Estimated(self.link(a).clone())),
        };
        Likelihood::new(
            family,
            &(0..count).map(role).collect::<Result<Vec<_>, _>>()?,
        )
    }
}
