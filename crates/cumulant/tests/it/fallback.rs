//! The path for processors without wide vectors, against the one that this processor takes.

use std::process::Command;

use cumulant::{Data, Windows};

use crate::support::{
    FAMILIES, Problem, all_coefficients, all_errors, analytic_estimators, assert_close, seeded,
};

const SWITCH: &str = "CUMULANT_NO_DISPATCH";

/// From the small and the general engine, and then from batches and windows, on every family.
fn results() -> [Vec<f64>; 2] {
    let (mut single, mut many) = (Vec::new(), Vec::new());
    for (family, links) in FAMILIES {
        for (rows, estimator) in [(40, 0), (40, 2), (40, 3), (700, 0), (700, 2)] {
            let problem = Problem::sized(family, links[0], rows, 3, &mut seeded(4));
            let model = problem
                .model()
                .estimator(analytic_estimators()[estimator].clone());
            let data: Data<'_> = problem.data();
            let fit = model.fit_data(data).unwrap();
            single.extend(all_coefficients(&fit).into_iter().chain(all_errors(&fit)));
            many.extend(model.fit_batch(2, |_| data).unwrap().coefficients(1));
            if rows == 40 {
                let windows = model.fit_windows(data, &Windows::new(8, 15).rows(2..3));
                many.extend(windows.unwrap().batch().coefficients(1));
            }
        }
    }
    [single, many]
}

#[test]
fn the_fallback_gives_the_same_bits_for_a_fit_and_agrees_for_many() {
    // The choice is made once in a process, so the test runs itself in another.
    let [single, many] = results();
    if std::env::var_os(SWITCH).is_some() {
        return println!("\nsingle {single:?}\nmany {many:?}");
    }
    let name = "fallback::the_fallback_gives_the_same_bits_for_a_fit_and_agrees_for_many";
    let child = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", name, "--nocapture"])
        .env(SWITCH, "1")
        .output()
        .unwrap();
    let printed = String::from_utf8(child.stdout).unwrap();
    assert!(printed.contains(&format!("single {single:?}")), "{printed}");
    let line = printed.lines().find_map(|line| line.strip_prefix("many "));
    let words = line.unwrap().trim_matches(['[', ']']).split(", ");
    let theirs = Vec::from_iter(words.map(|word| word.parse().unwrap()));
    assert_close("batches and windows", &theirs, &many, 1e-7);
}
