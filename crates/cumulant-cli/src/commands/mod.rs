//! The commands. Each has a module with its options and the layout of its report.

mod anova;
mod compare;
mod detect;
mod families;
mod fit;
mod map;
mod predict;
mod study;
mod verify;

use clap::{CommandFactory, Parser, Subcommand};

use crate::failure::{Failure, Result, refuse_if};
use crate::output::{self, Console, Format};

/// Generalised linear models with bias correction, on tables and radar images.
#[derive(Debug, Parser)]
#[command(
    name = "cumulant",
    version,
    propagate_version = true,
    max_term_width = 100
)]
#[command(after_help = "\
Example:
  cumulant fit wind.csv --formula 'wind ~ temperature' --family rayleigh --method firth

Exit codes: 0 a result, 1 valid input that has no estimate, 2 bad input or usage.")]
pub struct Cli {
    #[command(subcommand)]
    command: Command,

    /// How to print the result [default: text]
    #[arg(long, global = true, help_heading = "General")]
    format: Option<Format>,

    /// Use at most this many threads; no result depends on it [default: one for each core]
    #[arg(long, global = true, help_heading = "General", value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,

    /// Report the seconds spent reading and fitting
    #[arg(long, global = true, help_heading = "General")]
    timing: bool,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Fit one model to a table, or to a region of an image
    #[command(after_help = "\
Examples:
  cumulant fit wind.csv --formula 'wind ~ temperature + season' --family rayleigh --method firth
  cumulant fit --band hh=scene.tif:1 --band hv=scene.tif:2 --region 20,40,7,7 \\
      --formula 'hh ~ hv' --family nakagami")]
    Fit(fit::Args),

    /// Rank families, or fit Rayleigh and Gaussian models side by side
    #[command(after_help = "\
Examples:
  cumulant compare wind.csv --formula 'wind ~ temperature' --plot wind.svg
  cumulant compare wind.csv --formula 'wind ~ temperature' --family weibull,gamma,rice.toml")]
    Compare(compare::Args),

    /// Test each term that can be dropped from a model
    #[command(after_help = "\
Example:
  cumulant anova wind.csv --formula 'wind ~ temperature + season' --family rayleigh --test lr")]
    Anova(anova::Args),

    /// Apply a model saved by `fit --save` to new rows
    #[command(after_help = "\
Example:
  cumulant predict model.json wind.csv --quantiles 0.05,0.95 --format csv")]
    Predict(predict::Args),

    /// Measure estimators by Monte Carlo, on your design or the paper's
    #[command(after_help = "\
Examples:
  cumulant study wind.csv --formula '~ temperature' --family rayleigh --truth=1.7,-0.02
  cumulant study --scenario 1 --n 9 --runs 1000
  cumulant study --paper --plot bias.svg

The paper is Palm, Bayer and Cintra, \"Improved Point Estimation for the Rayleigh Regression Model\".")]
    Study(study::Args),

    /// Fit the window around every pixel of an image
    #[command(after_help = "\
Example:
  cumulant map --band hh=scene.tif:1 --band hv=scene.tif:2 --formula 'hh ~ hv' --window 7 \\
      --output fit.tif --preview fit.png")]
    Map(map::Args),

    /// List what arrived or left between two passes of a radar
    #[command(after_help = "\
Example:
  cumulant detect --band after=june.tif --band before=may.tif --output targets.geojson \\
      --preview targets.png")]
    Detect(detect::Args),

    /// List the families, links and estimators
    #[command(after_help = "Example:\n  cumulant families --format json")]
    Families,

    /// Check a family against its density, or a link against itself
    #[command(after_help = "Examples:\n  cumulant verify rayleigh\n  cumulant verify gumbel.toml")]
    Verify(verify::Args),

    /// Print a shell's completion script
    #[command(after_help = "Example:\n  cumulant completions bash > cumulant.bash")]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

pub fn run(cli: Cli) -> Result<()> {
    if let Some(threads) = cli.threads {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads.into())
            .build_global()
            .map_err(|cause| Failure::usage(format!("cannot start {threads} threads: {cause}")))?;
    }
    let fits_nothing = matches!(
        cli.command,
        Command::Families | Command::Verify(_) | Command::Completions { .. }
    );
    refuse_if(
        cli.timing && fits_nothing,
        "--timing does not apply: this command fits nothing",
    )?;

    let console = &Console::new(cli.format.unwrap_or_default(), cli.timing);
    match &cli.command {
        Command::Fit(args) => fit::run(args, console),
        Command::Compare(args) => compare::run(args, console),
        Command::Anova(args) => anova::run(args, console),
        Command::Predict(args) => predict::run(args, console),
        Command::Study(args) => study::run(args, console),
        Command::Map(args) => map::run(args, console),
        Command::Detect(args) => detect::run(args, console),
        Command::Families => families::run(console),
        Command::Verify(args) => verify::run(args, console),
        Command::Completions { shell } => {
            refuse_if(
                cli.format.is_some(),
                "--format does not apply to a shell script",
            )?;
            // The generator panics if it cannot write, so it is not given the pipe.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "cumulant", &mut script);
            output::to_stdout(|out| out.write_all(&script))
        }
    }
}
