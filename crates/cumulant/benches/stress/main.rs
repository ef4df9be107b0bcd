//! How often the solver succeeds on small random problems.
//!
//! `cargo bench -p cumulant --bench stress -- [PROBLEMS [FAMILY]]`. With a family it also lists
//! the failures.

mod roots;
#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/it/support/mod.rs"]
mod support;

use cumulant::{Error, Warning};
use rayon::prelude::*;
use roots::{Finding, search};
use support::{FAMILIES, Problem, all_coefficients, analytic_estimators};

/// The furthest, in standard errors, that a solution may be from satisfying its equations.
const TOLERANCE: f64 = 1e-5;
/// In how many of a row's failures other methods look for a root.
const SEARCHED: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    Solved,
    /// Reported as solved, at a point where the equations as written cannot be evaluated.
    Unchecked,
    OnBoundary,
    /// With a reason that has been proved: separation, no valid start, a correction out of range.
    Refused,
    /// No convergence, which includes the problems that have no solution.
    Failed,
    /// Reported as solved, but the equations do not hold.
    Wrong,
}

fn attempt(problem: &Problem, estimator: usize) -> Outcome {
    let model = problem
        .model()
        .estimator(analytic_estimators()[estimator].clone());
    let fit = match model.fit_data(problem.data()) {
        Ok(fit) => fit,
        Err(
            Error::Separation { .. } | Error::NoValidStart | Error::CorrectionOutOfRange { .. },
        ) => {
            return Outcome::Refused;
        }
        Err(_) => return Outcome::Failed,
    };
    let is_edge =
        |warning: &Warning| matches!(warning, Warning::Boundary { .. } | Warning::PerfectFit);
    if fit.warnings().iter().any(is_edge) {
        return Outcome::OnBoundary;
    }
    let name = model.estimator_name();
    if name == "cox-snell" {
        return Outcome::Solved;
    }
    // The equations as written cannot be evaluated where a probability rounds to one or zero.
    let rounds = || {
        fit.fitted().is_ok_and(|means| {
            means
                .iter()
                .any(|mean| (mean - 1.0).abs() < 1e-10 || mean.abs() < 1e-90)
        })
    };
    match problem.residual(&name, &all_coefficients(&fit)) {
        Some((_, miss)) if miss <= TOLERANCE => Outcome::Solved,
        _ if rounds() => Outcome::Unchecked,
        _ => Outcome::Wrong,
    }
}

fn report(family: &'static str, label: &str, links: &[&'static str], count: usize, lists: bool) {
    let problem = |seed: usize| Problem::random(family, links[seed / 6 % links.len()], seed as u64);
    let outcomes: Vec<_> = (0..count)
        .into_par_iter()
        .map(|seed| attempt(&problem(seed), seed % 6))
        .collect();
    let seeds = |kind: Outcome| {
        (0..count)
            .filter(|&seed| outcomes[seed] == kind)
            .collect::<Vec<_>>()
    };

    use Outcome::{Failed, OnBoundary, Refused, Solved, Unchecked, Wrong};
    let kinds = [Solved, Unchecked, OnBoundary, Refused, Failed, Wrong];
    let shares = kinds.map(|kind| match seeds(kind).len() {
        0 => "0".to_owned(),
        found => format!("{:.3}%", 100.0 * found as f64 / count as f64),
    });
    let mut searched = seeds(Failed);
    searched.truncate(SEARCHED);
    let find = |&seed: &usize| {
        // Cox and Snell's estimate fails with the maximum.
        let estimator = if seed % 6 == 1 { 0 } else { seed % 6 };
        search(&problem(seed), &analytic_estimators()[estimator].name())
    };
    let findings: Vec<Finding> = searched.par_iter().map(find).collect();
    let [turned, unseen, missed] = [Finding::TurnsBack, Finding::NoneFound, Finding::Root]
        .map(|kind| findings.iter().filter(|&&found| found == kind).count());
    let shares = shares.join(" | ");
    println!("| {family} | {label} | {shares} | {turned} | {unseen} | {missed} |");

    let failures = searched.into_iter().zip(findings.into_iter().map(Some));
    let wrong = seeds(Wrong).into_iter().map(|seed| (seed, None));
    for (seed, finding) in failures.chain(wrong).filter(|_| lists) {
        let (link, name) = (problem(seed).link, analytic_estimators()[seed % 6].name());
        eprintln!(
            "{family} {link} {seed}: {name}, {:?}, {finding:?}",
            outcomes[seed]
        );
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|a| a != "--bench")
        .collect();
    let count: usize = arguments
        .first()
        .map_or(100_000, |count| count.parse().expect("a count"));
    let only = arguments.get(1);
    println!(
        "| Family | Links | Solved | Unchecked | On the boundary | Refused | Failed | Wrong | Turns back | None found | Root missed |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (family, links) in FAMILIES {
        if only.is_none_or(|only| only == family) {
            report(family, links[0], &links[..1], count / 2, only.is_some());
            report(family, "others", &links[1..], count / 2, only.is_some());
        }
    }
}
