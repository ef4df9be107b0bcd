//! The path for processors without wide vectors, against the one that this processor takes.

use std::process::Command;

use cumulant::Data;

use crate::support::{
    FAMILIES, Problem, all_coefficients, all_errors, analytic_estimators, seeded,
};

const SWITCH: &str = "CUMULANT_NO_DISPATCH";

/// From the small, the batch and the general engine, on every family.
fn results() -> String {
    let mut values = Vec::new();
    for (family, links) in FAMILIES {
        for (rows, estimator) in [(40, 0), (40, 2), (40, 3), (700, 0), (700, 2)] {
            let problem = Problem::sized(family, links[0], rows, 3, &mut seeded(4));
            let model = problem
                .model()
                .estimator(analytic_estimators()[estimator].clone());
            let data: Data<'_> = problem.data();
            let (fit, batch) = (
                model.fit_data(data).unwrap(),
                model.fit_batch(2, |_| data).unwrap(),
            );
            values.extend([
                all_coefficients(&fit),
                all_errors(&fit),
                batch.coefficients(1).to_vec(),
            ]);
        }
    }
    format!("results {values:?}")
}

#[test]
fn the_fallback_gives_the_same_bits() {
    // The choice is made once in a process, so the test runs itself in another.
    if std::env::var_os(SWITCH).is_some() {
        return println!("{}", results());
    }
    let child = Command::new(std::env::current_exe().unwrap())
        .args([
            "--exact",
            "fallback::the_fallback_gives_the_same_bits",
            "--nocapture",
        ])
        .env(SWITCH, "1")
        .output()
        .unwrap();
    let printed = String::from_utf8(child.stdout).unwrap();
    assert!(printed.contains(&results()), "{printed}");
}
