//! `--family`: a name, or a file that declares one.

use std::ffi::OsString;
use std::fmt;
use std::path::{Path, PathBuf};

use cumulant::{DeclaredFamily, DensityError};
use cumulant_report::front::{is_family_file, read_family};
use cumulant_report::{Error, Reporter};

use crate::failure::{Failure, Result};

#[derive(Clone, Debug)]
pub enum FamilyArg {
    Named(String),
    File(PathBuf),
}

impl From<OsString> for FamilyArg {
    fn from(text: OsString) -> Self {
        let name = text.to_string_lossy();
        match is_family_file(&name) {
            true => Self::File(text.into()),
            false => Self::Named(name.into_owned()),
        }
    }
}

impl FamilyArg {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Named(_) => None,
            Self::File(path) => Some(path),
        }
    }

    /// The family in the file, if this is one.
    pub fn read(&self) -> Result<Option<DeclaredFamily>> {
        self.path()
            .map(read_family)
            .transpose()
            .map_err(|it| Failure::from(it).about(self))
    }

    /// The family's name, which `reporter` then knows.
    pub fn make_known(&self, reporter: &mut Reporter) -> Result<String> {
        let Some(family) = self.read()? else {
            return Ok(self.to_string());
        };
        reporter
            .declare(&family)
            .map_err(|it| Failure::from(it).about(self))?;
        Ok(family.name().to_owned())
    }

    /// Names the file, if the density in it is at fault.
    pub fn explain(&self, error: Error) -> Failure {
        match error.model_error() {
            Some(cumulant::Error::Density(DensityError::NotNormalised { .. })) => {
                Failure::from(error).about(format_args!("{self} does not integrate to one"))
            }
            _ => error.into(),
        }
    }
}

impl fmt::Display for FamilyArg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => name.fmt(f),
            Self::File(path) => path.display().fmt(f),
        }
    }
}
