//! A summary as text.

use std::array::from_fn;
use std::fmt;
use std::ops::Range;

use crate::{Censoring, Coefficient, IntervalKind, ParameterSummary, Summary, TestKind};

/// Longer names get a line of their own, which keeps the table within 100 columns.
const WIDEST_NAME: usize = 32;
/// A factor of more columns than the first shows only as many as the second.
const MOST_LEVELS: usize = 40;
const SHOWN_LEVELS: usize = 5;

/// `value` to this many significant digits, with an exponent only if it is far from one.
fn significant(value: f64, digits: i32) -> String {
    match value.abs() {
        size if size.is_nan() => "-".to_owned(),
        0.0 | f64::INFINITY => value.to_string(),
        size if (1e-3..1e7).contains(&size) => {
            let decimals = (digits - 1 - size.log10().floor() as i32).max(0);
            format!("{value:.0$}", decimals as usize)
        }
        _ => format!("{value:.0$e}", digits as usize - 1),
    }
}

/// A line in place of these rows.
fn digest(rows: &[Coefficient]) -> String {
    let mut estimates = Vec::from_iter(rows.iter().map(|it| it.estimate).filter(|it| !it.is_nan()));
    estimates.sort_by(f64::total_cmp);
    let at = |index: usize| significant(*estimates.get(index).unwrap_or(&f64::NAN), 4);
    let aliased = match rows.len() - estimates.len() {
        0 => String::new(),
        count => format!(" ({count} aliased)"),
    };
    let (least, median, most) = (
        at(0),
        at(estimates.len() / 2),
        at(estimates.len().wrapping_sub(1)),
    );
    format!(
        "... and {} more{aliased}, from {least} to {most}, median {median}",
        rows.len()
    )
}

impl Summary {
    /// The parameters that get a table. A constant dispersion needs only a sentence.
    fn tabulated(&self) -> impl Iterator<Item = &ParameterSummary> {
        let is_plain = |it: &ParameterSummary| it.is_dispersion && it.value.is_some();
        (self.parameters.iter()).filter(move |it| !it.coefficients.is_empty() && !is_plain(it))
    }

    /// The rows of a parameter's table that are left out.
    fn folds(&self, parameter: usize, shows_all: bool) -> Vec<Range<usize>> {
        let runs = self.factors.get(parameter).into_iter().flatten();
        let long = runs.filter(|run| !shows_all && run.len() > MOST_LEVELS);
        long.map(|run| run.start + SHOWN_LEVELS..run.end).collect()
    }

    /// Whether its text leaves out some levels of a factor.
    pub fn is_abridged(&self) -> bool {
        (0..self.factors.len()).any(|parameter| !self.folds(parameter, false).is_empty())
    }

    fn write_parameter(
        &self,
        f: &mut fmt::Formatter<'_>,
        parameter: &ParameterSummary,
    ) -> fmt::Result {
        let name = &parameter.name;
        let link = parameter
            .link
            .as_ref()
            .filter(|_| self.tabulated().any(|it| it.name == *name));
        let Some(value) = parameter.value else {
            return link.map_or(Ok(()), |link| {
                writeln!(f, "The {name} parameter has the {link} link.")
            });
        };
        let source = match parameter.std_error {
            Some(error) => format!(" (std. error {})", significant(error, 4)),
            None if self.uses_t && parameter.is_dispersion => " (Pearson's)".to_owned(),
            None => String::new(),
        };
        let value = significant(value, 5);
        match link {
            Some(link) => writeln!(
                f,
                "The {name} parameter is {value}{source}, and has the {link} link."
            ),
            None => writeln!(f, "The {name} is {value}{source}."),
        }
    }

