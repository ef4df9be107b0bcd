//! A saved model applied to new rows.

use cumulant::{Data, Prediction, PredictionKind, Predictor, RowDistribution};
use cumulant_data::SavedModel;
use serde::Serialize;

use super::{USUAL_LEVEL, check_level};
use crate::error::refuse_repeats;
use crate::reporter::Log;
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
    /// Whether to give the prediction alone, which is quicker.
    pub bare: bool,
    /// The probabilities at which to add quantiles of the response itself.
    pub quantiles: Vec<f64>,
}

impl Default for PredictSpec {
    fn default() -> Self {
        Self {
            scale: PredictionKind::Mean,
            level: USUAL_LEVEL,
            bare: false,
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
    /// column such as `q0.95` for each quantile. With zeros or censoring there are also `base_mean`,
    /// `p_zero`, and `p_below` or `p_above` for each limit; a Tweedie model has `p_zero`.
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
            let table = table.into_table();
            let new = model.new_rows(&table).map_err(|it| origin.explain(it))?;
            let predictor = model.predictor();
            let predictions = log.fitting(|| match spec.bare {
                true => predictor.estimates(new.data(), spec.scale),
                false => predictor.predict(new.data(), spec.scale, spec.level),
            })?;
            log.warn_all(warnings(&predictions, &table, &origin));

            let column = |of: fn(&Prediction) -> f64| predictions.iter().map(of);
            let mut rows = origin
                .columns((0..table.rows()).map(|row| (row, table.line(row))))
                .numbers(spec.scale.name(), 5, column(|row| row.estimate));
            if !spec.bare {
                rows = rows
                    .numbers("std_error", 4, column(|row| row.std_error))
                    .numbers("lower", 5, column(|row| row.lower))
                    .numbers("upper", 5, column(|row| row.upper));
            }
            if !spec.bare && predictor.model().family().support().has_point_masses() {
                rows = with_point_masses(rows, predictor, new.data(), log)?;
            }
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

/// Adds the mean before any zeros and censoring, and the probabilities of those.
fn with_point_masses(
    mut rows: Table,
    predictor: &Predictor,
    new: Data<'_>,
    log: &mut Log<'_>,
) -> Result<Table, Error> {
    let (family, distributions) = (predictor.model().family(), predictor.distributions(new)?);
    let mut column =
        |name: &str, of: &dyn Fn(&RowDistribution<'_>) -> Result<f64, cumulant::Error>| {
            let values = distributions
                .iter()
                .map(|row| row.as_ref().map_or(Ok(f64::NAN), of));
            log.or_warn(name, values.collect())
                .unwrap_or_else(|| vec![f64::NAN; distributions.len()])
        };
    if !family.wrappers().is_empty() {
        rows = rows.numbers("base_mean", 5, column("base_mean", &|row| row.base_mean()));
    }
    let support = family.support();
    let masses = [
        ("p_zero", Some(0.0)),
        ("p_below", support.censored_below()),
        ("p_above", support.censored_above()),
    ];
    for (name, y) in masses.into_iter().filter_map(|(name, y)| Some((name, y?))) {
        rows = rows.numbers(name, 4, column(name, &|row| row.probability(y)));
    }
    Ok(rows)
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
