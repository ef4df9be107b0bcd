//! `cumulant study`.

mod paper;
mod report;
mod scenario;

use std::path::PathBuf;

use clap::{ArgGroup, ValueEnum};
use cumulant::study::{EstimatorResult, Study};
use cumulant::{Data, Error, Glm, Matrix};
use indicatif::ProgressBar;

use self::paper::PaperReport;
use self::report::{Findings, Settings, StudyReport};
use self::scenario::{SIZES, Scenario};
use crate::args::{
    Method, ModelArgs, RandomArgs, RowArgs, TABLE_OPTIONS, TableArgs, choose_model, finite,
    probability, repeated,
};
use crate::failure::{Failure, Result, refuse_if};
use crate::input::Dataset;
use crate::output::file::check_targets;
use crate::output::text::counted;
use crate::output::{Console, progress};
use crate::plot;

/// The options that describe a design of the user's.
const OWN_DESIGN: [&str; 9] = [
    "formula",
    "family",
    "truth",
    "link",
    "dispersion",
    "dispersion_link",
    "dispersion_formula",
    "weights",
    "frequencies",
];

#[derive(Debug, clap::Args)]
#[command(group = ArgGroup::new("design").required(true).args(["data", "scenario", "paper"]))]
pub struct Args {
    /// A table that holds your covariates, or - for standard input
    #[arg(requires_all = ["formula", "family", "truth"])]
    data: Option<PathBuf>,

    /// The design, as in '~ x'; the responses are drawn, not read
    #[arg(long)]
    formula: Option<String>,

    /// The response's distribution; `cumulant families` lists them
    #[arg(long, value_name = "NAME")]
    family: Option<String>,

    /// The true coefficients, then the dispersion's unless --dispersion makes it known
    #[arg(long, value_name = "B1,B2", value_delimiter = ',', value_parser = finite)]
    #[arg(allow_hyphen_values = true)]
    truth: Vec<f64>,

    /// One of the paper's scenarios, in place of DATA
    #[arg(long, requires = "n", conflicts_with_all = OWN_DESIGN, conflicts_with_all = TABLE_OPTIONS)]
    scenario: Option<Scenario>,

    /// The scenario's sample size
    #[arg(long, conflicts_with_all = ["data", "paper"])]
    #[arg(value_parser = clap::value_parser!(u32).range(4..=1_000_000))]
    n: Option<u32>,

    /// Both scenarios at N = 9, 25 and 49, printed as the paper's Tables 1 and 2
    #[arg(long, conflicts_with_all = OWN_DESIGN, conflicts_with_all = TABLE_OPTIONS)]
    paper: bool,

    /// The estimators [default: ml,cox-snell,firth; and bootstrap, in the paper's scenarios or with
    /// --replicates]
    #[arg(long, value_name = "A,B", value_delimiter = ',', ignore_case = true)]
    methods: Vec<Method>,

    /// The number of samples
    #[arg(long, default_value_t = 5000)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=1_000_000_000))]
    runs: u32,

    /// The level of the Wald intervals whose coverage is measured
    #[arg(long, default_value_t = 0.95, value_parser = probability)]
    level: f64,

    /// Draw each estimator's bias; with --paper, against N
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    rows: RowArgs,
    #[command(flatten)]
    random: RandomArgs,
    #[command(flatten)]
    table: TableArgs,
}

pub fn run(args: &Args, console: &mut Console) -> Result<()> {
    let inputs = args.data.as_deref();
    check_targets(
        &[("--plot", args.plot.as_deref(), &["svg"])],
        inputs.as_slice(),
    )?;
    if let Some(method) = repeated(&args.methods) {
        return Err(Failure::usage(format!("--methods names {method} twice")));
    }
    refuse_if(
        args.random.replicates.is_some() && !args.methods().contains(&Method::Bootstrap),
        "--replicates applies only to the bootstrap; add it to --methods",
    )?;
    if args.paper {
        return run_paper(args, console);
    }
    let (model, findings) = match args.scenario.zip(args.n) {
        Some((scenario, n)) => {
            let bar = progress::bar(args.runs.into(), "runs");
            let findings = console.fitting(|| args.measure_scenario(scenario, n as usize, &bar))?;
            (scenario::model(), findings)
        }
        None => measure_own(args, console)?,
    };
    console.warn_all(findings.warnings());
    let settings = args.settings(&model);
    let plotted = args.plot.as_deref().map_or(Ok(()), |path| {
        let title = format!("Bias in {} runs at N = {}", args.runs, findings.n);
        plot::study::by_estimator(title, &findings.results).save(path)
    });
    console
        .print(&StudyReport { settings, findings })
        .and(plotted)
}

