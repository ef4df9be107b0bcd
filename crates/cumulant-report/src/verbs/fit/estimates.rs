//! A fit's summary, as reports hold it.

use cumulant::{Coefficient, Summary};
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::{Choice, Table};

/// A fit's coefficients and figures of fit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimates {
    /// The coefficients and figures.
    pub summary: Summary,
    /// Where the standard errors are from: `model`, `pearson`, `hc0`, `hc3` or `clustered`.
    pub covariance: &'static str,
}

impl Estimates {
    pub(crate) fn new(summary: Summary, covariance: &'static str) -> Self {
        Self {
            summary,
            covariance,
        }
    }

    /// The location's coefficients and then the dispersion's, each with its name in one list.
    pub(crate) fn listed(
        summary: &Summary,
    ) -> impl Iterator<Item = (String, &Coefficient)> + Clone {
        let others = summary.dispersion_coefficients.iter();
        let others = others.map(|row| (format!("{} (dispersion)", row.name), row));
        summary
            .coefficients
            .iter()
            .map(|row| (row.name.clone(), row))
            .chain(others)
    }

    /// A row for each of the location's coefficients, and then of the dispersion's.
    pub fn table(&self) -> Table {
        coefficient_table(Self::listed(&self.summary))
    }
}

pub(crate) fn coefficient_table<'a>(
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
        object.serialize_entry("intervals", summary.interval_kind.name())?;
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
