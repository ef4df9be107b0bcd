//! The names that a specification can use.

use cumulant::AnyFamily;
use serde::Serialize;

use crate::{Choice, Method, Report, Reporter, Table};

/// The families, links and estimators that a [`Reporter`] knows.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Catalogue {
    /// The families.
    pub families: Vec<FamilyEntry>,
    /// The links' names.
    pub links: Vec<String>,
    /// The estimators' names.
    pub methods: Vec<&'static str>,
}

/// One family of a [`Catalogue`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FamilyEntry {
    /// Its name.
    pub name: String,
    /// Its default link.
    pub link: String,
    /// The responses that it takes, in words.
    pub support: String,
    /// What it calls its dispersion, if it has one.
    pub dispersion: Option<String>,
    /// The names of all its parameters, in order.
    pub parameters: Vec<&'static str>,
}

impl Catalogue {
    /// A row for each family, with the fields of its entry.
    pub fn table(&self) -> Table {
        self.table_with("")
    }

    pub(crate) fn table_with(&self, no_dispersion: &str) -> Table {
        let families = || self.families.iter();
        let dispersions = families().map(|it| it.dispersion.as_deref().unwrap_or(no_dispersion));
        Table::default()
            .words("name", families().map(|it| &it.name))
            .words("link", families().map(|it| &it.link))
            .words("support", families().map(|it| &it.support))
            .words("dispersion", dispersions)
            .words("parameters", families().map(|it| it.parameters.join(", ")))
    }
}

impl Reporter {
    /// Lists the families, links and estimators.
    pub fn families(&self) -> Report<Catalogue> {
        let entry = |family: &AnyFamily| FamilyEntry {
            name: family.name().to_owned(),
            link: family.parameters()[0].link().name(),
            support: family.support().to_string(),
            parameters: family.parameter_names().collect(),
            dispersion: (family.parameters().get(1))
                .map(|it| it.name().unwrap_or("dispersion").to_owned()),
        };
        Report::of(Catalogue {
            families: self.registry.families().map(entry).collect(),
            links: self.registry.links().map(|link| link.name()).collect(),
            methods: Method::NAMES.iter().map(|(_, names)| names[0]).collect(),
        })
    }
}
