//! A family and a link fused into one formula.

use std::fmt;
use std::sync::Arc;

use crate::block::FusedBlock;
use crate::{Cumulants, Derivatives};

/// A one-parameter likelihood written directly in the linear predictor η.
///
/// A family offers one through [`Family::fast_path`](crate::Family::fast_path), and `verify` holds
/// it equal to the family and link evaluated in turn. Mark both methods `#[inline(always)]`.
pub trait Fused: Send + Sync + 'static {
    /// Whether [`cumulants`](Self::cumulants) is the same for every η, as for a scale family with
    /// the log link. The information and the bias adjustment are then computed once for a fit.
    const CONSTANT_CUMULANTS: bool = false;

    /// The log-likelihood of `y`, up to terms free of η, and its derivatives in η.
    fn derivatives(&self, y: f64, eta: f64) -> Derivatives;

    /// The cumulants, with derivatives taken in η.
    fn cumulants(&self, eta: f64) -> Cumulants;
}

/// A [`Fused`] likelihood of any type.
#[derive(Clone)]
pub struct FastPath(Arc<dyn FusedBlock>);

impl FastPath {
    /// Compiles `fused` into loops over blocks of rows.
    pub fn new(fused: impl Fused) -> Self {
        Self(Arc::new(fused))
    }

    #[doc(hidden)]
    pub fn block(&self) -> &dyn FusedBlock {
        &*self.0
    }
}

impl fmt::Debug for FastPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FastPath").finish_non_exhaustive()
    }
}