fn measure_own(args: &Args, console: &mut Console) -> Result<(Glm, Findings)> {
    let (Some(path), Some(formula), Some(family)) = (&args.data, &args.formula, &args.family)
    else {
        unreachable!("the parser requires these unless a scenario is named");
    };
    let model = choose_model(family, &args.model, Some(&args.rows))?;
    let most = plot::study::MOST_COEFFICIENTS;
    refuse_if(
        args.plot.is_some() && args.truth.len() > most,
        &format!("--plot shows at most {most} coefficients"),
    )?;
    let dataset = console
        .reading(|console| Dataset::covariates(path, &args.table, formula, &args.rows, console))?;
    check_truth(args, &model, &dataset)?;
    let bar = progress::bar(args.runs.into(), "runs");
    let results = console
        .fitting(|| args.measure(&model, dataset.design.data(), &args.truth, &bar))
        .map_err(|error| dataset.origin.explain(dataset.design.locate(error)))?;
    Ok((model, Findings::new(dataset.design.rows(), results)))
}

/// Says which values `--truth` takes, since a factor's columns are not plain from the formula.
fn check_truth(args: &Args, model: &Glm, dataset: &Dataset) -> Result<()> {
    let mut names = dataset.design.names().to_vec();
    match model.family().parameters().get(1) {
        // The library counts those of a dispersion that has covariates.
        Some(_) if args.rows.dispersion_formula.is_some() => return Ok(()),
        Some(second) if args.model.dispersion.is_none() => {
            let name = second.name().unwrap_or("dispersion");
            names.push(match &args.model.dispersion_link {
                Some(link) => format!("the {name} under its {link} link"),
                None => format!("the {name}"),
            });
        }
        _ => {}
    }
    let message = format!(
        "--truth has {}, but the model has {}: {}",
        counted(args.truth.len(), "value"),
        names.len(),
        names.join(", ")
    );
    refuse_if(args.truth.len() != names.len(), &message)
}

fn run_paper(args: &Args, console: &mut Console) -> Result<()> {
    let scenarios = Scenario::value_variants();
    let cases = scenarios
        .iter()
        .flat_map(|&scenario| SIZES.map(|n| (scenario, n)));
    let bar = progress::bar(u64::from(args.runs) * cases.clone().count() as u64, "runs");
    let studies = cases.map(|(scenario, n)| args.measure_scenario(scenario, n, &bar));
    let studies = console.fitting(|| studies.collect::<Result<Vec<_>, Error>>())?;
    drop(bar);
    console.warn_all(studies.iter().flat_map(Findings::warnings));
    let report = PaperReport {
        settings: args.settings(&scenario::model()),
        studies,
    };
    let plotted = args
        .plot
        .as_deref()
        .map_or(Ok(()), |path| report.figure().save(path));
    console.print(&report).and(plotted)
}

impl Args {
    fn methods(&self) -> &[Method] {
        match self.methods.as_slice() {
            [] if self.data.is_some() && self.random.replicates.is_none() => {
                &[Method::Ml, Method::CoxSnell, Method::Firth]
            }
            [] => &[
                Method::Ml,
                Method::CoxSnell,
                Method::Firth,
                Method::Bootstrap,
            ],
            chosen => chosen,
        }
    }

    fn settings(&self, model: &Glm) -> Settings {
        let has_bootstrap = self.methods().contains(&Method::Bootstrap);
        Settings {
            family: model.family().name().to_owned(),
            link: model.link().name(),
            runs: self.runs,
            replicates: has_bootstrap.then(|| self.random.replicates()),
            seed: self.random.seed(),
            level: self.level,
        }
    }

    fn measure(
        &self,
        model: &Glm,
        design: Data<'_>,
        truth: &[f64],
        bar: &ProgressBar,
    ) -> Result<Vec<EstimatorResult>, Error> {
        let estimators = self
            .methods()
            .iter()
            .map(|method| method.estimator(&self.random));
        estimators
            .fold(Study::new(model, design, truth), Study::estimator)
            .runs(self.runs as usize)
            .seed(self.random.seed())
            .level(self.level)
            .run_with_progress(&|runs| bar.inc(runs as u64))
    }

    fn measure_scenario(
        &self,
        scenario: Scenario,
        n: usize,
        bar: &ProgressBar,
    ) -> Result<Findings, Error> {
        let (rows, truth) = (scenario.design(n)?, scenario.truth());
        let design = Data::without_response(Matrix::row_major(&rows, n, truth.len())?);
        let results = self.measure(
            &scenario::model(),
            design.names(scenario.names()),
            truth,
            bar,
        )?;
        Ok(Findings::new(n, results).of_scenario(scenario, &rows))
    }
}
