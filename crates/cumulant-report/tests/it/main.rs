//! Reports from tables in memory, as a front other than the command line makes them.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use approx::assert_relative_eq;
use cumulant::{Family, IntervalKind, Parameter, Real, Registry, Support, TestKind, Work};
use cumulant_data::Table;
use cumulant_report::*;
use serde_json::{Value, json};

/// Two groups of counts, whose means are 4 and 12.
fn counts() -> Table {
    let table = Table::new().with_column("y", [2.0, 3.0, 7.0, 6.0, 12.0, 18.0]);
    (table
        .unwrap()
        .with_column("g", ["a", "a", "a", "b", "b", "b"]))
    .unwrap()
}

fn poisson() -> Regression {
    Regression::new("y ~ g", "poisson")
}

fn json(report: impl serde::Serialize) -> Value {
    serde_json::to_value(report).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_fit_is_saved_and_predicts_with_no_file() {
    let (reporter, mut spec) = (Reporter::new(), FitSpec::new(poisson()));
    (spec.save, spec.rows) = (true, true);
    let report = reporter.fit(&spec, Source::table(&counts())).unwrap();
    let fit = json(&report);
    assert_relative_eq!(
        number(&fit["coefficients"][1]["estimate"]),
        3.0_f64.ln(),
        epsilon = 1e-9
    );
    assert_eq!(
        (&fit["rows"][5]["row"], &fit["warnings"]),
        (&json!(5), &json!([]))
    );

    let new = Table::new().with_column("g", [Some("b"), None]).unwrap();
    let (spec, model) = (PredictSpec::default(), report.body.model.unwrap());
    let predicted = json(
        reporter
            .predict(&spec, &model, Source::table(&new))
            .unwrap(),
    );
    assert_relative_eq!(number(&predicted["rows"][0]["mean"]), 12.0, epsilon = 1e-8);
    assert!(predicted["rows"][1]["mean"].is_null());
    let warning = predicted["warnings"][0]["message"].as_str().unwrap();
    assert!(warning.contains("1 row, from row 1 on"), "{warning}");
}

#[test]
fn the_default_test_suits_the_estimator_and_the_covariance() {
    let anova = |change: fn(&mut Regression)| {
        let mut spec = AnovaSpec::new(poisson());
        change(&mut spec.regression);
        (Reporter::new().anova(&spec, Source::table(&counts()))).unwrap()
    };
    let plain = json(anova(|_| {}));
    let degrees = anova(|_| {}).body.terms.column("df").cloned();
    assert_eq!(degrees, Some(Values::Counts(vec![1])));
    let ratio = 2.0 * (12.0 * 0.5_f64.ln() + 36.0 * 1.5_f64.ln());
    assert_eq!(plain["test"], "lr");
    assert_relative_eq!(
        number(&plain["terms"][0]["statistic"]),
        ratio,
        epsilon = 1e-8
    );
    assert_eq!(
        anova(|it| it.method = Method::Median).body.test,
        TestKind::Wald
    );
    let robust = anova(|it| it.covariance = Some(CovarianceKind::Hc0));
    assert_eq!(robust.body.test, TestKind::Wald);
}

#[test]
fn each_figure_is_an_svg_document() {
    let (reporter, table) = (Reporter::new(), counts());
    let (mut compare, mut study) = (CompareSpec::new("y ~ g"), StudySpec::default());
    (compare.plot, study.plot, study.runs) = (true, true, 20);
    study.methods = vec![Method::Ml];
    let own = OwnDesign::new("~ g", "rayleigh", &[0.5, 1.0]);
    let figures = [
        (reporter
            .compare(&compare, Source::table(&table))
            .unwrap()
            .body
            .figure)
            .map(Result::unwrap),
        (reporter
            .study(&study, &own, Source::table(&table))
            .unwrap()
            .body)
            .figure,
        reporter.study_paper(&study).unwrap().body.figure,
    ];
    for (figure, words) in figures
        .iter()
        .zip(["rayleigh-ml", "Bias in 20 runs", "Scenario 2"])
    {
        let svg = figure.as_ref().unwrap().to_svg().unwrap();
        assert!(svg.starts_with("<svg") && svg.contains(words));
    }
}

#[test]
fn a_registry_brings_its_own_families() {
    struct Exponential;
    impl Family for Exponential {
        fn support(&self) -> Support {
            Support::positive()
        }

        fn parameters(&self) -> [Parameter; 1] {
            [Parameter::positive()]
        }

        fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
            -mean.ln() - mean.recip() * y
        }
    }
    let mut registry = Registry::new();
    registry.add_family(Exponential);
    let reporter = Reporter::with_registry(registry);
    assert!(reporter.verify("exponential").unwrap().body.ok);
    assert_eq!(reporter.families().body.families[0].name, "exponential");
    let spec = FitSpec::new(Regression::new("y ~ 1", "exponential"));
    let fit = json(reporter.fit(&spec, Source::table(&counts())).unwrap());
    assert_relative_eq!(
        number(&fit["coefficients"][0]["estimate"]),
        8.0_f64.ln(),
        epsilon = 1e-9
    );
}

