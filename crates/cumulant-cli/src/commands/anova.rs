//! `cumulant anova`.

use cumulant::TestKind;
use cumulant_report::AnovaSpec;

use crate::args::{RegressionArgs, choice};
use crate::failure::Result;
use crate::output::Console;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    regression: RegressionArgs,

    /// The test [default: lr after maximum likelihood without a sandwich covariance, else wald]
    #[arg(long, help_heading = "Inference", value_name = "KIND")]
    #[arg(ignore_case = true, value_parser = choice::<TestKind>())]
    test: Option<TestKind>,
}

pub fn run(args: &Args, console: &Console) -> Result<()> {
    let mut reporter = console.reporter();
    let mut spec = AnovaSpec::new(args.regression.spec(&mut reporter)?);
    spec.test = args.test;
    let report = reporter.anova(&spec, args.regression.source.source()?);
    console.print(&report.map_err(|it| args.regression.family.explain(it))?)
}
