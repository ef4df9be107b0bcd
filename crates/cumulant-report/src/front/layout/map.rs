//! What a map wrote, as text.

use std::io::{self, Write};

use cumulant::TestKind;

use super::{Layout, paragraph, write_table};
use crate::{Choice, CovarianceKind, MapOutcome};

impl Layout for MapOutcome {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (family, link, method) = (&self.family, &self.link, &self.method);
        let (output, window, width, height) = (&self.output, self.window, self.width, self.height);
        writeln!(
            out,
            "Family {family}, link {link}, estimator {method}, {window} × {window} windows"
        )?;
        let bands = self.bands.join(", ");
        paragraph(
            out,
            &format!("Wrote {output}, {width} × {height} pixels, with the bands {bands}"),
        )?;
        if self.test != TestKind::Wald {
            let test = self.test.name();
            writeln!(
                out,
                "P-values are from the {test} test, which is built on maximum likelihood."
            )?;
        }
        if self.covariance != CovarianceKind::Model {
            writeln!(
                out,
                "Standard errors are from the {} covariance.",
                self.covariance.name()
            )?;
        }
        if self.robust {
            writeln!(
                out,
                "Each window was refitted with less weight on its outliers."
            )?;
        }
        writeln!(out)?;
        write_table(out, &self.statuses)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.statuses.write_csv(out)
    }
}
