//! `cumulant verify`.

use crate::args::FamilyArg;
use crate::failure::{Failure, Result};
use crate::output::Console;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A family or a link from `cumulant families`, or a file that declares a family
    #[arg(value_name = "NAME|FILE.toml")]
    subject: FamilyArg,
}

pub fn run(Args { subject }: &Args, console: &Console) -> Result<()> {
    let report = match subject.read()? {
        Some(family) => console.reporter().verify_declared(&family),
        None => console.reporter().verify(&subject.to_string())?,
    };
    console.print(&report)?;
    match &report.body.refusal {
        _ if report.body.ok => Ok(()),
        Some(reason) => Err(Failure::no_result(reason).about(subject)),
        None => Err(Failure::no_result(format!("{subject} fails its checks"))),
    }
}
