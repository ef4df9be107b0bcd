//! `cumulant map`.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use cumulant_data::Formula;
use cumulant_raster::geotiff::Compression;
use cumulant_raster::{Map, MapReport, Output, Scene};
use serde::Serialize;

use crate::args::{ImageArgs, Method, ModelArgs, RandomArgs, choose_model};
use crate::failure::{Failure, Result};
use crate::input::{looks_warning, open_scene};
use crate::output::file::check_targets;
use crate::output::text::paragraph;
use crate::output::{Console, Report, Table, Warning, progress};

/// How long an interrupted map may take to stop by itself. A strip of bootstraps can take minutes.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Debug, clap::Args)]
#[command(mut_arg("bands", |bands| bands.required(true)))]
pub struct Args {
    /// The model in R's notation, of the bands' names, as in 'hh ~ hv'
    #[arg(long)]
    formula: String,

    /// The response's distribution; nakagami suits multi-look amplitudes
    #[arg(long, value_name = "NAME", default_value = "rayleigh")]
    family: String,

    /// The estimator
    #[arg(long, default_value = "firth", ignore_case = true)]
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

#[derive(Serialize)]
struct Outcome<'a> {
    output: String,
    family: &'a str,
    link: String,
    method: String,
    window: usize,
    width: usize,
    height: usize,
    bands: &'a [String],
    statuses: Table,
}

pub fn run(args: &Args, console: &mut Console) -> Result<()> {
    args.random.check(args.method, false)?;
    let model = choose_model(&args.family, &args.model, None)?;
    let model = model.estimator(args.method.estimator(&args.random));
    let formula: Formula = args.formula.parse()?;
    check_targets(
        &[
            ("--output", Some(&args.output), &[]),
            ("--preview", args.preview.as_deref(), &["png"]),
        ],
        &args.image.paths().collect::<Vec<_>>(),
    )?;
    let mut scene = console.reading(|console| open_scene(&args.image, console))?;

    let mut map = Map::new(model.clone(), formula).window(args.window);
    if !args.outputs.is_empty() {
        map = map.outputs(&args.outputs);
    }
    if args.compress {
        map = map.compression(Compression::Deflate);
    }
    if let Some(path) = &args.preview {
        map = map.preview(path);
    }
    let report = console.fitting(|| run_until_interrupted(&map, &mut scene, &args.output))?;

    let counts = || report.counts().iter();
    console.warn_all(looks_warning(report.looks()));
    if !counts().any(|(status, _)| status.has_estimate()) {
        let message = "no pixel has an estimate; the counts of each status say why";
        console.warn(Warning::new("no_estimates", message));
    }
    let (width, height) = (scene.grid().width(), scene.grid().height());
    let share = |pixels: u64| 100.0 * pixels as f64 / (width * height) as f64;
    console.print(&Outcome {
        output: args.output.display().to_string(),
        family: model.family().name(),
        link: model.link().name(),
        method: args.method.to_string(),
        window: args.window,
        width,
        height,
        bands: report.bands(),
        statuses: Table::default()
            .words("name", counts().map(|(status, _)| status))
            .counts("status", counts().map(|(status, _)| status.code().into()))
            .counts("pixels", counts().map(|&(_, pixels)| pixels))
            .numbers("percent", 4, counts().map(|&(_, pixels)| share(pixels))),
    })
}

/// A signal cancels the map before it ends the process, so that its files are cleared away.
fn run_until_interrupted(map: &Map, scene: &mut Scene, output: &Path) -> Result<MapReport> {
    static INTERRUPTED: AtomicBool = AtomicBool::new(false);
    // This fails if a signal is already ignored, as under nohup, which is then left so.
    let _ = ctrlc::try_set_handler(|| {
        INTERRUPTED.store(true, Ordering::Relaxed);
        std::thread::sleep(PATIENCE);
        std::process::exit(
            Failure::from(cumulant_raster::Error::Cancelled)
                .report()
                .into(),
        );
    });
    let bar = progress::bar(0, "pixels");
    let report = map.run_with_progress(scene, output, |progress| {
        bar.set_length(progress.total);
        bar.set_position(progress.done);
        match INTERRUPTED.load(Ordering::Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    });
    Ok(report?)
}

impl Report for Outcome<'_> {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self {
            output,
            family,
            link,
            method,
            window,
            width,
            height,
            ..
        } = self;
        writeln!(
            out,
            "Family {family}, link {link}, estimator {method}, {window} × {window} windows"
        )?;
        let bands = self.bands.join(", ");
        paragraph(
            out,
            &format!("Wrote {output}, {width} × {height} pixels, with the bands {bands}"),
        )?;
        writeln!(out)?;
        self.statuses.write_text(out)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.statuses.write_csv(out)
    }
}
