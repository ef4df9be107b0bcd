//! A family's description of one of its parameters.

use crate::links::{Identity, Log, Logit};
use crate::{AnyLink, Interval};

/// A parameter's range and default link.
///
/// A dispersion's default link is used when it has covariates. A constant dispersion is estimated
/// on its own scale, as in R's brglm2 and betareg. Every other parameter has its link either way.
///
/// A link for probabilities is stretched over a bounded range that lies outside (0, 1), so the logit
/// of a parameter in (1, 2) is that of its excess over one.
///
/// # Example
///
/// ```
/// use cumulant_core::{Parameter, links::Sqrt};
///
/// let mean = Parameter::positive().with_link(Sqrt).with_name("mean");
/// assert_eq!(mean.link().name(), "sqrt");
/// ```
#[derive(Clone, Debug)]
pub struct Parameter {
    range: Interval,
    link: AnyLink,
    name: Option<&'static str>,
    start: Option<f64>,
}

impl Parameter {
    /// A parameter in `range`, with `link` as its default.
    pub fn new(range: Interval, link: impl Into<AnyLink>) -> Self {
        Self {
            range,
            link: link.into(),
            name: None,
            start: None,
        }
    }

    /// Any real number, with the identity link.
    pub fn real() -> Self {
        Self::new(Interval::REAL, Identity)
    }

    /// A positive number, with the log link.
    pub fn positive() -> Self {
        Self::new(Interval::POSITIVE, Log)
    }

    /// A number between 0 and 1, with the logit link.
    pub fn probability() -> Self {
        Self::new(Interval::UNIT, Logit)
    }

    /// Sets the default link.
    #[must_use]
    pub fn with_link(self, link: impl Into<AnyLink>) -> Self {
        Self {
            link: link.into(),
            ..self
        }
    }

    /// Sets what reports call the parameter, such as `"shape"`.
    #[must_use]
    pub fn with_name(self, name: &'static str) -> Self {
        Self {
            name: Some(name),
            ..self
        }
    }

    /// Sets a typical value, from which the search for a fit's start sets out. None is needed unless
    /// the density overflows, or has a false maximum, near 0, ½ or 1. One out of range is ignored.
    #[must_use]
    pub fn with_start(self, value: f64) -> Self {
        let start = self.range.contains(value).then_some(value);
        Self { start, ..self }
    }

    /// The typical value, if one was [set](Self::with_start).
    pub fn start(&self) -> Option<f64> {
        self.start
    }

    /// The values that the parameter can take.
    pub fn range(&self) -> Interval {
        self.range
    }

    /// The default link.
    pub fn link(&self) -> &AnyLink {
        &self.link
    }

    /// What reports call the parameter, if it was named.
    pub fn name(&self) -> Option<&'static str> {
        self.name
    }
}
