//! The file format of a saved model.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;

use cumulant::{PredictionKind, Predictor, PredictorRecord, Registry};
use serde::{Deserialize, Serialize};

use super::SavedModel;
use crate::design::layout::Layout;
use crate::design::recipe::Recipe;
use crate::shown::Shown;
use crate::variable::Learned;
use crate::variable::input::Inputs;
use crate::variable::input::Kind;
use crate::variable::rows::Rows;
use crate::{Error, Formula, Table};

const FORMAT: &str = "cumulant-model";
/// Each version has only added fields that have defaults, so earlier ones need no migration.
const VERSION: u64 = 3;

/// What every version begins with.
#[derive(Deserialize)]
#[serde(expecting = "a JSON object")]
struct Header {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: String,
    version: u64,
    /// Those that the formulas name, in the table's order, which is what a dot expands to.
    columns: Vec<SavedColumn>,
    location: SavedTerms,
    dispersion: Option<SavedTerms>,
    /// The terms of parameters that were given by name.
    #[serde(default)]
    parameters: BTreeMap<String, SavedTerms>,
    predictor: PredictorRecord,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedColumn {
    name: String,
    /// `None` if prediction does not need the column.
    #[serde(rename = "type")]
    kind: Option<Kind>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedTerms {
    formula: String,
    /// They follow from the rest, and so show whether it is intact.
    names: Vec<String>,
    learned: BTreeMap<String, Learned>,
}

impl SavedModel {
    /// The model as JSON, which later releases can read. Every number comes back exactly.
    pub fn to_json(&self) -> String {
        let recipe = &self.recipe;
        let mentioned: BTreeSet<_> = recipe
            .layouts()
            .flat_map(|layout| &layout.mentioned)
            .collect();
        let columns = mentioned.into_iter().map(|&position| {
            let (name, kind) = recipe.columns[position].clone();
            SavedColumn { name, kind }
        });
        let others = || {
            recipe
                .others
                .iter()
                .map(|(owner, layout)| (owner.clone(), SavedTerms::new(layout)))
        };
        let file = File {
            format: FORMAT.to_owned(),
            version: VERSION,
            columns: columns.collect(),
            location: SavedTerms::new(&recipe.location),
            dispersion: others().find(|it| it.0.is_none()).map(|it| it.1),
            parameters: others()
                .filter_map(|(owner, terms)| Some((owner?, terms)))
                .collect(),
            predictor: self.predictor.to_record(),
        };
        serde_json::to_string_pretty(&file).expect("the keys are strings") + "\n"
    }

    /// Reads what [`to_json`](Self::to_json) wrote, finding the family and links in `registry`,
    /// such as [`Registry::builtin`].
    ///
    /// # Errors
    ///
    /// If the text is of a [newer version](Error::NewerModel), is
    /// [malformed or inconsistent](Error::DamagedModel), or names a family or a link that the
    /// registry lacks.
    pub fn from_json(json: &str, registry: &Registry) -> Result<Self, Error> {
        let json = json.trim_start_matches('\u{feff}');
        let header: Header = serde_json::from_str(json).map_err(damaged)?;
        if header.format != FORMAT || header.version == 0 {
            return Err(damaged(format!(
                "its format is {}, version {}",
                Shown(&header.format),
                header.version
            )));
        } else if header.version > VERSION {
            return Err(Error::NewerModel {
                found: header.version,
                supported: VERSION,
            });
        }
        let file: File = serde_json::from_str(json).map_err(damaged)?;
        let predictor =
            Predictor::from_record(&file.predictor, registry).map_err(|error| match error {
                cumulant::Error::UnknownName { .. } | cumulant::Error::OtherFamily { .. } => {
                    error.into()
                }
                _ => damaged(error),
            })?;
        let recipe = file.recipe()?;

        // Predicting no rows shows whether the coefficients go with the terms.
        let columns = vec![Inputs::UNUSED; recipe.columns.len()];
        let matrices = recipe.fill(&Inputs { columns, rows: 0 }, &Rows::all(0))?;
        predictor
            .predict(matrices.data(&[]), PredictionKind::Link, 0.5)
            .map_err(damaged)?;
        Ok(Self { recipe, predictor })
    }
}

impl File {
    /// Compiles the formulas against a table like the fit's that has no rows.
    fn recipe(self) -> Result<Recipe, Error> {
        let mut table = Table::new();
        for SavedColumn { name, kind } in &self.columns {
            let column = kind.unwrap_or(Kind::Numbers).empty_column();
            table = table.with_column(name, column).map_err(damaged)?;
        }
        let parse = |terms: &SavedTerms| terms.formula.parse::<Formula>().map_err(damaged);
        let named = self
            .parameters
            .into_iter()
            .map(|(name, terms)| (Some(name), terms));
        let others = Vec::from_iter(
            self.dispersion
                .map(|terms| (None, terms))
                .into_iter()
                .chain(named),
        );
        let formulas = others
            .iter()
            .map(|(owner, terms)| Ok((owner.clone(), parse(terms)?)));
        let formulas = formulas.collect::<Result<Vec<_>, Error>>()?;
        let mut recipe =
            Recipe::new(&parse(&self.location)?, &formulas, &table).map_err(damaged)?;
        let kinds = recipe.columns.iter().map(|(_, kind)| *kind);
        if !kinds.eq(self.columns.iter().map(|column| column.kind)) {
            return Err(damaged("its columns are not those of its formula"));
        }
        let saved = [self.location]
            .into_iter()
            .chain(others.into_iter().map(|it| it.1));
        for (layout, saved) in recipe.layouts_mut().zip(saved) {
            saved.restore(layout)?;
        }
        Ok(recipe)
    }
}

impl SavedTerms {
    fn new(layout: &Layout) -> Self {
        let variables = layout.variables.iter();
        let learned = variables.filter(|variable| variable.learned != Learned::default());
        Self {
            formula: layout.formula.to_string(),
            names: layout.names.clone(),
            learned: learned
                .map(|variable| (variable.label.clone(), variable.learned.clone()))
                .collect(),
        }
    }

    fn restore(mut self, layout: &mut Layout) -> Result<(), Error> {
        for variable in &mut layout.variables {
            let learned = self.learned.remove(&variable.label).unwrap_or_default();
            variable.restore(learned).ok_or_else(|| {
                let label = Shown(variable.plain_label());
                damaged(format!("the levels or constants of {label} do not suit it"))
            })?;
        }
        layout.arrange().map_err(damaged)?;
        match layout.names == self.names && self.learned.is_empty() {
            true => Ok(()),
            false => Err(damaged("its coefficients are not those of its formula")),
        }
    }
}

fn damaged(reason: impl Display) -> Error {
    let reason = reason
        .to_string()
        .lines()
        .next()
        .unwrap_or_default()
        .to_owned();
    Error::DamagedModel { reason }
}
