//! From formulas and a table to a design.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use cumulant::{Glm, Support};

use super::Design;
use super::cells::Cells;
use super::dropped::Dropped;
use super::recipe::{Owner, Recipe};
use super::response::Response;
use crate::variable::Compiler;
use crate::variable::categories::ranked;
use crate::variable::input::{Input, Inputs, Kind};
use crate::variable::pool::Pools;
use crate::variable::rows::Rows;
use crate::{Error, Formula, Place, Survey, Table, TableView, Tallies};

/// A [`Design`] with more than a formula: weights, clusters, or models of other parameters.
///
/// # Example
///
/// ```
/// use cumulant::{Glm, families::Rayleigh, links::Log};
/// use cumulant_data::{DesignBuilder, Table};
///
/// let table = Table::new()
///     .with_column("wind", [0.0, 2.5, 4.1, 6.0])?
///     .with_column("hours", [11.0, 40.0, 32.0, 9.0])?;
/// let model = Glm::new(Rayleigh, Log);
///
/// let design = DesignBuilder::new("wind ~ 1".parse()?)
///     .frequencies("hours")
///     .drop_invalid(model.family().support())
///     .build(&table)?;
/// assert_eq!(design.fit(&model)?.observations(), 81);
/// assert_eq!(design.warnings()[0].code(), "rows_dropped");
/// # Ok::<(), cumulant_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DesignBuilder {
    formula: Formula,
    others: Vec<(Owner, Formula)>,
    weights: Option<String>,
    frequencies: Option<String>,
    clusters: Option<String>,
    support: Option<Support>,
}

/// What a part of a table has, when it is asked to [build](DesignBuilder::build_part).
#[derive(Clone, Debug)]
pub enum Share {
    /// The design of its own rows, with the whole table's columns and warnings.
    Built(Box<Design>),
    /// It needs another round of the survey, to which it adds these.
    Asks(Tallies),
}

impl DesignBuilder {
    /// The design of `formula` alone.
    pub fn new(formula: Formula) -> Self {
        Self {
            formula,
            others: Vec::new(),
            weights: None,
            frequencies: None,
            clusters: None,
            support: None,
        }
    }

    /// Regresses the dispersion on a formula that has no response, such as `~ z`.
    #[must_use]
    pub fn dispersion(self, formula: Formula) -> Self {
        self.other(None, formula)
    }

    /// Regresses the parameter of this [name](cumulant::AnyFamily::parameter_names) on a formula
    /// that has no response.
    #[must_use]
    pub fn parameter(self, name: impl Into<String>, formula: Formula) -> Self {
        self.other(Some(name.into()), formula)
    }

    fn other(mut self, owner: Owner, formula: Formula) -> Self {
        self.others.retain(|other| other.0 != owner);
        // A saved model has the dispersion's first.
        let place = if owner.is_none() {
            0
        } else {
            self.others.len()
        };
        self.others.insert(place, (owner, formula));
        self
    }

    /// Takes [prior weights](cumulant::Data::weights) from a column. They multiply the trials of
    /// a `cbind` response.
    #[must_use]
    pub fn weights(mut self, column: impl Into<String>) -> Self {
        self.weights = Some(column.into());
        self
    }

    /// Takes the number of times that each row occurs from a column.
    #[must_use]
    pub fn frequencies(mut self, column: impl Into<String>) -> Self {
        self.frequencies = Some(column.into());
        self
    }

    /// Groups the rows by a column of any type, for [`Design::clusters`].
    #[must_use]
    pub fn clusters(mut self, column: impl Into<String>) -> Self {
        self.clusters = Some(column.into());
        self
    }

    /// Drops the rows whose response is outside a family's support, with a warning, rather than
    /// let the fit refuse them. A transformed response that is not finite is outside any, as is a
    /// negative count in `cbind`.
    #[must_use]
    pub fn drop_invalid(mut self, support: Support) -> Self {
        self.support = Some(support);
        self
    }

    /// The formula of the response and the location.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// All columns that the design needs, as [`Formula::variables`].
    pub fn variables(&self) -> Option<Vec<&str>> {
        let mut names = self.formula.variables()?;
        for (_, formula) in &self.others {
            names.extend(formula.variables()?);
        }
        names.extend(self.extras().into_iter().flatten());
        let mut seen = HashSet::new();
        names.retain(|name| seen.insert(*name));
        Some(names)
    }

