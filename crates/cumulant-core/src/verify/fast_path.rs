//! Checks of what a family says about each built-in link.

use super::point::Point;
use super::report::Log;
use crate::block::FusedBlock;
use crate::links::{
    Cauchit, Cloglog, Identity, Inverse, InverseSquared, Log as LogLink, Logit, Probit, Sqrt,
};
use crate::{AnyLink, Family};

pub(super) fn check<const P: usize, F: Family<P> + ?Sized>(
    point: &Point<'_, P, F>,
    log: &mut Log<'_>,
) {
    let Point {
        family,
        ref reference,
        theta,
        ..
    } = *point;
    let links: [AnyLink; 9] = [
        Identity.into(),
        LogLink.into(),
        Sqrt.into(),
        Inverse.into(),
        InverseSquared.into(),
        Logit.into(),
        Probit.into(),
        Cloglog.into(),
        Cauchit.into(),
    ];
    for link in links.iter().filter(|link| link.range().contains(theta[0])) {
        let (found, expected) = (
            family.is_canonical(link, theta),
            reference.is_canonical(link, theta),
        );
        // Nine rows of "no" would crowd the table.
        if found || expected {
            log.close(
                &format!("{} link is canonical", link.name()),
                found.into(),
                expected.into(),
                0.0,
            );
        }
        if let Some(path) = family
            .fast_path(link, theta.get(1).copied())
            .filter(|_| P <= 2)
        {
            let pair = Pair {
                point,
                link,
                fused: path.block(),
            };
            pair.check_observed(log);
            pair.check_expected(log);
            pair.check_crossed(log);
        }
    }
}

/// A fast path, and the family and link that it stands for.
struct Pair<'a, const P: usize, F: ?Sized> {
    point: &'a Point<'a, P, F>,
    link: &'a AnyLink,
    fused: &'a dyn FusedBlock,
}

