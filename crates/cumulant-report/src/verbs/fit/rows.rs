//! What a fit says of each row.

use cumulant::{Fit, ResidualKind};

use crate::reporter::Log;
use crate::source::Dataset;
use crate::{Figure, Table, plot};

/// One value for each row; all NaN, with a warning, where a column cannot be computed.
#[derive(Debug)]
pub(crate) struct Diagnostics {
    fitted: Vec<f64>,
    leverages: Vec<f64>,
    cooks_distances: Vec<f64>,
    response: Vec<f64>,
    pearson: Vec<f64>,
    deviance: Vec<f64>,
    quantile: Vec<f64>,
}

impl Diagnostics {
    pub(crate) fn of(fit: &Fit<'_>, dataset: &Dataset, seed: u64, log: &mut Log<'_>) -> Self {
        let mut column = |figure, result| {
            let values = log.or_warn(figure, result);
            values.unwrap_or_else(|| vec![f64::NAN; dataset.design.rows()])
        };
        Self {
            fitted: column("fitted means", fit.fitted()),
            leverages: column("leverages", fit.leverages()),
            cooks_distances: column("Cook's distances", fit.cooks_distances()),
            response: column("response residuals", fit.residuals(ResidualKind::Response)),
            pearson: column("Pearson residuals", fit.residuals(ResidualKind::Pearson)),
            deviance: column("deviance residuals", fit.residuals(ResidualKind::Deviance)),
            quantile: column(
                "quantile residuals",
                fit.residuals(ResidualKind::Quantile { seed }),
            ),
        }
    }

    pub(crate) fn figure(&self, title: String, dataset: &Dataset) -> Figure {
        let rows = plot::diagnostics::RowFigures {
            fitted: &self.fitted,
            residuals: &self.quantile,
            leverages: &self.leverages,
            cooks_distances: &self.cooks_distances,
        };
        plot::diagnostics::figure(title, &rows, &|row| dataset.describe(row))
    }

    pub(crate) fn into_table(self, dataset: &Dataset) -> Table {
        let table = dataset
            .places()
            .numbers("fitted", 5, self.fitted)
            .numbers("leverage", 3, self.leverages)
            .numbers("cooks_distance", 3, self.cooks_distances)
            .numbers("response", 4, self.response)
            .numbers("pearson", 4, self.pearson)
            .numbers("deviance", 4, self.deviance)
            .numbers("quantile", 4, self.quantile);
        match dataset.down_weighted.and(dataset.design.weights()) {
            Some(weights) => table.numbers("weight", 3, weights.iter().copied()),
            None => table,
        }
    }
}
