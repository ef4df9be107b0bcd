//! The `cumulant` command: arguments, reports and plots over the libraries, which do the statistics.

mod args;
mod commands;
mod failure;
mod input;
mod output;
mod plot;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::args::{Cli, Command};
use crate::commands::{anova, compare, families, fit, map, predict, study, verify};
use crate::failure::{Failure, Result, refuse_if};
use crate::output::Console;

fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report().into(),
    }
}

fn run(cli: Cli) -> Result<()> {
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

    let console = &mut Console::new(cli.format.unwrap_or_default(), cli.timing);
    match &cli.command {
        Command::Fit(args) => fit::run(args, console),
        Command::Compare(args) => compare::run(args, console),
        Command::Anova(args) => anova::run(args, console),
        Command::Predict(args) => predict::run(args, console),
        Command::Study(args) => study::run(args, console),
        Command::Map(args) => map::run(args, console),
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
