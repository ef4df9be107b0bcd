//! Why a fit or an inference gave no result.

use std::fmt;

use cumulant_core::wrappers::WrapError;
use cumulant_core::{DensityError, Support};
use cumulant_declared::DeclarationError;

/// Why a fit or an inference gave no result. Rows and columns count from zero.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Two inputs disagree in size.
    #[error("expected {expected} {what}, but there are {found}")]
    #[non_exhaustive]
    SizeMismatch {
        /// What was counted, such as `"responses"`.
        what: &'static str,
        /// How many the other inputs call for.
        expected: usize,
        /// How many there are.
        found: usize,
    },
    /// A value is NaN or infinite.
    #[error(
        "{input} is {value} in row {row}{}; remove the row or correct the value",
        .column.map(|column| format!(", column {column}")).unwrap_or_default()
    )]
    #[non_exhaustive]
    NotFinite {
        /// Which input holds it.
        input: Input,
        /// Its row.
        row: usize,
        /// Its column, in a matrix.
        column: Option<usize>,
        /// The value.
        value: f64,
    },
    /// A weight is negative, or a frequency is not a count.
    #[error("{input} is {value} in row {row}, but must be {}", .input.weight_rule())]
    #[non_exhaustive]
    InvalidWeight {
        /// [`Input::Weight`] or [`Input::Frequency`].
        input: Input,
        /// Its row.
        row: usize,
        /// The value.
        value: f64,
    },
    /// A response is one that the family cannot give.
    #[error(
        "the response is {value} in row {row}, but the {family} family takes {support}; {}",
        if .support.is_proportion() {
            "divide successes by trials, and give the trials as weights"
        } else if *.value == 0.0 {
            "give the zeros a hurdle, or remove the row"
        } else {
            "remove the row or choose another family"
        }
    )]
    #[non_exhaustive]
    OutsideSupport {
        /// Its row.
        row: usize,
        /// The value.
        value: f64,
        /// The family's name.
        family: String,
        /// What the family takes.
        support: Support,
    },
    /// A declared family's log-density is not finite at a response that its support holds.
    #[error(
        "the log-density of the {family} family is not finite at the response {value} in row {row}; \
         correct its support, or give that case a branch of `ifelse`"
    )]
    #[non_exhaustive]
    DensityNotFinite {
        /// Its row.
        row: usize,
        /// The value.
        value: f64,
        /// The family's name.
        family: String,
    },
    /// A declared family's text or density is wrong.
    #[error(transparent)]
    Declaration(#[from] DeclarationError),
    /// There are fewer rows than coefficients.
    #[error(
        "{rows} usable rows cannot determine {coefficients} coefficients; \
         add rows or remove covariates"
    )]
    #[non_exhaustive]
    TooFewRows {
        /// The rows with positive weight.
        rows: usize,
        /// The coefficients to estimate.
        coefficients: usize,
    },
    /// An input is past a stated limit.
    #[error("{found} {what} are more than the limit of {limit}")]
    #[non_exhaustive]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// How many there are.
        found: usize,
        /// How many there may be.
        limit: usize,
    },
    /// A registry or a family has nothing of this name.
    #[error("there is no {kind} named {name:?}; choose from {}", .known.join(", "))]
    #[non_exhaustive]
    UnknownName {
        /// `"family"`, `"link"` or `"parameter"`.
        kind: &'static str,
        /// The name asked for.
        name: String,
        /// The names there are.
        known: Vec<String>,
    },
    /// A registry's family or link has a saved model's name for it, but other values.
    #[error(
        "the model was saved with another {family} family or {link} link than the registry's; \
         register them with the constants that the fit had"
    )]
    #[non_exhaustive]
    OtherFamily {
        /// The family's name.
        family: String,
        /// The link's name.
        link: String,
    },
    /// A setting is out of range, or a combination of settings has no meaning.
    #[error("{reason}")]
    #[non_exhaustive]
    InvalidRequest {
        /// What is wrong, and what to do.
        reason: String,
    },
    /// The maximum likelihood estimate is infinite.
    #[error(
        "separation{}: the maximum likelihood estimate{} is infinite for {}; \
         Firth's estimator gives finite ones",
        if .groups.is_empty() { String::new() } else { format!(" where {}", listed(.groups, "; ")) },
        .parameter.map(|name| format!(" of `{name}`")).unwrap_or_default(), listed(.names, ", ")
    )]
    #[non_exhaustive]
    Separation {
        /// The parameter that runs off, if the family has zeros or censoring.
        parameter: Option<&'static str>,
        /// The coefficients that run to infinity, counting on from the location's into the others'.
        columns: Vec<usize>,
        /// Their names.
        names: Vec<String>,
        /// The rows whose parameters run to an end of their range.
        rows: Vec<usize>,
        /// The levels and cells that lie wholly among those rows, such as `site = north`, if the
        /// data came from a formula.
        groups: Vec<String>,
    },
    /// The data do not determine a parameter, or drive it to where there is no estimate.
    #[error("the parameter `{parameter}` has no estimate: {reason}")]
    #[non_exhaustive]
    Undetermined {
        /// The parameter's name.
        parameter: &'static str,
        /// Why not, and what to do.
        reason: String,
    },
    /// No coefficients keep every row's parameters in range.
    #[error(
        "no coefficients give every row a valid mean and dispersion under this link; \
         add an intercept or choose another link"
    )]
    NoValidStart,
    /// The iteration stopped short of a solution.
    #[error("no convergence after {iterations} iterations: {reason}")]
    #[non_exhaustive]
    NoConvergence {
        /// Why it stopped.
        reason: StopReason,
        /// The iterations taken, over all starts.
        iterations: usize,
        /// The last iterate: the location's coefficients, then the other parameters'.
        last: Vec<f64>,
    },
    /// A bias correction moved a parameter out of its range.
    #[error(
        "the bias correction moves a parameter out of its valid range; \
         use Firth's estimator, or a link that keeps it in range, such as log"
    )]
    #[non_exhaustive]
    CorrectionOutOfRange {
        /// The coefficients before the correction.
        uncorrected: Vec<f64>,
        /// The coefficients after it.
        corrected: Vec<f64>,
    },
    /// Most bootstrap replicates had no estimate.
    #[error(
        "{failed} of {replicates} bootstrap replicates have no estimate, too many to measure \
         the bias; use Firth's estimator"
    )]
    #[non_exhaustive]
    BootstrapFailed {
        /// The replicates that failed.
        failed: usize,
        /// The replicates drawn.
        replicates: usize,
    },
    /// The hook of [`Glm::watch`](crate::Glm::watch) stopped the work.
    #[error("the work was cancelled")]
    Cancelled,
    /// A quantity could not be derived from the family's density.
    #[error(transparent)]
    Density(#[from] DensityError),
}