    /// Builds the design, which does not borrow the table.
    ///
    /// # Errors
    ///
    /// As [`Design::new`], and if a weight is negative or a frequency is not a count.
    pub fn build(&self, table: &Table) -> Result<Design, Error> {
        self.build_view(&table.into())
    }

    /// As [`build`](Self::build), from columns that may be borrowed.
    ///
    /// # Errors
    ///
    /// As [`build`](Self::build).
    pub fn build_view(&self, view: &TableView<'_>) -> Result<Design, Error> {
        self.build_whole(view, &[])
    }

    /// Builds one part's share of the design of a larger table. See [`Survey`]. A part may have no
    /// rows, and its clusters are numbered alike with every other's.
    ///
    /// # Errors
    ///
    /// As [`build`](Self::build), with rows counted within the part. A trimmed mean is refused.
    pub fn build_part(&self, part: &TableView<'_>, survey: &Survey) -> Result<Share, Error> {
        let pools = Pools::of(Some(survey));
        Ok(match self.build_pooled(part, &[], &pools)? {
            Some(design) => Share::Built(Box::new(design)),
            None => Share::Asks(pools.into_asked()),
        })
    }

    fn build_whole(&self, view: &TableView<'_>, separated: &[usize]) -> Result<Design, Error> {
        let design = self.build_pooled(view, separated, &Pools::of(None))?;
        Ok(design.expect("a whole table waits for no other part"))
    }

    /// As [`build`](Self::build), without the [rows that separate](Glm::separated_rows) `model`,
    /// such as those of a level whose counts are all zero. A warning counts them. Their levels go
    /// too, as if the table had never had them.
    ///
    /// # Errors
    ///
    /// As [`build`](Self::build), and if the rows do not suit the model.
    pub fn build_unseparated(&self, table: &Table, model: &Glm) -> Result<Design, Error> {
        let whole = self.build(table)?;
        let separated = (model.separated_rows(whole.data())).map_err(|it| whole.locate(it))?;
        if separated.is_empty() {
            return Ok(whole);
        }
        let separated = Vec::from_iter(separated.into_iter().map(|row| whole.rows.get(row)));
        drop(whole);
        self.build_whole(&table.into(), &separated)
    }

    fn build_pooled(
        &self,
        view: &TableView<'_>,
        separated: &[usize],
        pools: &Pools<'_>,
    ) -> Result<Option<Design>, Error> {
        let (formula, table) = (&self.formula, &*view.table);
        let mut response = Response::new(&Compiler::new(formula, table))?;
        let mut recipe = Recipe::new(formula, &self.others, table)?;
        let position = |name: Option<&str>| name.map(|name| table.position(name)).transpose();
        let [weights, frequencies, clusters] = self.extras().map(position);
        let [weights, frequencies, clusters] = [weights?, frequencies?, clusters?];
        for numbers in self.weights.iter().chain(&self.frequencies) {
            table.column(numbers)?;
        }
        let extras: Vec<_> = [weights, frequencies, clusters]
            .into_iter()
            .flatten()
            .collect();

        let variables = response.variables.iter().chain(recipe.variables());
        let used = variables
            .flat_map(|variable| &variable.columns)
            .chain(&extras);
        let (inputs, used) = gather(view, used)?;
        response.learn_constants(formula, &inputs, pools)?;
        recipe.learn_constants(&inputs, pools)?;
        if pools.is_waiting() {
            return Ok(None);
        }
        let variables = response.variables.iter().chain(recipe.variables());
        let mut dropped = Dropped::missing(table, pools, &inputs, variables, [&used, &extras]);
        if let Some(support) = self.support {
            dropped.invalid(&response.invalid_rows(&inputs, support), support);
        }
        dropped.separated(separated);
        let kinds = used.iter().map(|&at| inputs.columns[at].kind());
        let (rows, warnings) = dropped.into_kept((table.names(), Vec::from_iter(kinds)))?;

        response.learn(formula, &inputs, &rows, &table.lines, pools)?;
        recipe.learn(&inputs, &rows, &table.lines, pools)?;
        if pools.is_waiting() {
            return Ok(None);
        }
        let kept = Kept {
            table,
            inputs: &inputs,
            rows: &rows,
        };
        let (y, trials) = response.values(&inputs, &rows);
        let weights = match (
            weights
                .map(|column| kept.weights(column, WEIGHT))
                .transpose()?,
            trials,
        ) {
            (Some(weights), Some(trials)) => {
                Some(weights.iter().zip(trials).map(|(w, n)| w * n).collect())
            }
            (weights, trials) => weights.or(trials),
        };
        Ok(Some(Design {
            y,
            weights,
            frequencies: frequencies
                .map(|column| kept.weights(column, FREQUENCY))
                .transpose()?,
            clusters: clusters.map(|column| match pools.is_whole() {
                true => kept.clusters(column),
                false => kept.shared_clusters(column),
            }),
            matrices: recipe.fill(&inputs, &rows)?,
            cells: Cells::new(&recipe.location, &inputs, &rows),
            lines: table.lines.clone(),
            recipe,
            response,
            rows,
            warnings,
        }))
    }

