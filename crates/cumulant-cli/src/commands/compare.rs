//! `cumulant compare`.

use std::path::PathBuf;

use cumulant_report::CompareSpec;

use crate::args::{FamilyArg, RandomArgs, Setting, SourceArgs, WeightArgs, WrappingArgs};
use crate::failure::{Failure, Result};
use crate::output::Console;
use crate::output::file::{self, check_targets};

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
