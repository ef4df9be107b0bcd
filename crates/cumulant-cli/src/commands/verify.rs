//! `cumulant verify`.

use std::io::{self, Write};

use cumulant::Registry;
use cumulant::verify::{self, Outcome};
use serde::Serialize;

use crate::failure::{Failure, Result};
use crate::output::{Console, Report, Table};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A family or a link, from `cumulant families`
    name: String,
}

#[derive(Serialize)]
struct Verdict<'a> {
    name: &'a str,
    ok: bool,
    quantities: Table,
    failures: Vec<String>,
    #[serde(skip)]
    report: &'a verify::Report,
}

pub fn run(args: &Args, console: &Console) -> Result<()> {
    let registry = Registry::builtin();
    let report = match registry.link(&args.name) {
        Ok(link) => verify::link(&*link),
        Err(_) => registry.verify(&args.name)?,
    };
    console.print(&Verdict {
        name: &args.name,
        ok: report.is_ok(),
        quantities: tally(&report),
        failures: report.failures().map(ToString::to_string).collect(),
        report: &report,
    })?;
    match report.is_ok() {
        true => Ok(()),
        false => Err(Failure::no_result(format!(
            "{} fails its checks",
            args.name
        ))),
    }
}

fn tally(report: &verify::Report) -> Table {
    let mut quantities = Vec::new();
    for check in report.checks() {
        if !quantities.contains(&check.quantity()) {
            quantities.push(check.quantity());
        }
    }
    let counts = |outcome: Outcome| {
        quantities.iter().map(move |&quantity| {
            let checks = report
                .checks()
                .iter()
                .filter(|check| check.quantity() == quantity);
            checks.filter(|check| check.outcome() == outcome).count() as u64
        })
    };
    Table::default()
        .words("name", &quantities)
        .counts("passed", counts(Outcome::Passed))
        .counts("failed", counts(Outcome::Failed))
        .counts("unchecked", counts(Outcome::Unchecked))
}

impl Report for Verdict<'_> {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", self.report)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.quantities.write_csv(out)
    }
}
