//! A fit's summary, as reports hold it.

use cumulant::{Coefficient, Fit, ParameterSummary, Summary, TestKind};
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::{Choice, Table};

/// A fit's coefficients and figures of fit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimates {
    /// The coefficients and figures.
    pub summary: Summary,
    /// Where the standard errors are from: `model`, `pearson`, `hc0`, `hc3`, `clustered` or `spatial`.
    pub covariance: &'static str,
    /// Every coefficient's name in one list.
    names: Vec<String>,
}

impl Estimates {
    pub(crate) fn new(fit: &Fit<'_>, summary: Summary, covariance: &'static str) -> Self {
        Self {
            summary,
            covariance,
            names: fit.coefficient_names(),
        }
    }

    /// A row for each of the location's coefficients, and then of the other parameters'. A constant
    /// dispersion has none.
    pub fn table(&self) -> Table {
        let summary = &self.summary;
        let others = summary
            .parameters
            .iter()
            .flat_map(|it| it.coefficients.iter().map(move |row| (row, Some(it))));
        let all = summary
            .coefficients
            .iter()
            .map(|row| (row, None))
            .chain(others);
        let is_apart = |it: &ParameterSummary| it.is_dispersion && it.value.is_some();
        let listed = self
            .names
            .iter()
            .zip(all)
            .filter(move |(_, (_, parameter))| !parameter.is_some_and(is_apart));
        coefficient_table(listed.map(|(name, (row, _))| (name.clone(), row)))
    }
}

#[derive(serde::Serialize)]
struct ParameterEntry<'a> {
    name: &'a str,
    link: Option<&'a str>,
    value: Option<f64>,
    std_error: Option<f64>,
    coefficients: Table,
}

#[derive(serde::Serialize)]
struct CensoringEntry {
    limit: f64,
    n: u64,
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
        let test = match summary.test {
            TestKind::Wald if summary.uses_t => "t",
            TestKind::Wald => "z",
            other => other.name(),
        };
        object.serialize_entry("test", test)?;
        object.serialize_entry("intervals", summary.interval_kind.name())?;
        object.serialize_entry("level", &summary.level)?;
        object.serialize_entry("coefficients", &table(&summary.coefficients))?;
        object.serialize_entry(
            "dispersion_coefficients",
            &table(&summary.dispersion_coefficients),
        )?;
        let parameters = summary.parameters.iter().map(|it| ParameterEntry {
            name: &it.name,
            link: it.link.as_deref(),
            value: it.value,
            std_error: it.std_error,
            coefficients: table(&it.coefficients),
        });
        object.serialize_entry("parameters", &Vec::from_iter(parameters))?;
        for (name, censoring) in [
            ("censored_below", summary.censored_below),
            ("censored_above", summary.censored_above),
        ] {
            if let Some(it) = censoring {
                object.serialize_entry(
                    name,
                    &CensoringEntry {
                        limit: it.limit,
                        n: it.observations,
                    },
                )?;
            }
        }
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
