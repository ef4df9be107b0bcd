//! The parts that specifications share.

use cumulant::{AnyEstimator, Bootstrap, Glm, Registry};
use cumulant_data::{DesignBuilder, Formula};

use crate::error::{Result, refuse_if};
use crate::{Choice, CovarianceKind, Error, Method};

/// A family and its links, by name.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ModelSpec {
    /// The family.
    pub family: String,
    /// The mean's link; the family's by default.
    pub link: Option<String>,
    /// The dispersion, if it is known.
    pub dispersion: Option<f64>,
    /// The link of an estimated dispersion. See [`Glm::dispersion_link`].
    pub dispersion_link: Option<String>,
}

impl ModelSpec {
    /// This family, with its default links.
    pub fn new(family: impl Into<String>) -> Self {
        Self {
            family: family.into(),
            ..Self::default()
        }
    }

    /// The model for this `design`, with maximum likelihood as its estimator.
    pub(crate) fn build(&self, registry: &Registry, design: &DesignSpec) -> Result<Glm> {
        let model = registry.model(&self.family, self.link.as_deref());
        let mut model = model.map_err(Error::from).map_err(|mut error| {
            if self.family.to_lowercase().starts_with("quasi") {
                error.message +=
                    "; for R's quasi families, add --covariance pearson to the plain one";
            }
            error
        })?;
        let settings = [
            ("--dispersion (or --looks)", self.dispersion.is_some()),
            ("--dispersion-link", self.dispersion_link.is_some()),
            ("--dispersion-formula", design.dispersion_formula.is_some()),
        ];
        let (family, given) = (model.family(), settings.iter().find(|it| it.1));
        if let (None, Some((setting, _))) = (family.parameters().get(1), given) {
            return Err(Error::invalid(format!(
                "{setting} does not apply: the {} family has no dispersion; `cumulant families` \
                 lists those that have, and multi-look amplitudes take --family nakagami",
                family.name()
            )));
        }
        if let Some(value) = self.dispersion {
            let range = family.parameters()[1].range();
            let message = format!("--dispersion (or --looks) is {value}, but must be in {range}");
            refuse_if(!range.contains(value), message)?;
            model = model.dispersion(value);
        }
        if let Some(link) = &self.dispersion_link {
            model = model.dispersion_link(registry.link(link)?);
        }
        Ok(model)
    }
}

/// What a model takes from the columns of a table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DesignSpec {
    /// The model in R's notation, as in `y ~ log(x) + group`.
    pub formula: String,
    /// The dispersion's covariates, as in `~ z`.
    pub dispersion_formula: Option<String>,
    /// The column of [prior weights](cumulant::Data::weights).
    pub weights: Option<String>,
    /// The column that says how many times each row occurs.
    pub frequencies: Option<String>,
    /// Whether to drop the rows whose response the family cannot give, rather than refuse them.
    pub drop_invalid: bool,
}

impl DesignSpec {
    /// This formula, and nothing else.
    pub fn new(formula: impl Into<String>) -> Self {
        Self {
            formula: formula.into(),
            ..Self::default()
        }
    }

    pub(crate) fn builder(&self, formula: &Formula) -> Result<DesignBuilder> {
        let mut builder = DesignBuilder::new(formula.clone());
        if let Some(text) = &self.dispersion_formula {
            let fault = |error| Error::invalid(error).about("--dispersion-formula");
            builder = builder.dispersion(text.parse().map_err(fault)?);
        }
        if let Some(column) = &self.weights {
            builder = builder.weights(column);
        }
        if let Some(column) = &self.frequencies {
            builder = builder.frequencies(column);
        }
        Ok(builder)
    }
}

/// What is drawn at random. A setting that nothing would use is refused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Draws {
    /// The bootstrap's refits; 1,000 by default.
    pub replicates: Option<usize>,
    /// The seed; 1 by default.
    pub seed: Option<u64>,
}

impl Draws {
    pub(crate) fn replicates(self) -> usize {
        self.replicates.unwrap_or(1000)
    }

    pub(crate) fn seed(self) -> u64 {
        self.seed.unwrap_or(1)
    }

    pub(crate) fn estimator(self, method: Method) -> AnyEstimator {
        match method {
            Method::Ml => cumulant::MaximumLikelihood.into(),
            Method::CoxSnell => cumulant::CoxSnell.into(),
            Method::Firth => cumulant::Firth.into(),
            Method::Bootstrap => Bootstrap::new(self.replicates()).seed(self.seed()).into(),
            Method::Median => cumulant::Median.into(),
            Method::Mixed => cumulant::Mixed.into(),
            Method::Jeffreys => cumulant::Jeffreys.into(),
        }
    }

    pub(crate) fn check(self, method: Method, draws_otherwise: bool) -> Result<()> {
        let message = "--replicates must be at least 2; 1,000 is usual";
        refuse_if(self.replicates() < 2, message)?;
        let is_idle = method != Method::Bootstrap;
        let message = "--replicates applies only to --method bootstrap";
        refuse_if(is_idle && self.replicates.is_some(), message)?;
        refuse_if(
            is_idle && !draws_otherwise && self.seed.is_some(),
            "--seed does not apply, since nothing is drawn at random; it goes with --method bootstrap",
        )
    }
}

/// All that settles one fit.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Regression {
    /// The family and links.
    pub model: ModelSpec,
    /// The formulas and weights.
    pub design: DesignSpec,
    /// The estimator.
    pub method: Method,
    /// The bootstrap's settings, and the seed of quantile residuals.
    pub draws: Draws,
    /// Starting coefficients; none are needed.
    pub start: Vec<f64>,
    /// The standard errors; the model's by default.
    pub covariance: Option<CovarianceKind>,
    /// The column by which to cluster the standard errors.
    pub cluster: Option<String>,
}

impl Regression {
    /// A maximum likelihood fit of this formula and family.
    pub fn new(formula: impl Into<String>, family: impl Into<String>) -> Self {
        let (model, design) = (ModelSpec::new(family), DesignSpec::new(formula));
        Self {
            model,
            design,
            ..Self::default()
        }
    }

    pub(crate) fn build(&self, registry: &Registry) -> Result<Glm> {
        let is_other = self.covariance.is_some_and(|it| it != CovarianceKind::Hc0);
        let message = "--cluster gives a covariance of its own, from HC0; leave out --covariance";
        refuse_if(self.cluster.is_some() && is_other, message)?;
        let model = self.model.build(registry, &self.design)?;
        let model = model.estimator(self.draws.estimator(self.method));
        Ok(match self.start.as_slice() {
            [] => model,
            start => model.start(start),
        })
    }

    pub(crate) fn is_sandwich(&self) -> bool {
        self.cluster.is_some()
            || matches!(
                self.covariance,
                Some(CovarianceKind::Hc0 | CovarianceKind::Hc3)
            )
    }

    pub(crate) fn covariance_name(&self) -> &'static str {
        match self.cluster {
            Some(_) => "clustered",
            None => self.covariance.unwrap_or(CovarianceKind::Model).name(),
        }
    }
}
