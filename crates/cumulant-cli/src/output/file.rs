//! Output files, which appear whole or not at all, and never in an input's place.

use std::path::{Path, PathBuf};

use cumulant_report::Figure;
use cumulant_report::front::{place, write_file};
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

/// Writes `contents` beside `path`, then renames it.
pub fn write(path: &Path, contents: &str) -> Result<()> {
    Ok(write_file(path, contents)?)
}

/// Writes the figure, if there is one and a place for it.
pub fn draw(figure: Option<&Figure>, path: Option<&Path>) -> Result<()> {
    match figure.zip(path) {
        Some((figure, path)) => write(path, &figure.to_svg()?),
        None => Ok(()),
    }
}
