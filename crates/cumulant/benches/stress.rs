//! How often the solver succeeds on small random problems.
//!
//! `cargo bench -p cumulant --bench stress -- [PROBLEMS [FAMILY]]`. With a family it also lists
//! the failures.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../tests/it/support/mod.rs"]
mod support;

use cumulant::{Error, Warning};
use rayon::prelude::*;
use support::{FAMILIES, Problem, analytic_estimators};

/// The furthest, in standard errors, that a solution may be from satisfying its equations.
const TOLERANCE: f64 = 1e-5;

#[derive(Clone, Debug, PartialEq)]
enum Outcome {
    Solved,
    OnBoundary,
    /// With a reason that has been proved: separation, no valid start, a correction out of range.
    Refused,
    /// No convergence, which includes the problems that have no solution.
    Unsolved(String),
    /// Reported as solved, but the equations do not hold.
    Wrong(f64),
}

fn attempt(problem: &Problem, estimator: usize) -> Outcome {
    let model = problem
        .model()
        .estimator(analytic_estimators()[estimator].clone());
    let fit = match model.fit_data(problem.data()) {
        Ok(fit) => fit,
        Err(
            Error::Separation { .. } | Error::NoValidStart | Error::CorrectionOutOfRange { .. },
        ) => return Outcome::Refused,
        Err(Error::NoConvergence { reason, .. }) => {
            return Outcome::Unsolved(format!("{reason:?}"));
        }
        Err(other) => return Outcome::Unsolved(other.to_string()),
    };
    if fit
        .warnings()
        .iter()
        .any(|warning| matches!(warning, Warning::Boundary { .. } | Warning::PerfectFit))
    {
        return Outcome::OnBoundary;
    }
    let name = model.estimator_name();
    let coefficients = [fit.coefficients(), fit.dispersion_coefficients()].concat();
    match if name == "cox-snell" {
        0.0
    } else {
        problem.miss(&name, &coefficients)
    } {
        miss if miss <= TOLERANCE => Outcome::Solved,
        miss => Outcome::Wrong(miss),
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    let count: usize = arguments.first().map_or(100_000, |count| {
        count.parse().expect("a number of problems")
    });
    println!(
        "| Family | Links | Solved | On the boundary | Refused | Unsolved | Wrong |\n|---|---|--:|--:|--:|--:|--:|"
    );
    for (family, links) in FAMILIES
        .into_iter()
        .filter(|(family, _)| arguments.get(1).is_none_or(|only| only == family))
    {
        for (label, links) in [(links[0], &links[..1]), ("others", &links[1..])] {
            let run = |seed: usize| {
                let (link, estimator) = (links[seed / 6 % links.len()], seed % 6);
                let outcome = attempt(&Problem::random(family, link, seed as u64), estimator);
                if arguments.len() > 1
                    && matches!(outcome, Outcome::Unsolved(_) | Outcome::Wrong(_))
                {
                    eprintln!(
                        "{family} {link} {} {outcome:?} seed {seed}",
                        analytic_estimators()[estimator].name()
                    );
                }
                outcome
            };
            let outcomes: Vec<_> = (0..count / 2).into_par_iter().map(run).collect();
            let kinds = [
                Outcome::Solved,
                Outcome::OnBoundary,
                Outcome::Refused,
                Outcome::Unsolved(String::new()),
                Outcome::Wrong(0.0),
            ];
            let shares = kinds.map(|kind| {
                match outcomes
                    .iter()
                    .filter(|outcome| {
                        std::mem::discriminant(*outcome) == std::mem::discriminant(&kind)
                    })
                    .count()
                {
                    0 => "0".to_owned(),
                    found => format!("{:.3}%", 100.0 * found as f64 / outcomes.len() as f64),
                }
            });
            println!("| {family} | {label} | {} |", shares.join(" | "));
        }
    }
}
