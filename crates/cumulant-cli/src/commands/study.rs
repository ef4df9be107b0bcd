//! `cumulant study`.

use std::path::PathBuf;

use clap::ArgGroup;
use cumulant::IntervalKind;
use cumulant_report::{Method, OwnDesign, Scenario, StudySpec};

use crate::args::{
    FamilyArg, ModelArgs, RandomArgs, RowArgs, TABLE_OPTIONS, TableArgs, choice, choice_among,
    finite, probability,
};
use crate::failure::Result;
use crate::output::Console;
use crate::output::file::{self, check_targets};

/// The options that describe a design of the user's.
const OWN_DESIGN: [&str; 13] = [
    "formula",
    "family",
    "truth",
    "link",
    "parameter",
    "zeros",
    "censor_below",
    "censor_above",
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

    /// The response's distribution: one that `cumulant families` lists, or a file that declares one
    #[arg(long, value_name = "NAME|FILE.toml")]
    family: Option<FamilyArg>,

    /// The true coefficients, then those of each other parameter that is not known
    #[arg(long, value_name = "B1,B2", value_delimiter = ',', value_parser = finite)]
    #[arg(allow_hyphen_values = true)]
    truth: Vec<f64>,

    /// One of the paper's scenarios, in place of DATA
    #[arg(long, requires = "n", conflicts_with_all = OWN_DESIGN, conflicts_with_all = TABLE_OPTIONS)]
    #[arg(value_parser = choice::<Scenario>())]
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
    #[arg(value_parser = choice::<Method>())]
    methods: Vec<Method>,

    /// The number of samples
    #[arg(long, default_value_t = 5000)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=1_000_000_000))]
    runs: u32,

    /// Measure the coverage and error rates of these intervals; CSV and --plot then show those
    #[arg(long, value_name = "A,B", value_delimiter = ',', ignore_case = true)]
    #[arg(value_parser = choice_among(|it: IntervalKind| it != IntervalKind::Percentile))]
    intervals: Vec<IntervalKind>,

    /// The level of the intervals whose coverage is measured
    #[arg(long, default_value_t = 0.95, value_parser = probability)]
    level: f64,

    /// Draw each estimator's bias, or how the --intervals did; with --paper, against N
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

pub fn run(args: &Args, console: &Console) -> Result<()> {
    let (data, plot) = (args.data.as_deref(), args.plot.as_deref());
    let inputs = data
        .into_iter()
        .chain(args.family.as_ref().and_then(FamilyArg::path));
    check_targets(&[("--plot", plot, &["svg"])], &Vec::from_iter(inputs))?;
    let (mut reporter, mut spec) = (console.reporter(), StudySpec::default());
    (spec.methods, spec.runs) = (args.methods.clone(), args.runs as usize);
    (spec.level, spec.draws, spec.plot) = (args.level, args.random.spec(), plot.is_some());
    spec.intervals.clone_from(&args.intervals);
    let report = match (data, &args.formula, &args.family, args.scenario.zip(args.n)) {
        (Some(path), Some(formula), Some(family), _) => {
            let name = family.make_known(&mut reporter)?;
            let mut own = OwnDesign::new(formula, &name, &args.truth);
            (own.model, own.design) = (args.model.spec(&name)?, args.rows.add_to(own.design));
            own.design.parameter_formulas = args.model.formulas();
            reporter
                .study(&spec, &own, args.table.source(path))
                .map_err(|it| family.explain(it))?
        }
        (.., Some((scenario, n))) => reporter.study_scenario(&spec, scenario, n as usize)?,
        _ => {
            let report = reporter.study_paper(&spec)?;
            let plotted = file::draw(report.body.figure.as_ref(), plot);
            return console.print(&report).and(plotted);
        }
    };
    let plotted = file::draw(report.body.figure.as_ref(), plot);
    console.print(&report).and(plotted)
}
