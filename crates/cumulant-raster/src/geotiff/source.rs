//! An input file, and the errors that name it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::Error;

/// An open file whose reads are checked against its length.
#[derive(Debug)]
pub(crate) struct Source {
    file: File,
    pub path: PathBuf,
    pub length: u64,
}

impl Source {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let open = || {
            // Asked first, because opening a pipe waits for its writer.
            if !path.metadata()?.is_file() {
                return Err(io::Error::other("it is not a regular file"));
            }
            let file = File::open(path)?;
            let length = file.metadata()?.len();
            let path = path.into();
            Ok(Self { file, path, length })
        };
        open().map_err(|cause| Error::Read {
            path: path.into(),
            cause,
        })
    }

    /// Checks that the file has `count` bytes at `offset`.
    pub(crate) fn require(&self, offset: u64, count: u64) -> Result<(), Error> {
        let needed = offset.saturating_add(count);
        if needed <= self.length {
            return Ok(());
        }
        Err(Error::Truncated {
            path: self.path.clone(),
            length: self.length,
            needed,
        })
    }

    pub(crate) fn read_at(&self, offset: u64, bytes: &mut [u8]) -> Result<(), Error> {
        self.require(offset, bytes.len() as u64)?;
        let mut file = &self.file;
        file.seek(SeekFrom::Start(offset))
            .and_then(|_| file.read_exact(bytes))
            .map_err(|cause| Error::Read {
                path: self.path.clone(),
                cause,
            })
    }

    pub(crate) fn damaged(&self, detail: impl Into<String>) -> Error {
        Error::Damaged {
            path: self.path.clone(),
            detail: detail.into(),
        }
    }

    pub(crate) fn absurd(&self, claim: String) -> Error {
        let path = self.path.clone();
        Error::AbsurdSize { path, claim }
    }

    pub(crate) fn unsupported_compression(&self, scheme: String) -> Error {
        let path = self.path.clone();
        Error::UnsupportedCompression { path, scheme }
    }

    pub(crate) fn unsupported_samples(&self, samples: String) -> Error {
        let path = self.path.clone();
        Error::UnsupportedSamples { path, samples }
    }
}
