//! `cumulant map`.

use std::path::PathBuf;

use cumulant::TestKind;
use cumulant_raster::Output;
use cumulant_report::{CovarianceKind, MapSpec, Method};

use crate::args::{FamilyArg, ImageArgs, ModelArgs, RandomArgs, choice, choice_among};
use crate::failure::Result;
use crate::output::file::check_targets;
use crate::output::{Console, catch_signals};

#[derive(Debug, clap::Args)]
#[command(mut_arg("bands", |bands| bands.required(true)))]
pub struct Args {
    /// The model in R's notation, of the bands' names, as in 'hh ~ hv'
    #[arg(long)]
    formula: String,

    /// The response's distribution, or a file that declares one; nakagami suits multi-look amplitudes
    #[arg(long, value_name = "NAME|FILE.toml", default_value = "rayleigh")]
    family: FamilyArg,

    /// The estimator
    #[arg(long, default_value = "firth", ignore_case = true, value_parser = choice::<Method>())]
    method: Method,

    /// The side of the square window, an odd number of pixels
    #[arg(long, value_name = "SIDE", default_value_t = 3)]
    window: usize,

    /// The float32 GeoTIFF to write, on the input's grid
    #[arg(long, value_name = "OUT.tif")]
    output: PathBuf,

    /// What to write, among estimate, std_error, p_value, mean, residual, rmse, dispersion and
    /// status [default: estimate,std_error,mean,status]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    outputs: Vec<Output>,

    /// The test behind p_value, which this adds to the default outputs; lr and r-star are built on
    /// maximum likelihood, and r-star keeps its level in small windows [default: wald]
    #[arg(long, ignore_case = true, value_parser = choice_among(|it: TestKind| it != TestKind::Score))]
    test: Option<TestKind>,

    /// The standard errors; spatial ones allow for correlated pixels
    #[arg(long, value_name = "KIND", default_value = "model", ignore_case = true)]
    #[arg(value_parser = choice_among(|it| matches!(it, CovarianceKind::Model | CovarianceKind::Spatial)))]
    covariance: CovarianceKind,

    /// Refit each window with less weight on pixels in either far tail of its fitted law
    #[arg(long)]
    robust: bool,

    /// Compress the output
    #[arg(long)]
    compress: bool,

    /// Also draw the inputs and the output's bands, with colour scales
    #[arg(long, value_name = "FILE.png")]
    preview: Option<PathBuf>,

    #[command(flatten)]
    image: ImageArgs,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    random: RandomArgs,
}

pub fn run(args: &Args, console: &Console) -> Result<()> {
    check_targets(
        &[
            ("--output", Some(&args.output), &[]),
            ("--preview", args.preview.as_deref(), &["png"]),
        ],
        &Vec::from_iter(args.image.paths().chain(args.family.path())),
    )?;
    let mut reporter = console.reporter_until(catch_signals());
    let family = args.family.make_known(&mut reporter)?;
    let mut spec = MapSpec::new(&args.formula, &args.output);
    (spec.model, spec.method) = (args.model.spec(&family)?, args.method);
    spec.parameter_formulas = args.model.formulas();
    (spec.draws, spec.window) = (args.random.spec(), args.window);
    (spec.outputs, spec.compress) = (args.outputs.clone(), args.compress);
    (spec.preview, spec.test) = (args.preview.clone(), args.test);
    (spec.covariance, spec.robust) = (args.covariance, args.robust);
    spec.region = args.image.region.clone();
    console.print(&reporter.map(&spec, args.image.bands()?)?)
}
