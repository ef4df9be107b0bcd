//! Fits to rows that are held anywhere.
//!
//! The solver never holds the rows. It sends a [`Request`] for some sums at some coefficients to a
//! [`RowSource`], and works from the [`Partial`] that comes back. A [`Part`] answers for rows in
//! memory, and the answers of several parts [merge](Partial::merge). With the `serde` feature both
//! messages can be sent as bytes, between programs of the same release, in any format that keeps
//! infinities and NaN.
//!
//! # Example
//!
//! ```
//! use cumulant::passes::{Part, Partial, Request, RowSource};
//! use cumulant::{Data, Error, Glm, families::Poisson, links::Log};
//!
//! struct Halves<'a>([Part<'a>; 2]);
//!
//! impl RowSource for Halves<'_> {
//!     fn answer(&self, request: &Request<'_>) -> Result<Partial, Error> {
//!         self.0[0].answer(request)?.merge(self.0[1].answer(request)?)
//!     }
//! }
//!
//! let (model, x) = (Glm::new(Poisson, Log), [[1.0]; 2]);
//! let first = model.part(Data::new(&x, &[1.0, 2.0]))?;
//! let second = model.part(Data::new(&x, &[4.0, 5.0]))?;
//! let estimate = model.fit_source(&Halves([first, second]))?;
//! assert!((estimate.coefficients()[0] - 3.0_f64.ln()).abs() < 1e-12);
//! # Ok::<(), Error>(())
//! ```

mod answers;
mod axes;
mod basis;
mod columns;
mod grouped;
mod part;
mod partial;
mod request;
mod row_block;

pub(crate) use axes::Axes;
pub(crate) use basis::{Basis, Coding};
pub(crate) use grouped::grouped;
pub use part::Part;
pub use partial::Partial;
pub(crate) use partial::{Ranked, Shape};
pub use request::Request;
pub(crate) use request::{Curvature, Hold, Meat, Pass, RowTest, Target, Way, Ways};

use crate::Error;

/// Rows that answer the solver's requests, for [`Glm::fit_source`](crate::Glm::fit_source).
pub trait RowSource: Send + Sync {
    /// The answers of all the source's [parts](Part), merged in the order of their rows.
    ///
    /// # Errors
    ///
    /// Those of the parts, or an [`Error::invalid_request`] if one cannot be reached. The fit
    /// ends with that error.
    fn answer(&self, request: &Request<'_>) -> Result<Partial, Error>;
}

impl<S: RowSource + ?Sized> RowSource for &S {
    fn answer(&self, request: &Request<'_>) -> Result<Partial, Error> {
        (**self).answer(request)
    }
}
