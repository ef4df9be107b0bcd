//! `cumulant families`.

use std::io::{self, Write};

use cumulant_report::{Catalogue, Table};

use crate::failure::Result;
use crate::output::text::paragraph;
use crate::output::{Console, Layout, write_table};

pub fn run(console: &Console) -> Result<()> {
    console.print(&console.reporter().families())
}

fn table(catalogue: &Catalogue, no_dispersion: &'static str) -> Table {
    let families = || catalogue.families.iter();
    let dispersions =
        families().map(|family| family.dispersion.as_deref().unwrap_or(no_dispersion));
    Table::default()
        .words("name", families().map(|family| &family.name))
        .words("link", families().map(|family| &family.link))
        .words("support", families().map(|family| &family.support))
        .words("dispersion", dispersions)
        .words(
            "parameters",
            families().map(|family| family.parameters.join(", ")),
        )
}

impl Layout for Catalogue {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        write_table(out, &table(self, "none"))?;
        writeln!(out)?;
        paragraph(out, &format!("Links (--link): {}", self.links.join(", ")))?;
        paragraph(
            out,
            &format!("Estimators (--method): {}", self.methods.join(", ")),
        )
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        table(self, "").write_csv(out)
    }
}
