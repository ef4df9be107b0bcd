//! What the engines need to evaluate links and families on blocks of rows.
//!
//! This module serves the `cumulant` crate, which pins this one's exact version. It is not public
//! API.

use crate::Cumulants;
pub use crate::dispatch::vectorised;
pub use crate::family::derived::CumulantCurve;
pub use crate::fast_path::FusedBlock;
pub use crate::link::LinkBlock;

/// Whether `cumulants` took a long sum or a quadrature.
pub fn is_costly<const P: usize>(cumulants: &Cumulants<P>) -> bool {
    cumulants.is_costly()
}
