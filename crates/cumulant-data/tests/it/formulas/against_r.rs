//! Designs, predictions and tests of terms, against `data/r.R`.

use cumulant::{PredictionKind, TestKind};
use cumulant_data::{Design, Error, Term};
use serde_json::Value;

use super::support::*;

fn text(case: &Value) -> &str {
    case["formula"].as_str().unwrap()
}

fn assert_same_terms(design: &Design, case: &Value) {
    let (text, terms) = (text(case), design.terms());
    assert_eq!(design.names(), strings(&case["names"]), "{text}");
    assert_eq!(
        Vec::from_iter(terms.iter().map(Term::name)),
        strings(&case["terms"]),
        "{text}"
    );
    let droppable = terms
        .iter()
        .filter(|term| !term.is_marginal())
        .map(Term::name);
    assert_eq!(
        Vec::from_iter(droppable),
        strings(&case["droppable"]),
        "{text}"
    );

    let mut assign = vec![0.0; design.names().len()];
    for (number, term) in (1..).zip(terms) {
        assign[term.columns()].fill(f64::from(number));
    }
    assert_eq!(assign, numbers(&case["assign"]), "{text}");
}

#[test]
fn designs_are_model_matrix() {
    for (group, data) in [("chosen", table("full")), ("dotted", table("small"))] {
        for case in cases(group) {
            let (text, design) = (text(case), design(text(case), &data));
            assert_same_terms(&design, case);
            let rows = (0..)
                .map_while(|row| design.place(row))
                .map(|place| place.row as f64);
            assert_eq!(Vec::from_iter(rows), numbers(&case["rows"]), "{text}");
            assert_close(design.response(), &numbers(&case["response"]), 1e-13, text);
            assert_close(&entries(&design), &numbers(&case["matrix"]), 1e-11, text);
        }
    }
}

#[test]
fn random_operators_expand_as_in_r() {
    let (data, mut refused) = (table("full"), 0);
    for case in cases("random") {
        let design = match try_design(text(case), &data) {
            // R lets a product with an empty side, such as `(a - a) * b`, lose the other side too.
            Err(Error::Formula { reason, .. }) if reason.contains("has no terms") => {
                refused += 1;
                continue;
            }
            result => result.unwrap(),
        };
        assert_same_terms(&design, case);
        let sum = |column: &[f64]| (1..).zip(column).map(|(i, x)| f64::from(i).sin() * x).sum();
        let sums: Vec<f64> = (0..)
            .map_while(|index| design.column(index))
            .map(sum)
            .collect();
        assert_close(&sums, &numbers(&case["sums"]), 1e-11, text(case));
    }
    assert!(refused * 10 < cases("random").len());
}

#[test]
fn predictions_use_the_levels_bases_and_offsets_of_the_fit() {
    for case in cases("predictions") {
        let model = least_squares(text(case), &table("full"));
        let rows = model
            .predict(&table("new"), PredictionKind::Mean, 0.95)
            .unwrap();
        let (means, errors): (Vec<_>, Vec<_>) =
            rows.iter().map(|p| (p.estimate, p.std_error)).unzip();
        assert_close(&means, &numbers(&case["means"]), 1e-9, text(case));
        assert_close(&errors, &numbers(&case["std_errors"]), 1e-9, text(case));
    }
}

#[test]
fn anova_is_drop1() {
    for case in cases("drop1") {
        let design = design(text(case), &table("full"));
        let fit = design
            .fit(&family(case["family"].as_str().unwrap()))
            .unwrap();
        assert_close(
            fit.coefficients(),
            &numbers(&case["coefficients"]),
            1e-8,
            text(case),
        );
        let kinds = [TestKind::LikelihoodRatio, TestKind::Score, TestKind::Wald];
        for (kind, key) in kinds.into_iter().zip(["lr", "score", "wald"]) {
            let tests = design.anova(&fit, kind).unwrap();
            let names = tests.iter().map(|(term, _)| term.name());
            assert_eq!(Vec::from_iter(names), strings(&case["terms"]));
            let (df, statistics): (Vec<_>, Vec<_>) = tests
                .iter()
                .map(|(_, test)| test.as_ref().unwrap())
                .map(|test| (test.df as f64, test.statistic))
                .unzip();
            assert_eq!(df, numbers(&case["df"]));
            assert_close(&statistics, &numbers(&case[key]), 1e-5, text(case));
        }
    }
}
