//! Why a command stops, in the words of the command line, and its exit code.

use std::fmt::Display;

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

    /// Prints the message, and returns the exit code.
    pub fn report(&self) -> u8 {
        crate::output::say("error", &self.message);
        self.exit as u8
    }

    /// Puts the option or file that is at fault before the message.
    pub fn about(self, subject: impl Display) -> Self {
        Self::new(self.exit, format_args!("{subject}: {}", self.message))
    }

    /// Adds the way out, which the libraries cannot put in terms of options.
    pub fn hint(self, hint: impl Display) -> Self {
        Self::new(self.exit, format_args!("{}\nhint: {hint}", self.message))
    }
}

pub fn refuse_if(condition: bool, message: &str) -> Result<()> {
    match condition {
        true => Err(Failure::usage(message)),
        false => Ok(()),
    }
}

impl From<cumulant::Error> for Failure {
    fn from(error: cumulant::Error) -> Self {
        use cumulant::Error;

        let failure = match error.is_no_estimate() {
            true => Self::no_result(&error),
            false => Self::usage(&error),
        };
        match error {
            Error::Separation { .. }
            | Error::CorrectionOutOfRange { .. }
            | Error::BootstrapFailed { .. } => failure.hint("use --method firth"),
            Error::NoValidStart => failure.hint("choose the link with --link"),
            Error::NoConvergence { .. } => failure.hint("see --link, --method and --start"),
            Error::SizeMismatch {
                what: "starting values",
                ..
            } => failure.about("--start"),
            _ => failure,
        }
    }
}

impl From<cumulant_raster::Error> for Failure {
    fn from(error: cumulant_raster::Error) -> Self {
        use cumulant_raster::Error;

        match error {
            Error::Model(error) => error.into(),
            Error::Formula(error) => error.into(),
            Error::Cancelled => Self::new(Exit::Interrupted, "interrupted; nothing was written"),
            Error::NegativeResponse { .. } => Self::usage(error).hint(
                "for decibels add --values db, or keep a band as it is with --values NAME=raw",
            ),
            Error::UnknownBand { .. } => {
                Self::usage(error).hint("add a band with --band NAME=FILE")
            }
            Error::RegionOutOfRange { .. } => Self::usage(error).about("--region"),
            _ => Self::usage(error),
        }
    }
}

impl From<cumulant_data::Error> for Failure {
    fn from(error: cumulant_data::Error) -> Self {
        use cumulant_data::Error;

        match error {
            Error::Model(error) => error.into(),
            // Counts are the likelier cause here, and dropping them would leave a wrong fit.
            Error::OutsideSupport { support, .. } if support.is_proportion() => Self::usage(error)
                .hint("proportions take their trials as --weights; only if the row is a mistake, use --drop-invalid"),
            Error::OutsideSupport { .. } => {
                Self::usage(error).hint("--drop-invalid drops such rows")
            }
            _ => Self::usage(error),
        }
    }
}
