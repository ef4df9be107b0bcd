//! Failures to derive a quantity from a density, or to wrap a family.

/// Why a quantity could not be derived from a family's density.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DensityError {
    /// The integral or sum diverges.
    #[error("the {quantity} does not exist at parameters {theta:?}: its integral diverges")]
    #[non_exhaustive]
    Divergent {
        /// What was asked for.
        quantity: &'static str,
        /// The family's parameters.
        theta: Vec<f64>,
    },
    /// The integral or sum did not reach its accuracy.
    #[error(
        "the {quantity} cannot be computed accurately at parameters {theta:?}; \
         give the family a closed form for it"
    )]
    #[non_exhaustive]
    Inaccurate {
        /// What was asked for.
        quantity: &'static str,
        /// The family's parameters.
        theta: Vec<f64>,
    },
    /// The density does not integrate, or the probabilities do not sum, to one.
    #[error(
        "the total probability is {mass} rather than 1 at parameters {theta:?}; check that the \
         log-density has all its constants and that the support is right"
    )]
    #[non_exhaustive]
    NotNormalised {
        /// The total that was found. It leaves out any peak too narrow and remote to be seen.
        mass: f64,
        /// The family's parameters.
        theta: Vec<f64>,
    },
    /// The score's mean is not zero, or its variance is not the expected curvature.
    #[error(
        "the Bartlett identities fail at parameters {theta:?}: the log-density has a kink in a \
         parameter, or its derivatives are wrong or lost to rounding; `verify::family` shows where"
    )]
    #[non_exhaustive]
    Irregular {
        /// The family's parameters.
        theta: Vec<f64>,
    },
    /// A response's likelihood has no maximum over the location.
    #[error("the deviance of {response} is infinite: its likelihood has no upper bound")]
    #[non_exhaustive]
    Unbounded {
        /// The response.
        response: f64,
    },
    /// An argument is outside its range.
    #[error("{value} is not a valid {argument}")]
    #[non_exhaustive]
    OutOfRange {
        /// Which argument.
        argument: &'static str,
        /// Its value.
        value: f64,
    },
    /// One of the others, which another process met and could send only as text.
    #[error("{message}")]
    #[non_exhaustive]
    Relayed {
        /// What that error said.
        message: String,
    },
}

impl DensityError {
    /// For a closed form to report that `quantity` does not exist at `theta`.
    pub fn divergent(quantity: &'static str, theta: &[f64]) -> Self {
        Self::Divergent {
            quantity,
            theta: theta.to_vec(),
        }
    }

    /// For a closed form to report that it cannot compute `quantity` accurately at `theta`.
    pub fn inaccurate(quantity: &'static str, theta: &[f64]) -> Self {
        Self::Inaccurate {
            quantity,
            theta: theta.to_vec(),
        }
    }

    /// For a closed form to refuse an argument.
    pub fn out_of_range(argument: &'static str, value: f64) -> Self {
        Self::OutOfRange { argument, value }
    }

    /// For a closed form to report that the likelihood of `response` has no upper bound.
    pub fn unbounded(response: f64) -> Self {
        Self::Unbounded { response }
    }

    #[doc(hidden)]
    pub fn relayed(message: String) -> Self {
        Self::Relayed { message }
    }

    pub(crate) fn not_normalised(mass: f64, theta: &[f64]) -> Self {
        Self::NotNormalised {
            mass,
            theta: theta.to_vec(),
        }
    }

    pub(crate) fn irregular(theta: &[f64]) -> Self {
        Self::Irregular {
            theta: theta.to_vec(),
        }
    }
}

/// Why a [wrapper](crate::wrappers) does not suit a family.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct WrapError(pub(crate) String);
