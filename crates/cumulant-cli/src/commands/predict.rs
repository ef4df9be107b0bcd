//! `cumulant predict`.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use cumulant::{Data, Prediction, PredictionKind, Predictor, Registry};
use cumulant_data::SavedModel;
use serde::Serialize;

use crate::args::{TableArgs, probability, repeated};
use crate::failure::{Failure, Result, refuse_if};
use crate::input::{Origin, Purpose, read_table};
use crate::output::text::{counted, exact, paragraph, percent};
use crate::output::{Console, Report, Table, Warning};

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
    scale: Scale,

    /// The level of the prediction's confidence interval
    #[arg(long, default_value_t = 0.95, value_parser = probability)]
    level: f64,

    /// Add these quantiles of the response itself
    #[arg(long, value_name = "P1,P2", value_delimiter = ',', value_parser = probability)]
    quantiles: Vec<f64>,

    #[command(flatten)]
    table: TableArgs,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Scale {
    #[value(alias = "response")]
    Mean,
    Link,
}

#[derive(Serialize)]
struct Predictions {
    formula: String,
    family: String,
    link: String,
    level: f64,
    rows: Table,
}

pub fn run(args: &Args, console: &mut Console) -> Result<()> {
    if let Some(probability) = repeated(&args.quantiles) {
        return Err(Failure::usage(format!(
            "--quantiles names {probability} twice"
        )));
    }
    let model = console
        .reading(|_| load(&args.model).map_err(|failure| failure.about(args.model.display())))?;
    let table = console.reading(|console| {
        read_table(&args.data, &args.table, Purpose::Predict(&model), console)
    })?;
    let origin = Origin::of_path(&args.data);
    let rows = model
        .new_rows(&table)
        .map_err(|error| origin.explain(error))?;

    let predictor = model.predictor();
    let (name, kind) = match args.scale {
        Scale::Mean => ("mean", PredictionKind::Mean),
        Scale::Link => ("link", PredictionKind::Link),
    };
    let predictions = console.fitting(|| predictor.predict(rows.data(), kind, args.level))?;
    let line = |row| table.line(row).unwrap_or_default();
    let mut empty = (0..table.rows()).filter(|&row| predictions[row].estimate.is_nan());
    if let Some(first) = empty.next() {
        let message = format!(
            "{origin}: no prediction for {}, from line {} on: a value is missing, or the mean is out of its range",
            counted(1 + empty.count(), "row"),
            line(first)
        );
        console.warn(Warning::new("rows_empty", message));
    }

    let mut unfounded = (0..table.rows()).filter(|&row| !predictions[row].is_estimable);
    if let Some(first) = unfounded.next() {
        let message = format!(
            "{origin}: the fit's data cannot back the prediction for {}, from line {} on: it takes as \
             zero a coefficient that was dropped as collinear, as for a cell with no rows",
            counted(1 + unfounded.count(), "row"),
            line(first)
        );
        console.warn(Warning::new("not_estimable", message));
    }

    let column = |of: fn(&Prediction) -> f64| predictions.iter().map(of);
    console.print(&Predictions {
        formula: model.formula().to_string(),
        family: predictor.model().family().name().to_owned(),
        link: predictor.model().link().name(),
        level: args.level,
        rows: Table::default()
            .counts("line", (0..table.rows()).map(line))
            .numbers(name, 5, column(|row| row.estimate))
            .numbers("std_error", 4, column(|row| row.std_error))
            .numbers("lower", 5, column(|row| row.lower))
            .numbers("upper", 5, column(|row| row.upper))
            .beside(quantiles(predictor, rows.data(), &args.quantiles)?),
    })
}

fn load(path: &Path) -> Result<SavedModel> {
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
    Ok(SavedModel::from_json(&json, &Registry::builtin())?)
}

fn quantiles(predictor: &Predictor, rows: Data<'_>, probabilities: &[f64]) -> Result<Table> {
    probabilities
        .iter()
        .try_fold(Table::default(), |table, &probability| {
            let values = predictor.quantiles(rows, probability);
            let values = values.map_err(|error| Failure::from(error).about("--quantiles"))?;
            Ok(table.numbers(&format!("q{}", exact(probability)), 5, values))
        })
}

impl Report for Predictions {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self {
            formula,
            family,
            link,
            ..
        } = self;
        paragraph(out, &format!("{formula}, family {family}, link {link}"))?;
        writeln!(
            out,
            "Limits are of {} confidence intervals.\n",
            percent(self.level)
        )?;
        self.rows.write_text(out)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.rows.write_csv(out)
    }
}
