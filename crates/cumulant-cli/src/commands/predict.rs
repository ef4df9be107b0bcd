//! `cumulant predict`.

use std::path::PathBuf;
use std::time::Instant;

use cumulant::PredictionKind;
use cumulant_report::PredictSpec;
use cumulant_report::front::read_model;

use crate::args::{TableArgs, choice, probability};
use crate::failure::{Failure, Result};
use crate::output::Console;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A model from `fit --save`
    model: PathBuf,

    /// A table with the model's covariates, or - for standard input
    data: PathBuf,

    /// What to predict: the response's mean, or the linear predictor
    #[arg(long, default_value = "mean", ignore_case = true)]
    #[arg(value_parser = choice::<PredictionKind>())]
    scale: PredictionKind,

    /// The level of the prediction's confidence interval
    #[arg(long, default_value_t = 0.95, value_parser = probability)]
    level: f64,

    /// Add these quantiles of the response itself
    #[arg(long, value_name = "P1,P2", value_delimiter = ',', value_parser = probability)]
    quantiles: Vec<f64>,

    #[command(flatten)]
    table: TableArgs,
}

pub fn run(args: &Args, console: &Console) -> Result<()> {
    let mut spec = PredictSpec::default();
    (spec.scale, spec.level) = (args.scale, args.level);
    spec.quantiles = args.quantiles.clone();
    let (reporter, began) = (console.reporter(), Instant::now());
    let model = read_model(&args.model, reporter.registry())
        .map_err(|it| Failure::from(it).about(args.model.display()))?;
    let loading = began.elapsed().as_secs_f64();
    let mut report = reporter.predict(&spec, &model, args.table.source(&args.data))?;
    report.seconds.iter_mut().for_each(|it| it.read += loading);
    console.print(&report)
}
