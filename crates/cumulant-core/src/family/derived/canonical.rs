//! Whether a link is canonical.

use super::axis::Axis;
use super::density::with_density;
use super::layout::Layout;
use crate::{AnyLink, Cumulants, Family};

/// Whether the observed information in the linear predictor is free of the response.
pub(crate) fn is_canonical<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    link: &AnyLink,
    theta: [f64; P],
) -> bool {
    let Some(range) = family.parameters()[0].range().intersection(link.range()) else {
        return false;
    };
    // One location is not enough: at a probability of a half, every symmetric link would pass.
    let axis = Axis::natural(range);
    let start = if range.contains(theta[0]) {
        axis.position(theta[0])
    } else {
        0.0
    };
    [0.0, -0.7].into_iter().all(|offset| {
        let mut theta = theta;
        theta[0] = axis.value(start + offset);
        is_canonical_at(family, link, theta)
    })
}

fn is_canonical_at<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    link: &AnyLink,
    theta: [f64; P],
) -> bool {
    let Ok(peak) = with_density(family, theta, "peak", |density| {
        Ok(Layout::new(density)?.peak)
    }) else {
        return false;
    };
    let inverse = link.inverse(link.link(theta[0]));
    let observed = |y: f64| {
        let at = family.derivatives(y, theta);
        let terms = [
            at.hessian[0][0] * inverse.first * inverse.first,
            at.score[0] * inverse.second,
        ];
        (-terms[0] - terms[1], terms[0].abs() + terms[1].abs())
    };
    let (typical, size) = observed(peak.top);
    let mut others = peak
        .feet
        .into_iter()
        .chain(family.support().point_masses())
        .map(observed);
    // One component of a mixture can pass by itself.
    let is_expected = |at: Cumulants<P>| {
        (at.information()[0][0] * inverse.first.powi(2) - typical).abs() <= 1e-5 * size
    };
    typical > 0.0
        && others.all(|(other, its_size)| (other - typical).abs() <= 1e-9 * (size + its_size))
        && family.cumulants(theta).is_ok_and(is_expected)
}
