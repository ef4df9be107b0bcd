//! `cumulant families`.

use std::io::{self, Write};

use clap::ValueEnum;
use cumulant::{AnyFamily, Registry};
use serde::Serialize;

use crate::args::Method;
use crate::failure::Result;
use crate::output::text::paragraph;
use crate::output::{Console, Report, Table};

#[derive(Serialize)]
struct Catalogue {
    families: Vec<Entry>,
    links: Vec<String>,
    methods: Vec<String>,
}

#[derive(Serialize)]
struct Entry {
    name: String,
    link: String,
    support: String,
    dispersion: Option<&'static str>,
}

pub fn run(console: &Console) -> Result<()> {
    let registry = Registry::builtin();
    let entry = |family: &AnyFamily| Entry {
        name: family.name().to_owned(),
        link: family.parameters()[0].link().name(),
        support: family.support().to_string(),
        dispersion: family
            .parameters()
            .get(1)
            .map(|second| second.name().unwrap_or("dispersion")),
    };
    console.print(&Catalogue {
        families: registry.families().map(entry).collect(),
        links: registry.links().map(|link| link.name()).collect(),
        methods: Method::value_variants()
            .iter()
            .map(Method::to_string)
            .collect(),
    })
}

impl Catalogue {
    fn table(&self, no_dispersion: &'static str) -> Table {
        let families = || self.families.iter();
        Table::default()
            .words("name", families().map(|family| &family.name))
            .words("link", families().map(|family| &family.link))
            .words("support", families().map(|family| &family.support))
            .words(
                "dispersion",
                families().map(|family| family.dispersion.unwrap_or(no_dispersion)),
            )
    }
}

impl Report for Catalogue {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.table("none").write_text(out)?;
        writeln!(out)?;
        paragraph(out, &format!("Links (--link): {}", self.links.join(", ")))?;
        paragraph(
            out,
            &format!("Estimators (--method): {}", self.methods.join(", ")),
        )
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.table("").write_csv(out)
    }
}
