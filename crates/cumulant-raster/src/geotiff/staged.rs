//! A file that appears at its path complete, or not at all.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

/// A file being written in its target's folder. Dropping it removes it.
#[derive(Debug)]
pub(crate) struct StagedFile {
    file: File,
    /// `None` while the file has no name, so that even a killed process leaves nothing behind.
    name: Option<TempPath>,
    target: PathBuf,
}

impl StagedFile {
    pub(crate) fn create(target: &Path) -> io::Result<Self> {
        // Through a symbolic link, it is the file linked to that is replaced.
        let target = fs::canonicalize(target).or_else(|_| std::path::absolute(target))?;
        let permissions = permissions_to_keep(&target)?;
        let staged = match system::create_unnamed(folder(&target)) {
            Some(file) => Self {
                file,
                name: None,
                target,
            },
            None => Self::named(target)?,
        };
        if let Some(permissions) = permissions {
            // Some file systems have none to set.
            let _ = staged.file.set_permissions(permissions);
        }
        Ok(staged)
    }

    fn named(target: PathBuf) -> io::Result<Self> {
        let (file, name) = with_spare_name(&target, |path| File::create_new(path))?.into_parts();
        let name = Some(name);
        Ok(Self { file, name, target })
    }

    /// Claims room on the disk where the system allows it, so that a lack of it shows at once.
    pub(crate) fn reserve(&self, length: u64) -> io::Result<()> {
        system::reserve(&self.file, length)
    }

    pub(crate) fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.write_all(bytes)
    }

    /// Puts the file at its target.
    pub(crate) fn commit(self) -> io::Result<()> {
        let name = match self.name {
            Some(name) => {
                // Network file systems, which have no unnamed files, report a full disk only now.
                self.file.sync_data()?;
                name
            }
            // A link cannot replace a file, but a rename can.
            None => with_spare_name(&self.target, |path| system::link(&self.file, path))?
                .into_temp_path(),
        };
        drop(self.file);
        name.persist(&self.target)?;
        Ok(())
    }
}

/// The permissions of the file at `target`, if there is one and it may be replaced.
fn permissions_to_keep(target: &Path) -> io::Result<Option<fs::Permissions>> {
    let names_folder = target.to_string_lossy().ends_with(std::path::is_separator);
    match target.metadata() {
        Ok(old) if !old.is_file() => Err(io::Error::other("it is not a regular file")),
        Ok(old) if old.permissions().readonly() => Err(io::Error::new(
            io::ErrorKind::PermissionDenied,
            "it is read-only",
        )),
        Ok(old) => Ok(Some(old.permissions())),
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(cause),
        Err(_) if names_folder || !folder(target).is_dir() => Err(io::Error::new(
            io::ErrorKind::NotFound,
            "its folder does not exist",
        )),
        Err(_) => Ok(None),
    }
}

fn folder(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}

/// Calls `make` with an unused name beside `target`.
fn with_spare_name<T>(
    target: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new()
        .prefix(".cumulant-")
        .suffix(".partial")
        .make_in(folder(target), make)
}

#[cfg(target_os = "linux")]
mod system {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, FallocateFlags, Mode, OFlags};
    use rustix::io::Errno;

    use super::{File, Path, PathBuf, io};

    pub(crate) fn create_unnamed(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub(crate) fn link(file: &File, path: &Path) -> io::Result<()> {
        rustix::fs::linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?;
        Ok(())
    }

    pub(crate) fn reserve(file: &File, length: u64) -> io::Result<()> {
        // A claim that fails would first take all the room that other programs have.
        if let Ok(disk) = rustix::fs::fstatvfs(file)
            && disk.f_blocks > 0
            && disk.f_bfree.saturating_mul(disk.f_frsize) < length
        {
            return Err(Errno::NOSPC.into());
        }
        match rustix::fs::fallocate(file, FallocateFlags::empty(), 0, length) {
            Err(full @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) => Err(full.into()),
            // Where it is not supported, the writes find out.
            _ => Ok(()),
        }
    }

    /// The only path by which a process without privileges can link an unnamed file.
    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use super::{File, Path, io};

    pub fn create_unnamed(_folder: &Path) -> Option<File> {
        None
    }

    pub fn link(_file: &File, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn reserve(_file: &File, _length: u64) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_named_file_replaces_its_target_only_on_commit() -> io::Result<()> {
        let folder = tempfile::tempdir()?;
        let target = folder.path().join("out.tif");
        fs::write(&target, "old")?;
        for (commit, expected) in [(false, "old"), (true, "new")] {
            let mut staged = StagedFile::named(target.clone())?;
            staged.write_at(0, b"new")?;
            assert_eq!(folder.path().read_dir()?.count(), 2);
            if commit {
                staged.commit()?;
            } else {
                drop(staged);
            }
            assert_eq!(fs::read_to_string(&target)?, expected);
            assert_eq!(folder.path().read_dir()?.count(), 1);
        }
        Ok(())
    }
}
