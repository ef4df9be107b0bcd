//! Estimates and inference, which must be those of the dense matrix.

use cumulant::families::Poisson;
use cumulant::links::Log;
use cumulant::passes::{Part, Partial, Request, RowSource};
use cumulant::wrappers::Wrapper;
use cumulant::{
    Bootstrap, Covariance, Data, Error, Firth, Fit, Glm, IntervalKind, PredictionKind, Predictor,
    Registry, TestKind,
};

use super::designs::{Both, DESIGNS, Survey};
use super::{alike, assert_alike, assert_same_estimates};
use crate::support::{all_coefficients, all_errors, analytic_estimators, wrapped};

const FAMILIES: [(&str, &str); 7] = [
    ("poisson", "log"),
    ("binomial", "logit"),
    ("gamma", "log"),
    ("gaussian", "identity"),
    ("binomial", "probit"),
    ("negative-binomial", "log"),
    ("rayleigh", "identity"),
];

#[track_caller]
fn assert_same_inference(
    what: &str,
    fits: &[Fit<'_>; 2],
    design: &Both,
    new: &Both,
    kinds: &[TestKind],
) {
    assert_same_estimates(what, fits);
    let errors = all_errors(&fits[1]);
    let covariances = fits.each_ref().map(Fit::covariance);
    let entries = covariances.map(|it| it.col_iter().flat_map(|it| it.iter().copied()).collect());
    assert_alike(what, entries, &|at| {
        errors[at / errors.len()] * errors[at % errors.len()]
    });
    for (term, &kind) in design
        .terms
        .iter()
        .flat_map(|it| kinds.iter().map(move |kind| (it, kind)))
    {
        let (what, columns) = (
            format!("{what}, {kind:?} of {term:?}"),
            Vec::from_iter(term.clone()),
        );
        if let Some(tests) = alike(
            &what,
            fits.each_ref().map(|it| it.test_columns(&columns, kind)),
        ) {
            assert_alike(
                &what,
                tests.map(|it| vec![it.statistic, it.df as f64]),
                &|_| 1.0,
            );
        }
    }
    let saved = Predictor::from_record(&fits[0].predictor().to_record(), &Registry::builtin());
    let predictions = [
        (saved.unwrap(), new.matrices()[0]),
        (fits[1].predictor(), new.matrices()[1]),
    ]
    .map(|(it, x)| {
        it.predict(Data::without_response(x), PredictionKind::Link, 0.9)
            .unwrap()
    });
    let figures =
        |it: &cumulant::Prediction| [it.estimate, it.std_error, f64::from(it.is_estimable)];
    assert_alike(
        what,
        predictions.map(|it| it.iter().flat_map(figures).collect()),
        &|_| 0.1,
    );
}

#[test]
fn every_estimator_gives_the_dense_result() {
    let (registry, mut fitted) = (Registry::builtin(), 0);
    for seed in 0..DESIGNS * 7 * 6 {
        let ((family, link), survey) = (FAMILIES[seed as usize % 7], Survey::new(300, seed));
        let (design, y) = (
            survey.design(seed % DESIGNS),
            survey.responses(family, seed),
        );
        let estimator = analytic_estimators()[seed as usize % 6].clone();
        let model = registry
            .model(family, Some(link))
            .unwrap()
            .estimator(estimator);
        let weights = Vec::from_iter((0..300).map(|row| (row % 4) as f64));
        let offset = Vec::from_iter(survey.u.iter().map(|it| 0.1 * it * it));
        let data = design.matrices().map(|x| match seed % 5 {
            0 => Data::new(x, &y).weights(&weights),
            1 => Data::new(x, &y).frequencies(&weights).offset(&offset),
            _ => Data::new(x, &y),
        });
        let what = format!("seed {seed}");
        if let Some(fits) = alike(&what, data.map(|it| model.fit_data(it))) {
            assert_same_estimates(&what, &fits);
            fitted += 1;
        }
    }
    assert!(fitted > 420, "{fitted}");
}

#[test]
fn inference_is_the_dense_one_under_every_covariance() {
    for seed in 0..DESIGNS * 4 {
        let ((family, link), survey) = (FAMILIES[seed as usize % 4], Survey::new(400, seed));
        let (design, y) = (
            survey.design(seed % DESIGNS),
            survey.responses(family, seed),
        );
        let mut new = Survey::new(30, seed + 500);
        new.site.rotate_left(1);
        let new = new.design(seed % DESIGNS);
        let mut model = Registry::builtin().model(family, Some(link)).unwrap();
        if family == "binomial" {
            model = model.estimator(Firth);
        }
        let (what, fits) = (
            format!("seed {seed}"),
            design.matrices().map(|x| model.fit(x, &y).unwrap()),
        );
        let kinds = [TestKind::Wald, TestKind::LikelihoodRatio, TestKind::Score];
        assert_same_inference(&what, &fits, &design, &new, &kinds);
        assert_alike(
            &what,
            fits.each_ref().map(|it| it.leverages().unwrap()),
            &|_| 0.0,
        );
        let biases = |fit: &Fit<'_>| fit.bias().unwrap().iter().map(|it| it.relative).collect();
        assert_alike(&what, fits.each_ref().map(biases), &|_| 1.0);

        let crossed = Vec::from_iter((0..400).map(|row| row % 50));
        let within = Vec::from_iter((0..400).map(|row| survey.site[row] as usize * 4 + row % 4));
        let sites = Vec::from_iter(survey.site.iter().map(|&it| it as usize));
        let few = Vec::from_iter((0..400).map(|row| row % 5));
        let clustered = [&crossed, &within, &sites, &few].map(|it| Covariance::Clustered(it));
        for (at, covariance) in [Covariance::Hc0, Covariance::Hc3]
            .into_iter()
            .chain(clustered)
            .enumerate()
        {
            let what = format!("{what}, covariance {at}");
            if let Some(fits) = alike(
                &what,
                fits.each_ref().map(|it| it.with_covariance(covariance)),
            ) {
                assert_same_inference(&what, &fits, &design, &new, &kinds[..1]);
            }
        }
    }
}

#[test]
fn other_parameters_may_be_coded_too() {
    let (registry, hurdle) = (Registry::builtin(), [Wrapper::Hurdle]);
    for seed in 0..24 {
        let survey = Survey::new(500, seed);
        let (x, z) = (
            survey.design(seed % DESIGNS),
            survey.design([0, 1, 9][seed as usize % 3]),
        );
        let (model, name, y) = match seed % 2 {
            0 => (
                registry.model("gamma", Some("log")).unwrap(),
                1,
                survey.responses("gamma", seed),
            ),
            _ => (
                wrapped("poisson", &hurdle),
                1,
                survey.responses("poisson", seed),
            ),
        };
        let name = model.family().parameter_names().nth(name).unwrap();
        let model = model.estimator(analytic_estimators()[seed as usize / 4].clone());
        let data = [0, 1].map(|form| {
            Data::new(x.matrices()[form], &y).parameter_covariates(name, z.matrices()[form])
        });
        let what = format!("seed {seed}");
        if let Some(fits) = alike(&what, data.map(|it| model.fit_data(it))) {
            assert_same_estimates(&what, &fits);
            let robust = fits
                .each_ref()
                .map(|it| it.with_covariance(Covariance::Hc0).unwrap());
            assert_same_estimates(&what, &robust);
        }
    }
}

#[test]
fn the_bootstrap_and_profiles_are_the_dense_ones() {
    let survey = Survey::new(200, 3);
    let (design, y) = (survey.design(1), survey.responses("poisson", 3));
    let (model, repeats) = (Glm::new(Poisson, Log), [2.0; 200]);
    let bootstrap = model.estimator(Bootstrap::new(20));
    let data = design
        .matrices()
        .map(|x| Data::new(x, &y).frequencies(&repeats));
    assert_same_estimates("bootstrap", &data.map(|it| bootstrap.fit_data(it).unwrap()));
    for model in [model.clone(), model.estimator(Firth)] {
        let ends = design.matrices().map(|x| {
            let intervals = model
                .fit(x, &y)
                .unwrap()
                .intervals(IntervalKind::Profile, 0.9);
            intervals
                .unwrap()
                .into_iter()
                .flat_map(<[f64; 2]>::from)
                .collect()
        });
        assert_alike("profile", ends, &|_| 0.1);
    }
}

#[test]
fn parts_may_lack_levels() {
    struct Parts<'a>([Part<'a>; 2]);
    impl RowSource for Parts<'_> {
        fn answer(&self, request: &Request<'_>) -> Result<Partial, Error> {
            self.0[0].answer(request)?.merge(self.0[1].answer(request)?)
        }
    }
    let mut survey = Survey::new(300, 5);
    survey.site.sort_unstable();
    let (y, model) = (
        survey.responses("poisson", 5),
        Glm::new(Poisson, Log).estimator(Firth),
    );
    let halves = [0..140, 140..300];
    let designs = halves.clone().map(|rows| {
        let [site, month] = [&survey.site, &survey.month].map(|it| it[rows.clone()].to_vec());
        let [x, u] = [&survey.x, &survey.u].map(|it| it[rows.clone()].to_vec());
        Survey { site, month, x, u }.design(1)
    });
    let part = |half: usize, form: usize| {
        model
            .part(Data::new(
                designs[half].matrices()[form],
                &y[halves[half].clone()],
            ))
            .unwrap()
    };
    let estimate = model.fit_source(&Parts([part(0, 0), part(1, 0)])).unwrap();
    let whole = survey.design(1);
    let fit = model.fit(whole.matrices()[1], &y).unwrap();
    assert_alike(
        "parts",
        [estimate.coefficients().to_vec(), all_coefficients(&fit)],
        &|_| 0.1,
    );
    assert!(model.fit_source(&Parts([part(0, 0), part(1, 1)])).is_err());
}
