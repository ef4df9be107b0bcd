//! The options that describe a model.

use std::fmt;

use clap::{Args, ValueEnum};
use cumulant::{AnyEstimator, Bootstrap, Covariance, Fit, Glm, Registry};

use super::finite;
use crate::failure::{Failure, Result, refuse_if};
use crate::input::Dataset;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Method {
    #[value(alias = "mle")]
    Ml,
    CoxSnell,
    Firth,
    Bootstrap,
    Median,
    Mixed,
    Jeffreys,
}

impl Method {
    pub fn estimator(self, random: &RandomArgs) -> AnyEstimator {
        match self {
            Self::Ml => cumulant::MaximumLikelihood.into(),
            Self::CoxSnell => cumulant::CoxSnell.into(),
            Self::Firth => cumulant::Firth.into(),
            Self::Bootstrap => Bootstrap::new(random.replicates())
                .seed(random.seed())
                .into(),
            Self::Median => cumulant::Median.into(),
            Self::Mixed => cumulant::Mixed.into(),
            Self::Jeffreys => cumulant::Jeffreys.into(),
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Random draws")]
pub struct RandomArgs {
    /// The bootstrap's refits [default: 1000]
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u32).range(2..))]
    pub replicates: Option<u32>,

    /// The seed; the same one gives the same result [default: 1]
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
}

impl RandomArgs {
    pub fn replicates(&self) -> usize {
        self.replicates.unwrap_or(1000) as usize
    }

    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    /// Refuses the options that nothing would use.
    pub fn check(&self, method: Method, draws_otherwise: bool) -> Result<()> {
        let is_idle = method != Method::Bootstrap;
        refuse_if(
            is_idle && self.replicates.is_some(),
            "--replicates applies only to --method bootstrap",
        )?;
        refuse_if(
            is_idle && !draws_otherwise && self.seed.is_some(),
            "--seed does not apply, since nothing is drawn at random; it goes with --method bootstrap",
        )
    }
}

/// What a model has besides its family and estimator, whose defaults differ between commands.
#[derive(Debug, Args)]
#[command(next_help_heading = "Model")]
pub struct ModelArgs {
    /// The mean's link; `cumulant families` lists them [default: the family's]
    #[arg(long, value_name = "NAME")]
    pub link: Option<String>,

    /// Take the dispersion as known; for nakagami it is the number of looks
    #[arg(long, visible_alias = "looks", value_name = "VALUE")]
    #[arg(value_parser = finite, allow_negative_numbers = true)]
    pub dispersion: Option<f64>,

    /// The link of an estimated dispersion [default: identity, or log with covariates]
    #[arg(long, value_name = "NAME", conflicts_with = "dispersion")]
    pub dispersion_link: Option<String>,
}

/// The model of this family, with maximum likelihood as its estimator.
pub fn choose_model(family: &str, args: &ModelArgs, rows: Option<&RowArgs>) -> Result<Glm> {
    let registry = Registry::builtin();
    let mut model = registry
        .model(family, args.link.as_deref())
        .map_err(|error| {
            let mut failure = Failure::from(error);
            if family.to_lowercase().starts_with("quasi") {
                failure.message +=
                    "; for R's quasi families, add --covariance pearson to the plain one";
            }
            failure
        })?;
    let name = model.family().name().to_owned();
    let options = [
        ("--dispersion (or --looks)", args.dispersion.is_some()),
        ("--dispersion-link", args.dispersion_link.is_some()),
        (
            "--dispersion-formula",
            rows.is_some_and(|rows| rows.dispersion_formula.is_some()),
        ),
    ];
    if let (None, Some((option, _))) = (
        model.family().parameters().get(1),
        options.iter().find(|(_, is_given)| *is_given),
    ) {
        return Err(Failure::usage(format!(
            "{option} does not apply: the {name} family has no dispersion; `cumulant families` \
             lists those that have, and multi-look amplitudes take --family nakagami"
        )));
    }
    if let Some(value) = args.dispersion {
        let range = model.family().parameters()[1].range();
        refuse_if(
            !range.contains(value),
            &format!("--dispersion (or --looks) is {value}, but must be in {range}"),
        )?;
        model = model.dispersion(value);
    }
    if let Some(link) = &args.dispersion_link {
        model = model.dispersion_link(registry.link(link)?);
    }
    Ok(model)
}

/// What else the rows of a table give to a model.
#[derive(Debug, Default, Args)]
#[command(next_help_heading = "Model")]
pub struct RowArgs {
    /// Regress the dispersion on covariates, as in '~ z'
    #[arg(long, value_name = "FORMULA", conflicts_with = "dispersion")]
    pub dispersion_formula: Option<String>,

    /// The column of prior weights, as in R; for binomial proportions, the trials
    #[arg(long, value_name = "COLUMN")]
    pub weights: Option<String>,

    /// The column that says how many times each row occurs
    #[arg(long, value_name = "COLUMN")]
    pub frequencies: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum CovarianceKind {
    Model,
    Pearson,
    Hc0,
    Hc3,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Inference")]
pub struct CovarianceArgs {
    /// The standard errors; pearson gives quasi-Poisson and quasi-binomial ones [default: model]
    #[arg(long, value_name = "KIND", ignore_case = true)]
    covariance: Option<CovarianceKind>,

    /// Cluster the standard errors by this column: HC0 times G/(G − 1), for G clusters
    #[arg(long, value_name = "COLUMN")]
    pub cluster: Option<String>,
}

impl CovarianceArgs {
    pub fn check(&self) -> Result<()> {
        refuse_if(
            self.cluster.is_some()
                && self
                    .covariance
                    .is_some_and(|kind| kind != CovarianceKind::Hc0),
            "--cluster gives a covariance of its own, from HC0; leave out --covariance",
        )
    }

    pub fn is_sandwich(&self) -> bool {
        self.cluster.is_some()
            || matches!(
                self.covariance,
                Some(CovarianceKind::Hc0 | CovarianceKind::Hc3)
            )
    }

    pub fn name(&self) -> &'static str {
        match self.covariance {
            _ if self.cluster.is_some() => "clustered",
            None | Some(CovarianceKind::Model) => "model",
            Some(CovarianceKind::Pearson) => "pearson",
            Some(CovarianceKind::Hc0) => "hc0",
            Some(CovarianceKind::Hc3) => "hc3",
        }
    }

    pub fn apply<'a>(&self, fit: Fit<'a>, dataset: &Dataset) -> Result<Fit<'a>> {
        let (option, covariance) = match (dataset.design.clusters(), self.covariance) {
            (Some(clusters), _) => ("--cluster", Covariance::Clustered(clusters)),
            (None, None | Some(CovarianceKind::Model)) => return Ok(fit),
            (None, Some(CovarianceKind::Pearson)) => ("--covariance", Covariance::Pearson),
            (None, Some(CovarianceKind::Hc0)) => ("--covariance", Covariance::Hc0),
            (None, Some(CovarianceKind::Hc3)) => ("--covariance", Covariance::Hc3),
        };
        fit.with_covariance(covariance)
            .map_err(|error| Failure::from(error).about(option))
    }
}
