//! `--family`: a name, or a file that declares one.

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use cumulant::{DeclaredFamily, DensityError};
use cumulant_report::{Error, Reporter};
use encoding_rs::UTF_8;

use crate::failure::{Failure, Result};

#[derive(Clone, Debug)]
pub enum FamilyArg {
    Named(String),
    File(PathBuf),
}

impl From<OsString> for FamilyArg {
    /// A name may have a dot, as R's `inverse.gaussian` has.
    fn from(text: OsString) -> Self {
        let name = text.to_string_lossy();
        match name.to_lowercase().contains(".toml") || name.contains(std::path::is_separator) {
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
            .map(read)
            .transpose()
            .map_err(|it| it.about(self))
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

/// A byte-order mark is followed. In another encoding, all but the comments must be ASCII.
fn read(path: &Path) -> Result<DeclaredFamily> {
    // In UTF-16 a text at the limit has twice the bytes.
    let (mut bytes, limit) = (Vec::new(), 2 * DeclaredFamily::MAX_BYTES as u64 + 4);
    let file = File::open(path).map_err(Failure::usage)?;
    file.take(limit)
        .read_to_end(&mut bytes)
        .map_err(Failure::usage)?;
    UTF_8.decode(&bytes).0.parse().map_err(Failure::usage)
}
