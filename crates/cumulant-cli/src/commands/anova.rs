//! `cumulant anova`.

use std::io::{self, Write};

use cumulant::TestKind;
use cumulant_report::{Anova, AnovaSpec};

use crate::args::{RegressionArgs, choice};
use crate::failure::Result;
use crate::output::text::paragraph;
use crate::output::{Console, Layout, write_table};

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

impl Layout for Anova {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (family, link, method, n) = (&self.family, &self.link, &self.method, self.n);
        writeln!(
            out,
            "Family {family}, link {link}, estimator {method}, {n} observations\n"
        )?;
        if self.terms.rows() == 0 {
            return writeln!(out, "The model has no term to drop.");
        }
        write_table(out, &self.terms)?;
        let test = match self.test {
            TestKind::LikelihoodRatio => "Likelihood ratio",
            TestKind::Score => "Score",
            TestKind::RStar => "Skovgaard's r*",
            _ => "Wald",
        };
        let statistic = match self.denominator_df {
            Some(df) => format!("F, with {df} residual degrees of freedom"),
            None => "χ²".to_owned(),
        };
        writeln!(out)?;
        paragraph(
            out,
            &format!("{test} tests of dropping one term at a time. The statistic is {statistic}."),
        )
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.terms.write_csv(out)
    }
}
