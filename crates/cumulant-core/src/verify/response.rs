//! Checks of the response's distribution: moments, tails, quantiles and draws.

use rand::SeedableRng;
use rand::rngs::StdRng;

use super::point::{PROBABILITIES, Point, is_resolved};
use super::report::Log;
use crate::Family;
use crate::family::derived;

/// Enough to notice a CDF that is out by 0.025.
const DRAWS: usize = 20_000;
/// The provided sampler is slower, and has only the CDF to get wrong.
const DERIVED_DRAWS: usize = 200;
/// A sound sampler fails one check with a probability below twice e to the minus this.
const SURPRISE: f64 = 20.0;
const FAR_TAIL: f64 = 1.3e-13;

pub(super) fn check<const P: usize, F: Family<P> + ?Sized>(
    point: &Point<'_, P, F>,
    seed: u64,
    log: &mut Log<'_>,
) {
    moments(point, log);
    tails(point, log);
    quantiles(point, log);
    sampler(point, seed, log);
    starts(point, log);
    if point.family.is_exponential_dispersion() {
        exponential_dispersion(point, log);
    }
    if point.family.support().is_proportion() {
        let at = |y| point.family.log_density(y, point.theta);
        let line = 0.7 * at(0.0) + 0.3 * at(1.0);
        log.with("y", 0.3)
            .close("linearity in a proportion", at(0.3), line, point.tolerance);
    }
}

fn moments<const P: usize, F: Family<P> + ?Sized>(point: &Point<'_, P, F>, log: &mut Log<'_>) {
    let Point {
        family,
        ref reference,
        theta,
        tolerance,
        ..
    } = *point;
    // A mean of zero has no scale of its own.
    let straddles_zero = family.support().lower() < 0.0;
    let floor = if straddles_zero {
        middle_spread(point)
    } else {
        0.0
    };
    log.agree("mean", family.mean(theta), reference.mean(theta), |mean| {
        tolerance * (mean.abs() + floor)
    });
    log.agree(
        "variance",
        family.variance(theta),
        reference.variance(theta),
        |variance| tolerance * variance,
    );
}

/// The width of the central part of the distribution.
fn middle_spread<const P: usize, F: Family<P> + ?Sized>(point: &Point<'_, P, F>) -> f64 {
    let [lower, upper] =
        [0.107, 0.891].map(|probability| point.reference.quantile(probability, point.theta));
    lower.and_then(|lower| Ok(upper? - lower)).unwrap_or(0.0)
}

fn tails<const P: usize, F: Family<P> + ?Sized>(point: &Point<'_, P, F>, log: &mut Log<'_>) {
    let Point {
        family,
        ref reference,
        theta,
        tolerance,
        ..
    } = *point;
    let support = family.support();
    // Between two quantiles, since at either of them even 1 − CDF is exact.
    let far_above = [1.0, 1.7].map(|times| reference.quantile(1.0 - times * FAR_TAIL, theta).ok());
    let far_above = far_above[0].zip(far_above[1]).map(|(a, b)| a.midpoint(b));
    let far = reference
        .quantile(FAR_TAIL, theta)
        .into_iter()
        .chain(far_above);
    let ends = [
        support.lower() - 1.0,
        support.lower(),
        support.upper(),
        support.upper() + 1.0,
    ];
    let between = point
        .responses
        .first()
        .filter(|_| support.is_discrete())
        .map(|y| y + 0.5);
    let responses = point
        .responses
        .iter()
        .copied()
        .chain(far.filter(|&y| is_resolved(support, y)));
    for y in responses
        .chain(ends.into_iter().filter(|y| y.is_finite()))
        .chain(between)
    {
        let mut log = log.with("y", y);
        // Only the survival function promises relative accuracy, so 1 − exp(−y) is a fair CDF.
        log.agree("CDF", family.cdf(y, theta), reference.cdf(y, theta), |p| {
            tolerance * p + 1e-15
        });
        log.agree(
            "survival function",
            family.sf(y, theta),
            reference.sf(y, theta),
            |p| tolerance * p,
        );
    }
}

