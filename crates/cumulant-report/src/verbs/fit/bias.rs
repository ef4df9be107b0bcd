//! How much the bias of maximum likelihood matters.

use cumulant::{Bias, Error, Fit, Summary};

use crate::Table;
use crate::source::Dataset;

/// The bias, in standard errors, from which correction matters.
const NOTABLE: f64 = 0.1;
/// Past this many rows the bias is seldom notable, and not worth a pass that nobody asked for.
const MOST_ROWS_UNASKED: usize = 20_000;

#[derive(Debug)]
pub(crate) struct Biases(Vec<(String, Bias)>);

impl Biases {
    pub(crate) fn of(fit: &Fit<'_>, summary: &Summary) -> Result<Self, Error> {
        // Pearson's dispersion is not the estimate that has this bias, and is the last.
        let others = summary.parameters.iter().map(|it| it.coefficients.len());
        let listed = summary.coefficients.len() + others.sum::<usize>();
        Ok(Self(
            fit.coefficient_names()
                .into_iter()
                .zip(fit.bias()?)
                .take(listed)
                .collect(),
        ))
    }

    pub(crate) fn table(&self) -> Table {
        Table::default()
            .words("name", self.0.iter().map(|(name, _)| name))
            .numbers("bias", 4, self.0.iter().map(|(_, bias)| bias.value))
            .numbers("relative", 3, self.0.iter().map(|(_, bias)| bias.relative))
    }
}

/// Advises a correction if some coefficient's bias is notable.
pub(crate) fn advice(fit: &Fit<'_>, summary: &Summary, dataset: &Dataset) -> Option<String> {
    if dataset.design.rows() > MOST_ROWS_UNASKED {
        return None;
    }
    let Biases(biases) = Biases::of(fit, summary).ok()?;
    let sizes = biases
        .iter()
        .map(|(name, bias)| (name, bias.relative.abs()));
    let (name, size) = sizes
        .filter(|&(_, size)| size >= NOTABLE)
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(format!(
        "Bias matters here: that of {name} is about {size:.2} of its standard error. \
         --method firth corrects it, and --bias lists each coefficient's."
    ))
}
