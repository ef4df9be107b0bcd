//! How often the solver succeeds on small random problems.
//!
//! `cargo bench -p cumulant --bench stress -- [PROBLEMS [FAMILY]]`. With a family it also lists
//! the failures.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../tests/it/support/mod.rs"]
mod support;

use cumulant::faer::Mat;
use cumulant::faer::linalg::solvers::Solve;
use cumulant::{Error, Warning};
use rayon::prelude::*;
use support::{FAMILIES, Problem, all_coefficients, analytic_estimators};

/// The furthest, in standard errors, that a solution may be from satisfying its equations.
const TOLERANCE: f64 = 1e-5;
/// In how many of a row's failures a second method looks for a root.
const SEARCHED: usize = 100;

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

/// Whether Newton's method on the equations as written, with a Jacobian by differences, gets from
/// the maximum likelihood estimate to a root within ten of its standard errors.
fn has_root(problem: &Problem, estimator: usize) -> Option<()> {
    let name = analytic_estimators()[estimator.max(2)].name();
    let fit = problem.model().fit_data(problem.data()).ok()?;
    let (start, errors) = (all_coefficients(&fit), support::all_errors(&fit));
    let free: Vec<usize> = (0..start.len()).filter(|&k| !start[k].is_nan()).collect();
    let mut point = start.clone();
    for _ in 0..40 {
        let (score, miss) = problem.residual(&name, &point)?;
        if miss < 1e-7 {
            let is_near = |&k: &usize| (point[k] - start[k]).abs() < 10.0 * errors[k];
            return free.iter().all(is_near).then_some(());
        }
        let mut jacobian = Mat::zeros(free.len(), free.len());
        for (j, &k) in free.iter().enumerate() {
            let (mut nudged, nudge) = (point.clone(), 1e-7 * errors[k]);
            nudged[k] += nudge;
            let rise = problem.residual(&name, &nudged)?.0 - &score;
            jacobian.col_mut(j).copy_from(rise / nudge);
        }
        let step = jacobian.partial_piv_lu().solve(&score);
        let trial = |halvings: i32| {
            let mut trial = point.clone();
            (free.iter().zip(step.iter()))
                .for_each(|(&k, step)| trial[k] -= step / 2.0_f64.powi(halvings));
            trial
        };
        let is_better = |trial: &Vec<f64>| {
            problem
                .residual(&name, trial)
                .is_some_and(|(_, new)| new < miss)
        };
        point = (0..12).map(trial).find(is_better)?;
    }
    None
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
    let is_missed = |&seed: &usize| has_root(&problem(seed), seed % 6).is_some();
    let missed: Vec<usize> = searched.par_iter().copied().filter(is_missed).collect();
    println!(
        "| {family} | {label} | {} | {} of {} |",
        shares.join(" | "),
        missed.len(),
        searched.len()
    );

    for seed in searched.into_iter().chain(seeds(Wrong)).filter(|_| lists) {
        let (link, name) = (problem(seed).link, analytic_estimators()[seed % 6].name());
        let note = if missed.contains(&seed) {
            ", has a root"
        } else {
            ""
        };
        eprintln!("{family} {link} {seed}: {name}, {:?}{note}", outcomes[seed]);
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
        "| Family | Links | Solved | Unchecked | On the boundary | Refused | Failed | Wrong | Roots missed |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|--:|");
    for (family, links) in FAMILIES {
        if only.is_none_or(|only| only == family) {
            report(family, links[0], &links[..1], count / 2, only.is_some());
            report(family, "others", &links[1..], count / 2, only.is_some());
        }
    }
}
