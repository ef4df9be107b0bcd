//! `cumulant anova`.

use std::io::{self, Write};

use clap::ValueEnum;
use cumulant::{Test, TestKind};
use serde::Serialize;

use crate::args::Method;
use crate::commands::fit::Spec;
use crate::failure::{Failure, Result};
use crate::output::text::paragraph;
use crate::output::{Console, Report, Table, Warning};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: Spec,

    /// The test [default: lr after maximum likelihood without a sandwich covariance, else wald]
    #[arg(
        long,
        help_heading = "Inference",
        value_name = "KIND",
        ignore_case = true
    )]
    test: Option<Kind>,
}

#[derive(Clone, Copy, Debug, Serialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
enum Kind {
    #[value(alias = "lrt")]
    Lr,
    Wald,
    #[value(alias = "rao")]
    Score,
}

#[derive(Serialize)]
struct Anova {
    family: String,
    link: String,
    method: String,
    n: u64,
    test: Kind,
    denominator_df: Option<u64>,
    terms: Table,
    #[serde(skip)]
    has_terms: bool,
}

pub fn run(args: &Args, console: &mut Console) -> Result<()> {
    let spec = &args.spec;
    spec.random.check(spec.method, false)?;
    let (model, dataset) = spec.prepare(console)?;
    let fit = spec.fit(&model, &dataset, console)?;
    let has_likelihood = spec.method == Method::Ml && !spec.covariance.is_sandwich();
    let test = args
        .test
        .unwrap_or(if has_likelihood { Kind::Lr } else { Kind::Wald });
    let kind = match test {
        Kind::Lr => TestKind::LikelihoodRatio,
        Kind::Wald => TestKind::Wald,
        Kind::Score => TestKind::Score,
    };

    let (terms, results): (Vec<_>, Vec<_>) = dataset.design.anova(&fit, kind)?.into_iter().unzip();
    let terms = terms.into_iter();
    if let Some(Err(error)) = results.first()
        && results.iter().all(Result::is_err)
    {
        return Err(Failure::from(error.clone()).about("--test"));
    }
    for (term, result) in terms.clone().zip(&results) {
        let figure = format!("test of {}", term.name());
        console.warn_all(
            result
                .as_ref()
                .err()
                .map(|error| Warning::unavailable(&figure, error)),
        );
    }

    let nested = terms.clone().zip(&results);
    for (term, _) in nested.filter(|(_, result)| result.as_ref().is_ok_and(|test| test.df == 0)) {
        console.warn(Warning::unavailable(
            &format!("test of {}", term.name()),
            "the other terms span it, so dropping it changes nothing",
        ));
    }

    let column = |of: fn(&Test) -> f64| {
        results
            .iter()
            .map(move |result| result.as_ref().map_or(f64::NAN, of))
    };
    let degrees = terms.clone().zip(&results);
    let degrees = degrees
        .map(|(term, result)| result.as_ref().map_or(term.columns().len(), |test| test.df) as u64);
    console.print(&Anova {
        family: model.family().name().to_owned(),
        link: model.link().name(),
        method: model.estimator_name(),
        n: fit.observations(),
        test,
        denominator_df: results
            .iter()
            .flatten()
            .find_map(|test| test.denominator_df),
        terms: Table::default()
            .words("name", terms.map(|term| term.name()))
            .counts("df", degrees)
            .numbers("statistic", 5, column(|test| test.statistic))
            .numbers("p_value", 3, column(|test| test.p_value)),
        has_terms: !results.is_empty(),
    })
}

impl Report for Anova {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self {
            family,
            link,
            method,
            n,
            ..
        } = self;
        writeln!(
            out,
            "Family {family}, link {link}, estimator {method}, {n} observations\n"
        )?;
        if !self.has_terms {
            return writeln!(out, "The model has no term to drop.");
        }
        self.terms.write_text(out)?;
        let test = match self.test {
            Kind::Lr => "Likelihood ratio",
            Kind::Wald => "Wald",
            Kind::Score => "Score",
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
