//! A fit, as text.

use std::io::{self, Write};

use super::{Layout, paragraph, write_table};
use crate::{Estimates, FitReport, printable};

fn write_estimates(out: &mut dyn Write, estimates: &Estimates) -> io::Result<()> {
    let mut summary = estimates.summary.clone();
    // They are on standard error already.
    summary.warnings.clear();
    for row in summary.coefficients_mut() {
        row.name = printable(&row.name).into_owned();
    }
    writeln!(out, "{summary}")?;
    if summary.is_abridged() {
        writeln!(out, "--format csv or json lists every level.")?;
    }
    match estimates.covariance {
        "model" => Ok(()),
        other => writeln!(out, "Standard errors are from the {other} covariance."),
    }
}

impl Layout for FitReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        write_estimates(out, &self.estimates)?;
        if let Some(rows) = self.down_weighted {
            writeln!(out, "The fit is robust; rows with less weight: {rows}.")?;
        }
        if let Some(bias) = &self.bias {
            writeln!(
                out,
                "\nThe bias of maximum likelihood, and that bias in standard errors\n"
            )?;
            write_table(out, bias)?;
        }
        for advice in self.advice.iter().chain(&self.interval_advice) {
            writeln!(out)?;
            paragraph(out, advice)?;
        }
        if let Some(rows) = &self.rows {
            writeln!(out)?;
            write_table(out, rows)?;
        }
        Ok(())
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        match (&self.rows, &self.bias) {
            (Some(table), _) | (None, Some(table)) => table.write_csv(out),
            (None, None) => self.estimates.table().write_csv(out),
        }
    }
}
