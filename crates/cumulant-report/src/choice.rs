//! Settings that are chosen by name.

use std::fmt;

use cumulant::{IntervalKind, PredictionKind, TestKind};
use serde::Serializer;

use crate::Error;

/// A setting with a few named values, such as an estimator or a kind of interval.
///
/// ```
/// use cumulant_report::{Choice, Method};
///
/// assert_eq!(Method::from_name("Cox-Snell")?, Method::CoxSnell);
/// assert_eq!(Method::from_name("mle")?.name(), "ml");
/// # Ok::<(), cumulant_report::Error>(())
/// ```
pub trait Choice: Copy + PartialEq + Send + Sync + 'static {
    /// Each value, with its name in reports and then any others that it answers to.
    const NAMES: &[(Self, &[&str])];

    /// The name in reports.
    fn name(self) -> &'static str {
        let entry = Self::NAMES.iter().find(|(value, _)| *value == self);
        entry.map_or("other", |(_, names)| names[0])
    }

    /// The value of this name, in any case.
    ///
    /// # Errors
    ///
    /// If there is none. The message lists the names there are.
    fn from_name(name: &str) -> Result<Self, Error> {
        let answers = |names: &[&str]| names.iter().any(|it| it.eq_ignore_ascii_case(name));
        let entry = Self::NAMES.iter().find(|(_, names)| answers(names));
        entry.map(|(value, _)| *value).ok_or_else(|| {
            let known: Vec<_> = Self::NAMES.iter().map(|(_, names)| names[0]).collect();
            Error::invalid(format!("{name:?} is not one of {}", known.join(", ")))
        })
    }
}

pub(crate) fn by_name<S: Serializer>(value: &impl Choice, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(value.name())
}

/// One of the built-in estimators.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// [`MaximumLikelihood`](cumulant::MaximumLikelihood).
    #[default]
    Ml,
    /// [`CoxSnell`](cumulant::CoxSnell).
    CoxSnell,
    /// [`Firth`](cumulant::Firth).
    Firth,
    /// [`Bootstrap`](cumulant::Bootstrap).
    Bootstrap,
    /// [`Median`](cumulant::Median).
    Median,
    /// [`Mixed`](cumulant::Mixed).
    Mixed,
    /// [`Jeffreys`](cumulant::Jeffreys).
    Jeffreys,
}

impl Choice for Method {
    const NAMES: &[(Self, &[&str])] = &[
        (Self::Ml, &["ml", "mle"]),
        (Self::CoxSnell, &["cox-snell"]),
        (Self::Firth, &["firth"]),
        (Self::Bootstrap, &["bootstrap"]),
        (Self::Median, &["median"]),
        (Self::Mixed, &["mixed"]),
        (Self::Jeffreys, &["jeffreys"]),
    ];
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A way to give [zeros](cumulant::wrappers::Zeros) a probability of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ZeroKind {
    /// The parameter `zero` is the probability of a zero.
    Hurdle,
    /// It is that of a structural zero, and the family can give others.
    Inflated,
}

impl Choice for ZeroKind {
    const NAMES: &[(Self, &[&str])] =
        &[(Self::Hurdle, &["hurdle"]), (Self::Inflated, &["inflated"])];
}

/// What [`Reporter::detect`](crate::Reporter::detect) looks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Changes {
    /// What is bright in the later pass alone.
    #[default]
    Arrivals,
    /// What is bright in the earlier pass alone.
    Departures,
    /// Both, in one list.
    Both,
}

impl Choice for Changes {
    const NAMES: &[(Self, &[&str])] = &[
        (Self::Arrivals, &["arrivals"]),
        (Self::Departures, &["departures"]),
        (Self::Both, &["both"]),
    ];
}

/// A [`Covariance`](cumulant::Covariance) that needs no clusters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CovarianceKind {
    /// The inverse of the information.
    Model,
    /// That, scaled by Pearson's dispersion.
    Pearson,
    /// The sandwich.
    Hc0,
    /// The sandwich for small samples.
    Hc3,
    /// The sandwich for the correlated pixels of an image.
    Spatial,
}

impl Choice for CovarianceKind {
    const NAMES: &[(Self, &[&str])] = &[
        (Self::Model, &["model"]),
        (Self::Pearson, &["pearson"]),
        (Self::Hc0, &["hc0"]),
        (Self::Hc3, &["hc3"]),
        (Self::Spatial, &["spatial"]),
    ];
}

impl Choice for IntervalKind {
    const NAMES: &[(Self, &[&str])] = &[
        (Self::Wald, &["wald"]),
        (Self::Profile, &["profile"]),
        (Self::Percentile, &["percentile"]),
        (Self::RStar, &["r-star", "rstar"]),
    ];
}

impl Choice for TestKind {
    const NAMES: &[(Self, &[&str])] = &[
        (Self::LikelihoodRatio, &["lr", "lrt"]),
        (Self::Wald, &["wald"]),
        (Self::Score, &["score", "rao"]),
        (Self::RStar, &["r-star", "rstar"]),
    ];
}

impl Choice for PredictionKind {
    const NAMES: &[(Self, &[&str])] =
        &[(Self::Mean, &["mean", "response"]), (Self::Link, &["link"])];
}
