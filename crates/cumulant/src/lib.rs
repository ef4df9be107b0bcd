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
//! | Write a family as text | [`DeclaredFamily`], [`Glm::declared`] |
//! | Pass weights, offsets and names | [`Data`], [`Matrix`] |
//! | Fit factors of many levels | [`CodedMatrix`], [`Glm::separated_rows`] |
//! | Allow for zeros or censoring | [`wrappers`], [`Glm::wrapped`] |
//! | Fix or model another parameter | [`Glm::known`], [`Data::parameter_covariates`] |
//! | Correct the bias | [`CoxSnell`], [`Firth`], [`Median`], [`Mixed`], [`Jeffreys`], [`Bootstrap`] |
//! | Read, test and check a fit | [`Fit`], [`Summary`] |
//! | Test in small samples | [`Fit::r_star`], [`IntervalKind::RStar`], [`Glm::test_batch`] |
//! | Allow for outliers, or correlated pixels | [`Fit::robust_weights`], [`Correlogram`] |
//! | Predict | [`Predictor`] |
//! | Fit many small problems | [`Workspace`], [`Glm::fit_batch`], [`Glm::fit_windows`] |
//! | Measure estimators by Monte Carlo | [`study`] |
//! | Show progress, or cancel | [`Glm::watch`] |
//! | Fit rows that are held in parts | [`passes`] |
//! | Extend | [`Family`], [`Link`], [`Estimator`], [`verify`] |
//!
//! Tables and formulas are in the `cumulant-data` crate, images in `cumulant-raster`, and reports
//! and plots in `cumulant-report`.
//!
//! # Features
//!
//! - `threads` (default) runs large fits, batches, bootstraps and studies on the current rayon
//!   pool. No result depends on the number of threads.
//! - `serde` makes [`PredictorRecord`] and the messages of [`passes`] serialisable.

#![warn(unreachable_pub)]

// The layers, from the lowest up. Each module uses only those before its group.
mod base;

mod algebra;

mod likelihood;

mod data;
mod rules;
mod spatial;

pub mod passes;

mod lanes;
mod solver;

mod estimate;

mod model;

mod fit;
mod registry;

mod inference;

mod batch;
mod predictor;

mod bootstrap;
pub mod study;

pub use base::error::{Error, Input, StopReason};
pub use base::progress::{Meter, Progress, Work};
pub use base::warning::Warning;
pub use batch::{Batch, Status, Substitution, WindowFits, Windows};
pub use bootstrap::Bootstrap;
pub use cumulant_core::{
    AnyLink, CrossMoments, Cumulants, DensityError, Derivatives, ExponentialForm, Family, FastPath,
    Fused, Interval, InverseLink, Link, Parameter, Real, Support, links, num_traits, rand, special,
    verify, wrappers,
};
pub use cumulant_declared::{DeclarationError, DeclaredFamily};
pub use cumulant_families as families;
pub use data::{CodedMatrix, Data, Matrix, Names};
pub use estimate::Estimate;
pub use faer;
pub use fit::{Fit, Workspace};
pub use inference::{
    Bias, Censoring, Coefficient, Covariance, IntervalKind, Obstacle, ParameterSummary, RStar,
    ResidualKind, Summary, Test, TestKind,
};
pub use likelihood::{AnyFamily, RowDistribution};
pub use model::{
    AnyEstimator, CoxSnell, Estimator, Firth, Glm, Jeffreys, MaximumLikelihood, Median, Mixed,
    Problem, Solution,
};
pub use predictor::{Prediction, PredictionKind, Predictor, PredictorRecord};
pub use registry::Registry;
pub use solver::Adjustment;
pub use spatial::Correlogram;
