//! A formula applied to a table.

mod builder;
mod cells;
mod dropped;
pub(crate) mod layout;
mod matrix;
pub(crate) mod recipe;
pub(crate) mod response;
mod warning;

use std::collections::HashSet;
use std::fmt;

use cumulant::passes::{Part, RowSource};
use cumulant::{Data, Fit, Glm, Matrix, Test, TestKind};

pub use self::builder::{DesignBuilder, Share};
use self::cells::Cells;
pub use self::layout::Term;
use self::matrix::DesignMatrix;
use self::recipe::{Matrices, Recipe, with_names};
use self::response::Response;
pub use self::warning::DesignWarning;
use crate::table::Lines;
use crate::variable::rows::Rows;
use crate::{Error, Formula, Place, Table};

/// A formula applied to a table: the response and the design matrix, with R's names and order.
///
/// Rows that miss a value that the model uses are dropped, with a [warning](Self::warnings), and so
/// are the levels that no remaining row has. A factor's first level is its reference. A
/// [`DesignBuilder`] adds weights and more.
///
/// # Example
///
/// ```
/// use cumulant::{Glm, TestKind, families::Poisson, links::Log};
/// use cumulant_data::{Design, Table};
///
/// let table = Table::new()
///     .with_column("claims", [2.0, 4.0, 9.0, 3.0])?
///     .with_column("driver", ["old", "old", "young", "young"])?
///     .with_column("years", [10.0, 20.0, 20.0, 10.0])?;
/// let design = Design::new(&"claims ~ driver + offset(log(years))".parse()?, &table)?;
/// assert_eq!(design.names(), ["(Intercept)", "driveryoung"]);
///
/// let fit = design.fit(&Glm::new(Poisson, Log))?;
/// assert!((fit.coefficients()[1].exp() - 2.0).abs() < 1e-9);
/// for (term, test) in design.anova(&fit, TestKind::LikelihoodRatio)? {
///     println!("{}: p = {:.3}", term.name(), test?.p_value);
/// }
/// # Ok::<(), cumulant_data::Error>(())
/// ```
#[derive(Clone)]
pub struct Design {
    pub(crate) recipe: Recipe,
    response: Response,
    matrices: Matrices,
    cells: Cells,
    y: Vec<f64>,
    weights: Option<Vec<f64>>,
    frequencies: Option<Vec<f64>>,
    clusters: Option<Vec<usize>>,
    rows: Rows,
    lines: Lines,
    warnings: Vec<DesignWarning>,
}

impl Design {
    /// Applies a formula to a table, which is not borrowed.
    ///
    /// # Errors
    ///
    /// If the formula has no response, names a column or a function that does not exist, or does not
    /// suit a column's type; if a value is not finite; if no row is left, or a factor has one level;
    /// or if the matrix is past the [limits on coefficients](Data) or would hold more than 2³⁰
    /// entries, where a coded factor holds one a row.
    pub fn new(formula: &Formula, table: &Table) -> Result<Self, Error> {
        DesignBuilder::new(formula.clone()).build(table)
    }

