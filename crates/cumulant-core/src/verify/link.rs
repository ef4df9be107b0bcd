//! Checks of a link.

use super::point::{STENCIL, central_difference};
use super::report::{Log, Report};
use crate::family::derived::Axis;
use crate::{Interval, InverseLink, Link};

/// Positions on the range's natural axis. Derivatives are checked at all but the outermost.
const POSITIONS: [f64; 10] = [-25.0, -8.3, -3.1, -1.2, -0.3, 0.4, 1.1, 2.9, 8.7, 25.0];
/// The position of a probability whose complement is about 1e-13.
const NEARLY_ONE: f64 = 30.0;
const DIFFERENCE_TOLERANCE: f64 = 1e-6;

/// Checks a link over a grid of its range.
///
/// The link is strictly monotonic and gives its limits at the ends of its range. The inverse undoes
/// it, both derivatives match numerical ones, and the complement is 1 − θ, accurately so near one
/// if the range ends there. A link with a pole at zero is checked on each side of it.
///
/// # Example
///
/// ```
/// use cumulant_core::{links::Probit, verify};
///
/// verify::link(&Probit).assert_ok();
/// ```
pub fn link<L: Link + ?Sized>(link: &L) -> Report {
    let mut report = Report::new(format!("link {}", link.name()));
    let range = link.range();
    if range.contains(0.0) && link.link(0.0).is_infinite() {
        branch(link, Interval::new(range.lower(), -0.0), &mut report);
        branch(link, Interval::new(0.0, range.upper()), &mut report);
    } else {
        branch(link, range, &mut report);
    }
    report
}

fn branch<L: Link + ?Sized>(link: &L, range: Interval, report: &mut Report) {
    let axis = Axis::natural(range);
    let thetas = POSITIONS.map(|position| axis.value(position));
    let etas = thetas.map(|theta| link.link(theta));
    let direction = (etas[5] - etas[4]).signum();

    for (index, (theta, eta)) in thetas.into_iter().zip(etas).enumerate() {
        let at = [theta];
        let mut log = report.at(&at);
        let mut log = log.with("η", eta);
        let inverse = link.inverse(eta);
        // Rounding η costs this much, even in a perfect link.
        let rounding = 8.0 * f64::EPSILON * (theta.abs() + (eta * inverse.first).abs());
        log.close(
            "round trip",
            inverse.value,
            theta,
            1e-10 * axis.slope(theta) + rounding,
        );
        log.close(
            "complement",
            inverse.complement,
            1.0 - inverse.value,
            1e-14 * (1.0 + theta.abs()),
        );
        let is_ordered = index == 0 || direction * (eta - etas[index - 1]) > 0.0;
        log.holds(
            "is monotonic",
            is_ordered && direction * inverse.first > 0.0,
        );
        if (1..POSITIONS.len() - 1).contains(&index) {
            let step = link.link(axis.value(POSITIONS[index] + 1e-3)) - eta;
            derivatives(&|eta| link.inverse(eta), eta, step, &mut log);
        }
    }

    if range.upper() == 1.0 {
        let at = [axis.value(NEARLY_ONE)];
        let eta = link.link(at[0]);
        let step = 0.01 * (link.link(axis.value(NEARLY_ONE + 0.5)) - eta);
        let inverse = link.inverse(eta);
        let fall = central_difference(
            STENCIL.map(|k| link.inverse(eta + k * step).complement),
            step,
        );
        // A finite limit leaves η itself no digits to spare.
        if link.link(1.0).is_infinite() {
            let tolerance = 1e-5 * inverse.first.abs();
            report.at(&at).with("η", eta).close(
                "slope of the complement near one",
                fall,
                -inverse.first,
                tolerance,
            );
        }
    }

    let last = POSITIONS.len() - 1;
    for (end, outermost, outwards) in [(range.lower(), 0, -1.0), (range.upper(), last, 1.0)] {
        let nearest = if end.is_finite() {
            end - outwards * (f64::EPSILON * end.abs()).max(1e-100)
        } else {
            outwards * 1e100
        };
        let (limit, near) = (link.link(end), link.link(nearest));
        let is_beyond = direction * outwards * (limit - etas[outermost]) >= 0.0;
        let is_reached = limit.is_infinite() || (limit - near).abs() <= 1e-3 * (1.0 + limit.abs());
        report
            .at(&[end])
            .judged("limit at the end", limit, near, is_beyond && is_reached);
    }
}

fn derivatives(inverse: &dyn Fn(f64) -> InverseLink, eta: f64, step: f64, log: &mut Log<'_>) {
    let (at, around) = (
        inverse(eta),
        STENCIL.map(|steps| inverse(eta + steps * step)),
    );
    let first = central_difference(around.map(|at| at.value), step);
    log.close(
        "first derivative",
        at.first,
        first,
        DIFFERENCE_TOLERANCE * first.abs(),
    );
    let second = central_difference(around.map(|at| at.first), step);
    let scale = second.abs() + 1e-3 * (first / step).abs();
    log.close(
        "second derivative",
        at.second,
        second,
        DIFFERENCE_TOLERANCE * scale,
    );
}