fn quantiles<const P: usize, F: Family<P> + ?Sized>(point: &Point<'_, P, F>, log: &mut Log<'_>) {
    let Point {
        family,
        ref reference,
        theta,
        tolerance,
        ..
    } = *point;
    let support = family.support();
    for probability in PROBABILITIES {
        let expected = reference.quantile(probability, theta);
        // A small error in the probability moves the quantile by that error over the density.
        let slack = |y: f64| match (support.has_probability_at(y), is_resolved(support, y)) {
            (true, _) => 0.0,
            (false, true) => {
                tolerance
                    * (-family.log_density(y, theta)).exp()
                    * probability.min(1.0 - probability)
                    + 16.0 * f64::EPSILON * y.abs()
            }
            (false, false) => (tolerance * y.abs()).max(1e-100),
        };
        log.with("probability", probability).agree(
            "quantile",
            family.quantile(probability, theta),
            expected,
            slack,
        );
    }
}

fn sampler<const P: usize, F: Family<P> + ?Sized>(
    point: &Point<'_, P, F>,
    seed: u64,
    log: &mut Log<'_>,
) {
    const QUANTITY: &str = "share of draws at or below y";
    let Point {
        family,
        ref reference,
        theta,
        ..
    } = *point;
    let seeded = || StdRng::seed_from_u64(seed);
    // A sampler may match the provided one for many draws by chance, if values repeat.
    let repeats = family.support().is_discrete() || family.support().has_point_masses();
    let (mut first, mut second) = (seeded(), seeded());
    let is_provided = (0..if repeats { DERIVED_DRAWS } else { 4 })
        .all(|_| family.sample(theta, &mut first) == derived::sample(family, theta, &mut second));
    let (count, mut rng) = (if is_provided { DERIVED_DRAWS } else { DRAWS }, seeded());
    let draws: Vec<f64> = match (0..count).map(|_| family.sample(theta, &mut rng)).collect() {
        Ok(draws) => draws,
        Err(error) => return log.fail(QUANTITY, error),
    };

    let support = family.support();
    let is_possible = |y: f64| {
        support.contains(y)
            && support.recorded(y) == y
            && !(support.is_discrete() && y.fract() != 0.0)
    };
    match draws.iter().find(|&&y| !is_possible(y)) {
        Some(&stray) => log
            .with("y", stray)
            .holds("draws are in the support", false),
        None => log.holds("draws are in the support", true),
    }
    for &y in &point.responses {
        let share = draws.iter().filter(|&&draw| draw <= y).count() as f64 / count as f64;
        // Bernstein's inequality, which holds even where few draws are expected.
        let rate = SURPRISE / count as f64;
        let bound = |p: f64| (2.0 * rate * p * (1.0 - p)).sqrt() + rate * 2.0 / 3.0;
        log.with("y", y)
            .agree(QUANTITY, Ok(share), reference.cdf(y, theta), bound);
    }
}

fn starts<const P: usize, F: Family<P> + ?Sized>(point: &Point<'_, P, F>, log: &mut Log<'_>) {
    let (support, range) = (point.family.support(), point.family.parameters()[0].range());
    let ends = [support.lower(), support.upper()]
        .into_iter()
        .filter(|&end| support.contains(end));
    for y in point.observations().chain(ends) {
        let start = point.family.start(y);
        let inside = range.contains(start) || (start.is_nan() && support.is_point_mass(y));
        let expected = if inside {
            start
        } else {
            point.reference.start(y)
        };
        log.with("y", y)
            .judged("start is in range", start, expected, inside);
    }
}

/// The location is the mean, its score is (y − μ)/Var(y), and the variance is proportional to φ.
fn exponential_dispersion<const P: usize, F: Family<P> + ?Sized>(
    point: &Point<'_, P, F>,
    log: &mut Log<'_>,
) {
    let Point {
        ref reference,
        theta,
        tolerance,
        ..
    } = *point;
    let variance = match reference.variance(theta) {
        Ok(variance) => variance,
        Err(error) => return log.fail("exponential dispersion: variance", error),
    };
    for y in point.observations() {
        let (score, expected) = (
            reference.derivatives(y, theta).score[0],
            (y - theta[0]) / variance,
        );
        let tolerance = tolerance * (expected.abs() + variance.sqrt().recip());
        log.with("y", y)
            .close("exponential dispersion: score", score, expected, tolerance);
    }
    if let Some(dispersion) = theta.get(1) {
        let other = point.moved(1, -0.5);
        let expected = Ok(variance * other[1] / dispersion);
        let mut log = log.with("other dispersion", other[1]);
        log.agree(
            "exponential dispersion: variance",
            reference.variance(other),
            expected,
            |v| tolerance * v,
        );
    }
}