    fn extras(&self) -> [Option<&str>; 3] {
        [&self.weights, &self.frequencies, &self.clusters].map(Option::as_deref)
    }
}

/// The table's columns at these positions, and the positions in order.
fn gather<'a, 'p>(
    view: &'a TableView<'_>,
    positions: impl Iterator<Item = &'p usize>,
) -> Result<(Inputs<'a>, Vec<usize>), Error> {
    let (table, mut positions) = (&*view.table, Vec::from_iter(positions.copied()));
    positions.sort_unstable();
    positions.dedup();
    let mut columns = vec![Inputs::UNUSED; table.names().len()];
    for &position in &positions {
        columns[position] = table.column_or_levels(&table.names()[position])?.into();
    }
    (view.borrowed.iter()).for_each(|&(at, values)| columns[at] = Input::Numbers(values));
    let rows = table.rows();
    Ok((Inputs { columns, rows }, positions))
}

/// It is the same in every process of one build.
fn hashed(value: impl Hash) -> usize {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish() as usize
}

/// What the values of a column of weights must be.
struct Rule {
    purpose: &'static str,
    statement: &'static str,
    is_whole: bool,
}

const WEIGHT: Rule = Rule {
    purpose: "a weight",
    statement: "a weight must be a finite number, zero or more",
    is_whole: false,
};

const FREQUENCY: Rule = Rule {
    purpose: "a frequency",
    statement: "a frequency must be a whole number, zero or more",
    is_whole: true,
};

/// The kept rows of a table.
struct Kept<'a> {
    table: &'a Table,
    inputs: &'a Inputs<'a>,
    rows: &'a Rows,
}

impl Kept<'_> {
    fn weights(&self, column: usize, rule: Rule) -> Result<Vec<f64>, Error> {
        let (name, input) = (
            self.table.names()[column].clone(),
            self.inputs.columns[column],
        );
        if let Input::Text(_) = input {
            return Err(Error::WrongType {
                column: name,
                found: Kind::Text.description(),
                expected: Kind::Numbers.description(),
                purpose: rule.purpose,
            });
        }
        let values = self.rows.select(input.numbers()).into_owned();
        let is_valid = |w: f64| w.is_finite() && w >= 0.0 && (!rule.is_whole || w.fract() == 0.0);
        match values.iter().position(|&value| !is_valid(value)) {
            None => Ok(values),
            Some(index) => Err(Error::InvalidWeight {
                variable: name,
                place: Place::new(self.rows.get(index), &self.table.lines),
                value: values[index],
                rule: rule.statement,
            }),
        }
    }

    fn clusters(&self, column: usize) -> Vec<usize> {
        let values = self.rows.select(self.inputs.columns[column].numbers());
        let groups = ranked(&values).1.into_iter();
        groups.map(|it| it.unwrap_or_default() as usize).collect()
    }

    /// Numbers that need no list of all the clusters: a hash of each one's value.
    fn shared_clusters(&self, column: usize) -> Vec<usize> {
        let Input::Text(factor) = self.inputs.columns[column] else {
            let values = self.inputs.columns[column].numbers();
            return self.rows.map(|row| hashed((values[row] + 0.0).to_bits()));
        };
        let hashes = Vec::from_iter(factor.levels().iter().map(hashed));
        (self.rows).map(|row| factor.codes()[row].map_or(0, |code| hashes[code as usize]))
    }
}
