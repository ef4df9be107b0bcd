//! The parts that specifications share.

use cumulant::wrappers::Wrapper;
use cumulant::{AnyEstimator, Bootstrap, Glm, Registry};
use cumulant_data::{DesignBuilder, Formula};

use crate::error::{Result, refuse_if, refuse_repeats};
use crate::{Choice, CovarianceKind, Error, Method, ZeroKind};

/// The zeros and the censoring that a family is given.
///
/// With both, a zero is known to be one, even if it lies beyond a limit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Wrapping {
    /// Adds the parameter `zero`.
    pub zeros: Option<ZeroKind>,
    /// A response at or below this is known only to lie there.
    pub censor_below: Option<f64>,
    /// A response at or above this is known only to lie there.
    pub censor_above: Option<f64>,
}

impl Wrapping {
    fn apply(self, mut model: Glm) -> Result<Glm> {
        let (below, above) = (self.censor_below, self.censor_above);
        if below.or(above).is_some() {
            let setting = match (below, above) {
                (Some(_), Some(_)) => "--censor-below and --censor-above",
                (Some(_), None) => "--censor-below",
                _ => "--censor-above",
            };
            model = model
                .wrapped(Wrapper::Censored { below, above })
                .map_err(|error| {
                    let error = Error::from(error).about(setting);
                    match below == Some(0.0) && !model.family().support().contains(0.0) {
                        true => {
                            error.hint("use --zeros hurdle instead, or give the limit of detection")
                        }
                        false => error,
                    }
                })?;
        }
        let wrapper = match self.zeros {
            None => return Ok(model),
            Some(ZeroKind::Hurdle) => Wrapper::Hurdle,
            Some(ZeroKind::Inflated) => Wrapper::ZeroInflated,
        };
        model
            .wrapped(wrapper)
            .map_err(|error| Error::from(error).about("--zeros"))
    }
}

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
    /// The parameters that are known, each by its name and value.
    pub known: Vec<(String, f64)>,
    /// Parameters' links, each by the parameter's name and its own.
    pub parameter_links: Vec<(String, String)>,
    /// Any zeros and censoring.
    pub wrapping: Wrapping,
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
        let model = model.map_err(Error::from).map_err(|mut error| {
            if self.family.to_lowercase().starts_with("quasi") {
                error.message +=
                    "; for R's quasi families, add --covariance pearson to the plain one";
            }
            error
        })?;
        let mut model = self.wrapping.apply(model)?;
        self.check_names(&model, design)?;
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
        for (name, link) in &self.parameter_links {
            model = model.parameter_link(name, registry.link(link)?);
        }
        Ok(self
            .known
            .iter()
            .fold(model, |model, (name, value)| model.known(name, *value)))
    }

    /// Refuses a parameter that the family lacks, or that two settings disagree about.
    fn check_names(&self, model: &Glm, design: &DesignSpec) -> Result<()> {
        let family = model.family();
        let [first, second] = [0, 1].map(|a| family.parameter_names().nth(a));
        let mut modelled = Vec::from_iter(self.known.iter().map(|it| it.0.as_str()));
        modelled.extend(design.parameter_formulas.iter().map(|it| it.0.as_str()));
        let mut linked = Vec::from_iter(self.parameter_links.iter().map(|it| it.0.as_str()));
        for (setting, names) in [("--parameter", &modelled), ("--link", &linked)] {
            for &name in names {
                family.position(name).map_err(|error| {
                    let error = Error::from(error).about(setting);
                    match name {
                        "zero" => error.hint("--zeros hurdle or --zeros inflated adds it"),
                        _ => error,
                    }
                })?;
            }
        }
        if let Some(name) = first.filter(|name| modelled.contains(name)) {
            return Err(Error::invalid(format!(
                "--parameter: {name} is the first parameter, which --formula models"
            )));
        }
        modelled.extend(
            second.filter(|_| self.dispersion.is_some() || design.dispersion_formula.is_some()),
        );
        linked.extend(first.filter(|_| self.link.is_some()));
        linked.extend(second.filter(|_| self.dispersion_link.is_some()));
        refuse_repeats(
            "--parameter, with any --dispersion or --dispersion-formula,",
            &modelled,
        )?;
        refuse_repeats("--link, with any --dispersion-link,", &linked)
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
    /// Other parameters' covariates, each by the parameter's name and a formula such as `~ z`.
    pub parameter_formulas: Vec<(String, String)>,
    /// The column of [prior weights](cumulant::Data::weights).
    pub weights: Option<String>,
    /// The column that says how many times each row occurs.
    pub frequencies: Option<String>,
    /// Whether to drop the rows whose response the family cannot give, rather than refuse them.
    pub drop_invalid: bool,
    /// Whether to drop the [rows that separate](Glm::separated_rows) the model, rather than fail.
    pub drop_separated: bool,
}

impl DesignSpec {
    /// This formula, and nothing else.
    pub fn new(formula: impl Into<String>) -> Self {
        Self {
            formula: formula.into(),
            ..Self::default()
        }
    }

    /// The columns that it reads, as [`Formula::variables`].
    ///
    /// # Errors
    ///
    /// If a formula cannot be parsed.
    pub fn variables(&self) -> Result<Option<Vec<String>>> {
        let builder = self.builder(&self.formula.parse()?)?;
        Ok((builder.variables()).map(|names| names.into_iter().map(str::to_owned).collect()))
    }

    pub(crate) fn builder_for(&self, model: &Glm, cluster: Option<&str>) -> Result<DesignBuilder> {
        let builder = self.builder(&self.formula.parse()?)?;
        let builder = cluster.into_iter().fold(builder, DesignBuilder::clusters);
        Ok(match self.drop_invalid {
            true => builder.drop_invalid(model.family().support()),
            false => builder,
        })
    }

    pub(crate) fn builder(&self, formula: &Formula) -> Result<DesignBuilder> {
        let mut builder = DesignBuilder::new(formula.clone());
        if let Some(text) = &self.dispersion_formula {
            let fault = |error| Error::invalid(error).about("--dispersion-formula");
            builder = builder.dispersion(text.parse().map_err(fault)?);
        }
        for (name, text) in &self.parameter_formulas {
            builder = builder.parameter(name, parameter_formula(name, text)?);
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

pub(crate) fn parameter_formula(name: &str, text: &str) -> Result<Formula> {
    text.parse()
        .map_err(|error| Error::invalid(error).about(format_args!("--parameter {name}")))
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
    /// Whether to refit with [less weight on outliers](cumulant::Fit::robust_weights).
    pub robust: bool,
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
        let message = "--start must be finite";
        refuse_if(self.start.iter().any(|it| !it.is_finite()), message)?;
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
                Some(CovarianceKind::Hc0 | CovarianceKind::Hc3 | CovarianceKind::Spatial)
            )
    }

    pub(crate) fn covariance_name(&self) -> &'static str {
        match self.cluster {
            Some(_) => "clustered",
            None => self.covariance.unwrap_or(CovarianceKind::Model).name(),
        }
    }
}
