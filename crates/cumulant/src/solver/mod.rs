//! The general solver: one problem of any size, solved or refused with the reason.
//!
//! The method is iteratively reweighted least squares. Begin with [`irls`], which is the iteration,
//! and [`root_search`], which is its counterpart for an adjusted score. Around them, in the order
//! of a fit:
//!
//! 1. [`rank`] drops collinear columns and conditions the rest. [`alias`] keeps how they depend.
//! 2. [`perfect`] and [`start`] find an exact fit, or places to begin. [`undetermined`] refuses a
//!    parameter that no response speaks of, by the [`ways`] that each pulls it.
//! 3. [`strategy`] makes an [`attempt`] from each start, and asks [`separation`] why one failed.
//!    An attempt may follow a barrier to an optimum on the [`edge`].
//! 4. [`maxima`] looks for a higher maximum of a penalised likelihood, and [`underdispersed`] for
//!    one of counts.
//!
//! They all work on a [`System`], which knows the rows only by their answers to named passes. So
//! does [`skovgaard`], after a fit.

mod adjustment;
mod alias;
mod attempt;
mod edge;
mod irls;
mod line_search;
mod linear_program;
pub(crate) mod maxima;
mod metric;
pub(crate) mod perfect;
mod rank;
mod root_search;
mod separation;
mod skovgaard;
mod start;
mod stopping;
mod strategy;
mod system;
mod underdispersed;
mod undetermined;
mod ways;

pub use adjustment::Adjustment;
pub(crate) use adjustment::bias;
pub(crate) use alias::{Alias, Relations, aliases, restrictions};
pub(crate) use attempt::{Solved, evaluate};
pub(crate) use separation::escaping_rows;
pub(crate) use skovgaard::Apex;
use stopping::{Arrival, Goal, Step, Stop};
pub(crate) use strategy::solve;
pub(crate) use system::{Sums, System};

pub(crate) use ways::to_certainty;
