//! Finding the files beside an image, whose suffixes GDAL takes in any letter case.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

/// An image, and the names in its folder that begin with its stem.
pub(super) struct Beside<'a> {
    pub(super) image: &'a Path,
    names: Vec<OsString>,
}

impl<'a> Beside<'a> {
    pub(super) fn of(image: &'a Path) -> Self {
        let stem = image.file_stem().unwrap_or_default().as_encoded_bytes();
        let entries = fs::read_dir(image.with_file_name(".")).into_iter();
        let names = entries.flatten().flatten().map(|entry| entry.file_name());
        let mut names: Vec<_> = names
            .filter(|name| name.as_encoded_bytes().starts_with(stem))
            .collect();
        names.sort();
        Self { image, names }
    }

    /// The file such as `a.tif.msk`.
    pub(super) fn after_name(&self, suffix: &str) -> Option<PathBuf> {
        self.all(self.image, suffix).into_iter().next()
    }

    /// The file such as `a.tfw`.
    pub(super) fn after_stem(&self, suffix: &str) -> Option<PathBuf> {
        let stem = self.image.with_extension("");
        self.all(&stem, suffix).into_iter().next()
    }

    /// The usual spelling comes first, and is found even in a folder that cannot be listed.
    pub(super) fn all(&self, start: &Path, suffix: &str) -> Vec<PathBuf> {
        let usual = with_suffix(start, suffix);
        let wanted = usual.file_name().unwrap_or_default();
        let others = self.names.iter();
        let others = others.filter(|name| *name != wanted && name.eq_ignore_ascii_case(wanted));
        let others = others.map(|name| usual.with_file_name(name));
        let paths = [usual.clone()].into_iter().chain(others);
        paths.filter(|path| path.is_file()).collect()
    }
}

pub(super) fn with_suffix(start: &Path, suffix: &str) -> PathBuf {
    let mut name = start.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
