//! Why a command stops, and its exit code.

use std::fmt::Display;

use cumulant_report::{Error, ErrorKind};

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// Valid input that has no estimate.
    NoResult = 1,
    /// Bad input or usage.
    Usage = 2,
    /// What a shell reports after Ctrl-C.
    Interrupted = 130,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub exit: Exit,
    pub message: String,
}

impl Failure {
    pub fn new(exit: Exit, message: impl Display) -> Self {
        let message = message.to_string();
        Self { exit, message }
    }

    pub fn usage(message: impl Display) -> Self {
        Self::new(Exit::Usage, message)
    }

    pub fn no_result(message: impl Display) -> Self {
        Self::new(Exit::NoResult, message)
    }

    pub fn interrupted() -> Self {
        Self::new(Exit::Interrupted, "interrupted; nothing was written")
    }

    /// Puts the option or file that is at fault before the message.
    pub fn about(self, subject: impl Display) -> Self {
        Self::new(self.exit, format_args!("{subject}: {}", self.message))
    }
}

pub fn refuse_if(condition: bool, message: &str) -> Result<()> {
    match condition {
        true => Err(Failure::usage(message)),
        false => Ok(()),
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::NoEstimate => Self::no_result(error),
            ErrorKind::Cancelled => Self::interrupted(),
            _ => Self::usage(error),
        }
    }
}
