//! Predictions, as text.

use std::io::{self, Write};

use super::{Layout, paragraph, percent, write_table};
use crate::Predictions;

impl Layout for Predictions {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (formula, family, link) = (&self.formula, &self.family, &self.link);
        paragraph(out, &format!("{formula}, family {family}, link {link}"))?;
        writeln!(
            out,
            "Limits are of {} confidence intervals.\n",
            percent(self.level)
        )?;
        write_table(out, &self.rows)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.rows.write_csv(out)
    }
}
