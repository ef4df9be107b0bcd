//! `cumulant predict`.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use cumulant::{PredictionKind, Registry};
use cumulant_data::SavedModel;
use cumulant_report::{Error, PredictSpec, Predictions};

use crate::args::{TableArgs, choice, probability};
use crate::failure::{Failure, Result, refuse_if};
use crate::output::text::{paragraph, percent};
use crate::output::{Console, Layout, write_table};

/// More than the largest model takes, whose covariance has 10,000² entries.
const MOST_MODEL_BYTES: u64 = 4 << 30;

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
    let model =
        load(&args.model, reporter.registry()).map_err(|it| it.about(args.model.display()))?;
    let loading = began.elapsed().as_secs_f64();
    let mut report = reporter.predict(&spec, &model, args.table.source(&args.data))?;
    report.seconds.iter_mut().for_each(|it| it.read += loading);
    console.print(&report)
}

fn load(path: &Path, registry: &Registry) -> Result<SavedModel> {
    let mut file = File::open(path).map_err(Failure::usage)?.take(1 << 10);
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).map_err(Failure::usage)?;
    // The table in the model's place is refused before it is read through.
    refuse_if(
        !String::from_utf8_lossy(&bytes)
            .trim_start_matches('\u{feff}')
            .trim_start()
            .starts_with('{'),
        "this is not a model from `fit --save`; the model comes first, then the table",
    )?;
    file.set_limit(MOST_MODEL_BYTES);
    file.read_to_end(&mut bytes).map_err(Failure::usage)?;
    let json = String::from_utf8(bytes)
        .map_err(|_| Failure::usage("the model is damaged: it is not UTF-8"))?;
    Ok(SavedModel::from_json(&json, registry).map_err(Error::from)?)
}

impl Layout for Predictions {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (formula, family, link) = (&self.formula, &self.family, &self.link);
        paragraph(out, &format!("{formula}, family {family}, link {link}"))?;
        writeln!(
            out,
            "Limits are of {} confidence intervals.\n",
            percent(self.level)
        )?;
        write_table(out, &self.rows)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.rows.write_csv(out)
    }
}
