//! What a fit allocates.

use cumulant::Workspace;

use crate::support::{FAMILIES, Problem, analytic_estimators, on_threads, seeded};

#[test]
fn a_repeated_small_fit_allocates_nothing() {
    let mut workspace = Workspace::new();
    // Its cumulants are long sums, which the solver interpolates in memory of its own.
    for (family, links) in FAMILIES
        .into_iter()
        .filter(|(name, _)| *name != "negative-binomial")
    {
        let problem = Problem::sized(family, links[0], 60, 2, &mut seeded(3));
        for estimator in analytic_estimators() {
            let model = problem.model().estimator(estimator);
            let mut fit =
                || assert!(workspace.fit(&model, problem.data()).unwrap().std_errors()[1] > 0.0);
            fit();
            assert_eq!(allocation_counter::measure(fit).count_total, 0, "{model:?}");
        }
    }
}

#[test]
fn a_large_fit_holds_at_most_a_vector_of_its_rows() {
    const ROWS: usize = 100_000;
    let problem = Problem::sized("binomial", "logit", ROWS, 8, &mut seeded(3));
    let model = problem.model().estimator(cumulant::Firth);
    // The counter sees one thread.
    let peak = on_threads(1, || {
        let fit = || drop(model.fit_data(problem.data()).unwrap());
        // faer keeps a buffer of a fixed size for each thread.
        fit();
        allocation_counter::measure(fit).bytes_max
    });
    assert!(peak < 8 * ROWS as u64, "{peak} bytes");
}
