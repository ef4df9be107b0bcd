//! `cumulant compare`.

mod report;

use std::path::{Path, PathBuf};

use cumulant::{Fit, Glm, Registry};
use cumulant_data::{Design, Error};

use self::report::{Comparison, Entry};
use crate::args::{Method, RandomArgs, RowArgs, SourceArgs};
use crate::failure::{Failure, Result};
use crate::input::Dataset;
use crate::output::file::check_targets;
use crate::output::progress::spinning;
use crate::output::{Console, Warning};
use crate::plot;

const RAYLEIGH_METHODS: [Method; 4] = [
    Method::Ml,
    Method::CoxSnell,
    Method::Firth,
    Method::Bootstrap,
];

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The link of the Rayleigh models; the Gaussian one has the identity [default: log]
    #[arg(long, value_name = "NAME")]
    link: Option<String>,

    /// Draw the data with fitted means and 90% bands, and the residuals' Q-Q plots
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    random: RandomArgs,
}

/// One of the models, which may have no estimate without harm to the others.
struct Candidate<'a> {
    model: Glm,
    /// What follows the family in its name.
    variant: String,
    /// Whether it is a maximum of its likelihood, as AIC assumes.
    is_maximum: bool,
    fit: Result<Fit<'a>, Error>,
}

impl<'a> Candidate<'a> {
    fn new(model: &Glm, method: Method, random: &RandomArgs, design: &'a Design) -> Self {
        let model = model.estimator(method.estimator(random));
        Self {
            fit: design.fit(&model),
            model,
            variant: method.to_string(),
            is_maximum: method == Method::Ml,
        }
    }

    fn name(&self) -> String {
        format!("{}-{}", self.model.family().name(), self.variant)
    }
}

pub fn run(args: &Args, console: &mut Console) -> Result<()> {
    check_targets(
        &[("--plot", args.plot.as_deref(), &["svg"])],
        &args.source.paths(),
    )?;
    let registry = Registry::builtin();
    let rayleigh = registry.model("rayleigh", args.link.as_deref())?;
    let gaussian = registry.model("gaussian", None)?;
    let dataset = console.reading(|console| {
        Dataset::read(&args.source, &rayleigh, &RowArgs::default(), None, console)
    })?;
    if dataset.design.offset().is_some() && rayleigh.link().name() != gaussian.link().name() {
        let message = "the offset is added on each model's own link scale, so it does not mean the \
                       same in the Gaussian model as in the Rayleigh ones";
        console.warn(Warning::new("offset", message));
    }

    let design = &dataset.design;
    let ones = vec![[1.0]; design.rows()];
    let fit_all = || {
        let fit = |model, method| Candidate::new(model, method, &args.random, design);
        let mut candidates = Vec::from(RAYLEIGH_METHODS.map(|method| fit(&rayleigh, method)));
        candidates.push(fit(&gaussian, Method::Ml));
        candidates.push(Candidate {
            model: rayleigh.clone(),
            variant: "constant".to_owned(),
            is_maximum: true,
            fit: rayleigh
                .fit(&ones, design.response())
                .map_err(|error| design.locate(error)),
        });
        candidates
    };
    let candidates = spinning(|| console.fitting(fit_all));
    if let Err(error) = &candidates[0].fit
        && (!error.is_no_estimate() || candidates.iter().all(|other| other.fit.is_err()))
    {
        return Err(dataset.origin.explain(error.clone()));
    }

    let entries: Vec<_> = candidates.iter().map(Entry::of).collect();
    console.warn_all(report::warnings(&entries));
    let plotted = args.plot.as_deref().map_or(Ok(()), |path| {
        draw(&candidates, &dataset, &args.source.formula, path)
    });
    console.print(&Comparison::new(entries)).and(plotted)
}

/// One model of each family, since the corrected ones differ by little more than a line's width.
fn draw(candidates: &[Candidate<'_>], dataset: &Dataset, formula: &str, path: &Path) -> Result<()> {
    let fitted = candidates
        .iter()
        .filter_map(|other| Some((other.name(), other.fit.as_ref().ok()?)));
    let mut shown: Vec<(String, &Fit<'_>)> = Vec::new();
    for (name, fit) in fitted {
        let family = fit.model().family().name();
        if shown
            .iter()
            .all(|(_, other)| other.model().family().name() != family)
        {
            shown.push((name, fit));
        }
    }
    let covariate = dataset
        .sole_covariate
        .as_ref()
        .map(|(name, values)| (name.as_str(), values.as_slice()));
    let response = (dataset.design.response_name(), dataset.design.response());
    plot::comparison::figure(formula.to_owned(), &shown, response, covariate)
        .map_err(|error| Failure::from(error).about("--plot"))?
        .save(path)
}
