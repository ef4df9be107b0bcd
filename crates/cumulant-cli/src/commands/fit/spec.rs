//! The options that settle one fit, which `fit` and `anova` share.

use cumulant::{Fit, Glm};

use crate::args::{
    CovarianceArgs, Method, ModelArgs, RandomArgs, RowArgs, SourceArgs, choose_model, finite,
};
use crate::failure::Result;
use crate::input::Dataset;
use crate::output::Console;
use crate::output::progress::spinning;

#[derive(Debug, clap::Args)]
pub struct Spec {
    /// The response's distribution; `cumulant families` lists them
    #[arg(long, value_name = "NAME")]
    family: String,

    /// The estimator: maximum likelihood, or one that corrects its bias
    #[arg(long, default_value = "ml", ignore_case = true)]
    pub method: Method,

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
    pub covariance: CovarianceArgs,
    #[command(flatten)]
    pub random: RandomArgs,
}

impl Spec {
    /// Checks the options, and reads the rows.
    pub fn prepare(&self, console: &mut Console) -> Result<(Glm, Dataset)> {
        self.covariance.check()?;
        let mut model = choose_model(&self.family, &self.model, Some(&self.rows))?
            .estimator(self.method.estimator(&self.random));
        if !self.start.is_empty() {
            model = model.start(&self.start);
        }
        let cluster = self.covariance.cluster.as_deref();
        let dataset = console
            .reading(|console| Dataset::read(&self.source, &model, &self.rows, cluster, console))?;
        Ok((model, dataset))
    }

    pub fn fit<'a>(
        &self,
        model: &Glm,
        dataset: &'a Dataset,
        console: &mut Console,
    ) -> Result<Fit<'a>> {
        let fit =
            spinning(|| console.fitting(|| self.covariance.apply(dataset.fit(model)?, dataset)))?;
        console.warn_all(fit.warnings());
        Ok(fit)
    }
}
