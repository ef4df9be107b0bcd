//! `cumulant map`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use cumulant::TestKind;
use cumulant_raster::Output;
use cumulant_report::{Choice, MapOutcome, MapSpec, Method};

use crate::args::{FamilyArg, ImageArgs, ModelArgs, RandomArgs, choice, choice_except};
use crate::failure::{Failure, Result};
use crate::output::file::check_targets;
use crate::output::text::paragraph;
use crate::output::{Console, Layout, fail, write_table};

/// How long an interrupted map may take to stop by itself. A read from a slow disk cannot.
const PATIENCE: Duration = Duration::from_secs(2);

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
    #[arg(long, ignore_case = true, value_parser = choice_except(Some(TestKind::Score)))]
    test: Option<TestKind>,

    /// Compress the output
    #[arg(long)]
    compress: bool,

    /// Also draw the output's bands, with colour scales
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
    console.print(&reporter.map(&spec, args.image.bands()?)?)
}

/// A signal sets the flag before it ends the process, so that the map can clear its files away.
fn catch_signals() -> &'static AtomicBool {
    static INTERRUPTED: AtomicBool = AtomicBool::new(false);
    // This fails if a signal is already ignored, as under nohup, which is then left so.
    let _ = ctrlc::try_set_handler(|| {
        INTERRUPTED.store(true, Ordering::Relaxed);
        std::thread::sleep(PATIENCE);
        std::process::exit(fail(&Failure::interrupted()).into());
    });
    &INTERRUPTED
}

impl Layout for MapOutcome {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (family, link, method) = (&self.family, &self.link, &self.method);
        let (output, window, width, height) = (&self.output, self.window, self.width, self.height);
        writeln!(
            out,
            "Family {family}, link {link}, estimator {method}, {window} × {window} windows"
        )?;
        let bands = self.bands.join(", ");
        paragraph(
            out,
            &format!("Wrote {output}, {width} × {height} pixels, with the bands {bands}"),
        )?;
        if self.test != TestKind::Wald {
            let test = self.test.name();
            writeln!(
                out,
                "P-values are from the {test} test, which is built on maximum likelihood."
            )?;
        }
        writeln!(out)?;
        write_table(out, &self.statuses)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.statuses.write_csv(out)
    }
}
