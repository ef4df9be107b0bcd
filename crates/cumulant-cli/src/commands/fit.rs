//! `cumulant fit`.

use std::path::PathBuf;

use cumulant::IntervalKind;
use cumulant_report::FitSpec;

use crate::args::{RegressionArgs, choice, probability};
use crate::failure::{Result, refuse_if};
use crate::output::file::{self, check_targets};
use crate::output::{Console, Format};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    regression: RegressionArgs,

    /// The confidence intervals; r-star also sets the tests, and suits small samples; percentile ones
    /// come from --method bootstrap
    #[arg(long, help_heading = "Inference", value_name = "KIND")]
    #[arg(default_value = "wald", ignore_case = true, value_parser = choice::<IntervalKind>())]
    intervals: IntervalKind,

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

pub fn run(args: &Args, console: &Console) -> Result<()> {
    refuse_if(
        args.bias && args.per_row && console.format == Format::Csv,
        "CSV holds one table; choose --bias or --rows, or use --format json",
    )?;
    let (source, family) = (&args.regression.source, &args.regression.family);
    let save = args.save.as_deref();
    let plot = args.plot.as_deref();
    check_targets(
        &[("--save", save, &[]), ("--plot", plot, &["svg"])],
        &Vec::from_iter(source.paths().into_iter().chain(family.path())),
    )?;
    let mut reporter = console.reporter();
    let mut spec = FitSpec::new(args.regression.spec(&mut reporter)?);
    (spec.intervals, spec.level) = (args.intervals, args.level);
    (spec.bias, spec.advice) = (args.bias, console.format == Format::Text);
    (spec.rows, spec.save, spec.plot) = (args.per_row, save.is_some(), plot.is_some());
    let report = reporter
        .fit(&spec, source.source()?)
        .map_err(|it| family.explain(it))?;

    // A file that cannot be written must not cost the report.
    let model = save.zip(report.body.model.as_ref());
    let saved = model.map_or(Ok(()), |(path, model)| file::write(path, &model.to_json()));
    let plotted = file::draw(report.body.figure.as_ref(), plot);
    console.print(&report).and(saved).and(plotted)
}