    fn write_table(
        &self,
        f: &mut fmt::Formatter<'_>,
        title: &str,
        rows: &[Coefficient],
        parameter: usize,
    ) -> fmt::Result {
        let others = self.tabulated().flat_map(|it| &it.coefficients);
        let all = self.coefficients.iter().chain(others);
        let widths = all.map(|row| row.name.chars().count());
        let width = widths.filter(|&it| it <= WIDEST_NAME).fold(11, usize::max);
        writeln!(f)?;
        let line = |f: &mut fmt::Formatter<'_>,
                    name: &str,
                    [estimate, error, z, p, lower, upper]: [String; 6]| {
            match name.chars().count() > width {
                true => write!(f, "{name}\n{:width$}", "")?,
                false => write!(f, "{name:width$}")?,
            }
            writeln!(
                f,
                " {estimate:>11} {error:>10} {z:>8} {p:>9} {lower:>11} {upper:>11}"
            )
        };
        let statistic = match self.test {
            TestKind::RStar => "r*",
            TestKind::LikelihoodRatio => "r",
            _ if self.uses_t => "t",
            _ => "z",
        };
        let headings = ["estimate", "std. error", statistic, "p", "lower", "upper"];
        line(f, title, headings.map(str::to_owned))?;
        let folds = self.folds(parameter, f.alternate());
        for (at, row) in rows.iter().enumerate() {
            if let Some(fold) = folds.iter().find(|it| it.contains(&at)) {
                if at == fold.start {
                    writeln!(f, "  {}", digest(&rows[at..fold.end.min(rows.len())]))?;
                }
                continue;
            }
            let (error, z, p) = (row.std_error, row.statistic, row.p_value);
            let cells = [row.estimate, error, z, p, row.lower, row.upper];
            let digits = [5, 4, 3, 3, 5, 5];
            line(
                f,
                &row.name,
                from_fn(|at| significant(cells[at], digits[at])),
            )?;
        }
        Ok(())
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (family, link, estimator) = (&self.family, &self.link, &self.estimator);
        let (n, df) = (self.observations, self.residual_df);
        writeln!(f, "Family {family}, link {link}, estimator {estimator}")?;
        writeln!(f, "{n} observations, {df} residual degrees of freedom")?;
        for (side, censoring) in [
            ("below", self.censored_below),
            ("above", self.censored_above),
        ] {
            if let Some(Censoring {
                limit,
                observations,
            }) = censoring
            {
                writeln!(f, "{observations} censored at or {side} {limit}")?;
            }
        }
        self.write_table(f, "", &self.coefficients, 0)?;
        for parameter in self.tabulated() {
            let place = self
                .parameters
                .iter()
                .take_while(|it| it.name != parameter.name)
                .count();
            self.write_table(
                f,
                &format!("{}:", parameter.name),
                &parameter.coefficients,
                1 + place,
            )?;
        }

        let kind = match self.interval_kind {
            IntervalKind::Wald => "Wald",
            IntervalKind::Profile => "profile",
            IntervalKind::Percentile => "percentile",
            IntervalKind::RStar => "r*",
        };
        let percent = (self.level * 1e12).round() / 1e10;
        writeln!(f, "\nLimits are of {percent}% {kind} intervals.")?;
        if self.test == TestKind::RStar {
            writeln!(
                f,
                "They and the tests are built on the maximum likelihood fit."
            )?;
        }
        (self.parameters.iter()).try_for_each(|it| self.write_parameter(f, it))?;
        // A family of one parameter has a dispersion only under the quasi-likelihood.
        if let (Some(dispersion), []) = (self.dispersion, &self.parameters[..]) {
            writeln!(
                f,
                "The dispersion is {} (Pearson's).",
                significant(dispersion, 5)
            )?;
        }
        let figure = |value: Option<f64>| significant(value.unwrap_or(f64::NAN), 6);
        let [log_likelihood, aic, bic] =
            [self.log_likelihood, self.aic, self.bic].map(|it| significant(it, 6));
        let [deviance, null, rmse, r2] =
            [self.deviance, self.null_deviance, self.rmse, self.r_squared].map(figure);
        writeln!(f, "Log-likelihood {log_likelihood}, AIC {aic}, BIC {bic}")?;
        write!(f, "Deviance {deviance} (null {null}), RMSE {rmse}, R² {r2}")?;
        (self.warnings.iter()).try_for_each(|warning| write!(f, "\nWarning: {warning}"))
    }
}
