//! The `cumulant` command: arguments, text layout and exit codes over `cumulant-report`.

mod args;
mod commands;
mod failure;
mod output;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    match commands::run(commands::Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => output::fail(&failure).into(),
    }
}
