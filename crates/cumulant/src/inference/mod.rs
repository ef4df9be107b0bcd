//! What is done after a fit: covariances, intervals, tests, diagnostics and the summary.

mod covariance;
mod diagnostics;
mod hypothesis;
mod intervals;
mod objective;
mod printing;
mod profile;
mod reference;
mod refit;
mod sandwich;
mod summary;

pub use covariance::Covariance;
pub use diagnostics::{Bias, ResidualKind};
pub use hypothesis::{Test, TestKind};
pub use intervals::IntervalKind;
pub(crate) use reference::{Reference, USUAL_LEVEL, check_level};
pub use summary::{Censoring, Coefficient, ParameterSummary, Summary};
