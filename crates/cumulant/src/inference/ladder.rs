//! Tests and intervals for every coefficient, each by the best means that there is: r*, then the
//! likelihood ratio, then that of the estimator's own penalised likelihood, and last Wald's.

use super::profile::{Intervals, Profile};
use super::r_star::{Curve, Modified};
use super::{Reference, check_level};
use crate::base::parallel;
use crate::{Error, Fit, IntervalKind, TestKind, Warning};

/// Why a test could not be computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Obstacle {
    /// The maximum likelihood estimate is infinite.
    Separation,
    /// It was not found.
    NoMaximum,
    /// It is on the boundary, or fits perfectly.
    Boundary,
    /// With a coefficient held, the fit fails or is on the boundary, or r* does not exist.
    Hypothesis,
}

impl Obstacle {
    pub(crate) const ALL: [Self; 4] = [
        Self::Separation,
        Self::NoMaximum,
        Self::Boundary,
        Self::Hypothesis,
    ];
}

impl std::fmt::Display for Obstacle {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Separation => "the maximum likelihood estimate is infinite (separation)",
            Self::NoMaximum => "no maximum likelihood estimate was found",
            Self::Boundary => "the maximum likelihood estimate is on the boundary",
            Self::Hypothesis => "the fit under the hypothesis is on the boundary, or irregular",
        })
    }
}

/// One coefficient's test, of the best kind that could be computed.
#[derive(Clone, Debug)]
pub(crate) struct Verdict {
    pub(crate) statistic: f64,
    pub(crate) p_value: f64,
    pub(crate) kind: TestKind,
    /// Why it is not of the first kind that was tried.
    failure: Option<Error>,
}

/// What a summary shows in place of Wald's figures.
#[derive(Debug)]
pub(super) struct Table {
    pub(super) kinds: (IntervalKind, TestKind),
    pub(super) intervals: Vec<(f64, f64)>,
    /// One for each listed coefficient, or none if they are Wald's.
    pub(super) verdicts: Vec<Verdict>,
    pub(super) warnings: Vec<Warning>,
}

impl Table {
    /// Intervals beside Wald's tests.
    pub(super) fn of(kind: IntervalKind, (intervals, warnings): Intervals) -> Self {
        Self {
            kinds: (kind, TestKind::Wald),
            intervals,
            verdicts: Vec::new(),
            warnings,
        }
    }
}

struct Ladder<'a> {
    fit: &'a Fit<'a>,
    profile: Option<&'a Profile<'a>>,
    modified: Option<Modified<'a>>,
    /// What rules out the kind that was asked for, in every coefficient.
    obstacle: Option<Obstacle>,
}

impl Fit<'_> {
    /// Runs `work` with the means that there are, from `kind` down.
    fn with_ladder<T>(
        &self,
        kind: TestKind,
        work: impl FnOnce(&Ladder<'_>) -> T,
    ) -> Result<T, Error> {
        let maximum = self.maximum_likelihood();
        let plain = maximum
            .as_deref()
            .ok()
            .filter(|it| !it.estimate.is_perfect())
            .and_then(|fit| {
                let objective = match kind {
                    TestKind::RStar => fit.whole_objective(),
                    _ => fit.objective("tests").ok()?,
                };
                Profile::new(fit, objective).ok()
            });
        let modified = plain
            .as_ref()
            .filter(|_| kind == TestKind::RStar)
            .map(Modified::new);
        let obstacle = match (&maximum, &plain, &modified) {
            (Err(Error::Separation { .. }), ..) => Some(Obstacle::Separation),
            (Err(_), ..) => Some(Obstacle::NoMaximum),
            (_, None, _) | (.., Some(Err(_))) => Some(Obstacle::Boundary),
            _ => None,
        };
        let own = || Profile::new(self, self.objective("tests").ok()?).ok();
        let penalised = maximum.is_err().then(own).flatten();
        let result = work(&Ladder {
            fit: self,
            profile: plain.as_ref().or(penalised.as_ref()),
            modified: modified.and_then(Result::ok),
            obstacle,
        });
        // What was cancelled looks like any other failure.
        self.model.meter().poll().map(|()| result)
    }

    /// The tests that each listed coefficient has its entry of `values`, and why any is not of
    /// this `kind`, which is r* or the likelihood ratio.
    pub(crate) fn verdicts(
        &self,
        kind: TestKind,
        values: &[f64],
    ) -> Result<(Vec<Verdict>, Option<Obstacle>), Error> {
        self.with_ladder(kind, |ladder| {
            let test = |k: usize| ladder.test(k, values[k], ladder.curve(k).as_ref());
            let verdicts = Vec::from_iter(self.listed().into_iter().map(test));
            let has_failed = verdicts.iter().any(|it| it.failure.is_some());
            (
                verdicts,
                ladder
                    .obstacle
                    .or(has_failed.then_some(Obstacle::Hypothesis)),
            )
        })
    }

    pub(super) fn r_star_table(&self, level: f64) -> Result<Table, Error> {
        check_level(level)?;
        self.check_trusts_likelihood()?;
        let listed = self.profiled()?;
        self.with_ladder(TestKind::RStar, |ladder| ladder.table(&listed, level))?
    }
}

