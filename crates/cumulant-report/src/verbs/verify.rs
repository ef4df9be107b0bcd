//! The checks of a family or a link.

use cumulant::verify::{self, Outcome};
use cumulant::{AnyFamily, DeclaredFamily};
use serde::Serialize;

use crate::{Error, Report, Reporter, Table};

/// Whether a family or a link passes its checks.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The name that was asked for.
    pub name: String,
    /// Whether no check failed.
    pub ok: bool,
    /// Each quantity's `name`, and how many of its checks `passed`, `failed` or went `unchecked`.
    pub quantities: Table,
    /// Each check that failed, in words.
    pub failures: Vec<String>,
    /// Why a fit would refuse this declared family.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refusal: Option<String>,
    /// Every check. It is not serialised.
    #[serde(skip)]
    pub checks: verify::Report,
}

impl Reporter {
    /// Checks a family against its density, or a link against itself.
    ///
    /// # Errors
    ///
    /// If there is neither of this name. A check that fails is no error.
    pub fn verify(&self, name: &str) -> Result<Report<Verdict>, Error> {
        let checks = match self.registry.link(name) {
            Ok(link) => verify::link(&*link),
            Err(_) => self.registry.verify(name)?,
        };
        Ok(Report::of(Verdict::new(name, checks)))
    }

    /// As [`verify`](Self::verify), for a family that need not be fit to [`declare`](Self::declare).
    pub fn verify_declared(&self, family: &DeclaredFamily) -> Report<Verdict> {
        let mut verdict = Verdict::new(family.name(), AnyFamily::from(family).verify());
        verdict.refusal = family.check().err().map(|error| error.to_string());
        verdict.ok &= verdict.refusal.is_none();
        Report::of(verdict)
    }
}

impl Verdict {
    fn new(name: &str, checks: verify::Report) -> Self {
        Self {
            name: name.to_owned(),
            ok: checks.is_ok(),
            quantities: tally(&checks),
            failures: checks.failures().map(ToString::to_string).collect(),
            refusal: None,
            checks,
        }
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
