//! One point of the grid, with what its checks share.

use super::report::Log;
use crate::family::derived::{self, Axis};
use crate::{Family, Parameter, Real, Support};

/// How far a closed form may be from the derived value, relative to the quantity's scale.
const TOLERANCE: f64 = 1e-7;

/// Responses are taken at these probabilities, which no simple discrete family hits exactly.
pub(super) const PROBABILITIES: [f64; 7] = [0.001_3, 0.107, 0.293, 0.487, 0.713, 0.891, 0.998_7];

/// A family stripped of its closed forms.
pub(super) struct DensityOnly<'a, F: ?Sized>(&'a F);

impl<const P: usize, F: Family<P> + ?Sized> Family<P> for DensityOnly<'_, F> {
    fn support(&self) -> Support {
        self.0.support()
    }

    fn parameters(&self) -> [Parameter; P] {
        self.0.parameters()
    }

    #[inline(always)]
    fn log_density<T: Real>(&self, y: f64, theta: [T; P]) -> T {
        self.0.log_density(y, theta)
    }
}

pub(super) struct Point<'a, const P: usize, F: ?Sized> {
    pub(super) family: &'a F,
    pub(super) reference: DensityOnly<'a, F>,
    pub(super) theta: [f64; P],
    /// Typical responses, in order.
    pub(super) responses: Vec<f64>,
    /// [`TOLERANCE`], widened where rounding in the log-density limits the reference.
    pub(super) tolerance: f64,
}

impl<'a, const P: usize, F: Family<P> + ?Sized> Point<'a, P, F> {
    /// Checks that the density integrates to one. `None` if it does not.
    pub(super) fn new(family: &'a F, theta: [f64; P], log: &mut Log<'_>) -> Option<Self> {
        let (reference, support) = (DensityOnly(family), family.support());
        let mass = derived::mass(&reference, theta);
        let slack = mass.as_ref().map_or(0.0, |&(_, slack)| slack);
        if !log.agree(
            "total probability",
            mass.map(|(mass, _)| mass),
            Ok(1.0),
            |_| slack,
        ) {
            return None;
        }

        let quantiles = PROBABILITIES
            .iter()
            .map(|&probability| reference.quantile(probability, theta));
        let mut responses: Vec<f64> = match quantiles.collect() {
            Ok(responses) => responses,
            Err(error) => {
                log.fail("quantile", error);
                return None;
            }
        };
        if support.is_discrete() {
            responses.extend(
                support
                    .contains(responses[0] + 1.0)
                    .then_some(responses[0] + 1.0),
            );
            responses.extend(
                support
                    .contains(responses[0] - 1.0)
                    .then_some(responses[0] - 1.0),
            );
            responses.sort_by(f64::total_cmp);
            responses.dedup();
        } else {
            responses.retain(|&y| is_resolved(support, y));
        }
        if support.has_point_masses() {
            responses.extend(support.point_masses());
            responses.retain(|&y| support.recorded(y) == y);
            responses.sort_by(f64::total_cmp);
            responses.dedup();
        }
        Some(Self {
            family,
            reference,
            theta,
            responses,
            tolerance: TOLERANCE + slack,
        })
    }

    /// The responses, with a fraction among them if the family takes proportions.
    pub(super) fn observations(&self) -> impl Iterator<Item = f64> {
        self.responses
            .iter()
            .copied()
            .chain(self.family.support().is_proportion().then_some(0.3))
    }

    /// The parameters with one of them moved `distance` along its natural axis.
    pub(super) fn moved(&self, index: usize, distance: f64) -> [f64; P] {
        let axis = Axis::natural(self.family.parameters()[index].range());
        let mut theta = self.theta;
        theta[index] = axis.value(axis.position(theta[index]) + distance);
        theta
    }
}

/// Whether `y` is far enough from the support's ends for floating point to tell its neighbours apart.
pub(super) fn is_resolved(support: Support, y: f64) -> bool {
    let is_clear_of =
        |end: f64| end.is_infinite() || (y - end).abs() > (1e-7 * end.abs()).max(1e-100);
    support.is_discrete() || (is_clear_of(support.lower()) && is_clear_of(support.upper()))
}

/// The derivative at zero from the values at −2, −1, 1 and 2 steps.
pub(super) fn central_difference([far_below, below, above, far_above]: [f64; 4], step: f64) -> f64 {
    (8.0 * (above - below) - (far_above - far_below)) / (12.0 * step)
}

/// The steps at which [`central_difference`] needs values.
pub(super) const STENCIL: [f64; 4] = [-2.0, -1.0, 1.0, 2.0];
