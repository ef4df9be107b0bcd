//! The checks of a family or a link, as text.

use std::io::{self, Write};

use super::Layout;
use crate::Verdict;

impl Layout for Verdict {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", self.checks)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.quantities.write_csv(out)
    }
}
