//! Which way each kind of response pulls a linear predictor, as the family's score shows.

use super::System;
use crate::Support;
use crate::likelihood::{Likelihood, Theta};
use crate::passes::{Way, Ways};

/// Positions on a parameter's axis at which the score is read.
const PROBES: [f64; 3] = [-6.0, 0.25, 6.0];
/// How many ordinary responses are read.
const ORDINARY: usize = 4;

/// The ways of estimated predictor `a`.
///
/// A response at an end of the support or at a point mass can pull the location all one way.
/// Another parameter is pulled so only if it shares out the probability between a point mass and
/// the rest, as `zero` does. Its score is then the same for all the rest.
pub(super) fn of(system: &System<'_>, a: usize) -> Ways {
    let (likelihood, support) = (system.likelihood, system.likelihood.family.support());
    let mut special = extremes(support);
    // A hurdle leaves one as the least count.
    let least =
        (support.is_discrete() && support.has_point_masses()).then(|| support.lower() + 1.0);
    special.extend(least.filter(|&y| support.has_probability_at(y)));

    let mut rest = Way::Inside;
    if a > 0 {
        let is_ordinary = |&&y: &&f64| !support.counts_as_point_mass(y);
        let ordinary = system.responses.iter().filter(is_ordinary).take(ORDINARY);
        let scores = Vec::from_iter(ordinary.flat_map(|&y| scores(likelihood, a, y)));
        if scores
            .iter()
            .all(|score| (score - scores[0]).abs() <= 1e-9 * score.abs())
        {
            rest = way(likelihood, a, &scores);
        }
    }
    let of_special = |y: f64| match way(likelihood, a, &scores(likelihood, a, y)) {
        Way::Up | Way::Down if a > 0 && rest == Way::Inside => (y, Way::Inside),
        way => (y, way),
    };
    Ways {
        predictor: a,
        special: special.into_iter().map(of_special).collect(),
        rest,
    }
}

/// The location's ways, for only those responses that it can make certain.
pub(crate) fn to_certainty(likelihood: &Likelihood) -> Ways {
    let of = |y: f64| (y, way(likelihood, 0, &scores(likelihood, 0, y)));
    Ways {
        predictor: 0,
        special: extremes(likelihood.family.support())
            .into_iter()
            .map(of)
            .collect(),
        rest: Way::Inside,
    }
}

/// The point masses, and the ends of a discrete support.
fn extremes(support: Support) -> Vec<f64> {
    let ends = [support.lower(), support.upper()]
        .into_iter()
        .filter(|_| support.is_discrete());
    let all = support.point_masses().chain(ends);
    all.filter(|&y| support.has_probability_at(y)).collect()
}

/// The score of `y` in predictor `a`, at a few locations.
fn scores(likelihood: &Likelihood, a: usize, y: f64) -> Vec<f64> {
    let (methods, location, mut own) = (&likelihood.family.methods, &likelihood.scales[0], [0.0]);
    methods.start(&[y], &mut own);
    let locations = PROBES
        .map(|at| location.along_axis(at))
        .into_iter()
        .chain(own);
    let score = |location: f64| {
        let (mut theta, link): (Theta, _) = (likelihood.typical(), &likelihood.scales[a].link);
        theta[0] = location;
        methods.score(y, theta)[a] * link.inverse(link.link(theta[a])).first
    };
    let scores = locations
        .filter(|&it| location.range.contains(it))
        .map(score);
    scores.filter(|score| !score.is_nan()).collect()
}

fn way(likelihood: &Likelihood, a: usize, scores: &[f64]) -> Way {
    let domain = likelihood.scales[a].domain;
    match (
        scores.iter().any(|&it| it < 0.0),
        scores.iter().any(|&it| it > 0.0),
    ) {
        (false, false) if !scores.is_empty() => Way::Anywhere,
        (false, true) if domain.upper().is_infinite() => Way::Up,
        (true, false) if domain.lower().is_infinite() => Way::Down,
        _ => Way::Inside,
    }
}