impl<const P: usize, F: Family<P> + ?Sized> Pair<'_, P, F> {
    fn quantity(&self, name: &str) -> String {
        format!("{} fast path: {name}", self.link.name())
    }

    /// The linear predictor at the point, and at a location nearby that the link also maps.
    fn predictors(&self) -> [f64; 2] {
        let location = self.point.theta[0];
        let nearby = [-0.1, 0.1].map(|distance| self.point.moved(0, distance)[0]);
        let other = nearby
            .into_iter()
            .find(|&other| self.link.range().contains(other));
        [location, other.unwrap_or(location)].map(|location| self.link.link(location))
    }

    /// The log-likelihood, score and observed information of the family and link in turn, then
    /// the rounding error of that information, whose two terms may cancel.
    fn general(&self, y: f64, eta: f64) -> [f64; 4] {
        let (inverse, mut theta) = (self.link.inverse(eta), self.point.theta);
        theta[0] = inverse.value;
        let at = self.point.family.derivatives(y, theta);
        let bend = at.score[0] * inverse.second;
        let curvature = at.hessian[0][0] * inverse.first * inverse.first + bend;
        let rounding = 16.0 * f64::EPSILON * bend.abs();
        [at.value, at.score[0] * inverse.first, -curvature, rounding]
    }

    fn check_observed(&self, log: &mut Log<'_>) {
        let eta = self.predictors();
        let pairs = || {
            self.point
                .observations()
                .map(|y| (y, eta.map(|eta| self.general(y, eta))))
        };
        let largest = |index: usize| {
            pairs()
                .map(|(_, [at, _])| at[index].abs())
                .fold(0.0, f64::max)
        };
        let typical = [1.0, 1e-3 * largest(1), 1e-3 * largest(2)];
        for (y, [here, there]) in pairs() {
            let (mut value, mut score, mut information) = ([0.0; 2], [0.0; 2], [0.0; 2]);
            self.fused
                .observed(&[y; 2], &eta, [&mut value, &mut score, &mut information]);
            let rows = [
                (
                    "change in log-likelihood",
                    value[1] - value[0],
                    there[0] - here[0],
                ),
                ("score", score[0], here[1]),
                ("observed information", information[0], here[2]),
            ];
            let slack = typical.into_iter().zip([0.0, 0.0, here[3]]);
            for ((name, found, expected), (typical, rounding)) in rows.into_iter().zip(slack) {
                let tolerance = self.point.tolerance * (typical + expected.abs()) + rounding;
                log.with("y", y)
                    .close(&self.quantity(name), found, expected, tolerance);
            }
            if let Some(found) = self.exponential_terms(y, eta[0]) {
                for (at, name) in [(1, "score"), (2, "observed information")] {
                    let tolerance = self.point.tolerance * (typical[at] + here[at].abs()) + here[3];
                    let name = self.quantity(&format!("{name} of the exponential form"));
                    log.with("y", y)
                        .close(&name, found[at - 1], here[at], tolerance);
                }
            }
        }
    }

    /// The score and observed information that the exponential form gives. Its rate is taken from
    /// another response, as it is in a fit.
    fn exponential_terms(&self, y: f64, eta: f64) -> Option<[f64; 2]> {
        let ([mut slopes, mut heights], first) = ([[0.0; 2]; 2], self.point.observations().next()?);
        let rate = self
            .fused
            .exponential(&[first, y], [&mut slopes, &mut heights])?;
        let fall = rate * heights[1] * (rate * eta).exp();
        Some([slopes[1] - fall, rate * fall])
    }

    fn check_crossed(&self, log: &mut Log<'_>) {
        let (eta, mut other) = (self.predictors(), self.point.theta);
        let [here, there] = eta.map(|eta| self.link.inverse(eta));
        other[0] = there.value;
        let [mut scores, mut ratio] = [[0.0]; 2];
        let is_offered = self
            .fused
            .crossed(&eta[..1], &eta[1..], [&mut scores, &mut ratio]);
        if !is_offered {
            return;
        }
        let expected = self.point.family.cross_moments(self.point.theta, other);
        let rows = [
            (
                "cross moment of scores",
                scores[0],
                expected.clone().map(|it| it.scores()[0][0] * there.first),
            ),
            (
                "cross moment of the ratio",
                ratio[0],
                expected.map(|it| it.ratio()[0]),
            ),
        ];
        for (name, found, expected) in rows {
            let expected = expected.map(|it| it * here.first);
            let tolerance = |it: f64| 10.0 * self.point.tolerance * it.abs();
            log.with("η", eta[0])
                .agree(&self.quantity(name), Ok(found), expected, tolerance);
        }
    }

    fn check_expected(&self, log: &mut Log<'_>) {
        // A family without cumulants has failed already.
        let Ok(cumulants) = self.point.family.cumulants(self.point.theta) else {
            return;
        };
        let eta = self.predictors();
        let inverse = self.link.inverse(eta[0]);
        let (first, own) = (inverse.first, cumulants.information()[0][0]);
        let information = own * first * first;
        let p = cumulants.score_cubed()[0][0][0] * first.powi(3);
        let q = [
            cumulants.hessian_score()[0][0][0] * first.powi(3),
            own * first * inverse.second,
        ];
        let third_scale = information.powf(1.5) + p.abs() + q[0].abs() + q[1].abs();

        let mut found = [[0.0; 2]; 3];
        self.fused
            .expected(&eta, found.each_mut().map(|values| &mut values[..]));
        let rows = [
            ("information", information, information),
            ("E[score³]", p, third_scale),
            ("E[second derivative × score]", q[0] + q[1], third_scale),
        ];
        for ((name, expected, scale), [here, there]) in rows.into_iter().zip(found) {
            let tolerance = self.point.tolerance * scale;
            log.with("η", eta[0])
                .close(&self.quantity(name), here, expected, tolerance);
            if self.fused.has_constant_cumulants() {
                log.with("η", eta[1]).close(
                    &self.quantity("constant cumulants"),
                    there,
                    here,
                    tolerance,
                );
            }
        }
    }
}
