//! `cumulant compare`.

use std::io::{self, Write};
use std::path::PathBuf;

use cumulant_report::{CompareSpec, ComparedModel, Comparison, Table};

use crate::args::{FamilyArg, RandomArgs, Setting, SourceArgs, WeightArgs, WrappingArgs};
use crate::failure::{Failure, Result};
use crate::output::file::{self, check_targets};
use crate::output::text::{paragraph, significant};
use crate::output::{Console, Layout, write_figures, write_table};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The families to rank by maximum likelihood, by name or by file [default: Rayleigh, with its
    /// corrections, and Gaussian]
    #[arg(long, value_name = "A,B.toml", value_delimiter = ',')]
    family: Vec<FamilyArg>,

    /// The link of every --family, or else of the Rayleigh models [default: each family's]
    #[arg(long, value_name = "NAME")]
    link: Option<String>,

    /// Model a parameter that all the families have, as in 'zero ~ x', or take it as known in those
    /// that have it, as in df=4
    #[arg(long, value_name = "SETTING", value_parser = Setting::parse)]
    parameter: Vec<Setting>,

    /// Draw the data with fitted means and 90% bands, and the residuals' Q-Q plots
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    wrapping: WrappingArgs,
    #[command(flatten)]
    weights: WeightArgs,
    #[command(flatten)]
    random: RandomArgs,
}

pub fn run(args: &Args, console: &Console) -> Result<()> {
    let plot = args.plot.as_deref();
    let mut inputs = args.source.paths();
    inputs.extend(args.family.iter().filter_map(FamilyArg::path));
    check_targets(&[("--plot", plot, &["svg"])], &inputs)?;
    let (mut reporter, mut spec) = (console.reporter(), CompareSpec::new(""));
    for family in &args.family {
        spec.families.push(family.make_known(&mut reporter)?);
    }
    spec.design = args.weights.add_to(args.source.design());
    spec.design.parameter_formulas = args.parameter.iter().filter_map(Setting::formula).collect();
    spec.known = args.parameter.iter().filter_map(Setting::known).collect();
    spec.wrapping = args.wrapping.spec();
    (spec.link, spec.draws, spec.plot) = (args.link.clone(), args.random.spec(), plot.is_some());
    let mut report = reporter.compare(&spec, args.source.source()?)?;
    let figure = report.body.figure.take().transpose().map_err(Failure::from);
    let plotted = figure.and_then(|figure| file::draw(figure.as_ref(), plot));
    console.print(&report).and(plotted)
}

/// The cells under a model's family, for a table of these coefficients.
fn cells(model: &ComparedModel, names: &[&str]) -> Vec<String> {
    let summary = model.summary();
    let mut cells = vec![model.variant.clone(), model.link.clone(), String::new()];
    for &name in names {
        let row = summary.and_then(|it| it.coefficients.iter().find(|row| row.name == name));
        cells.extend(match row {
            Some(row) if !row.estimate.is_nan() => {
                [significant(row.estimate, 5), significant(row.std_error, 3)]
            }
            _ => ["-".to_owned(), "-".to_owned()],
        });
    }
    let decimals = |value: Option<f64>| match value.unwrap_or(f64::NAN) {
        value if value.abs() < 1e7 => format!("{value:.2}"),
        value => significant(value, 5),
    };
    cells.extend([
        String::new(),
        decimals(summary.map(|it| it.log_likelihood)),
        decimals(summary.map(|it| it.aic)),
        significant(summary.and_then(|it| it.rmse).unwrap_or(f64::NAN), 5),
        significant(100.0 * model.mass_below_zero().unwrap_or(f64::NAN), 3),
    ]);
    cells
}

impl Layout for Comparison {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut summaries = self.models.iter().filter_map(ComparedModel::summary);
        let mut names = Vec::new();
        for row in summaries.clone().flat_map(|summary| &summary.coefficients) {
            if !names.contains(&row.name.as_str()) {
                names.push(row.name.as_str());
            }
        }
        if let Some(summary) = summaries.next() {
            writeln!(out, "{} observations\n", summary.observations)?;
        }
        let labels = ["", "link", ""]
            .into_iter()
            .chain(names.iter().flat_map(|&name| [name, "  std. error"]))
            .chain(["", "log-likelihood", "AIC", "RMSE", "mass below zero (%)"]);
        let mut table = Table::default().words("", labels);
        for model in &self.models {
            table = table.words(&model.family, cells(model, &names));
        }
        write_figures(out, &table)?;
        writeln!(out)?;
        if self
            .models
            .iter()
            .all(|it| it.variant == self.models[0].variant)
        {
            if self.best.is_some() {
                write_table(out, &self.ranking)?;
                writeln!(out)?;
            }
            return paragraph(out, &self.verdict());
        }
        paragraph(out, &self.verdict())?;
        paragraph(
            out,
            "The corrected estimators give up a little likelihood for less bias, so they are not ranked.",
        )
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.table().write_csv(out)
    }
}
