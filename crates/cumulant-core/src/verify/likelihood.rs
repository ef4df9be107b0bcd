//! Checks of the log-likelihood's derivatives and their expectations.

use std::array::from_fn;

use super::point::{Point, STENCIL, central_difference};
use super::report::Log;
use crate::family::derived::{Axis, ScoreMoments};
use crate::{CrossMoments, Cumulants, Derivatives, Family, block};

pub(super) fn check<const P: usize, F: Family<P> + ?Sized>(
    point: &Point<'_, P, F>,
    log: &mut Log<'_>,
) {
    let moments = ScoreMoments::of(&point.reference, point.theta);
    if let Ok(moments) = &moments {
        identities(moments, log);
    }
    let found = match point.family.cumulants(point.theta) {
        Ok(found) => found,
        Err(error) => {
            log.fail("cumulants", error);
            // Wrong derivatives may be the cause.
            let spread = moments.map_or([0.0; P], |moments| spread(&moments.cumulants));
            return derivatives(point, spread, log);
        }
    };
    let spread = match moments {
        Ok(moments) => {
            cumulants(
                &found,
                &moments.cumulants,
                point.tolerance + moments.tolerance,
                log,
            );
            spread(&moments.cumulants)
        }
        Err(error) => {
            log.agree(
                "second cumulant",
                Ok(found.second()[0][0]),
                Err(error),
                |_| 0.0,
            );
            spread(&found)
        }
    };
    slope(point, &found, spread, log);
    derivatives(point, spread, log);
    log_tails(point, spread, log);
    cross_moments(point, spread, log);
}

/// The scores' standard deviations, which set the scale of every derivative.
fn spread<const P: usize>(cumulants: &Cumulants<P>) -> [f64; P] {
    from_fn(|a| cumulants.information()[a][a].abs().sqrt())
}

fn pairs(parameters: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..parameters).flat_map(move |a| (0..parameters).map(move |b| (a, b)))
}

fn identities<const P: usize>(moments: &ScoreMoments<P>, log: &mut Log<'_>) {
    let (spread, information) = (spread(&moments.cumulants), moments.cumulants.information());
    for (a, (&score, spread)) in moments.score.iter().zip(spread).enumerate() {
        log.entry(&[a])
            .close("mean of the score", score, 0.0, moments.tolerance * spread);
    }
    for (a, b) in pairs(P) {
        let (curvature, tolerance) = (
            -moments.hessian[a][b],
            moments.tolerance * spread[a] * spread[b],
        );
        log.entry(&[a, b]).close(
            "Bartlett: information",
            curvature,
            information[a][b],
            tolerance,
        );
    }
}

fn cumulants<const P: usize>(
    found: &Cumulants<P>,
    expected: &Cumulants<P>,
    tolerance: f64,
    log: &mut Log<'_>,
) {
    let spread = spread(expected);
    for (a, b) in pairs(P) {
        let scale = spread[a] * spread[b];
        log.entry(&[a, b]).close(
            "second cumulant",
            found.second()[a][b],
            expected.second()[a][b],
            tolerance * scale,
        );
        for (c, spread) in spread.iter().enumerate() {
            // Both are differences of these moments, which can be far larger than they are.
            let size =
                expected.score_cubed()[a][b][c].abs() + expected.hessian_score()[a][b][c].abs();
            let tolerance = tolerance * (scale * spread + size);
            let mut log = log.entry(&[a, b, c]);
            log.close(
                "third cumulant",
                found.third()[a][b][c],
                expected.third()[a][b][c],
                tolerance,
            );
            log.close(
                "slope of the second cumulant",
                found.slope()[a][b][c],
                expected.slope()[a][b][c],
                tolerance,
            );
        }
    }
}

/// The third identity: the slope that the moments imply is the second cumulant's derivative.
fn slope<const P: usize, F: Family<P> + ?Sized>(
    point: &Point<'_, P, F>,
    found: &Cumulants<P>,
    spread: [f64; P],
    log: &mut Log<'_>,
) {
    const QUANTITY: &str = "Bartlett: slope";
    for (c, parameter) in point.family.parameters().iter().enumerate() {
        let (axis, value) = (Axis::natural(parameter.range()), point.theta[c]);
        let unit = if axis.is_linear() {
            spread[c].recip().min(1.0).max(1e-6 * value.abs())
        } else {
            axis.slope(value)
        };
        // Where the information changes fast, a longer step would not follow it.
        let unit = (0..P)
            .map(|a| 4.0 * (found.second()[a][a] / found.slope()[a][a][c]).abs())
            .fold(unit, f64::min);
        let step = (value + unit / 256.0) - value;
        let around = STENCIL.iter().map(|steps| {
            point.family.cumulants(from_fn(|a| {
                point.theta[a] + if a == c { steps * step } else { 0.0 }
            }))
        });
        let around: Vec<Cumulants<P>> = match around.collect() {
            Ok(around) => around,
            Err(error) => return log.fail(QUANTITY, error),
        };
        for (a, b) in pairs(P) {
            let numerical = central_difference(from_fn(|k| around[k].second()[a][b]), step);
            let scale = spread[a] * spread[b] * (unit.recip() + 0.01 * spread[c]) + numerical.abs();
            log.entry(&[a, b, c]).close(
                QUANTITY,
                found.slope()[a][b][c],
                numerical,
                100.0 * point.tolerance * scale,
            );
        }
    }
}

