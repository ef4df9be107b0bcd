//! The [`Link`] trait.

use std::any::Any;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use crate::Interval;
use crate::dispatch::vectorised;
use crate::name::name_of;

/// A strictly monotonic map from a parameter θ to its linear predictor η.
///
/// # Example
///
/// ```
/// use cumulant_core::{Interval, InverseLink, Link};
///
/// struct CubeRoot;
///
/// impl Link for CubeRoot {
///     fn range(&self) -> Interval {
///         Interval::POSITIVE
///     }
///
///     fn link(&self, theta: f64) -> f64 {
///         theta.cbrt()
///     }
///
///     fn inverse(&self, eta: f64) -> InverseLink {
///         InverseLink::new(eta.powi(3), 3.0 * eta * eta, 6.0 * eta)
///     }
/// }
///
/// assert_eq!(CubeRoot.name(), "cube-root");
/// assert_eq!(CubeRoot.inverse(2.0).value, 8.0);
/// ```
pub trait Link: Any + Send + Sync {
    /// The parameter values that the link maps.
    fn range(&self) -> Interval;

    /// η for a given θ. At the ends of the range it gives the limit, which may be infinite.
    fn link(&self, theta: f64) -> f64;

    /// θ for a given η, with its first two derivatives.
    fn inverse(&self, eta: f64) -> InverseLink;

    /// The name in reports and registries. By default the type's: `CubeRoot` gives `cube-root`.
    fn name(&self) -> String {
        name_of::<Self>()
    }

    // Provided methods are compiled for each link, so these loops vectorise behind `dyn Link`.
    #[doc(hidden)]
    fn link_block(&self, values: &mut [f64]) {
        link_in_place(self, values);
    }

    #[doc(hidden)]
    fn inverse_block(&self, eta: &[f64], out: LinkBlock<'_>) {
        invert_link(self, eta, out);
    }
}

/// A link's inverse θ = m(η) at one point, with its derivatives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct InverseLink {
    /// θ.
    pub value: f64,
    /// 1 − θ, accurate even where θ rounds to one.
    pub complement: f64,
    /// m′(η).
    pub first: f64,
    /// m″(η).
    pub second: f64,
}

impl InverseLink {
    /// From m(η), m′(η) and m″(η).
    #[inline(always)]
    pub fn new(value: f64, first: f64, second: f64) -> Self {
        Self {
            value,
            complement: 1.0 - value,
            first,
            second,
        }
    }

    /// Gives 1 − θ by a formula of its own, as a link for probabilities should.
    #[must_use]
    #[inline(always)]
    pub fn with_complement(self, complement: f64) -> Self {
        Self { complement, ..self }
    }
}

/// A shared link of any type, for links that are chosen at run time. Every [`Link`] converts into
/// it.
#[derive(Clone)]
pub struct AnyLink(Arc<dyn Link>);

impl AnyLink {
    /// Whether the link inside is an `L`.
    pub fn is<L: Link>(&self) -> bool {
        (&*self.0 as &dyn Any).is::<L>()
    }
}

impl<L: Link> From<L> for AnyLink {
    fn from(link: L) -> Self {
        Self(Arc::new(link))
    }
}

impl Deref for AnyLink {
    type Target = dyn Link;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl fmt::Debug for AnyLink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AnyLink").field(&self.name()).finish()
    }
}

/// Where a link writes its inverse and that inverse's derivatives.
#[derive(Debug)]
pub struct LinkBlock<'a> {
    /// θ.
    pub value: &'a mut [f64],
    /// m′(η).
    pub first: &'a mut [f64],
    /// m″(η).
    pub second: &'a mut [f64],
}

fn link_in_place<L: Link + ?Sized>(link: &L, values: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            for value in values {
                *value = link.link(*value);
            }
        },
    );
}

fn invert_link<L: Link + ?Sized>(link: &L, eta: &[f64], out: LinkBlock<'_>) {
    vectorised(
        #[inline(always)]
        || {
            let outputs = out.value.iter_mut().zip(out.first).zip(out.second);
            for (&eta, ((value, first), second)) in eta.iter().zip(outputs) {
                let inverse = link.inverse(eta);
                (*value, *first, *second) = (inverse.value, inverse.first, inverse.second);
            }
        },
    );
}
