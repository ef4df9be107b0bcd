//! A fit's summary in each format.

use std::io::{self, Write};

use cumulant::{Coefficient, IntervalKind, Summary};
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::output::Table;
use crate::output::text::printable;

#[derive(Debug)]
pub struct Estimates {
    pub summary: Summary,
    covariance: &'static str,
}

impl Estimates {
    pub fn new(summary: Summary, covariance: &'static str) -> Self {
        Self {
            summary,
            covariance,
        }
    }

    /// The location's coefficients and then the dispersion's, each with its name in one list.
    pub fn listed(summary: &Summary) -> impl Iterator<Item = (String, &Coefficient)> + Clone {
        let others = summary.dispersion_coefficients.iter();
        let others = others.map(|row| (format!("{} (dispersion)", row.name), row));
        summary
            .coefficients
            .iter()
            .map(|row| (row.name.clone(), row))
            .chain(others)
    }

    pub fn table(&self) -> Table {
        coefficient_table(Self::listed(&self.summary))
    }

    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut summary = self.summary.clone();
        // They are on standard error already.
        summary.warnings.clear();
        for row in summary
            .coefficients
            .iter_mut()
            .chain(&mut summary.dispersion_coefficients)
        {
            row.name = printable(&row.name).into_owned();
        }
        writeln!(out, "{summary}")?;
        match self.covariance {
            "model" => Ok(()),
            other => writeln!(out, "Standard errors are from the {other} covariance."),
        }
    }
}

pub fn coefficient_table<'a>(
    rows: impl Iterator<Item = (String, &'a Coefficient)> + Clone,
) -> Table {
    let column = |of: fn(&Coefficient) -> f64| rows.clone().map(move |(_, row)| of(row));
    Table::default()
        .words("name", rows.clone().map(|(name, _)| name))
        .numbers("estimate", 5, column(|row| row.estimate))
        .numbers("std_error", 4, column(|row| row.std_error))
        .numbers("statistic", 3, column(|row| row.statistic))
        .numbers("p_value", 3, column(|row| row.p_value))
        .numbers("lower", 5, column(|row| row.lower))
        .numbers("upper", 5, column(|row| row.upper))
}

impl Serialize for Estimates {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let summary = &self.summary;
        let table = |rows: &[Coefficient]| {
            coefficient_table(rows.iter().map(|row| (row.name.clone(), row)))
        };
        let intervals = match summary.interval_kind {
            IntervalKind::Profile => "profile",
            IntervalKind::Percentile => "percentile",
            _ => "wald",
        };
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("family", &summary.family)?;
        object.serialize_entry("link", &summary.link)?;
        object.serialize_entry("method", &summary.estimator)?;
        object.serialize_entry("n", &summary.observations)?;
        object.serialize_entry("residual_df", &summary.residual_df)?;
        object.serialize_entry("converged", &true)?;
        object.serialize_entry("iterations", &summary.iterations)?;
        object.serialize_entry("covariance", self.covariance)?;
        object.serialize_entry("test", if summary.uses_t { "t" } else { "z" })?;
        object.serialize_entry("intervals", intervals)?;
        object.serialize_entry("level", &summary.level)?;
        object.serialize_entry("coefficients", &table(&summary.coefficients))?;
        object.serialize_entry(
            "dispersion_coefficients",
            &table(&summary.dispersion_coefficients),
        )?;
        let figures = [
            ("dispersion", summary.dispersion),
            ("dispersion_std_error", summary.dispersion_std_error),
            ("log_likelihood", Some(summary.log_likelihood)),
            ("deviance", summary.deviance),
            ("null_deviance", summary.null_deviance),
            ("aic", Some(summary.aic)),
            ("bic", Some(summary.bic)),
            ("rmse", summary.rmse),
            ("r_squared", summary.r_squared),
        ];
        for (name, value) in figures {
            object.serialize_entry(name, &value)?;
        }
        object.end()
    }
}
