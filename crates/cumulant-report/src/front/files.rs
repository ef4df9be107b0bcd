//! The files that users name: families, saved models and outputs.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use cumulant::{DeclaredFamily, Registry};
use cumulant_data::SavedModel;
use encoding_rs::UTF_8;

use crate::Error;
use crate::error::{Result, refuse_if};

/// More than the largest model takes, whose covariance has 10,000² entries.
const MOST_MODEL_BYTES: u64 = 4 << 30;

/// Tells a path from a family's name, which may have a dot, as R's `inverse.gaussian` has.
pub fn is_family_file(text: &str) -> bool {
    text.to_lowercase().contains(".toml") || text.contains(std::path::is_separator)
}

/// A byte-order mark is followed. In another encoding, all but the comments must be ASCII.
pub fn read_family(path: &Path) -> Result<DeclaredFamily> {
    // In UTF-16 a text at the limit has twice the bytes.
    let (mut bytes, limit) = (Vec::new(), 2 * DeclaredFamily::MAX_BYTES as u64 + 4);
    let file = File::open(path).map_err(Error::invalid)?;
    file.take(limit)
        .read_to_end(&mut bytes)
        .map_err(Error::invalid)?;
    UTF_8.decode(&bytes).0.parse().map_err(Error::invalid)
}

/// Reads a saved model.
pub fn read_model(path: &Path, registry: &Registry) -> Result<SavedModel> {
    let mut file = File::open(path).map_err(Error::invalid)?.take(1 << 10);
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).map_err(Error::invalid)?;
    // The table in the model's place is refused before it is read through.
    refuse_if(
        !String::from_utf8_lossy(&bytes)
            .trim_start_matches('\u{feff}')
            .trim_start()
            .starts_with('{'),
        "this is not a model from `fit --save`; the model comes first, then the table",
    )?;
    file.set_limit(MOST_MODEL_BYTES);
    file.read_to_end(&mut bytes).map_err(Error::invalid)?;
    let json = String::from_utf8(bytes)
        .map_err(|_| Error::invalid("the model is damaged: it is not UTF-8"))?;
    Ok(SavedModel::from_json(&json, registry)?)
}

/// Where writing to `path` puts the file, with links followed.
pub fn place(path: &Path) -> io::Result<PathBuf> {
    match path.metadata() {
        Ok(old) if !old.is_file() => return Err(io::Error::other("it is not a regular file")),
        Ok(old) if old.permissions().readonly() => return Err(io::Error::other("it is read-only")),
        Ok(_) => return fs::canonicalize(path),
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(cause),
        Err(_) => {}
    }
    let absolute = std::path::absolute(path)?;
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    match (absolute.parent(), absolute.file_name()) {
        (Some(folder), Some(name)) if folder.is_dir() && !names_folder => {
            Ok(fs::canonicalize(folder)?.join(name))
        }
        _ => Err(io::Error::other("its folder does not exist")),
    }
}

/// Writes `contents` beside `path`, then renames it.
pub fn write_file(path: &Path, contents: &str) -> Result<()> {
    let attempt = || -> io::Result<()> {
        let place = place(path)?;
        let mut file = tempfile::Builder::new()
            .prefix(".cumulant-")
            .suffix(".partial")
            // Unlike a temporary file, this gets the permissions of any new file.
            .make_in(place.parent().unwrap_or(&place), |path| {
                File::create_new(path)
            })?;
        if let Ok(old) = place.metadata() {
            // Some file systems have none to set.
            let _ = file.as_file().set_permissions(old.permissions());
        }
        file.write_all(contents.as_bytes())?;
        file.as_file().sync_data()?;
        file.persist(&place)?;
        Ok(())
    };
    attempt().map_err(|cause| Error::invalid(format!("cannot write {}: {cause}", path.display())))
}
