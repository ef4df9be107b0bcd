//! Output files, which appear whole or not at all, and never in an input's place.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use cumulant_report::Figure;
use same_file::Handle;

use crate::failure::{Failure, Result};

/// An option that names a file to write, and the extensions it may have; none for any.
pub type Target<'a> = (&'static str, Option<&'a Path>, &'static [&'static str]);

/// Refuses, before any work is done, targets that cannot be written or would destroy something.
pub fn check_targets(targets: &[Target<'_>], inputs: &[&Path]) -> Result<()> {
    let mut taken: Vec<(&str, PathBuf)> = Vec::new();
    for &(option, path, extensions) in targets {
        let Some(path) = path else { continue };
        let refuse = |why: &str| Failure::usage(format!("{option} {}: {why}", path.display()));
        if path == "-" {
            return Err(refuse("standard output holds the report; name a file"));
        } else if inputs.iter().any(|input| is_same_file(input, path)) {
            return Err(refuse(
                "that is an input, which would be lost; choose another name",
            ));
        }
        let place = place(path).map_err(|cause| refuse(&cause.to_string()))?;
        if let Some((other, _)) = taken.iter().find(|(_, other)| *other == place) {
            return Err(refuse(&format!(
                "{other} writes that file; choose another name"
            )));
        }
        let extension = path.extension().unwrap_or_default();
        if !extensions.is_empty()
            && !extensions
                .iter()
                .any(|known| extension.eq_ignore_ascii_case(known))
        {
            let (formats, endings) = (
                Vec::from_iter(extensions.iter().map(|it| it.to_uppercase())).join(" or "),
                extensions.join(" or ."),
            );
            return Err(refuse(&format!(
                "the file is {formats}; end its name in .{endings}"
            )));
        }
        taken.push((option, place));
    }
    Ok(())
}

fn is_same_file(input: &Path, target: &Path) -> bool {
    // Opening a named pipe to compare it would wait for its other end.
    let open = |path: &Path| {
        path.is_file()
            .then(|| Handle::from_path(path).ok())
            .flatten()
    };
    let input = if input == "-" {
        Handle::stdin().ok()
    } else {
        open(input)
    };
    input.is_some() && input == open(target)
}

/// Where writing to `path` puts the file, with links followed.
fn place(path: &Path) -> io::Result<PathBuf> {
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
pub fn write(path: &Path, contents: &str) -> Result<()> {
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
    attempt().map_err(|cause| Failure::usage(format!("cannot write {}: {cause}", path.display())))
}

/// Writes the figure, if there is one and a place for it.
pub fn draw(figure: Option<&Figure>, path: Option<&Path>) -> Result<()> {
    match figure.zip(path) {
        Some((figure, path)) => write(path, &figure.to_svg()?),
        None => Ok(()),
    }
}
