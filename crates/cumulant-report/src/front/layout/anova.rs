//! Tests of terms, as text.

use std::io::{self, Write};

use cumulant::TestKind;

use super::{Layout, paragraph, write_table};
use crate::Anova;

impl Layout for Anova {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (family, link, method, n) = (&self.family, &self.link, &self.method, self.n);
        writeln!(
            out,
            "Family {family}, link {link}, estimator {method}, {n} observations\n"
        )?;
        if self.terms.rows() == 0 {
            return writeln!(out, "The model has no term to drop.");
        }
        write_table(out, &self.terms)?;
        let test = match self.test {
            TestKind::LikelihoodRatio => "Likelihood ratio",
            TestKind::Score => "Score",
            TestKind::RStar => "Skovgaard's r*",
            _ => "Wald",
        };
        let statistic = match self.denominator_df {
            Some(df) => format!("F, with {df} residual degrees of freedom"),
            None => "χ²".to_owned(),
        };
        writeln!(out)?;
        paragraph(
            out,
            &format!("{test} tests of dropping one term at a time. The statistic is {statistic}."),
        )
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.terms.write_csv(out)
    }
}
