//! `cumulant fit`.

mod bias;
mod estimates;
mod rows;
mod spec;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use cumulant::{Fit, IntervalKind, Summary};
use cumulant_data::SavedModel;
use serde::Serialize;

use self::bias::Biases;
pub use self::estimates::{Estimates, coefficient_table};
use self::rows::Diagnostics;
pub use self::spec::Spec;
use crate::args::{Method, probability};
use crate::failure::{Failure, Result, refuse_if};
use crate::input::Dataset;
use crate::output::file::{self, check_targets};
use crate::output::text::paragraph;
use crate::output::{Console, Format, Report, Table, Warning};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: Spec,

    /// The confidence intervals; percentile ones come from --method bootstrap
    #[arg(long, help_heading = "Inference", value_name = "KIND")]
    #[arg(default_value = "wald", ignore_case = true)]
    intervals: Intervals,

    /// The intervals' level
    #[arg(long, help_heading = "Inference", default_value_t = 0.95, value_parser = probability)]
    level: f64,

    /// Report the bias that maximum likelihood has in each coefficient
    #[arg(long, help_heading = "Output")]
    bias: bool,

    /// Report each row's fitted mean, leverage, Cook's distance and residuals
    #[arg(long = "rows", help_heading = "Output")]
    per_row: bool,

    /// Save the model, for `cumulant predict`
    #[arg(long, help_heading = "Output", value_name = "FILE")]
    save: Option<PathBuf>,

    /// Draw the four usual diagnostic panels
    #[arg(long, help_heading = "Output", value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Intervals {
    Wald,
    Profile,
    Percentile,
}

#[derive(Serialize)]
struct FitReport {
    #[serde(flatten)]
    estimates: Estimates,
    #[serde(skip_serializing_if = "Option::is_none")]
    bias: Option<Table>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rows: Option<Table>,
    #[serde(skip)]
    advice: Option<String>,
}

pub fn run(args: &Args, console: &mut Console) -> Result<()> {
    let (spec, wants_rows) = (&args.spec, args.per_row || args.plot.is_some());
    spec.random.check(spec.method, wants_rows)?;
    refuse_if(
        args.bias && args.per_row && console.format() == Format::Csv,
        "CSV holds one table; choose --bias or --rows, or use --format json",
    )?;
    check_targets(
        &[
            ("--save", args.save.as_deref(), &[]),
            ("--plot", args.plot.as_deref(), &["svg"]),
        ],
        &spec.source.paths(),
    )?;
    let (model, dataset) = spec.prepare(console)?;
    let fit = spec.fit(&model, &dataset, console)?;
    let summary = args.summarise(&fit, console)?;
    console.warn_all(&summary.warnings);

    let bias = match args.bias {
        true => console.or_warn("bias", Biases::of(&fit, &summary)),
        false => None,
    };
    let advises = spec.method == Method::Ml && !args.bias && console.format() == Format::Text;
    let advice = advises
        .then(|| bias::advice(&fit, &summary, &dataset))
        .flatten();
    let diagnostics =
        wants_rows.then(|| Diagnostics::of(&fit, &dataset, spec.random.seed(), console));

    // A file that cannot be written must not cost the report.
    let saved = args.save.as_deref().map(|path| save(&fit, &dataset, path));
    let plotted = args
        .plot
        .as_deref()
        .zip(diagnostics.as_ref())
        .map(|(path, rows)| {
            let title = format!(
                "{} ({}, {})",
                spec.source.formula, summary.family, summary.estimator
            );
            rows.figure(title, &dataset).save(path)
        });
    console.print(&FitReport {
        estimates: Estimates::new(summary, spec.covariance.name()),
        bias: bias.as_ref().map(Biases::table),
        rows: diagnostics
            .filter(|_| args.per_row)
            .map(|rows| rows.into_table(&dataset)),
        advice,
    })?;
    saved.into_iter().chain(plotted).collect()
}

fn save(fit: &Fit<'_>, dataset: &Dataset, path: &Path) -> Result<()> {
    file::write(path, &SavedModel::new(&dataset.design, fit)?.to_json())
}

impl Args {
    /// If a refit behind the intervals fails, the estimates stand without them.
    fn summarise(&self, fit: &Fit<'_>, console: &mut Console) -> Result<Summary> {
        let kind = match self.intervals {
            Intervals::Wald => IntervalKind::Wald,
            Intervals::Profile => IntervalKind::Profile,
            Intervals::Percentile => IntervalKind::Percentile,
        };
        match fit.summary_with(kind, self.level) {
            Ok(summary) => Ok(summary),
            Err(error) if error.is_no_estimate() => {
                console.warn(Warning::unavailable("intervals", error));
                let mut summary = fit.summary();
                (summary.interval_kind, summary.level) = (kind, self.level);
                for row in summary
                    .coefficients
                    .iter_mut()
                    .chain(&mut summary.dispersion_coefficients)
                {
                    (row.lower, row.upper) = (f64::NAN, f64::NAN);
                }
                Ok(summary)
            }
            Err(error)
                if kind == IntervalKind::Percentile && self.spec.method != Method::Bootstrap =>
            {
                Err(Failure::from(error)
                    .about("--intervals")
                    .hint("add --method bootstrap"))
            }
            Err(error) => Err(Failure::from(error).about("--intervals")),
        }
    }
}

impl Report for FitReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.estimates.write_text(out)?;
        if let Some(bias) = &self.bias {
            writeln!(
                out,
                "\nThe bias of maximum likelihood, and that bias in standard errors\n"
            )?;
            bias.write_text(out)?;
        }
        if let Some(advice) = &self.advice {
            writeln!(out)?;
            paragraph(out, advice)?;
        }
        if let Some(rows) = &self.rows {
            writeln!(out)?;
            rows.write_text(out)?;
        }
        Ok(())
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        match (&self.rows, &self.bias) {
            (Some(table), _) | (None, Some(table)) => table.write_csv(out),
            (None, None) => self.estimates.table().write_csv(out),
        }
    }
}