impl From<WrapError> for Error {
    fn from(error: WrapError) -> Self {
        Self::invalid_request(error.to_string())
    }
}

/// As many names as a message can hold.
pub(crate) fn listed(names: &[String], separator: &str) -> String {
    const MOST: usize = 30;
    match names.split_at_checked(MOST) {
        Some((first, rest)) if rest.len() > 1 => {
            format!("{} and {} more", first.join(separator), rest.len())
        }
        _ => names.join(separator),
    }
}

impl Error {
    /// An [`Error::InvalidRequest`], for estimators of other crates to refuse their settings with.
    pub fn invalid_request(reason: impl Into<String>) -> Self {
        Self::InvalidRequest {
            reason: reason.into(),
        }
    }

    /// Whether the input was valid but has no estimate, rather than being at fault itself.
    pub fn is_no_estimate(&self) -> bool {
        matches!(
            self,
            Self::Separation { .. }
                | Self::Undetermined { .. }
                | Self::NoValidStart
                | Self::NoConvergence { .. }
                | Self::CorrectionOutOfRange { .. }
                | Self::BootstrapFailed { .. }
                | Self::Density(_)
        )
    }

    pub(crate) fn check_size(
        what: &'static str,
        expected: usize,
        found: usize,
    ) -> Result<(), Self> {
        if expected == found {
            return Ok(());
        }
        Err(Self::SizeMismatch {
            what,
            expected,
            found,
        })
    }

