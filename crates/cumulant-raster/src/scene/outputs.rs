//! No output may take the place of an input, or of another output.

use std::path::{Path, PathBuf};

use super::Scene;
use crate::Error;
use crate::geotiff::own_files;

impl Scene {
    pub(crate) fn check_outputs(
        &self,
        map: Option<&Path>,
        preview: Option<&Path>,
    ) -> Result<(), Error> {
        let mut taken: Vec<_> = self
            .paths()
            .map(|path| (resolve(path), "an input"))
            .collect();
        let beside = self.paths().flat_map(own_files);
        taken.extend(beside.map(|path| (resolve(&path), "part of an input")));
        // Writing the map removes these.
        let replaced = Vec::from_iter(map.into_iter().flat_map(own_files));
        let targets = map.into_iter().chain(replaced.iter().map(PathBuf::as_path));
        for path in targets.chain(preview) {
            let resolved = resolve(path);
            if let Some(&(_, other)) = taken.iter().find(|(used, _)| *used == resolved) {
                let path = path.into();
                return Err(Error::SameFile { path, other });
            }
            taken.push((resolved, "the map"));
        }
        Ok(())
    }
}

/// One name for a file that may not exist yet, however it was spelt.
fn resolve(path: &Path) -> PathBuf {
    let in_folder = || {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    let resolved = path.canonicalize().ok().or_else(in_folder);
    resolved.unwrap_or_else(|| path.into())
}