fn derivatives<const P: usize, F: Family<P> + ?Sized>(
    point: &Point<'_, P, F>,
    spread: [f64; P],
    log: &mut Log<'_>,
) {
    let Point {
        family,
        ref reference,
        theta,
        tolerance,
        ..
    } = *point;
    for y in point.observations() {
        let mut log = log.with("y", y);
        let (found, expected) = (
            family.derivatives(y, theta),
            reference.derivatives(y, theta),
        );
        for (a, spread) in spread.iter().enumerate() {
            let mut log = log.entry(&[a]);
            let score = expected.score[a];
            for found in [found.score[a], family.score(y, theta)[a]] {
                log.close("score", found, score, tolerance * (spread + score.abs()));
            }

            let other = point.moved(a, -0.1);
            let change = reference.log_density(y, other) - expected.value;
            let found = family.derivatives(y, other).value - found.value;
            if change.is_finite() {
                log.close(
                    "change in log-likelihood",
                    found,
                    change,
                    tolerance * (1.0 + change.abs()),
                );
            }
        }
        for (a, b) in pairs(P) {
            let hessian = expected.hessian[a][b];
            let tolerance = tolerance * (spread[a] * spread[b] + hessian.abs());
            log.entry(&[a, b])
                .close("second derivative", found.hessian[a][b], hessian, tolerance);
        }
        let deviances = (family.deviance(y, theta), reference.deviance(y, theta));
        log.agree("deviance", deviances.0, deviances.1, |deviance| {
            tolerance * (1.0 + deviance)
        });
    }
}

/// What a censored response would add to the likelihood, low and high in the distribution.
fn log_tails<const P: usize, F: Family<P> + ?Sized>(
    point: &Point<'_, P, F>,
    spread: [f64; P],
    log: &mut Log<'_>,
) {
    let Point {
        family,
        ref reference,
        theta,
        tolerance,
        ..
    } = *point;
    let responses = point.responses.iter().skip(1).step_by(4);
    for &y in responses.filter(|&&y| y < family.support().upper()) {
        let mut log = log.with("y", y);
        let tails = [
            (
                "log-CDF",
                block::log_cdf(family, y, theta),
                block::log_cdf(reference, y, theta),
            ),
            (
                "log of the survival function",
                block::log_sf(family, y, theta),
                block::log_sf(reference, y, theta),
            ),
        ];
        for (quantity, found, expected) in tails {
            let mut check = |entry: &[usize], scale: f64, of: &dyn Fn(Derivatives<P>) -> f64| {
                let (found, expected) = (found.clone().map(of), expected.clone().map(of));
                log.entry(entry).agree(quantity, found, expected, |it| {
                    tolerance * (scale + it.abs())
                });
            };
            check(&[], 1.0, &|at| at.value);
            (0..P).for_each(|a| check(&[a], spread[a], &|at| at.score[a]));
            pairs(P)
                .for_each(|(a, b)| check(&[a, b], spread[a] * spread[b], &|at| at.hessian[a][b]));
        }
    }
}

/// What r* needs, beside a point at which every parameter differs.
fn cross_moments<const P: usize, F: Family<P> + ?Sized>(
    point: &Point<'_, P, F>,
    spread: [f64; P],
    log: &mut Log<'_>,
) {
    let other = from_fn(|a| {
        let axis = Axis::natural(point.family.parameters()[a].range());
        // Many standard deviations away, the quadrature would cancel.
        let unit = (spread[a] * axis.slope(point.theta[a])).recip().min(1.0);
        point.moved(a, unit * [0.13, -0.09][a % 2])[a]
    });
    let found = point.family.cross_moments(point.theta, other);
    let expected = point.reference.cross_moments(point.theta, other);
    // A family is sound without them, and r* then says that it has none.
    if found.is_err() && expected.is_err() {
        return;
    }
    let mut check = |quantity, entry: &[usize], scale: f64, of: &dyn Fn(CrossMoments<P>) -> f64| {
        let (found, expected) = (found.clone().map(of), expected.clone().map(of));
        log.entry(entry).agree(quantity, found, expected, |it| {
            point.tolerance * (scale + it.abs())
        });
    };
    for (a, b) in pairs(P) {
        check(
            "cross moment of scores",
            &[a, b],
            spread[a] * spread[b],
            &|at| at.scores()[a][b],
        );
    }
    (0..P).for_each(|a| {
        check("cross moment of the ratio", &[a], spread[a], &|at| {
            at.ratio()[a]
        })
    });
}
