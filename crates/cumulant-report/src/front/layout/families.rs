//! The families, links and estimators, as text.

use std::io::{self, Write};

use super::{Layout, paragraph, write_table};
use crate::Catalogue;

impl Layout for Catalogue {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        write_table(out, &self.table_with("none"))?;
        writeln!(out)?;
        paragraph(out, &format!("Links (--link): {}", self.links.join(", ")))?;
        paragraph(
            out,
            &format!("Estimators (--method): {}", self.methods.join(", ")),
        )
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.table().write_csv(out)
    }
}