#[test]
fn warnings_are_heard_before_the_error_that_they_explain() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let shared = heard.clone();
    let reporter = Reporter::new().on_warning(move |it| shared.lock().unwrap().push(it.code));
    let text = "y,g\n0,a\n0,a\nNA,a\n3,b\n";
    let source = Source::reader("the upload", text.as_bytes(), TableSpec::default());
    let error = reporter.fit(&FitSpec::new(poisson()), source).unwrap_err();
    assert_eq!(
        (error.kind(), heard.lock().unwrap().len()),
        (ErrorKind::NoEstimate, 1)
    );
    assert!(error.to_string().contains("g = `a`"), "{error}");
    let cause = error.model_error();
    assert!(matches!(cause, Some(cumulant::Error::Separation { rows, .. }) if rows == &[0, 1]));
}

#[test]
fn settings_out_of_range_are_refused_with_no_parser_in_front() {
    let (reporter, table) = (Reporter::new(), counts());
    let fit = |change: fn(&mut FitSpec)| {
        let mut spec = FitSpec::new(poisson());
        change(&mut spec);
        reporter.fit(&spec, Source::table(&table)).err()
    };
    let study = |n, change: fn(&mut StudySpec)| {
        let mut spec = StudySpec::default();
        change(&mut spec);
        reporter.study_scenario(&spec, Scenario::Binary, n).err()
    };
    let own = OwnDesign::new("~ g", "poisson", &[0.0, 0.0]);
    let mut compare = CompareSpec::new("y ~ g");
    compare.draws.replicates = Some(1);
    let errors = [
        reporter.compare(&compare, Source::table(&table)).err(),
        fit(|it| it.level = 95.0),
        fit(|it| it.regression.start = vec![f64::NAN; 2]),
        fit(|it| it.regression.draws.replicates = Some(10)),
        fit(|it| it.regression.model.dispersion = Some(1.0)),
        fit(|it| it.regression.design.formula.clear()),
        study(0, |_| {}),
        study(9, |it| it.runs = 0),
        study(9, |it| it.methods = vec![Method::Ml; 2]),
        (reporter.study(&StudySpec::default(), &own, Source::image(Vec::new(), None))).err(),
        (reporter.compare(&CompareSpec::new("y ~ x"), Source::image(Vec::new(), None))).err(),
    ];
    for (at, error) in errors.into_iter().enumerate() {
        assert_eq!(
            error.map(|it| it.kind()),
            Some(ErrorKind::Invalid),
            "case {at}"
        );
    }
}

#[test]
fn a_break_cancels_the_whole_report_and_no_later_one() {
    let (left, table) = (Arc::new(AtomicUsize::new(usize::MAX)), counts());
    let shared = left.clone();
    let reporter = Reporter::new().watch(move |_| match shared.fetch_sub(1, Relaxed) {
        0 => Break(()),
        _ => Continue(()),
    });
    let mut spec = FitSpec::new(poisson());
    (spec.intervals, spec.bias, spec.rows) = (IntervalKind::Profile, true, true);
    let fit = || reporter.fit(&spec, Source::table(&table)).map(drop);
    let compare =
        || (reporter.compare(&CompareSpec::new("y ~ g"), Source::table(&table))).map(drop);
    for report in [&fit as &dyn Fn() -> _, &compare] {
        left.store(10_000, Relaxed);
        report().unwrap();
        for calls in 0..10_000 - left.load(Relaxed) {
            left.store(calls, Relaxed);
            assert_eq!(report().unwrap_err().kind(), ErrorKind::Cancelled);
        }
    }
}

#[test]
fn the_papers_six_studies_are_one_count_of_runs() {
    let most = Arc::new(AtomicUsize::new(0));
    let shared = most.clone();
    let reporter = Reporter::new().watch(move |progress| {
        assert_eq!((progress.work, progress.total), (Work::Runs, Some(60)));
        shared.fetch_max(progress.done as usize, Relaxed);
        Continue(())
    });
    let mut spec = StudySpec::default();
    (spec.runs, spec.draws.replicates) = (10, Some(10));
    assert_eq!(reporter.study_paper(&spec).unwrap().body.studies.len(), 6);
    assert_eq!(most.load(Relaxed), 60);
}
