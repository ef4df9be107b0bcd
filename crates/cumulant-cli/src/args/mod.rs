//! The commands, and the options that several of them share.

mod model;
mod source;

use clap::{Parser, Subcommand};
pub use model::{CovarianceArgs, Method, ModelArgs, RandomArgs, RowArgs, choose_model};
pub use source::{ImageArgs, SourceArgs, TABLE_OPTIONS, TableArgs};

use crate::commands::{anova, compare, fit, map, predict, study, verify};
use crate::output::Format;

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
    pub command: Command,

    /// How to print the result [default: text]
    #[arg(long, global = true, help_heading = "General")]
    pub format: Option<Format>,

    /// Use at most this many threads; no result depends on it [default: one for each core]
    #[arg(long, global = true, help_heading = "General", value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,

    /// Report the seconds spent reading and fitting
    #[arg(long, global = true, help_heading = "General")]
    pub timing: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Fit one model to a table, or to a region of an image
    #[command(after_help = "\
Examples:
  cumulant fit wind.csv --formula 'wind ~ temperature + season' --family rayleigh --method firth
  cumulant fit --band hh=scene.tif:1 --band hv=scene.tif:2 --region 20,40,7,7 \\
      --formula 'hh ~ hv' --family nakagami")]
    Fit(fit::Args),

    /// Fit Rayleigh and Gaussian models side by side
    #[command(after_help = "\
Example:
  cumulant compare wind.csv --formula 'wind ~ temperature' --plot wind.svg")]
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

    /// List the families, links and estimators
    #[command(after_help = "Example:\n  cumulant families --format json")]
    Families,

    /// Check a family against its density, or a link against itself
    #[command(after_help = "Example:\n  cumulant verify rayleigh")]
    Verify(verify::Args),

    /// Print a shell's completion script
    #[command(after_help = "Example:\n  cumulant completions bash > cumulant.bash")]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

/// Parses a finite number, with room for spaces after the commas of a list.
pub fn finite(text: &str) -> Result<f64, String> {
    let value = text
        .trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| "expected a finite number, such as 2.5".to_owned())
}

pub fn probability(text: &str) -> Result<f64, String> {
    let value = finite(text)
        .ok()
        .filter(|&value| 0.0 < value && value < 1.0);
    value.ok_or_else(|| "expected a number between 0 and 1, such as 0.95".to_owned())
}

/// The first value that occurs twice.
pub fn repeated<T: PartialEq>(values: &[T]) -> Option<&T> {
    let is_repeat = |&(at, value): &(usize, &T)| values[..at].contains(value);
    values
        .iter()
        .enumerate()
        .find(is_repeat)
        .map(|(_, value)| value)
}
