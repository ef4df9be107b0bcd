//! `cumulant detect`.

use std::path::PathBuf;

use cumulant_raster::Detector;
use cumulant_report::front::Layout;
use cumulant_report::{Changes, DetectSpec};

use crate::args::{ImageArgs, choice};
use crate::failure::{Failure, Result};
use crate::output::file::{self, check_targets};
use crate::output::{Console, catch_signals};

#[derive(Debug, clap::Args)]
#[command(mut_arg("bands", |bands| bands
    .required(true)
    .help("The two passes, as after=FILE and before=FILE; any other band only masks")))]
pub struct Args {
    /// What to list
    #[arg(
        long,
        value_name = "KIND",
        default_value = "arrivals",
        ignore_case = true
    )]
    #[arg(value_parser = choice::<Changes>())]
    changes: Changes,

    /// The side of the square window: an odd number of pixels, about the size of a target
    #[arg(long, value_name = "SIDE", default_value_t = Detector::DEFAULT_WINDOW)]
    window: usize,

    /// Flag a window whose p-value is under this; it is no rate of false alarms [default: 1e-9]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    threshold: Option<f64>,

    /// Also write the targets, as points on the map or as a table
    #[arg(long, value_name = "FILE.geojson|FILE.csv")]
    output: Option<PathBuf>,

    /// Draw the two passes, with a ring around each target
    #[arg(long, value_name = "FILE.png")]
    preview: Option<PathBuf>,

    #[command(flatten)]
    image: ImageArgs,
}

pub fn run(args: &Args, console: &Console) -> Result<()> {
    let output = args.output.as_deref();
    check_targets(
        &[
            ("--output", output, &["geojson", "csv"]),
            ("--preview", args.preview.as_deref(), &["png"]),
        ],
        &Vec::from_iter(args.image.paths()),
    )?;
    let mut spec = DetectSpec::default();
    (spec.changes, spec.window) = (args.changes, args.window);
    spec.threshold = args.threshold.unwrap_or(spec.threshold);
    (spec.region, spec.preview) = (args.image.region.clone(), args.preview.clone());
    spec.geojson = output
        .and_then(|it| it.extension())
        .is_some_and(|it| it.eq_ignore_ascii_case("geojson"));
    let report = (console.reporter_until(catch_signals())).detect(&spec, args.image.bands()?)?;

    // A file that cannot be written must not cost the report.
    let written = output.map_or(Ok(()), |path| match &report.body.geojson {
        Some(text) => file::write(path, text),
        None => {
            let mut csv = Vec::new();
            report.body.write_csv(&mut csv).map_err(Failure::usage)?;
            file::write(path, &String::from_utf8_lossy(&csv))
        }
    });
    console.print(&report).and(written)
}
