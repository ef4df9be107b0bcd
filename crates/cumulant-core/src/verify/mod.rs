//! Checks of a family against its own density, and of a link against its own formulas.
//!
//! # Example
//!
//! ```
//! use cumulant_core::{DensityError, Family, Parameter, Real, Support, verify};
//!
//! struct Exponential;
//!
//! impl Family for Exponential {
//!     fn support(&self) -> Support {
//!         Support::positive()
//!     }
//!
//!     fn parameters(&self) -> [Parameter; 1] {
//!         [Parameter::positive()]
//!     }
//!
//!     fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
//!         -mean.ln() - mean.recip() * y
//!     }
//!
//!     fn variance(&self, [mean]: [f64; 1]) -> Result<f64, DensityError> {
//!         Ok(mean) // A mistake: it is the mean squared.
//!     }
//! }
//!
//! let report = verify::family(&Exponential);
//! assert!(!report.is_ok());
//! assert!(report.failures().all(|check| check.quantity() == "variance"));
//! ```
//!
//! In a test, write `verify::family(&Exponential).assert_ok()`.

mod fast_path;
mod likelihood;
mod link;
mod point;
mod report;
mod response;

pub use link::link;
pub use report::{Check, Outcome, Report};

use crate::Family;
use crate::family::derived::Axis;
use point::Point;

// Positions on each parameter's natural axis. They avoid the round numbers at which a wrong power
// gives the right value.
const LOCATIONS: [f64; 5] = [-4.1, -1.3, 0.4, 1.9, 4.6];
const LOCATIONS_WITH_DISPERSION: [f64; 4] = [-2.3, -0.4, 0.9, 3.1];
const DISPERSIONS: [f64; 3] = [-1.1, 0.3, 1.7];

/// Checks a family over a grid of parameters chosen from their ranges.
///
/// At each point of the grid:
///
/// - the density integrates to one, the score has mean zero, and the Bartlett identities hold;
/// - every provided method of [`Family`] agrees with what the log-density alone gives, or both say
///   that the quantity does not exist;
/// - the derivatives of both tails' logarithms, which censoring needs, agree with it too;
/// - seeded draws stay in the support and follow the CDF;
/// - starting values are in range, and an exponential dispersion family is one;
/// - each fast path offered for a built-in link equals the family and link evaluated in turn.
///
/// At some point of it, the information must tell the parameters apart.
///
/// A positive location goes from about 0.02 to 100, and another positive one from 0.3 to 5. A
/// point at which the density cannot be integrated fails. For other values, see [`family_at`].
pub fn family<const P: usize, F: Family<P> + ?Sized>(family: &F) -> Report {
    let mut grid = vec![[0.0; P]];
    for (index, parameter) in family.parameters().iter().enumerate() {
        let positions: &[f64] = match (index, P) {
            (0, 1) => &LOCATIONS,
            (0, _) => &LOCATIONS_WITH_DISPERSION,
            _ => &DISPERSIONS,
        };
        let axis = Axis::of(parameter);
        let vary = |mut theta: [f64; P]| {
            positions.iter().map(move |&position| {
                theta[index] = axis.value(position);
                theta
            })
        };
        grid = grid.into_iter().flat_map(vary).collect();
    }
    let mut report = family_at(family, &grid);
    // A sound family may lose a parameter at special values, but not at all of them.
    let mut found = grid
        .iter()
        .filter_map(|&theta| Some((theta, family.cumulants(theta).ok()?.first_unidentified())));
    if let Some((theta, Some(a))) = found.next()
        && found.all(|other| other.1.is_some())
    {
        report
            .at(&theta)
            .entry(&[a])
            .holds("the parameter is identified", false);
    }
    report
}

/// Makes the checks of [`family`] at the parameters in `grid`. An empty grid does not pass.
pub fn family_at<const P: usize, F: Family<P> + ?Sized>(family: &F, grid: &[[f64; P]]) -> Report {
    let mut report = Report::new(format!("family {}", family.name()));
    for (seed, &theta) in (0..).zip(grid) {
        let mut log = report.at(&theta);
        // Nothing else can be derived from a density that fails here.
        let Some(point) = Point::new(family, theta, &mut log) else {
            continue;
        };
        likelihood::check(&point, &mut log);
        response::check(&point, seed, &mut log);
        fast_path::check(&point, &mut log);
    }
    report
}
