//! Why there is no report, in terms of the settings.

use std::fmt::Display;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no report. Its message names the cause, and the way out where there is one.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    pub(crate) message: String,
    cause: Option<Box<cumulant::Error>>,
}

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input or a setting is not valid.
    Invalid,
    /// The input is valid, but has no estimate.
    NoEstimate,
    /// The [hook](crate::Reporter::watch) stopped the work.
    Cancelled,
}

impl Error {
    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The model's own error behind this one, with such details as the rows that are separated.
    pub fn model_error(&self) -> Option<&cumulant::Error> {
        self.cause.as_deref()
    }

    fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self {
            kind,
            message: message.to_string(),
            cause: None,
        }
    }

    pub(crate) fn invalid(message: impl Display) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    /// Puts the setting or file that is at fault before the message.
    pub(crate) fn about(self, subject: impl Display) -> Self {
        let message = format!("{subject}: {}", self.message);
        Self { message, ..self }
    }

    /// Adds the way out, which the other libraries cannot put in terms of settings.
    pub(crate) fn hint(self, hint: impl Display) -> Self {
        let message = format!("{}\nhint: {hint}", self.message);
        Self { message, ..self }
    }
}

pub(crate) fn refuse_if(condition: bool, message: impl Display) -> Result<()> {
    match condition {
        true => Err(Error::invalid(message)),
        false => Ok(()),
    }
}

/// Refuses a list that has some value twice.
pub(crate) fn refuse_repeats<T: PartialEq + Display>(setting: &str, values: &[T]) -> Result<()> {
    match (0..values.len()).find(|&at| values[..at].contains(&values[at])) {
        Some(at) => Err(Error::invalid(format!(
            "{setting} names {} twice",
            values[at]
        ))),
        None => Ok(()),
    }
}

impl From<cumulant::Error> for Error {
    fn from(cause: cumulant::Error) -> Self {
        use cumulant::Error as Cause;

        let mut error = match cause {
            Cause::Cancelled => Self::new(ErrorKind::Cancelled, &cause),
            // The family is at fault, whatever the data.
            Cause::Density(cumulant::DensityError::NotNormalised { .. }) => Self::invalid(&cause),
            _ if cause.is_no_estimate() => Self::new(ErrorKind::NoEstimate, &cause),
            _ => Self::invalid(&cause),
        };
        error.cause = Some(Box::new(cause.clone()));
        match cause {
            Cause::Separation {
                parameter: None, ..
            } => error.hint("use --method firth, or leave those rows out with --drop-separated"),
            Cause::Separation { .. }
            | Cause::CorrectionOutOfRange { .. }
            | Cause::BootstrapFailed { .. } => error.hint("use --method firth"),
            Cause::Undetermined { .. } => error.hint("see --formula, --parameter and --method"),
            Cause::NoValidStart => error.hint("choose the link with --link"),
            Cause::NoConvergence { .. } => error.hint("see --link, --method and --start"),
            Cause::SizeMismatch {
                what: "starting values",
                ..
            } => error.about("--start"),
            _ => error,
        }
    }
}

impl From<cumulant_raster::Error> for Error {
    fn from(cause: cumulant_raster::Error) -> Self {
        use cumulant_raster::Error as Cause;

        match cause {
            Cause::Model(cause) => cause.into(),
            Cause::Formula(cause) => cause.into(),
            Cause::Cancelled => Self::new(ErrorKind::Cancelled, cause),
            Cause::NegativeResponse { .. } => Self::invalid(cause).hint(
                "for decibels add --values db, or keep a band as it is with --values NAME=raw",
            ),
            Cause::UnknownBand { .. } => {
                Self::invalid(cause).hint("add a band with --band NAME=FILE")
            }
            Cause::RegionOutOfRange { .. } => Self::invalid(cause).about("--region"),
            _ => Self::invalid(cause),
        }
    }
}

impl From<cumulant_data::Error> for Error {
    fn from(cause: cumulant_data::Error) -> Self {
        use cumulant_data::Error as Cause;

        match cause {
            Cause::Model(cause) => cause.into(),
            // Counts are the likelier cause here, and dropping them would leave a wrong fit.
            Cause::OutsideSupport { support, .. } if support.is_proportion() => Self::invalid(cause)
                .hint("proportions take their trials as --weights; only if the row is a mistake, use --drop-invalid"),
            Cause::OutsideSupport { value: 0.0, .. } => Self::invalid(cause).hint("--zeros hurdle gives zeros a probability of their own, and --drop-invalid drops them"),
Cause::OutsideSupport { .. } => {
                Self::invalid(cause).hint("--drop-invalid drops such rows")
            }
            _ => Self::invalid(cause),
        }
    }
}
