//! `cumulant fit`.

use std::io::{self, Write};
use std::path::PathBuf;

use cumulant::IntervalKind;
use cumulant_report::{Estimates, FitReport, FitSpec, printable};

use crate::args::{RegressionArgs, choice, probability};
use crate::failure::{Result, refuse_if};
use crate::output::file::{self, check_targets};
use crate::output::text::paragraph;
use crate::output::{Console, Format, Layout, write_table};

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

fn write_estimates(out: &mut dyn Write, estimates: &Estimates) -> io::Result<()> {
    let mut summary = estimates.summary.clone();
    // They are on standard error already.
    summary.warnings.clear();
    for row in summary.coefficients_mut() {
        row.name = printable(&row.name).into_owned();
    }
    writeln!(out, "{summary}")?;
    if summary.is_abridged() {
        writeln!(out, "--format csv or json lists every level.")?;
    }
    match estimates.covariance {
        "model" => Ok(()),
        other => writeln!(out, "Standard errors are from the {other} covariance."),
    }
}

impl Layout for FitReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        write_estimates(out, &self.estimates)?;
        if let Some(rows) = self.down_weighted {
            writeln!(out, "The fit is robust; rows with less weight: {rows}.")?;
        }
        if let Some(bias) = &self.bias {
            writeln!(
                out,
                "\nThe bias of maximum likelihood, and that bias in standard errors\n"
            )?;
            write_table(out, bias)?;
        }
        for advice in self.advice.iter().chain(&self.interval_advice) {
            writeln!(out)?;
            paragraph(out, advice)?;
        }
        if let Some(rows) = &self.rows {
            writeln!(out)?;
            write_table(out, rows)?;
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
