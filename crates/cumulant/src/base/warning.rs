//! What a user should know about a result.

use std::fmt;

use super::error::listed;

/// Something that a user should know about an estimate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// Columns that are combinations of earlier ones were dropped.
    #[non_exhaustive]
    Aliased {
        /// Their names.
        names: Vec<String>,
    },
    /// The estimate is on the edge of the parameter space, or within a thousandth of a standard
    /// error of it.
    #[non_exhaustive]
    Boundary {
        /// The name of the parameter that is on its edge.
        parameter: &'static str,
    },
    /// The model fits every response exactly, so the dispersion is at the end of its range.
    PerfectFit,
    /// There are as many coefficients as rows, so the dispersion and the standard errors are
    /// unknown.
    Saturated,
    /// Some bootstrap replicates had no estimate and were left out.
    #[non_exhaustive]
    FailedReplicates {
        /// The replicates that failed.
        failed: usize,
        /// The replicates drawn.
        replicates: usize,
    },
    /// A proportion times its trials is not a whole number.
    #[non_exhaustive]
    FractionalSuccesses {
        /// The first such row.
        row: usize,
    },
    /// The sample is too small even for r*: it has no more residual degrees of freedom than
    /// coefficients.
    #[non_exhaustive]
    FewDegrees {
        /// The residual degrees of freedom.
        residual_df: u64,
    },
    /// A figure in a summary could not be computed. The estimate is unaffected.
    #[non_exhaustive]
    Unavailable {
        /// Which figure.
        figure: &'static str,
        /// Why not.
        reason: String,
    },
}

impl Warning {
    /// A stable name for the kind of warning, for programs.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Aliased { .. } => "aliased",
            Self::Boundary { .. } | Self::PerfectFit => "boundary",
            Self::Saturated => "saturated",
            Self::FailedReplicates { .. } => "failed_replicates",
            Self::FractionalSuccesses { .. } => "fractional_successes",
            Self::FewDegrees { .. } => "few_degrees",
            Self::Unavailable { .. } => "unavailable",
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Aliased { names } => {
                write!(
                    f,
                    "dropped as collinear with earlier columns: {}",
                    listed(names, ", ")
                )
            }
            Self::Boundary { parameter } => write!(
                f,
                "the fitted {parameter} is on the boundary of its range, where standard errors \
                 and tests do not hold"
            ),
            Self::PerfectFit => f.write_str(
                "the model fits every response exactly, so the dispersion is on the boundary of \
                 its range and the standard errors are zero",
            ),
            Self::Saturated => f.write_str(
                "there are as many coefficients as rows, so the dispersion and the standard \
                 errors cannot be estimated",
            ),
            Self::FailedReplicates { failed, replicates } => write!(
                f,
                "{failed} of {replicates} bootstrap replicates have no estimate and were left \
                 out, which can itself bias the correction"
            ),
            Self::FractionalSuccesses { .. } => f.write_str(
                "a proportion times its weight is not a whole number of successes; \
                 give the trials as weights",
            ),
            Self::FewDegrees { residual_df } => write!(
                f,
                "the residual degrees of freedom, {residual_df}, are no more than the coefficients, \
                 so even r* may reject too often; a study of this design measures it"
            ),
            Self::Unavailable { figure, reason } => write!(f, "no {figure}: {reason}"),
        }
    }
}
