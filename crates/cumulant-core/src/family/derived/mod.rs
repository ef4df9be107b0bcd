//! What follows from a log-density alone: the provided methods of [`Family`](crate::Family).
//!
//! [`peak`] finds where the mass lies, [`axis`] maps the support to a line on which tails decay
//! exponentially, and [`quadrature`] covers that line with the panels of [`rule`]. All four see
//! the family through callbacks, so they are compiled once and not for each family.
//!
//! A point mass is a term of its own, beside the integral over the rest, which is called the body.
//!
//! Results are good to 1e-10, or to the rounding error of the log-density itself where that is
//! larger, as it is for counts in the millions. Past about 1e-5 they are refused.

mod asymptote;
mod axis;
mod canonical;
mod chebyshev;
mod cross;
mod density;
mod distribution;
mod inversion;
mod layout;
mod moments;
mod peak;
mod quadrature;
mod rule;
mod saturated;
mod score;
mod tail;
mod tally;

pub use axis::Axis;
pub use chebyshev::Grid;
pub use inversion::invert_draws;
pub use tally::is_derived;

pub(crate) use axis::Side;
pub(crate) use canonical::is_canonical;
pub(crate) use cross::cross_moments;
pub(crate) use distribution::{cdf, sf};
pub(crate) use inversion::{quantile, sample};
pub(crate) use moments::{mass, mean, variance};
pub(crate) use saturated::{deviance, start};
pub(crate) use score::{ScoreMoments, cumulants};
pub(crate) use tail::log_tail;
