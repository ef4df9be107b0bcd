//! A saved model applied to new rows.

use cumulant::{Prediction, PredictionKind};
use cumulant_data::SavedModel;
use serde::Serialize;

use super::{USUAL_LEVEL, check_level};
use crate::error::refuse_repeats;
use crate::source::{Origin, Purpose};
use crate::text::{counted, exact};
use crate::{Choice, Error, Report, Reporter, Source, Table, Warning};

/// What [`Reporter::predict`] gives for each row. By default it is the mean, at a level of 0.95.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PredictSpec {
    /// What to predict.
    pub scale: PredictionKind,
    /// The level of its confidence interval.
    pub level: f64,
    /// The probabilities at which to add quantiles of the response itself.
    pub quantiles: Vec<f64>,
}

impl Default for PredictSpec {
    fn default() -> Self {
        Self {
            scale: PredictionKind::Mean,
            level: USUAL_LEVEL,
            quantiles: Vec::new(),
        }
    }
}

/// A prediction for each row of a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Predictions {
    /// The model's formula.
    pub formula: String,
    /// The family's name.
    pub family: String,
    /// The link's name.
    pub link: String,
    /// The intervals' level.
    pub level: f64,
    /// Each row's `line` (or `row`), `mean` or `link`, `std_error`, `lower` and `upper`, and then a
    /// column such as `q0.95` for each quantile.
    pub rows: Table,
}

impl Reporter {
    /// Applies a saved model to each row of a table. One that has no prediction keeps its place.
    ///
    /// # Errors
    ///
    /// If the table cannot be read or does not suit the model, or a setting is out of range.
    pub fn predict(
        &self,
        spec: &PredictSpec,
        model: &SavedModel,
        source: Source<'_>,
    ) -> Result<Report<Predictions>, Error> {
        refuse_repeats("--quantiles", &spec.quantiles)?;
        check_level(spec.level)?;
        self.report(|log| {
            let (table, origin) =
                log.reading(|log| source.read_table(Purpose::Predict(model), log))?;
            let new = model.new_rows(&table).map_err(|it| origin.explain(it))?;
            let predictor = model.predictor();
            let predictions =
                log.fitting(|| predictor.predict(new.data(), spec.scale, spec.level))?;
            log.warn_all(warnings(&predictions, &table, &origin));

            let column = |of: fn(&Prediction) -> f64| predictions.iter().map(of);
            let mut rows = origin
                .columns((0..table.rows()).map(|row| (row, table.line(row))))
                .numbers(spec.scale.name(), 5, column(|row| row.estimate))
                .numbers("std_error", 4, column(|row| row.std_error))
                .numbers("lower", 5, column(|row| row.lower))
                .numbers("upper", 5, column(|row| row.upper));
            for &probability in &spec.quantiles {
                let values = predictor.quantiles(new.data(), probability);
                let values = values.map_err(|it| Error::from(it).about("--quantiles"))?;
                rows = rows.numbers(&format!("q{}", exact(probability)), 5, values);
            }
            Ok(Predictions {
                formula: model.formula().to_string(),
                family: predictor.model().family().name().to_owned(),
                link: predictor.model().link().name(),
                level: spec.level,
                rows,
            })
        })
    }
}

fn warnings(
    predictions: &[Prediction],
    table: &cumulant_data::Table,
    origin: &Origin,
) -> impl Iterator<Item = Warning> + use<> {
    let rows = |has: fn(&Prediction) -> bool| {
        let mut rows = (0..predictions.len()).filter(|&row| has(&predictions[row]));
        let first = rows.next()?;
        let place =
            (table.line(first)).map_or(format!("row {first}"), |line| format!("line {line}"));
        Some(format!(
            "{}, from {place} on",
            counted(1 + rows.count(), "row")
        ))
    };
    let empty = rows(|it| it.estimate.is_nan()).map(|rows| {
        let cause = "a value is missing, or the mean is out of its range";
        Warning::new(
            "rows_empty",
            format!("{origin}: no prediction for {rows}: {cause}"),
        )
    });
    let unfounded = rows(|it| !it.is_estimable).map(|rows| {
        let message = format!(
            "{origin}: the fit's data cannot back the prediction for {rows}: it takes as zero a \
             coefficient that was dropped as collinear, as for a cell with no rows"
        );
        Warning::new("not_estimable", message)
    });
    empty.into_iter().chain(unfounded)
}