impl Ladder<'_> {
    fn curve(&self, index: usize) -> Option<Curve<'_>> {
        self.modified.as_ref().map(|it| it.along(index))
    }

    fn test(&self, index: usize, value: f64, curve: Option<&Curve<'_>>) -> Verdict {
        let (estimate, mut failure) = (&self.fit.estimate, None);
        let is_estimated = !estimate.reported[index].is_nan();
        let mut unless_failed = |found: Result<f64, Error>| {
            found.map_err(|error| _ = failure.get_or_insert(error)).ok()
        };
        let modified = curve
            .filter(|_| is_estimated)
            .and_then(|it| unless_failed(it.at(value).map(|it| it.modified())));
        let ratio = self
            .profile
            .filter(|_| is_estimated && modified.is_none())
            .and_then(|profile| {
                let root = profile
                    .held(index, value)
                    .and_then(|held| profile.root(index, &held));
                // Only an objective that holds Pearson's dispersion lacks a coefficient.
                let holds = profile.objective.coefficients.len() < estimate.coefficients.len();
                Some((
                    unless_failed(root)?,
                    profile.fit.estimate.t_degrees.filter(|_| holds),
                ))
            });
        let wald = (estimate.reported[index] - value) / estimate.std_errors[index];
        let (kind, statistic, degrees) = match (modified, ratio) {
            (Some(statistic), _) => (TestKind::RStar, statistic, None),
            (_, Some((root, degrees))) => (TestKind::LikelihoodRatio, root, degrees),
            _ => (TestKind::Wald, wald, estimate.t_degrees),
        };
        let p_value = Reference(degrees).two_sided(statistic);
        Verdict {
            statistic,
            p_value,
            kind,
            failure,
        }
    }

    fn table(&self, listed: &[usize], level: f64) -> Result<Table, Error> {
        let given = match self.profile.map(|it| it.objective.is_penalised) {
            Some(true) => "those of the penalised likelihood ratio",
            Some(false) => "those of the likelihood ratio",
            None => "Wald's",
        };
        let explain = |why: Obstacle| Warning::Unavailable {
            figure: "r*",
            reason: format!("{why}; the tests and intervals are {given} instead"),
        };
        let wald = (
            self.fit.wald_intervals(level),
            Vec::from_iter(self.obstacle.map(explain)),
        );
        let mut table = Table::of(IntervalKind::Wald, wald);
        let Some(profile) = self.profile else {
            return Ok(table);
        };
        table.kinds = (IntervalKind::Profile, TestKind::LikelihoodRatio);
        let (estimate, residual_df) = (&self.fit.estimate, self.fit.residual_df());
        if self.modified.is_some() && residual_df <= estimate.ranks.iter().sum::<usize>() as u64 {
            table.warnings.push(Warning::FewDegrees { residual_df });
        }
        let (critical, mut ends) = (Reference(None).critical(level), Vec::new());
        for row in parallel::map(listed.len(), |at| self.row(profile, listed[at], critical)) {
            if row.is_modified {
                table.kinds = (IntervalKind::RStar, TestKind::RStar);
            }
            table.verdicts.push(row.verdict);
            table.warnings.extend(row.warnings);
            ends.extend(row.ends);
        }
        let (intervals, warnings) = self.fit.explain_ends(ends)?;
        table.warnings.extend(warnings);
        Ok(Table { intervals, ..table })
    }

    /// A test and ends that agree. A hypothesis can lie too far off for r* while its ends hold, but
    /// without both ends it is not trusted at all.
    fn row(&self, profile: &Profile<'_>, index: usize, critical: f64) -> Row {
        let (curve, name, sides) = (
            self.curve(index),
            self.fit.coefficient_name(index),
            [-critical, critical],
        );
        let warning = |figure, reason: String| Warning::Unavailable {
            figure,
            reason: format!("for {name}, {reason}"),
        };
        let attempt = |curve: Option<&Curve<'_>>, ends| {
            let verdict = self.test(index, 0.0, curve);
            let figure = if curve.is_some() {
                "r* test of zero"
            } else {
                "likelihood ratio test"
            };
            let given = if verdict.kind == TestKind::Wald {
                "Wald's"
            } else {
                "the likelihood ratio's"
            };
            let failure = verdict
                .failure
                .as_ref()
                .map(|it| warning(figure, format!("{it}; {given} is given instead")));
            Row {
                is_modified: curve.is_some() && !self.fit.estimate.reported[index].is_nan(),
                verdict,
                ends,
                warnings: Vec::from_iter(failure),
            }
        };
        let reason = match curve
            .as_ref()
            .map(|curve| Ok::<_, Error>([curve.end(sides[0])?, curve.end(sides[1])?]))
        {
            Some(Ok(ends)) => match attempt(curve.as_ref(), ends.map(Ok)) {
                row if row.is_at_odds(critical) => {
                    Some("its test and its limits disagree".to_owned())
                }
                row => return row,
            },
            Some(Err(error)) => Some(error.to_string()),
            None => None,
        };
        let mut row = attempt(None, sides.map(|it| profile.end(index, it)));
        let given = "the likelihood ratio's test and limits are given instead";
        row.warnings.splice(
            ..0,
            reason.map(|it| warning("r*", format!("{it}; {given}"))),
        );
        if row.is_at_odds(critical) {
            (row.verdict.statistic, row.verdict.p_value) = (f64::NAN, f64::NAN);
            row.warnings.push(warning(
                "test",
                "the one that can be computed contradicts the limits".to_owned(),
            ));
        }
        row
    }
}

/// A coefficient's test and ends, with a warning for each that is a substitute.
struct Row {
    /// Whether the ends are those of r*.
    is_modified: bool,
    verdict: Verdict,
    ends: [Result<f64, Error>; 2],
    warnings: Vec<Warning>,
}

impl Row {
    /// Whether the test and an end disagree on which side of that end zero lies.
    fn is_at_odds(&self, critical: f64) -> bool {
        let disagrees = |(end, side): (&Result<f64, Error>, f64)| {
            let excess = -side * self.verdict.statistic - critical;
            end.as_ref()
                .is_ok_and(|end| excess.abs() > 1e-3 && excess * side * end > 0.0)
        };
        self.ends.iter().zip([-1.0, 1.0]).any(disagrees)
    }
}