    /// Fits a model. An error about a row names its line, and one of separation its levels.
    ///
    /// # Errors
    ///
    /// As [`Glm::fit_data`], and if the response is a factor or `cbind` but the family does not take
    /// proportions.
    pub fn fit(&self, model: &Glm) -> Result<Fit<'_>, Error> {
        self.check_response(model)?;
        (model.fit_data(self.data())).map_err(|error| self.locate(error))
    }

    /// The rows, ready to answer a fit that is made elsewhere. See [`Glm::part`].
    ///
    /// # Errors
    ///
    /// If they do not suit the model.
    pub fn part<'a>(&'a self, model: &'a Glm) -> Result<Part<'a>, Error> {
        self.check_response(model)?;
        let part = model.part(self.data()).map_err(|it| self.locate(it))?;
        Ok(part.clusters(self.clusters().unwrap_or_default()))
    }

    /// Fits the [parts](Self::part) that answer for `source`. This design is that of one more
    /// [part](DesignBuilder::build_part) of the same table, with no rows.
    ///
    /// # Errors
    ///
    /// As [`fit`](Self::fit) and [`Glm::fit_elsewhere`].
    pub fn fit_elsewhere<'a>(
        &'a self,
        model: &Glm,
        source: &'a dyn RowSource,
    ) -> Result<Fit<'a>, Error> {
        self.check_response(model)?;
        Ok(model.fit_elsewhere(self.data(), source)?)
    }

    fn check_response(&self, model: &Glm) -> Result<(), Error> {
        let family = model.family();
        let is_binary = self.response.has_trials() || self.response_levels().is_some();
        if is_binary && !family.support().is_proportion() {
            return Err(self
                .recipe
                .location
                .formula
                .error(self.response.fault(format!(
                    "this response is successes and failures, but the {} family takes {}; \
                 choose a family of proportions, or a numeric response",
                    family.name(),
                    family.support()
                ))));
        }
        Ok(())
    }

    /// The same rows with the [robust weights](Fit::robust_weights) of `model`'s maximum likelihood
    /// fit, in place of any that they had.
    ///
    /// # Errors
    ///
    /// As [`fit`](Self::fit) and [`Fit::robust_weights`].
    pub fn robust(mut self, model: &Glm) -> Result<Self, Error> {
        let fit = self.fit(&model.estimator(cumulant::MaximumLikelihood))?;
        self.weights = Some(fit.robust_weights().map_err(|error| self.locate(error))?);
        Ok(self)
    }

    /// The inputs of a fit, for the library's other ways of using them.
    pub fn data(&self) -> Data<'_> {
        let mut data = with_names(
            self.matrices.data(&self.y).names(self.names()),
            &self.recipe.others,
        );
        if let Some(weights) = &self.weights {
            data = data.weights(weights);
        }
        if let Some(frequencies) = &self.frequencies {
            data = data.frequencies(frequencies);
        }
        data
    }

    /// Restates an error about rows of [`data`](Self::data) in terms of the table: its lines, or
    /// the levels and cells that are separated.
    pub fn locate(&self, error: cumulant::Error) -> Error {
        let mut error = error;
        if let cumulant::Error::Separation { rows, groups, .. } = &mut error {
            let weights = [&self.weights, &self.frequencies];
            let counts = |row: usize| weights.iter().copied().flatten().all(|w| w[row] > 0.0);
            *groups = (self.cells).separated(&self.recipe.location, &self.y, counts, rows);
        }
        self.restated(&error).unwrap_or(Error::Model(error))
    }

    fn restated(&self, error: &cumulant::Error) -> Option<Error> {
        match *error {
            cumulant::Error::OutsideSupport {
                row,
                value,
                ref family,
                support,
                ..
            } => Some(Error::OutsideSupport {
                response: self.response.label.clone(),
                place: self.place(row)?,
                value,
                family: family.clone(),
                support,
            }),
            cumulant::Error::DensityNotFinite {
                row,
                value,
                ref family,
                ..
            } => Some(Error::DensityNotFinite {
                place: self.place(row)?,
                value,
                family: family.clone(),
            }),
            cumulant::Error::NotFinite {
                input,
                row,
                column,
                value,
                ..
            } => {
                let is_at_fault = |filled: &DesignMatrix| {
                    let values = column.and_then(|it| filled.matrix().column(it));
                    values.is_some_and(|it| it.get(row).is_some_and(|value| !value.is_finite()))
                };
                let others = self.matrices.others.iter().map(|it| &it.1);
                let place = [&self.matrices.location]
                    .into_iter()
                    .chain(others)
                    .position(is_at_fault);
                let layout = place.and_then(|place| self.recipe.layouts().nth(place));
                let name = column.and_then(|column| layout?.names.get(column).cloned());
                Some(Error::NotFinite {
                    variable: name.unwrap_or_else(|| input.to_string()),
                    place: self.place(row)?,
                    value,
                })
            }
            _ => None,
        }
    }

    /// Tests each term that is not [marginal](Term::is_marginal) by dropping it alone from a fit of
    /// this design, as R's `drop1` does. Each has its own result from [`Fit::test_columns`], so one
    /// that cannot be tested leaves the others.
    ///
    /// # Errors
    ///
    /// If `fit` does not have this design's coefficients.
    #[expect(clippy::type_complexity, reason = "a name would hide the inner result")]
    pub fn anova(
        &self,
        fit: &Fit<'_>,
        kind: TestKind,
    ) -> Result<Vec<(&Term, Result<Test, cumulant::Error>)>, Error> {
        self.check_fit(fit)?;
        let droppable = self.terms().iter().filter(|term| !term.is_marginal());
        let test = |term: &Term| fit.test_columns(&Vec::from_iter(term.columns()), kind);
        Ok(droppable.map(|term| (term, test(term))).collect())
    }

    /// As [`anova`](Self::anova), for the terms of each [named parameter](DesignBuilder::parameter).
    /// Each comes with that name.
    ///
    /// # Errors
    ///
    /// If `fit` does not have this design's coefficients.
    #[expect(clippy::type_complexity, reason = "a name would hide the inner result")]
    pub fn parameter_anova(
        &self,
        fit: &Fit<'_>,
        kind: TestKind,
    ) -> Result<Vec<(&str, &Term, Result<Test, cumulant::Error>)>, Error> {
        self.check_fit(fit)?;
        let mut tests = Vec::new();
        for (owner, layout) in &self.recipe.others {
            let Some(name) = owner.as_deref() else {
                continue;
            };
            for term in layout.terms.iter().filter(|term| !term.is_marginal()) {
                let columns = Vec::from_iter(term.columns());
                tests.push((name, term, fit.test_parameter_columns(name, &columns, kind)));
            }
        }
        Ok(tests)
    }

    /// The number of rows that were kept.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// Where in the table a row of the design came from. It is `None` past the last row.
    pub fn place(&self, row: usize) -> Option<Place> {
        (row < self.rows()).then(|| Place::new(self.rows.get(row), &self.lines))
    }

    /// The location's design matrix. In a large one, the factors are [coded](cumulant::CodedMatrix).
    pub fn matrix(&self) -> Matrix<'_> {
        self.matrices.location.matrix()
    }

    /// A column of the [matrix](Self::matrix). It is `None` past the last one.
    pub fn column(&self, index: usize) -> Option<&[f64]> {
        self.matrices.location.column(index)
    }

    /// R's name for each column of the matrix, and so for each coefficient.
    pub fn names(&self) -> &[String] {
        &self.recipe.location.names
    }

    /// The location's terms, in the order of their columns.
    pub fn terms(&self) -> &[Term] {
        &self.recipe.location.terms
    }

    /// Each row's response. Truth and a factor's second level are 1, and `cbind` gives the
    /// proportion of successes.
    pub fn response(&self) -> &[f64] {
        &self.y
    }

    /// The response as the formula writes it.
    pub fn response_name(&self) -> &str {
        &self.response.label
    }

    /// Each row's sum of the location's offsets, if it has any.
    pub fn offset(&self) -> Option<&[f64]> {
        self.matrices.location.offset.as_deref()
    }

    /// Each row's prior weight, if the design has [weights](DesignBuilder::weights) or trials.
    pub fn weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    /// How many times each row occurs, if the design has [frequencies](DesignBuilder::frequencies).
    pub fn frequencies(&self) -> Option<&[f64]> {
        self.frequencies.as_deref()
    }

    /// The levels that are 0 and 1, if the response is a factor.
    pub fn response_levels(&self) -> Option<[&str; 2]> {
        self.response.levels()
    }

    /// Each row's group, for [`Covariance::Clustered`](cumulant::Covariance::Clustered), if the
    /// design has [clusters](DesignBuilder::clusters).
    pub fn clusters(&self) -> Option<&[usize]> {
        self.clusters.as_deref()
    }

    /// Which rows were dropped, and why.
    pub fn warnings(&self) -> &[DesignWarning] {
        &self.warnings
    }

    pub(crate) fn check_fit(&self, fit: &Fit<'_>) -> Result<(), Error> {
        let mut others = fit.model().family().parameter_names().enumerate().skip(1);
        let has_columns = |(place, name): (usize, &str)| {
            let is_owner =
                |owner: &Option<String>| owner.as_deref().map_or(place == 1, |owner| owner == name);
            let count = fit.parameter_coefficients(name).map_or(0, <[f64]>::len);
            let layout = self.recipe.others.iter().find(|it| is_owner(&it.0));
            layout.map_or(count <= 1, |(_, layout)| layout.names.len() == count)
        };
        let names = fit.coefficient_names().into_iter().take(self.names().len());
        let fitted: HashSet<String> = names.collect();
        let is_alike = fit.coefficients().len() == self.names().len()
            && self.names().iter().all(|name| fitted.contains(name))
            && fit.model().coefficient_names(self.data()).is_ok()
            && others.all(has_columns);
        match is_alike {
            true => Ok(()),
            false => Err(Error::invalid_request(
                "the fit has other coefficients than this design; pass the design that was fitted",
            )),
        }
    }
}

impl fmt::Debug for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Design")
            .field("formula", &self.recipe.location.formula)
            .field("rows", &self.rows())
            .field("names", &self.names())
            .finish_non_exhaustive()
    }
}
