//! Generalised linear models with plug-in families.
//!
//! A [`Family`] is a log-density. From it Cumulant derives maximum likelihood, Cox–Snell, Firth,
//! median and bootstrap bias correction, and the inference that follows a fit.
//!
//! ```
//! use cumulant::{Firth, Glm, families::Rayleigh, links::Log};
//!
//! let x = [0.2, 0.4, 0.5, 0.7, 0.9, 1.1, 1.2, 1.5, 1.8].map(|x| [1.0, x]);
//! let y = [0.31, 0.62, 0.28, 0.75, 0.44, 1.02, 0.58, 0.49, 1.37];
//!
//! let fit = Glm::new(Rayleigh, Log).estimator(Firth).fit(&x, &y)?;
//! println!("{}", fit.summary());
//! # Ok::<(), cumulant::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | Describe a model | [`Glm`], [`families`], [`links`], or by name a [`Registry`] |
//! | Pass weights, offsets and names | [`Data`], [`Matrix`] |
//! | Correct the bias | [`CoxSnell`], [`Firth`], [`Median`], [`Mixed`], [`Jeffreys`], [`Bootstrap`] |
//! | Read, test and check a fit | [`Fit`], [`Summary`] |
//! | Predict | [`Predictor`] |
//! | Fit many small problems | [`Workspace`], [`Glm::fit_batch`], [`Glm::fit_windows`] |
//! | Measure estimators by Monte Carlo | [`study`] |
//! | Extend | [`Family`], [`Link`], [`Estimator`], [`verify`] |
//!
//! Tables and formulas are in the `cumulant-data` crate, and images in `cumulant-raster`.
//!
//! # Features
//!
//! - `threads` (default) runs large fits, batches, bootstraps and studies on the current rayon
//!   pool. No result depends on the number of threads.
//! - `serde` makes [`PredictorRecord`] serialisable.

#![warn(unreachable_pub)]

mod batch;
mod data;
mod error;
mod estimator;
mod fit;
mod inference;
mod lanes;
mod likelihood;
mod matrix;
mod model;
mod names;
mod parallel;
mod predictor;
mod random;
mod registry;
mod solver;
pub mod study;
mod warning;
mod workspace;

pub use batch::{Batch, Status, WindowFits, Windows};
pub use cumulant_core::{
    AnyLink, Cumulants, DensityError, Derivatives, Family, FastPath, Fused, Interval, InverseLink,
    Link, Parameter, Real, Support, links, num_traits, rand, special, verify,
};
pub use cumulant_families as families;
pub use data::Data;
pub use error::{Error, Input, StopReason};
pub use estimator::{
    AnyEstimator, Bootstrap, CoxSnell, Estimator, Firth, Jeffreys, MaximumLikelihood, Median,
    Mixed, Problem, Solution,
};
pub use faer;
pub use fit::{Coefficient, Fit, Summary};
pub use inference::{Bias, Covariance, IntervalKind, ResidualKind, Test, TestKind};
pub use likelihood::{AnyFamily, RowDistribution};
pub use matrix::Matrix;
pub use model::Glm;
pub use names::Names;
pub use predictor::{Prediction, PredictionKind, Predictor, PredictorRecord};
pub use registry::Registry;
pub use solver::Adjustment;
pub use warning::Warning;
pub use workspace::Workspace;
