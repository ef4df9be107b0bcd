//! A summary as text.

use std::fmt;

use crate::{Coefficient, IntervalKind, Summary};

/// Longer names get a line of their own, which keeps the table within 100 columns.
const WIDEST_NAME: usize = 32;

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

impl Summary {
    fn write_table(
        &self,
        f: &mut fmt::Formatter<'_>,
        title: &str,
        rows: &[Coefficient],
    ) -> fmt::Result {
        let all = self
            .coefficients
            .iter()
            .chain(&self.dispersion_coefficients);
        let width = all
            .map(|row| row.name.chars().count())
            .filter(|&width| width <= WIDEST_NAME)
            .fold(11, usize::max);
        let line = |f: &mut fmt::Formatter<'_>,
                    name: &str,
                    [estimate, error, statistic, p, lower, upper]: [String; 6]| {
            let name = if name.chars().count() > width {
                format!("{name}\n{:width$}", "")
            } else {
                format!("{name:width$}")
            };
            writeln!(
                f,
                "{name} {estimate:>11} {error:>10} {statistic:>8} {p:>9} {lower:>11} {upper:>11}"
            )
        };
        let statistic = if self.uses_t { "t" } else { "z" };
        writeln!(f)?;
        line(
            f,
            title,
            ["estimate", "std. error", statistic, "p", "lower", "upper"].map(str::to_owned),
        )?;
        for row in rows {
            let cells = [
                (row.estimate, 5),
                (row.std_error, 4),
                (row.statistic, 3),
                (row.p_value, 3),
                (row.lower, 5),
                (row.upper, 5),
            ];
            line(
                f,
                &row.name,
                cells.map(|(value, digits)| significant(value, digits)),
            )?;
        }
        Ok(())
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            family,
            link,
            estimator,
            observations,
            residual_df,
            ..
        } = self;
        writeln!(f, "Family {family}, link {link}, estimator {estimator}")?;
        writeln!(
            f,
            "{observations} observations, {residual_df} residual degrees of freedom"
        )?;
        self.write_table(f, "", &self.coefficients)?;
        if !self.dispersion_coefficients.is_empty() {
            self.write_table(
                f,
                &format!("{}:", self.dispersion_name),
                &self.dispersion_coefficients,
            )?;
        }

        let kind = match self.interval_kind {
            IntervalKind::Wald => "Wald",
            IntervalKind::Profile => "profile",
            IntervalKind::Percentile => "percentile",
        };
        writeln!(
            f,
            "\nLimits are of {}% {kind} intervals.",
            (self.level * 1e12).round() / 1e10
        )?;
        if let Some(dispersion) = self.dispersion {
            let source = match self.dispersion_std_error {
                Some(error) => format!(" (std. error {})", significant(error, 4)),
                None if self.uses_t => " (Pearson's)".to_owned(),
                None => String::new(),
            };
            writeln!(
                f,
                "The {} is {}{source}.",
                self.dispersion_name,
                significant(dispersion, 5)
            )?;
        }
        let figure = |value: Option<f64>| significant(value.unwrap_or(f64::NAN), 6);
        let [log_likelihood, aic, bic] = [self.log_likelihood, self.aic, self.bic]
            .map(Some)
            .map(figure);
        let [deviance, null, rmse, r_squared] =
            [self.deviance, self.null_deviance, self.rmse, self.r_squared].map(figure);
        writeln!(f, "Log-likelihood {log_likelihood}, AIC {aic}, BIC {bic}")?;
        write!(
            f,
            "Deviance {deviance} (null {null}), RMSE {rmse}, R² {r_squared}"
        )?;
        self.warnings
            .iter()
            .try_for_each(|warning| write!(f, "\nWarning: {warning}"))
    }
}
