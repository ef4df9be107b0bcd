//! Models side by side, as text.

use std::io::{self, Write};

use super::{Layout, paragraph, significant, write_figures, write_table};
use crate::{ComparedModel, Comparison, Table};

/// The cells under a model's family, for a table of these coefficients.
fn cells(model: &ComparedModel, names: &[&str]) -> Vec<String> {
    let summary = model.summary();
    let mut cells = vec![model.variant.clone(), model.link.clone(), String::new()];
    for &name in names {
        let row = summary.and_then(|it| it.coefficients.iter().find(|row| row.name == name));
        cells.extend(match row {
            Some(row) if !row.estimate.is_nan() => {
                [significant(row.estimate, 5), significant(row.std_error, 3)]
            }
            _ => ["-".to_owned(), "-".to_owned()],
        });
    }
    let decimals = |value: Option<f64>| match value.unwrap_or(f64::NAN) {
        value if value.abs() < 1e7 => format!("{value:.2}"),
        value => significant(value, 5),
    };
    cells.extend([
        String::new(),
        decimals(summary.map(|it| it.log_likelihood)),
        decimals(summary.map(|it| it.aic)),
        significant(summary.and_then(|it| it.rmse).unwrap_or(f64::NAN), 5),
        significant(100.0 * model.mass_below_zero().unwrap_or(f64::NAN), 3),
    ]);
    cells
}

impl Layout for Comparison {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut summaries = self.models.iter().filter_map(ComparedModel::summary);
        let mut names = Vec::new();
        for row in summaries.clone().flat_map(|summary| &summary.coefficients) {
            if !names.contains(&row.name.as_str()) {
                names.push(row.name.as_str());
            }
        }
        if let Some(summary) = summaries.next() {
            writeln!(out, "{} observations\n", summary.observations)?;
        }
        let labels = ["", "link", ""]
            .into_iter()
            .chain(names.iter().flat_map(|&name| [name, "  std. error"]))
            .chain(["", "log-likelihood", "AIC", "RMSE", "mass below zero (%)"]);
        let mut table = Table::default().words("", labels);
        for model in &self.models {
            table = table.words(&model.family, cells(model, &names));
        }
        write_figures(out, &table)?;
        writeln!(out)?;
        if self
            .models
            .iter()
            .all(|it| it.variant == self.models[0].variant)
        {
            if self.best.is_some() {
                write_table(out, &self.ranking)?;
                writeln!(out)?;
            }
            return paragraph(out, &self.verdict());
        }
        paragraph(out, &self.verdict())?;
        paragraph(
            out,
            "The corrected estimators give up a little likelihood for less bias, so they are not ranked.",
        )
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.table().write_csv(out)
    }
}
