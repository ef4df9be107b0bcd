//! The options that describe a model.

use clap::Args;
use cumulant_report::{CovarianceKind, DesignSpec, Draws, Method, ModelSpec, Regression, Reporter};

use super::{FamilyArg, Setting, SourceArgs, WrappingArgs, choice, finite};
use crate::failure::{Result, refuse_if};

#[derive(Debug, Args)]
#[command(next_help_heading = "Random draws")]
pub struct RandomArgs {
    /// The bootstrap's refits [default: 1000]
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u32).range(2..))]
    replicates: Option<u32>,

    /// The seed; the same one gives the same result [default: 1]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
}

impl RandomArgs {
    pub fn spec(&self) -> Draws {
        let mut draws = Draws::default();
        (draws.replicates, draws.seed) = (self.replicates.map(|it| it as usize), self.seed);
        draws
    }
}

/// What a model has besides its family and estimator, whose defaults differ between commands.
#[derive(Debug, Args)]
#[command(next_help_heading = "Model")]
pub struct ModelArgs {
    /// The mean's link, or as NAME=LINK another parameter's; `cumulant families` lists them
    /// [default: the family's]
    #[arg(long, value_name = "LINK")]
    link: Vec<String>,

    /// Model a parameter after the first, as in 'zero ~ x', or take it as known, as in df=4
    #[arg(long, value_name = "SETTING", value_parser = Setting::parse)]
    parameter: Vec<Setting>,

    /// Take the dispersion as known; for nakagami it is the number of looks
    #[arg(long, visible_alias = "looks", value_name = "VALUE")]
    #[arg(value_parser = finite, allow_negative_numbers = true)]
    dispersion: Option<f64>,

    /// The link of an estimated dispersion [default: identity, or log with covariates]
    #[arg(long, value_name = "NAME", conflicts_with = "dispersion")]
    dispersion_link: Option<String>,

    #[command(flatten)]
    wrapping: WrappingArgs,
}

impl ModelArgs {
    pub fn spec(&self, family: &str) -> Result<ModelSpec> {
        let mut spec = ModelSpec::new(family);
        for link in &self.link {
            match link.split_once('=') {
                Some((name, link)) => spec
                    .parameter_links
                    .push((name.trim().to_owned(), link.trim().to_owned())),
                None => refuse_if(
                    spec.link.replace(link.clone()).is_some(),
                    "--link is given twice for the mean; write NAME=LINK for another parameter",
                )?,
            }
        }
        (spec.dispersion, spec.wrapping) = (self.dispersion, self.wrapping.spec());
        spec.dispersion_link = self.dispersion_link.clone();
        spec.known = self.parameter.iter().filter_map(Setting::known).collect();
        Ok(spec)
    }

    pub fn formulas(&self) -> Vec<(String, String)> {
        self.parameter.iter().filter_map(Setting::formula).collect()
    }
}

/// What else the rows of a table give to a model.
#[derive(Debug, Args)]
#[command(next_help_heading = "Model")]
pub struct RowArgs {
    /// Regress the dispersion on covariates, as in '~ z'
    #[arg(long, value_name = "FORMULA", conflicts_with = "dispersion")]
    dispersion_formula: Option<String>,

    #[command(flatten)]
    weights: WeightArgs,
}

impl RowArgs {
    pub fn add_to(&self, spec: DesignSpec) -> DesignSpec {
        let mut spec = self.weights.add_to(spec);
        spec.dispersion_formula = self.dispersion_formula.clone();
        spec
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Model")]
pub struct WeightArgs {
    /// The column of prior weights, as in R; for binomial proportions, the trials
    #[arg(long, value_name = "COLUMN")]
    weights: Option<String>,

    /// The column that says how many times each row occurs
    #[arg(long, value_name = "COLUMN")]
    frequencies: Option<String>,
}

impl WeightArgs {
    pub fn add_to(&self, mut spec: DesignSpec) -> DesignSpec {
        (spec.weights, spec.frequencies) = (self.weights.clone(), self.frequencies.clone());
        spec
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Inference")]
struct CovarianceArgs {
    /// The standard errors; pearson gives quasi-Poisson and quasi-binomial ones, and spatial
    /// allows for correlated pixels [default: model]
    #[arg(long, value_name = "KIND", ignore_case = true)]
    #[arg(value_parser = choice::<CovarianceKind>())]
    covariance: Option<CovarianceKind>,

    /// Cluster the standard errors by this column: HC0 times G/(G − 1), for G clusters
    #[arg(long, value_name = "COLUMN")]
    cluster: Option<String>,
}

/// The options that settle one fit, which `fit` and `anova` share.
#[derive(Debug, Args)]
pub struct RegressionArgs {
    /// The response's distribution: one that `cumulant families` lists, or a file that declares one
    /// [default with --band: rayleigh]
    #[arg(long, value_name = "NAME|FILE.toml", required_unless_present = "bands")]
    #[arg(default_value = "rayleigh", hide_default_value = true)]
    pub family: FamilyArg,

    /// The estimator: maximum likelihood, or one that corrects its bias
    #[arg(long, default_value = "ml", ignore_case = true, value_parser = choice::<Method>())]
    method: Method,

    /// Refit with less weight on responses in either far tail of the fitted law
    #[arg(long, help_heading = "Model")]
    robust: bool,

    /// Starting coefficients; none are needed
    #[arg(long, value_name = "B1,B2", value_delimiter = ',', value_parser = finite)]
    #[arg(allow_hyphen_values = true, help_heading = "Model")]
    start: Vec<f64>,

    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    rows: RowArgs,
    #[command(flatten)]
    covariance: CovarianceArgs,
    #[command(flatten)]
    random: RandomArgs,
}

impl RegressionArgs {
    pub fn spec(&self, reporter: &mut Reporter) -> Result<Regression> {
        let mut spec = Regression::default();
        spec.model = self.model.spec(&self.family.make_known(reporter)?)?;
        spec.design = self.rows.add_to(self.source.design());
        spec.design.parameter_formulas = self.model.formulas();
        (spec.method, spec.draws) = (self.method, self.random.spec());
        (spec.start, spec.robust) = (self.start.clone(), self.robust);
        spec.covariance = self.covariance.covariance;
        spec.cluster = self.covariance.cluster.clone();
        Ok(spec)
    }
}
