//! A fitted formula without its data.

#[cfg(feature = "json")]
mod json;

use cumulant::{Data, Fit, Prediction, PredictionKind, Predictor};

use crate::design::recipe::{Matrices, Recipe};
use crate::variable::input::{Input, Inputs, Kind};
use crate::variable::rows::Rows;
use crate::{Design, Error, Formula, Table};

/// A fitted formula without its data, to apply to new tables or to keep in a file.
///
/// Levels, breaks, knots, summaries such as `mean(x)` and the constants of `poly` and `scale` are
/// the fit's. A new table needs only the columns of the terms and offsets.
///
/// # Example
///
/// ```
/// use cumulant::{Glm, PredictionKind, families::Poisson, links::Log};
/// use cumulant_data::{Design, SavedModel, Table};
///
/// let table = Table::new()
///     .with_column("count", [2.0, 4.0, 9.0, 3.0])?
///     .with_column("site", ["north", "north", "south", "south"])?;
/// let design = Design::new(&"count ~ site".parse()?, &table)?;
/// let model = SavedModel::new(&design, &design.fit(&Glm::new(Poisson, Log))?)?;
///
/// let new = Table::new().with_column("site", [Some("south"), None])?;
/// let means = model.predict(&new, PredictionKind::Mean, 0.95)?;
/// assert!((means[0].estimate - 6.0).abs() < 1e-9);
/// assert!(means[1].estimate.is_nan());
/// # Ok::<(), cumulant_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SavedModel {
    recipe: Recipe,
    predictor: Predictor,
}

/// A new table as a [`SavedModel`] sees it, with one row for each of the table's.
#[derive(Clone, Debug)]
pub struct NewRows(Matrices);

impl NewRows {
    /// The rows to give to the model's [`predictor`](SavedModel::predictor). One that misses a value
    /// has an offset of NaN.
    pub fn data(&self) -> Data<'_> {
        self.0.data(&[])
    }
}

impl SavedModel {
    /// The model that `fit` made of `design`, with the covariance that `fit` has.
    ///
    /// # Errors
    ///
    /// If `fit` does not have the design's coefficients.
    pub fn new(design: &Design, fit: &Fit<'_>) -> Result<Self, Error> {
        design.check_fit(fit)?;
        Ok(Self {
            recipe: design.recipe.clone(),
            predictor: fit.predictor(),
        })
    }

    /// The location's formula.
    pub fn formula(&self) -> &Formula {
        &self.recipe.location.formula
    }

    /// The names of the location's coefficients.
    pub fn names(&self) -> &[String] {
        &self.recipe.location.names
    }

    /// The family, links and coefficients. With [`new_rows`](Self::new_rows) it also gives
    /// quantiles, distributions and simulated responses.
    pub fn predictor(&self) -> &Predictor {
        &self.predictor
    }

    /// The columns that a new table needs.
    pub fn variables(&self) -> Vec<&str> {
        self.columns(|kind| kind.is_some())
    }

    /// Those of the [`variables`](Self::variables) that held text, and are best read as text again
    /// even if the new rows hold only levels that look like numbers.
    pub fn text_variables(&self) -> Vec<&str> {
        self.columns(|kind| kind == Some(Kind::Text))
    }

    /// Predicts each row of `table` in order, with a confidence interval at `level`. The prediction
    /// for a row that misses a value is all NaN.
    ///
    /// # Errors
    ///
    /// As [`new_rows`](Self::new_rows) and [`Predictor::predict`].
    pub fn predict(
        &self,
        table: &Table,
        kind: PredictionKind,
        level: f64,
    ) -> Result<Vec<Prediction>, Error> {
        Ok(self
            .predictor
            .predict(self.new_rows(table)?.data(), kind, level)?)
    }

    /// Applies the formula's terms to `table`.
    ///
    /// # Errors
    ///
    /// If a column is absent or has another type than at the fit, a row has a level that the fit did
    /// not have, or a value is not finite.
    pub fn new_rows(&self, table: &Table) -> Result<NewRows, Error> {
        let mut table = std::borrow::Cow::Borrowed(table);
        loop {
            let rows = self.rows_as_they_are(&table);
            // A level such as `null` that the fit did not have was a missing value there.
            match &rows {
                Err(Error::UnseenLevel { place, level, .. }) => {
                    match table.with_gap(place.row, level) {
                        Some(blanked) => table = std::borrow::Cow::Owned(blanked),
                        None => return rows,
                    }
                }
                _ => return rows,
            }
        }
    }

    fn rows_as_they_are(&self, table: &Table) -> Result<NewRows, Error> {
        let columns = self.recipe.columns.iter().map(|(name, kind)| match kind {
            Some(kind) => input(table, name, *kind),
            None => Ok(Inputs::UNUSED),
        });
        let inputs = Inputs {
            columns: columns.collect::<Result<_, _>>()?,
            rows: table.rows(),
        };
        let mut is_missing = vec![false; table.rows()];
        for variable in self.recipe.variables() {
            variable.mark_missing(&inputs, &mut is_missing);
        }
        let rows = Rows::without(&is_missing);
        for variable in self.recipe.variables() {
            variable.check_finite(&inputs, &rows, &table.lines)?;
            variable.check_seen(&inputs, &rows, &table.lines)?;
        }

        // Every row is filled, so that each keeps its place.
        let mut matrices = self.recipe.fill(&inputs, &Rows::all(table.rows()))?;
        if rows.len() < table.rows() {
            let others = matrices.others.iter_mut().map(|it| &mut it.1);
            for filled in [&mut matrices.location].into_iter().chain(others) {
                filled.blank(&is_missing);
            }
        }
        Ok(NewRows(matrices))
    }

    fn columns(&self, is_wanted: impl Fn(Option<Kind>) -> bool) -> Vec<&str> {
        let wanted = self
            .recipe
            .columns
            .iter()
            .filter(|(_, kind)| is_wanted(*kind));
        wanted.map(|(name, _)| name.as_str()).collect()
    }
}

/// A column that can stand for one of `kind`. Levels may look like anything, and a column with no
/// values has no type to speak of.
fn input<'a>(table: &'a Table, name: &str, kind: Kind) -> Result<Input<'a>, Error> {
    let input = Input::from(match kind {
        Kind::Text => table.column_or_levels(name)?,
        _ => table.column(name)?,
    });
    if kind == input.kind()
        || kind == Kind::Text
        || (0..table.rows()).all(|row| input.is_missing(row))
    {
        return Ok(input);
    }
    Err(Error::WrongType {
        column: name.to_owned(),
        found: input.kind().description(),
        expected: kind.description(),
        purpose: "the fitted model",
    })
}