    pub(crate) fn check_limit(what: &'static str, found: usize, limit: usize) -> Result<(), Self> {
        match found <= limit {
            true => Ok(()),
            false => Err(Self::TooLarge { what, found, limit }),
        }
    }

    /// Refuses any of `positions` that is not among `count`.
    pub(crate) fn check_positions(
        what: &str,
        positions: &[usize],
        count: usize,
    ) -> Result<(), Self> {
        positions
            .iter()
            .find(|&&it| it >= count)
            .map_or(Ok(()), |it| {
                let reason = format!("there is no {what} {it}, counting from 0, among {count}");
                Err(Self::invalid_request(reason))
            })
    }

    /// An [`Error::InvalidRequest`] if `condition` holds.
    pub(crate) fn refuse_if(condition: bool, reason: impl fmt::Display) -> Result<(), Self> {
        match condition {
            true => Err(Self::invalid_request(reason.to_string())),
            false => Ok(()),
        }
    }
}

/// One of the inputs in [`Data`](crate::Data).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Input {
    /// The response.
    Response,
    /// The location's design matrix.
    Covariate,
    /// The location's offset.
    Offset,
    /// The prior weights.
    Weight,
    /// The frequencies.
    Frequency,
    /// The dispersion's design matrix.
    DispersionCovariate,
    /// The dispersion's offset.
    DispersionOffset,
    /// The design matrix of a third or fourth parameter.
    ParameterCovariate,
    /// The offset of a third or fourth parameter.
    ParameterOffset,
}

impl Input {
    pub(crate) fn covariate(a: usize) -> Self {
        match a {
            0 => Self::Covariate,
            1 => Self::DispersionCovariate,
            _ => Self::ParameterCovariate,
        }
    }

    pub(crate) fn offset(a: usize) -> Self {
        match a {
            0 => Self::Offset,
            1 => Self::DispersionOffset,
            _ => Self::ParameterOffset,
        }
    }
    fn weight_rule(self) -> &'static str {
        match self {
            Self::Frequency => "a whole number, zero or more",
            _ => "zero or more",
        }
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Response => "the response",
            Self::Covariate => "a covariate",
            Self::Offset => "the offset",
            Self::Weight => "the weight",
            Self::Frequency => "the frequency",
            Self::DispersionCovariate => "a dispersion covariate",
            Self::DispersionOffset => "the dispersion's offset",
            Self::ParameterCovariate => "a covariate of a later parameter",
            Self::ParameterOffset => "the offset of a later parameter",
        })
    }
}

/// Why an iteration stopped short of a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StopReason {
    /// Coefficients grow without limit.
    Diverging,
    /// The iterates run into the edge of the parameter space, and there is no solution on it.
    Edge,
    /// The information matrix is singular.
    SingularInformation,
    /// No step improves on the last iterate.
    NoProgress,
    /// The likelihood or its derivatives overflow.
    Overflow,
    /// The limit on iterations was reached.
    IterationLimit,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Diverging => {
                "coefficients grow without limit, so there may be no finite estimate; \
                 try another link or estimator, or fewer covariates"
            }
            Self::Edge => {
                "the iterates run into the edge of the parameter space; \
                 try a link that keeps the parameters in range, or another estimator"
            }
            Self::SingularInformation => {
                "the information matrix became singular; try fewer covariates or another link"
            }
            Self::NoProgress => {
                "no step improves on the last iterate; try other starting values or another link"
            }
            Self::Overflow => "the likelihood overflows; rescale the response or the covariates",
            Self::IterationLimit => {
                "the iterates were still moving; try other starting values or fewer covariates"
            }
        })
    }
}
