//! A family that Cumulant does not have, written on `cumulant-core` alone: Student's t with known
//! degrees of freedom, for regression that outliers do not drag.
//!
//! [`density`] is all that a fit needs. [`closed_form`] is the same family, made faster.
//!
//! # Example
//!
//! ```
//! use cumulant_core::Family;
//! use student_t::density::StudentT;
//!
//! // The variance follows from the density: ν/(ν − 2) times the squared scale.
//! assert!((StudentT(4.0).variance([10.0, 3.0])? - 18.0).abs() < 1e-8);
//! // One degree of freedom is the Cauchy distribution, which has no mean.
//! assert!(StudentT(1.0).mean([10.0, 3.0]).is_err());
//! # Ok::<(), cumulant_core::DensityError>(())
//! ```

pub mod closed_form;
pub mod density;
