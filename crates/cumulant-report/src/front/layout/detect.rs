//! Targets, as text.

use std::io::{self, Write};

use super::{Layout, paragraph, write_table};
use crate::{Changes, Choice, Detection};

impl Layout for Detection {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (window, threshold, pixels) = (self.window, self.threshold, self.pixels);
        let changes = match self.changes {
            Changes::Both => "arrivals and departures",
            other => other.name(),
        };
        paragraph(
            out,
            &format!(
                "Searched {pixels} pixels for {changes}, in {window} × {window} windows with p < {threshold:e}"
            ),
        )?;
        writeln!(out)?;
        write_table(out, &self.models)?;
        match self.targets.rows() {
            0 => return writeln!(out, "\nNo target was found."),
            1 => writeln!(out, "\n1 target\n")?,
            count => writeln!(out, "\n{count} targets, the strongest first\n")?,
        }
        write_table(out, &self.targets)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.targets.write_csv(out)
    }
}
