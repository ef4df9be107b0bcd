//! What is done after a fit: covariances, intervals, tests, diagnostics and the summary.

mod covariance;
mod diagnostics;
mod hypothesis;
mod intervals;
mod ladder;
mod objective;
mod pixels;
mod printing;
mod profile;
mod r_star;
mod reference;
mod refit;
mod robust;
mod sandwich;
mod summary;
mod walk;

pub use covariance::Covariance;
pub use diagnostics::{Bias, ResidualKind};
pub use hypothesis::{Test, TestKind};
pub use intervals::IntervalKind;
pub use ladder::Obstacle;
pub use r_star::RStar;
pub(crate) use reference::{Reference, USUAL_LEVEL, check_level};
pub(crate) use robust::check_reweighting;
pub use summary::{Censoring, Coefficient, ParameterSummary, Summary};
