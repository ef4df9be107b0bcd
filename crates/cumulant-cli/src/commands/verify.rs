//! `cumulant verify`.

use std::io::{self, Write};

use cumulant_report::Verdict;

use crate::failure::{Failure, Result};
use crate::output::{Console, Layout};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A family or a link, from `cumulant families`
    name: String,
}

pub fn run(Args { name }: &Args, console: &Console) -> Result<()> {
    let report = console.reporter().verify(name)?;
    console.print(&report)?;
    match report.body.ok {
        true => Ok(()),
        false => Err(Failure::no_result(format!("{name} fails its checks"))),
    }
}

impl Layout for Verdict {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", self.checks)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.quantities.write_csv(out)
    }
}
